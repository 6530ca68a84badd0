"""A policy with finite memory, which runs on inputs of any length."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from flint import fmpq

from piste.model.display import brief, counted, full, table
from piste.model.errors import InputError, one_line, quote
from piste.model.general.diagram import Arrow, Box, Diagram
from piste.model.general.policies import ProblemPolicy
from piste.model.general.problem import Problem
from piste.model.general.symmetry import RENAMING_NOTE, Symmetry, SymmetryList, describe_renaming
from piste.model.runs import Flow, Outcomes, Situation, given_the_state

ByState = tuple[fmpq | None, ...]
"""A number for each state; None stands for infinity."""

Branches = Mapping[int, fmpq]
"""The chance of each next node."""

Chances = dict[tuple[int, int], fmpq]
"""For each pair of a state and a target."""

K = TypeVar("K")

ROWS_SHOWN = 24

_CERTAIN = fmpq(1)

_DIAGRAM_FLOWS, _LONGEST_BITS = 6_000, 2_000
"""A diagram stops after so many flows, or at such long chances. Where the state trails its target,
it may have no end."""

_FEW_FLOWS, _GROWTH = 1_500, 3
"""Past that many, it also stops at this multiple of the automaton's own, as it may well go on."""

_DRAWING_NOTE = (
    "Among several next nodes, it draws in proportion to the listed chance × that of its new\n"
    "state there."
)


@dataclass(frozen=True)
class Whereabouts:
    """Of a running policy. It unpacks as its node and its chances."""

    node: int
    chances: Mapping[tuple[int, int], fmpq]
    """For each pair of a state, by its own name, and a target, by the node's."""
    frame: Symmetry
    """The node's name for each of the problem's."""

    def __getitem__(self, index: int) -> Any:
        return (self.node, self.chances)[index]


@dataclass(frozen=True)
class Edge:
    """`flows` carry this node's distribution into that of the `head`, once it is renamed.

    If the head is drawn at random, they arrive at the mixture of its nodes' distributions.
    """

    head: int | Branches
    flows: Sequence[Flow]
    symmetry: Symmetry | None = None

    @property
    def branches(self) -> Branches:
        return {self.head: _CERTAIN} if isinstance(self.head, int) else self.head

    @property
    def is_random(self) -> bool:
        return len(self.branches) > 1

    @property
    def after(self) -> int:
        """The next node, where that is certain."""
        if self.is_random:
            raise InputError("This edge draws its next node at random, from its `branches`.")
        return next(iter(self.branches))

    def to_json(self, symmetries: SymmetryList) -> dict[str, Any]:
        flows = [[state, to, full(mass)] for state, to, mass in self.flows]
        chances = [[node, full(chance)] for node, chance in self.branches.items()]
        head = chances if self.is_random else self.after
        return {"next": head, "flows": flows, **symmetries.key(self.symmetry)}


@dataclass(frozen=True)
class Node:
    work: ByState
    potential: fmpq
    targets: Mapping[int, fmpq]
    edges: Sequence[Edge | None]
    """One for each input, or none after the last day. None where the benchmark forbids it."""

    @property
    def onward(self) -> list[tuple[int, Edge]]:
        """Each input that can come, with its edge."""
        return [(letter, edge) for letter, edge in enumerate(self.edges) if edge is not None]


@dataclass(frozen=True, repr=False)
class Automaton(ProblemPolicy):
    """The inputs so far lead to one of `nodes`, which gives the distribution of a target state.

    The policy heads for its target with the move whose cost plus `lag` behind the target is least.
    The work functions are those of the `benchmark`, if there is one.
    """

    nodes: Sequence[Node]
    lag: Sequence[ByState]
    benchmark: Problem | None = None

    def move(self, state: int, letter: int, target: int) -> int:
        """Among equally good moves it is the cheapest, so nothing is paid before it must be."""
        if (key := (state, letter, target)) not in self._known_moves:
            self._known_moves[key] = min(
                (cost + lag, cost, to != target, to)
                for to, cost in self.problem.moves[state][letter].items()
                if (lag := self.lag[to][target]) is not None
            )[-1]
        return self._known_moves[key]

    @cached_property
    def _known_moves(self) -> dict[tuple[int, int, int], int]:
        return {}

    def advance(self, place: Whereabouts, letter: int) -> tuple[Whereabouts, list[Flow]]:
        """Where the policy is after one more input, and the moves that take it there.

        The next node must be certain.
        """
        edge = self._edge(place, letter)
        chances, frame, flows = self._moved(place, letter, edge)
        return Whereabouts(edge.after, chances, frame), flows

    def _edge(self, place: Whereabouts, letter: int) -> Edge:
        node = self.nodes[place.node]
        edge = node.edges[place.frame.inputs[letter]] if node.edges else None
        if edge is None:
            name = quote(self.problem.inputs[letter])
            raise InputError(f"The benchmark forbids the input {name} at that point.")
        return edge

    def _moved(
        self, place: Whereabouts, letter: int, edge: Edge
    ) -> tuple[Chances, Symmetry, list[Flow]]:
        """The chances and the frame at the edge's head, and the moves."""
        node = self.nodes[place.node]
        flows = []
        chances: Chances = defaultdict(fmpq)
        for (state, target), mass in place.chances.items():
            for before, aim, flow in edge.flows:
                if before == target:
                    to = self.move(state, letter, place.frame.states.index(aim))
                    chance = mass * flow / node.targets[target]
                    flows.append((state, to, chance))
                    chances[to, edge.symmetry.states[aim] if edge.symmetry else aim] += chance
        frame = place.frame.then(edge.symmetry) if edge.symmetry else place.frame
        return chances, frame, flows

    def _draw(self, edge: Edge, target: int) -> Branches:
        """Given the new target, each node is as likely as its share of that target's chance."""
        if not edge.is_random:
            return edge.branches
        shares = {
            node: chance * self.nodes[node].targets[target]
            for node, chance in edge.branches.items()
            if target in self.nodes[node].targets
        }
        total = sum(shares.values(), fmpq(0))
        return {node: share / total for node, share in shares.items()}

    @property
    def start(self) -> Whereabouts:
        problem = self.problem
        sizes = len(problem.states), len(problem.inputs), len(self.nodes[0].work)
        chances = {(problem.origin, problem.origin): fmpq(1)}
        return Whereabouts(0, chances, Symmetry.identity(*sizes))

    def outcomes(self, before: Situation, letter: int) -> Outcomes:
        """Its memory is its node, its target by that node's name, and its frame."""
        node, target, frame = before.memory or (0, before.state, self.start.frame)
        edge = self._edge(Whereabouts(node, {}, frame), letter)
        new_frame = frame.then(edge.symmetry) if edge.symmetry else frame
        result = []
        for source, aim, flow in edge.flows:
            if source == target and flow:
                to = self.move(before.state, letter, frame.states.index(aim))
                renamed = edge.symmetry.states[aim] if edge.symmetry else aim
                chance = flow / self.nodes[node].targets[target]
                for head, share in self._draw(edge, renamed).items():
                    result.append((chance * share, Situation(to, (head, renamed, new_frame))))
        return result

    @cached_property
    def _trails(self) -> bool:
        """Whether the state can differ from the target."""
        edges = (pair for node in self.nodes for pair in node.onward)
        moves = {(state, letter, to) for letter, edge in edges for state, to, _ in edge.flows}
        return any(self.move(state, letter, to) != to for state, letter, to in moves)

    @cached_property
    def renames(self) -> bool:
        return any(edge.symmetry for node in self.nodes for _, edge in node.onward)

    @cached_property
    def draws_nodes(self) -> bool:
        return any(edge.is_random for node in self.nodes for _, edge in node.onward)

    def to_json(self, symmetries: SymmetryList | None = None) -> list[dict[str, Any]]:
        symmetries = SymmetryList() if symmetries is None else symmetries
        return [
            {
                "work": spell(node.work),
                "potential": full(node.potential),
                "targets": [[state, full(mass)] for state, mass in node.targets.items()],
                "edges": [edge and edge.to_json(symmetries) for edge in node.edges],
            }
            for node in self.nodes
        ]

    @cached_property
    def diagram(self) -> Diagram:
        """A box is a node with the chances of the pairs of a state and a target, by its names."""
        frame = self.start.frame
        places, numbers = [self.start], {_key(self.start): 0}

        def arrow(place: Whereabouts, letter: int, edge: Edge) -> Arrow:
            chances, _, flows = self._moved(place, letter, edge)
            drawn: dict[int, Chances] = defaultdict(dict)
            for (state, target), mass in chances.items():
                renamed = edge.symmetry.states[state] if edge.symmetry else state
                for head, share in self._draw(edge, target).items():
                    drawn[head][renamed, target] = mass * share
            branches = {}
            for head, masses in drawn.items():
                total = sum(masses.values(), fmpq(0))
                after = Whereabouts(head, {pair: masses[pair] / total for pair in masses}, frame)
                if numbers.setdefault(_key(after), len(places)) == len(places):
                    places.append(after)
                branches[numbers[_key(after)]] = total
            moves = _summed(((state, to), mass) for state, to, mass in flows)
            return Arrow(tuple((*pair, moves[pair]) for pair in moves), edge.symmetry, branches)

        own = sum(len(edge.flows) for node in self.nodes for _, edge in node.onward)
        most = min(max(_FEW_FLOWS, _GROWTH * own), _DIAGRAM_FLOWS)
        boxes, flows = [], 0
        for place in places:  # which grows meanwhile
            states = _summed((state, mass) for (state, _), mass in place.chances.items())
            edges = enumerate(self.nodes[place.node].edges)
            arrows = None
            bits = max(map(fmpq.height_bits, states.values()))
            if flows < most and bits < _LONGEST_BITS:
                arrows = [None if edge is None else arrow(place, x, edge) for x, edge in edges]
                flows += sum(len(each.flows) for each in arrows if each)
            boxes.append(Box(place.node, states, arrows))
        return Diagram(boxes).joined()

    @cached_property
    def is_as_drawn(self) -> bool:
        """Whether its diagram shows its own nodes, so that their potentials hold there too."""
        drawn = [box.node for box in self.diagram.boxes]
        is_joined = self.diagram.is_whole and len(drawn) < len(self.nodes)
        return not self._trails and not is_joined

    def describe_targets(self, node: Node, separator: str = ", ") -> str:
        return self.describe_states(node.targets, separator)

    def describe_states(self, chances: Mapping[int, fmpq], separator: str = ", ") -> str:
        names = [one_line(state) for state in self.problem.states]
        return separator.join(
            names[state] if mass == 1 else f"{names[state]}: {describe_number(mass)}"
            for state, mass in chances.items()
        )

    def _rise(self, node: Node, letter: int, edge: Edge | Arrow) -> fmpq:
        """The least that hindsight pays beyond the change in the work function, or in its mean."""
        reached: dict[int, fmpq] = {}
        for work, row in zip(node.work, (self.benchmark or self.problem).moves, strict=True):
            if work is not None:
                for to, cost in row[letter].items():
                    paid = work + cost
                    if to not in reached or paid < reached[to]:
                        reached[to] = paid
        heads = [(self.nodes[head].work, chance) for head, chance in edge.branches.items()]
        totals = []
        for to, paid in reached.items():
            state = to if edge.symmetry is None else edge.symmetry.offline[to]
            totals.append(paid - sum(chance * (work[state] or 0) for work, chance in heads))
        rise: fmpq = self.problem.in_own_terms(min(totals))
        return rise

    def _describe_moves(self, flows: Sequence[Flow]) -> str:
        names = self.problem.states
        return "; ".join(
            f"{names[a]} → {names[b]}" + ("" if chance == 1 else f" with {describe_number(chance)}")
            for a, chances in given_the_state(flows).items()
            for b, chance in chances.items()
            if a != b
        )

    def _describe_edges(self, rows: Sequence[Sequence[Edge | Arrow | None] | None]) -> list[str]:
        """`rows` has the edges of each node. Only the automaton's own nodes have a rise."""
        problem, has_rises = self.problem, self.is_as_drawn
        header = "node", "input", "next", *["rise"] * has_rises, *["renaming"] * self.renames
        lines: list[Sequence[object]] = []
        for number, edges in enumerate(rows[:ROWS_SHOWN]):
            for letter, edge in enumerate(edges or ()):
                step = number, problem.inputs[letter]
                if edge is None:
                    lines.append((*step, "forbidden", *[""] * (len(header) - 2)))
                    continue
                moves = self._describe_moves(edge.flows)
                rises = [self._rise(self.nodes[number], letter, edge)] if has_rises else []
                if moves or any(rises) or list(edge.branches) != [number] or edge.symmetry:
                    renaming = [describe_renaming(problem, edge.symmetry)] * self.renames
                    head = _describe_head(edge.branches)
                    lines.append((*step, head, *map(describe_number, rises), *renaming, moves))
        return [
            "An input that is not listed changes nothing.",
            *([RENAMING_NOTE] if self.renames else []),
            *([_DRAWING_NOTE] if self.draws_nodes else []),
            *(["The change in potential is then the mean one."] * (self.draws_nodes and has_rises)),
            excerpt((*header, "change of state"), lines),
        ]

    def describe(self, bound: str = "ratio") -> str:
        """`bound` names what the potential proves: a ratio, a robustness or a regret."""
        return "\n".join(self._with_its_proof(bound) if self.is_as_drawn else self._in_brief())

    def _with_its_proof(self, bound: str) -> list[str]:
        nodes = [
            (
                number,
                describe_values(node.work),
                describe_number(node.potential),
                self.describe_targets(node),
            )
            for number, node in enumerate(self.nodes[:ROWS_SHOWN])
        ]
        whose = "the benchmark's" if self.benchmark else "the"
        order = ", ".join(map(one_line, (self.benchmark or self.problem).states))
        return [
            f"The policy is an automaton with {len(self.nodes)} nodes, which starts at node 0.",
            f"Work functions list {whose} states in this order: {order}.",
            excerpt(("node", "work function", "potential", "state"), nodes, len(self.nodes)),
            describe_guarantee(self.problem, bound),
            *self._describe_edges([node.edges for node in self.nodes[:ROWS_SHOWN]]),
        ]

    def _in_brief(self) -> list[str]:
        boxes = self.diagram.boxes
        size = counted(len(boxes), "node") if self.diagram.is_whole else "many nodes"
        rows = [(at, self.describe_states(box.states)) for at, box in enumerate(boxes[:ROWS_SHOWN])]
        return [
            f"The policy is an automaton with {size}, which starts at node 0.",
            excerpt(("node", "state"), rows, len(boxes)),
            *self._describe_edges([box.arrows for box in boxes]),
            f"Its proof has {len(self.nodes)} nodes of its own, with potentials (see --json).",
        ]

    def __str__(self) -> str:
        return self.describe()


def describe_guarantee(problem: Problem, bound: str) -> str:
    if problem.profit is None:
        claim = "expected cost + change in potential ≤"
        if bound == "regret":
            return f"On every input, {claim} rise of the optimum,\nplus the regret on day 1."
        return f"On every input, {claim} {bound} × rise of the optimum."
    claim = "expected profit − change in potential ≥ rise of the optimum"
    rest = ",\nless the regret on day 1." if bound == "regret" else f" / {bound}."
    return (
        "A work function gives the profit that hindsight gives up by ending in each state.\n"
        f"On every input, {claim}{rest}"
    )


def describe_number(value: fmpq) -> str:
    """Fractions are what a proof on paper needs, as long as they stay short."""
    return full(value) if value.height_bits() <= 17 else brief(value)


def _describe_head(branches: Branches) -> str:
    if len(branches) == 1:
        return str(*branches)
    return ", ".join(f"{node}: {describe_number(chance)}" for node, chance in branches.items())


def _key(place: Whereabouts) -> str:
    return str([place.node, *sorted(place.chances.items())])


def _summed(masses: Iterable[tuple[K, fmpq]]) -> dict[K, fmpq]:
    """In the order of the keys."""
    totals: dict[K, fmpq] = defaultdict(fmpq)
    for key, mass in masses:
        totals[key] += mass
    return dict(sorted(totals.items()))


def spell(values: ByState) -> list[str | None]:
    return [None if value is None else full(value) for value in values]


def describe_values(values: ByState) -> str:
    return " ".join("∞" if value is None else describe_number(value) for value in values)


def excerpt(header: Sequence[str], rows: Sequence[Sequence[object]], count: int = 0) -> str:
    """A table of the first rows, of `count` in all."""
    text = table([header, *rows[:ROWS_SHOWN]], "  ")
    return text + ("\n  ... (see --json)" if max(count, len(rows)) > ROWS_SHOWN else "")
