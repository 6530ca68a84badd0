"""Numbers such as -999 that stand for a missing value."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

_NINES = re.compile(r"-?9+(\.9+)?")
_FILLERS = re.compile(r"-(7{3,}|8{3,}|99+[0-8]|99+\.[0-9]+)|8{4,}|-?3276[78]|65535|.*e\+[23][0-9]")

# How many times further out than every other value all nines must lie, to be surely a code.
_FAR_IF_PRICED = 10  # for 99.99, which ends as prices do
_FAR_IF_NEGATIVE = 3
_FAR_IF_POSITIVE = 5
_FAR_ENOUGH_TO_DOUBT = 2
_FAR_IF_WHOLE = 10  # for 99 or 999, which a count of things may reach


def find(
    suspects: Mapping[str, Fraction], values: Iterable[Fraction], money: bool
) -> tuple[list[str], list[str]]:
    """The cells that are surely codes among a column's `values`, and those that may be.

    Only all nines are ever sure. In a column of `money`, only those from -999 down are.
    """
    spelt = {cell: f"{float(value):.15g}" for cell, value in suspects.items() if abs(value) > 9}
    shaped = {c: t for c, t in spelt.items() if _NINES.fullmatch(t) or _FILLERS.fullmatch(t)}
    others = set(map(float, values)) - {float(suspects[cell]) for cell in shaped}
    low, size = min(others, default=0), max(map(abs, others), default=0)
    sure: list[str] = []
    doubtful: list[str] = []
    for cell, text in shaped.items():
        value, nines = float(text), _NINES.fullmatch(text) is not None
        far = nines and _is_far(text, low, size)
        outlying = abs(value) > _FAR_ENOUGH_TO_DOUBT * size
        sunken = value < min(_FAR_ENOUGH_TO_DOUBT * low, -99)
        if far and (not money or value <= -999):
            sure.append(cell)
        elif outlying or sunken or (nines and abs(value) > 99.9):
            doubtful.append(cell)
    return sure, doubtful


def could_be_a_count(code: Fraction, values: Iterable[Fraction]) -> bool:
    """Whether a code that `find` is sure of has the same order of size as the other `values`."""
    size = max(map(abs, values), default=0)
    return code.denominator == 1 and 0 < code < _FAR_IF_WHOLE * size


def _is_far(nines: str, low: float, size: float) -> bool:
    """Whether all nines are far from other values, which reach down to `low` and out to `size`."""
    value = float(nines)
    if abs(value) < 99:
        return False
    if nines.endswith(".99"):
        return abs(value) >= _FAR_IF_PRICED * size > 0
    if value < 0:
        return value <= _FAR_IF_NEGATIVE * low
    return value >= _FAR_IF_POSITIVE * size if size else value > 999
