"""Policies for a general problem."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from piste.model.display import brief, full, table
from piste.model.errors import InputError
from piste.model.general.lattice import Lattice, Moves
from piste.model.general.problem import Problem
from piste.model.general.rules import describe_plans
from piste.model.guarantee import BayesBound
from piste.model.numbers import Number, to_fraction
from piste.model.runs import Flow, Machine, Outcomes, Run, Situation, Situations, Step, advance

History = tuple[int, ...]

Rules = Mapping[tuple[History, int], Mapping[int, fmpq]]
"""For a history that includes today, and a state: the probability of each next state."""

_SHOWN = 12


@dataclass(frozen=True, repr=False)
class ProblemPolicy(ABC):
    """The fields after `problem` hold what `piste.policy` knows from how the policy was made."""

    problem: Problem
    name: str = field(default="policy", kw_only=True, compare=False)
    worst_case_ratio: Fraction | None = field(default=None, kw_only=True, compare=False)
    bayes_bound: BayesBound | None = field(default=None, kw_only=True, compare=False)

    @abstractmethod
    def outcomes(self, before: Situation, letter: int) -> Outcomes:
        """What the policy does on one more input. Internal."""

    def run(self, seed: Number | None = None) -> Run:
        """Begin a run, to be fed one input at a time."""
        problem = self.problem
        letters: dict[str, int] = {}

        def letter(value: Any) -> int:
            if (name := str(value)) not in letters:
                (letters[name],) = problem.letters([value])
            return letters[name]

        def amount(state: int, letter: int, to: int) -> Any:
            return problem.in_own_terms(problem.moves[state][letter][to])

        facts = self.name, problem.states, problem.origin, problem.horizon
        return Run(Machine(*facts, letter, self.outcomes, amount), seed)

    def _flows(self, history: History) -> Iterator[list[Flow]]:
        """The moves made on each day."""
        situations: Situations = {Situation(self.problem.origin): fmpq(1)}
        for letter in history:
            situations, flows = advance(self.outcomes, situations, letter)
            yield flows

    def cost(self, inputs: Iterable[Any]) -> Fraction:
        """The exact expected cost on a sequence of inputs."""
        return self._total(inputs, "cost")

    def profit(self, inputs: Iterable[Any]) -> Fraction:
        """The exact expected profit on a sequence of inputs, in a problem with profits."""
        return self._total(inputs, "profit")

    def _total(self, inputs: Iterable[Any], noun: str) -> Fraction:
        if noun != (own := self.problem.noun):
            raise InputError(f"This problem has {own}s, not {noun}s; ask for policy.{own}(inputs).")
        history, total = self.problem.letters(inputs), fmpq(0)
        for letter, flows in zip(history, self._flows(history), strict=True):
            total += sum(chance * self.problem.moves[s][letter][to] for s, to, chance in flows)
        return to_fraction(self.problem.in_own_terms(total, len(history)))

    def states(self, inputs: Iterable[Any]) -> dict[Any, Fraction]:
        """The probability of being in each state after these inputs."""
        days = [[(0, self.problem.origin, fmpq(1))], *self._flows(self.problem.letters(inputs))]
        return {self.problem.states[s]: to_fraction(p) for s, p in arrivals(days[-1]).items()}

    def __repr__(self) -> str:
        return f"<policy for {self.problem}>"


def arrivals(flows: Iterable[Flow]) -> dict[int, fmpq]:
    result: dict[int, fmpq] = defaultdict(fmpq)
    for _, to, chance in flows:
        result[to] += chance
    return result


@dataclass(frozen=True, repr=False)
class StepPolicy(ProblemPolicy):
    """Follows any `step`, such as that of a policy for ski rental."""

    step: Step

    def outcomes(self, before: Situation, letter: int) -> Outcomes:
        return self.step(before, letter)


@dataclass(frozen=True, repr=False)
class DailyPolicy(ProblemPolicy):
    """`moves[day][state][letter]` is the next state, whatever came before."""

    moves: Sequence[Mapping[int, Sequence[int]]]

    def outcomes(self, before: Situation, letter: int) -> Outcomes:
        day = before.memory or 0
        return [(fmpq(1), Situation(self.moves[day][before.state][letter], day + 1))]


@dataclass(frozen=True, repr=False)
class PlanMixture(ProblemPolicy):
    """Draws one plan before the first day."""

    plans: Sequence[tuple[fmpq, Moves]]

    @cached_property
    def _lattice(self) -> Lattice:
        return Lattice(self.problem)

    def outcomes(self, before: Situation, letter: int) -> Outcomes:
        """Its memory is the number of its plan, the day, and the counts of the inputs."""

        def following(plan: int, day: int, counts: int) -> Situation:
            to = self.plans[plan][1][day][counts][before.state][letter]
            return Situation(to, (plan, day + 1, self._lattice.children[counts][letter]))

        if before.memory is not None:
            return [(fmpq(1), following(*before.memory))]
        weights = enumerate(weight for weight, _ in self.plans)
        return [(weight, following(plan, 0, 0)) for plan, weight in weights if weight]

    def to_json(self) -> list[dict[str, Any]]:
        return [{"weight": full(weight), "moves": moves} for weight, moves in self.plans]

    def __str__(self) -> str:
        return describe_plans(self.problem, self.plans)


@dataclass(frozen=True, repr=False)
class TreePolicy(ProblemPolicy):
    """Tosses a coin each day, which may depend on the whole history."""

    rules: Rules

    def outcomes(self, before: Situation, letter: int) -> Outcomes:
        history = (*(before.memory or ()), letter)
        rule = self.rules[history, before.state]
        return [(chance, Situation(to, history)) for to, chance in rule.items() if chance]

    def to_json(self) -> list[dict[str, Any]]:
        return [
            {
                "history": list(history),
                "state": state,
                "next": [full(rule.get(to, 0)) for to in range(len(self.problem.states))],
            }
            for (history, state), rule in self.rules.items()
        ]

    def __str__(self) -> str:
        names = self.problem.states
        rows = [
            (
                " ".join(str(self.problem.inputs[x]) for x in history),
                names[state],
                ", ".join(f"{names[to]}: {brief(chance)}" for to, chance in rule.items()),
            )
            for (history, state), rule in self.rules.items()
            if set(rule) != {state}
        ]
        if not rows:
            return "The policy stays in the start state."
        more = [f"  ... and {len(rows) - _SHOWN} more (see --json)"] * (len(rows) > _SHOWN)
        header = ("after the inputs", "in state", "go to, with probability")
        lines = ["The policy stays where it is, except:", table([header, *rows[:_SHOWN]], "  ")]
        return "\n".join(lines + more)
