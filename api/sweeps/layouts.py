"""The columns of a results file: for ski rental, and for a family."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from piste.model import limits
from piste.model.display import decimal, full
from piste.model.errors import InputError, printable, quote
from piste.model.numbers import exact
from piste.sweeps.rows import SweepRow

_OUTCOME = ("lower", "upper", "status", "message", "certificate", "case")


class Layout:
    """Ski rental's. A row has its horizon, its values as floats, its outcome, and exact numbers."""

    version = "v1"
    retried: Sequence[str] = ("failed",)
    """The statuses of the rows that a resumed sweep solves again."""
    names: Sequence[str] = ("buy_cost", "delta")
    exact_bounds: Sequence[str] = ()

    @property
    def header(self) -> bytes:
        exact_names = (f"{name}_exact" for name in (*self.names, *self.exact_bounds))
        return f"{','.join(['horizon', *self.names, *_OUTCOME, *exact_names, 'sweep'])}\n".encode()

    def case(self, line: bytes) -> int:
        """No cell from there on has a comma."""
        following = len(self.names) + len(self.exact_bounds) + 1
        return int(line.rsplit(b",", following + 1)[1])

    def values(self, row: SweepRow) -> Sequence[Fraction | None]:
        return row.buy_cost, row.delta

    def cells(self, row: SweepRow) -> list[object]:
        """All but the last, which names the sweep."""
        values = self.values(row)
        bounds = [getattr(row, name) if row.certificate else None for name in self.exact_bounds]
        return [
            row.horizon,
            *(None if v is None else repr(float(v)).removesuffix(".0") for v in values),
            None if row.lower is None else decimal(row.lower, 15, "down"),
            None if row.upper is None else decimal(row.upper, 15, "up"),
            row.status,
            printable(row.message[:1000]).replace("\n", " "),  # our words come first: no formula
            row.certificate,
            row.case,
            *(None if v is None else full(v) for v in (*values, *bounds)),
        ]

    def row(self, cells: Sequence[str], folder: Path) -> SweepRow:
        """The inverse of `cells`. If they are damaged, it raises ValueError."""
        count = len(self.names)
        lower, upper, status, message, proof, case, *exact_cells = cells[1 + count :]
        if len(exact_cells) != count + len(self.exact_bounds):
            raise ValueError
        bounds = [float(text) if text else None for text in (lower, upper)]
        proved = list(map(_fraction, exact_cells[count:] or (lower, upper))) if proof else None
        low, high = proved or bounds
        horizon = math.inf if cells[0] == "inf" else int(cells[0]) if cells[0] else None
        file = folder / proof if proof else None
        row = SweepRow(int(case), horizon, None, None, low, high, status, message, file)  # type: ignore[arg-type]
        return self.with_values(row, list(map(_fraction, exact_cells[:count])))

    def with_values(self, row: SweepRow, values: Sequence[Fraction | None]) -> SweepRow:
        return replace(row, buy_cost=values[0], delta=values[1])


class FamilyLayout(Layout):
    """A column for each parameter. Proved bounds are kept exactly, for a formula to meet."""

    version = "v2"
    retried = ("failed", "gap-missed")  # a search may have more time now
    exact_bounds = ("lower", "upper")

    def __init__(self, parameters: Sequence[str], has_delta: bool) -> None:
        self.parameters = parameters
        self.names = [*parameters, *["delta"] * has_delta]
        columns = self.header.decode().strip().split(",")
        if taken := [name for name in parameters if columns.count(name) > 1]:
            raise InputError(
                f"The results have a column {quote(taken[0])} of their own, so a parameter needs "
                "another name."
            )

    def values(self, row: SweepRow) -> Sequence[Fraction | None]:
        return [*(row.parameters[name] for name in self.parameters), row.delta][: len(self.names)]

    def with_values(self, row: SweepRow, values: Sequence[Fraction | None]) -> SweepRow:
        if None in values:
            raise ValueError
        delta = values[-1] if len(values) > len(self.parameters) else None
        parameters: Any = dict(zip(self.parameters, values, strict=False))
        return replace(row, delta=delta, parameters=parameters)


SKI_RENTAL = Layout()


def _fraction(text: str) -> Fraction | None:
    return exact(text, "A cell", limits.CERTIFICATE_DIGITS) if text else None
