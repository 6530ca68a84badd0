"""The work functions that inputs can reach: all that the past tells about hindsight's future.

The work function w(s) is the least cost of the inputs so far, ending in s. A state is dropped when
another can follow it for no more, and the minimum is taken off. So the hindsight optimum is the sum
of the rises of that minimum along a path.

Work functions go back to Borodin, Linial and Saks (1992).
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from piste.model import progress
from piste.model.errors import WorkLimitError
from piste.model.general.symmetry import Symmetry
from piste.model.work import WorkBudget
from piste.numeric.arrays import Indices
from piste.numeric.work_functions.costs import Costs, ExactArray, min_plus
from piste.numeric.work_functions.group import SymmetryGroup

NOWHERE = -1
"""Follows an input that cannot come: after the last day, or if the benchmark cannot serve it."""

_BATCH = 256
"""Functions advanced together: enough to hide NumPy's overhead, and within the cache."""


class TooLargeError(WorkLimitError):
    """The whole graph is out of reach, so the caller must do without it."""

    def __init__(self, limit: float) -> None:
        super().__init__(f"The graph of work functions has over {limit} nodes.")


@dataclass(frozen=True)
class WorkFunctions:
    """Function 0 is the start's. An input leads to a function once its symmetry has renamed it."""

    values: ExactArray  # [function, state]
    following: Indices  # [function, input]
    rise: ExactArray  # [function, input]
    renaming: Indices  # [function, input]: the number of a symmetry
    symmetries: Sequence[Symmetry]
    """The first is the identity."""


def single_states(costs: Costs) -> ExactArray:
    """[state, state]: for each state, the function that is finite there alone."""
    result = np.full_like(costs.lag, math.inf)
    np.fill_diagonal(result, 0)
    return result


def start_function(costs: Costs) -> ExactArray:
    return single_states(costs)[costs.origin, None]


def advance(costs: Costs, functions: ExactArray) -> tuple[ExactArray, ExactArray]:
    """For each function and input, the next function [function, input, state] and the rise."""
    work, rise = served(costs, functions)
    return pruned(costs, work), rise


def served(costs: Costs, functions: ExactArray) -> tuple[ExactArray, ExactArray]:
    """As `advance`, but with no state dropped.

    Where no state can serve the input, the next function is inf everywhere, and the rise is 0.
    """
    work = np.stack([min_plus(functions, move) for move in costs.move], axis=1)
    rise = work.min(axis=2)
    rise[rise == math.inf] = 0
    return work - rise[..., None], rise


def pruned(costs: Costs, work: ExactArray) -> ExactArray:
    """[..., state]: with inf at each state that another can follow for no more."""
    needless = np.zeros(work.shape, bool)
    states = np.arange(work.shape[-1])
    for follower in states:
        own = work[..., follower, None]
        follows = own + costs.lag[follower] <= work
        is_followed = work + costs.lag[:, follower] <= own
        needless |= follows & (~is_followed | (states > follower))  # of equals, the first stays
    return np.where(needless, math.inf, work)


def explore(
    costs: Costs,
    identity: Symmetry,
    group: SymmetryGroup | None,
    horizon: float,
    most: int,
    budget: WorkBudget,
    few: float = math.inf,
) -> WorkFunctions:
    """Breadth first. Functions that only the last day reaches get no successors.

    There may be at `most` so many, and only a `few` more than there are levels. A long chain, such
    as ski rental's, is quick to solve, unless its states drift apart without end.
    """
    # Two ways that part by more than this have passed some pair of states twice, and can repeat.
    widest = len(costs.lag) ** 2 * costs.move[costs.move != math.inf].max(initial=0)
    orbits = _Orbits(identity, group)
    orbits.find(start_function(costs)[0])
    depth = [0]
    places: list[list[tuple[int, int]]] = []
    rises = []
    while len(places) < len(depth) and depth[len(places)] < horizon:
        progress.report(f"Listing work functions: {len(depth)}")
        budget.spend()
        waiting = range(len(places), min(len(places) + _BATCH, len(depth)))
        batch = [function for function in waiting if depth[function] < horizon]
        after, rise = advance(costs, np.array([orbits.functions[i] for i in batch]))
        rises.append(rise)
        for function, successors in zip(batch, after, strict=True):
            places.append([orbits.find(successor) for successor in successors])
            for number, _ in places[-1]:
                if number == len(depth):
                    depth.append(depth[function] + 1)
        has_drifted = horizon == math.inf and (after[after != math.inf] > widest).any()
        if len(depth) > (limit := min(most, few + (0 if has_drifted else depth[-1]))):
            raise TooLargeError(limit)

    unexpanded = len(depth) - len(places)
    places += [[(NOWHERE, 0)] * len(costs.move)] * unexpanded
    rises.append(np.zeros((unexpanded, len(costs.move)), costs.move.dtype))
    following, renaming = np.array(places).transpose(2, 0, 1)
    return WorkFunctions(
        np.array(orbits.functions),
        following,
        np.concatenate(rises),
        renaming,
        list(orbits.symmetries),
    )


class _Orbits:
    """Keeps the first function found in each orbit, as it was found."""

    def __init__(self, identity: Symmetry, group: SymmetryGroup | None) -> None:
        self.functions: list[ExactArray] = []
        self.symmetries = {identity: 0}
        self._group = group
        self._found = {(math.inf,) * len(identity.offline): (NOWHERE, 0)}
        self._by_canonical_form: dict[tuple[float, ...], tuple[int, Indices]] = {}

    def find(self, function: ExactArray) -> tuple[int, int]:
        """The number of its orbit, and of the symmetry that renames it to the function kept."""
        if (key := tuple(function.tolist())) not in self._found:
            self._found[key] = self._place(function)
            if self._found[key][0] == len(self.functions):
                self.functions.append(function.copy())
        return self._found[key]

    def _place(self, function: ExactArray) -> tuple[int, int]:
        new = len(self.functions)
        if self._group is None:
            return new, 0
        own = self._group.canonical(function)
        form = tuple(function[own[: len(function)]].tolist())
        number, kept = self._by_canonical_form.setdefault(form, (new, own))
        element = np.empty_like(own)
        element[own] = kept
        symmetry = self._group.symmetry(element)
        return number, self.symmetries.setdefault(symmetry, len(self.symmetries))


def real_inputs(identity: Symmetry, steps: Iterable[tuple[int, Symmetry]]) -> list[int]:
    """The inputs of a path, in the names at its start. A step is an input and then a renaming."""
    frame = identity
    inputs = []
    for letter, symmetry in steps:
        inputs.append(frame.inputs.index(letter))
        frame = frame.then(symmetry)
    return inputs
