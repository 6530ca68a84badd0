"""Writing numbers and results as text."""

import html
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import groupby
from typing import Any, Literal

from flint import fmpq, fmpz

from piste.model import limits
from piste.model.errors import one_line, printable
from piste.model.numbers import Exact, Symbolic, to_flint

Rounding = Literal["down", "nearest", "up"]

_FRACTION_BITS = 100


def full(value: Exact) -> str:
    """Every digit, however many; `str` of an integer stops at 4,300."""
    return str(to_flint(value))


def short(value: Exact) -> str:
    """The fraction, with the middle of a long numerator or denominator left out."""
    if isinstance(value, Symbolic):
        return str(value)
    return "/".join(
        part if len(part) <= 32 else f"{part[:8]}...{part[-8:]} ({len(part)} digits)"
        for part in full(value).split("/")
    )


def _rational(value: Exact | float) -> fmpq:
    if isinstance(value, Symbolic):
        return value.value
    return to_flint(Fraction(value) if isinstance(value, float) else value)


def rounded(value: Exact | float, places: int, rounding: Rounding = "nearest") -> fmpq:
    scale = fmpz(10) ** places
    scaled = _rational(value) * scale
    if rounding == "nearest":
        scaled += fmpq(1, 2)
    return fmpq(scaled.ceil() if rounding == "up" else scaled.floor(), scale)


def decimal(value: Exact | float, places: int = 6, rounding: Rounding = "nearest") -> str:
    units = (rounded(value, places, rounding) * fmpz(10) ** places).p
    digits = str(abs(units)).rjust(places + 1, "0")
    return f"{'-' if units < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def brief(value: Exact | float, places: int = 6) -> str:
    """A short fraction as it is, anything else as a decimal."""
    if not isinstance(value, float) and _rational(value).q < 1000:
        return short(_rational(value))
    return _legible(value, places)


def both(value: Exact, places: int = 6) -> str:
    """The exact number and, unless it is whole, its decimal. A long fraction is left out."""
    if value.denominator == 1:
        return short(value)
    if to_flint(value).height_bits() > _FRACTION_BITS:
        return f"about {_legible(value, places)}"
    sign = "=" if rounded(value, places) == to_flint(value) else "≈"
    return f"{short(value)} {sign} {_legible(value, places)}"


def _legible(value: Exact | float, places: int) -> str:
    tiny = places > 2 and value != 0 and rounded(value, places - 2) == 0
    return scientific(value) if tiny else decimal(value, places)


def scientific(value: Exact | float) -> str:
    """Three significant digits, for margins that may be too small for a float."""
    number = _rational(value)
    if number == 0:
        return "0"
    exponent = int((number.p.bit_length() - number.q.bit_length()) * 0.30103)
    mantissa, rest = f"{float(number / fmpq(10) ** exponent):.2e}".split("e")
    return f"{mantissa}e{exponent + int(rest)}"


def interval(lower: Exact | float, upper: Exact | float, places: int | None = None) -> str:
    """Rounded outward; by default to 12 places, or to as many as show how narrow it is."""
    if places is None:
        places = 12
        is_exact = not isinstance(lower, float) and not isinstance(upper, float)
        width = _rational(upper) - _rational(lower) if is_exact else 0
        while places < limits.OUTPUT_DIGITS and 0 < width * 10**places < 1:
            places += 1
    return f"[{decimal(lower, places, 'down')}, {decimal(upper, places, 'up')}]"


def encode(value: Exact | float) -> str | float:
    """For JSON: an exact number is a string and a float is a number."""
    return value if isinstance(value, float) else full(value)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def table(rows: Iterable[Iterable[object]], indent: str = "") -> str:
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return textwrap.indent("\n".join(lines), indent)


def wrap(items: Iterable[str], indent: str) -> str:
    """A list over several lines, broken only between items."""
    text = "; ".join(one_line(item).replace(" ", "\0") for item in items)
    lines = textwrap.wrap(text, 96 - len(indent), break_on_hyphens=False, break_long_words=False)
    return textwrap.indent("\n".join(lines).replace("\0", " "), indent)


def by_day(entries: Mapping[int, object]) -> Iterator[str]:
    """A label and its entry for each run of consecutive days that share an entry."""
    runs = groupby(enumerate(entries), lambda pair: (pair[1] - pair[0], entries[pair[1]]))
    for (_, entry), run in runs:
        first, *rest = (day for _, day in run)
        yield f"days {first}-{rest[-1]}: {entry}" if rest else f"day {first}: {entry}"


class Printable:
    """A result that reads the same in a terminal, at the prompt and in Jupyter.

    Whatever a subclass's `__str__` returns has its control characters escaped. Only the subclass
    knows which line breaks are its own, so it passes users' names through `table`, `wrap`,
    `one_line` or `quote`.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if (describe := vars(cls).get("__str__")) is not None:

            def escaped(self: Printable) -> str:
                return printable(describe(self))

            cls.__str__ = escaped  # type: ignore[method-assign, assignment]

    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"
