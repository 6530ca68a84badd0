"""A family's tables of costs on a range, found by calling it with a function of the parameter."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from piste.model import limits
from piste.model.display import short
from piste.model.document import Field
from piste.model.errors import InputError, WorkLimitError, one_line
from piste.model.families.expressions import Expressions
from piste.model.families.functions import RationalFunction, cells
from piste.model.families.spans import Span, joined
from piste.model.general.contest import Contest
from piste.model.general.document import read_problem
from piste.model.numbers import to_fraction
from piste.model.work import WorkBudget

Problems = dict[str, Any]
"""The keys `problem` and `benchmark` of a certificate."""


def members(
    contest_at: Callable[[Any], Contest], name: str, span: Span, budget: WorkBudget
) -> list[tuple[Span, Problems]]:
    """Each table holds at every rational point of its span, whatever branches the family takes."""

    def plain(point: Fraction) -> Problems:
        try:
            return _problems(contest_at(point))
        except ZeroDivisionError:
            raise InputError(f"At {name} = {short(point)}, the family divides by zero.") from None
        except InputError as error:
            raise type(error)(f"At {name} = {short(point)}: {error}") from None

    def run(parameter: Fraction | RationalFunction) -> Problems:
        if isinstance(parameter, Fraction):
            return plain(parameter)
        point = to_fraction(parameter.value)
        expected, found = plain(point), _followed(contest_at, parameter)
        if not _agree(found, name, point, expected):
            parameter.refuse(
                f"at {name} = {short(point)} it gives a plain number other costs, or other names "
                "of states or inputs"
            )
        return found

    found: list[tuple[Span, Problems]] = []
    for cell in cells(name, span, run, budget):
        found.append(cell)
        if len(found) > 2 * limits.FORMULA_PROOFS:
            raise WorkLimitError(
                f"The family changes its form more than {limits.FORMULA_PROOFS} times in the range."
            )
    return joined(_with_points_absorbed(found, name))


def _problems(contest: Contest) -> Problems:
    problems = {"problem": contest.problem, "benchmark": contest.benchmark}
    return {key: problem.to_json() for key, problem in problems.items() if problem is not None}


def _followed(contest_at: Callable[[Any], Contest], parameter: RationalFunction) -> Problems:
    """The family takes a plain number at this point, so a failure is one of following it."""
    trace = parameter.trace
    try:
        found = _problems(contest_at(parameter))
    except WorkLimitError:
        raise
    except Exception as error:
        if trace.refusal is None:
            parameter.refuse(f"it needs a plain number ({one_line(error).rstrip('.')})")
    if trace.refusal is not None:
        raise trace.refusal from None
    return found


def _agree(general: Problems, name: str, point: Fraction, special: Mapping[str, Any]) -> bool:
    """Whether the first problems are the second at this point, in all but their titles."""
    read = Expressions().reader({name: point})
    try:
        return all(
            read_problem(Field(problem, "", read)).to_json() | {"name": special[key]["name"]}
            == special[key]
            for key, problem in general.items()
        )
    except InputError:
        return False


def _with_points_absorbed(
    found: list[tuple[Span, Problems]], name: str
) -> list[tuple[Span, Problems]]:
    """A single point takes the table of a neighbour, if that is right for it too."""
    result = []
    for i, (span, own) in enumerate(found):
        if span.is_point:
            point = to_fraction(span.sample())
            beside = (other for part, other in found[max(i - 1, 0) : i + 2] if not part.is_point)
            own = next((other for other in beside if _agree(other, name, point, own)), own)
        result.append((span, own))
    return result
