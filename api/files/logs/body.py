"""The rows of a log that are days: not units, totals or footnotes, and not another's."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import dropwhile, pairwise, takewhile

from piste.files import cells, table
from piste.files.logs import dates, units, values
from piste.files.table import Row, Table
from piste.model.errors import InputError, quote

_SUMS = r"(sub|grand ?)?totals?|totaa?le?|sum|summe|somme|gesamt\w*"
_STATISTICS = r"average|avg|mean|mittelwert|median|(min|max)(imum)?|count"
_TOTAL = re.compile(rf"\b({_SUMS})\b", re.IGNORECASE)
_SUMMARY = re.compile(rf"\b({_SUMS}|{_STATISTICS})\b", re.IGNORECASE)
_FEW = 10  # in a table no longer than this, the days may be fewer than the other rows
_SAMPLE = 50  # rows that show what a table is like
_ROUNDING = 0.005  # how far a total of unrounded values may be from the sum of the rounded ones
_TERMS_FOR_A_DOUBT = 4  # by chance alone, a day is often the sum of fewer others
_TERMS_WITH_A_LABEL = 3  # a shop may be called Total


def days_only(
    found: Table, column: int, dating: Sequence[int], named: bool, scale: values.Scale
) -> Table:
    """The table less its other rows. `named` says that `column` was chosen by its title."""

    def undated(row: Row) -> bool:
        return not any(dates.may_date(row.at(index)) for index in dating)

    def wordy(row: Row) -> bool:
        cell = row.at(column)
        is_a_day = values.is_value(cell) or scale.named(cell) is not None
        return undated(row) and not is_a_day and not cell.startswith(cells.UNSAVED)

    found = found.without(_other_tables(found, column, dating, named, undated), "another table")
    sample = list(map(undated, found.rows[:_SAMPLE]))
    if all(sample) or 2 * sum(sample) > len(sample) > _FEW:  # no dates of a known kind
        return _without_undated_totals(found, column)
    found = found.without(_summaries(found.rows, undated), "a total")
    if not all(map(wordy, found.rows)):
        found = found.without(takewhile(wordy, found.rows), "units or remarks")
        found = found.without(takewhile(wordy, reversed(found.rows)), "a footnote")
    return _without_sums(found, column, undated)


def kind(cell: str) -> str:
    """What a cell looks like, in enough detail to tell a title from the values below it."""
    unit = units.quantity(cell).unit
    if unit and not cells.is_currency(unit):
        return "duration" if unit in cells.DURATIONS else "measure"
    if re.fullmatch("(19|20)[0-9]{2}", cell):
        return "year"
    if cell.casefold() in cells.WORDS:
        return "letter" if len(cell) == 1 else "word"
    return "number" if cells.is_amount(cell) or dates.is_date(cell) else "text"


def usual_measures(rows: list[Row]) -> set[tuple[int, str]]:
    """Each column in which most rows have a unit, with its kind. A lone 24h or 2m is a title."""
    sample = rows[:: len(rows) // _SAMPLE + 1]
    counts = Counter(each for row in sample[1:] for each in enumerate(map(kind, row.cells)))
    usual = (each for each, count in counts.items() if 2 * count >= len(sample))
    return {(column, found) for column, found in usual if found in ("measure", "duration")}


def odd_start(found: Table) -> list[str]:
    """A note if the first row could be a header: it is unlike the values below it."""
    first, *others = found.rows[:_SAMPLE]
    headed = bool(found.header) and found.header_line + 1 == first.line
    for index, cell in enumerate(first.cells):
        if table.is_blank([cell]) or (headed and kind(cell) not in ("letter", "year")):
            continue
        below = [kind(row.at(index)) for row in others if not table.is_blank([row.at(index)])]
        remarks = 2 * below.count("text") > len(below)
        if below and not remarks and 2 * below.count(kind(cell)) <= len(below):
            return [
                f"Line {first.line} is read as a day, though {quote(cell)} is unlike the cells "
                "below it; if it is a title, name it with --column or delete it."
            ]
    return []


def select(found: Table, where: Mapping[int, list[str]]) -> Table:
    """The rows that have, in each of these columns, one of its values."""
    for column, wanted in where.items():
        present = dict.fromkeys(found.column(column))
        kept: set[str] = set()
        for value in wanted:
            alike = [cell for cell in present if cell.casefold() == value.casefold()]
            if not alike:
                more = ", ..." if len(present) > 8 else ""
                raise InputError(
                    f"--where finds no {quote(value)} in column {found.listed([column])}, which "
                    f"has {', '.join(map(quote, list(present)[:8]))}{more}."
                )
            kept.update([value] if value in present else alike)
        if "" not in kept:
            empty = (row for row in found.rows if not row.at(column))
            found = found.without(empty, f"having nothing in column {found.listed([column])}")
        found = replace(found, rows=[row for row in found.rows if row.at(column) in kept])
    return found


def _other_tables(
    found: Table, column: int, dating: Sequence[int], named: bool, undated: Callable[[Row], bool]
) -> list[Row]:
    """The rows from a header that follows an empty line, if they cannot be more of the days.

    Such a table may have a title. It ends where the first table's header is repeated.
    """
    repeats = {row.line for row in found.left_out if row.cells == found.header}
    others: list[Row] = []
    for at, (above, row) in enumerate(pairwise(found.rows), 1):
        is_known = bool(others) and row.line <= others[-1].line
        if is_known or row.line == above.line + 1 or not undated(row) or undated(above):
            continue
        end = min((line for line in repeats if line > row.line), default=math.inf)
        rest = [each for each in found.rows[at:] if each.line < end]
        head = next((each for each in rest if sum(map(bool, each.cells)) > 1), row)
        if len(head.cells) < 2 or not undated(head) or any(map(values.is_value, head.cells)):
            continue
        titles = set(map(table.bare_key, head.cells))
        has_dates, has_days = (
            table.bare_key(found.title(index)) in titles for index in (dating[0], column)
        )
        is_foreign = named and not has_days and (has_dates or head is not row)
        if not is_foreign and not (head is row and all(map(undated, rest))):
            break
        others += rest
    return others


def _summaries(rows: list[Row], undated: Callable[[Row], bool]) -> list[Row]:
    """The undated rows called a total or the like, and what follows one at the table's end."""

    def labelled(row: Row) -> bool:
        return undated(row) and any(map(_SUMMARY.search, row.cells))

    tail = list(takewhile(undated, reversed(rows)))[::-1]
    return [*filter(labelled, rows), *dropwhile(lambda row: not labelled(row), tail)]


def _without_undated_totals(found: Table, column: int) -> Table:
    """With no date to miss, a total is known by a label that no other row has, or by its value."""
    counts = Counter(cell for row in found.rows for cell in row.cells)

    def says(pattern: re.Pattern[str], texts: list[str]) -> bool:
        return any(counts[cell] == 1 and pattern.fullmatch(cell.strip(": ")) for cell in texts)

    top = [row for row in found.rows[:1] if says(_TOTAL, row.cells)]
    bottom = takewhile(
        lambda row: says(_TOTAL, row.cells) or says(_SUMMARY, row.cells[:1]), reversed(found.rows)
    )
    found = found.without([*top, *bottom], "a total")
    nameless = [row for row in found.rows if not row.at(0)] if column else []

    def keyless(row: Row) -> bool:
        return nameless == [row] or (counts[row.at(0)] == 1 and bool(_TOTAL.search(row.at(0))))

    found = _without_sums(found, column, keyless)
    bare = [row for row in found.rows if sum(map(bool, row.cells)) == 1 and row.at(column)]
    for row in {row.line: row for row in (found.rows[0], found.rows[-1])}.values():
        labelled = any(counts[cell] == 1 and _TOTAL.search(cell) for cell in row.cells)
        alone = bare == [row] and row is not found.rows[0]
        if labelled or alone or _terms(found, column, row) >= _TERMS_FOR_A_DOUBT:
            found = found.noting(
                f"{found.place} {row.line} is counted as a day; delete it if it is a total."
            )
    return found


def _without_sums(found: Table, column: int, keyless: Callable[[Row], bool]) -> Table:
    """Leaves out an end row that is the sum of the others, and has no key or is called a total."""
    for row in (found.rows[-1], found.rows[0]):
        if keyless(row):
            terms_needed = 1
        elif any(map(_TOTAL.search, row.cells)):
            terms_needed = _TERMS_WITH_A_LABEL
        else:
            continue
        if _terms(found, column, row) >= terms_needed:
            found = found.without([row], "a total")
    return found


def _terms(found: Table, column: int, total: Row) -> int:
    """How many other rows are not zero, if they add up to this one but for rounding; else 0."""
    texts = Counter(units.quantity(row.at(column)).number for row in found.rows if row is not total)
    stated = units.quantity(total.at(column)).number
    numbers = found.numbers([column], None)
    with suppress(InputError):
        target = numbers.readings(stated, "")[0]
        terms = [(numbers.readings(t, "")[0], n) for t, n in texts.items() if cells.is_number(t)]
        error = sum(value * n for value, n in terms) - target
        if target and abs(error / target) <= _ROUNDING:
            return sum(n for value, n in terms if value)
    return 0
