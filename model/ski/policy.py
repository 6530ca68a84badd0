"""Ski-rental policies, all behind one interface. None of them buys on a bad day."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpq

from piste.model import limits, runs
from piste.model.display import brief, by_day, full, short, wrap
from piste.model.errors import InputError, TooLongError, quote
from piste.model.guarantee import BayesBound
from piste.model.numbers import Number, to_flint, to_fraction
from piste.model.runs import Outcomes, Situation, coin
from piste.model.ski.guarantee import worst_case_ratio

Days = str | Iterable[object]
"""Good and bad days: text such as "0110", or a sequence of 0 and 1 or of booleans."""

STATES, INPUTS = ("renting", "owning"), ("bad", "good")
"""As a user's problem would name them."""

_RENTING, _OWNING = range(2)

_PLANS_SHOWN = 8
_STEPS_SHOWN = 20


@dataclass(frozen=True, repr=False)
class Policy(ABC):
    """A rent-or-buy policy for `horizon` days (T) and buy cost `buy_cost` (B).

    The other two fields hold what is known from the way in which the policy was made.
    """

    name: str
    horizon: int
    buy_cost: Fraction
    worst_case_optimal: bool = field(default=False, kw_only=True, compare=False)
    bayes_bound: BayesBound | None = field(default=None, kw_only=True, compare=False)

    @abstractmethod
    def step(self, memory: Any, day: int, good_days: int) -> tuple[fmpq, Any]:
        """The probability of buying on this good day, and the memory if it does not buy.

        `good_days` includes today. The memory is hashable and starts as None. Internal.
        """

    def start(self, seed: int | None = None) -> "Run":
        """Begin a season, to be fed one day at a time."""
        return Run(self, seed)

    def run(self, seed: Number | None = None) -> runs.Run:
        """As `start`, but `feed` answers with the states renting and owning, as for any problem."""
        machine = runs.Machine(
            self.name, STATES, _RENTING, self.horizon, _letter, self.outcomes, self._amount
        )
        return runs.Run(machine, seed)

    def outcomes(self, before: Situation, good: int) -> Outcomes:
        """`step`, in the form that all problems share. Internal."""
        if before.state == _OWNING:
            return [(fmpq(1), before)]
        day, good_days, memory = before.memory or (0, 0, None)
        day, good_days, buying = day + 1, good_days + good, fmpq(0)
        if good:
            buying, memory = self.step(memory, day, good_days)
        renting = Situation(_RENTING, (day, good_days, memory))
        both = (buying, Situation(_OWNING)), (1 - buying, renting)
        return [(chance, after) for chance, after in both if chance]

    def _amount(self, state: int, good: int, to: int) -> fmpq:
        if state == _OWNING:
            return fmpq(0)
        return to_flint(self.buy_cost) if to == _OWNING else fmpq(good)

    def cost(self, days: Days) -> Fraction:
        """The exact expected cost on these days."""
        run = self.start()
        for good in read_days(days):
            run.feed(good)
        return run.expected_cost

    def __repr__(self) -> str:
        return f"<policy {self.name!r} for T = {self.horizon}, B = {short(self.buy_cost)}>"


@dataclass(frozen=True, repr=False)
class CountPolicy(Policy):
    """Buys with probability `rule(day, good_days)`."""

    rule: Callable[[int, int], fmpq]

    def step(self, memory: Any, day: int, good_days: int) -> tuple[fmpq, Any]:
        return self.rule(day, good_days), None


class Plan(NamedTuple):
    """`thresholds[t-1]` is the least count of good days at which it buys on a good day t."""

    weight: Fraction
    thresholds: tuple[int | None, ...]

    def buys(self, day: int, good_days: int) -> bool:
        threshold = self.thresholds[day - 1]
        return threshold is not None and good_days >= threshold

    def __str__(self) -> str:
        if not any(self.thresholds):
            return "    never buy"
        steps = list(by_day({t: k or "never" for t, k in enumerate(self.thresholds, 1)}))
        if len(steps) <= _STEPS_SHOWN:
            return wrap(steps, "    ")
        sample = [steps[1 + i * (len(steps) - 3) // 3] for i in range(4)]
        shown = [steps[0], *[f"{step}; ..." for step in sample[:-1]], sample[-1], steps[-1]]
        return wrap([*shown, f"{len(steps)} steps in all (see --json)"], "    ")


@dataclass(frozen=True, repr=False)
class Mixture(Policy):
    """Draws one plan before the first day. Its memory is the plans that have not yet bought."""

    plans: tuple[Plan, ...]

    @cached_property
    def _weights(self) -> list[fmpq]:
        return [to_flint(plan.weight) for plan in self.plans]

    def step(self, memory: Any, day: int, good_days: int) -> tuple[fmpq, Any]:
        before = range(len(self.plans)) if memory is None else memory
        after = tuple(i for i in before if not self.plans[i].buys(day, good_days))
        if len(after) == len(before):
            return fmpq(0), memory
        kept, total = (sum((self._weights[i] for i in s), fmpq(0)) for s in (after, before))
        return 1 - kept / total, after

    @cached_property
    def worst_case_ratio(self) -> Fraction | None:
        """Its ratio to hindsight on the worst days; None if that is past the limit on work."""
        return worst_case_ratio(self.buy_cost, self.plans)

    def to_json(self) -> list[dict[str, Any]]:
        return [{"weight": full(w), "thresholds": list(rule)} for w, rule in self.plans]

    def __str__(self) -> str:
        lines = [
            "Draw one plan before day 1. On a good day, buy once the count of good days so far,",
            "today's included, has reached the plan's number for that day.",
        ]
        for number, plan in enumerate(self.plans[:_PLANS_SHOWN], 1):
            lines += [f"  Plan {number}, probability {brief(plan.weight)}", str(plan)]
        if len(self.plans) > _PLANS_SHOWN:
            lines.append(f"  ... and {len(self.plans) - _PLANS_SHOWN} more plans (see --json)")
        return "\n".join(lines)


class Run:
    """One season of a policy.

    With a seed the run also tosses its coins, and `bought_on` is the day it bought. Each day's
    coin depends only on the seed and the day, so replaying a longer history never changes an
    earlier decision.
    """

    def __init__(self, policy: Policy, seed: int | None = None) -> None:
        self.policy, self.seed = policy, seed
        self.day = self.good_days = 0
        self.bought_on: int | None = None
        self._memory: Any = None
        self._waiting, self._cost = fmpq(1), fmpq(0)

    @property
    def waiting(self) -> Fraction:
        """The probability that the policy has not bought yet."""
        return to_fraction(self._waiting)

    @property
    def expected_cost(self) -> Fraction:
        return to_fraction(self._cost)

    def feed(self, good: object) -> Fraction | None:
        """The probability of buying today if nothing is bought yet; None if that cannot be."""
        (today,) = read_days([good])
        if self.day == self.policy.horizon:
            raise InputError(f"There are more days than the horizon of {self.policy.horizon}.")
        self.day += 1
        self.good_days += today
        if self._waiting == 0:
            return None
        if not today:
            return Fraction(0)
        chance, self._memory = self.policy.step(self._memory, self.day, self.good_days)
        self._cost += self._waiting * (1 + chance * (to_flint(self.policy.buy_cost) - 1))
        self._waiting *= 1 - chance
        if self._waiting.height_bits() * 0.30103 > limits.RUN_DIGITS:
            raise TooLongError(
                f"The policy {quote(self.policy.name)} needs numbers past the limit of "
                f"{limits.RUN_DIGITS} digits by day {self.day}; a buy cost with fewer digits helps."
            )
        if self.seed is not None and self.bought_on is None and coin(self.seed, self.day) < chance:
            self.bought_on = self.day
        return to_fraction(chance)


def read_days(days: Days) -> tuple[bool, ...]:
    items = [c for c in days if c not in " ,;\t\r\n"] if isinstance(days, str) else list(days)
    for position, item in enumerate(items, 1):
        plain = isinstance(item, str) or hasattr(item, "__float__")  # pandas' NA will not compare
        if not plain or item not in (0, 1, "0", "1"):
            raise InputError(f"Day {position} is {quote(item)}; a day is 1 (good) or 0 (bad).")
    return tuple(item in (1, "1") for item in items)


def _letter(day: object) -> int:
    if isinstance(day, str) and day in INPUTS:
        return INPUTS.index(day)
    return int(read_days([day])[0])


def percent(chance: Fraction) -> str:
    """Only a sure thing prints as 0% or 100%."""
    text = f"{float(chance):.2%}"
    return {"0.00%": "under 0.01%", "100.00%": "over 99.99%"}.get(text, text)
