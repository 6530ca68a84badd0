"""An adversary who proves that no algorithm beats hindsight, by giving one input again and again.

That is plain, but a certificate must show it too. Pair each day of the input with
each state. Hindsight follows the cycle of least mean cost among those pairs, and the potential that
proves it least gives the slopes.
"""

import math
from itertools import accumulate
from typing import NamedTuple

from flint import fmpq

from piste.model.general.adversaries import (
    AdaptiveAdversary,
    MarkovAdversary,
    Move,
    Position,
    Reaction,
)
from piste.model.general.contest import Contest
from piste.model.general.cycles import Arc, worst_cycle
from piste.model.general.forecasts import FollowedAdvice
from piste.model.general.rating_bounds import Lasso
from piste.numeric.work_functions import paths
from piste.verify.checker.common import Budget
from piste.verify.checker.competitive.allowances import allowances
from piste.verify.checker.competitive.work import Ledger


class _Days(NamedTuple):
    """An input as a loop. The letter None ends it, and leads to day 0 and the start state."""

    contest: Contest
    letters: list[int | None]
    again: int
    """The day that follows the last."""

    def moves(self, pair: paths.Pair) -> dict[paths.Pair, fmpq]:
        """From a day and a state: each next pair, with its cost."""
        (day, state), problem = pair, self.contest.online
        if (letter := self.letters[day]) is None:
            return {(0, problem.origin): fmpq(0)}
        tomorrow = day + 1 if day + 1 < len(self.letters) else self.again
        return {(tomorrow, to): cost for to, cost in problem.moves[state][letter].items()}


def adversary_on(contest: Contest, given: Lasso) -> MarkovAdversary | AdaptiveAdversary:
    """For a contest with no benchmark, and an input on which the hindsight optimum is positive.

    If the input has a cycle, the optimum must grow on it. If not, any forecast must come true.
    """
    problem = contest.online
    days = _Days(contest, [*given.prefix, *(given.cycle or [None])], 0)
    if given.cycle:
        days = days._replace(again=len(given.prefix))
    reached = paths.explored((0, problem.origin), days.moves)
    pairs = list(reached)
    arcs = [
        Arc(tail, head, -cost, fmpq(1))
        for tail, pair in enumerate(pairs)
        for head, cost in zip(reached[pair], days.moves(pair).values(), strict=True)
    ]
    gain, cycle, potential = worst_cycle(len(pairs), arcs, min(arc.cost for arc in arcs) - 1)
    prefix, cycle = paths.into_cycle([arc[:2] for arc in arcs], cycle)

    slopes: list[list[fmpq | None]] = [[None] * len(problem.states) for _ in days.letters]
    for (day, state), value in zip(pairs, potential, strict=True):
        slopes[day][state] = -value
    positions = []
    for i, arc in enumerate(arcs[number] for number in (*prefix, *cycle)):
        (day, state), (_, to) = pairs[arc.tail], pairs[arc.head]
        after = i + 1 if i + 1 < len(prefix) + len(cycle) else len(prefix)
        letter = _with_advice(contest, days.letters[day], to)
        came_true = letter is None and contest.forecast is not None
        move = Move(letter, after, fmpq(i >= len(prefix)), None, came_true)
        work = tuple(fmpq(0) if own == state else None for own in range(len(problem.states)))
        positions.append(Position(work, tuple(slopes[day]), [move]))
    if contest.deterministic:
        return _adaptive(contest, positions, -(gain or fmpq(0)))
    return MarkovAdversary(problem, positions)


def _with_advice(contest: Contest, letter: int | None, state: int) -> int | None:
    """Any advice is to go where hindsight goes."""
    if letter is None or not isinstance(contest.forecast, FollowedAdvice):
        return letter
    pairs = contest.forecast.pairs
    return pairs.index((pairs[letter][0], state))


def _adaptive(contest: Contest, positions: list[Position], mean_cost: fmpq) -> AdaptiveAdversary:
    """Each move gains the mean cost on the slopes. The potentials turn that into its allowance."""
    problem, ledger = contest.online, Ledger(contest, Budget(math.inf))
    allowed = allowances(ledger, [at.work for at in positions], [at.moves for at in positions])
    even = contest.objective.even
    changes = (even * rise + fixed - mean_cost for ((rise, fixed),) in allowed)
    offsets = list(accumulate(changes, initial=fmpq(0)))

    def replies(pair: paths.Pair) -> list[paths.Pair]:
        (move,) = positions[pair[0]].moves
        options = {} if move.letter is None else problem.moves[pair[1]][move.letter]
        return [(move.after, to) for to in options]

    reactions = []
    for (i, state), heads in paths.explored((0, problem.origin), replies).items():
        work, slope, (move,) = positions[i].work, positions[i].slope, positions[i].moves
        onward = {to: head for (_, to), head in zip(replies((i, state)), heads, strict=True)}
        potential = offsets[i] + (slope[state] or fmpq(0))
        reactions.append(
            Reaction(work, state, potential, move.letter, onward, None, move.came_true)
        )
    return AdaptiveAdversary(problem, reactions)
