"""Running a policy one input at a time, for ski rental and for users' problems alike."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import accumulate
from typing import Any, NamedTuple

from flint import fmpq

from piste.model import limits
from piste.model.errors import InputError, TooLongError, quote
from piste.model.numbers import Number, to_fraction, whole


class Situation(NamedTuple):
    """All that a running policy knows. Its memory is hashable, and starts as None."""

    state: int
    memory: Any = None


Outcomes = Sequence[tuple[fmpq, Situation]]
"""The situations after one more input, each with a positive chance."""

Situations = Mapping[Situation, fmpq]
"""The chance of each, over all the coins so far."""

Flow = tuple[int, int, fmpq]
"""From a state, to a state, with this probability."""

Moves = Mapping[Any, Mapping[Any, Fraction]]
"""From each state in which a policy may be, the chance of each next state; all by name."""

Step = Callable[[Situation, int], Outcomes]
"""From a situation and the number of an input."""

_REMEMBERED_STEPS = 1024
"""A run computes a step only once, as long as it meets no more different ones than this."""

_LONGEST_BITS = 512
"""With no horizon, chances that grow longer than this are rounded, so that memory stays flat."""

_GRID = 2**64
"""They are rounded to multiples of one over this, which is finer than a float."""

_DIGITS_IN_A_BIT = math.log10(2)


class Machine(NamedTuple):
    """What a run needs to know of a policy. States and inputs go by their numbers."""

    name: str
    states: Sequence[Any]
    start: int
    horizon: float
    letter: Callable[[Any], int]
    """The number of an input."""
    step: Step
    amount: Callable[[int, int, int], fmpq]
    """The cost, or the profit, of the move from a state, on an input, to a state."""


class Run:
    """A policy that is fed one input at a time.

    With a seed it tosses its coins. Each day's coin depends only on the seed and the day, so a
    longer input never changes an earlier move. With no seed it keeps the chance of every outcome.
    `exact` turns False once those chances are rounded, which happens only with no horizon.
    """

    def __init__(self, machine: Machine, seed: Number | None = None) -> None:
        self.seed = read_seed(seed)
        self.day = 0
        self.exact = True
        self._machine = machine
        self._total = fmpq(0)
        self._flows: list[Flow] = []
        self._situations: Situations = {Situation(machine.start): fmpq(1)}
        step = machine.step if seed is None else partial(_as_thresholds, machine.step)
        self._step = lru_cache(_REMEMBERED_STEPS)(step)

    def feed(self, value: Any) -> Any:
        """With a seed, the state to move to. With none, the chance of being in each state next."""
        machine = self._machine
        letter = machine.letter(value)
        if self.day == machine.horizon:
            raise InputError(f"There are more inputs than the horizon of {machine.horizon}.")
        if self.seed is None:
            situations, self._flows = advance(self._step, self._situations, letter)
            self._situations = self._shortened(situations)
        else:
            self._toss(self.seed, letter)
        self.day += 1
        for state, to, chance in self._flows:
            self._total += chance * machine.amount(state, letter, to)
        return self.states if self.seed is None else machine.states[self._flows[0][1]]

    @property
    def states(self) -> dict[Any, Fraction]:
        """The chance of being in each state now. With a seed, one state is certain."""
        chances = by_state(self._situations)
        return {self._machine.states[state]: to_fraction(chances[state]) for state in chances}

    @property
    def moves(self) -> Moves:
        """For each state that it may have been in, where the last input took it from there."""
        return named_moves(self._machine.states, self._flows)

    @property
    def total(self) -> Fraction:
        """The cost so far, or the profit. With no seed it is the expected one."""
        return to_fraction(self._total)

    def _toss(self, seed: int, letter: int) -> None:
        ((before, certain),) = self._situations.items()
        thresholds = self._step(before, letter)
        after = thresholds[0][1]
        if len(thresholds) > 1:
            drawn = coin(seed, self.day + 1)
            after = next(situation for limit, situation in thresholds if drawn < limit)
        self._situations = {after: certain}
        self._flows = [(before.state, after.state, certain)]

    def _shortened(self, situations: Situations) -> Situations:
        bits = max(chance.height_bits() for chance in situations.values())
        if self._machine.horizon == math.inf and bits > _LONGEST_BITS:
            self.exact = False
            self._total = fmpq((self._total * 2**_LONGEST_BITS).floor(), 2**_LONGEST_BITS)
            return _rounded(situations)
        if bits * _DIGITS_IN_A_BIT > limits.RUN_DIGITS:
            raise TooLongError(
                f"The policy {quote(self._machine.name)} needs numbers past the limit of "
                f"{limits.RUN_DIGITS} digits by day {self.day + 1}."
            )
        return situations


def advance(step: Step, situations: Situations, letter: int) -> tuple[Situations, list[Flow]]:
    """The chances after one more input, and the moves that lead to them."""
    reached: dict[Situation, fmpq] = defaultdict(fmpq)
    moved: dict[tuple[int, int], fmpq] = defaultdict(fmpq)
    for before, mass in situations.items():
        for chance, after in step(before, letter):
            share = mass * chance
            reached[after] += share
            moved[before.state, after.state] += share
    return reached, [(state, to, chance) for (state, to), chance in moved.items()]


def by_state(situations: Situations) -> dict[int, fmpq]:
    """The chance of each state, in the states' order."""
    chances: dict[int, fmpq] = defaultdict(fmpq)
    for situation, chance in situations.items():
        chances[situation.state] += chance
    return dict(sorted(chances.items()))


def given_the_state(flows: Iterable[Flow]) -> dict[int, dict[int, fmpq]]:
    """For each state that some flow leaves, the chance of each next state; all in their order."""
    leaving: dict[int, dict[int, fmpq]] = defaultdict(lambda: defaultdict(fmpq))
    for state, to, mass in sorted(flows):
        leaving[state][to] += mass
    return {
        state: {to: mass / sum(masses.values()) for to, mass in masses.items()}
        for state, masses in leaving.items()
    }


def named_moves(names: Sequence[Any], flows: Iterable[Flow]) -> Moves:
    return {
        names[state]: {names[to]: to_fraction(chance) for to, chance in chances.items()}
        for state, chances in given_the_state(flows).items()
    }


def coin(seed: int, day: int) -> fmpq:
    """A uniform draw from [0, 1) that is the same on every machine and in every release."""
    digest = hashlib.sha256(f"piste:{seed}:{day}".encode()).digest()
    return fmpq(int.from_bytes(digest), 2**256)


def read_seed(seed: Number | None) -> int | None:
    return None if seed is None else whole(seed, "The seed", -(2**128), 2**128)


def _as_thresholds(step: Step, before: Situation, letter: int) -> Outcomes:
    """The chances are added up, with staying put last, so that a low coin means a move."""

    def order(outcome: tuple[fmpq, Situation]) -> tuple[bool, int]:
        return outcome[1].state == before.state, outcome[1].state

    chances, situations = zip(*sorted(step(before, letter), key=order), strict=True)
    return list(zip(accumulate(chances), situations, strict=True))


def _rounded(situations: Situations) -> Situations:
    """Each is rounded down, and the likeliest takes what is left over."""
    parts = {situation: (chance * _GRID).floor() for situation, chance in situations.items()}
    parts[max(parts, key=parts.__getitem__)] += _GRID - sum(parts.values())
    return {situation: fmpq(part, _GRID) for situation, part in parts.items() if part}
