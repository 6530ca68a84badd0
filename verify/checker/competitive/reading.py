"""A certificate of a competitive ratio, from parsed JSON to a typed claim.

The kind `competitive` states a plain contest. `competitive-extended` may add a benchmark,
`at_most`, symmetries and random edges; `consistency` has a forecast in place of those edges. The
kinds `profit` and `regret` are the extended one with another objective. Each reads only its own
keys, so that a file claims the same to every release that knows its kind.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import NoneType
from typing import ClassVar

from flint import fmpq

from piste.model import limits
from piste.model.document import Field
from piste.model.errors import InputError
from piste.model.general.adversaries import (
    CAME_TRUE,
    AdaptiveAdversary,
    MarkovAdversary,
    Move,
    Position,
    Reaction,
)
from piste.model.general.automaton import Automaton, Branches, ByState, Edge, Node
from piste.model.general.contest import Contest
from piste.model.general.document import read_problem
from piste.model.general.forecasts import FollowedAdvice, Forecast, PredictedCount, PredictedInputs
from piste.model.general.problem import Problem
from piste.model.general.symmetry import Permutation, Symmetry
from piste.verify.checker.common import ClaimedBounds, rational, require_noun


@dataclass(frozen=True)
class CompetitiveClaim(ClaimedBounds):
    contest: Contest
    constant: fmpq
    symmetries: Sequence[Symmetry]
    policy: Automaton
    adversary: MarkovAdversary | AdaptiveAdversary

    scope: ClassVar = "inputs"

    @property
    def quantity(self) -> str:
        return self.contest.quantity


def read_competitive(root: Field) -> CompetitiveClaim:
    return _claim(root, _plain_contest(root), [])


def read_extended(root: Field) -> CompetitiveClaim:
    contest = _extended_contest(root)
    return _claim(root, contest, _symmetries(root, contest), may_draw=True)


def read_consistency(root: Field) -> CompetitiveClaim:
    contest = _extended_contest(root)
    forecast = _forecast(root, contest.problem)
    robustness = root["robustness"].number(limits.CERTIFICATE_DIGITS)
    contest = replace(contest, forecast=forecast, robustness=robustness)
    return _claim(root, contest, _symmetries(root, contest))


def _plain_contest(root: Field) -> Contest:
    problem = read_problem(root["problem"])
    if root["scope"].value != "inputs":
        raise root["scope"].wrong("'inputs'")
    kind = root["kind"].text()
    if kind != "regret":
        require_noun(problem, "profit" if kind == "profit" else "cost", kind)
    additive, deterministic = root["additive"].flag(), root["deterministic"].flag()
    return Contest(problem, additive, deterministic, regret=kind == "regret")


def _extended_contest(root: Field) -> Contest:
    contest = _plain_contest(root)
    if "benchmark" in root:
        benchmark = read_problem(root["benchmark"], contest.problem.horizon)
        contest = replace(contest, benchmark=benchmark)
    return replace(contest, at_most="at_most" in root and root["at_most"].flag())


def _forecast(root: Field, problem: Problem) -> Forecast:
    if "advice" in root and root["advice"].flag():
        if "prediction" in root:
            raise InputError("A certificate has a prediction or advice, not both.")
        return FollowedAdvice(problem)
    field = root["prediction"]
    if isinstance(field.value, dict):
        (letter,) = problem.letters([field["input"].text()])
        ranges = []
        for entry in field["counts"].items(1, limits.PREDICTIONS):
            first, last = entry.items(2, 2)
            least = first.integer(0, limits.PROBLEM_HORIZON)
            ranges.append((least, last.integer(least, limits.PROBLEM_HORIZON)))
        return PredictedCount(problem, letter, tuple(ranges))
    histories = []
    for entry in field.items(1, limits.PREDICTIONS):
        names = [day.text() for day in entry.items(1, limits.PROBLEM_HORIZON)]
        histories.append(problem.letters(names))
    return PredictedInputs(problem, tuple(histories))


def _symmetries(root: Field, contest: Contest) -> list[Symmetry]:
    listed = root["symmetries"].items(0, limits.STRATEGY_NODES) if "symmetries" in root else []
    return [_symmetry(field, contest) for field in listed]


def _symmetry(field: Field, contest: Contest) -> Symmetry:
    states = _permutation(field["states"], len(contest.online.states))
    inputs = _permutation(field["inputs"], len(contest.online.inputs))
    if contest.benchmark is None:
        return Symmetry(states, inputs, states)
    return Symmetry(states, inputs, _permutation(field["benchmark"], len(contest.offline.states)))


def _permutation(field: Field, size: int) -> Permutation:
    images = tuple(entry.integer(0, size - 1) for entry in field.items(size, size))
    if len(set(images)) < size:
        raise InputError(f"{field.name} repeats a number, so it is no permutation.")
    return images


def _claim(
    root: Field, contest: Contest, symmetries: Sequence[Symmetry], may_draw: bool = False
) -> CompetitiveClaim:
    nodes = root["policy"].items(1, limits.STRATEGY_NODES)
    positions = root["adversary"].items(1, limits.STRATEGY_NODES)
    reader = _StrategyReader(contest, symmetries, len(nodes), positions, may_draw)
    rows = root["lag"].items(reader.states, reader.states)
    lag = [reader.by_state(row, reader.states) for row in rows]
    return CompetitiveClaim(
        f"{contest.problem}:\nthe {contest}",
        rational(root["lower"]),
        rational(root["upper"]),
        contest,
        rational(root["constant"]),
        symmetries,
        Automaton(contest.online, list(map(reader.node, nodes)), lag),
        AdaptiveAdversary(contest.online, list(map(reader.reaction, positions)))
        if contest.deterministic
        else MarkovAdversary(contest.online, list(map(reader.position, positions))),
    )


class _StrategyReader:
    def __init__(
        self,
        contest: Contest,
        symmetries: Sequence[Symmetry],
        nodes: int,
        positions: list[Field],
        may_draw: bool,
    ) -> None:
        self.contest, self.symmetries = contest, symmetries
        self.states, self.letters = len(contest.online.states), len(contest.online.inputs)
        self.nodes, self.positions, self.may_draw = nodes, positions, may_draw
        self._numbers: dict[str, fmpq] = {}
        self._tuples: dict[tuple[object, ...], ByState] = {}
        self._states_of_positions: dict[int, int] = {}

    def number(self, field: Field) -> fmpq:
        """The same few numbers stand thousands of times."""
        if not isinstance(field.value, str):
            return rational(field)
        if field.value not in self._numbers:
            self._numbers[field.value] = rational(field)
        return self._numbers[field.value]

    def by_state(self, field: Field, size: int) -> ByState:
        """Equal lists of texts become one tuple, so that the rules can share their sums."""
        texts = tuple(field.raw_items(size, size))
        if not set(map(type, texts)) <= {str, NoneType}:
            return self._numbers_or_nulls(field, size)
        if texts not in self._tuples:
            self._tuples[texts] = self._numbers_or_nulls(field, size)
        return self._tuples[texts]

    def _numbers_or_nulls(self, field: Field, size: int) -> ByState:
        entries = field.items(size, size)
        return tuple(None if entry.value is None else self.number(entry) for entry in entries)

    def work(self, field: Field) -> ByState:
        return self.by_state(field["work"], len(self.contest.offline.states))

    def state(self, field: Field) -> int:
        return field.integer(0, self.states - 1)

    def came_true(self, field: Field) -> bool:
        return self.contest.forecast is not None and field.value == CAME_TRUE

    def letter(self, field: Field) -> int | None:
        if field.value is None or self.came_true(field):
            return None
        return field.integer(0, self.letters - 1)

    def place(self, field: Field) -> int:
        return field.integer(0, len(self.positions) - 1)

    def symmetry(self, field: Field) -> Symmetry:
        return self.symmetries[field.integer(0, len(self.symmetries) - 1)]

    def renaming(self, owner: Field) -> Symmetry | None:
        if self.symmetries and "symmetry" in owner:
            return self.symmetry(owner["symmetry"])
        return None

    def node(self, field: Field) -> Node:
        pairs = [entry.items(2, 2) for entry in field["targets"].items(1, self.states)]
        targets = {self.state(state): self.number(mass) for state, mass in pairs}
        if len(targets) < len(pairs):
            raise InputError(f"{field['targets'].name} repeats a state.")
        edges = list(map(self.edge, field["edges"].items(0, self.letters)))
        return Node(self.work(field), self.number(field["potential"]), targets, edges)

    def edge(self, field: Field) -> Edge | None:
        if field.value is None and self.contest.benchmark is not None:
            return None
        triples = (entry.items(3, 3) for entry in field["flows"].items(1, self.states**2))
        flows = [(self.state(a), self.state(b), self.number(mass)) for a, b, mass in triples]
        return Edge(self.head(field["next"]), flows, self.renaming(field))

    def head(self, field: Field) -> int | Branches:
        if not (self.may_draw and isinstance(field.value, list)):
            return field.integer(0, self.nodes - 1)
        pairs = [entry.items(2, 2) for entry in field.items(2, self.nodes)]
        branches = {node.integer(0, self.nodes - 1): self.number(chance) for node, chance in pairs}
        if len(branches) < len(pairs):
            raise InputError(f"{field.name} repeats a node.")
        return branches

    def position(self, field: Field) -> Position:
        moves = list(map(self.move, field["moves"].items(1, limits.STRATEGY_NODES)))
        return Position(self.work(field), self.by_state(field["slope"], self.states), moves)

    def move(self, field: Field) -> Move:
        given, after, weight, *renaming = field.items(3, 4 if self.symmetries else 3)
        letter = self.letter(given)
        if renaming and letter is None:
            raise InputError(f"{field.name} ends the input, so it cannot have a symmetry.")
        symmetry = self.symmetry(renaming[0]) if renaming else None
        return Move(letter, self.place(after), self.number(weight), symmetry, self.came_true(given))

    def state_at(self, place: int) -> int:
        if place not in self._states_of_positions:
            self._states_of_positions[place] = self.state(self.positions[place]["state"])
        return self._states_of_positions[place]

    def reaction(self, field: Field) -> Reaction:
        symmetry = self.renaming(field)
        new_names = (symmetry or self.contest.identity).states
        places = list(map(self.place, field["next"].items(0, self.states)))
        replies = {new_names.index(self.state_at(place)): place for place in places}
        if len(replies) < len(places):
            raise InputError(f"{field['next'].name} has two positions with the same state.")
        return Reaction(
            self.work(field),
            self.state(field["state"]),
            self.number(field["potential"]),
            self.letter(field["input"]),
            replies,
            symmetry,
            self.came_true(field["input"]),
        )
