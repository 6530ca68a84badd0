"""What both bounds need: the days of a strategy, and the hindsight optimum by work functions."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TypeVar, TypeVarTuple

from flint import fmpq

from piste.model.errors import quote
from piste.model.general.automaton import ByState
from piste.model.general.contest import Contest
from piste.model.numbers import to_flint
from piste.verify.checker.common import Budget, Rejected, common_denominator

LOOKUPS_IN_A_STEP = 20
"""Entries of a list that are fetched and compared in a microsecond, with no arithmetic."""

_SHORT_OPERATION = 0.3
"""Steps for a sum or product of short rationals."""

_LONG_BITS, _GROWTH = 500, 1.5
"""One of this many bits takes a step more. The time grows with this power of the length."""

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")


def cache_by_identity(function: Callable[[*Arguments], Result]) -> Callable[[*Arguments], Result]:
    """As `functools.cache`, but for the very same arguments, since hashing rationals is slow."""
    known: dict[tuple[int, ...], tuple[object, Result]] = {}

    def cached(*arguments: *Arguments) -> Result:
        key = tuple(map(id, arguments))
        if key not in known:
            known[key] = arguments, function(*arguments)  # held, so that no id is used again
        return known[key][1]

    return cached


class Ledger:
    """Does the sums that many nodes share once, and charges the budget for all."""

    def __init__(self, contest: Contest, budget: Budget) -> None:
        self.contest, self.budget = contest, budget
        self.problem, self.offline = contest.online, contest.offline
        self.robustness = to_flint(contest.robustness or 0)
        problems = [self.problem] if contest.benchmark is None else [self.problem, self.offline]
        rows = (options for problem in problems for row in problem.moves for options in row)
        costs = (cost for options in rows for cost in options.values())
        self._cost_bits = _bits([*costs, self.robustness, self.problem.greatest_profit])
        self.update = cache_by_identity(self._update)
        self._least = cache_by_identity(_least)

    def steps_of_one(self, numbers: Iterable[fmpq | None]) -> float:
        """What one operation on the costs and these numbers takes."""
        bits = self._cost_bits + _bits(numbers)
        return float(_SHORT_OPERATION + (bits / _LONG_BITS) ** _GROWTH)

    def charge(self, operations: int, numbers: Iterable[fmpq | None]) -> None:
        self.budget.spend(operations * self.steps_of_one(numbers))

    def on(self, letter: int) -> str:
        return f"on {quote(self.problem.inputs[letter])}"

    def _update(self, work: ByState, letter: int) -> dict[int, fmpq]:
        """The least of work plus a move's cost, for each state that hindsight can reach."""
        result: dict[int, fmpq] = {}
        for state, paid in enumerate(work):
            if paid is None:
                continue
            for to, cost in self.offline.moves[state][letter].items():
                total = paid + cost
                if to not in result or total < result[to]:
                    result[to] = total
        self.charge(len(result) * sum(paid is not None for paid in work), work)
        return result

    def require_least_zero(self, work: ByState, where: str) -> None:
        if self._least(work) != 0:
            raise Rejected(f"the least value of the work function at {where} is not 0.")

    def can_finish(self, state: int, day: int) -> bool:
        """Whether hindsight, in this state after this day, can serve some input to its end."""
        if self.contest.may_end(day):
            return True
        return day + self._days_served[state] >= self.problem.horizon

    @cached_property
    def _days_served(self) -> list[int]:
        """For each state, the most further days that hindsight can serve, up to the horizon."""
        successors = [{to for options in row for to in options} for row in self.offline.moves]
        days = [0] * len(successors)
        for _ in range(self.problem.days):
            self.budget.spend(_SHORT_OPERATION * sum(map(len, successors)))
            days = [max((1 + days[to] for to in onward), default=0) for onward in successors]
        return days


def _bits(numbers: Iterable[fmpq | None]) -> int:
    """A function of a parameter is left out, since it charges for its own arithmetic."""
    distinct = {id(number): number for number in numbers if type(number) is fmpq}
    values = list(distinct.values())
    longest = max(map(fmpq.height_bits, values), default=0)
    return int(longest + common_denominator(values).bit_length())


def _least(work: ByState) -> fmpq | None:
    return min((value for value in work if value is not None), default=None)


def first_days(successors: Sequence[Sequence[int]], noun: str, horizon: float) -> list[int]:
    """The first day on which each entry of a strategy is reached. All must be within reach.

    With a finite `horizon`, that must be an entry's only day, and none may be later.
    """
    days, queue = {0: 0}, [0]
    for entry in queue:
        tomorrow = days[entry] + 1
        for after in successors[entry]:
            if after not in days:
                days[after] = tomorrow
                queue.append(after)
            if horizon != math.inf and (days[after] != tomorrow or tomorrow > horizon):
                raise Rejected(f"{noun} {entry} leads to {after}, which is not on the next day.")
    if len(days) < len(successors):
        raise Rejected(f"no input leads to {noun} {min(set(range(len(successors))) - set(days))}.")
    return [days[entry] for entry in range(len(successors))]
