"""Which columns date the rows of a log, and the dates that they give."""

import datetime
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import mode

from piste.files import cells, table
from piste.files.logs import dates
from piste.files.table import Table
from piste.model.errors import InputError, quote

NAMES = "date", "datum", "timestamp", "datetime"

_TIME_TITLE = re.compile(r"time|zeit|day|tag|dt|ts|.*(timestamp|datetime|datum|unix|epoch).*")
_TIME_WORD = re.compile(r"(?<![a-z])(?<!to.)(date|time|t|start|created|at)(?![a-z])")
_CLOCK_TITLE = re.compile(r"(start|local)?time|(uhr)?zeit|hour|heure|hora")
_COMPARED = 50  # rows in which two columns of dates are compared
_YEAR_IN_DAYS = 366
_YEAR = "year", "yyyy", "yy", "yr", "jahr"
_ZONES = datetime.timedelta(hours=-12), datetime.timedelta(hours=14)
"""Local time is this far from UTC, at the least and at the most."""
_SPLIT_DATES = (
    (_YEAR, ("month", "mo", "mm", "monat"), ("day", "dy", "dd", "tag")),
    (_YEAR, ("doy", "yday", "dayofyear")),
)


def candidates(found: Table, chosen: int | None) -> list[list[int]]:
    """The likeliest ways to date the rows; each is one column, or those of a date's parts.

    A column that never changes is among them only if there is no other.
    """
    constant: list[list[int]] = []
    for tier in _tiers(found, chosen):
        if varying := [way for way in tier if not _is_constant(found, way)]:
            return varying
        constant = constant or tier
    return constant


def choose(found: Table, ways: list[list[int]], repeated: str | None) -> list[int]:
    """The one way that is the log's date, or none."""
    if not ways:
        return []
    way = ways[0]
    if len(way) == 1 and _is_constant(found, way):
        titled = not found.header or table.bare_key(found.title(way[0])) in NAMES
        if titled and repeated:
            return way
        if not titled and repeated in (None, "keep"):
            return []
        raise InputError(
            f"Column {found.listed(way)} has the same date in every row; give --date-column none "
            f"if each row is a day, or --date-column {way[0] + 1} with --repeated if all are one."
        )
    if len(ways) == 1:
        return way
    # A column with far fewer days than another, such as a billing month, is not the date.
    days = {way[0]: list(map(dates.parts, read(found, way)[0])) for way in ways}
    most = max(len(set(column)) for column in days.values())
    fine = [index for index, column in days.items() if 2 * len(set(column)) > most]
    if any(days[index] != days[fine[0]] for index in fine) or len(fine) == 1:
        raise _several(found, fine)
    return fine[:1]


def require_no_rival(found: Table, way: list[int], chosen: int) -> None:
    """A date that is written as a number may be the true one, if no title settles it."""
    if len(way) != 1 or table.bare_key(found.title(way[0])) in NAMES:
        return
    sample = replace(found, rows=found.rows[:: len(found.rows) // _COMPARED + 1])
    own = [_days(when) for when in read(sample, way)[0]]
    rivals = (each for tier in _tiers(found, chosen) for each in tier)
    for rival in (each for each in rivals if len(each) == 1 and each != way):
        texts = sample.column(rival[0])
        if _mostly(dates.is_date, texts):  # `choose` has compared those
            continue
        whens = read(sample, rival)[0]
        theirs = list(map(_local_days if _mostly(dates.is_unix, texts) else _days, whens))
        is_fine = 2 * len(set(map(dates.parts, whens))) > len(set(own))
        if is_fine and any(map(_disagree, own, theirs)):
            raise _several(found, sorted([*way, *rival]))


def _several(found: Table, columns: Sequence[int]) -> InputError:
    listed = found.listed(columns, "or")
    return InputError(f"Several columns hold dates; name one with --date-column: {listed}.")


def _disagree(own: frozenset[datetime.date], other: frozenset[datetime.date]) -> bool:
    """A number that would be a date over a year away is no date, but an amount."""
    return 0 < min((abs((a - b).days) for a in own for b in other), default=0) <= _YEAR_IN_DAYS


def _days(when: str) -> frozenset[datetime.date]:
    """In any order of day, month and year."""
    return frozenset(filter(None, (dates.date(dates.parts(when), each) for each in dates.ORDERS)))


def _local_days(when: str) -> frozenset[datetime.date]:
    """The days on which a moment of UTC falls, in one time zone or another."""
    try:
        moment = datetime.datetime.strptime(when, "%Y-%m-%d %H:%M:%S")
    except ValueError:
        return frozenset()
    return frozenset({moment.date(), *((moment + offset).date() for offset in _ZONES)})


def read(found: Table, way: Sequence[int]) -> tuple[list[str], list[str]]:
    """Each row's date as text, with a number that stands for a date spelt out; and any notes."""
    columns = [found.column(index) for index in way]
    if len(way) == 3:
        return list(map("-".join, zip(*columns, strict=True))), []
    if len(way) == 2:
        return list(map(dates.from_day_of_year, *columns)), []
    (texts,) = columns
    if _mostly(dates.is_stamp, texts):
        return [dates.from_stamp(text) for text in texts], []
    if _mostly(dates.is_unix, texts):
        offset = _utc_offset(found)
        zone = f"UTC{offset / 3600:+g}, as the file states" if offset else "UTC"
        per_second = mode(filter(None, map(dates.ticks, _sample(texts))))
        days = [dates.from_unix(text, per_second, offset) for text in texts]
        return days, [f"Column {found.listed(way)} is read as Unix time, in days of {zone}."]
    if any(map(dates.is_serial, texts)) and all(
        dates.is_serial(t) or dates.parts(t) for t in texts
    ):
        return [dates.from_serial(text) for text in texts], []
    return texts, []


def times(found: Table, whens: list[str], chosen: int) -> list[float]:
    """Each row's time of day in seconds, from its date or else from a column of times."""
    titled = (i for i, title in enumerate(found.header) if _CLOCK_TITLE.fullmatch(table.key(title)))
    for texts in (whens, *(found.column(index) for index in titled if index != chosen)):
        if any(seconds := list(map(dates.time_of_day, texts))):
            break
    return seconds


def _tiers(found: Table, chosen: int | None) -> Iterator[list[list[int]]]:
    """The ways to date the rows, surest first. A number needs a title to pass for a date."""
    others = [i for i in range(found.width) if i != chosen]
    titles = {i: table.bare_key(found.title(i)) for i in others}
    titled = [i for i in others if titles[i] in NAMES]
    timed = [i for i in others if _is_timed(found, i)]
    sample = [row for row in found.rows[:: len(found.rows) // 20 + 1] if found.width > 1]

    def holding(test: Callable[[str], bool], among: list[int]) -> list[list[int]]:
        texts = {
            i: [r.at(i) for r in sample if not r.at(i).startswith(cells.UNSAVED)] for i in among
        }
        return [[i] for i in among if _mostly(test, texts[i])]

    yield holding(dates.is_date, titled)
    yield holding(dates.is_date, others)
    yield [[i] for i in titled]
    for parts in _SPLIT_DATES:
        matches = [[i for i in others if titles[i] in names] for names in parts]
        if all(matches) and holding(str.isdecimal, matches[-1][:1]):
            yield [[match[0] for match in matches]]
    yield holding(dates.is_stamp, others)
    yield holding(dates.is_unix, timed)
    yield holding(str.isdecimal, [i for i in others if titles[i] == "day"])[:1]
    yield holding(dates.is_serial, [i for i in timed if re.search("dat[eu]|day|^tag", titles[i])])
    yield holding(_is_spoilt, [i for i in timed if re.search("dat[eu]|stamp|^time$", titles[i])])


def _is_spoilt(cell: str) -> bool:
    """Whether a spreadsheet has formatted a date such as 2024010100 as a large number."""
    grouped = re.fullmatch(r"[0-9]{1,3}(\W[0-9]{3}){2,}|.*[eE]\+(0?[7-9]|1[0-9])", cell)
    return grouped is not None and cells.is_number(cell)


def _is_timed(found: Table, column: int) -> bool:
    """Whether large numbers in a column would be times, and not counts such as bytes or sales."""
    title = found.title(column)
    if _TIME_TITLE.fullmatch(table.bare_key(title)):
        return True
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", title).lower()
    suggestive = bool(_TIME_WORD.search(words)) if title else column == 0
    # Times run one way. They turn back only where another series starts, one step in 8 at most.
    steps = list(pairwise(row.at(column) for row in found.rows[:50]))
    turns = min(sum(a < b for a, b in steps), sum(a > b for a, b in steps))
    return suggestive and 8 * turns <= len(steps)


def _mostly(test: Callable[[str], bool], texts: list[str]) -> bool:
    sample = _sample(texts)
    return 2 * sum(map(test, sample)) > len(sample)


def _sample(texts: list[str]) -> list[str]:
    return texts[:: len(texts) // 50 + 1]


def _is_constant(found: Table, way: list[int]) -> bool:
    """Whether the rows that have a date, if several do, all have the same."""
    texts = (tuple(map(row.at, way)) for row in found.rows)
    dated = (each for each in texts if dates.may_date(each[0]))
    first, second = next(dated, None), next(dated, None)
    return second is not None and first == second and all(each == first for each in dated)


def _utc_offset(found: Table) -> int:
    """The offset in seconds that a table of metadata states, as Open-Meteo's does; or 0."""
    for titles, row in pairwise(found.preamble):
        if "utc_offset_seconds" in titles.cells:
            text = row.at(titles.cells.index("utc_offset_seconds")).removesuffix(".0")
            if not re.fullmatch(r"-?[0-9]{1,5}", text):
                raise InputError(f"Line {row.line}: {quote(text)} is not an offset in seconds.")
            return int(text)
    return 0
