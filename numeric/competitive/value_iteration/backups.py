"""The value function from below, as the highest of some linear functions, and its backups.

The linear functions are the α-vectors of Smallwood and Sondik (1973). A *backup* looks one input
ahead from a point, as in the point-based value iteration of Pineau, Gordon and Thrun (2003). Here
that takes a small linear program, since the algorithm may move at random.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric import markov
from piste.numeric.arrays import Floats, GroupedRows, Indices, block_diagonal, true_first
from piste.numeric.competitive.value_iteration.points import Edges, Points, finite
from piste.numeric.tiny_programs import Basis, TinyPrograms

_BATCH = 10**6
"""Entries in the inverse bases of the programs that are solved together."""


class Backups(NamedTuple):
    """The algorithm's best reply on each edge."""

    flows: Floats  # [edge, state, next state by the head's names]
    slope: Floats  # [edge, next state]: the mixture of α-vectors against which the flows are best
    per_work: Floats  # [edge, hindsight's state]: that mixture's
    total: Floats  # [edge]: the price of the flows, and the value on arrival
    used: Indices
    """The α-vectors in those mixtures."""


@dataclass(frozen=True)
class AlphaVectors:
    """At a point, a vector is worth values · mass + per_work · work."""

    node: Indices  # [vector]
    values: Floats  # [vector, state]
    per_work: Floats  # [vector, hindsight's state]; at most 0; no columns if points have no work

    @classmethod
    def plain(cls, node: Indices, values: Floats) -> "AlphaVectors":
        return cls(node, values, np.zeros((len(node), 0)))

    def highest(self, points: Points) -> Indices:
        """[point]: the vector at its node that is highest there."""
        rows = GroupedRows(self.node, np.hstack([self.values, self.per_work]))
        return rows.best(points.node, np.hstack([points.mass, finite(points.work)]))

    def value_at(self, points: Points) -> Floats:
        best = self.highest(points)
        result: Floats = (self.values[best] * points.mass).sum(axis=1)
        result += (self.per_work[best] * finite(points.work)).sum(axis=1)
        return result

    def backups(self, edges: Edges, budget: WorkBudget) -> Backups:
        """A program has rows only for states that have mass, and for those that can be reached.

        So like edges go together.
        """
        rows = (edges.mass > 0).sum(axis=1) * edges.mass.shape[1]
        order = np.argsort(rows, kind="stable")
        batch = np.cumsum(rows[order] ** 2) // _BATCH
        parts = [self._batch(edges.only(order[batch == i]), budget) for i in np.unique(batch)]
        flows, slope, per_work, total, used = map(np.concatenate, zip(*parts, strict=True))
        place = np.argsort(order)
        return Backups(flows[place], slope[place], per_work[place], total[place], used)

    def _batch(self, edges: Edges, budget: WorkBudget) -> Backups:
        most = (edges.mass > 0).sum(axis=1).max(initial=1)
        sources = true_first(edges.mass > 0)[:, :most]
        each = np.arange(len(edges))[:, None]
        mass, price = edges.mass[each, sources], edges.price[each, sources]
        can_arrive = np.zeros((self.node.max() + 1, price.shape[2]), bool)  # [node, state]
        np.logical_or.at(can_arrive, edges.head, (price < np.inf).any(axis=1))
        targets = true_first(can_arrive)[:, : can_arrive.sum(axis=1).max()]
        pairs = each[..., None], sources[..., None], targets[edges.head, None]

        fewer = replace(self, values=np.take_along_axis(self.values, targets[self.node], axis=1))
        prices, work = edges.price[pairs], finite(edges.work)
        programs = fewer._programs(edges.head, mass, prices, work)
        basis = programs.solve(fewer._first_basis(programs, mass, prices, work), budget)
        flows = np.zeros(edges.price.shape)
        flows[pairs] = (-programs.duals(basis)[: prices[0].size].T).clip(0).reshape(prices.shape)
        edge, vector, weight = programs.pooled(basis)
        mixtures = markov.sparse_matrix(edge, vector, weight, (len(edges), len(self.node)))
        slope, per_work = mixtures @ self.values, mixtures @ self.per_work
        owed = (price + slope[:, None]).min(axis=2)
        total = (owed * mass).sum(axis=1) + (per_work * work).sum(axis=1)
        return Backups(flows, slope, per_work, total, vector)

    def _programs(self, heads: Indices, mass: Floats, price: Floats, work: Floats) -> TinyPrograms:
        """The dual, in which the adversary mixes vectors so that the mean of `owed` is greatest.

        A row for each s and t says: owed(s) + slack(s, t) − Σ weight × α(t) = price(s, t). Its
        dual is the flow. The next row makes the weights add up to 1. The last ones add up the
        vectors' `per_work`, for which the adversary pays with `work`.
        """
        size, sources, targets = price.shape
        pairs = sources * targets
        owed = np.vstack([np.repeat(np.eye(sources), targets, axis=0), np.zeros(sources)])
        common = np.hstack([np.eye(pairs + 1, pairs), owed])
        middle = self.values.mean(axis=1, keepdims=True)  # a cost, so that the columns stay small
        heights = np.tile(middle - self.values, sources)
        return TinyPrograms(
            totals=np.vstack([finite(price).reshape(size, pairs).T, np.ones(size), 0 * work.T]),
            group=heads,
            common=block_diagonal(common, np.eye(work.shape[1])),
            common_costs=np.vstack([np.zeros((pairs, size)), -mass.T, work.T]),
            pool=np.vstack([heights.T, np.ones(len(self.node)), self.per_work.T]),
            pool_costs=-middle[:, 0],
            pool_group=self.node,
        )

    def _first_basis(
        self, programs: TinyPrograms, mass: Floats, price: Floats, work: Floats
    ) -> Basis:
        """One vector. Each owed(s) stands in for the slack of the best move against it."""
        size, sources, targets = price.shape
        pairs, common, each = sources * targets, len(programs.common_costs), np.arange(size)
        cheapest = np.eye(targets)[price.argmin(axis=2)]
        arrival = np.einsum("es,est->et", mass, cheapest)
        vector = self.highest(Points(programs.group, arrival, work))
        best = (price + self.values[vector, None]).argmin(axis=2)
        slacks, sums = np.arange(pairs), np.arange(pairs + sources, common)
        columns = np.vstack(
            [np.tile(slacks[:, None], size), common + vector, np.tile(sums[:, None], size)]
        )
        for source in range(sources):
            columns[source * targets + best[:, source], each] = pairs + source
        free = (columns >= pairs) & (columns < common)
        free[:pairs] |= (price == np.inf).reshape(size, pairs).T
        return programs.basis(columns, each, free)
