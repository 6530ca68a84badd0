"""Numbers and yes/no words in the cells of a table."""

import re
from collections.abc import Iterable
from fractions import Fraction

from piste.model.errors import InputError, quote
from piste.model.numbers import exact

WORDS = {
    **dict.fromkeys(("yes", "y", "true", "ja", "wahr", "oui", "vrai"), True),
    **dict.fromkeys(("no", "n", "false", "nein", "falsch", "non", "faux"), False),
}

_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([.,' \u00a0\u202f’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?"
)
_MARKED = re.compile(r"[+−-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?")


class Numbers:
    """Reads cells that share a decimal mark: the one given, or the one that they show."""

    def __init__(self, cells: Iterable[str], separator: str | None, decimal: str | None) -> None:
        if decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal is {quote(decimal)}, not point or comma.")
        shown = {mark for cell in set(cells) if (mark := _mark(cell))}
        self.mark = {"point": ".", "comma": ",", None: None}[decimal]
        if self.mark is None and len(shown) == 1 and separator is not None:
            self.mark = shown.pop()
        # Semicolons go with decimal commas, and so with points between thousands.
        self._doubtful = ".," if separator == ";" else ","

    def readings(self, cell: str, name: str) -> list[Fraction]:
        """The cell's value; or two values for a cell such as 1,234 that nothing settles."""
        if either := _EITHER.fullmatch(cell):
            mark = either[1]
            as_decimal, as_thousands = (exact(cell.replace(mark, m), name) for m in (".", ""))
            if self.mark is not None:
                return [as_decimal if mark == self.mark else as_thousands]
            return [as_decimal, as_thousands] if mark in self._doubtful else [as_decimal]
        if grouped := _GROUPED.fullmatch(cell):
            cell = cell.replace(grouped[1], "").replace(",", ".")
        return [exact(cell, name)]

    def read(self, cell: str, name: str) -> Fraction:
        value, *others = self.readings(cell, name)
        if others:
            raise ambiguous(cell, name)
        return value


def ambiguous(cell: str, name: str) -> InputError:
    return InputError(
        f"{name} {quote(cell)} is ambiguous; give --decimal point or --decimal comma."
    )


def _mark(cell: str) -> str | None:
    """The decimal mark that this cell proves, if any."""
    if _EITHER.fullmatch(cell):
        return None
    if grouped := _GROUPED.fullmatch(cell):
        return grouped[2]
    return marked[1] if (marked := _MARKED.fullmatch(cell)) else None


def is_number(cell: str) -> bool:
    return (
        re.fullmatch(r"[+−-]?[.,]?[0-9][0-9.,/' \u00a0\u202f’]*([eE][+-]?[0-9]+)?", cell)
        is not None
    )
