"""Judging the cells of a log's column: good, bad, an input by its name, or missing."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from piste.files import cells
from piste.files.logs import codes, units
from piste.files.logs.inputs import Inputs, key_of
from piste.files.table import Table
from piste.model.errors import InputError, quote

FATES: dict[str, int | None] = {"good": True, "bad": False, "missing": None}

_ZERO = re.compile(r"[+-]?0*[.,]?0+[eE][+-]?[0-9]+")
"""Decimal arithmetic writes zero with any exponent, far past the limit on other numbers."""

_MONEY_TITLE = re.compile(
    rf"(?<![A-Za-z]){cells.CURRENCY}(?![A-Za-z])|(?i:price|cost|\bcharge|\bfare|\bfee\b|\bspen[dt]"
    r"|paid|payment|preis|betrag)"
)


class Scale(NamedTuple):
    """The user's answers to --above or --below, --decimal and --treat, and a problem's inputs.

    `treat` has its words in lower case.
    """

    threshold: units.Threshold | None
    decimal: str | None
    treat: Mapping[str | Fraction, str]
    inputs: Inputs | None = None

    def named(self, cell: str) -> int | None:
        """The input that a cell names. Where there is a threshold, that judges the numbers."""
        if self.inputs is None or (self.threshold and cells.is_number(cell)):
            return None
        return self.inputs.find(cell)

    def explains(self, cell: str) -> bool:
        """Whether a cell is known for a day, though it may be no number."""
        is_named = self.threshold is None and self.named(cell) is not None
        return is_named or cell.casefold() in self.treat

    @property
    def takes_numbers(self) -> bool:
        return self.threshold is not None or self.inputs is None or self.inputs.take_bits


def fates_of(inputs: Inputs | None) -> dict[str, int | None]:
    """What --treat and --missing can make of a day."""
    if inputs is None:
        return dict(FATES)
    named = {name: number for number, name in enumerate(inputs.names)}
    return {**(FATES if inputs.are_two else {}), **named, "missing": None}


class Verdicts(NamedTuple):
    """What each distinct cell of a column says."""

    good: dict[str, int | None]  # or the number of an input; None if it is missing
    measured: dict[str, list[Fraction]]  # the readings of those that are numbers
    threshold: units.Threshold | None
    limit: Fraction  # the threshold, in the column's unit
    codes: list[str]  # the numbers that stand for a missing value
    notes: list[str]

    def of_sum(self, texts: Sequence[str]) -> bool:
        """Whether these cells add up to a good day. One that --treat calls good is enough."""
        if any(self.good[cell] for cell in texts if cell not in self.measured):
            return True
        terms = [cell for cell in texts if cell in self.measured]
        ends = (sum((end(self.measured[c]) for c in terms), Fraction(0)) for end in (min, max))
        sides = {units.is_beyond(self.threshold, total, self.limit) for total in ends}
        if len(sides) > 1:
            raise cells.ambiguous(next(c for c in terms if len(self.measured[c]) > 1), "The cell")
        return bool(terms) and True in sides

    def lopsided(self, threshold: units.Threshold, days: Sequence[int], summed: bool) -> list[str]:
        """A note if the threshold tells no day from another, which suggests a wrong scale."""
        sides = set(days)
        if len(sides) > 1 and threshold.value and not summed:  # --missing may have made the others
            sides = {bool(self.good[cell]) for cell in self.measured}
        if len(sides) != 1 or not self.measured:
            return []
        low, high = (pick(self.measured, key=self.measured.__getitem__) for pick in (min, max))
        share = "every" if True in sides else "no"
        option = f"{threshold.flag} {threshold.text}"
        note = f"{option} leaves {share} day good: the column runs from {low} to {high}."
        fractions = 0 < self.measured[high][0] <= 1 < self.limit and cells.is_number(high)
        if fractions and not threshold.unit:
            note += f" If these are shown as percentages, give {option}%."
        return [note]


def read_treat(
    pairs: Iterable[tuple[str, str]], inputs: Inputs | None
) -> dict[str | Fraction, str]:
    treat: dict[str | Fraction, str] = {}
    fates = fates_of(inputs)
    for value, fate in pairs:
        if fate not in (*fates, "number"):
            raise InputError(
                f"--treat makes {quote(value)} {quote(fate)}, not {', '.join(fates)} or number."
            )
        subject = key_of(value)
        if fate == "number" and not cells.is_number(value):
            raise InputError(f"--treat cannot make {quote(value)} a number; say good or bad.")
        if treat.setdefault(subject, fate) != fate:
            raise InputError(f"--treat makes {quote(value)} both {treat[subject]} and {fate}.")
    return treat


def is_value(cell: str) -> bool:
    return cells.is_amount(cell) or cell.casefold() in cells.WORDS


def judge(
    found: Table, column: int, scale: Scale, numbers: cells.Numbers, expects_gaps: bool
) -> Verdicts:
    """`expects_gaps` says that the user has a rule for missing days."""
    places: dict[str, str] = {}
    for row in found.rows:
        places.setdefault(row.at(column), f"{found.place} {row.line}")
    fates = fates_of(scale.inputs)
    good: dict[str, int | None] = {}
    measured: dict[str, list[Fraction]] = {}
    suspects: dict[str, Fraction] = {}
    money = bool(_MONEY_TITLE.search(found.title(column)))
    for cell, place in places.items():
        if (named := scale.named(cell)) is not None and not _is_treated(cell, scale):
            good[cell] = named
            continue
        fate, readings = _read(cell, numbers, scale, place)
        unit = units.quantity(cell).unit
        money = money or cells.is_currency(unit)
        if fate in fates:
            good[cell] = fates[fate]
            continue
        measured[cell] = readings
        # A unit marks a measurement, as in 99%, unless it was stuck on a code such as -9999.
        if fate is None and (not unit or (readings[-1] <= -999 and not cells.is_currency(unit))):
            suspects[cell] = readings[-1]
    sure, doubtful = codes.find(suspects, (readings[-1] for readings in measured.values()), money)
    if scale.threshold is not None and not expects_gaps:  # 99 is as often a count as a code
        doubtful += [cell for cell in sure if suspects[cell] == 99]
        sure = [cell for cell in sure if suspects[cell] != 99]
    notes = list(numbers.notes)
    for cell in sure:
        good[cell] = None
        del measured[cell]
    for cell in sure:
        others = (readings[-1] for readings in measured.values())
        if expects_gaps and codes.could_be_a_count(suspects[cell], others):
            raise InputError(
                f"{places[cell]}: {quote(cell)} could be a measurement or a code for a missing "
                f"value; give --treat {cell}=number or --treat {cell}=missing."
            )
        notes.append(
            f"{places[cell]}: {quote(cell)} is read as a code for a missing value, here and below; "
            f"--treat {cell}=number keeps it."
        )
    for cell in doubtful[:3]:
        notes.append(
            f"{places[cell]}: {quote(cell)} is read as a number; if it is a code for a missing "
            f"value, give --treat {cell}=missing."
        )
    limit, remarks = units.limit(scale.threshold, measured, found.title(column))
    for cell, values in measured.items():
        if scale.threshold is None and values[0] not in (0, 1):
            if scale.inputs is not None:
                raise scale.inputs.unknown(cell, places[cell])
            raise InputError(
                f"{places[cell]}: {quote(cell)} is not 0 or 1; say with --above which numbers are "
                "good."
            )
        sides = {units.is_beyond(scale.threshold, value, limit) for value in values}
        if len(sides) > 1:
            raise cells.ambiguous(cell, f"{places[cell]}: The cell")
        good[cell] = sides.pop()
    return Verdicts(good, measured, scale.threshold, limit, sure, notes + remarks)


def _is_treated(cell: str, scale: Scale) -> bool:
    return scale.treat.get(key_of(cell), "number") != "number"


def _read(
    cell: str, numbers: cells.Numbers, scale: Scale, place: str
) -> tuple[str | None, list[Fraction]]:
    """The cell's fate, if --treat gives it one or it is blank; and its readings as a number."""
    word = cell.casefold()
    fate = scale.treat.get(word) or ("missing" if word in cells.BLANKS else None)
    if fate not in (None, "number"):
        return fate, []
    text = str(int(cells.WORDS[word])) if word in cells.WORDS else units.quantity(cell).number
    if not cells.is_number(text):
        if scale.inputs is not None and scale.threshold is None:
            raise scale.inputs.unknown(cell, place)
        expected = "0, 1, yes, no, true or false" if scale.threshold is None else "a number"
        raise InputError(
            f"{place}: {quote(text)} is not {expected}; mend it, or say what it means with "
            f"--treat {quote(text + '=good')}, =bad or =missing."
        )
    readings = numbers.readings("0" if _ZERO.fullmatch(text) else text, f"{place}: The cell")
    fate = fate or next(filter(None, map(scale.treat.get, readings)), None)
    if scale.inputs is not None and fate in (None, "number") and not scale.takes_numbers:
        raise scale.inputs.unknown(cell, place)
    return fate, readings
