"""What the bounds are on: a ratio of costs, a ratio of profits, or a regret.

A problem with profits charges each move the greatest profit less its own, so that all algorithms
minimise a cost. Each objective then makes a claim of one form:

    the algorithm's cost ≤ fixed + ratio × rise.

The *fixed* part and the *rise* come from the optimum's cost. Solvers look for the least such
*ratio*, and users are shown the *value* that it stands for.

| objective | fixed              | rise                 | value           |
| --------- | ------------------ | -------------------- | --------------- |
| costs     | 0                  | the optimum's cost   | ratio           |
| profits   | the optimum's cost | the optimum's profit | 1 / (1 − ratio) |
| regret    | the optimum's cost | a constant           | ratio × that    |

The methods take rationals, floats, arrays or polynomials alike.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

from flint import fmpq

from piste.model.general.problem import Problem, amounts_in


class Allowance(NamedTuple):
    """The algorithm may pay ratio × rise + fixed."""

    rise: Any
    fixed: Any


class Quotient(NamedTuple):
    numerator: Any
    denominator: Any


@dataclass(frozen=True)
class Objective:
    """The ratio of costs. The subclasses are the other two."""

    amount: Any = 0
    """The one constant that an objective needs, in the unit of the costs."""

    name: ClassVar[str] = "cost"
    noun: ClassVar[str] = "ratio"
    quantity: ClassVar[str] = "optimal ratio"
    even: ClassVar[int] = 1
    """The ratio of an algorithm that does just as well as the optimum."""

    def allowance(self, optimum: Any, days: Any, starts: Any) -> Allowance:
        """For so many `days` on which the optimum pays that much, of which `starts` are a day 1."""
        return Allowance(optimum, 0 * optimum)

    def quotient(self, cost: Any, optimum: Any, days: Any, starts: Any) -> Quotient:
        """The value of an algorithm that pays `cost` there. A regret is in units of `amount`."""
        return Quotient(cost, optimum)

    def ratio(self, value: Any) -> Any:
        return value

    def value(self, ratio: Any) -> Any:
        return ratio

    def ratio_gap(self, gap: float, lower: float) -> float:
        """How far above `lower` a ratio may be, if their values may be `gap` apart."""
        return gap

    def in_units(self, unit: fmpq) -> Self:
        """For costs that are counted in whole multiples of `unit`, as `amount` must be."""
        return replace(self, amount=int(self.amount / unit))


class ProfitRatio(Objective):
    """The optimum's profit over the algorithm's. `amount` is the greatest profit of a move.

    The ratio is the share of the optimum's profit that the algorithm loses.
    """

    name = "profit"
    even = 0

    def allowance(self, optimum: Any, days: Any, starts: Any) -> Allowance:
        return Allowance(self.amount * days - optimum, optimum)

    def quotient(self, cost: Any, optimum: Any, days: Any, starts: Any) -> Quotient:
        return Quotient(self.amount * days - optimum, self.amount * days - cost)

    def ratio(self, value: Any) -> Any:
        return 1 - 1 / value

    def value(self, ratio: Any) -> Any:
        return math.inf if ratio >= 1 else 1 / (1 - ratio)

    def ratio_gap(self, gap: float, lower: float) -> float:
        kept = max(1 - lower, _LEAST_SHARE)
        return gap * kept**2 / (1 + gap * kept)


_LEAST_SHARE = 1e-3
"""A search aims no finer than for an algorithm that keeps this share of the optimum's profit. The
true share may be 0, and no gap would then be narrow enough."""


class Regret(Objective):
    """The algorithm's cost less the optimum's. It is allowed once, on day 1.

    Any positive `amount` will do. One of the costs' size keeps the ratio near 1.
    """

    name = noun = "regret"
    quantity = "least regret"
    even = 0

    @classmethod
    def near(cls, *problems: Problem) -> "Regret":
        """With the dearest move of these problems as its amount."""
        costs = (cost for problem in problems for cost in amounts_in(problem.moves))
        return cls(max(costs) or fmpq(1))

    def allowance(self, optimum: Any, days: Any, starts: Any) -> Allowance:
        return Allowance(self.amount * starts, optimum)

    def quotient(self, cost: Any, optimum: Any, days: Any, starts: Any) -> Quotient:
        return Quotient(cost - optimum, self.amount * starts)

    def ratio(self, value: Any) -> Any:
        return value / self.amount

    def value(self, ratio: Any) -> Any:
        return ratio * (float(self.amount) if isinstance(ratio, float) else self.amount)

    def ratio_gap(self, gap: float, lower: float) -> float:
        return gap / float(self.amount)


COST_RATIO = Objective()


def objective_of(problem: Problem, regret: bool = False) -> Objective:
    if regret:
        return Regret(fmpq(1))
    if problem.greatest_profit is None:
        return COST_RATIO
    return ProfitRatio(problem.greatest_profit)
