"""A user's own online problem, in the model of Appendix A.1 of the paper."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

from flint import fmpq

from piste.model import limits
from piste.model.display import counted, full, short
from piste.model.errors import InputError, quote
from piste.model.numbers import exact, is_truth_value, probability, to_flint, to_fraction, whole

Distribution = tuple[fmpq, ...]
"""The probability of each input letter."""

MoveTable = tuple[tuple[dict[int, fmpq], ...], ...]
"""`[state][letter]` maps each allowed next state to its cost, all by index."""

MoveFunction = Callable[[Any, Any, Any], object]
"""From a state, the next state and an input to the cost or the profit of that move."""

_NO_HORIZON = math.nan
"""A horizon is required. It has a default only because it follows the cost, which has one."""

_NOT_NEGATIVE = {
    "cost": "To maximise, give every move a profit in place of its cost.",
    "profit": "Profits must be 0 or more; adding one amount to them all leaves a regret as it is.",
}


@dataclass(frozen=True)
class StoredCosts:
    """What a cost function answered. It stands in for that function, which may since have changed.

    A call gives a `Fraction`, or None for a forbidden move. With a `greatest_profit`, it stands in
    for a profit function, and each of the `moves` costs that much less its profit.
    """

    states: Sequence[Any]
    inputs: Sequence[Any]
    moves: MoveTable
    greatest_profit: fmpq | None = None

    def __call__(self, state: Any, next_state: Any, letter: Any) -> Fraction | None:
        options = self.moves[_index(state, self.states)][_index(letter, self.inputs)]
        cost = options.get(_index(next_state, self.states))
        if cost is None:
            return None
        return to_fraction(cost if self.greatest_profit is None else self.greatest_profit - cost)

    def serves(self, problem: "Problem") -> bool:
        """Whether it has just that problem's states and inputs, in order, and its kind of move."""

        def names(owner: "StoredCosts | Problem") -> list[list[str]]:
            return [list(map(str, items)) for items in (owner.states, owner.inputs)]

        is_alike = (self.greatest_profit is None) == (problem.profit is None)
        return is_alike and names(self) == names(problem)


def _index(item: Any, items: Sequence[Any]) -> int:
    """By name, as in a file. Equality would confuse 1 with True."""
    name = str(item)
    for index, known in enumerate(items):
        if str(known) == name:
            return index
    raise InputError(f"The problem has no costs for {quote(item)}; build a new one that has.")


@dataclass(frozen=True)
class Problem:
    """Each day an input arrives, and the algorithm moves from its state to a next state.

    `cost(state, next_state, input)` is a non-negative rational or a truth value, or else None or
    inf for a forbidden move. It is asked once for each triple, and only its answers are kept. With
    two inputs, p is the probability of the second. The horizon is a number of days, or `math.inf`
    for any length.

    With `profit=` in place of the cost, the algorithm maximises. Only None forbids a move then.

    A benchmark with `forbids_inputs` may leave an input unserved, which the adversary then may not
    give.
    """

    states: Sequence[Any]
    inputs: Sequence[Any]
    start: Any
    cost: MoveFunction | None = field(default=None, repr=False, compare=False)
    horizon: float = _NO_HORIZON
    name: str = "problem"
    forbids_inputs: bool = field(default=False, kw_only=True)
    profit: MoveFunction | None = field(default=None, repr=False, compare=False, kw_only=True)
    moves: MoveTable = field(init=False, repr=False, hash=False)
    greatest_profit: fmpq | None = field(init=False, repr=False, hash=False)
    """None for costs. With profits, each of the `moves` costs this much less its profit."""

    most_inputs: ClassVar[int] = limits.LETTERS

    def __post_init__(self) -> None:
        def settle(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        settle("states", distinct(self.states, "states", 1, limits.STATES))
        settle("inputs", distinct(self.inputs, "inputs", 1, self.most_inputs))
        if self.horizon is _NO_HORIZON:
            raise InputError("A problem needs a horizon: a number of days, or math.inf.")
        settle("horizon", read_horizon(self.horizon))
        if self.start not in self.states:
            raise InputError(f"The start state {quote(self.start)} is not among the states.")
        stored = self._every_move()
        settle("moves", stored.moves)
        settle("greatest_profit", stored.greatest_profit)
        settle(self.noun, stored)
        if not self.forbids_inputs:
            self.require_every_input()

    @property
    def noun(self) -> str:
        """What its moves have."""
        return "cost" if self.profit is None else "profit"

    def _every_move(self) -> StoredCosts:
        """A copy, as for another horizon, shares the table of its original."""
        if self.cost is not None and self.profit is not None:
            raise InputError("A problem has costs or profits, not both.")
        if (given := self.cost if self.profit is None else self.profit) is None:
            raise InputError("A problem needs a cost function, or else one for profit=.")
        if isinstance(given, StoredCosts) and given.serves(self):
            return replace(given, states=self.states, inputs=self.inputs)
        table = tuple(tuple(self._from(given, s, x) for x in self.inputs) for s in self.states)
        if self.profit is None:
            return StoredCosts(self.states, self.inputs, table)
        greatest = max(amounts_in(table), default=fmpq(0))
        costs = _changed(table, lambda profit: greatest - profit)
        return StoredCosts(self.states, self.inputs, costs, greatest)

    def with_greatest_profit(self, greatest: fmpq) -> "Problem":
        """The same profits, with costs that count down from another number, no less than any."""
        if self.greatest_profit is None or self.greatest_profit == greatest:
            return self
        more = greatest - self.greatest_profit
        costs = _changed(self.moves, lambda cost: cost + more)
        return replace(self, profit=StoredCosts(self.states, self.inputs, costs, greatest))

    def in_own_terms(self, cost: Any, days: int = 1) -> Any:
        """What a user is shown for moves on so many days: their cost, or their profit."""
        return cost if self.greatest_profit is None else days * self.greatest_profit - cost

    def require_every_input(self) -> None:
        """An algorithm must be able to serve each input, wherever it may be."""
        day, new, seen = 1, {self.origin}, set[int]()
        while new and day <= self.horizon:
            for state in sorted(new):
                for letter, options in zip(self.inputs, self.moves[state], strict=True):
                    if not options:
                        raise InputError(
                            f"Dead end: state {quote(self.states[state])}, which can be reached by "
                            f"day {day}, has no allowed move on input {quote(letter)}. To rule "
                            "it out, set forbids_inputs, and give this as the benchmark of a "
                            "problem that serves them all."
                        )
            seen |= new
            day, new = day + 1, self._after(new) - seen

    def _from(self, given: MoveFunction, state: Any, letter: Any) -> dict[int, fmpq]:
        options = {}
        for index, following in enumerate(self.states):
            value = given(state, following, letter)
            if value is None:
                continue
            if type(value) is int and 0 <= value < 2**63:  # spares the spelling of `name`
                options[index] = fmpq(value)
                continue
            if is_infinite(value) and self.profit is None:
                continue
            if is_truth_value(value):
                value = int(bool(value))
            name = f"The {self.noun} from {quote(state)} to {quote(following)} on {quote(letter)}"
            options[index] = to_flint(exact(value, name))
            if options[index] < 0:
                raise InputError(f"{name} is negative. {_NOT_NEGATIVE[self.noun]}")
        return options

    @property
    def days(self) -> int:
        """The horizon, for work that needs a finite one."""
        if self.horizon == math.inf:
            raise InputError(
                "The horizon is inf, but this needs a number of days; give one with -T or horizon=."
            )
        return int(self.horizon)

    @property
    def origin(self) -> int:
        return self.states.index(self.start)

    @cached_property
    def reachable(self) -> list[list[int]]:
        """The states that the algorithm can be in at the start of each day."""
        self.require_every_input()
        days = [[self.origin]]
        while len(days) < self.days:
            days.append(sorted(self._after(days[-1])))
        return days

    @cached_property
    def _successors(self) -> list[set[int]]:
        return [{to for options in row for to in options} for row in self.moves]

    def _after(self, states: Iterable[int]) -> set[int]:
        return set().union(*(self._successors[state] for state in states))

    def on_inputs(
        self, inputs: Sequence[Any], letters: Sequence[int], kind: type["Problem"]
    ) -> "Problem":
        """The same moves on other inputs, each of which acts as its entry in `letters`."""
        moves = tuple(tuple(row[letter] for letter in letters) for row in self.moves)
        stored = StoredCosts(self.states, inputs, moves, self.greatest_profit)
        cost, profit = (stored, None) if self.profit is None else (None, stored)
        given = self.states, inputs, self.start, cost, self.horizon, self.name
        return kind(*given, forbids_inputs=self.forbids_inputs, profit=profit)

    def letters(self, inputs: Iterable[Any]) -> tuple[int, ...]:
        """A sequence of inputs, by index."""
        names, given = [str(letter) for letter in self.inputs], [str(letter) for letter in inputs]
        if unknown := [letter for letter in given if letter not in names]:
            raise InputError(f"{quote(unknown[0])} is not one of the problem's inputs.")
        if len(given) > self.horizon:
            raise InputError(f"There are more inputs than the horizon of {self.horizon}.")
        return tuple(map(names.index, given))

    def distribution(self, value: Any, digits: int = limits.DIGITS) -> Distribution:
        """From a list of probabilities, a mapping from inputs to them, or p for two inputs."""
        if isinstance(value, Mapping):
            given = {self.letters([key])[0]: chance for key, chance in value.items()}
            value = [given.get(index, 0) for index in range(len(self.inputs))]
        elif isinstance(value, str) or not isinstance(value, Iterable):
            p = probability(value, "The probability p", digits)
            value = [1 - p, p] if len(self.inputs) > 1 else [p]
        chances = [probability(chance, "Each probability", digits) for chance in value]
        if len(chances) != len(self.inputs) or sum(chances) != 1:
            raise InputError(
                f"A distribution needs {len(self.inputs)} probabilities that sum to 1, not "
                f"{len(chances)} that sum to {short(sum(chances, Fraction(0)))}."
            )
        return tuple(map(to_flint, chances))

    def to_json(self) -> dict[str, Any]:
        """The problem as a file or a certificate holds it."""
        states, inputs = list(map(str, self.states)), list(map(str, self.inputs))
        return {
            "name": str(self.name),
            "horizon": "inf" if self.horizon == math.inf else self.horizon,
            "states": states,
            "inputs": inputs,
            "start": states[self.origin],
            **({"forbids_inputs": True} if self.forbids_inputs else {}),
            "moves": [
                {"from": state, "to": states[to], "input": letter}
                | {self.noun: full(self.in_own_terms(cost))}
                for state, row in zip(states, self.moves, strict=True)
                for letter, options in zip(inputs, row, strict=True)
                for to, cost in options.items()
            ],
        }

    def __str__(self) -> str:
        states, inputs = counted(len(self.states), "state"), counted(len(self.inputs), "input")
        return f"{quote(self.name)} ({states}, {inputs}, T = {self.horizon})"


def amounts_in(table: MoveTable) -> Iterator[fmpq]:
    return (amount for row in table for options in row for amount in options.values())


def _changed(table: MoveTable, change: Callable[[fmpq], fmpq]) -> MoveTable:
    return tuple(
        tuple({to: change(amount) for to, amount in options.items()} for options in row)
        for row in table
    )


def is_infinite(value: object) -> bool:
    if isinstance(value, str):
        return value.strip().lower().removeprefix("+") in ("inf", "infinity", "∞")
    is_number = hasattr(value, "__float__") and not getattr(value, "shape", ())
    return is_number and bool(value == math.inf)


def read_horizon(value: object) -> float:
    if is_infinite(value):
        return math.inf
    return whole(value, "The horizon, unless it is inf,", 1, limits.PROBLEM_HORIZON)


def distinct(items: Iterable[Any], what: str, least: int, most: int) -> tuple[Any, ...]:
    values = tuple(item for item, _ in zip(items, range(most + 1), strict=False))
    if not least <= len(values) <= most:
        raise InputError(f"A problem needs {least} to {most} {what}.")
    names = [str(value) for value in values]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{quote(repeated[0])} stands twice among the {what}.")
    return values


def rent_or_buy(horizon: object, buy_cost: Fraction) -> Problem:
    """Ski rental in this general form."""

    def cost(state: str, then: str, day: str) -> Fraction | int | None:
        if state == "owning":
            return 0 if then == "owning" else None
        return buy_cost if then == "owning" else int(day == "good")

    name = f"ski rental, B = {short(buy_cost)}"
    return Problem(
        ("renting", "owning"), ("bad", "good"), "renting", cost, read_horizon(horizon), name
    )
