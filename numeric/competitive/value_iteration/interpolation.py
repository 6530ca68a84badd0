"""The algorithm's best reply on each edge, if it must arrive at a mixture of given points.

The value function is convex, so interpolating between points bounds it from above. See Hauskrecht,
*Value-Function Approximations for Partially Observable Markov Decision Processes* (2000).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric import markov
from piste.numeric.arrays import Floats, Indices, Mask, matches, ranks, true_first
from piste.numeric.competitive.value_iteration.points import Edges, Points
from piste.numeric.lp import NOISE
from piste.numeric.tiny_programs import Basis, TinyPrograms

_WORN = 1e-13
"""A basis whose solution is off by more than this is not used as a start again."""

_PENALTY = 1e4
"""For each unit of mass that cannot reach its point. It is far above the usual prices."""

_BATCH = 8192
"""Pairs that are priced together. More would take more memory, and no less time."""

_DROPPED = -1
"""In place of the column of a point that is gone."""


@dataclass(frozen=True)
class Mixtures:
    """A reply on each edge."""

    paid: Floats  # [edge]: the price of its flows
    onward: markov.Sparse  # [edge, point]
    basis: Basis | None = None


class Interpolation:
    """`points` must include the graph's corners.

    An edge's program has a row for each state that sends, and then one for each that receives. The
    pool's columns are the points, which take what is received. The common ones are the flows, and
    an artificial variable for each state, which holds its row's place where no flow can arrive.

    Often the algorithm can be in only some of the states at any one node. Only that many get rows.
    """

    def __init__(self, points: Points, edges: Edges, sets: Indices, nodes: Indices) -> None:
        """Each of `nodes` belongs to its entry of `sets`, among which the edges make a `choice`."""
        self.points, self.edges = points, edges
        self._point, entry = matches(points.node, nodes)  # [column of the pool]
        self._set = sets[entry]

        masses = points.mass[self._point]
        can_arrive = np.zeros((self._set.max() + 1, masses.shape[1]), bool)
        np.logical_or.at(can_arrive, self._set, masses > 0)
        self._states = int(can_arrive.sum(axis=1).max())
        receivers = true_first(can_arrive)[:, : self._states]  # [set, row]
        self._senders = true_first(edges.mass > 0)[:, : self._states]  # [edge, row]
        self._receivers = receivers[edges.choice]  # [edge, row]
        each = np.arange(len(edges))[:, None, None]
        self._price = edges.price[each, self._senders[..., None], self._receivers[:, None]]
        self._sent = np.take_along_axis(edges.mass, self._senders, axis=1)
        self._pool = np.take_along_axis(masses, receivers[self._set], axis=1)

    def best(self, potential: Floats, start: Basis | None, budget: WorkBudget) -> Mixtures:
        """`start` may be left from other potentials. Its programs with NaN values start afresh."""
        programs, size = self._programs(potential), len(self.edges)
        if start is None:
            start = self._first_basis(programs, np.arange(size))
        elif len(stale := np.flatnonzero(~(programs.errors(start) < _WORN))):
            start = start.only(np.arange(size))
            start.put(stale, self._first_basis(programs, stale))
        basis = programs.solve(start, budget)
        edge, column, weight = programs.pooled(basis, NOISE)
        onward = markov.sparse_matrix(edge, self._point[column], weight, (size, len(self.points)))
        edge, sender, receiver, flow = self._flows_in(basis)
        paid = np.bincount(edge, flow * self._price[edge, sender, receiver], size).astype(float)
        return Mixtures(paid, onward, basis)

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
        return Mixtures(self._prices[best], onward)

    @cached_property
    def pairs(self) -> tuple[Indices, Indices]:
        """Each edge, with each point at its head."""
        edge, column = matches(self.edges.choice, self._set)
        return edge, self._point[column]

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
        edges = replace(edges, choice=each, mass=edges.mass[rows], price=price[..., :states])

        node = np.append(np.repeat(each, states), each)
        corners = np.tile(np.eye(states), (len(edge), 1))
        mass = np.vstack([corners, wanted[each[:, None], targets[:, :states]]])
        penalty = np.where(np.arange(len(node)) < len(corners), _PENALTY, 0)
        pairs = Interpolation(Points(node, mass), edges, each, each)
        found = pairs.best(penalty, None, budget)
        prices: Floats = found.paid + found.onward @ penalty
        return prices

    def carried_over(self, old: "Interpolation", kept: Mask, basis: Basis | None) -> Basis | None:
        """A start from a basis of the old one. These points begin with the `kept` ones of that."""
        if basis is None:
            return None
        stays = kept[old._point]
        new_column = np.where(stays, self._common + np.cumsum(stays) - 1, _DROPPED)
        number = np.append(np.arange(self._common), new_column)
        edges = np.flatnonzero(kept[old.edges.point])
        result = basis.only(np.resize(edges, len(self.edges)))
        result.columns[:] = number[result.columns]
        result.values[:, (result.columns == _DROPPED).any(axis=0)] = np.nan
        result.values[:, len(edges) :] = np.nan
        return result

    @property
    def _common(self) -> int:
        return self._states**2 + self._states

    def _programs(self, potential: Floats) -> TinyPrograms:
        edges, masses = self.edges, self._pool.T
        states = np.eye(len(masses))
        sources, targets = np.repeat(states, len(states), axis=1), np.tile(states, len(states))
        artificial = np.where((self._price == np.inf).all(axis=1), 0, np.inf)
        return TinyPrograms(
            totals=np.vstack([self._sent.T, np.zeros(self._sent.T.shape)]),
            group=edges.choice,
            common=np.block([[sources, 0 * states], [targets, -states]]),
            common_costs=np.vstack([self._price.reshape(len(edges), -1).T, artificial.T]),
            pool=np.vstack([np.zeros(masses.shape), -masses]),
            pool_costs=potential[self._point],
            pool_group=self._set,
        )

    def _first_basis(self, programs: TinyPrograms, chosen: Indices) -> Basis:
        """Each state moves to the certain point that suits it best."""
        states = np.arange(self._states)
        artificial = len(states) ** 2 + states
        certain = np.tile(artificial, (self._set.max() + 1, 1))  # [set, state]: a column
        column, state = np.nonzero(self._pool == 1)
        certain[self._set[column], state] = self._common + column
        ahead = certain[self.edges.choice[chosen]]
        future = programs.costs(ahead.T, chosen).T
        best = (self._price[chosen] + future[:, None]).argmin(axis=2)
        columns = np.hstack([states * len(states) + best, ahead])
        return programs.basis(np.ascontiguousarray(columns.T), chosen)
