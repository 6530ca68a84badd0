"""A family's tables of costs on a range, found by calling it with a function of the parameter."""

import operator
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from piste.model import limits
from piste.model.display import short
from piste.model.document import Field
from piste.model.errors import InputError, WorkLimitError, one_line, quote
from piste.model.families.expressions import Expressions
from piste.model.families.functions import RationalFunction, Trace, cells
from piste.model.families.spans import Span, joined
from piste.model.general.contest import Contest
from piste.model.general.document import read_problem
from piste.model.general.problem import Problem, amounts_in
from piste.model.numbers import Symbolic, to_fraction
from piste.model.work import WorkBudget

Problems = dict[str, Any]
"""The keys `problem` and `benchmark` of a certificate."""


_WHOLE_NUMBERS = 10
"""In each cell, at which the family is also called with a plain number."""


class Members(NamedTuple):
    """Each of the `tables` holds at every rational point of its span."""

    tables: list[tuple[Span, Problems]]
    holes: list[tuple[Span, str]]
    """Single points at which the family has no problem, each with its complaint."""
    subject: str
    quantity: str


def members(
    contest_at: Callable[[Any], Contest], name: str, span: Span, budget: WorkBudget
) -> Members:
    """Whatever branches the family takes are followed exactly, or else it is refused."""
    followed: list[Contest] = []

    def run(parameter: Fraction | RationalFunction) -> Problems | str:
        point = parameter if isinstance(parameter, Fraction) else to_fraction(parameter.value)
        expected: Problems | str
        try:
            expected = _problems(contest_at(point))
        except ZeroDivisionError:
            expected = "The family divides by zero."
        except InputError as error:
            expected = str(error)
        if isinstance(parameter, Fraction):
            return expected
        contest = _followed(contest_at, parameter, is_sound=not isinstance(expected, str))
        if contest is None or isinstance(expected, str):
            return f"At {name} = {short(point)}: {expected}"
        followed.append(contest)
        _require_alike(found := _problems(contest), name, point, expected)
        return found

    tables, holes = [], []
    for cell, found in cells(name, span, run, budget):
        if not isinstance(found, str):
            tables.append((cell, found))
            for whole in _whole_numbers(cell):
                _require_alike(found, name, whole, run(whole))
        elif cell.is_point:
            holes.append((cell, found))
        else:
            raise InputError(found)
        if len(tables) + len(holes) > 2 * limits.FORMULA_PROOFS:
            raise WorkLimitError(
                f"The family changes its form more than {limits.FORMULA_PROOFS} times in the range."
            )
    if not _is_used(contest_at, name, span):
        raise InputError(f"The problem does not use the name {quote(name)}.")
    tables = joined(_with_points_absorbed(tables, name))
    return Members(tables, holes, _subject(followed), followed[0].quantity)


def _problems(contest: Contest) -> Problems:
    problems = {"problem": contest.problem, "benchmark": contest.benchmark}
    return {key: problem.to_json() for key, problem in problems.items() if problem is not None}


def _followed(
    contest_at: Callable[[Any], Contest], parameter: RationalFunction, is_sound: bool
) -> Contest | None:
    """If the family `is_sound` for a plain number here, a failure is one of following it."""
    trace, contest = parameter.trace, None
    try:
        contest = contest_at(parameter)
        for problem in filter(None, (contest.problem, contest.benchmark)):
            _compare_names(problem)
    except WorkLimitError:
        raise
    except Exception as error:
        if is_sound and trace.refusal is None:
            parameter.refuse(f"it needs a plain number ({one_line(error).rstrip('.')})")
    if trace.refusal is not None:
        raise trace.refusal from None
    return contest


def _compare_names(problem: Problem) -> None:
    """An input may be the parameter itself. Where it equals another, a cell must end."""
    for items in (problem.states, problem.inputs):
        for first, second in combinations(items, 2):
            operator.eq(first, second)


def _is_used(contest_at: Callable[[Any], Contest], name: str, span: Span) -> bool:
    """Whether the family compares the parameter, or lets it reach an amount, or fails."""
    trace = Trace(name, span.sample(), WorkBudget())
    try:
        contest = contest_at(trace.parameter)
    except (InputError, ZeroDivisionError):
        return True
    problems = filter(None, (contest.problem, contest.benchmark))
    amounts = (amount for problem in problems for amount in amounts_in(problem.moves))
    return bool(trace.polynomials) or any(isinstance(amount, Symbolic) for amount in amounts)


def _whole_numbers(span: Span) -> list[Fraction]:
    """The first few inside it."""
    low, high = span.inside()
    first = int(low.floor()) + 1
    return [Fraction(n) for n in range(first, first + _WHOLE_NUMBERS) if n < high]


def _require_alike(general: Problems, name: str, point: Fraction, special: Problems | str) -> None:
    """Code that asks for a number's type or reads its text cannot be followed, only caught out."""
    if isinstance(special, str) or not _agree(general, name, point, special):
        raise InputError(
            f"The family cannot be followed exactly in {name}: at {name} = {short(point)} it "
            "treats a plain number differently."
        )


def _agree(general: Problems, name: str, point: Fraction, special: Problems) -> bool:
    """Whether the first problems are the second at this point, in all but their names."""
    read = Expressions().reader({name: point})

    def content(documents: Problems) -> list[object]:
        problem, *benchmark = (read_problem(Field(d, "", read)) for d in documents.values())
        contest = Contest(problem, benchmark=next(iter(benchmark), None))
        both = contest.online, contest.offline
        return [(p.moves, p.greatest_profit, p.origin, p.horizon, p.forbids_inputs) for p in both]

    try:
        return content(general) == content(special)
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


def _subject(contests: list[Contest]) -> str:
    """A size is told only if all the members have it."""
    problems = list(dict.fromkeys(str(contest.problem) for contest in contests))
    if len(problems) > 1:
        problems = list(dict.fromkeys(quote(contest.problem.name) for contest in contests))
    questions = dict.fromkeys(map(str, contests))
    return f"{', '.join(problems)}\nThe {', or the '.join(questions)}"
