"""The value function from below: the program of adversary.py, by Howard's policy iteration.

With the offsets held, each slope has a tiny program of its own: mix the steps so that the gain is
greatest from the state where it is least. With the mixtures held, the offsets are the totals of a
Markov chain. The two alternate.
"""

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric import markov
from piste.numeric.arrays import Floats, Indices, Mask
from piste.numeric.competitive.adversary import FloatChain, Steps, chain_of
from piste.numeric.competitive.slopes import Slopes
from piste.numeric.competitive.value_iteration.backups import AlphaVectors
from piste.numeric.competitive.value_iteration.points import Points
from piste.numeric.tiny_programs import Basis, TinyPrograms
from piste.numeric.work_functions.graph import Graph

SHUNNED = -1e10
"""The offset of a slope not yet rated, and of a stop where the ratio is additive. It is far below
what the steepest slope can make up for."""

_DISCOUNT = 1e-14
"""It moves the ratio by this share of the offsets, which may be steep."""

_SHORT_DISCOUNT = 1e-6
"""For a chain that loses at any ratio. Its offsets would all count as shunned, and so would not
show the way to a better chain."""

_LEAST_PIVOT = 1e-7
"""Steep slopes would magnify the errors that a smaller pivot leaves in a basis."""

_TOLL = 1e-10
"""Taken off each step's gain, or a loop in which nobody pays would serve as a stop."""

SURPLUS = 1e-8
"""The start's offset. It is above 0 so that playing beats stopping at once."""


class LowerValues:
    """`improve` sets `ratio`, `offsets` and `visits` [slope], and the moves behind them."""

    def __init__(self, graph: Graph, slopes: Slopes, offsets: Floats, ratio: float) -> None:
        """`offsets` belong to the first of the slopes, and to `ratio`."""
        self.graph, self.slopes, self.ratio = graph, slopes, ratio
        self.offsets = np.append(offsets, np.full(len(slopes) - len(offsets), SHUNNED))
        self.steps = Steps(graph, slopes)
        self._is_possible = slopes.values < np.inf
        self._own = np.where(self._is_possible, slopes.values, 0)
        self._for_stopping = SHUNNED if graph.contest.additive else 0
        self._basis: Basis | None = None
        self._start = 0

    def exchanged(self, kept: Mask, more: list[Slopes]) -> "LowerValues":
        """With only the `kept` slopes, and some more."""
        slopes = self.slopes.only(kept).extended(self.graph, more)
        result = LowerValues(self.graph, slopes, self.offsets[kept], self.ratio)
        result._start = self._start
        return result

    def attend_to(self, node: int) -> None:
        """Start at this node, if no chain from there keeps up with the present one.

        An additive ratio is that of the best part of the graph in which the adversary can stay.
        The other parts have no finite offsets at that ratio, so nothing would be learnt there.
        """
        if self.graph.contest.additive and self.offsets[1 + node] <= SHUNNED:
            self._start = 1 + node

    def alpha_vectors(self) -> AlphaVectors:
        """What each step and all that follows bring the adversary, beyond the allowance."""
        return AlphaVectors.plain(self.steps.node, self.steps.values + self._ahead()[:, None])

    def _ahead(self) -> Floats:
        """[step]: the next offset, less the allowance."""
        steps = self.steps
        onward = np.where(steps.letter >= 0, self.offsets[steps.after], self._for_stopping)
        result: Floats = np.maximum(onward, SHUNNED) - self.ratio * steps.rise - steps.fixed
        return result

    def improve(self, budget: WorkBudget) -> None:
        programs = self._programs()
        self._basis = programs.solve(self._basis or self._first_basis(programs), budget)
        weakest = -programs.duals(self._basis)[:-1].T
        self.weakest = Points.plain(self.slopes.node, weakest.clip(0) * self._is_possible)
        """For each slope, the distribution at which it is hardest to keep."""
        self._moves = programs.pooled(self._basis)
        self._evaluate()

    def _programs(self) -> TinyPrograms:
        """A row for each state s says: gain + slack(s) = Σ weight × (step's value − slope)(s).

        The last row makes the weights add up to 1. The common columns are the slacks and the gain.
        """
        size, states = self._own.shape
        slacks, gain = np.eye(states + 1, states), np.append(np.ones(states), 0)
        common_costs = np.zeros((states + 1, size))
        common_costs[-1] = -1
        return TinyPrograms(
            totals=np.vstack([np.zeros((states, size)), np.ones(size)]),
            group=self.slopes.node,
            common=np.column_stack([slacks, gain]),
            common_costs=common_costs,
            pool=np.vstack([-self.steps.values.T, np.ones(len(self.steps.node))]),
            pool_costs=-self._ahead(),
            pool_group=self.steps.node,
            least_pivot=_LEAST_PIVOT,
            origin=np.vstack([-self._own.T, np.zeros(size)]),
        )

    def _first_basis(self, programs: TinyPrograms) -> Basis:
        """Each slope takes one step. The gain stands in for the least of the slacks."""
        size, states = self._own.shape
        each = np.arange(size)
        step = self.alpha_vectors().highest(
            Points.plain(self.slopes.node, self._is_possible.astype(float))
        )
        gains = np.where(self._is_possible, self.steps.values[step] - self._own, np.inf)
        columns = np.vstack([np.tile(np.arange(states)[:, None], size), states + 1 + step])
        columns[gains.argmin(axis=1), each] = states
        free = np.vstack([~self._is_possible.T, np.zeros(size, bool)]) | (columns == states)
        return programs.basis(columns, each, free)

    def _evaluate(self) -> None:
        steps, size = self.steps, len(self.slopes)
        before, step, weight = self._moves
        mixtures = markov.sparse_matrix(before, step, weight, (size, len(steps.node)))
        gains = np.where(self._is_possible, mixtures @ steps.values - self._own, np.inf).min(axis=1)
        gains += mixtures @ (np.where(steps.letter < 0, self._for_stopping, 0.0) - steps.fixed)
        gains -= _TOLL
        rises = mixtures @ steps.rise
        goes_on = steps.letter[step] >= 0
        after = steps.after[step]
        self._onward = markov.sparse_matrix(
            before[goes_on], after[goes_on], weight[goes_on], (size, size)
        )
        least = self.graph.least_ratio
        for discount in (_DISCOUNT, _SHORT_DISCOUNT):
            chain = markov.DiscountedChain(self._onward, discount)
            self.ratio, self.offsets = chain.break_even(gains, rises, least, SURPLUS, self._start)
            if self.offsets[self._start] > SHUNNED:
                break
        self.visits = chain.visits(np.eye(1, size, self._start)[0])

    def chain(self) -> FloatChain | None:
        """It keeps to the slopes to which its moves lead from the true start."""
        before, step, weight = self._moves
        reached = markov.within_reach(self._onward, np.arange(len(self.slopes)) == 0)
        occupation = (self.visits * reached)[before] * weight / self.visits.sum()
        return chain_of(self.graph, self.slopes, self.steps, before, step, occupation)

    def needed_by(self, steps: Indices) -> Mask:
        """[slope]: the flat ones, and those that the chain or one of these steps can lead to."""
        is_needed = np.arange(len(self.slopes)) <= len(self.graph)
        starts = np.isin(np.arange(len(self.slopes)), [self._start, *self.steps.after[steps]])
        return markov.within_reach(self._onward, starts | is_needed)
