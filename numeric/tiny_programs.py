"""Thousands of tiny linear programs at once, by the revised simplex method in NumPy.

HiGHS takes ten to thirty times as long over them, even when it gets them all as one program. The
last axis of every array here runs over the programs, which lets NumPy work on long rows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, GroupedRows, Indices, Mask

_GAIN, _ROUNDING = 1e-12, 2e-15
"""A column enters if it gains this much, beyond this share of the terms in its reduced cost."""

PIVOT = 1e-11
"""An entry below this share of the terms that it sums is rounding error, and no pivot."""

_OVERSHOOT = 1e-14
"""A value may fall this far below 0, which leaves room to choose a large pivot (Harris's rule)."""

_PIVOTS_FOR_EACH_ROW = 10
"""A program that needs more is cycling. It keeps the feasible solution that it has."""


class Basis(NamedTuple):
    """The common columns are numbered first, and then the pool's."""

    columns: Indices  # [row, program]
    values: Floats  # [row, program]; inf for a free variable, which therefore never leaves
    inverse: Floats  # [row, row, program]

    def only(self, programs: Indices) -> "Basis":
        return Basis(
            self.columns.take(programs, axis=1),
            self.values.take(programs, axis=1),
            self.inverse.take(programs, axis=2),
        )

    def put(self, programs: Indices, other: "Basis") -> None:
        for own, given in zip(self, other, strict=True):
            own[..., programs] = given


@dataclass(frozen=True)
class TinyPrograms:
    """Each minimises cost·x, where x ≥ 0 and its columns, weighted by x, add up to its `totals`.

    All have the `common` columns, each at costs of its own; inf forbids one. Each also has those
    columns of the `pool` that are in its `group`, of which there must be some. It takes its
    `origin` off those, which keeps it well conditioned if they are large and close to that.
    """

    totals: Floats  # [row, program]
    group: Indices  # [program]
    common: Floats  # [row, column]
    common_costs: Floats  # [column, program]
    pool: Floats  # [row, column]
    pool_costs: Floats  # [column]
    pool_group: Indices  # [column]
    origin: Floats | None = None  # [row, program]
    least_pivot: float = PIVOT

    def basis(self, columns: Indices, programs: Indices, free: Mask | None = None) -> Basis:
        """`columns` [row, program] must be feasible. Those that are `free` may have any sign."""
        matrices = self._entries(columns, programs).transpose(2, 0, 1)
        inverse = np.ascontiguousarray(np.linalg.inv(matrices).transpose(1, 2, 0))
        values = np.einsum("rcp,cp->rp", inverse, self.totals[:, programs]).clip(0)
        if free is not None:
            values[free] = np.inf
        return Basis(columns, values, inverse)

    def solve(self, first: Basis, budget: WorkBudget) -> Basis:
        """`first` may have been optimal for other costs. The programs must be bounded."""
        unsolved = np.arange(len(self.group))
        result, basis = first.only(unsolved), first.only(unsolved)
        for _ in range(_PIVOTS_FOR_EACH_ROW * len(self.totals)):
            budget.spend(basis.values.size)
            costs, sizes = self.costs(basis.columns, unsolved), np.abs(basis.inverse)
            duals = np.einsum("rp,rcp->cp", costs, basis.inverse)
            entering, gain = self._best_column(unsolved, duals)
            column = self._entries(entering[None], unsolved)[:, 0]
            direction = np.einsum("rcp,cp->rp", basis.inverse, column)
            terms = np.einsum("rcp,cp->rp", sizes, np.abs(column))  # what cancels in `direction`
            falls = (direction > self.least_pivot + PIVOT * terms) & (basis.values < np.inf)
            is_worthwhile = gain > _GAIN + _ROUNDING * (np.abs(costs) * terms).sum(axis=0)
            goes_on = is_worthwhile & falls.any(axis=0)
            if not goes_on.any():
                break
            if not goes_on.all():
                done, rest = np.flatnonzero(~goes_on), np.flatnonzero(goes_on)
                result.put(unsolved[done], basis.only(done))
                unsolved, basis, entering = unsolved[rest], basis.only(rest), entering[rest]
                direction, falls = direction.take(rest, axis=1), falls.take(rest, axis=1)
            _pivot(basis, entering, direction, _leaving(basis.values, direction, falls))
        result.put(unsolved, basis)
        return result

    def costs(self, columns: Indices, programs: Indices) -> Floats:
        """[row, program]"""
        count = len(self.common_costs)
        own = self.common_costs[np.minimum(columns, count - 1), programs]
        return np.where(columns < count, own, self.pool_costs[np.maximum(columns - count, 0)])

    def duals(self, basis: Basis) -> Floats:
        """[row, program]"""
        costs = self.costs(basis.columns, np.arange(len(self.group)))
        result: Floats = np.einsum("rp,rcp->cp", costs, basis.inverse)
        return result

    def pooled(self, basis: Basis, least: float = _OVERSHOOT) -> tuple[Indices, Indices, Floats]:
        """The program, the place in the pool and the share of each of its columns in use."""
        count = len(self.common_costs)
        program, row = np.nonzero(((basis.columns >= count) & (basis.values > least)).T)
        values = basis.values[row, program]
        shares = values / np.bincount(program, values)[program]
        return program, basis.columns[row, program] - count, shares

    def errors(self, basis: Basis) -> Floats:
        """[program]: by how much its solution misses the totals. It must have no free variable."""
        entries = self._entries(basis.columns, np.arange(len(self.group)))
        sums = np.einsum("rcp,cp->rp", entries, basis.values)
        result: Floats = np.abs(sums - self.totals).max(axis=0)
        return result

    def _entries(self, columns: Indices, programs: Indices) -> Floats:
        """[row, column, program]"""
        entries = self._every.take(columns, axis=1)
        if self.origin is not None:
            entries -= self.origin[:, None, programs] * (columns >= len(self.common_costs))
        return entries

    @cached_property
    def _every(self) -> Floats:
        return np.hstack([self.common, self.pool])

    @cached_property
    def _pools(self) -> GroupedRows:
        """Each of the pool's columns, with its negated cost."""
        return GroupedRows(self.pool_group, np.vstack([self.pool, -self.pool_costs]).T)

    def _best_column(self, programs: Indices, duals: Floats) -> tuple[Indices, Floats]:
        """That with the least reduced cost, and its gain."""
        weights = np.column_stack([duals.T, np.ones(len(programs))])
        place = self._pools.best(self.group[programs], weights)
        pooled = self._entries(place[None] + len(self.common_costs), programs)[:, 0]
        pool_gain = (pooled * duals).sum(axis=0) - self.pool_costs[place]
        gains = self.common.T @ duals - self.common_costs.take(programs, axis=1)
        common_gain = gains.max(axis=0)
        columns = np.where(pool_gain > common_gain, place + len(gains), gains.argmax(axis=0))
        return columns, np.maximum(pool_gain, common_gain)


def _leaving(values: Floats, direction: Floats, falls: Mask) -> Indices:
    """[program]: among the rows that reach 0 first, or very nearly, that with the largest pivot."""
    speed = np.where(falls, direction, 1)
    longest_step = np.where(falls, (values + _OVERSHOOT) / speed, np.inf).min(axis=0)
    is_early = falls & (values / speed <= longest_step)
    rows: Indices = np.where(is_early, direction, 0).argmax(axis=0)
    return rows


def _pivot(basis: Basis, entering: Indices, direction: Floats, row: Indices) -> None:
    """In place: the column `entering` takes over the `row`."""
    columns, values, inverse = basis
    each = np.arange(len(row))
    pivot = direction[row, each]
    step = values[row, each] / pivot
    new_row = inverse[row, :, each] / pivot[:, None]  # [program, row]
    inverse -= direction[:, None] * np.ascontiguousarray(new_row.T)
    inverse[row, :, each] = new_row
    values -= direction * step
    values[row, each] = step
    np.maximum(values, 0, out=values)
    columns[row, each] = entering
