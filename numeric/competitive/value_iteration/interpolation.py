"""The algorithm's best reply on each edge, if it must arrive at a mixture of given points.

The value function is convex, so interpolating between points bounds it from above. See Hauskrecht,
*Value-Function Approximations for Partially Observable Markov Decision Processes* (2000). It is
convex in the work function too, so points that have their own can be mixed as well.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric import markov
from piste.numeric.arrays import Floats, Indices, Mask, block_diagonal, matches, ranks, true_first
from piste.numeric.competitive.value_iteration.points import Edges, Points, finite
from piste.numeric.lp import NOISE
from piste.numeric.tiny_programs import PIVOT, Basis, TinyPrograms

_WORN = 1e-13
"""A basis whose solution is off by more than this is not used as a start again. Work
functions raise it in proportion to their values."""

_LOST = 1e4
"""One that ends this many times further off has met a tiny pivot, and is solved again afresh."""

_LEAST_PIVOT = 1e-9
"""Work functions are nearly dependent more often than distributions, and need a larger one."""

_PENALTY = 1e4
"""For each unit of mass that cannot reach its point. It is far above the usual prices."""

_BATCH = 8192
"""Pairs that are priced together. More would take more memory, and no less time."""

_DROPPED = -1
"""In place of the column of a point that is gone."""


class Weights(NamedTuple):
    """A reply minimises price × its flows' price − rise × its rise + the mean potential."""

    price: float = 1
    rise: float = 0


_PRICE_ALONE = Weights()


@dataclass(frozen=True)
class Mixtures:
    """A reply on each edge."""

    paid: Floats  # [edge]: the price of its flows
    rise: Floats  # [edge]: by how much its work function lies above the mean of the next ones
    onward: markov.Sparse  # [edge, point]
    basis: Basis | None = None


class Interpolation:
    """`points` must include the graph's corners.

    An edge's program has a row for each state that sends, and then one for each that receives. The
    pool's columns are the points, which take what is received. The common ones are the flows, and
    an artificial variable for each state, which holds its row's place where no flow can arrive.

    With work functions, a further row for each of the rival's states says that the mean of the next
    ones, the rise and a slack add up to the edge's. The rise has a column for each sign.

    Often the algorithm can be in only some of the states at any one node. Only that many get rows.
    """

    def __init__(self, points: Points, edges: Edges) -> None:
        self.points, self.edges = points, edges
        can_arrive = np.zeros((points.node.max() + 1, points.mass.shape[1]), bool)
        np.logical_or.at(can_arrive, points.node, points.mass > 0)
        self._states = int(can_arrive.sum(axis=1).max())
        receivers = true_first(can_arrive)[:, : self._states]  # [node, row]
        self._senders = true_first(edges.mass > 0)[:, : self._states]  # [edge, row]
        self._receivers = receivers[edges.head]  # [edge, row]
        each = np.arange(len(edges))[:, None, None]
        self._price = edges.price[each, self._senders[..., None], self._receivers[:, None]]
        self._sent = np.take_along_axis(edges.mass, self._senders, axis=1)
        self._pool = np.take_along_axis(points.mass, receivers[points.node], axis=1)

        self._work = finite(points.work)
        highest = finite(edges.work).max(axis=1, keepdims=True, initial=0)
        self._ceiling = np.minimum(edges.work, highest)  # [edge, rival's state]
        self._tolerance = _WORN * (1 + highest[:, 0] + self._work.max(initial=0))
        self._signs = np.array([1.0, -1.0] if edges.work.shape[1] else [])  # of the rise

    def best(
        self,
        potential: Floats,
        start: Basis | None,
        budget: WorkBudget,
        weights: Weights = _PRICE_ALONE,
    ) -> Mixtures:
        """`start` may be left from other potentials. Its programs with NaN values start afresh."""
        programs, size = self._programs(potential, weights), len(self.edges)
        if start is None:
            start = self._first_basis(programs, np.arange(size))
        elif len(stale := np.flatnonzero(~(programs.errors(start) < self._tolerance))):
            start = start.only(np.arange(size))
            start.put(stale, self._first_basis(programs, stale))
        basis = programs.solve(start, budget)
        if len(lost := np.flatnonzero(~(programs.errors(basis) < _LOST * self._tolerance))):
            basis.put(lost, self._first_basis(programs, lost))
            basis = programs.solve(basis, budget)
        onward = markov.sparse_matrix(*programs.pooled(basis, NOISE), (size, len(self.points)))
        edge, sender, receiver, flow = self._flows_in(basis)
        paid = np.bincount(edge, flow * self._price[edge, sender, receiver], size).astype(float)
        rise = np.zeros(size)
        if len(self._signs):
            rise = (self._ceiling - onward @ self._work).min(axis=1)
        return Mixtures(paid, rise, onward, basis)

    def flows(self, basis: Basis) -> Floats:
        """[edge, state, next state by the head's names]"""
        edge, sender, receiver, flow = self._flows_in(basis)
        result = np.zeros(self.edges.price.shape)
        result[edge, self._senders[edge, sender], self._receivers[edge, receiver]] = flow
        return result

    def _flows_in(self, basis: Basis) -> tuple[Indices, Indices, Indices, Floats]:
        """Each flow's edge, the rows that send and receive it, and its mass."""
        row, edge = np.nonzero((basis.columns < self._states**2) & (basis.values > NOISE))
        sender, receiver = np.divmod(basis.columns[row, edge], self._states)
        return edge, sender, receiver, basis.values[row, edge]

    def best_single(self, potential: Floats, budget: WorkBudget) -> Mixtures:
        """Each reply arrives at one point, so its mixture has one part."""
        edge, point = self.pairs
        unknown = np.flatnonzero(np.isnan(self._prices))
        senders, receivers = ((each.mass > 0).sum(axis=1) for each in (self.edges, self.points))
        sizes = np.maximum(senders[edge[unknown]], receivers[point[unknown]])
        unknown = unknown[np.argsort(sizes, kind="stable")]  # so that a batch's programs are alike
        for first in range(0, len(unknown), _BATCH):
            new = unknown[first : first + _BATCH]
            self._prices[new] = self._transport(edge[new], point[new], budget)
        best = np.flatnonzero(ranks(edge, self._prices + potential[point]) == 0)
        shape = len(self.edges), len(self.points)
        onward = markov.sparse_matrix(edge[best], point[best], np.ones(len(best)), shape)
        return Mixtures(self._prices[best], np.zeros(len(best)), onward)

    @cached_property
    def pairs(self) -> tuple[Indices, Indices]:
        """Each edge, with each point at its head."""
        return matches(self.edges.head, self.points.node)

    @cached_property
    def _prices(self) -> Floats:
        """[pair]; NaN until it is known."""
        return np.full(len(self.pairs[0]), np.nan)

    def take_prices(self, old: "Interpolation", kept: Mask) -> None:
        """These points begin with the `kept` ones of the old."""
        (edge, point), (old_edge, old_point) = self.pairs, old.pairs
        is_old = (self.edges.point[edge] < kept.sum()) & (point < kept.sum())
        self._prices[is_old] = old._prices[kept[old.edges.point[old_edge]] & kept[old_point]]

    def _transport(self, edge: Indices, point: Indices, budget: WorkBudget) -> Floats:
        """[pair]: the price of arriving at the point on the edge.

        Mass that cannot get there goes to a corner, for a penalty. Only the states with mass get
        rows in the programs, and one more row stands for all the others.
        """
        edges, wanted = self.edges.only(edge), self.points.mass[point]
        most = max((mass > 0).sum(axis=1).max() for mass in (edges.mass, wanted))
        states, each = min(most + 1, wanted.shape[1]), np.arange(len(edge))
        sources, targets = true_first(edges.mass > 0), true_first(wanted > 0)
        rows = each[:, None], sources[:, :states]
        price = np.take_along_axis(edges.price[rows], targets[:, None], axis=2)
        price[..., states - 1] = price[..., states - 1 :].min(axis=2)
        edges = replace(edges, head=each, mass=edges.mass[rows], price=price[..., :states])

        node = np.append(np.repeat(each, states), each)
        corners = np.tile(np.eye(states), (len(edge), 1))
        mass = np.vstack([corners, wanted[each[:, None], targets[:, :states]]])
        penalty = np.where(np.arange(len(node)) < len(corners), _PENALTY, 0)
        pairs = Interpolation(Points.plain(node, mass), edges)
        found = pairs.best(penalty, None, budget)
        prices: Floats = found.paid + found.onward @ penalty
        return prices

    def carried_over(self, old: "Interpolation", kept: Mask, basis: Basis | None) -> Basis | None:
        """A start from a basis of the old one. These points begin with the `kept` ones of that."""
        if basis is None:
            return None
        new_column = np.where(kept, self._common + np.cumsum(kept) - 1, _DROPPED)
        number = np.append(np.arange(self._common), new_column)
        edges = np.flatnonzero(kept[old.edges.point])
        result = basis.only(np.resize(edges, len(self.edges)))
        result.columns[:] = number[result.columns]
        result.values[:, (result.columns == _DROPPED).any(axis=0)] = np.nan
        result.values[:, len(edges) :] = np.nan
        return result

    @property
    def _common(self) -> int:
        return self._states**2 + self._states + len(self._work.T) + len(self._signs)

    def _programs(self, potential: Floats, weights: Weights) -> TinyPrograms:
        edges, masses = self.edges, self._pool.T
        states, slacks = np.eye(len(masses)), np.eye(self._work.shape[1])
        sources, targets = np.repeat(states, len(states), axis=1), np.tile(states, len(states))
        for_the_mass = np.block([[sources, 0 * states], [targets, -states]])
        for_the_work = np.hstack([slacks, np.tile(self._signs, (len(slacks), 1))])
        prices = weights.price * self._price.reshape(len(edges), -1)
        artificial = np.where((self._price == np.inf).all(axis=1), 0, np.inf)
        rises = np.append(np.zeros(len(slacks)), -weights.rise * self._signs)
        return TinyPrograms(
            totals=np.vstack([self._sent.T, np.zeros(self._sent.T.shape), self._ceiling.T]),
            group=edges.head,
            common=block_diagonal(for_the_mass, for_the_work),
            common_costs=np.vstack([prices.T, artificial.T, np.tile(rises[:, None], len(edges))]),
            pool=np.vstack([np.zeros(masses.shape), -masses, self._work.T]),
            pool_costs=potential,
            pool_group=self.points.node,
            least_pivot=_LEAST_PIVOT if len(self._signs) else PIVOT,
        )

    def _first_basis(self, programs: TinyPrograms, chosen: Indices) -> Basis:
        """Each state moves to the corner that suits it best. The rise replaces the least slack."""
        states = np.arange(self._states)
        artificial = len(states) ** 2 + states
        corner = np.tile(artificial, (self.points.node.max() + 1, 1))  # [node, state]: a column
        has_no_work = ~self._work.any(axis=1, keepdims=True)
        column, state = np.nonzero((self._pool == 1) & has_no_work)
        corner[self.points.node[column], state] = self._common + column
        ahead = corner[self.edges.head[chosen]]
        future = programs.costs(ahead.T, chosen).T
        best = (self._price[chosen] + future[:, None]).argmin(axis=2)
        slacks = np.tile(artificial[-1] + 1 + np.arange(self._work.shape[1]), (len(chosen), 1))
        if len(self._signs):
            slacks[np.arange(len(chosen)), self._ceiling[chosen].argmin(axis=1)] = self._common - 2
        columns = np.hstack([states * len(states) + best, ahead, slacks])
        return programs.basis(np.ascontiguousarray(columns.T), chosen)
