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
from piste.numeric.arrays import Floats, Indices, Mask, matches, nearest
from piste.numeric.competitive.memory import Memory
from piste.numeric.competitive.value_iteration.interpolation import Interpolation, Mixtures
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


def process_of(
    graph: Graph, nodes: Indices, edges: Edges, paid: Floats, onward: Sparse
) -> DecisionProcess:
    """The adversary's choices at points with these nodes. Edge e has the arrival e + 1."""
    ends, stop = matches(nodes, graph.stops[0])
    owner = np.append(edges.point, ends)
    order = np.argsort(owner, kind="stable")
    steps = nodes[owner[order]], np.append(edges.letter, graph.stops[1][stop])[order]
    entries = onward.tocoo()
    shape = len(edges) + 1, len(nodes)
    return DecisionProcess(
        first=np.searchsorted(owner[order], np.arange(len(nodes))),
        cost=np.append(paid, np.zeros(len(ends)))[order] - graph.allowance(0, *steps),
        rise=graph.floats(graph.rise[steps]),
        arrival=np.where(order < len(edges), order + 1, 0),
        landing=markov.sparse_matrix(entries.row + 1, entries.col, entries.data, shape),
    )


class UpperValues:
    """The first points are the graph's `corners`, which all stay.

    `improve` sets `mixtures`, `process` and `potential`.
    """

    def __init__(self, graph: Graph, more: Points | None = None) -> None:
        self.graph = graph
        corners = Points.corners(graph)
        self.corners = len(corners)
        self._interpolation = self._between(corners.joined(more or corners))
        self.draws = True
        """Whether a reply may arrive at a mixture, or must arrive at a single point."""
        self.discount = _DISCOUNT if graph.contest.endless else 0
        """A finite horizon keeps all totals finite by itself."""
        self.potential = Potential(0, np.zeros(len(self.points)))
        self._highest_price = float(graph.price[graph.price < np.inf].max())
        self._basis: Basis | None = None
        self._optimistic_basis: Basis | None = None

    def _between(self, points: Points) -> Interpolation:
        return Interpolation(points, Edges.of(self.graph, points), *self.graph.choices[1:])

    def _best(self, values: Floats, basis: Basis | None, budget: WorkBudget) -> Mixtures:
        if self.draws:
            return self._interpolation.best(values, basis, budget)
        return self._interpolation.best_single(values, budget)

    @property
    def points(self) -> Points:
        return self._interpolation.points

    @property
    def edges(self) -> Edges:
        return self._interpolation.edges

    @property
    def pairs(self) -> int:
        """Of an edge and a point at its head."""
        _, sets, nodes = self.graph.choices
        at_a_node = np.bincount(self.points.node, minlength=len(self.graph))
        return int(np.bincount(sets, at_a_node[nodes])[self.edges.choice].sum())

    def improve(self, least: float, budget: WorkBudget) -> None:
        """`least` must be a lower bound on the ratio.

        With a forecast the ratio stays there. At the policy's own ratio, inputs off the track could
        be just as tight, and would hide every gain on it.
        """
        self._reply(budget)
        contest = self.graph.contest
        constant = _CONSTANT * self._highest_price if contest.additive else 0
        if contest.forecast is not None:
            constant = np.inf
        self.potential = self.process.least_potential(
            self.potential, self.discount, least, constant
        )

    def _reply(self, budget: WorkBudget) -> None:
        # With the discount, an idle input that stays at its point beats an equally good move.
        ahead = (1 - self.discount) * self.potential.values
        self.mixtures = found = self._best(ahead, self._basis, budget)
        self._basis = found.basis
        self.process = process_of(
            self.graph, self.points.node, self.edges, found.paid, found.onward
        )

    def optimistic(self, values: Floats, budget: WorkBudget) -> Mixtures:
        """The best replies if the points' futures cost only these `values`."""
        found = self._best(values, self._optimistic_basis or self._basis, budget)
        self._optimistic_basis = found.basis
        return found

    def within_reach(self, starts: Mask) -> Mask:
        edge, head = self.mixtures.onward.nonzero()
        shape = len(self.points), len(self.points)
        steps = markov.sparse_matrix(self.edges.point[edge], head, np.ones(len(edge)), shape)
        return markov.within_reach(steps, starts)

    def exchange(self, kept: Mask, more: Points, budget: WorkBudget) -> None:
        """Drop the other points, and rate the new ones by their best replies to those kept."""
        old, values = self._interpolation, self.potential.values[kept]
        self._interpolation = new = self._between(self.points.only(kept).joined(more))
        self._basis = new.carried_over(old, kept, self._basis)
        self._optimistic_basis = new.carried_over(old, kept, self._optimistic_basis)
        if not self.draws:
            new.take_prices(old, kept)
        unrated = np.full(len(self.points) - len(values), _UNRATED)
        self.potential = self.potential._replace(values=np.append(values, unrated))
        self._reply(budget)
        worth = self.process.worth(self.potential, self.discount)
        rated = worth[self.process.best_actions(worth)][len(values) :]
        self.potential = self.potential._replace(values=np.append(values, rated))

    def carried_to(self, graph: Graph, source: Indices) -> "UpperValues":
        """On another graph, each of whose nodes starts with the points of its `source` here."""
        node, old = matches(source, self.points.node)
        mass = self.points.mass[old]
        fits = ~((mass > 0) & ~graph.possible[node]).any(axis=1)
        result = UpperValues(graph, Points(node, mass).only(np.flatnonzero(fits)))
        points, known = result.points, self.potential.values[old]
        values = nearest(points.node, points.mass, node, mass, known, _UNRATED)
        is_new = graph.function != self.graph.function[source]
        values[is_new[points.node]] = _UNRATED  # so the policy starts as it was
        result.potential = self.potential._replace(values=values)
        return result

    def edges_in_use(self) -> Indices:
        """The tail, the input and the head of each edge of the graph that some reply takes."""
        edge, head = self.mixtures.onward.nonzero()
        steps = np.array([self.edges.node[edge], self.edges.letter[edge], self.points.node[head]])
        return np.unique(steps, axis=1)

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
        process = process_of(self.graph, points.node, edges, self.mixtures.paid[used], onward)

        owed = process.worth(Potential(0, values)) - values[process.owner]
        rises = process.rise > 0
        ratio = float((owed[rises] / process.rise[rises]).max(initial=self.potential.ratio))
        if values.max() > _HOPELESS * self._highest_price:
            ratio = np.inf
        potential = self.potential._replace(values=values)
        assert self._basis is not None  # the replies make draws
        flows = self._interpolation.flows(self._basis)[used]
        return MixedPolicy(points, edges, flows, onward, process, potential, ratio)
