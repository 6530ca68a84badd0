"""The instances of a sweep, from lists and ranges or from a file."""

import hashlib
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, product
from typing import Any, NamedTuple

from piste.files import cells, frames, header
from piste.files.grid import read_grid
from piste.files.table import Row, Table, key
from piste.model import limits
from piste.model.errors import InputError, quote
from piste.model.general.problem import is_infinite
from piste.model.numbers import Number, exact
from piste.model.options import warn_unused
from piste.sweeps.layouts import Layout

Values = Number | Iterable[Number]
"""One number, several, or text such as "9,30" or "1.1:9:0.01"."""

_COLUMNS = {
    "horizon": ("horizon", "T", "days"),
    "buy cost": ("buy_cost", "B"),
    "delta": ("delta", "δ"),
}
_TITLES = [title for aliases in _COLUMNS.values() for title in aliases]
_TOTALS = "total", "totals", "grandtotal"


class SweepCase(NamedTuple):
    """`values` are T, then B or the parameters, then δ. `place` starts any message."""

    number: int
    values: tuple[Fraction | None, ...]
    place: str = ""
    error: str | None = None


class Run(NamedTuple):
    """A range, which is measured before it is expanded, or a single value."""

    first: Any
    step: Fraction = Fraction(0)
    length: int = 1

    def values(self) -> list[Any]:
        return [self.first, *(self.first + i * self.step for i in range(1, self.length))]


@dataclass(frozen=True)
class Cases:
    """`fingerprint` tells this list of cases from any other.

    Release 0.1.0 took comments, units and totals for invalid cases. `unfiltered` is that reading,
    by which its results files are numbered.
    """

    size: int
    generate: Callable[[], Iterator[SweepCase]]
    fingerprint: str
    notes: Sequence[str] = ()
    unfiltered: "Cases | None" = None


class Plan(NamedTuple):
    """What differs between a sweep of ski rental and one of a family."""

    cases: Cases
    instance: Callable[[SweepCase], Any]
    """What is to be solved for a case, or else its invalid row."""
    layout: Layout
    variables: Sequence[str]
    """That a formula may use."""
    quantity: str | None = None


def from_ranges(horizons: Values, buy_costs: Values, deltas: Values) -> Cases:
    names = "The horizon", "The buy cost", "Delta"
    return product_of(list(map(read_runs, (horizons, buy_costs, deltas), names)))


def product_of(axes: Sequence[Sequence[Run]]) -> Cases:
    size = math.prod(sum(run.length for run in runs) for runs in axes)
    if not 1 <= size <= limits.SWEEP_ROWS:
        raise InputError(f"The sweep has {size:,} rows; it needs 1 to {limits.SWEEP_ROWS:,}.")
    values = [[value for run in runs for value in run.values()] for runs in axes]

    def generate() -> Iterator[SweepCase]:
        return (SweepCase(number, row) for number, row in enumerate(product(*values), 1))

    return Cases(size, generate, _digest(generate()))


def read_runs(given: Values, name: str, endless: bool = False) -> list[Run]:
    """One for each item. With `endless`, an item may be inf."""
    items: list[object]
    if isinstance(given, str):
        if ";" not in given and (grouped := re.search(r"(^|[,:])[0-9]+,0[0-9]+($|[,:])", given)):
            raise InputError(
                f"{name} list is ambiguous at {quote(grouped[0].strip(',:'))}: commas separate "
                "values, so write each with a decimal point and no thousands mark."
            )
        items = list(given.strip("; ").split(";" if ";" in given else ","))
    elif isinstance(given, Iterable) and getattr(given, "ndim", None) != 0:
        items = list(islice(given, limits.SWEEP_ROWS + 1))
        if len(items) > limits.SWEEP_ROWS:
            raise InputError(f"{name} list is past the limit of {limits.SWEEP_ROWS:,} rows.")
    else:
        items = [given]
    return [Run(math.inf) if endless and is_infinite(i) else _run(i, name) for i in items]


def _run(item: object, name: str) -> Run:
    if not isinstance(item, str) or ":" not in item:
        return Run(exact(item, name))
    first, last, step, *more = (*(exact(part, name) for part in item.split(":", 3)), Fraction(1))
    if len(more) > 1 or step == 0 or (last - first) / step < 0:
        raise InputError(f"The range {quote(item)} must be FIRST:LAST:STEP, stepping towards LAST.")
    return Run(first, step, (last - first) // step + 1)


def from_file(
    source: object, delta: Number, sheet: str | None, encoding: str | None, decimal: str | None
) -> Cases:
    """`source` is a path or a data frame. `delta` serves a table that has no such column."""
    found, columns = _table(source, sheet, encoding)
    default = exact(delta, "Delta")
    if default and columns[2] is not None:
        raise InputError("The file has a delta column, so --delta cannot go with it.")
    numbers = found.numbers([column for column in columns if column is not None], decimal)
    found = found.noting(*numbers.notes)

    def case(number: int, row: Row) -> SweepCase:
        values: list[Fraction | None] = []
        errors = []
        for name, column in zip(_COLUMNS, columns, strict=True):
            try:
                found.require_fit(row)
                cell = None if column is None else row.at(column)
                if cell == "":
                    raise InputError(f"The {name} is empty.")
                values.append(default if cell is None else numbers.read(cell, f"The {name}"))
            except InputError as error:
                values.append(None)
                errors.append(str(error))
        place = f"{found.place} {row.line}: "
        return SweepCase(number, tuple(values), place, errors[0] if errors else None)

    def cases(rows: Sequence[Row]) -> Cases:
        listed = [case(number, row) for number, row in enumerate(rows, 1)]
        return Cases(len(listed), listed.__iter__, _digest(listed))

    unused = [quote(title) for i, title in enumerate(found.header) if title and i not in columns]
    if unused:
        found = found.noting(f"These columns are not used: {', '.join(unused[:8])}.")
    unfiltered = cases(sorted([*found.rows, *found.left_out])) if found.left_out else None
    return replace(cases(found.rows), notes=found.notes, unfiltered=unfiltered)


def _table(
    source: object, sheet: str | None, encoding: str | None
) -> tuple[Table, list[int | None]]:
    """The rows that are cases, and the columns of T, B and δ."""
    if frames.is_frame(source):
        warn_unused("on a data frame", sheet=sheet, encoding=encoding)
        return _located(frames.from_frame(source))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The cases must be a file or a data frame, not {quote(source)}.")
    grid = read_grid(source, sheet, encoding)
    with grid.explaining():
        return _located(header.find_table(grid, _TITLES, (), _has_values))


def _located(found: Table) -> tuple[Table, list[int | None]]:
    columns = [found.find(*aliases) for aliases in _COLUMNS.values()]
    if None in columns[:2]:
        raise InputError("The cases need a header with horizon (or T) and buy_cost (or B).")
    if not found.rows:
        raise InputError("The table of cases has no rows.")
    used = [column for column in columns if column is not None]
    for name, column in zip(_COLUMNS, columns, strict=True):
        if column is not None and key(found.header[column]) not in map(key, _TITLES):
            if "%" in found.header[column]:
                raise InputError(f"Give the {name} as a plain number, not as a percentage.")
            found = found.noting(f"Column {found.listed([column])} is read as the {name}.")
    ends = found.rows[0], found.rows[-1]
    totals = (row for row in ends if any(key(cell).strip(":") in _TOTALS for cell in row.cells))
    return found.without(totals, "a total").computed(used), columns


def _has_values(texts: Sequence[str]) -> bool:
    return any(cells.is_number(cell) or cell.startswith(cells.UNSAVED) for cell in texts)


def _digest(cases: Iterable[SweepCase]) -> str:
    digest = hashlib.sha256()
    for case in cases:
        digest.update((",".join(map(str, case.values)) + "\n").encode())
    return digest.hexdigest()
