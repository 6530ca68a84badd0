"""The one table reader: CSV, TSV, xlsx or standard input, as people save them."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from piste.files.read import PathLike, decode, read_bytes
from piste.model import limits
from piste.model.errors import InputError, quote

_TITLE_ROWS = 50
_SEPARATORS = "\t;|,"
_DECIMAL = re.compile(r"[+-]?[0-9]+(,[0-9]+)?")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, with trimmed cells, before one is taken as the header."""

    rows: list[Row]
    separator: str | None  # None for a workbook
    text: str | None = None


@dataclass(frozen=True)
class Table:
    """`header` is empty if the file has none; `notes` tell the user what was passed over."""

    header: list[str]
    rows: list[Row]
    separator: str | None
    notes: list[str]

    @property
    def width(self) -> int:
        return len(self.header or self.rows[0].cells)

    def find(self, *names: str) -> int | None:
        """The column with one of these names, whatever its case and spacing."""
        matches = [i for i, title in enumerate(self.header) if key(title) in map(key, names)]
        if len(matches) > 1:
            raise InputError(f"The header has two columns for {quote(names[0])}.")
        return matches[0] if matches else None

    def cell(self, row: Row, column: int) -> str:
        if len(row.cells) > self.width:
            raise InputError(
                f"There are {len(row.cells)} cells but {self.width} columns; a number with a "
                "decimal comma needs quotes, or semicolons between the cells."
            )
        return row.cells[column] if column < len(row.cells) else ""

    def column(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]


def key(name: str) -> str:
    return re.sub(r"[\s_-]+", "", name).casefold()


def read_grid(path: PathLike, sheet: str | None = None, encoding: str | None = None) -> Grid:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return Grid(_workbook(data, path, sheet), None)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{quote(path)} is an old or protected workbook; save it as xlsx or CSV.")
    text = decode(data, path, encoding, legacy=True)
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    return Grid(_collect(_split(text, separator)), separator, text)


def with_header(grid: Grid, names: Sequence[str], is_value: Callable[[str], bool]) -> Table:
    """The header is the fullest early row with one of `names`, or else the row above the values."""
    if not grid.rows:
        raise InputError("The file has no rows.")
    if wide_row := next((r for r in grid.rows if len(r.cells) > limits.TABLE_COLUMNS), None):
        raise InputError(
            f"Line {wide_row.line} is past the limit of {limits.TABLE_COLUMNS} columns."
        )
    early, wanted = grid.rows[:_TITLE_ROWS], set(map(key, names))

    def filled(index: int) -> int:
        return sum(map(bool, early[index].cells))

    named = [i for i, row in enumerate(early) if wanted & set(map(key, row.cells))]
    textual = [not any(map(is_value, row.cells)) for row in early]
    above = [i for i in range(len(early) - 1) if textual[i] and not textual[i + 1]]
    usual = Counter(map(filled, range(len(early)))).most_common(1)[0][0]
    if named:
        at = max(named, key=lambda i: (filled(i), i in above))
    elif wide := [
        i
        for i in above
        if filled(i) >= usual and all(filled(j) < usual or textual[j] for j in range(i))
    ]:
        at = wide[0]
    else:
        return Table([], grid.rows, grid.separator, [])
    if at + 1 == len(grid.rows):
        raise InputError(f"There are no rows below the header on line {early[at].line}.")
    notes = [f"Line {early[at].line} is read as the header, and the text above it as a title."]
    return Table(early[at].cells, grid.rows[at + 1 :], grid.separator, notes[:at])


def _collect(rows: Iterable[tuple[int, Sequence[str]]]) -> list[Row]:
    kept: list[Row] = []
    for line, raw in rows:
        if line > 2 * limits.TABLE_ROWS + _TITLE_ROWS or len(kept) > limits.TABLE_ROWS:
            raise InputError(f"The table is past the limit of {limits.TABLE_ROWS} rows.")
        cells = [cell.strip().strip("\ufeff\u200b") for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append(Row(line, cells))
    return kept


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # An unclosed quote swallows the rest of the file, which must not pass for one cell.
            if cells and cells[-1].endswith("\n") and reader.line_num >= text.count("\n") > line:
                raise csv.Error("a quote is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} cannot be read as a table row: {error}.") from None


def _separator(text: str) -> str:
    """The first separator that splits most lines; a tab if the file has a single column."""
    lines = list(
        islice((line for line in text[: 2**18].split("\n") if line.strip()), 4 * _TITLE_ROWS)
    )
    unquoted = [re.sub(r'"[^"]*"', "", line).strip(" ") for line in lines]
    words = [line for line in unquoted if not _DECIMAL.fullmatch(line)]
    if words and "," not in words[-1] and _DECIMAL.fullmatch(unquoted[-1]):
        return "\t"  # one column of numbers, whose commas are decimal
    for separator in _SEPARATORS:
        if 2 * sum(separator in line for line in unquoted) > len(lines):
            return separator
    last = unquoted[-1] if unquoted else ""
    spaced = 2 * sum(" " in line for line in unquoted) > len(lines) and " " in last
    return next(
        (separator for separator in _SEPARATORS if separator in last), " " if spaced else "\t"
    )


def _workbook(data: bytes, path: PathLike, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(item.file_size for item in archive.infolist()) > limits.WORKBOOK_BYTES:
                raise InputError(
                    f"{quote(path)} unpacks past the limit of {limits.WORKBOOK_BYTES >> 20} MiB."
                )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for page in book.worksheets:
                if sheet is None or key(page.title) == key(sheet):
                    page.reset_dimensions()  # some writers record a wrong size
                    values = enumerate(page.iter_rows(values_only=True), 1)
                    if rows := _collect((n, _texts(row)) for n, row in values):
                        sheets[page.title] = rows
    except InputError:
        raise
    except Exception:  # openpyxl lets the errors of its zip and XML parsers through
        raise InputError(f"{quote(path)} is not a readable xlsx workbook.") from None
    if len(sheets) != 1:
        titles = ", ".join(map(quote, book.sheetnames[:8]))
        raise InputError(f"Name one sheet with data with --sheet; {quote(path)} has {titles}.")
    return next(iter(sheets.values()))


def _texts(row: Sequence[object]) -> list[str]:
    if len(row) > limits.TABLE_COLUMNS:
        raise InputError(f"The sheet is past the limit of {limits.TABLE_COLUMNS} columns.")
    return [_text(value) for value in row]


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
