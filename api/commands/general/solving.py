"""The prior-independent solve of a general problem."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from piste.commands.settings import Settings
from piste.model import limits, progress
from piste.model.errors import InputError, WorkLimitError
from piste.model.general.objectives import ProfitRatio
from piste.model.general.problem import Problem
from piste.model.general.scope import Scope
from piste.model.general.solution import ProblemSolution
from piste.verify.proofs.acceptance import AIM
from piste.verify.proofs.general import prior_independent, reach, scopes

if TYPE_CHECKING:
    from piste.numeric.game import Equilibrium

_RETRIES = 6
"""How often the solver starts again, told of a peak that only the proof found."""

_ROUGH = 0.05
"""A gap that the solver closes in a few rounds."""


def solve_problem(
    problem: Problem, delta: Fraction, cover: object, settings: Settings, regret: bool = False
) -> ProblemSolution:
    """With no `cover`, solve for every distribution, or if that fails, on the default cover.

    It fails at once for too many inputs, for a proof that is reckoned to pass the checker's limit,
    and for a ratio that is infinite near a face in a way that the lattice does not show. It fails
    later if the solver misses the gap, or the proof passes that limit after all.
    """
    if cover is not None:
        return _solve(scopes.cover(problem, delta, cover, regret), settings)
    whole = None
    try:
        reach.require_reach(problem, float(settings.eps), settings.prove)
        whole = _solve(scopes.simplex(problem, delta, regret), settings)
        if whole.scope == "interval" or whole.upper - whole.lower <= settings.eps:
            return whole
        obstacle = reach.stalled(float(whole.upper - whole.lower))
    except WorkLimitError as error:  # if it is not the scope's doing, the cover raises it again
        obstacle = error
    part = _solve(scopes.cover(problem, delta, None, regret), settings)
    part = replace(part, note=str(obstacle))
    return part if whole is None or part.upper - part.lower <= settings.eps else whole


def _solve(scope: Scope, settings: Settings) -> ProblemSolution:
    while True:
        found = _equilibrium(scope, settings)
        if not settings.prove:
            return prior_independent.estimate(scope, found)
        try:
            may_retry = len(scope.points) < _RETRIES
            return prior_independent.prove(scope, found, float(settings.eps), may_retry)
        except prior_independent.MissedPeakError as missed:
            scope = replace(scope, points=[*scope.points, scope.point(missed.distribution)])


def _equilibrium(scope: Scope, settings: Settings) -> "Equilibrium":
    progress.report("Compiling")
    from piste.numeric import devices, solvers
    from piste.numeric.general.game import game_of

    rounds = settings.rounds
    if rounds is None and scope.name == "simplex" and settings.method == "double-oracle":
        rounds = limits.SIMPLEX_ROUNDS
    with devices.using(settings.device):
        game, objective, gap = game_of(scope), scope.objective, AIM * float(settings.eps)
        rough = 0.0
        if isinstance(objective, ProfitRatio):  # the gap to aim for depends on the answer
            rough = solvers.solve(game, settings.method, _ROUGH, rounds).upper
        found = solvers.solve(game, settings.method, objective.ratio_gap(gap, rough), rounds)
    if objective.value(found.upper) == math.inf:
        raise InputError(
            "The solver stopped while its policy could still be held to no profit; allow it more "
            "rounds with --max-rounds."
        )
    return found
