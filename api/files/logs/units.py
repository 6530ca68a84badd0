"""The threshold of --above or --below, and whether it and the cells of a column are in one unit."""

import re
from collections.abc import Mapping
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from piste.files import cells, table
from piste.model.errors import InputError, quote
from piste.model.numbers import Number, exact

Readings = Mapping[str, list[Fraction]]
"""The value of each cell; two values where its decimal mark is in doubt."""


_DAYS_AND_A_DASH = re.compile(r"^([0-9]+)-(?=[0-9]{1,2}:[0-9]{2}:)")


def quantity(cell: str) -> cells.Quantity:
    """As in any table. A log may also write a long duration as 1-02:03:04, with its days first."""
    return cells.quantity(_DAYS_AND_A_DASH.sub(r"\1 days ", cell))


class Threshold(NamedTuple):
    value: Fraction
    unit: str
    text: str  # as the user gave it
    flag: str = "--above"


def is_beyond(threshold: Threshold | None, value: Fraction, limit: Fraction) -> bool:
    """Whether a day with this value is good. `limit` is the threshold in the column's unit."""
    return value < limit if threshold and threshold.flag == "--below" else value > limit


def read_threshold(
    above: Number | timedelta | None, below: Number | timedelta | None
) -> Threshold | None:
    if above is not None and below is not None:
        raise InputError("Give --above or --below, not both.")
    flag, given = ("--above", above) if below is None else ("--below", below)
    if given is None:
        return None
    if not isinstance(given, str | timedelta):
        return Threshold(exact(given, flag), "", str(given), flag)
    text = str(given).strip()
    number, unit = quantity(text)
    return Threshold(exact(number, flag), unit, text, flag)


def limit(
    threshold: Threshold | None, measured: Readings, title: str
) -> tuple[Fraction, list[str]]:
    """The threshold in the unit of the column with this title; and any note."""
    unit = _common_unit(measured, threshold)
    if threshold is None:
        return Fraction(0), []
    size = max((abs(values[0]) for values in measured.values()), default=0)
    timed = unit in cells.DURATIONS
    if timed != (threshold.unit in cells.DURATIONS) and threshold.value and size:
        holds, example = ("durations", "2:00:00") if timed else ("numbers", "2")
        raise InputError(
            f"The column holds {holds}, so write {threshold.flag} as one, such as {example}."
        )
    if timed or not threshold.unit or _singular(threshold.unit) == unit:
        return threshold.value, []
    titled = table.unit_of(title)
    if threshold.unit == "%" and not unit and titled in ("", "%") and size <= 1:
        value = threshold.value / 100  # a spreadsheet shows 0.8 as 80%
    elif not unit and _singular(titled.casefold()) == _singular(threshold.unit.casefold()):
        return threshold.value, []
    elif unit or titled:
        raise InputError(
            f"{threshold.flag} is in {threshold.unit}, and the column in {unit or titled}; give "
            "it in the column's unit."
        )
    else:
        value = threshold.value
    option = f"{threshold.flag} {threshold.text}"
    return value, [f"The cells have no unit, and {option} is read as {float(value):g}."]


def _common_unit(measured: Readings, threshold: Threshold | None) -> str:
    """The unit of these cells, or "". A bare zero goes with any, and a bare number with money."""
    examples: dict[str, str] = {}
    for cell, values in measured.items():
        unit = quantity(cell).unit
        if unit or values[0]:
            examples.setdefault(_singular(unit), cell)
    units = [unit for unit in examples if unit]
    if units and all(map(cells.is_currency, units)):
        examples.pop("", None)
        # A sum is positive in every currency or in none.
        if threshold is None or threshold.value == 0:
            return units[0]
    if len(examples) > 1:
        first, second, *_ = (
            f"{quantity(cell).unit or 'no unit'} ({quote(cell)})" for cell in examples.values()
        )
        raise InputError(f"The column mixes {first} and {second}; convert them to one unit.")
    return units[0] if units else ""


def _singular(unit: str) -> str:
    """So that 1 hour goes with 2 hours, but 1 m not with 2 ms."""
    return unit.removesuffix("s") if len(unit) > 2 and unit.isalpha() and unit.islower() else unit
