"""A log of good and bad days, or of a problem's inputs: from a table, text or Python values."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple, TypedDict

from piste.files import cells, frames, header, table
from piste.files.grid import Grid, is_comment, read_grid
from piste.files.logs import body, calendar, columns, dates, dating, timeline, units, values
from piste.files.logs.inputs import Inputs
from piste.files.logs.timeline import Entry, Rules, Timeline
from piste.files.logs.values import Scale, Verdicts
from piste.files.read import PathLike
from piste.files.table import Row, Table
from piste.model import limits
from piste.model.errors import InputError, quote
from piste.model.numbers import Number
from piste.model.options import warn_unused
from piste.model.ski.policy import read_days

Pairs = str | Iterable[str] | Mapping[str, object] | Mapping[float, object]
"""Text such as "T=good", several of them, or a mapping."""


class Options(TypedDict, total=False):
    """How to read a log. docs/real-data.md explains each; these are the finer rules.

    - The separator, decimal mark, header and dates are found; comments and totals are left out.
    - Without `above` or `below`, a day is 0 or 1, yes or no, true or false. With one of them, the
      numbers of a column may share one unit. A duration such as 1:30 is hours and minutes.
    - A problem's input may be written in another case. Of two inputs the second is the good day,
      unless their names say the reverse, as yes and no do.
    - A date is taken as written, whatever its time zone. Unix time is cut into days of UTC, unless
      the file states an offset. Month names are English.
    - `treat` and `where` may be repeated, and in Python may be mappings.
    - With `missing` "previous" and `repeated` "any", a day is good if it was so at any time in it.
    - A workbook must store its formulas' values, as it does when a spreadsheet program saves it.
    """

    column: str | int | None
    above: Number | timedelta | None
    below: Number | timedelta | None
    treat: Pairs | None
    where: Pairs | None
    date_column: str | int | None
    date_order: str | None
    missing: str | None
    repeated: str | None
    stamped: str | None
    season: str | tuple[object, object] | None
    sheet: str | None
    encoding: str | None
    decimal: str | None


class _Request(NamedTuple):
    """The options, checked."""

    column: str | None
    date_column: str | None
    where: list[tuple[str, str]]
    scale: Scale
    rules: Rules

    @property
    def takes_bits(self) -> bool:
        """Whether no option stands in the way of reading text such as 0110 as the days."""
        return self.scale.threshold is None and self.scale.takes_numbers and not self.where


_CHOICES = {
    "date_order": dates.ORDERS,
    "repeated": ("any", "all", "sum", "keep"),
    "stamped": ("start", "end"),
}
_BITS = re.compile("[01]+")
_NO_DAYS = "There are no days; give at least one, as 1 (good) or 0 (bad)."


def file_of(source: object) -> PathLike | None:
    """Text of only 0 and 1 is the days themselves, and so is a likely misspelling of them."""
    if isinstance(source, str):
        spelt = re.fullmatch(r"[01,;\s]*", source)
        misspelt = re.fullmatch(r"[01][^./\\]*", source) and not os.path.exists(source)
        return None if spelt or misspelt else source
    return source if isinstance(source, os.PathLike) else None


def read_log(source: object, options: Options, inputs: Sequence[object] | None = None) -> Timeline:
    """`source` is a path, text such as "0110", a sequence, or a frame or series.

    With a problem's `inputs`, the days are their numbers, and text may list them by name.
    """
    if inputs is None:
        return _read(source, options, _request(options, None))
    known = Inputs(inputs)
    request = _request(options, known)
    if isinstance(source, str) and _lists_inputs(source, known, request):
        source = known.split(source)
    log = _read(source, options, request)
    if (threshold := request.scale.threshold) is not None:
        bad, good = map(quote, known.names)
        side = f"{threshold.flag.removeprefix('--')} {threshold.text}"
        log.notes.append(f"A day {side} is read as {good}, and any other as {bad}.")
    return log._replace(days=tuple(known.order[day] for day in log.days))


def _lists_inputs(text: str, inputs: Inputs, request: _Request) -> bool:
    """Text with no folder and no suffix is the days themselves, unless such a file exists."""
    if request.takes_bits and re.fullmatch(r"[01,;\s]*", text):
        return False  # it is read as for ski rental
    if text == "-" or os.path.isfile(text):
        return False
    is_known = all(inputs.find(day) is not None for day in inputs.split(text))
    return is_known or not re.search(r"[./\\]", text)


def _read(source: object, options: Options, request: _Request) -> Timeline:
    path, sheet, encoding = file_of(source), options.get("sheet"), options.get("encoding")
    if path is None:
        warn_unused("without a file", sheet=sheet, encoding=encoding)
    if path is None and not frames.is_frame(source):
        warn_unused("without a table", column=request.column)
    if path is not None:
        grid = read_grid(path, sheet, encoding)
        with grid.explaining():
            log = _from_grid(grid, request)
        log.notes.extend(grid.encoding_hints(*log.notes))
    elif frames.is_frame(source):
        log = _from_table(frames.from_frame(source), request)
    elif frames.is_series(source):
        log = _from_series(frames.from_frame(source), request)
    elif not isinstance(source, Iterable):
        raise InputError(f"The days must be a file, text or a sequence, not {quote(source)}.")
    elif isinstance(source, str) and request.takes_bits:
        decimal = request.scale.decimal
        warn_unused("on a text of 0 and 1", date_column=request.date_column, decimal=decimal)
        log = timeline.of_bits(read_days(source), request.rules)
    else:
        warn_unused("without a table", date_column=request.date_column)
        found = frames.from_values(source.split() if isinstance(source, str) else source)
        log = _from_table(found, request._replace(date_column=None), 0)
    if not log.days:
        raise InputError(_NO_DAYS)
    if len(log.days) > limits.TABLE_ROWS:
        raise InputError(f"The log is past the limit of {limits.TABLE_ROWS} days.")
    return log


def _request(options: Options, inputs: Inputs | None) -> _Request:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    fillers = {name: fate for name, fate in values.fates_of(inputs).items() if fate is not None}
    allowed = _CHOICES | {"missing": (*fillers, "skip", "previous")}
    if inputs is not None and not inputs.are_two:
        allowed["repeated"] = ("keep",)
    for name, choices in allowed.items():
        if (choice := options.get(name)) not in (None, *choices):
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} is {quote(choice)}, not one of {', '.join(choices)}.")
    column, date_column = (
        None if given is None else str(given)
        for given in (options.get("column"), options.get("date_column"))
    )
    season, missing = options.get("season"), options.get("missing")
    pairs = _pairs(options.get("treat"), "--treat", "(.*)=(.*)", "T=good")
    threshold = units.read_threshold(options.get("above"), options.get("below"))
    if threshold is not None and inputs is not None and not inputs.are_two:
        raise InputError(
            f"{threshold.flag} needs a problem with two inputs; this one has {inputs}, so the "
            "column must name them, or --treat must."
        )
    return _Request(
        column,
        date_column,
        _pairs(options.get("where"), "--where", "(.+?)=(.*)", "STATION=A1"),
        Scale(threshold, options.get("decimal"), values.read_treat(pairs, inputs), inputs),
        Rules(
            options.get("date_order"),
            missing,
            options.get("repeated"),
            None if season is None else _season(season),
            options.get("stamped"),
            None if missing in (None, "skip", "previous") else fillers[str(missing)],
            ("good", "bad") if inputs is None else inputs.names,
        ),
    )


def _season(given: object) -> tuple[timeline.Day, timeline.Day]:
    ends = given.split(":") if isinstance(given, str) else list(_items(given))
    if len(ends) != 2:
        raise InputError(
            f"--season takes FIRST:LAST, such as 2024-03-04:2024-03-17, not {quote(given)}."
        )
    return calendar.read_season(*(cells.spell(end).strip() for end in ends))


def _pairs(given: Pairs | None, flag: str, pattern: str, example: str) -> list[tuple[str, str]]:
    if given is None:
        return []
    if isinstance(given, Mapping):
        return [
            (cells.spell(name).strip(), cells.spell(value).strip())
            for name, several in given.items()
            for value in _items(several)
        ]
    pairs = []
    for item in _items(given):
        if not isinstance(item, str) or not (match := re.fullmatch(pattern, item, re.DOTALL)):
            raise InputError(f"{flag} takes a pair such as {example}, not {quote(item)}.")
        pairs.append((match[1].strip(), match[2].strip()))
    return pairs


def _items(given: object) -> Iterable[object]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _from_grid(grid: Grid, request: _Request) -> Timeline:
    scale = request.scale
    if request.takes_bits and request.column is None and not scale.treat and (days := _plain(grid)):
        return timeline.of_bits(days, request.rules)
    if scale.inputs is not None:
        if request.column is None and (names := _along_a_line(grid, scale.inputs)):
            return _from_table(frames.from_values(names), request._replace(date_column=None), 0)
        grid = _with_whole_names(grid, scale.inputs)
    measures = body.usual_measures(grid.rows)

    def has_values(texts: Sequence[str]) -> bool:
        treated = any(scale.explains(cell) for cell in texts if cell)
        measured = bool(measures) and not measures.isdisjoint(enumerate(map(body.kind, texts)))
        return treated or measured or any(map(_is_value, texts)) or table.is_blank(texts)

    given = request.date_column, *(name for name, _ in request.where)
    names, hints = (
        [name for name in group if name and not _is_position(name)]
        for group in ([request.column], given)
    )
    found = header.find_table(grid, names, [*hints, *dating.NAMES], has_values)
    found = found.noting(*body.odd_start(found))
    if found.width == 1:
        found = _with_empty_rows(found, grid, request.rules)
    return _from_table(found, request)


def _from_series(found: Table, request: _Request) -> Timeline:
    """A series is a sequence too, so an index that is no run of days need not stop it."""
    try:
        return _from_table(found, request, 0)
    except InputError as error:
        if request.date_column is not None or request.where or request.rules.season:
            raise
        log = _from_table(found, request._replace(date_column="none"), 0)
        log.notes.append(f"The values are taken in their order, without the index. {error}")
        return log


def _is_position(name: str) -> bool:
    """Whether this can only be meant as a column's number; 2024 is a title."""
    return name.isdecimal() and len(name) < 4


def _is_value(cell: str) -> bool:
    return values.is_value(cell) or dates.is_date(cell) or cell.startswith(cells.UNSAVED)


def _plain(grid: Grid) -> tuple[bool, ...]:
    """Days that run along the line, as in 0110 or yes,no,no. Otherwise nothing."""
    rows = [row for row in grid.rows if not is_comment(row)]
    in_columns = grid.separator != " " and any(len(row.cells) > 1 for row in rows)
    if (in_columns and len(rows) > 1) or grid.text is None:
        return ()
    words = [word.casefold() for row in rows for cell in row.cells for word in cell.split()]
    spelt = [str(int(cells.WORDS[word])) if word in cells.WORDS else word for word in words]
    text = "".join(spelt)
    one_a_line = len(text) == len(rows)  # a table of one column, which has more to vet
    return read_days(text) if _BITS.fullmatch(text) and not one_a_line else ()


def _along_a_line(grid: Grid, inputs: Inputs) -> list[str]:
    """The days of a file that is one line such as idle,job,idle. Otherwise nothing."""
    if grid.text is None or len(grid.rows) != 1:
        return []
    days = inputs.split(grid.text.replace('"', ""))
    return days if days and inputs.find(days[0]) is not None else []


def _with_whole_names(grid: Grid, inputs: Inputs) -> Grid:
    """A single column of names such as "long trip" has been split at its spaces."""
    joined = [Row(row.line, [" ".join(row.cells)], 1) for row in grid.rows]
    if grid.separator == " " and any(inputs.find(row.at(0)) is not None for row in joined[-1:]):
        return replace(grid, rows=joined, separator="\t")
    return grid


def _with_empty_rows(found: Table, grid: Grid, rules: Rules) -> Table:
    """With one column, an empty row and an empty cell look the same, unless the cell is quoted."""
    used = {row.line for row in grid.rows}
    head = found.header_line
    lines = (grid.text or "").split("\n")
    quoted = {n for n, line in enumerate(lines[head:], head + 1) if line == '""'}
    empty = sorted({*range(found.rows[0].line, found.rows[-1].line), *quoted} - used)
    if not empty:
        return found
    if rules.missing is None and not quoted:
        return found.noting(
            f"Empty rows, the first on line {empty[0]}, are not counted as days; --missing good "
            "or bad counts them."
        )
    return replace(found, rows=sorted(found.rows + [Row(line, []) for line in empty]))


def _from_table(found: Table, request: _Request, column: int | None = None) -> Timeline:
    """`column` holds the days of a table that has no other."""
    if not found.rows:
        raise InputError(_NO_DAYS)
    where: dict[int, list[str]] = {}
    for name, value in request.where:
        where.setdefault(columns.named(found, name, "--where"), []).append(value)
    found, column, way = _located(found, request, column, where)
    whole = found.computed([column, *way, *where])
    found = body.select(whole, where)
    for row in found.rows:
        found.require_fit(row, f"Line {row.line}: ")
    verdicts = _judged(found, column, request, whole.numbers([column], request.scale.decimal))
    rules = request.rules._replace(place=found.place)
    if way:
        log = _dated(found, whole, column, way, verdicts, rules)
    else:
        entries = [Entry(row.line, verdicts.good[row.at(column)]) for row in found.rows]
        log = timeline.undated(entries, rules)
    notes = [*found.notes, *verdicts.notes, *log.notes]
    if request.scale.threshold is not None:
        notes += verdicts.lopsided(request.scale.threshold, log.days, rules.repeated == "sum")
    return log._replace(notes=notes)


def _judged(found: Table, column: int, request: _Request, numbers: cells.Numbers) -> Verdicts:
    texts = found.column(column)
    verdicts = values.judge(
        found, column, request.scale, numbers, request.rules.missing is not None
    )
    if verdicts.codes and request.rules.missing is None:
        code = verdicts.codes[0]
        raise InputError(
            f"{found.place} {found.rows[texts.index(code)].line}: {quote(code)} is a code for a "
            f"missing value; {request.rules.settle_missing}, or --treat {code}=number if it is a "
            "measurement."
        )
    if not found.header and _could_be_a_title(texts, request.scale):
        raise InputError(
            f"Line {found.rows[0].line} could be a header or a day; name it with --column, or "
            "write it as 0 or 1."
        )
    return verdicts


def _dated(
    found: Table, whole: Table, column: int, way: list[int], verdicts: Verdicts, rules: Rules
) -> Timeline:
    """`found` is what --where keeps of the `whole` table."""
    whens, notes = dating.read(found, way)
    merges = rules.repeated in ("any", "all", "sum")
    needs_times = merges or rules.missing == "previous" or rules.stamped is not None
    times = dating.times(found, whens, column) if needs_times else [0] * len(whens)
    entries = [
        Entry(row.line, verdicts.good[row.at(column)], when, row.at(column), time)
        for row, when, time in zip(found.rows, whens, times, strict=True)
    ]
    if rules.repeated is None:
        rules = rules._replace(owner=columns.owner(found, whens, [column, *way]))
    others = dating.read(whole, way)[0] if len(whole.rows) > len(found.rows) else []
    log = calendar.dated(entries, rules, verdicts.of_sum, others)
    return log._replace(notes=notes + log.notes)


def _located(
    found: Table, request: _Request, column: int | None, where: Iterable[int]
) -> tuple[Table, int, list[int]]:
    """The rows that are days, the column that holds the days, and the columns that date them."""
    if column is None and request.column is not None:
        column = columns.named(found, request.column, "--column")
    if request.date_column not in (None, "none"):
        ways = [[columns.named(found, str(request.date_column), "--date-column")]]
    else:
        ways = dating.candidates(found, column)
    if column is None:
        taken = {*where, *(index for way in ways for index in way)}
        column, notes = columns.only(found, taken, request.scale)
        found = found.noting(*notes)
    by_title = request.column is not None and not _is_position(request.column)
    found = body.days_only(found, column, ways[0] if ways else [], by_title, request.scale)
    if request.date_column is not None:
        return found, column, [] if request.date_column == "none" else ways[0]
    way = dating.choose(found, ways, request.rules.repeated)
    dating.require_no_rival(found, way, column)
    if not way and found.width > 1:
        found = found.noting("No column of dates was found, so the rows keep their order.")
    return found, column, way


def _could_be_a_title(column: list[str], scale: Scale) -> bool:
    def is_a_word(cell: str) -> bool:
        is_named = scale.named(cell) is not None and not cells.is_number(cell)
        return is_named or cell.casefold() in cells.WORDS

    if not scale.takes_numbers:
        return False
    words = list(map(is_a_word, column))
    return len(words) > 1 and words[0] and not any(words[1:])
