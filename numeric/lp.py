"""Linear programs in floats: the one wrapper of HiGHS."""

import copy
import threading
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, Indices, ranges, ranks

NOISE = 1e-11
"""A value, slack or price below this is taken for 0."""

LARGEST_ENTRY = 1e15
"""HiGHS refuses a row with an entry of this size."""

_SMALLEST_ENTRY = 1e-12
"""HiGHS drops smaller entries whatever it is told."""

_TIGHTEST: dict[str, object] = {
    "output_flag": False,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": _SMALLEST_ENTRY,
}

_LARGE = 15_000
"""Entries from which the interior-point method usually beats the simplex method."""

_INSTANT = 3_000
"""Entries up to which a solve ends before anyone can reach for Ctrl-C."""

_ROWS_AT_ONCE = 3
"""Deferred rows that one group adds in a go. Fewer need more solves, and more are seldom tight."""

_OVERHEAD, _GROWTH = 1000, 1.5
"""A solve counts as (entries + overhead) ** growth steps of a budget. That is a rule of thumb for
its time, by which ten million steps take about a second."""

_PATIENCE = 1.0
"""Seconds that Ctrl-C waits for HiGHS to notice. Its presolve does not look."""


def steps_of_a_solve(entries: int) -> float:
    return float((entries + _OVERHEAD) ** _GROWTH)


class SparseRows(NamedTuple):
    """Row i has `values[starts[i]:starts[i + 1]]` in the same slice of `columns`."""

    starts: Indices
    columns: Indices
    values: Floats

    def only(self, rows: Indices) -> "SparseRows":
        lengths = np.diff(self.starts)[rows]
        starts = np.append(0, np.cumsum(lengths))
        _, entries = ranges(self.starts[rows], lengths)
        return SparseRows(starts, self.columns[entries], self.values[entries])

    def times(self, vector: Floats) -> Floats:
        count = len(self.starts) - 1
        row = np.repeat(np.arange(count), np.diff(self.starts))
        return np.bincount(row, self.values * vector[self.columns], count).astype(float)


@dataclass(frozen=True)
class Optimum:
    values: Floats  # [variable]
    reduced: Floats  # [variable]: the reduced costs
    slack: Floats  # [row]
    prices: Floats  # [row]: what the optimum would gain from a unit more of the bound


class LinearProgram:
    """Minimise a cost, where each row's sum is at most its bound, or equal to it.

    `options` go to HiGHS. Bounds and coefficients are floats; one that a float cannot hold exactly,
    such as 1/3, enters as the coefficient of a `constant`.
    """

    def __init__(self, **options: object) -> None:
        self.floor, self.ceiling = np.zeros(0), np.zeros(0)  # [variable]
        self.bound, self.equal = np.zeros(0), np.zeros(0, bool)  # [row]
        self.constants: dict[int, Fraction] = {}
        self._options = options
        self._entries: list[list[Any]] = []
        self._deferred = self._groups = self._loaded = np.zeros(0, np.intp)

    def variables(self, count: int, floor: ArrayLike = 0.0, ceiling: ArrayLike = np.inf) -> Indices:
        self.floor = np.append(self.floor, np.broadcast_to(floor, count))
        self.ceiling = np.append(self.ceiling, np.broadcast_to(ceiling, count))
        return np.arange(len(self.floor) - count, len(self.floor))

    def constant(self, value: Fraction) -> Indices:
        """A variable that is held at `value`, which is also kept exactly."""
        added = self.variables(1)
        self.hold(added[0], value)
        return added

    def hold(self, variable: int, value: Fraction) -> None:
        """Turn a variable into a `constant`."""
        self.constants[int(variable)] = value
        self.floor[variable] = self.ceiling[variable] = float(value)

    def rows(self, count: int, bound: ArrayLike = 0.0, equal: bool = False) -> Indices:
        self.equal = np.append(self.equal, np.full(count, equal))
        self.bound = np.append(self.bound, np.broadcast_to(bound, count))
        return np.arange(len(self.bound) - count, len(self.bound))

    def add(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike) -> None:
        """Add terms to rows. The three arguments broadcast, and repeated terms add up."""
        parts = np.broadcast_arrays(rows, variables, coefficients)
        self._entries.append([part.ravel() for part in parts])

    def defer(self, rows: Indices, groups: Indices) -> None:
        """HiGHS sees these inequalities only once an optimum breaks them, a few from each group.

        That pays where most rows are far from tight. The other rows must keep the cost bounded.
        """
        self._deferred, self._groups = rows, groups

    def costs(self, variables: ArrayLike, values: ArrayLike = 1.0) -> Floats:
        result = np.zeros(len(self.floor))
        result[np.asarray(variables)] = values
        return result

    @cached_property
    def matrix(self) -> SparseRows:
        """Nothing can be added once this is read."""
        rows, variables, values = map(np.concatenate, zip(*self._entries, strict=True))
        width = len(self.floor)
        places, place = np.unique(rows.astype(np.intp) * width + variables, return_inverse=True)
        sums = np.bincount(place, values, len(places)).astype(float)
        kept = np.abs(sums) > _SMALLEST_ENTRY
        row, column = np.divmod(places[kept].astype(np.intp), width)
        starts = np.searchsorted(row, np.arange(len(self.bound) + 1))
        return SparseRows(starts, column, sums[kept])

    @property
    def size(self) -> int:
        return len(self.matrix.values)

    @property
    def is_large(self) -> bool:
        """Whether the first solve goes to the interior-point method, unless an option forbids."""
        return bool(np.diff(self.matrix.starts)[self._first_rows].sum() > _LARGE)

    @cached_property
    def _first_rows(self) -> Indices:
        return np.setdiff1d(np.arange(len(self.bound)), self._deferred)

    def solve(self, costs: Floats, budget: WorkBudget | None = None) -> Optimum | None:
        """None unless HiGHS reports an optimum. A later call starts from the last one's basis.

        The floors and ceilings may have changed in between. The budget's time ends the solve.
        """
        budget = budget or WorkBudget()
        solver = self._solver
        variables = np.arange(len(costs), dtype=np.int32)
        solver.changeColsCost(len(costs), variables, costs)
        solver.changeColsBounds(len(costs), variables, self.floor, self.ceiling)
        budget.spend(steps_of_a_solve(solver.getNumNz()))
        while True:
            if solver.getNumRow() < len(self._loaded):  # HiGHS refuses rows with huge numbers
                return None
            if solver.getNumNz() > _INSTANT:
                self._run_interruptibly(budget)
            else:
                solver.run()
            solver.setOptionValue("solver", "simplex")
            solver.setOptionValue("simplex_strategy", 0)  # primal if the basis is still feasible
            if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return None
            found = solver.getSolution()
            values = np.array(found.col_value)
            slack = self.bound - self.matrix.times(values)
            if not len(broken := self._most_broken(slack)):
                break
            self._load(solver, broken)
            budget.spend(self.size)
        prices = np.zeros(len(self.bound))
        prices[self._loaded] = -np.array(found.row_dual)
        slack[self._loaded] = self.bound[self._loaded] - found.row_value
        return Optimum(values, np.array(found.col_dual), slack, prices)

    def _most_broken(self, slack: Floats) -> Indices:
        """Of the deferred rows that HiGHS has not seen, the few worst in each group."""
        unseen = slack.copy()
        unseen[self._loaded] = 0
        broken = unseen[self._deferred] < -NOISE
        rows, groups = self._deferred[broken], self._groups[broken]
        return np.extract(ranks(groups, slack[rows]) < _ROWS_AT_ONCE, rows)

    def basis(self) -> set[int]:
        """Where the last solve ended. Row i's slack has the number of variables plus i."""
        basis = self._solver.getBasis()
        statuses = enumerate([*basis.col_status, *basis.row_status])
        return {j for j, status in statuses if status == highspy.HighsBasisStatus.kBasic}

    def solve_among_optimal(
        self, costs: Floats, optimum: Optimum, budget: WorkBudget
    ) -> Optimum | None:
        """For other costs, allow only what is as good as `optimum`, by complementary slackness."""
        vars(self).pop("_solver", None)  # what is left is smaller, and quicker to solve afresh
        face = copy.copy(self)
        costly = (optimum.reduced > NOISE) & (self.floor > -np.inf)
        face.ceiling = np.where(costly, self.floor, self.ceiling)
        face.equal = self.equal | (optimum.prices > NOISE)
        return face.solve(costs, budget)

    @cached_property
    def _solver(self) -> Any:
        highs: Any = highspy  # it is only partly annotated
        usual = {
            "solver": "ipm" if self.is_large else "simplex",
            "presolve": "off" if len(self._deferred) and not self.is_large else "choose",
            "simplex_dual_edge_weight_strategy": 1,  # Devex, whose weights cost nothing to restart
            # A solve that needs more steps than these is cycling.
            "simplex_iteration_limit": 2_000 + 20 * min(len(self.bound), len(self.floor)),
            "ipm_iteration_limit": 300,
        }
        solver = highs.Highs()
        for option, value in (_TIGHTEST | usual | self._options).items():
            solver.setOptionValue(option, value)
        solver.addVars(len(self.floor), self.floor, self.ceiling)
        self._loaded = np.zeros(0, np.intp)
        self._load(solver, self._first_rows)
        return solver

    def _load(self, solver: Any, rows: Indices) -> None:
        starts, columns, values = self.matrix.only(rows)
        least = np.where(self.equal[rows], self.bound[rows], -np.inf)
        places = starts[:-1].astype(np.int32), columns.astype(np.int32)
        solver.addRows(len(rows), least, self.bound[rows], len(values), *places, values)
        self._loaded = np.append(self._loaded, rows)

    def _run_interruptibly(self, budget: WorkBudget) -> None:
        """Python hears no signal inside HiGHS, so HiGHS gets a thread, and this one keeps watch."""
        solver, finished = self._solver, threading.Event()

        def run() -> None:
            try:
                solver.run()
                solver.resetGlobalScheduler(False)  # or the thread's end can deadlock on Windows
            finally:
                finished.set()

        solver.HandleUserInterrupt = True
        # The presolve hears no cancellation, but it does look at the clock.
        solver.setOptionValue("time_limit", solver.getRunTime() + max(0.0, budget.seconds_left))
        try:
            threading.Thread(target=run).start()
            while not finished.wait(_PATIENCE / 10):  # on Windows, no signal ends a wait
                budget.spend()
            if solver.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
                budget.spend()
        except BaseException:
            del self._solver  # a cancelled one stays so
            solver.cancelSolve()
            finished.wait(_PATIENCE)
            raise
