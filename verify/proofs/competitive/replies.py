"""From a float reply that arrives at a mixture of points, to one whose margins are exact."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from flint import fmpq

from piste.model.general.automaton import Edge
from piste.model.numbers import float_to_flint
from piste.numeric.arrays import Floats, Indices
from piste.numeric.competitive.value_iteration.upper import MixedPolicy
from piste.symbolic import linear, lp
from piste.verify.proofs.competitive.drafts import Targets
from piste.verify.proofs.competitive.exact import ExactGraph

_TOTAL = 0
"""The number of the unknown that an exact program minimises. The flows and weights follow it."""

_PARTS = 2**36
"""A flow or weight that is free is rounded to that many parts, which loses far less than 1e-9."""


class Margins:
    """Flows along `pairs` of states must send `mass`, and arrive at a mixture of the `heads`."""

    def __init__(
        self, mass: Targets, pairs: Sequence[Sequence[int]], heads: dict[int, Targets]
    ) -> None:
        self.pairs = dict(enumerate(pairs, _TOTAL + 1))
        self.heads = dict(enumerate(heads, _TOTAL + 1 + len(pairs)))
        sent: dict[int, linear.Row] = defaultdict(dict, {state: {} for state in mass})
        received: dict[int, linear.Row] = defaultdict(dict)
        for flow, (state, to) in self.pairs.items():
            sent[state][flow] = received[to][flow] = fmpq(1)
        for weight, head in self.heads.items():
            for to, chance in heads[head].items():
                received[to][weight] = -chance
        self._equations = [(row, mass.get(state, fmpq(0))) for state, row in sent.items()]
        self._equations += [(row, fmpq(0)) for row in received.values()]

    def solution(self, floats: Floats) -> linear.Row | None:
        """Where the margins leave a choice, it keeps to the `floats` for the pairs and heads."""
        parts = np.round(floats * _PARTS).astype(int).tolist()
        values = linear.solve(self._equations, guess=lambda j: fmpq(parts[j - _TOTAL - 1], _PARTS))
        return self._if_feasible(values)

    def cheapest(self, costs: Sequence[float]) -> linear.Row | None:
        """`costs` are those of the pairs and then of the heads, and none is negative."""
        total = {j: -float_to_flint(cost) for j, cost in enumerate(costs, _TOTAL + 1)}
        total = {j: entry for j, entry in total.items() if entry} | {_TOTAL: fmpq(1)}
        equations = [*self._equations, (total, fmpq(0))]
        unknowns = len(costs) + 1
        residuals = set(range(unknowns, unknowns + len(equations)))
        return self._if_feasible(lp.minimise(equations, unknowns, residuals)[0])

    def _if_feasible(self, values: linear.Row) -> linear.Row | None:
        used = {j: values[j] for j in (*self.pairs, *self.heads) if values.get(j, 0) > 0}
        for row, total in self._equations:
            if sum(entry * used[j] for j, entry in row.items() if j in used) != total:
                return None
        return used


class Replier:
    def __init__(self, exact: ExactGraph, policy: MixedPolicy) -> None:
        self.exact, self.policy, self.edges = exact, policy, policy.edges
        policy.onward.sort_indices()
        self.targets: list[Targets] = [
            {state: float_to_flint(mass) for state, mass in enumerate(masses) if mass}
            for masses in policy.points.mass.tolist()
        ]

    def reply(self, edge: int) -> Edge | None:
        """Mostly the floats' own flows and points fit. If not, an exact program picks others."""
        onward, flows = self.policy.onward, self.policy.flows[edge]
        own = slice(onward.indptr[edge], onward.indptr[edge + 1])
        margins = self._margins(edge, np.argwhere(flows), onward.indices[own])
        if (values := margins.solution(np.append(flows[flows > 0], onward.data[own]))) is None:
            margins, values = self._afresh(edge)
        return None if values is None else self._assembled(edge, margins, values)

    def _afresh(self, edge: int) -> tuple[Margins, linear.Row | None]:
        price = self.edges.price[edge]
        is_allowed = (price < np.inf) & (self.edges.mass[edge, :, None] > 0)
        heads = np.flatnonzero(self.policy.points.node == self.edges.head[edge])
        potentials = self.policy.potential.values[heads]
        margins = self._margins(edge, np.argwhere(is_allowed), heads)
        costs = np.append(price[is_allowed], potentials - potentials.min())
        return margins, margins.cheapest(costs.tolist())

    def _margins(self, edge: int, pairs: Indices, heads: Indices) -> Margins:
        mass = self.targets[self.edges.point[edge]]
        return Margins(mass, pairs.tolist(), {head: self.targets[head] for head in heads.tolist()})

    def _assembled(self, edge: int, margins: Margins, values: linear.Row) -> Edge:
        exact, graph = self.exact, self.exact.graph
        node, letter = int(self.edges.node[edge]), int(self.edges.letter[edge])
        old_names = graph.old_names[graph.renaming[node, letter]].tolist()
        flows = [(s, old_names[t], values[j]) for j, (s, t) in margins.pairs.items() if j in values]
        branches = {head: values[j] for j, head in margins.heads.items() if j in values}
        return Edge(branches, sorted(flows), exact.symmetry(node, letter))
