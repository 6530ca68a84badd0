"""Which competitive ratio is asked for."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from piste.model import progress
from piste.model.display import full, short
from piste.model.errors import InputError, quote
from piste.model.general.forecasts import FollowedAdvice, Forecast, PredictedInputs
from piste.model.general.objectives import COST_RATIO, Objective, Regret, objective_of
from piste.model.general.problem import Problem
from piste.model.general.symmetry import Symmetry


@dataclass(frozen=True)
class Contest:
    """An algorithm for `problem` against the hindsight optimum of `benchmark`, or of the problem.

    With a `forecast`, the strict ratio on every input must be at most `robustness`, and the ratio
    asked for is the consistency. `at_most` lets an input end before the horizon. With `regret`, the
    difference from the optimum is asked for in place of a ratio.
    """

    problem: Problem
    additive: bool = False
    deterministic: bool = False
    at_most: bool = False
    benchmark: Problem | None = None
    forecast: Forecast | None = None
    robustness: Fraction | None = None
    regret: bool = False

    def __post_init__(self) -> None:
        problem = self.problem
        problem.require_every_input()
        if self.regret and self.additive:
            raise InputError("A regret is itself an additive constant; give one of the two.")
        if self.regret and self.endless:
            raise InputError("A regret needs a finite horizon; give one with -T or horizon=.")
        if self.additive and not self.endless:
            raise InputError(
                f"An additive constant would cover all the {problem.noun}s of "
                f"{problem.horizon} days; it needs the horizon inf."
            )
        if self.benchmark is not None:
            _require_same_inputs(problem, self.benchmark)
            _require_same_noun(problem, self.benchmark)
        if self.forecast is not None and (self.regret or problem.profit is not None):
            raise InputError(
                "Predictions and advice work only with a ratio of costs, not with "
                f"{'a regret' if self.regret else 'profits'}."
            )
        if self.forecast is not None and self.additive:
            raise InputError("Robustness and consistency are strict ratios, so not additive.")
        if isinstance(self.forecast, FollowedAdvice) and self.endless:
            raise InputError("Advice needs a finite horizon; give one with -T or horizon=.")
        if isinstance(self.forecast, PredictedInputs):
            for history in self.forecast.histories:
                if not self.may_end(len(history)):
                    raise InputError(
                        f"A prediction has {len(history)} days, but inputs have {self._length}."
                    )

    @property
    def endless(self) -> bool:
        return self.problem.horizon == math.inf

    def may_end(self, day: int) -> bool:
        """Whether an input may have this many days."""
        if self.at_most or self.endless:
            return day <= self.problem.horizon
        return day == self.problem.horizon

    @cached_property
    def online(self) -> Problem:
        """The problem as the algorithm meets it: advice is part of each input."""
        if isinstance(self.forecast, FollowedAdvice):
            return self.forecast.with_advice(self.problem)
        return _counting_alike(self.problem, self.benchmark)

    @cached_property
    def offline(self) -> Problem:
        """The problem that hindsight solves, with the inputs of `online` in the same order."""
        if self.benchmark is None:
            return self.online
        names = [str(letter) for letter in self.benchmark.inputs]
        order = [names.index(str(letter)) for letter in self.problem.inputs]
        aligned = self.benchmark.on_inputs(self.problem.inputs, order, Problem)
        aligned = _counting_alike(aligned, self.problem)
        return (
            self.forecast.with_advice(aligned)
            if isinstance(self.forecast, FollowedAdvice)
            else aligned
        )

    @cached_property
    def objective(self) -> Objective:
        return Regret.near(self.online, self.offline) if self.regret else objective_of(self.online)

    @cached_property
    def plain_objective(self) -> Objective:
        """The same, with a quotient that is the value itself."""
        return objective_of(self.online, self.regret)

    def report(self, lower: float | fmpq, upper: float | fmpq) -> None:
        """Bounds on the objective's ratio, as progress."""
        progress.report_bounds(self.quantity, *map(self.objective.value, (lower, upper)))

    @cached_property
    def identity(self) -> Symmetry:
        online = self.online
        return Symmetry.identity(len(online.states), len(online.inputs), len(self.offline.states))

    @property
    def is_plain(self) -> bool:
        """Whether the certificates of kind `competitive` can state it."""
        is_extended = self.at_most or self.benchmark is not None or self.forecast is not None
        return self.objective == COST_RATIO and not is_extended

    @property
    def quantity(self) -> str:
        if self.robustness is None:
            return self.objective.quantity
        return f"least consistency at robustness {short(self.robustness)}"

    def to_json(self) -> dict[str, Any]:
        """The keys of a certificate that say what is claimed."""
        fields: dict[str, Any] = {"additive": self.additive, "deterministic": self.deterministic}
        if self.at_most:
            fields["at_most"] = True
        if self.benchmark is not None:
            fields["benchmark"] = self.benchmark.to_json()
        if self.forecast is not None and self.robustness is not None:
            fields |= self.forecast.to_json() | {"robustness": full(self.robustness)}
        return fields

    @property
    def _length(self) -> str:
        if self.endless:
            return "any length"
        return f"{'at most' if self.at_most else 'exactly'} {self.problem.horizon} days"

    def __str__(self) -> str:
        kind = "strict competitive ratio"
        if self.additive:
            kind = "competitive ratio with an additive constant"
        if self.regret:
            kind = "worst-case regret"
        if self.problem.profit is not None:
            kind += " for profits" if self.additive else " of profits"
        if self.forecast is not None:
            kind = f"consistency with {self.forecast}"
        who = "deterministic" if self.deterministic else "randomised against an oblivious adversary"
        text = f"{kind}, {who}, on inputs of {self._length}"
        if self.benchmark is not None:
            text += f", against the hindsight optimum of {quote(self.benchmark.name)}"
        return text


def _require_same_inputs(problem: Problem, benchmark: Problem) -> None:
    own = set(map(str, problem.inputs))
    other = set(map(str, benchmark.inputs))
    if own != other:
        odd = min(own ^ other)
        owner = "problem" if odd in own else "benchmark"
        raise InputError(
            f"The benchmark must have the problem's inputs, but only the {owner} has {quote(odd)}."
        )


def _require_same_noun(problem: Problem, benchmark: Problem) -> None:
    if problem.noun != benchmark.noun:
        raise InputError(
            f"The problem has {problem.noun}s and the benchmark {benchmark.noun}s; both must have "
            "the same."
        )


def _counting_alike(problem: Problem, other: Problem | None) -> Problem:
    """With profits, the costs of a problem and its benchmark count down from the same number."""
    if other is None or problem.greatest_profit is None or other.greatest_profit is None:
        return problem
    return problem.with_greatest_profit(max(problem.greatest_profit, other.greatest_profit))
