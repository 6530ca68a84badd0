"""From a float reply that arrives at a mixture of points, to one whose margins are exact."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from flint import fmpq

from piste.model.general.automaton import Edge
from piste.model.numbers import float_to_flint
from piste.numeric.arrays import Floats, Indices
from piste.numeric.competitive.value_iteration.points import finite
from piste.numeric.competitive.value_iteration.upper import MixedPolicy, weight_of_hindsight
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

    def cheapest(
        self, costs: Sequence[float], more: Sequence[tuple[linear.Row, fmpq]] = ()
    ) -> linear.Row | None:
        """`costs` are those of the pairs, of the heads, and of other unknowns in `more` equations.

        None is negative.
        """
        total = {j: -float_to_flint(cost) for j, cost in enumerate(costs, _TOTAL + 1)}
        total = {j: entry for j, entry in total.items() if entry} | {_TOTAL: fmpq(1)}
        equations = [*self._equations, *more, (total, fmpq(0))]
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
            margins, values = self._afresh(edge, onward.indices[own])
        return None if values is None else self._assembled(edge, margins, values)

    def _afresh(self, edge: int, old: Indices) -> tuple[Margins, linear.Row | None]:
        """Points with work functions of their own are many. Of those, only the `old` serve."""
        points, price = self.policy.points, self.edges.price[edge]
        is_allowed = (price < np.inf) & (self.edges.mass[edge, :, None] > 0)
        has_no_work = ~finite(points.work).any(axis=1)
        heads = np.union1d(
            old, np.flatnonzero(has_no_work & (points.node == self.edges.head[edge]))
        )
        potentials = self.policy.potential.values[heads]
        margins = self._margins(edge, np.argwhere(is_allowed), heads)
        costs = np.append(price[is_allowed], potentials - potentials.min()).tolist()
        rows = self._work_rows(edge, margins, shortfall=len(costs) + 1)
        if rows:
            weight = weight_of_hindsight(self.exact.graph, self.policy.potential.ratio)
            costs += [weight, *[0] * len(rows)]
        return margins, margins.cheapest(costs, rows)

    def _work_rows(
        self, edge: int, margins: Margins, shortfall: int
    ) -> list[tuple[linear.Row, fmpq]]:
        """The mean of the next work functions exceeds the true one by at most a `shortfall`.

        That is the number of an unknown, and each row's slack follows it.
        """
        true, works = self.edges.work[edge], self.policy.points.work
        rows = []
        for slack, state in enumerate(np.flatnonzero(true < np.inf), shortfall + 1):
            row = {j: float_to_flint(works[head, state]) for j, head in margins.heads.items()}
            row = {j: entry for j, entry in row.items() if entry}
            row |= {shortfall: fmpq(-1), slack: fmpq(1)}
            rows.append((row, float_to_flint(true[state] - true.min())))
        return rows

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
