"""From above: the best algorithm with a given memory, as one linear program.

Each memory state has a distribution μ over the states and a potential Φ. Each edge has a flow from
one μ to the next, which must satisfy

    price + Φ(head) − Φ(tail) ≤ ratio × rise + fixed_factor × fixed.

Compare Lund and Reingold, *Linear Programs for Randomized On-Line Algorithms*
(1994). Its dual is a relaxed adversary. Where edges meet, it may give each a different future, as
long as those are right on average.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, Indices, Mask, matches
from piste.numeric.competitive.memory import Memory
from piste.numeric.lp import LARGEST_ENTRY, NOISE, LinearProgram, Optimum
from piste.numeric.work_functions.costs import ExactArray
from piste.numeric.work_functions.graph import CAME_TRUE, Graph

_RARE_VISITS = 1e-5
"""Added to all visits, so that costs still count where the policy hardly ever is."""


class PolicyProgram:
    """`mass[i]` is the variable for the chance of `state[i]` at the memory state `owner[i]`.

    `flow[j]` is that for going from `source[j]` to `target[j]` on the edge `edge[j]` of the memory,
    both by the names at the edge's tail, for `price[j]`.
    """

    def __init__(self, graph: Graph, memory: Memory, margin: Fraction = Fraction(0)) -> None:
        """The program keeps `margin` below the robustness."""
        self.graph, self.memory = graph, memory
        self.program = program = LinearProgram()
        self.ratio = program.variables(1, floor=graph.least_ratio)
        self._add_potentials(program.constant(graph.float_factor - margin))
        self.first_row_on_flows = len(program.bound)
        self._add_distributions()
        self._add_flows()

    def _add_potentials(self, fixed_factor: Indices) -> None:
        """Φ is what the future can still cost beyond its allowance; 0 if the input ends."""
        graph, memory, program = self.graph, self.memory, self.program
        floors = np.where(graph.may_stop[memory.node], 0, -np.inf)
        self.potential = program.variables(len(memory.node), floors)
        if not graph.contest.additive:
            program.floor[self.potential[0]] = program.ceiling[self.potential[0]] = 0

        def guarantee(tails: Indices, letters: Indices) -> Indices:
            rows = program.rows(len(tails))
            step = memory.node[tails], letters
            program.add(rows, self.potential[tails], -1)
            program.add(rows, self.ratio, -graph.floats(graph.rise[step]))
            program.add(rows, fixed_factor, -graph.floats(graph.fixed[step]))
            return rows

        tails, letters, heads = memory.edges
        self.bounds = guarantee(tails, letters)
        program.add(self.bounds, self.potential[heads], 1)
        self.guarantees = np.arange(len(tails)), self.bounds
        """Each row in which an edge's price counts: the edge, and the row."""
        may_come_true = graph.may_end[memory.node, CAME_TRUE]
        if graph.reference is None:
            ends = np.flatnonzero(may_come_true)
            guarantee(ends, np.full(len(ends), CAME_TRUE))
        else:
            self._add_consistency(graph.reference[memory.node[tails], letters], may_come_true)

    def _add_consistency(self, references: ExactArray, may_come_true: Mask) -> None:
        """Where the nodes do not know the true totals, a second potential keeps the account."""
        program, (tails, _, heads) = self.program, self.memory.edges
        second = program.variables(len(may_come_true), np.where(may_come_true, 0, -np.inf))
        program.floor[second[0]] = program.ceiling[second[0]] = 0
        on_track = np.flatnonzero(references != np.inf)
        rows = program.rows(len(on_track))
        program.add(rows, second[tails[on_track]], -1)
        program.add(rows, second[heads[on_track]], 1)
        program.add(rows, self.ratio, -self.graph.floats(references[on_track]))
        self.guarantees = np.append(self.guarantees[0], on_track), np.append(self.bounds, rows)

    def _add_distributions(self) -> None:
        """The start's is given, and the flows keep the sum of each at 1."""
        self.owner, self.state = np.nonzero(self.memory.allowed)
        self.mass = self.program.variables(len(self.owner))
        for variable, (_, chance) in zip(self.mass, sorted(self.graph.start.items()), strict=False):
            self.program.hold(variable, chance)

    def _add_flows(self) -> None:
        graph, program = self.graph, self.program
        tails, letters, heads = self.memory.edges

        leaving, mass_before = matches(tails, self.owner)
        sent = program.rows(len(leaving), equal=True)
        program.add(sent, self.mass[mass_before], -1)

        arriving, mass_after = matches(heads, self.owner)
        received = program.rows(len(arriving), equal=True)
        program.add(received, self.mass[mass_after], -1)
        self.arrivals = arriving, self.state[mass_after], received
        renaming = graph.renaming[self.memory.node[tails], letters]
        target = graph.old_names[renaming[arriving], self.state[mass_after]]

        senders, receivers = matches(leaving, arriving)
        source = self.state[mass_before]
        price = graph.price[letters[leaving[senders]], source[senders], target[receivers]]
        allowed = price < LARGEST_ENTRY  # a dearer move is left out, like a forbidden one
        senders, receivers, self.price = senders[allowed], receivers[allowed], price[allowed]
        self.edge, self.source, self.target = leaving[senders], source[senders], target[receivers]
        self.flow = program.variables(len(senders))
        program.add(sent[senders], self.flow, 1)
        program.add(received[receivers], self.flow, 1)
        edges, rows = self.guarantees
        flow, row = matches(self.edge, edges)
        program.add(rows[row], self.flow[flow], self.price[flow])

    def best(self, budget: WorkBudget) -> "FloatPolicy | None":
        found = self.program.solve(self.program.costs(self.ratio), budget)
        return None if found is None else FloatPolicy(self, found)


@dataclass(frozen=True)
class FloatPolicy:
    source: PolicyProgram
    optimum: Optimum

    @property
    def memory(self) -> Memory:
        return self.source.memory

    @property
    def ratio(self) -> float:
        return float(self.optimum.values[self.source.ratio[0]])

    @cached_property
    def mass(self) -> Floats:
        """[memory state, state]"""
        result = np.zeros(self.memory.allowed.shape)
        result[self.source.owner, self.source.state] = self.optimum.values[self.source.mass]
        return result.clip(0)

    @property
    def potential(self) -> Floats:
        """[memory state]"""
        return self.optimum.values[self.source.potential]

    @cached_property
    def occupation(self) -> Floats:
        """[edge]: the occupation measure: how often the dual's adversary takes it."""
        edges, rows = self.source.guarantees
        return np.bincount(edges, self.optimum.prices[rows]).astype(float)

    @cached_property
    def subgradients(self) -> Floats:
        """[edge, state at its head]: the future cost in the dual, times the occupation."""
        edges, states, rows = self.source.arrivals
        result = np.zeros((len(self.occupation), self.memory.allowed.shape[1]))
        result[edges, states] = self.optimum.prices[rows]
        return result

    def cheapest(self, budget: WorkBudget) -> "FloatPolicy | None":
        """Among the equally good, the cheapest on random inputs, with a small additive constant."""
        source, program = self.source, self.source.program
        tails = self.memory.edges[0]
        visits = self.memory.visits(source.graph.contest.endless)[tails] + _RARE_VISITS
        costs = program.costs(source.flow, visits[source.edge] * source.price)
        costs[source.potential[0]] = visits.sum()
        found = program.solve_among_optimal(costs, self.optimum, budget)
        if found is None or found.values[source.ratio[0]] > self.ratio + NOISE:
            return None
        return FloatPolicy(source, found)
