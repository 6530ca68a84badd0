"""From the rows of a log to its days: in order, one entry for each, with none missing."""

import datetime
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import dropwhile, pairwise, takewhile
from typing import NamedTuple

from piste.model import limits
from piste.model.errors import InputError, quote
from piste.model.options import warn_unused

Day = datetime.date | int
"""A date, or the number of a day."""


class Entry(NamedTuple):
    """`good` is None for an empty cell. For a problem it is the number of an input."""

    line: int
    good: int | None
    when: str = ""
    cell: str = ""
    time: float = 0  # seconds since midnight, where some rule needs them
    before: int | None = None  # the value with which its day began, for --missing previous


class Rules(NamedTuple):
    """The user's answers to the options about days, and words for messages."""

    order: str | None
    missing: str | None
    repeated: str | None
    season: tuple[Day, Day] | None
    stamped: str | None = None
    filler: int | None = None  # the value that --missing names, if it names one
    values: Sequence[str] = ("good", "bad")  # those that it could name
    place: str = "Line"
    owner: str | None = None  # a --where that would leave one row a day

    @property
    def settle_missing(self) -> str:
        return f"give --missing {', '.join(self.values)}, skip or previous"


class Timeline(NamedTuple):
    days: tuple[int, ...]  # whether each is good; for a problem, the number of its input
    dates: tuple[Day, ...]  # empty if the log has none
    notes: list[str]


OfSum = Callable[[Sequence[str]], bool]
"""Whether some cells add up to a good day."""

_SECONDS_A_DAY = 86_400


def of_bits(days: tuple[bool, ...], rules: Rules) -> Timeline:
    _vet_for_no_dates(rules)
    return Timeline(days, (), [])


def undated(entries: Sequence[Entry], rules: Rules) -> Timeline:
    _vet_for_no_dates(rules)
    return _filled([(None, entry) for entry in entries], rules, [])


def _vet_for_no_dates(rules: Rules) -> None:
    if rules.season:
        raise InputError("--season needs a log with dates, and none are read from this one.")
    unused = {"date_order": rules.order, "repeated": rules.repeated, "stamped": rules.stamped}
    warn_unused("on a log with no dates", **unused)


def arranged(rows: list[tuple[Day, Entry]], rules: Rules, of_sum: OfSum) -> Timeline:
    if rules.stamped == "end":
        rows = list(map(_before_its_end, rows))
    elif rules.stamped is None and rules.repeated in ("any", "all", "sum"):
        _require_plain_stamps(rows, rules)
    by_day = _by_day(rows, rules)
    season = _season(by_day, rules)
    if rules.missing is None:
        _require_no_gap(season, by_day, rules)
    carries = rules.missing == "previous"
    state = None  # the last value so far, if that is carried forward
    for day, entries in by_day.items():
        if carries and ordinal(day) < ordinal(season[0]):
            state = _last_value(entries, state, rules, of_sum)
    days: list[tuple[Day | None, Entry]] = []
    for day in season:
        entries = by_day.get(day) or [Entry(0, None)]
        days += [(day, entry) for entry in _merged(day, entries, state, rules, of_sum)]
        if carries:
            state = _last_value(entries, state, rules, of_sum)
    row_counts = [len(by_day[day]) for day in season if day in by_day]
    return _filled(days, rules, _notes(rows, row_counts, rules))


def _before_its_end(row: tuple[Day, Entry]) -> tuple[Day, Entry]:
    """A period that ends at midnight belongs to the day before."""
    day, entry = row
    return row if entry.time else (_later(day, -1), entry._replace(time=_SECONDS_A_DAY))


def _require_plain_stamps(rows: list[tuple[Day, Entry]], rules: Rules) -> None:
    """Evenly spaced times that end at midnight, but do not start there, may be periods' ends."""
    moments = {ordinal(day) * _SECONDS_A_DAY + entry.time: entry for day, entry in rows}
    first, last = moments[min(moments)], moments[max(moments)]
    if last.time or not first.time:
        return
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(moments)))
    ((_, usual),) = steps.most_common(1)
    if 2 * usual > len(moments):
        raise InputError(
            f"{rules.place} {last.line}: the log ends at midnight, with {quote(last.when)}; give "
            "--stamped end if each time ends its period, or --stamped start if it begins it."
        )


def _notes(rows: list[tuple[Day, Entry]], row_counts: list[int], rules: Rules) -> list[str]:
    """`row_counts` are for the days of the season that have rows."""
    numbers = [ordinal(day) for day, _ in rows]
    notes = [] if numbers == sorted(numbers) else ["The rows were put in date order."]
    if outside := len(rows) - sum(row_counts):
        notes.append(f"Rows outside the season, left out: {outside}.")
    if repeats := sum(row_counts) - len(row_counts):
        notes.append(f"Rows that repeat a day, taken as --repeated says: {repeats}.")
    if rules.missing == "previous" and any(entry.time for _, entry in rows):
        verb = "counts" if rules.repeated in ("any", "all") else "would count, with --repeated any,"
        notes.append(f"The value with which a day begins {verb} as one of its rows.")
    return notes


def _season(by_day: dict[Day, list[Entry]], rules: Rules) -> list[Day]:
    """Every day of --season, or else from the log's first day to its last."""
    logged = list(by_day)
    first, last = rules.season or (logged[0], logged[-1])
    if type(first) is not type(logged[0]):
        raise InputError(f"--season must be given as the log's days are, such as {logged[0]}.")
    length = span([first, last])
    if length > limits.TABLE_ROWS:
        raise InputError(
            f"{rules.place} {by_day[last][0].line}: {last} takes the log past the limit of "
            f"{limits.TABLE_ROWS} days."
        )
    return [_later(first, n) for n in range(length)]


def _by_day(rows: list[tuple[Day, Entry]], rules: Rules) -> dict[Day, list[Entry]]:
    """Oldest first. Within a day the order is the file's, unless its last value matters."""
    if rules.missing == "previous" and ordinal(rows[0][0]) > ordinal(rows[-1][0]):
        rows = rows[::-1]
    by_day: dict[Day, list[Entry]] = {}
    for day, entry in sorted(rows, key=lambda row: (ordinal(row[0]), row[1].time)):
        by_day.setdefault(day, []).append(entry)
    return by_day


def _require_no_gap(season: list[Day], by_day: dict[Day, list[Entry]], rules: Rules) -> None:
    gap = list(takewhile(lambda day: day not in by_day, dropwhile(by_day.__contains__, season)))
    if not gap:
        return
    missing = f"{len(gap)} days are missing" if len(gap) > 1 else "1 day is missing"
    if gap[0] == season[0] or gap[-1] == season[-1]:
        raise InputError(f"Of the season, {missing} from {gap[0]} on; {rules.settle_missing}.")
    before, after = _later(gap[0], -1), _later(gap[-1], 1)
    raise InputError(
        f"{rules.place} {by_day[after][0].line}: {missing} between {before} and {after}; "
        f"{rules.settle_missing}."
    )


def _merged(
    day: Day, entries: list[Entry], state: int | None, rules: Rules, of_sum: OfSum
) -> list[Entry]:
    """A day's rows as one, unless each is to count as a day. The day begins with `state`."""
    first = entries[0] if state is None else entries[0]._replace(before=state)
    if len(entries) > 1 and rules.repeated is None:
        raise _repeat(day, first, entries[1], rules)
    if rules.repeated in (None, "keep"):
        return [first, *entries[1:]]
    stated = [entry for entry in entries if _stated(entry, rules) is not None]
    if not stated:
        return [first]
    if rules.repeated == "sum":
        return [first._replace(good=of_sum([entry.cell for entry in stated]))]
    values = [entry.good for entry in stated]
    if rules.missing == "previous" and state is not None and stated[0].time:
        values.append(state)  # it held from midnight until then
    return [first._replace(good=any(values) if rules.repeated == "any" else all(values))]


def _last_value(entries: list[Entry], state: int | None, rules: Rules, of_sum: OfSum) -> int | None:
    """The value with which a day ends, if it began with `state`."""
    stated = [entry for entry in entries if entry.good is not None]
    if not stated:
        return state
    return of_sum([entry.cell for entry in stated]) if rules.repeated == "sum" else stated[-1].good


def _repeat(day: Day, first: Entry, second: Entry, rules: Rules) -> InputError:
    other = "--repeated keep if each row counts as a day"
    if rules.owner:
        other = f"pick one series, as with --where {quote(rules.owner)}"
    merging = "any or all (good if any or all of its rows are), sum (to add them up)"
    remedy = f"give --repeated {merging}, or {other}"
    if len(rules.values) != 2:
        remedy = other if rules.owner else f"give {other}"
    return InputError(
        f"{rules.place} {second.line} repeats the day {day} of {rules.place.lower()} "
        f"{first.line}; {remedy}."
    )


def _stated(entry: Entry, rules: Rules) -> int | None:
    if entry.good is None and rules.missing is None:
        raise InputError(f"{rules.place} {entry.line} has no value; {rules.settle_missing}.")
    return entry.good


def _filled(rows: Sequence[tuple[Day | None, Entry]], rules: Rules, notes: list[str]) -> Timeline:
    """The days, with the missing ones settled."""
    if blank := sum(_stated(entry, rules) is None for _, entry in rows):
        fates = {"skip": "skipped", "previous": "given the previous value"}
        fate = fates.get(rules.missing or "", f"counted as {rules.missing}")
        notes.append(f"Missing days, {fate}: {blank}.")
    kept = [row for row in rows if row[1].good is not None or rules.missing != "skip"]
    days: list[int] = []
    for day, entry in kept:
        if entry.good is not None:
            days.append(entry.good)
        elif rules.filler is not None:
            days.append(rules.filler)
        elif entry.before is not None:
            days.append(entry.before)
        elif days:
            days.append(days[-1])
        else:
            name = f"{rules.place} {entry.line}" if entry.line else f"The day {day}"
            raise InputError(
                f"{name} has no value, and there is no previous one; start later, or give "
                f"--missing {', '.join(rules.values)} or skip."
            )
    return Timeline(tuple(days), tuple(day for day, _ in kept if day is not None), notes)


def span(days: Sequence[Day]) -> int:
    """From the first of these days to the last, with both."""
    return max(map(ordinal, days)) - min(map(ordinal, days)) + 1


def ordinal(day: Day) -> int:
    return day if isinstance(day, int) else day.toordinal()


def _later(day: Day, days: int) -> Day:
    return day + days if isinstance(day, int) else day + datetime.timedelta(days)
