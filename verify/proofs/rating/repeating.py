"""The exact ratio of an algorithm whose distributions repeat.

Its distribution over (memory, state) is a function of the inputs. Together with the work function
that makes a finite graph, whose worst cycle is the worst input.

Hindsight's state can stand in for the work function. The adversary then chooses hindsight's moves
as well, and it loses nothing by that, since the algorithm does not see them.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from flint import fmpq

from piste.model import limits
from piste.model.errors import InputError, WorkLimitError
from piste.model.general.contest import Contest
from piste.model.general.cycles import Arc, worst_cycle
from piste.model.general.objectives import ProfitRatio
from piste.model.general.rating_bounds import UNBOUNDED, Lasso, LowerBound, UpperBound
from piste.model.numbers import to_fraction
from piste.numeric.work_functions import paths
from piste.numeric.work_functions.costs import costs_of
from piste.verify.proofs.competitive.exact import ExactGraph
from piste.verify.proofs.rating.algorithm import Algorithm
from piste.verify.proofs.rating.hindsight import Servings


class Hindsight(NamedTuple):
    """A graph on which the rises add up to hindsight's cost. Node 0 is the start."""

    steps: Callable[[int], list[tuple[int, fmpq, int]]]
    """From a node: each input, with its rise and the next node."""
    may_stop: Callable[[int], bool]


def by_work_functions(exact: ExactGraph) -> Hindsight:
    def steps(node: int) -> list[tuple[int, fmpq, int]]:
        heads = enumerate(exact.graph.following[node].tolist())
        return [(x, exact.hindsight(node, x), head) for x, head in heads if head >= 0]

    return Hindsight(cache(steps), lambda node: bool(exact.graph.may_stop[node]))


def by_states(contest: Contest) -> Hindsight:
    servings = Servings(contest, costs_of(contest)[1])
    positions, numbers = [servings.start], {servings.start: 0}

    def steps(node: int) -> list[tuple[int, fmpq, int]]:
        moves = servings.at(positions[node])
        for _, _, position in moves:
            if numbers.setdefault(position, len(positions)) == len(positions):
                positions.append(position)
        return [(letter, rise, numbers[position]) for letter, rise, position in moves]

    return Hindsight(cache(steps), lambda node: contest.may_end(positions[node].day))


def exact_ratio(
    hindsight: Hindsight, algorithm: Algorithm, contest: Contest
) -> tuple[LowerBound, UpperBound]:
    """Raises `WorkLimitError` if the distributions are too many."""
    additive, objective = contest.additive, contest.plain_objective

    def successors(place: paths.Pair) -> Iterator[paths.Pair]:
        node, number = place
        for letter, _, head in hindsight.steps(node):
            yield head, algorithm.after(number, letter)[0]
        if algorithm.size > limits.ALGORITHM_SIZE:
            raise WorkLimitError(
                "The algorithm's reachable memories pass the limit: there are over "
                f"{limits.ALGORITHM_SIZE}, perhaps without end. A short horizon has fewer."
            )

    places = paths.explored((0, 0), successors)
    arcs: list[Arc] = []
    letters: list[int | None] = []  # None ends the input, and starts a new one
    for tail, ((node, number), heads) in enumerate(places.items()):
        for (letter, rise, _), head in zip(hindsight.steps(node), heads, strict=True):
            cost = algorithm.after(number, letter)[1]
            arcs.append(Arc(tail, head, *objective.quotient(cost, rise, 1, int(tail == 0))))
            letters.append(letter)
        if hindsight.may_stop(node) and not additive:
            arcs.append(Arc(tail, 0, fmpq(0), fmpq(0)))
            letters.append(None)

    ratio, cycle, potential = worst_cycle(len(places), arcs, fmpq(0))
    if not cycle:  # the ratio is 0, or a regret is below; any cycle with a rise beats this
        too_low = sum((min(arc.cost, fmpq(0)) for arc in arcs), fmpq(-1))
        ratio, cycle, _ = worst_cycle(len(places), arcs, too_low)
    if not cycle or (ratio == 0 and isinstance(objective, ProfitRatio)):
        raise InputError("The hindsight optimum is 0 or stays bounded, so there is no ratio.")
    worst = _worst_input(arcs, letters, cycle)
    if ratio is None:
        return LowerBound(math.inf, worst), UNBOUNDED
    constant = potential[0] - min(potential) if additive else 0
    return LowerBound(to_fraction(ratio), worst), UpperBound(
        to_fraction(ratio), to_fraction(constant)
    )


def _worst_input(arcs: list[Arc], letters: list[int | None], cycle: list[int]) -> Lasso:
    """A cycle with a stop in it is one finite input."""

    def spelled(way: list[int]) -> tuple[int, ...]:
        return tuple(letters[arc] or 0 for arc in way)

    for i, arc in enumerate(cycle):
        if letters[arc] is None:
            return Lasso(spelled(cycle[i + 1 :] + cycle[:i]), ())
    prefix, cycle = paths.into_cycle([arc[:2] for arc in arcs], cycle)
    return Lasso(spelled(prefix), spelled(cycle))
