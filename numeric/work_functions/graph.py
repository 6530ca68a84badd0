"""The graph on which a competitive ratio is a game. The adversary walks it, input by input."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from piste.model.general.contest import Contest
from piste.model.general.forecasts import PredictedInputs
from piste.model.general.objectives import COST_RATIO
from piste.model.general.symmetry import Permutation, Symmetry
from piste.numeric.arrays import Floats, Indices, Mask
from piste.numeric.work_functions.costs import Costs, ExactArray
from piste.numeric.work_functions.functions import WorkFunctions

STOP, CAME_TRUE = -1, -2
"""The two ways to end an input. They stand where an input's number would."""


class Tally(NamedTuple):
    """Where a forecast stands, with the two totals so far."""

    track: int
    reference: int
    hindsight: int
    names: Permutation | None = None
    """Where edges rename the inputs: the node's name for each of the forecast's."""


class Label(NamedTuple):
    """What tells nodes apart. `day` stays 0 if inputs have any length."""

    function: int
    day: int
    tally: Tally | None


@dataclass(frozen=True)
class Graph:
    """Node 0 is the start. A node has a work function and, with a finite horizon, a day.

    At a node the adversary gives an input, or makes one of two stops: STOP ends the input, and
    CAME_TRUE ends one on which the forecast was right. Each such step allows the algorithm

        ratio × rise + fixed_factor × fixed.

    Without a forecast, the objective gives `rise` and `fixed`, and the factor is 1. With one, the
    factor is the robustness, and hindsight's rise is in `fixed`. CAME_TRUE then takes all of that
    back, and puts the reference cost in `rise`.

    An edge may rename the states. Its tail's names hold for the move, and its head's afterwards.
    """

    contest: Contest
    costs: Costs
    offline: Costs
    work_functions: WorkFunctions
    labels: Sequence[Label]  # [node]
    function: Indices  # [node]
    depth: Indices  # [node], in rising order
    following: Indices  # [node, input]; negative where the input cannot come
    renaming: Indices  # [node, input]: the number of a symmetry
    may_end: Mask  # [node, stop]; the stops are negative, and so index the last two columns
    rise: ExactArray  # [node, input or stop]
    fixed: ExactArray  # [node, input or stop]
    scale: float
    """A power of two near hindsight's usual rise. Linear programs count in it."""
    reference: ExactArray | None = None  # [node, input]
    """Set if a node's totals are only near the true ones, so that CAME_TRUE is no sure guide. It is
    what each input adds to the reference cost, or inf off the track."""

    def __len__(self) -> int:
        return len(self.function)

    @property
    def functions(self) -> ExactArray:
        """[function, hindsight's state]"""
        return self.work_functions.values

    @property
    def symmetries(self) -> Sequence[Symmetry]:
        return self.work_functions.symmetries

    @property
    def fixed_factor(self) -> Fraction:
        if self.contest.forecast is None:
            return Fraction(1)
        return self.contest.robustness or Fraction(0)

    @cached_property
    def hindsight(self) -> ExactArray:
        """[node, input]: what hindsight pays."""
        is_the_rise = self.contest.forecast is None and self.contest.objective == COST_RATIO
        return (self.rise if is_the_rise else self.fixed)[:, :CAME_TRUE]

    @cached_property
    def least_ratio(self) -> int:
        """No search need look lower. It is negative where an algorithm may beat the benchmark."""
        if self.contest.benchmark is None or self.contest.objective == COST_RATIO:
            return 0
        steps = int(min(self.contest.problem.horizon, self.possible.sum()))
        return -steps * int(self.fixed.max()) // int(self.rise[self.rise > 0].min())

    @cached_property
    def edges(self) -> tuple[Indices, Indices, Indices]:
        return edges_of(self.following)

    @property
    def may_stop(self) -> Mask:
        """[node]: whether an input may end here."""
        return self.may_end[:, STOP]

    @cached_property
    def stops(self) -> tuple[Indices, Indices]:
        """Each stop's node, and which stop it is."""
        nodes, columns = np.nonzero(self.may_end)
        return nodes, columns + CAME_TRUE

    @cached_property
    def inner(self) -> Mask:
        """[node]: whether another input can come."""
        return np.asarray((self.following >= 0).any(axis=1))

    @cached_property
    def levels(self) -> list[slice]:
        """The nodes, by their distance from the start."""
        bounds = np.searchsorted(self.depth, np.arange(self.depth[-1] + 2))
        return [slice(first, end) for first, end in pairwise(bounds.tolist())]

    @cached_property
    def new_names(self) -> Indices:
        """[symmetry, state]: the state's name at an edge's head."""
        return np.array([symmetry.states for symmetry in self.symmetries])

    @cached_property
    def old_names(self) -> Indices:
        """[symmetry, state]: the state's name at an edge's tail."""
        return np.argsort(self.new_names, axis=1)

    def at_tail(self, values: ExactArray, nodes: Indices, letters: Indices) -> ExactArray:
        """[edge, state]: values that go by the heads' names of the states, by the tails' names."""
        if len(self.symmetries) == 1:
            return values
        return np.take_along_axis(values, self.new_names[self.renaming[nodes, letters]], axis=1)

    def at_head(self, values: ExactArray, nodes: Indices, letters: Indices) -> ExactArray:
        """The reverse of `at_tail`."""
        if len(self.symmetries) == 1:
            return values
        return np.take_along_axis(values, self.old_names[self.renaming[nodes, letters]], axis=1)

    def edges_from(self, level: slice) -> tuple[Indices, Indices, Indices]:
        tails, letters, heads = edges_of(self.following[level])
        return tails + level.start, letters, heads

    @cached_property
    def support(self) -> Mask:
        """[node, state]: the states that a first policy keeps to.

        They are those that hindsight needs, unless a benchmark or a forecast points elsewhere.
        """
        forecast = self.contest.forecast
        if self.offline is not self.costs or not isinstance(forecast, PredictedInputs | None):
            return self.possible
        needed: Mask = (self.functions != math.inf)[self.function]
        if forecast is not None:
            on_track = [label.tally is not None for label in self.labels]
            needed[on_track] = self.possible[on_track]
        return needed

    @property
    def start(self) -> Mapping[int, Fraction]:
        """The chance of each state before the first input. Only a subgame has several."""
        return {self.costs.origin: Fraction(1)}

    @cached_property
    def start_mass(self) -> Floats:
        """[state]: the same in floats."""
        return np.array([float(self.start.get(state, 0)) for state in range(len(self.costs.lag))])

    @cached_property
    def at_start(self) -> Mask:
        """[state]: where the algorithm can be before the first input."""
        return np.isin(np.arange(len(self.costs.lag)), list(self.start))

    @cached_property
    def possible(self) -> Mask:
        """[node, state]: the states in which an algorithm can be."""
        allowed = (self.costs.move != math.inf).astype(np.float32)
        result = np.zeros((len(self), len(self.costs.lag)), bool)
        result[0] = self.at_start
        while True:
            count = result.sum()
            for level in self.levels:
                tails, letters, heads = self.edges_from(level)
                reached = (result[level] @ allowed)[letters, tails - level.start] > 0
                np.logical_or.at(result, heads, self.at_head(reached, tails, letters))
            if result.sum() == count or not self.contest.endless:
                return result

    def floats(self, values: ExactArray) -> Floats:
        """Costs as the linear programs count them."""
        return values.astype(np.float64) / self.scale

    @cached_property
    def price(self) -> Floats:
        return self.floats(self.costs.price)

    @cached_property
    def longest_rise(self) -> int:
        """Hindsight pays no more on a way that meets each node at most once with each state."""
        steps = min(self.contest.problem.horizon, self.possible.sum())
        return int(steps) * int((self.rise + self.fixed)[:, :CAME_TRUE].max())

    @cached_property
    def float_factor(self) -> Fraction:
        """What the linear programs get for `fixed_factor`, since floats cannot bear a huge one.

        A robustness is cut off where every policy that sees only its node and state, and has a
        finite ratio at all, keeps it.
        """
        rises = self.fixed[:, :CAME_TRUE]
        if not rises.any():
            return self.fixed_factor
        dearest = self.costs.move[self.costs.move != math.inf].max()
        enough = int(self.possible.sum()) * int(dearest) // int(rises[rises > 0].min()) + 1
        return min(self.fixed_factor, Fraction(enough))

    def allowance(self, ratio: float, nodes: Indices, letters: Indices) -> Floats:
        """[step]: what these inputs or stops allow the algorithm, at this ratio."""
        rise = self.floats(self.rise[nodes, letters])
        fixed = self.floats(self.fixed[nodes, letters])
        return ratio * rise + float(self.float_factor) * fixed


def edges_of(following: Indices) -> tuple[Indices, Indices, Indices]:
    """Each edge's tail, input and head."""
    tails, letters = np.nonzero(following >= 0)
    return tails, letters, following[tails, letters]
