"""A problem's costs as arrays of whole numbers, and the lag of one state behind another."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from piste.model.errors import WorkLimitError
from piste.model.general.contest import Contest
from piste.model.general.problem import Problem

ExactArray = NDArray[Any]
"""Whole numbers with no rounding. The dtype is float64 while they fit its 53 bits, which is fast,
and otherwise object, for Python's integers. `exact_array` chooses. Both hold inf."""

_EXACT_FLOATS = 2**52
"""Two whole numbers below this have an exact sum in float64."""

_LONGEST_SUM = 10**7
"""More moves than any work function or lag adds up within the limits."""

_WIDEST_RANGE = 10**200
"""Sums of such costs can still be added to inf, which turns them into floats."""

_BROADCAST = 20_000
"""Below this many sums, one large NumPy call beats a call for each state."""

_LAG_SUMS = 2 * 10**8
"""Sums spent on the lags. One that has not settled by then counts as infinite, which is safe."""

_CALL_SUMS = 10_000
"""A call of NumPy takes about as long as this many sums."""

_FEWEST_ROUNDS = 8
"""Enough for the lags of the classic problems, which settle in two or three."""


@dataclass(frozen=True)
class Costs:
    """All in multiples of `unit`; inf forbids.

    `lag[a, b]` bounds how much more an algorithm in a must ever pay to follow one in b.
    `price[x, a, b]` is the least cost of a move from a plus its lag behind b.
    """

    unit: Fraction
    origin: int
    move: ExactArray  # [input, state, next state]
    lag: ExactArray  # [state, state]
    price: ExactArray  # [input, state, state]


def exact_array(values: ExactArray, largest: float) -> ExactArray:
    """`values` in a type in which sums up to `largest` are exact."""
    if largest < _EXACT_FLOATS:
        return values.astype(float)
    result = np.full(values.shape, math.inf, dtype=object)
    finite = values != math.inf
    result[finite] = [int(value) for value in values[finite]]
    return result


def min_plus(left: ExactArray, right: ExactArray) -> ExactArray:
    """The least of left[..., k] + right[k, j] over k."""
    if left.size * right.shape[1] < _BROADCAST:
        small: ExactArray = (left[..., None] + right).min(axis=-2)
        return small
    result: ExactArray = left[..., :1] + right[0]
    for k in range(1, len(right)):
        np.minimum(result, left[..., k : k + 1] + right[k], out=result)
    return result


def costs_of(contest: Contest) -> tuple[Costs, Costs]:
    """The algorithm's and hindsight's, in one unit. With no benchmark they are one object."""
    problems = [contest.online] if contest.benchmark is None else [contest.online, contest.offline]
    numbers = [_listed_costs(problem) for problem in problems]
    every = [cost for listed in numbers for cost in listed.values()]
    if amount := contest.objective.amount:
        every.append((int(amount.p), int(amount.q)))
    denominator = math.lcm(*{q for _, q in every})
    scaled = {(p, q): p * (denominator // q) for p, q in set(every)}
    divisor = math.gcd(*scaled.values()) or 1
    largest = max(scaled.values(), default=0) // divisor
    if largest > _WIDEST_RANGE:
        raise WorkLimitError(
            "The largest cost is over 1e200 times the greatest common divisor of all."
        )
    result = []
    for problem, listed in zip(problems, numbers, strict=True):
        size = len(problem.states)
        move = np.full((len(problem.inputs), size, size), math.inf, dtype=object)
        for place, cost in listed.items():
            move[place] = scaled[cost] // divisor
        move = exact_array(move, largest * _LONGEST_SUM)
        lag = lags(move)
        unit = Fraction(divisor, denominator)
        result.append(Costs(unit, problem.origin, move, lag, min_plus(move, lag)))
    return result[0], result[-1]


def _listed_costs(problem: Problem) -> dict[tuple[int, int, int], tuple[int, int]]:
    """The numerator and denominator for each input, state and next state."""
    return {
        (letter, state, to): (int(cost.p), int(cost.q))
        for state, row in enumerate(problem.moves)
        for letter, options in enumerate(row)
        for to, cost in options.items()
    }


def lags(move: ExactArray) -> ExactArray:
    """The least D ≥ 0 such that, for each move b → b′, some move a → a′ on the same input has
    c(a, a′) + D(a′, b′) ≤ c(b, b′) + D(a, b).

    D rises from 0 until it settles. Where it keeps rising, a can fall behind b without end.
    """
    size = move.shape[1]
    sources, letters, ends = np.nonzero(move.transpose(1, 0, 2) != math.inf)  # of the leader
    leaders, first_moves = np.unique(sources, return_index=True)
    paid = move[letters, sources, ends]
    # On its way to a finite lag, a leader visits no pair of states twice.
    highest = size**2 * paid.max(initial=0)

    def raised(lag: ExactArray) -> ExactArray:
        excess = min_plus(move, lag)[letters, :, ends] - paid[:, None]  # [leader's move, follower]
        worst = np.maximum.reduceat(excess, first_moves).T  # [follower, leader]
        result = lag.copy()
        result[:, leaders] = np.maximum(lag[:, leaders], worst)
        result[result > highest] = math.inf
        return result

    lag = np.zeros_like(move[0])
    rounds = max(_FEWEST_ROUNDS, _LAG_SUMS // (size * (move.size + _CALL_SUMS)))
    while True:
        for done in range(rounds):
            if done == rounds // 2:
                halfway = lag
            last = lag
            lag = raised(last)
            if (lag == last).all():
                return _closed(lag)
        lag[lag != halfway] = math.inf
        rounds = _FEWEST_ROUNDS


def _closed(lag: ExactArray) -> ExactArray:
    """Following one who follows another adds the lags."""
    for via in range(len(lag)):
        lag = np.minimum(lag, lag[:, via, None] + lag[via])
    return lag
