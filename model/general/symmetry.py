"""A renaming of a problem's states and inputs that keeps every cost."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from piste.model.general.problem import Problem

Permutation = tuple[int, ...]
"""Entry i is the new number of item i."""


class Symmetry(NamedTuple):
    """`offline` renames the benchmark's states; without a benchmark it equals `states`."""

    states: Permutation
    inputs: Permutation
    offline: Permutation

    @classmethod
    def identity(cls, states: int, inputs: int, offline: int) -> "Symmetry":
        return cls(tuple(range(states)), tuple(range(inputs)), tuple(range(offline)))

    def then(self, other: "Symmetry") -> "Symmetry":
        """This renaming, followed by the other."""
        parts = zip(self, other, strict=True)
        return Symmetry(*(tuple(second[item] for item in first) for first, second in parts))

    def to_json(self, with_benchmark: bool) -> dict[str, Any]:
        own = {"states": list(self.states), "inputs": list(self.inputs)}
        return own | ({"benchmark": list(self.offline)} if with_benchmark else {})


class SymmetryList(dict[Symmetry, int]):
    """Numbers the symmetries as a certificate comes to use them."""

    def number(self, symmetry: Symmetry) -> int:
        return self.setdefault(symmetry, len(self))

    def key(self, symmetry: Symmetry | None) -> dict[str, int]:
        return {} if symmetry is None else {"symmetry": self.number(symmetry)}


def renamed_inputs(names: Permutation, symmetry: Symmetry | None) -> Permutation:
    """A strategy's name for each input, once it has made one more renaming."""
    return names if symmetry is None else tuple(symmetry.inputs[name] for name in names)


def describe_renaming(problem: Problem, symmetry: Symmetry | None) -> str:
    """By what it does to the inputs, or to the states if it leaves the inputs alone."""
    if symmetry is None:
        return ""
    inputs = _changes(problem.inputs, symmetry.inputs)
    return inputs or _changes(problem.states, symmetry.states) or "the benchmark's states"


def _changes(names: Sequence[Any], permutation: Permutation) -> str:
    moved = ((old, new) for old, new in enumerate(permutation) if old != new)
    return ", ".join(f"{names[old]} as {names[new]}" for old, new in moved)


RENAMING_NOTE = "After a renaming, read the inputs by their new names, and the states to match."


def before_renaming(values: Sequence[Any], permutation: Permutation) -> tuple[Any, ...]:
    """Values that are listed by the new numbers, listed by the old ones."""
    return tuple(values[new] for new in permutation)
