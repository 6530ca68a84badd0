"""Policies for a general problem, and the result that carries one."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from piste.model.display import Printable, both, brief, by_day, encode, full, table, wrap
from piste.model.lattice import Lattice
from piste.model.numbers import to_fraction
from piste.model.problem import Problem
from piste.model.results import certificate, describe_bounds, describe_prior

History = tuple[int, ...]
Moves = Sequence[Sequence[Sequence[Sequence[int]]]]
"""`moves[day][counts][state][letter]` is the next state; `counts` is from before that day."""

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
        history, total = self.problem.letters(inputs), fmpq(0)
        for letter, flows in zip(history, self._flows(history), strict=True):
            total += sum(chance * self.problem.moves[s][letter][to] for s, to, chance in flows)
        return to_fraction(total)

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
            yield [(state, state := today[state][letter], fmpq(1))]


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

    def _choices(self, moves: Moves) -> Iterator[str]:
        """Each change of state that the plan makes by choice, and when."""
        problem, children = self.problem, self._lattice.children
        when: dict[tuple[int, int, int], dict[int, set[int]]] = {}
        situations = {(0, problem.origin)}
        for day, today in enumerate(moves, 1):
            steps = [(i, s, x, to) for i, s in situations for x, to in enumerate(today[i][s])]
            for i, s, x, to in sorted(steps):
                if s != to and len(problem.moves[s][x]) > 1:
                    when.setdefault((s, x, to), {}).setdefault(day, set()).add(children[i][x])
            situations = {(children[i][x], to) for i, _, x, to in steps}
        for (s, x, to), days in sorted(when.items()):
            yield f"    {problem.states[s]} → {problem.states[to]} on {problem.inputs[x]}"
            if len(problem.inputs) == 2:
                yield wrap(by_day({day: _ranges(counts) for day, counts in days.items()}), " " * 6)
            else:
                count = sum(map(len, days.values()))
                yield f"      at {count} (day, counts) pairs from day {min(days)} to {max(days)}"

    def __str__(self) -> str:
        counted = self.problem.inputs[1]
        lines = [
            "Draw one plan before day 1. Where it has a choice, a plan stays in its state except",
            f"as listed, by day and by the count of {str(counted)!r} so far, today's included."
            if len(self.problem.inputs) == 2
            else "as summarised here; --json and --out give every move.",
        ]
        for number, (weight, moves) in enumerate(self.plans[:4], 1):
            lines += [f"  Plan {number}, probability {brief(weight)}", *self._choices(moves)]
        more = len(self.plans) - 4
        return "\n".join(lines + [f"  ... and {more} more plans (see --json)"] * (more > 0))


def _ranges(numbers: set[int]) -> str:
    firsts = sorted(n for n in numbers if n - 1 not in numbers)
    lasts = sorted(n for n in numbers if n + 1 not in numbers)
    return ",".join(f"{a}-{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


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


@dataclass(frozen=True, repr=False)
class ProblemSolution(Printable):
    """The optimal ratio of `problem` lies in [lower, upper].

    `scope` is what the upper bound covers: "interval" (every p in [δ, 1]), "cover" (only the
    distributions in `cover`) or "inputs" (every input, in the worst-case framework). `adversary`
    pairs each distribution, or each input, with its weight.
    """

    problem: Problem
    scope: str
    lower: Fraction | float
    upper: Fraction | float
    proved: bool
    policy: PlanMixture | TreePolicy
    adversary: tuple[tuple[tuple[Any, ...], Fraction], ...]
    delta: Fraction = Fraction(0)
    cover: tuple[tuple[Fraction, ...], ...] = ()

    @property
    def ratio(self) -> Fraction | None:
        """The optimal ratio, if it is known exactly, as it is after `certify`."""
        return Fraction(self.upper) if self.proved and self.lower == self.upper else None

    def _fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"problem": self.problem.to_json(), "scope": self.scope}
        fields |= {"lower": encode(self.lower), "upper": encode(self.upper)}
        if self.scope == "interval":
            fields["delta"] = full(self.delta)
        if self.scope == "cover":
            fields["cover"] = [list(map(full, point)) for point in self.cover]
        fields["adversary"] = [
            {"input": list(self.problem.letters(point)), "weight": full(weight)}
            if self.scope == "inputs"
            else {"distribution": list(map(full, point)), "weight": full(weight)}
            for point, weight in self.adversary
        ]
        return fields | {"policy": self.policy.to_json()}

    @property
    def certificate(self) -> dict[str, Any] | None:
        kind = "problem-worst-case" if self.scope == "inputs" else "problem-prior-independent"
        return certificate(kind, self._fields()) if self.proved else None

    def to_json(self) -> dict[str, Any]:
        ratio = {} if self.ratio is None else {"ratio": full(self.ratio)}
        return {"proved": self.proved, **ratio, **self._fields()}

    def __str__(self) -> str:
        scope = describe_scope(self.problem, self.scope, self.delta, len(self.cover))
        note = f"Proved {scope}." if self.proved else f"Float estimate {scope}, not proved."
        bounds = describe_bounds(self.lower, self.upper, note)
        if self.ratio is not None:
            bounds = f"Optimal ratio: {both(self.ratio, 12)}\n{note}"
        framework = "Worst-case" if self.scope == "inputs" else "Prior-independent"
        atoms = [(self._label(point), weight) for point, weight in self.adversary if weight > 1e-12]
        return (
            f"{framework} solution of {self.problem}\n{bounds}\n\n{self.policy}\n\n"
            f"The adversary plays:\n{describe_prior(atoms)}"
        )

    def _label(self, point: tuple[Any, ...]) -> str:
        if self.scope == "inputs":
            return " ".join(map(str, point))
        pairs = zip(self.problem.inputs, point, strict=True)
        return ", ".join(f"{letter} {float(chance):.6f}" for letter, chance in pairs)


def describe_scope(problem: Problem, scope: str, delta: Fraction, points: int) -> str:
    if scope == "inputs":
        return "for every input"
    if scope == "cover":
        return f"on a finite cover of {points} distributions only"
    return f"for every probability of {str(problem.inputs[1])!r} in [{brief(delta)}, 1]"
