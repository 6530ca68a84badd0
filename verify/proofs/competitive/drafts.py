"""A policy with exact distributions and flows, and from that its ratio and its potential."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from piste.model.errors import ProofError
from piste.model.general.automaton import Automaton, ByState, Edge, Node
from piste.model.general.cycles import Arc, Worst, worst_cycle
from piste.model.runs import Flow
from piste.numeric.arrays import matches
from piste.numeric.competitive.deterministic import PurePolicy
from piste.numeric.competitive.memory import Memory
from piste.numeric.work_functions.costs import ExactArray
from piste.numeric.work_functions.graph import CAME_TRUE, STOP
from piste.symbolic.general.transport import transport
from piste.verify.proofs.competitive.exact import ExactGraph

Targets = dict[int, fmpq]
"""A distribution over the states."""


@dataclass(frozen=True)
class Draft:
    """An automaton whose potential is still to be found, unless `known` gives it with its ratio.

    That must be so if some edge draws its head at random.
    """

    exact: ExactGraph
    nodes: Sequence[int]  # [memory state]
    targets: Sequence[Targets]  # [memory state]
    edges: Mapping[tuple[int, int], Edge]  # [memory state, input]
    trails: bool = True
    """Whether the state may lag behind its target."""
    known: tuple[fmpq, Sequence[fmpq]] | None = None
    work: Sequence[ByState] | None = None  # [memory state]
    """Set if the nodes know only their supports."""

    @classmethod
    def on(
        cls,
        exact: ExactGraph,
        memory: Memory,
        targets: Sequence[Targets],
        flows: Sequence[Sequence[Flow]],
        trails: bool = True,
    ) -> "Draft":
        """`flows` has an entry for each edge of the memory."""
        nodes = memory.node.tolist()
        edges = {
            (tail, letter): Edge(head, own, exact.symmetry(nodes[tail], letter))
            for tail, letter, head, own in zip(*edge_lists(memory), flows, strict=True)
        }
        return cls(exact, nodes, targets, edges, trails)

    def ratio(self, least: fmpq) -> fmpq | None:
        """Its own, or `least` if that is more. None if it is infinite, or breaks the robustness."""
        if self.known is not None:
            return max(least, self.known[0])
        exact = self.exact
        if exact.graph.reference is not None:
            return self._consistency(exact.graph.reference, least)
        return self._worst(least).ratio

    def _worst(self, least: fmpq) -> Worst:
        return worst_cycle(len(self.nodes), [self.exact.arc(*step) for step in self._steps], least)

    def _consistency(self, reference: ExactArray, least: fmpq) -> fmpq | None:
        """Added up step by step, where the nodes do not know the true totals."""
        exact = self.exact
        if self._robustness().ratio != exact.fixed_factor:
            return None
        arcs = []
        for tail, node, letter, head, cost in self._steps:
            if letter == CAME_TRUE:
                arcs.append(Arc(tail, head, cost, fmpq(0)))
            elif letter >= 0 and reference[node, letter] != math.inf:
                arcs.append(Arc(tail, head, cost, exact.number(reference[node, letter])))
        return worst_cycle(len(self.nodes), arcs, least).ratio

    def automaton(self, ratio: fmpq) -> tuple[Automaton, fmpq]:
        """With its additive constant, for a ratio that it achieves."""
        exact, contest, problem = self.exact, self.exact.contest, self.exact.problem
        if self.known is not None:
            potential = self.known[1]
        else:
            potential = (self._robustness() if contest.forecast else self._worst(ratio)).potential
        constant = potential[0] - min(potential) if contest.additive else fmpq(0)
        result = []
        for tail, node in enumerate(self.nodes):
            has_a_tomorrow = exact.graph.depth[node] < problem.horizon
            letters = range(len(problem.inputs) if has_a_tomorrow else 0)
            onward = [self.edges.get((tail, letter)) for letter in letters]
            height = potential[tail] - potential[0] + constant
            work = exact.work_below(node) if self.work is None else self.work[tail]
            result.append(Node(work, height, self.targets[tail], onward))
        benchmark = None if contest.benchmark is None else contest.offline
        return Automaton(problem, result, list(map(exact.row, self._lag)), benchmark), constant

    def _robustness(self) -> Worst:
        """With a forecast: the guarantee on every input, no lower than the one asked for."""
        exact = self.exact
        arcs = [
            Arc(tail, head, cost, exact.fixed(node, letter))
            for tail, node, letter, head, cost in self._steps
            if letter >= STOP
        ]
        return worst_cycle(len(self.nodes), arcs, exact.fixed_factor)

    @cached_property
    def _steps(self) -> list[tuple[int, int, int, int, fmpq]]:
        """Tail, its node, input, head and cost: for each edge, and then for each stop."""
        exact, graph, nodes = self.exact, self.exact.graph, self.nodes
        prices = graph.costs.price if self.trails else graph.costs.move
        steps = []
        for (tail, letter), edge in self.edges.items():
            steps.append((tail, nodes[tail], letter, edge.after, exact.paid(edge, prices[letter])))
        if not exact.contest.additive:
            tails, stop = matches(np.array(nodes), graph.stops[0])
            for tail, letter in zip(tails.tolist(), graph.stops[1][stop].tolist(), strict=True):
                steps.append((tail, nodes[tail], letter, 0, fmpq(0)))
        return steps

    @property
    def _lag(self) -> ExactArray:
        lag = self.exact.graph.costs.lag
        return lag if self.trails else np.where(np.eye(len(lag), dtype=bool), 0, math.inf)


def edge_lists(memory: Memory) -> tuple[list[int], list[int], list[int]]:
    tails, letters, after = memory.edges
    return tails.tolist(), letters.tolist(), after.tolist()


def cheapest_flows(
    exact: ExactGraph, memory: Memory, targets: Sequence[Targets]
) -> list[list[Flow]] | None:
    """For each edge, those that join its two distributions. None if some cannot be joined."""
    graph, names = exact.graph, numbered(targets)
    known: dict[tuple[int, int, int, int], list[Flow] | None] = {}
    result = []
    for tail, letter, after in zip(*edge_lists(memory), strict=True):
        renaming = int(graph.renaming[memory.node[tail], letter])
        key = names[tail], letter, renaming, names[after]
        if key not in known:
            old_names = graph.old_names[renaming].tolist()
            demand = {old_names[state]: mass for state, mass in targets[after].items()}
            known[key] = _joined(exact, targets[tail], demand, graph.costs.price[letter])
        if (flows := known[key]) is None:
            return None
        result.append(flows)
    return result


def _joined(
    exact: ExactGraph, supply: Targets, demand: Targets, price: ExactArray
) -> list[Flow] | None:
    pairs = ((a, b) for a in supply for b in demand if price[a, b] != math.inf)
    plan = transport(supply, demand, {pair: exact.number(price[pair]) for pair in pairs})
    return None if plan is None else [(a, b, plan[a, b]) for a, b in sorted(plan)]


def numbered(targets: Sequence[Targets]) -> list[int]:
    """A number that equal distributions share."""
    numbers: dict[str, int] = {}
    return [numbers.setdefault(str(each), len(numbers)) for each in targets]


def pure_draft(exact: ExactGraph, policy: PurePolicy) -> Draft:
    graph, memory, states = exact.graph, policy.memory, policy.states
    flows = []
    for tail, letter, after in zip(*edge_lists(memory), strict=True):
        to = int(graph.old_names[graph.renaming[memory.node[tail], letter], states[after]])
        if graph.costs.move[letter, states[tail], to] == math.inf:
            raise ProofError("The deterministic policy makes a forbidden move.")
        flows.append([(states[tail], to, fmpq(1))])
    return Draft.on(exact, memory, [{state: fmpq(1)} for state in states], flows, trails=False)
