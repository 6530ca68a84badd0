"""The value function from above: the best algorithm whose distributions are mixtures of points.

A reply arrives at a mixture of points, and the algorithm draws its next point along with its
target. The adversary never sees that draw, so the mixture's future costs the mean of their
potentials. With the potentials held, each reply is a tiny program. With the replies held, the
adversary has a decision process. Alternating the two is the strategy iteration of Hoffman and Karp
(1966).
"""

from dataclasses import dataclass, replace

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric import markov
from piste.numeric.arrays import Floats, Indices, Mask, matches
from piste.numeric.competitive.memory import Memory
from piste.numeric.competitive.value_iteration.interpolation import Interpolation, Mixtures, Weights
from piste.numeric.competitive.value_iteration.lower import SURPLUS
from piste.numeric.competitive.value_iteration.points import Edges, Points
from piste.numeric.markov import DecisionProcess, Potential, Sparse
from piste.numeric.tiny_programs import Basis
from piste.numeric.work_functions import paths
from piste.numeric.work_functions.graph import Graph

_DISCOUNT = 1e-9
"""A point that cannot keep the ratio has its excess over this as its potential. With a smaller
discount, those would drown the other costs in the tiny programs."""

_LAST_DISCOUNT = 1e-14
"""For the potential of the result, which must hold with no discount."""

_UNRATED = 1e12
"""The potential of a new point, which keeps all mixtures away from it."""

_CONSTANT = 10
"""An additive ratio gets this many times the highest price as its constant."""

_HOPELESS = 1e6
"""A potential above this many times the highest price is kept finite only by the discount."""

_LEAST_WEIGHT = 1e-6
"""Of hindsight's cost. The true one is 0 where an algorithm may lose all of the profit."""

_LEAST_RISE = 0.01
"""Means of work functions can make one edge's rise tiny, though no cycle's is. So an edge's ratio
is taken as if it rose by at least this much."""


@dataclass(frozen=True)
class MixedPolicy:
    """Point 0 is the start, and all are within its reach, nearest first. `ratio` is in floats."""

    points: Points
    edges: Edges
    flows: Floats  # [edge, state, next state by the head's names]
    onward: Sparse  # [edge, point]
    process: DecisionProcess
    potential: Potential
    ratio: float

    def least_potential(self, ratio: float) -> Floats:
        """[point], for a ratio above its own."""
        return self.process.least_potential(self.potential, _LAST_DISCOUNT, ratio).values


def process_of(graph: Graph, nodes: Indices, edges: Edges, steps: Mixtures) -> DecisionProcess:
    """The adversary's choices at points with these nodes. Edge e has the arrival e + 1.

    On the `steps`, the algorithm pays `paid`, and hindsight pays `rise` beyond what the graph says.
    """
    ends, stop = matches(nodes, graph.stops[0])
    owner = np.append(edges.point, ends)
    order = np.argsort(owner, kind="stable")
    taken = nodes[owner[order]], np.append(edges.letter, graph.stops[1][stop])[order]
    paid, rise = (np.append(each, np.zeros(len(ends)))[order] for each in (steps.paid, steps.rise))
    allowance = graph.contest.objective.allowance(1, 0, 0)
    entries = steps.onward.tocoo()
    shape = len(edges) + 1, len(nodes)
    return DecisionProcess(
        first=np.searchsorted(owner[order], np.arange(len(nodes))),
        cost=paid - graph.allowance(0, *taken) - float(allowance.fixed) * rise,
        rise=graph.floats(graph.rise[taken]) + float(allowance.rise) * rise,
        arrival=np.where(order < len(edges), order + 1, 0),
        landing=markov.sparse_matrix(entries.row + 1, entries.col, entries.data, shape),
    )


def weight_of_hindsight(graph: Graph, ratio: float) -> float:
    """What each unit of its cost allows the algorithm."""
    rise, fixed = graph.contest.objective.allowance(1, 0, 0)
    return max(ratio * float(rise) + float(fixed), _LEAST_WEIGHT)


class UpperValues:
    """The first points are the graph's `corners`, which all stay.

    `improve` sets `mixtures`, `process` and `potential`.
    """

    _unrated = _UNRATED

    def __init__(
        self, graph: Graph, more: Points | None = None, rival: Graph | None = None
    ) -> None:
        self.graph, self.rival = graph, rival
        corners = Points.corners(graph, rival)
        self.corners = len(corners)
        self._interpolation = self._between(corners.joined(more or corners))
        self.draws = True
        """Whether a reply may arrive at a mixture, or must arrive at a single point."""
        self.discount = _DISCOUNT if graph.contest.endless else 0
        """A finite horizon keeps all totals finite by itself."""
        self.potential = Potential(0, np.zeros(len(self.points)))
        self._idle = np.zeros(len(self.points))  # [point]: the rounds since it was needed
        self._highest_price = float(graph.price[graph.price < np.inf].max())
        self._basis: Basis | None = None
        self._optimistic_basis: Basis | None = None

    def _between(self, points: Points) -> Interpolation:
        return Interpolation(points, Edges.of(self.graph, points, self.rival))

    def _best(self, ahead: Potential, basis: Basis | None, budget: WorkBudget) -> Mixtures:
        if not self.draws:
            return self._interpolation.best_single(ahead.values, budget)
        weights = Weights(rise=weight_of_hindsight(self.graph, ahead.ratio))
        return self._interpolation.best(ahead.values, basis, budget, weights)

    def _process(self) -> DecisionProcess:
        return process_of(self.graph, self.points.node, self.edges, self.mixtures)

    @property
    def points(self) -> Points:
        return self._interpolation.points

    @property
    def edges(self) -> Edges:
        return self._interpolation.edges

    @property
    def pairs(self) -> int:
        """Of an edge and a point at its head."""
        at_a_node = np.bincount(self.points.node, minlength=len(self.graph))
        return int(at_a_node[self.edges.head].sum())

    def improve(self, least: float, budget: WorkBudget) -> None:
        """`least` must be a lower bound on the ratio.

        With a forecast the ratio stays there. At the policy's own ratio, inputs off the track could
        be just as tight, and would hide every gain on it.
        """
        self._reply(budget)
        self.potential = self.process.least_potential(
            self.potential, self.discount, least, self._constant
        )

    @property
    def _constant(self) -> float:
        """The potential that the start may have."""
        if self.graph.contest.forecast is not None:
            return np.inf
        if self.graph.contest.additive:
            return _CONSTANT * self._highest_price
        return 0 if self.rival is None else SURPLUS

    @property
    def is_hopeless(self) -> bool:
        """Whether the policy pays where nothing rises, so that no ratio is enough."""
        return bool(self.potential.values[0] > 2 * self._constant)

    def _reply(self, budget: WorkBudget) -> None:
        # With the discount, an idle input that stays at its point beats an equally good move.
        ahead = self.potential._replace(values=(1 - self.discount) * self.potential.values)
        self.mixtures = self._best(ahead, self._basis, budget)
        self._basis = self.mixtures.basis
        self.process = self._process()

    def optimistic(self, ahead: Potential, budget: WorkBudget) -> Mixtures:
        """The best replies if the points' futures cost only this much."""
        found = self._best(ahead, self._optimistic_basis or self._basis, budget)
        self._optimistic_basis = found.basis
        return found

    @property
    def worth(self) -> Floats:
        """[action]: to the adversary. It may not stop at the start, which would show nothing."""
        worth = self.process.worth(self.potential, self.discount)
        worth[(self.process.owner == 0) & (self.process.arrival == 0)] = -np.inf
        return worth

    def within_reach(self, starts: Mask) -> Mask:
        edge, head = self.mixtures.onward.nonzero()
        shape = len(self.points), len(self.points)
        steps = markov.sparse_matrix(self.edges.point[edge], head, np.ones(len(edge)), shape)
        return markov.within_reach(steps, starts)

    def needed_by(self, replies: Mixtures, met: Indices) -> Mask:
        """[point]: those that the policy can reach, and those at either end of the `met` edges."""
        result = self.within_reach(np.arange(len(self.points)) == 0)
        result[self.edges.point[met]] = result[replies.onward[met].indices] = True
        return result

    def age(self, is_needed: Mask, rounds: int = 1) -> None:
        """The other points have been idle for that many more rounds."""
        self._idle = np.where(is_needed, 0, self._idle + rounds)

    def renew(self, more: Points, patience: int, budget: WorkBudget) -> None:
        """Add points. Those that were idle for `patience` rounds go, unless others use them."""
        is_corner = np.arange(len(self.points)) < self.corners
        kept = self.within_reach((self._idle < patience) | is_corner)
        self.exchange(kept, more, budget)
        self._idle = np.append(self._idle[kept], np.zeros(len(self.points) - kept.sum()))

    def exchange(self, kept: Mask, more: Points, budget: WorkBudget) -> None:
        """Drop the other points, and rate the new ones by their best replies to those kept."""
        old, values = self._interpolation, self.potential.values[kept]
        self._interpolation = new = self._between(self.points.only(kept).joined(more))
        self._basis = new.carried_over(old, kept, self._basis)
        self._optimistic_basis = new.carried_over(old, kept, self._optimistic_basis)
        if not self.draws:
            new.take_prices(old, kept)
        unrated = np.full(len(self.points) - len(values), self._unrated)
        self.potential = self.potential._replace(values=np.append(values, unrated))
        self._reply(budget)
        worth = self.process.worth(self.potential, self.discount)
        rated = worth[self.process.best_actions(worth)][len(values) :]
        self.potential = self.potential._replace(values=np.append(values, rated))

    def memory(self) -> Memory:
        """That of replies which make no draws. Each point keeps to the states that it uses."""
        following = self.graph.following[self.points.node]
        following[self.edges.point, self.edges.letter] = self.mixtures.onward.indices
        return Memory(self.points.node, following, self.points.mass > 0).with_own_start(self.graph)

    def policy(self) -> MixedPolicy:
        """Its ratio is that of its worst edge, which the discount cannot flatter."""
        edge, head = self.mixtures.onward.nonzero()
        order = np.array([0, *paths.tree(len(self.points), self.edges.point[edge], head, 0)])
        points, values = self.points.only(order), self.potential.values[order]
        point, used = matches(order, self.edges.point)
        edges = replace(self.edges.only(used), point=point)
        onward = self.mixtures.onward[used][:, order]
        steps = Mixtures(self.mixtures.paid[used], self.mixtures.rise[used], onward)
        process = process_of(self.graph, points.node, edges, steps)

        potential = self.potential._replace(values=values)
        excess = process.worth(potential) - values[process.owner]
        rise = process.rise if self.rival is None else process.rise.clip(_LEAST_RISE)
        ratio = potential.ratio + float((excess[rise > 0] / rise[rise > 0]).max(initial=0))
        if values.max() > _HOPELESS * self._highest_price or (self.rival and self.is_hopeless):
            ratio = np.inf
        assert self._basis is not None  # the replies make draws
        flows = self._interpolation.flows(self._basis)[used]
        return MixedPolicy(points, edges, flows, onward, process, potential, ratio)
