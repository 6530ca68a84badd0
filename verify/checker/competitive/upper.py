"""The policy's guarantee: on each of its edges, cost + change in potential ≤ its allowance."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, partial
from itertools import chain
from operator import mul
from typing import NamedTuple

from flint import fmpq

from piste.model.display import brief, scientific
from piste.model.errors import quote
from piste.model.general.automaton import Branches, ByState, Edge, Node
from piste.model.general.symmetry import Symmetry
from piste.verify.checker.common import Rejected
from piste.verify.checker.competitive.reading import CompetitiveClaim
from piste.verify.checker.competitive.work import Ledger, cache_by_identity, first_days

Targets = Mapping[int, fmpq]

_EXCESS = {
    "cost": "cost plus change in potential exceeds it times the optimum's rise",
    "profit": "profit less change in potential misses the optimum's rise over it",
    "regret": "the policy falls behind the optimum by more than its potential allows,",
}


class CheckedEdge(NamedTuple):
    """Along any input, the policy pays at most the costs, and hindsight at least the rises."""

    letter: int
    branches: Branches
    cost: fmpq
    rise: fmpq
    symmetry: Symmetry | None


class CheckedNode(NamedTuple):
    may_end: bool
    edges: list[CheckedEdge]


def decide(claim: CompetitiveClaim, ledger: Ledger, bound: fmpq, name: str) -> list[CheckedNode]:
    """The policy must keep `bound`, which a rejection calls by its `name`, on every input."""
    contest, nodes = claim.contest, claim.policy.nodes
    if nodes[0].targets != {ledger.problem.origin: 1} or nodes[0].work[ledger.offline.origin] != 0:
        raise Rejected("node 0 of the policy is not the start state with no work done.")
    if claim.constant != 0 and not contest.additive:
        raise Rejected("a strict ratio allows no additive constant.")
    edges = _EdgeRules(claim, ledger, bound, name)
    # Where an input may end on any day, a node can serve several days.
    horizon = math.inf if contest.at_most else contest.problem.horizon
    heads = [[head for _, edge in node.onward for head in edge.branches] for node in nodes]
    if contest.regret and any(0 in onward for onward in heads):
        raise Rejected("an edge leads back to node 0, whose edges would allow the regret again.")
    days = first_days(heads, "node", horizon)
    checked = []
    for i, (node, day) in enumerate(zip(nodes, days, strict=True)):
        ledger.require_least_zero(node.work, f"node {i}")
        tosses = len(node.targets) > 1 or any(edge.is_random for _, edge in node.onward)
        if contest.deterministic and tosses:
            raise Rejected(f"the policy is not deterministic at node {i}.")
        if day < contest.problem.horizon:
            _require_every_input(ledger, node, day, i)
        shortfall = nodes[0].potential - node.potential - claim.constant
        if shortfall > 0 and contest.may_end(day):
            raise Rejected(
                f"inputs may end at node {i}, but its potential is {scientific(shortfall)} too low."
            )
        own = [edges.checked(i, letter, edge) for letter, edge in node.onward]
        checked.append(CheckedNode(contest.may_end(day), own))
    return checked


class _EdgeRules:
    def __init__(self, claim: CompetitiveClaim, ledger: Ledger, bound: fmpq, name: str) -> None:
        self._nodes, self._ledger, self._bound, self._name = claim.policy.nodes, ledger, bound, name
        self._objective = claim.contest.objective
        self._ratio = self._objective.ratio(bound)
        self._prices = _Prices(claim, ledger)
        self._rise = cache_by_identity(partial(_rise, ledger))

    def checked(self, tail: int, letter: int, edge: Edge) -> CheckedEdge:
        """Where the next node is drawn at random, its work function and potential are the means."""
        node, where = self._nodes[tail], f"at node {tail} {self._ledger.on(letter)}"
        heads = [(self._nodes[head], chance) for head, chance in edge.branches.items()]
        self._charge(node, edge, heads)
        arrival = _mixture(heads, where) if edge.is_random else heads[0][0].targets
        _require_margins(node.targets, edge, arrival, where)
        cost = sum((mass * self._prices.of(a, letter, b) for a, b, mass in edge.flows), fmpq(0))
        works = heads[0][0].work if len(heads) == 1 else _mean_work(self._ledger, heads)
        if (rise := self._rise(node.work, letter, edge.symmetry, works)) is None:
            raise Rejected(
                f"the work function {where} leaves out a state that hindsight can reach."
            )
        ahead = fmpq(0)
        for after, chance in heads:
            self._ledger.charge(4, [self._ratio, rise, chance, after.potential, ahead])
            ahead += chance * after.potential
        allowance = self._objective.allowance(rise, 1, int(tail == 0))
        excess = cost + ahead - node.potential - self._ratio * allowance.rise - allowance.fixed
        if excess > 0:
            raise Rejected(
                f"the {self._name} {brief(self._bound, 12)} fails {where}: "
                f"{_EXCESS[self._objective.name]} by {scientific(excess)}."
            )
        return CheckedEdge(letter, edge.branches, cost, rise, edge.symmetry)

    def _charge(self, node: Node, edge: Edge, heads: list[tuple[Node, fmpq]]) -> None:
        masses = [mass for _, _, mass in edge.flows]
        if edge.is_random:
            masses += [
                mass for after, chance in heads for mass in (chance, *after.targets.values())
            ]
        self._ledger.charge(4 * len(masses), [node.potential, *masses])


def _require_every_input(ledger: Ledger, node: Node, day: int, number: int) -> None:
    """Only an input that the benchmark forbids may lack its edge."""
    if len(node.edges) != len(ledger.problem.inputs):
        raise Rejected(f"node {number} lacks an edge for some input.")
    for letter, edge in enumerate(node.edges):
        if edge is not None:
            continue
        reached = ledger.update(node.work, letter)
        if any(ledger.can_finish(state, day + 1) for state in reached):
            raise Rejected(f"node {number} lacks an edge {ledger.on(letter)}, which can come.")


def _mixture(heads: list[tuple[Node, fmpq]], where: str) -> Targets:
    """The margins alone would let a node's targets make up for another's negative ones."""
    chances = [chance for _, chance in heads]
    for masses in (chances, *(list(after.targets.values()) for after, _ in heads)):
        if min(masses) <= 0 or sum(masses, fmpq(0)) != 1:
            raise Rejected(f"the next nodes {where}, or their targets, are no distribution.")
    return _totals(
        (state, chance * mass) for after, chance in heads for state, mass in after.targets.items()
    )


def _mean_work(ledger: Ledger, heads: list[tuple[Node, fmpq]]) -> ByState:
    """It leaves out each state that one of the nodes does."""
    chances = [chance for _, chance in heads]
    columns = list(zip(*(after.work for after, _ in heads), strict=True))
    ledger.charge(2 * len(heads) * len(columns), chain(chances, *columns))
    return tuple(
        None if any(value is None for value in values) else sum(map(mul, chances, values), fmpq(0))
        for values in columns
    )


def _require_margins(before: Targets, edge: Edge, after: Targets, where: str) -> None:
    sent = _totals((state, mass) for state, _, mass in edge.flows)
    received = _totals((to, mass) for _, to, mass in edge.flows)
    if edge.symmetry is not None:
        received = {edge.symmetry.states[to]: mass for to, mass in received.items()}
    is_positive = all(mass > 0 for _, _, mass in edge.flows)
    if not (is_positive and sent == before and received == after):
        raise Rejected(f"the flows {where} do not carry one distribution into the next.")


def _totals(masses: Iterable[tuple[int, fmpq]]) -> dict[int, fmpq]:
    totals: dict[int, fmpq] = defaultdict(fmpq)
    for state, mass in masses:
        totals[state] += mass
    return totals


def _rise(
    ledger: Ledger, work: ByState, letter: int, symmetry: Symmetry | None, after: ByState
) -> fmpq | None:
    """The least that any move of hindsight pays beyond the change in the work function.

    None if `after` leaves out a state that hindsight can reach.
    """
    ledger.charge(3 * len(after), after)
    rises = []
    for state, paid in ledger.update(work, letter).items():
        left = after[state if symmetry is None else symmetry.offline[state]]
        if left is None:
            return None
        rises.append(paid - left)
    return min(rises, default=fmpq(0))


class _Prices:
    """What a change of target is charged: enough for the policy's move from any state that lags."""

    def __init__(self, claim: CompetitiveClaim, ledger: Ledger) -> None:
        self._ledger = ledger
        self._behind = list(zip(*claim.policy.lag, strict=True))  # [target][state]
        self._ahead = cache(self._least)
        self.of = cache(self._checked)
        origin = ledger.problem.origin
        lags = [lag for row in self._behind for lag in row if lag is not None]
        if self._behind[origin][origin] != 0 or any(lag < 0 for lag in lags):
            raise Rejected("a lag is negative, or the start state lags behind itself.")
        self._steps = [ledger.steps_of_one(row) for row in self._behind]

    def _least(self, state: int, letter: int, aim: int) -> fmpq | None:
        """The least of a move's cost plus its lag behind `aim`."""
        options, lags = self._ledger.problem.moves[state][letter], self._behind[aim]
        self._ledger.budget.spend(len(options) * self._steps[aim])
        totals = (cost + lags[to] for to, cost in options.items() if lags[to] is not None)
        return min(totals, default=None)

    def _checked(self, target: int, letter: int, aim: int) -> fmpq:
        names = self._ledger.problem.states
        change = f"from {quote(names[target])} to {quote(names[aim])} {self._ledger.on(letter)}"
        if (price := self._ahead(target, letter, aim)) is None:
            raise Rejected(f"the policy makes a forbidden move {change}.")
        self._ledger.budget.spend(len(names) * self._steps[target])
        for state, lag in enumerate(self._behind[target]):
            if lag is None:
                continue
            paid = self._ahead(state, letter, aim)
            if paid is None or paid > lag + price:
                raise Rejected(f"the lag of {quote(names[state])} is too small to follow {change}.")
        return price
