"""Some of the work functions, and two small graphs that lie on either side of the whole one.

An input may lead from a member of the subset to a function that is no member. The edge then goes
to a near member, and keeps its true rise.

- In the *policy's graph*, that member lies below the true function. Hindsight is let off some of
  its cost, so a policy's bound there is true. The literature calls this forgiveness; see Bein,
  Larmore, Noga and Reischuk, *Knowledge State Algorithms* (2011).
- In the *adversary's graph*, it lies above. Hindsight pays more, so an adversary's bound is true.

The other strategy on each graph proves nothing, but it shows which functions to add.
"""

import math

import numpy as np

from piste.model.general.contest import Contest
from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, Indices, Mask, true_first
from piste.numeric.work_functions.costs import ExactArray, costs_of, min_plus
from piste.numeric.work_functions.functions import (
    NOWHERE,
    WorkFunctions,
    advance,
    pruned,
    served,
    single_states,
)
from piste.numeric.work_functions.group import SymmetryGroup

_COMPARISONS = 2**19
"""Values compared in one call of NumPy: a few megabytes."""

_SYMMETRIES = 720
"""Each member is compared under every symmetry, so a larger group gives way to a subgroup."""

_NEARLY = 0.25
"""Edges with this share of the greatest error are refined together with it."""

_DOUBT = 0.7
"""The play may change at a new member, so each further step along a path counts this much less."""

_MOVES_APART = 4
"""In distances, no state counts for more than this many of the usual moves."""

_LEAST_DISTANCE = 1e-12
"""Between functions that differ, though floats cannot tell by how much."""


class _Heads:
    """For each member and input, the nearest member so far on one side of the true successor."""

    def __init__(self, inputs: int) -> None:
        self.head = np.zeros((0, inputs), np.intp)
        self.renaming = np.zeros((0, inputs), np.intp)
        self.distance = np.zeros((0, inputs))

    def make_room(self, members: int) -> None:
        shape = members, self.head.shape[1]
        self.head = np.vstack([self.head, np.full(shape, NOWHERE)])
        self.renaming = np.vstack([self.renaming, np.full(shape, 0)])
        self.distance = np.vstack([self.distance, np.full(shape, np.inf)])

    def offer(
        self, edges: tuple[Indices, Indices], heads: Indices, fits: Mask, apart: Floats
    ) -> None:
        """`fits` [edge, symmetry, head] says which are on this side. `apart` is [edge, head]."""
        apart = np.where(fits.any(axis=1), apart, np.inf)
        each, best = np.arange(len(apart)), apart.argmin(axis=1)
        is_nearer = apart[each, best] < self.distance[edges]
        each, best = each[is_nearer], best[is_nearer]
        changed = edges[0][each], edges[1][each]
        self.head[changed] = heads[best]
        self.renaming[changed] = fits[each, :, best].argmax(axis=1)
        self.distance[changed] = apart[each, best]


class Subset:
    """Member 0 is the start's function. With a finite horizon, each member belongs to one day.

    Each day has the function that is 0 everywhere, which lies below all others. It also has those
    that are finite at one state alone, of which some lies above any other.
    """

    def __init__(self, contest: Contest, budget: WorkBudget, symmetric: bool = True) -> None:
        """With `symmetric`, a member stands for its whole orbit."""
        self.contest = contest
        self.online, self.offline = costs_of(contest)
        move = self.offline.move
        inputs, states, _ = move.shape
        self._symmetries = [contest.identity]
        if symmetric:
            self._symmetries = SymmetryGroup(self.online, self.offline, budget).some(_SYMMETRIES)
        self._new_names = np.array([symmetry.offline for symmetry in self._symmetries])
        self._step = 0 if contest.endless else 1  # days from a member to its successors
        paid = move[(move > 0) & (move != math.inf)].astype(float)
        self._highest = _MOVES_APART * float(np.median(paid)) if len(paid) else 1

        self.day = np.zeros(0, np.intp)  # [member]; 0 if inputs have any length
        self.values = np.zeros((0, states), move.dtype)  # [member, state]
        self._reached = np.zeros((0, inputs, states), move.dtype)  # the true successors, in full
        self._rise = np.zeros((0, inputs), move.dtype)
        self._below, self._above = _Heads(inputs), _Heads(inputs)
        self._known: set[tuple[float, ...]] = set()

        single = single_states(self.offline)
        extremes = np.vstack([single[self.offline.origin], single, np.zeros(states, move.dtype)])
        days = np.arange(1 if contest.endless else contest.problem.days + 1)
        self.add(np.tile(extremes, (len(days), 1)), np.repeat(days, len(extremes)), budget)
        if contest.offline.forbids_inputs and not contest.endless:
            self._add_a_whole_input(budget)

    def __len__(self) -> int:
        return len(self.day)

    @property
    def errors(self) -> Floats:
        """[member, input]: how far the true successor is from either head. 0 if it is a member."""
        apart = np.maximum(self._below.distance, self._above.distance)
        return np.where(self._below.head == NOWHERE, 0, apart)

    def below(self) -> WorkFunctions:
        """For the policy's graph."""
        heads, renaming = self._below.head, self._below.renaming
        return WorkFunctions(self.values, heads, self._rise, renaming, self._symmetries)

    def above(self) -> WorkFunctions:
        """For the adversary's graph."""
        heads, renaming = self._above.head, self._above.renaming
        return WorkFunctions(self.values, heads, self._rise, renaming, self._symmetries)

    def grow(self, use: Floats, least: float, room: int, budget: WorkBudget) -> bool:
        """Add up to `room` true successors. False if none is new.

        The edges whose `use` [member, input] times error is greatest come first, down to `least`.
        A new member is taken to be used like the head that it replaces, so paths grow quickly.
        """
        size, use, totals = len(self), use.copy(), use.sum(axis=1, keepdims=True)
        shares = use / np.where(totals > 0, totals, 1)
        while len(self) < size + room and (wishes := use * self.errors).max() > least:
            count = min(
                (wishes > max(least, _NEARLY * wishes.max())).sum(), size + room - len(self)
            )
            wanted = np.argsort(-wishes, axis=None, kind="stable")[:count]
            members, letters = np.unravel_index(wanted, wishes.shape)
            onward = self._in_the_tails_names(shares, members, letters)
            successors = pruned(self.offline, self._reached[members, letters])
            new = self.add(successors, self.day[members] + self._step, budget)
            shares = np.vstack([shares, onward[new]])
            use = np.vstack([use, _DOUBT * (use[members, letters, None] * onward)[new]])
            use[members, letters] = 0
        return len(self) > size

    def _in_the_tails_names(self, rows: Floats, members: Indices, letters: Indices) -> Floats:
        """[edge, input]: the row of each edge's head in the policy's graph."""
        heads, renamings = (
            self._below.head[members, letters],
            self._below.renaming[members, letters],
        )
        new_names = np.array([symmetry.inputs for symmetry in self._symmetries])
        result: Floats = rows[heads[:, None], new_names[renamings]]
        return result

    def nearest(self, members: Indices, others: Indices) -> Indices:
        """[member]: the place among the others of the one that is most like it."""
        place = np.full(len(self), NOWHERE)
        place[others] = np.arange(len(others))
        result: Indices = place[members]
        shapes = self._squashed(self.values)
        for i in np.flatnonzero(result == NOWHERE):
            apart = np.abs(shapes[others] - shapes[members[i]]).sum(axis=1)
            result[i] = np.where(self.day[others] == self.day[members[i]], apart, np.inf).argmin()
        return result

    def add(self, values: ExactArray, days: Indices, budget: WorkBudget) -> list[int]:
        """These functions, each on its day. Returns the places of those that were new."""
        new, old = [], len(self)
        for i, day in enumerate(days.tolist()):
            least_image = min(values[i, self._new_names].tolist())
            if (key := (day, *least_image)) not in self._known:
                self._known.add(key)
                new.append(i)
        reached, rise = served(self.offline, values[new])
        self.day = np.append(self.day, days[new])
        self.values = np.vstack([self.values, values[new]])
        self._reached = np.vstack([self._reached, reached])
        self._rise = np.vstack([self._rise, rise])
        self._below.make_room(len(new))
        self._above.make_room(len(new))

        for day in np.union1d(days[new], days[new] - self._step):
            tails = np.flatnonzero(self.day == day)
            heads = np.flatnonzero(self.day == day + self._step)
            self._compare(tails[tails >= old], heads, budget)
            self._compare(tails[tails < old], heads[heads >= old], budget)
        return new

    def _add_a_whole_input(self, budget: WorkBudget) -> None:
        """Against a benchmark that forbids inputs, the adversary's graph might end too early."""
        allowed, days = self.offline.move != math.inf, self.contest.problem.days
        lasts = np.zeros(len(self.offline.lag))  # [state]: the most days that it can serve
        for _ in range(days):
            lasts = np.where(allowed, lasts + 1, 0).max(axis=(0, 2))
        functions = [self.values[0]]
        for _ in range(int(lasts[self.offline.origin])):
            (after,), _ = advance(self.offline, functions[-1][None])
            functions.append(after[np.where(after != math.inf, lasts, -1).max(axis=1).argmax()])
        self.add(np.array(functions), np.arange(len(functions)), budget)

    def _compare(self, tails: Indices, heads: Indices, budget: WorkBudget) -> None:
        """Offer each of the heads to each edge from these tails that is not yet exact."""
        is_inexact = np.maximum(self._below.distance, self._above.distance)[tails] > 0
        can_come = (self._reached[tails] != math.inf).any(axis=2)
        rows, letters = np.nonzero(is_inexact & can_come)
        if not (len(heads) and len(rows)):
            return
        values, old_names = self.values[heads], np.argsort(self._new_names, axis=1)
        closed, heights = min_plus(values, self.offline.lag), self._height(values)
        reached = self._reached[tails[rows], letters]
        successors, heights_after = pruned(self.offline, reached), self._height(reached)

        batch = 1 + _COMPARISONS // (len(heads) * len(self._symmetries))
        for first in range(0, len(rows), batch):
            budget.spend()
            some = slice(first, first + batch)
            edges = tails[rows[some]], letters[some]
            is_below = at_least(successors[some], closed, self._new_names)
            is_above = at_least(values, reached[some], old_names).transpose(2, 1, 0)
            apart = np.abs(heights_after[some, None] - heights).clip(_LEAST_DISTANCE)
            apart[(is_below & is_above).any(axis=1)] = 0
            self._below.offer(edges, heads, is_below, apart)
            self._above.offer(edges, heads, is_above, apart)

    def _height(self, values: ExactArray) -> Floats:
        """[function]. If one lies below another, their distance is the difference in height."""
        heights: Floats = self._squashed(values).sum(axis=1)
        return heights

    def _squashed(self, values: ExactArray) -> Floats:
        """Each state at the least value that its lags allow, on a scale that has room for inf.

        Low values hardly change, and high ones approach a limit.
        """
        limit = self._highest
        closed = min_plus(values, self.offline.lag).astype(float)
        result: Floats = limit - limit / (1 + closed / limit)
        return result


def at_least(high: ExactArray, low: ExactArray, names: Indices) -> Mask:
    """[i, renaming, j]: whether high[i, s] ≥ low[j, names[renaming, s]] at every state s.

    It is quick if `high` is finite at few states, since the others need no test.
    """
    is_finite = high != math.inf
    finite_first = true_first(is_finite)
    counts = is_finite.sum(axis=1)
    by_state = np.ascontiguousarray(low.T)
    result = np.ones((len(high), len(names), len(low)), bool)
    for turn in range(counts.max()):
        rows = np.flatnonzero(counts > turn)
        states = finite_first[rows, turn]
        result[rows] &= by_state[names.T[states]] <= high[rows, states, None, None]
    return result
