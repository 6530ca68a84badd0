"""What an automaton really does, for a reader: its states and moves, with no targets.

Nodes that behave alike are joined. A certificate needs them apart, for their work functions.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from piste.model.general.symmetry import Symmetry
from piste.model.runs import Flow

_COMPARISONS = 50_000
"""Of pairs of nodes, which take about a fifth of a second. After them, no more are joined."""

_DAYS_AHEAD = 20
"""Most nodes that differ at all do so within this many days. Each day takes a pass over all."""


class Arrow(NamedTuple):
    """The moves on one input, the renaming after them, and the chance of each next node."""

    flows: tuple[Flow, ...]
    symmetry: Symmetry | None
    branches: Mapping[int, fmpq]


class Box(NamedTuple):
    """`node` is one of the automaton's that it stands for, and `states` has their chances."""

    node: int
    states: Mapping[int, fmpq]
    arrows: Sequence[Arrow | None] | None
    """As a node's edges. None if the diagram stops here, though the policy goes on."""

    @property
    def onward(self) -> list[tuple[int, Arrow]]:
        return [(x, arrow) for x, arrow in enumerate(self.arrows or ()) if arrow is not None]


@dataclass(frozen=True)
class Diagram:
    """Box 0 is the start, and the others follow by their distance from it."""

    boxes: Sequence[Box]

    @property
    def is_whole(self) -> bool:
        return all(box.arrows is not None for box in self.boxes)

    def joined(self) -> "Diagram":
        """Each box gives way to an earlier one that does the same on every input that can come."""
        comparison = _Comparison(self.boxes)
        kept, number = [0], {0: 0}
        by_states: dict[str, list[int]] = defaultdict(list, {str(self.boxes[0].states): [0]})

        def place(box: int) -> int:
            if box not in number:
                alike = by_states[str(self.boxes[box].states)]
                earlier = next((each for each in alike if comparison.can_replace(each, box)), None)
                if earlier is None:
                    number[box] = len(kept)
                    kept.append(box)
                    alike.append(box)
                else:
                    number[box] = number[earlier]
            return number[box]

        return Diagram([_redirected(self.boxes[box], place) for box in kept])


def _redirected(box: Box, place: Callable[[int], int]) -> Box:
    def redirected(arrow: Arrow) -> Arrow:
        branches: dict[int, fmpq] = defaultdict(fmpq)
        for head, chance in arrow.branches.items():
            branches[place(head)] += chance
        return arrow._replace(branches=dict(branches))

    if box.arrows is None:
        return box
    return box._replace(arrows=[arrow and redirected(arrow) for arrow in box.arrows])


Pair = tuple[int, int]


class _Comparison:
    """Whether one box simulates another. After the last day, a box has nothing to simulate."""

    def __init__(self, boxes: Sequence[Box]) -> None:
        self._boxes = boxes
        self._kind = _numbered(_signature(*each) for each in enumerate(boxes))
        self._known: dict[Pair, bool] = {}
        self._left = _COMPARISONS
        if all(box.arrows != [] for box in boxes):
            self._look_ahead()

    def _look_ahead(self) -> None:
        """Where no input ends, boxes differ if their heads do. That spares most comparisons."""
        heads = [list(self._heads(box)) for box in range(len(self._boxes))]
        for _ in range(_DAYS_AHEAD):
            kinds = self._kind
            ahead = ([kinds[head] for head in own] for own in heads)
            self._kind = _numbered((kind, *own) for kind, own in zip(kinds, ahead, strict=True))
            if self._kind == kinds:
                return

    def can_replace(self, earlier: int, later: int) -> bool:
        """Both have the same states. A search looks for inputs that tell them apart."""
        parent: dict[Pair, Pair | None] = {(earlier, later): None}
        stack = list(parent)
        while stack:
            pair = stack.pop()
            self._left -= 1
            if pair[0] == pair[1] or self._known.get(pair) or self._boxes[pair[1]].arrows == []:
                continue
            if self._left < 0 or pair in self._known or self._kind[pair[0]] != self._kind[pair[1]]:
                self._refute(pair, parent)
                return False
            for heads in zip(*map(self._heads, pair), strict=True):
                if (following := (heads[0], heads[1])) not in parent:
                    parent[following] = pair
                    stack.append(following)
        self._known |= dict.fromkeys(parent, True)
        return True

    def _refute(self, pair: Pair | None, parent: Mapping[Pair, Pair | None]) -> None:
        while pair is not None:
            self._known[pair] = False
            pair = parent[pair]

    def _heads(self, box: int) -> Iterable[int]:
        return (head for _, arrow in self._boxes[box].onward for head in arrow.branches)


def _numbered(keys: Iterable[Hashable]) -> list[int]:
    """A number that equal keys share."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def _signature(number: int, box: Box) -> str:
    """All that a box does on the next input. Text is quicker to hash than rationals are."""
    if box.arrows is None:
        return str(number)
    parts = (
        each and (each.flows, each.symmetry, list(each.branches.values())) for each in box.arrows
    )
    return str([box.states, *parts])
