"""What `evaluate` returns for a general problem."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from piste.model.display import both, decimal, full, interval
from piste.model.errors import one_line
from piste.model.general.competitive import ContestResult, describe_constant
from piste.model.general.objectives import ProfitRatio
from piste.model.general.values import describe_reciprocal, objective_fields

_SHOWN = 40
"""Inputs printed of a prefix or a cycle that only shows a bound. Such a one can have hundreds."""


@dataclass(frozen=True, repr=False)
class Rating(ContestResult):
    """A user's algorithm costs at most upper × hindsight optimum + constant on every input.

    With profits it earns at least optimum / upper − constant, and with a regret the bounds are on
    that. Its ratio on `prefix` followed by ever more repetitions of `cycle` tends to at least
    `lower`. Where the cycle is empty, the prefix alone reaches that. A bound is a fraction, or
    `math.inf`.
    """

    lower: Fraction | float
    upper: Fraction | float
    constant: Fraction
    prefix: tuple[Any, ...]
    cycle: tuple[Any, ...]

    @property
    def worst_case_ratio(self) -> Fraction | float | None:
        """The algorithm's competitive ratio, if the bounds are equal and on a ratio."""
        return self.upper if self.lower == self.upper and not self.contest.regret else None

    @property
    def worst_input(self) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        return self.prefix, self.cycle

    def to_json(self) -> dict[str, Any]:
        ratio = self.worst_case_ratio
        objective = objective_fields(self.contest.objective, self.lower, self.upper, is_exact=False)
        return (
            self.contest.to_json()
            | objective
            | {
                "worst_case_ratio": None if ratio is None else _spelled(ratio),
                "lower": _spelled(self.lower),
                "upper": _spelled(self.upper),
                "constant": full(self.constant),
                "prefix": list(map(str, self.prefix)),
                "cycle": list(map(str, self.cycle)),
            }
        )

    def __str__(self) -> str:
        value = self._describe_ratio()
        if self.additive and not isinstance(self.upper, float):
            value += f", with {describe_constant(self.constant)}"
        prefix, cycle = map(self._describe_inputs, self.worst_input)
        worst = ", then ".join(filter(None, [prefix, cycle and f"{cycle} again and again"]))
        lead = "on" if self.lower == self.upper else "the lower bound holds on"
        objective = self.contest.objective
        title = "The regret of your algorithm" if self.contest.regret else "Your algorithm"
        lines = [
            f"{title} on {self.problem}",
            f"Its {self.contest}",
            f"Worst-case {objective.noun}: {value}",
        ]
        if worst:
            lines.append(f"  {lead} the input {worst}")
        if isinstance(objective, ProfitRatio) and self.lower > 0:
            lines.append(describe_reciprocal(self.lower, self.upper, self.lower == self.upper))
        return "\n".join(lines)

    def _describe_ratio(self) -> str:
        if isinstance(self.lower, float):
            return "infinite"
        if isinstance(self.upper, float):
            return f"at least {decimal(self.lower, 12, 'down')}, and perhaps infinite"
        if self.lower == self.upper:
            return both(self.upper, 12)
        return f"in {interval(self.lower, self.upper)}"

    def _describe_inputs(self, inputs: tuple[Any, ...]) -> str:
        if self.lower == self.upper or len(inputs) <= _SHOWN:
            return " ".join(map(one_line, inputs))
        return f"{' '.join(map(one_line, inputs[:_SHOWN]))} ... ({len(inputs)} inputs)"


def _spelled(bound: Fraction | float) -> str:
    return "inf" if isinstance(bound, float) else full(bound)
