"""Two small graphs in place of one that is too large, and a record of where they are coarse."""

import math
from dataclasses import replace

import numpy as np

from piste.model import limits
from piste.model.general.forecasts import FollowedAdvice
from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, Indices
from piste.numeric.work_functions.building import most_nodes, unrolled
from piste.numeric.work_functions.functions import NOWHERE, TooLargeError, WorkFunctions
from piste.numeric.work_functions.graph import Graph
from piste.numeric.work_functions.subset import Subset
from piste.numeric.work_functions.totals import KeptTotals, Placing


class Abstraction:
    """A policy's bound is true on the graph `below`, and an adversary's on the graph `above`."""

    def __init__(self, subset: Subset, budget: WorkBudget) -> None:
        self.subset, self.contest = subset, subset.contest
        self.totals = None
        """With advice, until all totals are kept."""
        if isinstance(self.contest.forecast, FollowedAdvice):
            self.totals = KeptTotals(float(self.contest.robustness or 0))
        self._scale = 0.0
        """That of the first graph serves all, so that slopes carry over."""
        self.build(1, budget)

    def build(self, ratio: float, budget: WorkBudget, most: float = math.inf) -> None:
        """Both graphs, from what is kept now. `ratio` is a guess at the answer."""
        placings: tuple[Placing | None, Placing | None] = None, None
        if self.totals is not None:
            placings = self.totals.nearest(ratio), self.totals.exact()
        self.below, self.above = (
            self._graph(self.subset.below(), placings[0], True, most, budget),
            self._graph(self.subset.above(), placings[1], False, most, budget),
        )
        self.forget_the_plays()

    def _graph(
        self,
        functions: WorkFunctions,
        placing: Placing | None,
        is_the_policys: bool,
        most: float,
        budget: WorkBudget,
    ) -> Graph:
        costs = self.subset.online, self.subset.offline
        forgets = is_the_policys and placing is not None
        graph = unrolled(self.contest, *costs, functions, most, budget, placing, forgets)
        self._scale = self._scale or graph.scale
        return replace(graph, scale=self._scale)

    def forget_the_plays(self) -> None:
        self._use = np.zeros(self.subset.errors.shape)  # [member, input]
        self._use_below = np.zeros(self.below.following.shape)  # [node, input]

    def count(self, graph: Graph, nodes: Indices, letters: Indices, weights: Floats) -> None:
        """The steps of one adversary's play. Stops need no refinement."""
        counts = (letters >= 0) & (weights > 0)
        nodes, letters, shares = nodes[counts], letters[counts], weights[counts] / weights.sum()
        np.add.at(self._use, (graph.function[nodes], letters), shares)
        if graph is self.below:
            np.add.at(self._use_below, (nodes, letters), shares)

    @property
    def errors(self) -> Floats:
        """[member, input]: about what each edge adds to the gap, in the plays that were counted."""
        result: Floats = self._use * self.subset.errors / self.below.scale
        return result

    @property
    def is_exact(self) -> bool:
        """Whether the policy's graph is the whole one."""
        return self.totals is None and not self.subset.errors[self.below.function].any()

    def grow(self, least_error: float, room: int, ratio: float, budget: WorkBudget) -> bool:
        """Keep up to `room` more functions, and as many totals. False if none is new."""
        if len(self.below) >= most_nodes(self.subset.online, self.subset.offline):
            return False
        room = min(room, limits.GRAPH_NODES - len(self.subset))
        has_grown = self.subset.grow(self._use, least_error * self.below.scale, room, budget)
        if self.totals is not None:
            has_grown |= self.totals.grow(self.below, self._use_below, room)
        if has_grown:
            self.build(ratio, budget)
        return has_grown

    def fill(self, count: int, budget: WorkBudget) -> None:
        """Keep that many more functions, the nearest to the start."""
        use = np.zeros(self._use.shape)
        use[self.below.function] = 1 / (1 + self.below.depth[:, None])
        if self.subset.grow(use, 0, count, budget):
            self.build(1, budget)

    def keep_all_totals(self, budget: WorkBudget) -> bool:
        """False if the graphs would be too large."""
        kept, self.totals = self.totals, None
        try:
            self.build(1, budget, most_nodes(self.subset.online, self.subset.offline))
        except TooLargeError:
            self.totals = kept
        return self.totals is None

    def nearest(self, graph: Graph, other: Graph, off_track: bool = False) -> Indices:
        """[node of the graph]: the node of the other that is most like it.

        With `off_track`, that is one at which the forecast has failed, where there is such a node.
        """
        numbers = {label: node for node, label in enumerate(other.labels)}
        result = np.full(len(graph), NOWHERE)
        for node, label in enumerate(graph.labels):
            failed = numbers.get(label._replace(tally=None), NOWHERE)
            result[node] = failed if off_track else numbers.get(label, failed)
        lost = result == NOWHERE
        result[lost] = self.subset.nearest(graph.function[lost], other.function)
        return result
