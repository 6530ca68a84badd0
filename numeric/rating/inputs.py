"""A beam search for inputs on which an algorithm does badly.

An input's score is expected cost − ratio × hindsight optimum, plus an estimate of what can still be
gained after it. Of inputs that lead to one work function and to nearly the same distribution, only
the best goes on.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from piste.model.general.objectives import COST_RATIO, Objective, Quotient
from piste.model.general.rating_bounds import Lasso
from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, Indices
from piste.numeric.markov import Sparse
from piste.numeric.work_functions.graph import Graph

_TRUST = 0.9
"""The estimate counts for a little less than a cost already paid, or no input need ever cash it."""

_NOISE = 1e-12
"""A smaller change in a mass, a cost or a ratio is taken for none."""

_DRIFT_PRICES = (0.1, 1.0, 10.0)
"""A stretch whose distribution does not quite come back may cost less when it is repeated. Each
of these guesses at the loss, in usual rises for each unit of mass that moved, picks one cycle."""

_OVERHEAD = 300
"""The steps of a budget that a day takes however narrow the beam. One is a microsecond."""


@dataclass(frozen=True)
class FloatAlgorithm:
    """Costs are as `Graph.floats` counts them."""

    start: Floats  # [situation]
    moves: Sequence[Sparse]  # [input][next situation, situation]
    cost: Floats  # [input, situation]
    objective: Objective = COST_RATIO


class BeamSize(NamedTuple):
    """`resolution` is the number of bins into which each probability's range is cut."""

    days: int
    width: int
    resolution: int


class _Beam(NamedTuple):
    """Inputs of one length. Each extends its `parent` in the last beam by its `letter`."""

    parent: Indices
    letter: Indices
    node: Indices
    paid: Floats
    hindsight: Floats
    masses: Floats  # [input, situation]

    def only(self, chosen: Indices) -> "_Beam":
        return _Beam._make(part[chosen] for part in self)


def bad_inputs(
    graph: Graph,
    algorithm: FloatAlgorithm,
    heuristic: Sequence[Sparse],
    ratio: float,
    size: BeamSize,
    budget: WorkBudget,
) -> Iterator[Lasso]:
    """Inputs that may beat `ratio`.

    `heuristic[day][hindsight's state, situation]` estimates what can still be gained, up to a
    constant. With the horizon inf there is only day 0.
    """
    contest = graph.contest
    beam = _at_start(algorithm)
    steps: list[tuple[Indices, Indices]] = []
    finite = _BestFinite()
    leader = 0
    functions = graph.floats(graph.functions)
    hindsights_weight = max(ratio, _NOISE) if algorithm.objective == COST_RATIO else 1
    # Bins are told apart by a weighted sum of their coordinates; a clash only loses a candidate.
    mixer = np.random.default_rng(0).random(len(algorithm.start))
    for day in range(1, size.days + 1):
        longer = _extended(graph, algorithm, beam)
        budget.spend(_OVERHEAD + len(longer.node) + longer.masses.size / 25)
        if not len(longer.node):
            break
        quotient = algorithm.objective.quotient(longer.paid, longer.hindsight, day, 1)
        if not contest.additive and contest.may_end(day):
            finite.consider(longer, quotient, steps)
        ahead = (heuristic[0 if contest.endless else day] @ longer.masses.T).T
        behind = functions[graph.function[longer.node]]
        estimate = (ahead - hindsights_weight * behind).max(axis=1)
        score = quotient.numerator - ratio * quotient.denominator + _TRUST * estimate
        bins = longer.node + np.round(longer.masses * size.resolution) @ mixer * math.pi
        chosen = _survivors(score, longer.node, bins, size.width)
        beam = longer.only(chosen)
        steps.append((beam.parent, beam.letter))
        leader = int(np.argmax(score[chosen]))
    if finite.letters:
        yield Lasso(finite.letters, ())
    if contest.endless and steps:
        yield from cycles_within(graph, algorithm, _spelled(steps, leader))


def _at_start(algorithm: FloatAlgorithm) -> _Beam:
    zero = np.zeros(1, np.intp)
    return _Beam(zero, zero, zero, np.zeros(1), np.zeros(1), algorithm.start[None])


def _extended(graph: Graph, algorithm: FloatAlgorithm, beam: _Beam) -> _Beam:
    """Every input a day longer, but for those that only let time pass."""
    letter, parent = np.nonzero(graph.following[beam.node].T >= 0)
    tail = beam.node[parent]
    node = graph.following[tail, letter]
    before = np.ascontiguousarray(beam.masses.T)
    masses = np.stack([move @ before for move in algorithm.moves])[letter, :, parent]
    cost = (algorithm.cost @ before)[letter, parent]
    rise = graph.floats(graph.hindsight[tail, letter])
    paid = beam.paid[parent] + cost
    longer = _Beam(parent, letter, node, paid, beam.hindsight[parent] + rise, masses)
    idle = (node == tail) & (cost + rise < _NOISE)
    idle[idle] = np.abs(masses[idle] - beam.masses[parent[idle]]).sum(axis=1) < _NOISE
    return longer.only(np.flatnonzero(~idle))


def _survivors(score: Floats, node: Indices, bins: Floats, width: int) -> Indices:
    """Only a bin's best. Half the beam goes by score, and half is spread over the nodes."""
    order = np.argsort(-score, kind="stable")
    order = order[np.sort(np.unique(bins[order], return_index=True)[1])]
    if len(order) <= width:
        return order
    by_node = np.argsort(node[order], kind="stable")
    grouped = node[order][by_node]
    rank = np.empty(len(order), np.intp)  # among those at the same node
    rank[by_node] = np.arange(len(order)) - np.searchsorted(grouped, grouped)
    rank[: width // 2] = -1
    return order[np.argsort(rank, kind="stable")[:width]]


def _spelled(steps: Sequence[tuple[Indices, Indices]], index: int) -> tuple[int, ...]:
    letters = []
    for parent, letter in reversed(steps):
        letters.append(int(letter[index]))
        index = parent[index]
    return tuple(reversed(letters))


class _BestFinite:
    """The shortest input with the greatest ratio so far."""

    def __init__(self) -> None:
        self.ratio = -math.inf
        self._end: tuple[Sequence[tuple[Indices, Indices]], int] = (), 0

    def consider(
        self, beam: _Beam, quotient: Quotient, steps: Sequence[tuple[Indices, Indices]]
    ) -> None:
        numerator, denominator = quotient
        for_nothing = np.where(numerator > 0, math.inf, -math.inf)
        ratios = np.divide(numerator, denominator, out=for_nothing, where=denominator > 0)
        best = int(np.argmax(ratios))
        if ratios[best] > self.ratio + _NOISE:
            self.ratio = float(ratios[best])
            self._end = [*steps, (beam.parent, beam.letter)], best

    @property
    def letters(self) -> tuple[int, ...]:
        return _spelled(*self._end)


def cycles_within(
    graph: Graph, algorithm: FloatAlgorithm, letters: tuple[int, ...]
) -> Iterator[Lasso]:
    """The stretches of an input that promise most when they are repeated."""
    nodes, masses = [0], [algorithm.start]
    for letter in letters:
        nodes.append(int(graph.following[nodes[-1], letter]))
        masses.append(algorithm.moves[letter] @ masses[-1])
    costs = (algorithm.cost[list(letters)] * masses[:-1]).sum(axis=1)
    paid = np.append(0, np.cumsum(costs))
    hindsight = np.append(0, np.cumsum(graph.floats(graph.hindsight[nodes[:-1], list(letters)])))

    begin, end = np.nonzero(np.triu(np.equal.outer(nodes, nodes), 1))
    shortest_first = np.argsort(end - begin, kind="stable")
    begin, end = begin[shortest_first], end[shortest_first]
    drift = cdist(masses, masses, "cityblock")[begin, end]
    for price in _DRIFT_PRICES:
        stretch = paid[end] - paid[begin] - price * drift, hindsight[end] - hindsight[begin]
        cost, rise = algorithm.objective.quotient(*stretch, end - begin, 0)
        ratios = np.divide(cost, rise, out=np.full(len(rise), -math.inf), where=rise > 0)
        unpaid = np.where((rise == 0) & (cost > math.sqrt(_NOISE)), cost / (end - begin), -math.inf)
        for score in (ratios, unpaid):
            if (top := score.max(initial=-math.inf)) > -math.inf:
                best = np.argmax(score >= top - _NOISE)
                yield Lasso(letters[: begin[best]], letters[begin[best] : end[best]])
