"""The value function from below, as the highest of some linear functions, and its backups.

The linear functions are the α-vectors of Smallwood and Sondik (1973). A *backup* looks one input
ahead from a point, as in the point-based value iteration of Pineau, Gordon and Thrun (2003). Here
that takes a small linear program, since the algorithm may move at random.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, GroupedRows, Indices, true_first
from piste.numeric.competitive.value_iteration.points import Edges, Points
from piste.numeric.tiny_programs import Basis, TinyPrograms

_BATCH = 10**6
"""Entries in the inverse bases of the programs that are solved together."""


class Backups(NamedTuple):
    """The algorithm's best reply on each edge."""

    flows: Floats  # [edge, state, next state by the head's names]
    slope: Floats  # [edge, next state]: the mixture of α-vectors against which the flows are best
    total: Floats  # [edge]: the price of the flows, and the value on arrival
    used: Indices
    """The α-vectors in those mixtures."""


@dataclass(frozen=True)
class AlphaVectors:
    node: Indices  # [vector]
    values: Floats  # [vector, state]

    def highest(self, points: Points) -> Indices:
        """[point]: the vector at its node that is highest there."""
        return GroupedRows(self.node, self.values).best(points.node, points.mass)

    def value_at(self, points: Points) -> Floats:
        result: Floats = (self.values[self.highest(points)] * points.mass).sum(axis=1)
        return result

    def backups(self, edges: Edges, budget: WorkBudget) -> Backups:
        """A program has rows only for states that have mass, and for those that can be reached.

        So like edges go together.
        """
        rows = (edges.mass > 0).sum(axis=1) * edges.mass.shape[1]
        order = np.argsort(rows, kind="stable")
        batch = np.cumsum(rows[order] ** 2) // _BATCH
        parts = [self._batch(edges.only(order[batch == i]), budget) for i in np.unique(batch)]
        flows, slope, total, used = map(np.concatenate, zip(*parts, strict=True))
        place = np.argsort(order)
        return Backups(flows[place], slope[place], total[place], used)

    def _batch(self, edges: Edges, budget: WorkBudget) -> Backups:
        most = (edges.mass > 0).sum(axis=1).max(initial=1)
        sources = true_first(edges.mass > 0)[:, :most]
        each = np.arange(len(edges))[:, None]
        mass, price = edges.mass[each, sources], edges.price[each, sources]
        can_arrive = np.zeros((self.node.max() + 1, price.shape[2]), bool)  # [node, state]
        np.logical_or.at(can_arrive, edges.head, (price < np.inf).any(axis=1))
        targets = true_first(can_arrive)[:, : can_arrive.sum(axis=1).max()]
        pairs = each[..., None], sources[..., None], targets[edges.head, None]

        fewer = AlphaVectors(self.node, np.take_along_axis(self.values, targets[self.node], axis=1))
        prices = edges.price[pairs]
        programs = fewer._programs(edges.head, mass, prices)
        basis = programs.solve(fewer._first_basis(programs, mass, prices), budget)
        flows = np.zeros(edges.price.shape)
        flows[pairs] = (-programs.duals(basis)[:-1].T).clip(0).reshape(prices.shape)
        edge, vector, weight = programs.pooled(basis)
        slope = np.zeros(edges.mass.shape)
        np.add.at(slope, edge, weight[:, None] * self.values[vector])
        owed = (price + slope[:, None]).min(axis=2)
        return Backups(flows, slope, (owed * mass).sum(axis=1), vector)

    def _programs(self, heads: Indices, mass: Floats, price: Floats) -> TinyPrograms:
        """The dual, in which the adversary mixes vectors so that the mean of `owed` is greatest.

        A row for each s and t says: owed(s) + slack(s, t) − Σ weight × α(t) = price(s, t). Its
        dual is the flow. The last row makes the weights add up to 1.
        """
        size, sources, targets = price.shape
        pairs = sources * targets
        owed = np.vstack([np.repeat(np.eye(sources), targets, axis=0), np.zeros(sources)])
        prices = np.where(price < np.inf, price, 0).reshape(size, pairs)
        middle = self.values.mean(axis=1, keepdims=True)  # a cost, so that the columns stay small
        return TinyPrograms(
            totals=np.vstack([prices.T, np.ones(size)]),
            group=heads,
            common=np.hstack([np.eye(pairs + 1, pairs), owed]),
            common_costs=np.vstack([np.zeros((pairs, size)), -mass.T]),
            pool=np.vstack([np.tile(middle - self.values, sources).T, np.ones(len(self.node))]),
            pool_costs=-middle[:, 0],
            pool_group=self.node,
        )

    def _first_basis(self, programs: TinyPrograms, mass: Floats, price: Floats) -> Basis:
        """One vector. Each owed(s) stands in for the slack of the best move against it."""
        size, sources, targets = price.shape
        pairs, each = sources * targets, np.arange(size)
        cheapest = np.eye(targets)[price.argmin(axis=2)]
        vector = self.highest(Points(programs.group, np.einsum("es,est->et", mass, cheapest)))
        best = (price + self.values[vector, None]).argmin(axis=2)
        columns = np.vstack([np.tile(np.arange(pairs)[:, None], size), pairs + sources + vector])
        for source in range(sources):
            columns[source * targets + best[:, source], each] = pairs + source
        is_forbidden = (price == np.inf).reshape(size, pairs).T
        free = np.vstack([is_forbidden | (columns[:-1] >= pairs), np.zeros(size, bool)])
        return programs.basis(columns, each, free)
