"""The most that each of the adversary's moves can allow an algorithm: ratio × rise + fixed.

Without a forecast, the objective gives both parts from hindsight's rise. With one, the ratio is the
consistency. An input then allows robustness × hindsight's rise, as a fixed part. A stop where the
forecast came true takes all of those back, and has the whole reference cost as its rise.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from operator import mul
from typing import NamedTuple

from flint import fmpq

from piste.model.general.adversaries import Move
from piste.model.general.automaton import ByState
from piste.model.general.forecasts import Forecast
from piste.model.general.objectives import Allowance
from piste.model.general.symmetry import Permutation, Symmetry, before_renaming, renamed_inputs
from piste.verify.checker.common import Rejected
from piste.verify.checker.competitive.work import LOOKUPS_IN_A_STEP, Ledger, cache_by_identity


class _Totals(NamedTuple):
    """What all the inputs that lead to a position agree on."""

    track: int
    reference: fmpq
    hindsight: fmpq
    names: Permutation
    """The position's name for each of the forecast's inputs."""


def allowances(
    ledger: Ledger, functions: Sequence[ByState], moves: Sequence[Sequence[Move]]
) -> list[list[Allowance]]:
    """For each position and each of its moves."""
    rises = hindsights_rises(ledger, functions, moves)
    if (forecast := ledger.contest.forecast) is None:
        if not ledger.contest.deterministic:
            _average(ledger, functions, moves, rises)
        return [
            [_by_the_objective(ledger, i, *step) for step in zip(own, rises[i], strict=True)]
            for i, own in enumerate(moves)
        ]
    result: list[list[Allowance]] = []
    for i, totals in enumerate(_totals(ledger, forecast, moves, rises)):
        result.append([])
        for move, rise in zip(moves[i], rises[i], strict=True):
            if not move.came_true:
                result[i].append(Allowance(fmpq(0), ledger.robustness * rise))
            elif totals is not None and forecast.came_true(totals.track):
                result[i].append(Allowance(totals.reference, -ledger.robustness * totals.hindsight))
            else:
                raise Rejected(f"the forecast need not have come true at position {i}.")
    return result


def _by_the_objective(ledger: Ledger, place: int, move: Move, rise: fmpq) -> Allowance:
    """Only a regret asks for day 1. Its horizon is finite, so that is position 0's day alone."""
    days = int(move.letter is not None)
    allowance = ledger.contest.objective.allowance(rise, days, days if place == 0 else 0)
    if allowance.rise < 0 and ledger.contest.deterministic:  # a chain needs only a positive sum
        raise Rejected(f"hindsight's profit falls on a move from position {place}.")
    return allowance


def hindsights_rises(
    ledger: Ledger, functions: Sequence[ByState], moves: Sequence[Sequence[Move]]
) -> list[list[fmpq]]:
    rise_of = cache_by_identity(partial(_rise, ledger))
    result: list[list[fmpq]] = []
    for place, own in enumerate(moves):
        result.append([])
        for move in own:
            if move.letter is None:
                result[place].append(fmpq(0))
                continue
            rise = rise_of(functions[place], move.letter, move.symmetry, functions[move.after])
            if rise is None:
                raise Rejected(
                    f"after position {place} {ledger.on(move.letter)}, the work function lists a "
                    "state that hindsight cannot reach."
                )
            result[place].append(rise)
    return result


def _rise(
    ledger: Ledger, work: ByState, letter: int, symmetry: Symmetry | None, after: ByState
) -> fmpq | None:
    """Enough for hindsight to reach every state that `after` lists, at the value listed.

    None if it cannot reach one of them.
    """
    if symmetry is not None:
        after = before_renaming(after, symmetry.offline)
    paid = ledger.update(work, letter)
    ledger.budget.spend(len(after) / LOOKUPS_IN_A_STEP)
    rise = fmpq(0)
    for state, left in enumerate(after):
        if left is None:
            continue
        if state not in paid:
            return None
        rise = max(rise, paid[state] - left)
    return rise


def _average(
    ledger: Ledger,
    functions: Sequence[ByState],
    moves: Sequence[Sequence[Move]],
    rises: list[list[fmpq]],
) -> None:
    """Lower the weighted sum of the rises into each position by what they have to spare.

    A chain's position need only bound the mean of the work functions that arrive there. That is
    because the mean of some minima is at most the minimum of the means.

    One move takes the whole saving. To share it would divide by the sum of the weights, and the
    chain's total rise would gather such a denominator from each position on its way.
    """
    arrivals: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for place, own in enumerate(moves):
        for number, move in enumerate(own):
            if move.letter is not None and move.weight > 0:
                arrivals[move.after].append((place, number))
    for after, steps in arrivals.items():
        if len(steps) == 1:
            continue
        weighted = [(functions[i], moves[i][j], rises[i][j]) for i, j in steps]
        if (saving := _least_to_spare(ledger, weighted, functions[after])) is not None:
            i, j = steps[0]
            rises[i][j] -= saving / moves[i][j].weight


def _least_to_spare(
    ledger: Ledger, steps: Sequence[tuple[ByState, Move, fmpq]], after: ByState
) -> fmpq | None:
    """Over the states that `after` lists: the weighted sum of each rise less the state's need.

    A step is a work function, a move from there, and its rise. None if some state needs all of
    each rise. The weights then play no part, which spares a formula their products and quotients.
    """
    weights = [move.weight for _, move, _ in steps]
    totals = []
    for state, left in enumerate(after):
        if left is None:
            continue
        spares = [rise + left - _paid(ledger, work, move, state) for work, move, rise in steps]
        ledger.charge(4 * len(steps), [*weights, *spares])
        if all(spare == 0 for spare in spares):
            return None
        totals.append(sum(map(mul, weights, spares), fmpq(0)))
    least: fmpq = min(totals)
    return least


def _paid(ledger: Ledger, work: ByState, move: Move, state: int) -> fmpq:
    """For hindsight to arrive at the state, which has its name from after the move."""
    if move.symmetry is not None:
        state = move.symmetry.offline.index(state)
    return fmpq(0) if move.letter is None else ledger.update(work, move.letter)[state]


def _totals(
    ledger: Ledger,
    forecast: Forecast,
    moves: Sequence[Sequence[Move]],
    rises: Sequence[Sequence[fmpq]],
) -> list[_Totals | None]:
    """For each position. None where some input leads to it off the track, or two disagree.

    A position is queued when it is first reached, and once more if it turns to None.
    """
    start = _Totals(forecast.start, fmpq(0), fmpq(0), ledger.contest.identity.inputs)
    known: dict[int, _Totals | None] = {0: start}
    queue = [0]
    for place in queue:
        for move, rise in zip(moves[place], rises[place], strict=True):
            if move.letter is None:
                continue
            totals = _extended(ledger, forecast, known[place], move, rise)
            if move.after not in known:
                known[move.after] = totals
                queue.append(move.after)
            elif known[move.after] is not None and known[move.after] != totals:
                known[move.after] = None
                queue.append(move.after)
    return [known.get(place) for place in range(len(moves))]


def _extended(
    ledger: Ledger, forecast: Forecast, totals: _Totals | None, move: Move, rise: fmpq
) -> _Totals | None:
    if totals is None:
        return None
    letter = totals.names.index(move.letter)
    if (track := forecast.step(totals.track, letter)) is None:
        return None
    ledger.charge(4, [totals.reference, totals.hindsight, rise])
    reference = totals.reference + forecast.reference(totals.track, letter, rise)
    names = renamed_inputs(totals.names, move.symmetry)
    return _Totals(track, reference, totals.hindsight + rise, names)
