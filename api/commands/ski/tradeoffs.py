"""Ski rental's prior-independent ratio against its robustness."""

from collections.abc import Sequence
from fractions import Fraction

from piste.commands.curves import spread, trace
from piste.commands.settings import Settings
from piste.commands.ski.capping import least_robustness, read_robustness, solve_as_usual
from piste.commands.ski.policies import load_policy
from piste.files.curves import CurveFiles
from piste.model import progress
from piste.model.errors import InputError
from piste.model.ski.capped_solution import CappedSolution
from piste.model.ski.instance import Instance
from piste.model.ski.solution import Solution
from piste.model.tradeoff import Mark, Tradeoff
from piste.verify.proofs.ski.capped.solving import solve
from piste.verify.proofs.ski.evaluation import evaluate

_MARKED = "worst-case", "subgame", "break-even"
_DIGITS = 9


def capped_tradeoff(
    instance: Instance,
    values: Sequence[Fraction] | None,
    settings: Settings,
    files: CurveFiles | None,
) -> Tradeoff:
    least = least_robustness(instance)
    for value in values or ():
        read_robustness(instance, value)
    usual = solve_as_usual(instance, settings)

    def capped(robustness: Fraction) -> CappedSolution:
        return solve(instance, robustness, float(settings.eps), settings.rounds, lambda: usual)

    # No policy can break this cap: at worst it buys on the first good day, or on the last.
    surely_idle = max(instance.buy_cost, 1 + instance.horizon / instance.buy_cost)
    points = trace(
        values or spread(least, usual.policy.worst_case_ratio or surely_idle), capped, files
    )
    marks, notes = _marks(instance, usual)
    return Tradeoff(f"Ski rental, {instance}", "prior-independent ratio", points, marks, notes)


def _marks(instance: Instance, usual: Solution) -> tuple[tuple[Mark, ...], tuple[str, ...]]:
    """The paper's policies and the classical one, and a note for each that is past a limit."""
    marks, notes = [], []
    for name in _MARKED:
        progress.report(f"Evaluating {name}")
        try:
            rated = evaluate(
                load_policy(name, instance.horizon, instance.buy_cost, None, 0),
                instance.delta,
                _DIGITS,
            )
            marks.append(Mark(name, rated.worst_case_ratio, rated.upper))
        except InputError as error:
            notes.append(f"{error} It is left out.")
    if (own := usual.policy.worst_case_ratio) is not None:
        marks.append(Mark(usual.policy.name, own, Fraction(usual.upper)))
    return tuple(marks), tuple(notes)
