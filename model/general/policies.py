"""Policies for a general problem."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from piste.model.display import brief, full, table
from piste.model.errors import InputError
from piste.model.general.lattice import Lattice, Moves
from piste.model.general.problem import Problem
from piste.model.general.rules import describe_plans
from piste.model.numbers import to_fraction

History = tuple[int, ...]

Rules = Mapping[tuple[History, int], Mapping[int, fmpq]]
"""For a history that includes today, and a state: the probability of each next state."""

Flow = tuple[int, int, fmpq]
"""From a state, to a state, with this probability."""

_SHOWN = 12


@dataclass(frozen=True, repr=False)
class ProblemPolicy(ABC):
    problem: Problem

    @abstractmethod
    def _flows(self, history: History) -> Iterator[list[Flow]]:
        """The moves made on each day."""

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
class DailyPolicy(ProblemPolicy):
    """`moves[day][state][letter]` is the next state, whatever came before."""

    moves: Sequence[Mapping[int, Sequence[int]]]

    def _flows(self, history: History) -> Iterator[list[Flow]]:
        state = self.problem.origin
        for today, letter in zip(self.moves, history, strict=False):
            following = today[state][letter]
            yield [(state, following, fmpq(1))]
            state = following


@dataclass(frozen=True, repr=False)
class PlanMixture(ProblemPolicy):
    """Draws one plan before the first day."""

    plans: Sequence[tuple[fmpq, Moves]]

    @cached_property
    def _lattice(self) -> Lattice:
        return Lattice(self.problem)

    def _flows(self, history: History) -> Iterator[list[Flow]]:
        states, counts = [self.problem.origin] * len(self.plans), 0
        for day, letter in enumerate(history):
            flows = [
                (state, moves[day][counts][state][letter], weight)
                for state, (weight, moves) in zip(states, self.plans, strict=True)
            ]
            yield flows
            states, counts = [to for _, to, _ in flows], self._lattice.children[counts][letter]

    def to_json(self) -> list[dict[str, Any]]:
        return [{"weight": full(weight), "moves": moves} for weight, moves in self.plans]

    def __str__(self) -> str:
        return describe_plans(self.problem, self.plans)


@dataclass(frozen=True, repr=False)
class TreePolicy(ProblemPolicy):
    """Tosses a coin each day, which may depend on the whole history."""

    rules: Rules

    def _flows(self, history: History) -> Iterator[list[Flow]]:
        states = {self.problem.origin: fmpq(1)}
        for day in range(1, len(history) + 1):
            flows = [
                (state, to, mass * chance)
                for state, mass in states.items()
                for to, chance in self.rules[history[:day], state].items()
            ]
            yield flows
            states = arrivals(flows)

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
