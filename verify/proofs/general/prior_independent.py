"""After a general prior-independent solve: rational strategies, and the bounds that they prove."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import fmpq

from piste.model import progress
from piste.model.display import rounded
from piste.model.errors import WorkLimitError
from piste.model.general.lattice import Lattice, Moves
from piste.model.general.policies import PlanMixture
from piste.model.general.problem import Distribution
from piste.model.general.scope import Scope
from piste.model.general.solution import ProblemSolution
from piste.model.numbers import to_flint, to_fraction
from piste.verify.checker.common import Budget
from piste.verify.checker.general.expectations import IntegerProblem, MixtureCosts
from piste.verify.checker.general.simplex import Subdivision
from piste.verify.proofs import rounding
from piste.verify.proofs.acceptance import require_valid
from piste.verify.proofs.general import reach

if TYPE_CHECKING:
    from piste.numeric.arrays import Floats
    from piste.numeric.game import Equilibrium

_GUARD_WEIGHT = fmpq(1, 10**16)
"""The adversary's weight on the guards: enough to rule out paying where Bayes pays nothing."""


class MissedPeakError(Exception):
    """The policy is worse at this distribution than the solver knew, and the gap is lost by it."""

    def __init__(self, distribution: Distribution) -> None:
        self.distribution = distribution


def estimate(scope: Scope, found: "Equilibrium") -> ProblemSolution:
    """The solver's strategies in rationals, with its float bounds."""
    atoms = sorted(_atoms(scope, found).items(), reverse=True)
    objective = scope.objective
    cover = scope.points if scope.name == "cover" else ()
    return ProblemSolution(
        scope.problem,
        scope.name,
        objective.value(found.lower),
        objective.value(found.upper),
        False,
        PlanMixture(scope.problem, _plans(scope, found)),
        tuple((tuple(map(to_fraction, point)), to_fraction(weight)) for point, weight in atoms),
        scope.delta,
        tuple(tuple(map(to_fraction, point)) for point in cover),
        regret=scope.regret,
    )


def prove(scope: Scope, found: "Equilibrium", eps: float, may_retry: bool) -> ProblemSolution:
    """The same with exact bounds. If `may_retry`, a missed peak stops the proof."""
    progress.report("Proving the bounds")
    places = rounding.decimal_places(eps)
    game = IntegerProblem(scope.problem, Budget(), scope.regret)
    lower = rounded(game.value(list(_atoms(scope, found).items())), places, "down")
    policy = MixtureCosts(game, _plans(scope, found))
    if scope.name == "cover":
        upper = rounded(max(map(policy.value, scope.points)), places, "up")
    else:
        worst, goal = _distribution(scope, found.worst_point), lower + to_flint(Fraction(eps))
        retry = may_retry and scope.objective.value(found.upper) < float(goal)
        upper = _upper_bound(scope, policy, worst, eps, goal, retry)
    result = replace(
        estimate(scope, found), lower=to_fraction(lower), upper=to_fraction(upper), proved=True
    )
    require_valid(result.certificate)
    return result


def _upper_bound(
    scope: Scope, policy: MixtureCosts, worst: Distribution, eps: float, goal: fmpq, retry: bool
) -> fmpq:
    """Start just above the ratio at `worst`, and go up until no distribution is worse.

    If the work runs out first, any bound up to `goal` will do.
    """
    places, ratio = rounding.decimal_places(eps), policy.value(worst)
    slack = fmpq(1, 2 * 10**places)
    if scope.name == "simplex":
        slack = to_flint(Fraction(eps * reach.SLACK))
    cells = Subdivision(policy, to_flint(scope.delta))
    try:
        while True:
            upper = rounded(ratio + slack, places, "up")
            worse = cells.violation(upper)
            if worse is None:
                return upper
            ratio = policy.value(worse)
            if retry and ratio + slack > goal:
                raise MissedPeakError(worse)
    except WorkLimitError:
        if cells.bound is None:
            raise reach.spent(policy.game, math.inf) from None
        upper = rounded(cells.bound, places, "up")
        if upper > goal:
            raise reach.spent(policy.game, float(upper - ratio)) from None
    return upper


def _plans(scope: Scope, found: "Equilibrium") -> list[tuple[fmpq, Moves]]:
    """The heaviest first."""
    lattice, weights = Lattice(scope.problem), rounding.distribution(found.plan_weights)
    return [
        (to_flint(weight), [day[: lattice.size(t)] for t, day in enumerate(plan.tolist())])
        for plan, weight in sorted(zip(found.plans, weights, strict=True), key=lambda p: -p[1])
        if weight
    ]


def _atoms(scope: Scope, found: "Equilibrium") -> dict[Distribution, fmpq]:
    atoms = {scope.distribution(point): _GUARD_WEIGHT / len(scope.guards) for point in scope.guards}
    kept = 1 - sum(atoms.values(), fmpq(0))
    for point, weight in zip(found.points, rounding.distribution(found.point_weights), strict=True):
        exact = _distribution(scope, point)
        atoms[exact] = atoms.get(exact, fmpq(0)) + kept * to_flint(weight)
    return atoms


def _distribution(scope: Scope, point: "Floats") -> Distribution:
    """Small chances keep their own digits: near a zero face, their quotients decide the ratio."""
    if scope.name == "cover":
        return min(scope.points, key=lambda exact: math.dist(list(map(float, exact)), point))
    weights = [to_flint(rounding.rational(weight)) for weight in point]
    weights[weights.index(max(weights))] += 1 - sum(weights)
    return scope.distribution(tuple(weights))
