"""What a sweep returns."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from piste.model.display import Printable, both, brief, encode, interval, table
from piste.model.errors import GapError, InputError
from piste.model.ski.instance import Instance
from piste.model.ski.policy import Mixture
from piste.model.ski.solution import Atom, Solution
from piste.verify.proofs.acceptance import require_gap
from piste.verify.proofs.ski import prior_independent as proofs

if TYPE_CHECKING:
    from piste.numeric.equilibrium import Equilibrium

GOOD = ("solved", "proved")
STATUSES = (*GOOD, "gap-missed", "failed", "invalid")

_ROWS_SHOWN, _PLACES_SHOWN = 40, 9


@dataclass(frozen=True)
class SweepRow:
    """One case of a sweep, numbered from 1.

    `status` is solved (float bounds), proved (exact bounds), gap-missed, failed or invalid; the
    last three come with a `message`. `certificate` is the document, or its file if the sweep was
    written to one. Only a sweep kept in memory has each `policy` and `adversary`.

    A member of a family has `parameters` and no `buy_cost`, and its horizon may be `math.inf`.
    """

    case: int
    horizon: int | None
    buy_cost: Fraction | None
    delta: Fraction | None
    lower: Fraction | float | None
    upper: Fraction | float | None
    status: str
    message: str = ""
    certificate: Any = field(default=None, repr=False)
    _found: "Solution | tuple[Instance, Equilibrium] | None" = field(
        default=None, repr=False, compare=False
    )
    parameters: Mapping[str, Fraction] = field(default_factory=dict, kw_only=True, hash=False)
    _solve: Callable[[], Any] | None = field(default=None, repr=False, compare=False, kw_only=True)

    @property
    def variables(self) -> dict[str, Fraction]:
        """What a formula may use: a finite horizon T, then B and delta or the parameters."""
        days = None if self.horizon in (None, math.inf) else Fraction(self.horizon or 0)
        own = {"T": days, "B": self.buy_cost, "delta": self.delta}
        return {name: v for name, v in own.items() if v is not None} | dict(self.parameters)

    @property
    def proved(self) -> bool:
        return self.status == "proved"

    @property
    def policy(self) -> Mixture | Any:
        if self._solve is not None:
            return self._solve().policy
        if not isinstance(self._found, tuple):
            return self._found.policy if self._found else None
        instance, found = self._found
        return proofs.rational_policy(instance, found.plans.tolist(), found.plan_weights)

    @property
    def adversary(self) -> tuple[Atom, ...] | Any:
        if self._solve is not None:
            return self._solve().adversary
        if not isinstance(self._found, tuple):
            return self._found.adversary if self._found else None
        instance, found = self._found
        return proofs.rational_prior(instance, found.points, found.point_weights)


def failed(case: int, instance: Instance, message: str) -> SweepRow:
    values = instance.horizon, instance.buy_cost, instance.delta
    return SweepRow(case, *values, None, None, "failed", message)


def bounded(
    case: int, instance: Instance, found: "Solution | Equilibrium", eps: float, keep: bool
) -> SweepRow:
    """The row of a proof or of a float solve, with its strategies if `keep`."""
    certificate = found.certificate if isinstance(found, Solution) else None
    status, message = "solved" if certificate is None else "proved", ""
    try:
        require_gap(found, eps)
    except GapError as error:
        status, message = "gap-missed", str(error)
    values = instance.horizon, instance.buy_cost, instance.delta, found.lower, found.upper
    strategies = found if isinstance(found, Solution) else (instance, found)
    return SweepRow(case, *values, status, message, certificate, strategies if keep else None)


@dataclass(frozen=True, repr=False)
class Sweep(Printable, Sequence[SweepRow]):
    """The rows in the order of their cases, and a summary. Rows in a file are read on first use."""

    statuses: Mapping[str, int]
    resumed: int
    on_host: int
    ran_on: Mapping[str, int]
    seconds: float
    out: str | None
    notes: tuple[str, ...]
    _load: Callable[[], Sequence[SweepRow]]
    quantity: str | None = None
    """For a family, what the bounds are on."""
    conjecture: Any = None
    """How a formula fared, if one was given."""

    @cached_property
    def _rows(self) -> Sequence[SweepRow]:
        return self._load()

    def __len__(self) -> int:
        return sum(self.statuses.values())

    @overload
    def __getitem__(self, index: int) -> SweepRow: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[SweepRow]: ...

    def __getitem__(self, index: int | slice) -> SweepRow | Sequence[SweepRow]:
        return self._rows[index]

    def __iter__(self) -> Iterator[SweepRow]:
        return iter(self._rows)

    def to_json(self) -> dict[str, Any]:
        fields = ("statuses", "resumed", "on_host", "ran_on", "seconds", "out")
        summary = {"rows": len(self), **{name: getattr(self, name) for name in fields}}
        if self.quantity is not None:
            summary["quantity"] = self.quantity
        if self.quantity is not None and self.out is None:
            summary["results"] = list(map(_as_json, self))
        if self.conjecture is not None:
            summary["conjecture"] = self.conjecture.to_json()
        return summary

    def _table(self) -> str:
        """Of a family's first rows. The horizon and δ are left out where they say nothing."""
        rows = self[:_ROWS_SHOWN]
        columns: dict[str, list[object]] = {"horizon": [row.horizon or "" for row in rows]}
        columns |= {n: [brief(row.parameters[n]) for row in rows] for n in rows[0].parameters}
        if any(row.delta for row in rows):
            columns["delta"] = [brief(row.delta or 0) for row in rows]
        columns[str(self.quantity)] = list(map(_describe_bounds, rows))
        columns["status"] = [row.status for row in rows]
        text = table([list(columns), *zip(*columns.values(), strict=True)])
        more = len(self) - len(rows)
        return text + (
            f"\n... and {more} more (see {'the file' if self.out else '--out'})" if more else ""
        )

    def __str__(self) -> str:
        counts = ", ".join(f"{self.statuses[s]} {s}" for s in STATUSES if s in self.statuses)
        lines = [f"{len(self)} rows in {self.seconds:.1f} s: {counts}."]
        if self.quantity is not None and len(self):
            lines.append(self._table())
        lines += [f"{count} ran on {place}." for place, count in self.ran_on.items()]
        if self.ran_on and (self.quantity is None or self.on_host):
            lines.append(f"{self.on_host} fell back to a single solve.")
        if self.resumed:
            lines.append(f"{self.resumed} were already in the file.")
        if "solved" in self.statuses:
            lines.append("Solved rows have float bounds, which are not proved (see --prove).")
        if self.conjecture is not None:
            lines.append(str(self.conjecture))
        if self.out is not None:
            lines.append(f"Results: {self.out}")
        return "\n".join(lines)


def _describe_bounds(row: SweepRow) -> str:
    if row.lower is None or row.upper is None:
        return ""
    if row.certificate is not None and row.lower == row.upper:
        return both(Fraction(row.lower), _PLACES_SHOWN)
    return interval(row.lower, row.upper, _PLACES_SHOWN)


def _as_json(row: SweepRow) -> dict[str, Any]:
    numbers = {name: getattr(row, name) for name in ("delta", "lower", "upper")}
    return {
        "case": row.case,
        "horizon": "inf" if row.horizon == math.inf else row.horizon,
        "parameters": {name: encode(value) for name, value in row.parameters.items()},
        **{name: None if value is None else encode(value) for name, value in numbers.items()},
        "status": row.status,
        "message": row.message,
    }


class SweepStopped(InputError):
    """The disk or the cluster failed. `result` holds the rows that were finished."""

    def __init__(self, message: str, result: Sweep | None = None) -> None:
        super().__init__(message)
        self.result = result
