"""From below: the best adversary with given slopes, as one linear program.

A slope h(s) at a node says how much more the future costs an algorithm in one state than another.
The adversary is a Markov chain on the slopes. At each it mixes steps, so that from every state the
algorithm's cost plus the next slope is at least this slope plus a gain. It maximises the gain for
each unit of rise. Any slopes give a true bound; the right ones give the optimum.

This is Yao's principle (1977), with the adversary's distribution as an occupation measure.
"""

from dataclasses import dataclass

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, Indices, Mask, matches
from piste.numeric.competitive.slopes import Slopes, least_ahead
from piste.numeric.lp import LinearProgram
from piste.numeric.work_functions import paths
from piste.numeric.work_functions.graph import Graph

_NUDGE = 0.003
"""The offsets' total cost beside the ratio's 1: enough to guide, too little to change much."""

_FEW_STEPS = 16
"""A slope uses about one step for each state. Where it has many more, they are added as needed."""

_MODEST = 100
"""A row with greater gains is scaled down to this, or floats could not meet HiGHS's tolerance."""

_NEVER = 1e-15
"""A move that is made less often is rounding error."""


class Steps:
    """What the adversary can do at a node: give an input and name the next slope, or stop.

    A stop has a negative letter, and leads to slope 0. `values` [step, state] is the least that the
    algorithm pays for a step, with the next slope.
    """

    def __init__(self, graph: Graph, slopes: Slopes) -> None:
        tails, letters, heads = graph.edges
        edge, after = matches(heads, slopes.node[1:])
        tails, letters, after = tails[edge], letters[edge], after + 1
        arriving = graph.at_tail(slopes.values[after], tails, letters)
        ahead = least_ahead(graph.floats(graph.costs.move), letters, arriving)
        ends, stops = graph.stops
        self.node = np.append(tails, ends)
        self.letter = np.append(letters, stops)
        self.after = np.append(after, np.zeros_like(ends))
        self.is_basic: Mask = np.isin(slopes.values[self.after], (0, np.inf)).min(axis=1)
        """Whether it is a stop or leads to a flat slope. These alone keep the future bounded."""
        self.rise = graph.floats(graph.rise[self.node, self.letter])
        self.fixed = graph.allowance(0, self.node, self.letter)
        values = np.vstack([ahead, np.zeros((len(ends), ahead.shape[1]))])
        self.values: Floats = np.where(graph.possible[self.node], values, 0)
        if len(graph.start) > 1:  # the algorithm cannot pick the one that suits it best
            means = self.values[self.node == 0] @ graph.start_mass
            self.values[self.node == 0] = np.where(graph.at_start, means[:, None], 0)


@dataclass(frozen=True)
class FloatChain:
    """An adversary's moves between slopes, with how often it makes each.

    The moves that it makes form one recurrent class. `ratio` is what the chain itself achieves.
    """

    slopes: Slopes
    before: Indices  # [move]
    letter: Indices  # [move]; a stop is negative
    after: Indices  # [move]
    occupation: Floats  # [move]
    ratio: float
    work: Floats | None = None  # [slope, hindsight's state]
    """Set if the nodes know only their supports."""

    @property
    def recurrent(self) -> Indices:
        return np.flatnonzero(self.occupation)

    @property
    def used(self) -> Slopes:
        return self.slopes.only(np.unique(self.before[self.recurrent]))


class AdversaryProgram:
    """Stated for the algorithm, who picks a distribution μ and an offset v at each slope h.

    Each step from there, with its values a, must satisfy

        (a − h)·μ + v(next slope) − v ≤ ratio × rise + fixed_factor × fixed.

    The least ratio is the bound, and the rows' prices are the chain.
    """

    def __init__(self, graph: Graph, slopes: Slopes) -> None:
        self.graph, self.slopes = graph, slopes
        self.steps = steps = Steps(graph, slopes)
        self.program = program = LinearProgram()
        self.ratio = program.variables(1)
        self.offset = program.variables(len(slopes), floor=-np.inf)
        if not graph.contest.additive:
            program.ceiling[self.offset[0]] = 0

        self.owner, self.state = np.nonzero(slopes.values < np.inf)
        self.mass = program.variables(len(self.owner))
        totals = program.rows(len(slopes), bound=1, equal=True)
        program.add(totals[self.owner], self.mass, 1)

        self.before, self.step = before, step = matches(slopes.node, steps.node)
        own = slopes.values[before]
        gains = np.where(own < np.inf, steps.values[step] - own, 0)  # [move, state]
        self._shrink = shrink = _MODEST / np.abs(gains).max(axis=1).clip(_MODEST)
        self.moves = program.rows(len(step), bound=shrink * steps.fixed[step])
        goes_on = steps.letter[step] >= 0
        ahead = self.offset[steps.after[step[goes_on]]]
        program.add(self.moves[goes_on], ahead, shrink[goes_on])
        program.add(self.moves, self.offset[before], -shrink)
        program.add(self.moves, self.ratio, -shrink * steps.rise[step])
        move, mass = matches(before, self.owner)
        program.add(self.moves[move], self.mass[mass], shrink[move] * gains[move, self.state[mass]])

        is_crowded = np.bincount(before)[before] > _FEW_STEPS
        later = is_crowded & ~steps.is_basic[step]
        program.defer(self.moves[later], before[later])

    def best(self, budget: WorkBudget) -> FloatChain | None:
        """Most slopes are off the best chain, and the simplex method would wander among their
        offsets. A first solve therefore gives each a small cost."""
        program = self.program
        # With a lower floor, the dual is a chain even if it gains nothing.
        program.floor[self.ratio] = self.graph.least_ratio - 1
        if not program.is_large:
            nudge = program.costs(self.offset, _NUDGE / len(self.slopes))
            program.solve(program.costs(self.ratio) + nudge, budget)
        if (found := program.solve(program.costs(self.ratio), budget)) is None:
            return None
        return self.chain(found.prices[self.moves] * self._shrink)

    def chain(self, occupation: Floats) -> FloatChain | None:
        return chain_of(self.graph, self.slopes, self.steps, self.before, self.step, occupation)


def chain_of(
    graph: Graph, slopes: Slopes, steps: Steps, before: Indices, step: Indices, occupation: Floats
) -> FloatChain | None:
    """One recurrent class in which the optimum rises, or None if there is none.

    A move takes a `step` from the slope `before`. Steep slopes magnify a solver's errors in
    `occupation`. So only the shares of the moves at each slope are taken from it, and the ratio is
    computed from the chain.
    """
    letter, after, rise = steps.letter[step], steps.after[step], steps.rise[step]
    may_be_made = (letter >= 0) | (not graph.contest.additive)
    moves = np.flatnonzero((occupation > _NEVER) & may_be_made)
    labels = paths.components(len(slopes), before[moves], after[moves])
    moves = moves[labels[before[moves]] == labels[after[moves]]]
    rises = np.bincount(labels[before[moves]], occupation[moves] * rise[moves], len(slopes))
    if rises.max() <= 0:
        return None
    moves = moves[labels[before[moves]] == rises.argmax()]
    steady = np.zeros(len(occupation))
    steady[moves] = paths.stationary(before[moves], after[moves], occupation[moves])
    ratio = _ratio_of(slopes, steps, before[moves], step[moves], steady[moves])
    return FloatChain(slopes, before, letter, after, steady, ratio)


def _ratio_of(
    slopes: Slopes, steps: Steps, before: Indices, step: Indices, weight: Floats
) -> float:
    """At each slope the algorithm is in the state that suits it best."""
    gains = np.zeros(slopes.values.shape)
    np.add.at(gains, before, weight[:, None] * (steps.values[step] - slopes.values[before]))
    least = np.where(slopes.values < np.inf, gains, np.inf).min(axis=1)
    return float((least.sum() - weight @ steps.fixed[step]) / (weight @ steps.rise[step]))
