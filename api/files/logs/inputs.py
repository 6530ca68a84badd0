"""The inputs of a user's problem, as a log names them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from piste.files import cells
from piste.model.errors import InputError, quote
from piste.model.numbers import exact

_SIDES = {"bad": False, "good": True, "0": False, "1": True, **cells.WORDS}
"""Names that say for themselves which of two inputs is the good day."""


class Inputs:
    """Of two inputs, the second stands for a good day, unless their names say the reverse.

    `names` then lists the bad day first, and `order` has each name's number in the problem.
    """

    def __init__(self, inputs: Sequence[object]) -> None:
        given = [str(each).strip() for each in inputs]
        is_reversed = [_SIDES.get(name.casefold()) for name in given] == [True, False]
        self.order = [1, 0] if is_reversed else list(range(len(given)))
        self.names = [given[number] for number in self.order]
        self._keys = [key_of(name) for name in self.names]

    @property
    def are_two(self) -> bool:
        return len(self.names) == 2

    @property
    def take_bits(self) -> bool:
        """Whether 0 and 1, or yes and no, may stand for them. Not so for the inputs 1 and 2."""
        numbers = [(side, key) for side, key in enumerate(self._keys) if not isinstance(key, str)]
        return self.are_two and all(side == key for side, key in numbers)

    def find(self, cell: str) -> int | None:
        """Its place among `names`. Case, and the spelling of a number, count only in a tie."""
        if cell in self.names:
            return self.names.index(cell)
        key = key_of(cell)
        return self._keys.index(key) if self._keys.count(key) == 1 else None

    def split(self, text: str) -> list[str]:
        """The days in text such as "idle,job,idle". Names of one character need no commas."""
        if self.find(text.strip()) is not None:
            return [text.strip()]
        if re.search("[,;]", text):
            return [part.strip() for part in re.split("[,;\n]", text.strip().strip(",;"))]
        words = text.split()
        if all(len(name) == 1 for name in self.names):
            return list("".join(words))
        return words

    def unknown(self, cell: str, place: str) -> InputError:
        remedy = f"say what it means with --treat {quote(f'{cell}={self.names[-1]}')}"
        if self.are_two and cells.is_number(cells.quantity(cell).number):
            remedy = f"say with --above or --below which numbers are {quote(self.names[1])}"
        return InputError(
            f"{place}: {quote(cell)} is not one of the problem's inputs, which are {self}; mend "
            f"it, or {remedy}."
        )

    def __str__(self) -> str:
        return ", ".join(map(quote, self.names))


def key_of(cell: str) -> str | Fraction:
    """What cells share that differ only in case, or in how they spell a number."""
    with suppress(InputError):
        return exact(cell, "The cell")
    return cell.casefold()
