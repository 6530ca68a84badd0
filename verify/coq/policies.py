"""A policy as library/Potentials.v reads it. Coq checks the rises and prices that are added."""

from collections import defaultdict
from dataclasses import replace

from flint import fmpq

from piste.model.general.automaton import Edge, Node
from piste.model.general.problem import Problem
from piste.verify.coq.strategies import Writer, first_visits

Flows = dict[tuple[int, int], fmpq]
"""The mass that goes from each target to each next one."""


def write_policy(writer: Writer, at_most: bool) -> str:
    return _PolicyWriter(writer, at_most).policy()


class _PolicyWriter:
    def __init__(self, writer: Writer, at_most: bool) -> None:
        self._writer, self._evidence, self._contest = writer, writer.evidence, writer.contest
        self._nodes = list(writer.claim.policy.nodes)
        self._changes: set[tuple[int, int, int]] = set()
        # No input ends before day 1, but one may end on its return to node 0. So a copy of that
        # node serves the later days.
        self._node_0_again = len(self._nodes) if at_most else 0
        self._nodes.append(first := self._nodes[0])
        if self._contest.regret:
            # The certificate allows the regret on day 1, and the library at the end.
            self._nodes[0] = replace(first, potential=first.potential + writer.claim.upper)

    def policy(self) -> str:
        evidence = self._evidence
        nodes = {i: self._node(i, day) for i, (day, _) in first_visits(self._heads).items()}
        behind = zip(*self._writer.claim.policy.lag, strict=True)
        lags = evidence.table("(table Q)", dict(enumerate(map(evidence.by_state, behind))))
        days_left = _stamina(self._contest.offline)
        stamina = evidence.table("N", {s: evidence.index(days) for s, days in days_left.items()})
        return f"Build_policy {lags} {self._prices()} {stamina} {evidence.table('node', nodes)}"

    def _edges(self, number: int, day: int) -> list[tuple[int, Edge]]:
        return self._nodes[number].onward if day < self._contest.problem.horizon else []

    def _heads(self, number: int, day: int) -> list[int]:
        edges = self._edges(number, day)
        return [head or self._node_0_again for _, edge in edges for head in edge.branches]

    def _node(self, number: int, day: int) -> str:
        self._writer.budget.spend()
        evidence, node = self._evidence, self._nodes[number]
        masses = ((state, evidence.rational(mass)) for state, mass in node.targets.items())
        edges = {
            letter: self._edge(node, letter, edge) for letter, edge in self._edges(number, day)
        }
        fields = (
            evidence.count(day),
            self._writer.by_state(node.work),
            evidence.rational(node.potential),
            evidence.shared("targets", evidence.pairs("Q", masses)),
            f"(@keyed edge {evidence.pairs('edge', edges.items())})",
        )
        return evidence.shared("node", f"Build_node {' '.join(fields)}")

    def _edge(self, node: Node, letter: int, edge: Edge) -> str:
        evidence, branches = self._evidence, []
        self._changes.update((letter, target, aim) for target, aim, _ in edge.flows)
        for head, flows in self._flows_by_head(edge).items():
            terms = (
                f"(Build_flow {evidence.index(target)} {evidence.index(aim)} "
                f"{evidence.rational(mass)})"
                for (target, aim), mass in flows.items()
            )
            listed = evidence.shared("flows", evidence.sequence("flow", terms))
            share = evidence.rational(edge.branches[head])
            number = evidence.index(head or self._node_0_again)
            branches.append(f"(Build_branch {share} {number} {listed})")
        turn = self._writer.renaming(edge.symmetry)
        rise = evidence.rational(self._rise(node, letter, edge))
        return f"(Build_edge {turn} {rise} {evidence.sequence('branch', branches)})"

    def _flows_by_head(self, edge: Edge) -> dict[int, Flows]:
        """Each next node takes its share of each target from the flows, and the last the rest."""
        left: Flows = defaultdict(fmpq)
        for target, aim, mass in edge.flows:
            left[target, aim] += mass
        new_names = (edge.symmetry or self._contest.identity).states
        *earlier, last = edge.branches
        taken: dict[int, Flows] = {head: {} for head in earlier}
        for head in earlier:
            wanted = {s: edge.branches[head] * m for s, m in self._nodes[head].targets.items()}
            for (target, aim), mass in left.items():
                part = min(mass, wanted.get(new_names[aim], fmpq(0)))
                if part > 0:
                    taken[head][target, aim] = part
                    left[target, aim] -= part
                    wanted[new_names[aim]] -= part
        return taken | {last: {change: mass for change, mass in left.items() if mass}}

    def _rise(self, node: Node, letter: int, edge: Edge) -> fmpq:
        """The least that hindsight pays beyond the mean of the next work functions."""
        new_names = (edge.symmetry or self._contest.identity).offline
        rises = []
        for state, paid in self._writer.update(node.work, letter).items():
            for head, chance in edge.branches.items():
                paid -= chance * (self._nodes[head].work[new_names[state]] or 0)
            rises.append(paid)
        return min(rises, default=fmpq(0))

    def _prices(self) -> str:
        """For each change of target, the least cost of a move plus its lag behind the new one."""
        evidence, lag = self._evidence, self._writer.claim.policy.lag
        rows: dict[int, dict[int, dict[int, str]]] = defaultdict(lambda: defaultdict(dict))
        for letter, target, aim in sorted(self._changes):
            options = self._contest.online.moves[target][letter].items()
            totals = [cost + behind for to, cost in options if (behind := lag[to][aim]) is not None]
            if totals:
                rows[letter][target][aim] = evidence.rational(min(totals))
        matrices = {
            letter: evidence.table("(table Q)", {s: evidence.table("Q", r) for s, r in own.items()})
            for letter, own in rows.items()
        }
        return f"(Build_machine 0 {evidence.table('matrix', matrices)})"


def _stamina(problem: Problem) -> dict[int, int]:
    """The most days that can be served from each state, where that is finite."""
    successors = [{to for options in row for to in options} for row in problem.moves]
    days: dict[int, int] = {}
    while ready := [s for s, own in enumerate(successors) if s not in days and own <= days.keys()]:
        for state in ready:
            days[state] = max((1 + days[to] for to in successors[state]), default=0)
    return days
