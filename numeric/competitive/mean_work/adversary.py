"""The value function from below, by the policy's own method with the two players exchanged.

The adversary must serve its inputs too, so it moves a distribution over hindsight's states. It
keeps track of the algorithm by a work function, whose rises are what any algorithm must pay. That
work function is a slope with its sign changed, and so each point is an α-vector.
"""

from dataclasses import replace

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric import markov
from piste.numeric.arrays import Indices, Mask
from piste.numeric.competitive.value_iteration.backups import AlphaVectors
from piste.numeric.competitive.value_iteration.interpolation import Interpolation, Mixtures, Weights
from piste.numeric.competitive.value_iteration.lower import SHUNNED, SURPLUS
from piste.numeric.competitive.value_iteration.points import Edges, Points, finite
from piste.numeric.competitive.value_iteration.upper import (
    UpperValues,
    process_of,
    weight_of_hindsight,
)
from piste.numeric.markov import DecisionProcess, Potential
from piste.numeric.tiny_programs import Basis
from piste.numeric.work_functions.graph import Graph
from piste.numeric.work_functions.supports import mirrored

_DISCOUNT, _TOLL = 1e-12, 1e-8
"""The toll is taken off each step's gain, or a loop in which nobody pays would serve as a stop.
Over the discount, it is far more than the start can gain."""

_STRANDED = 1e6
"""The price from a state of the benchmark that cannot serve the input. No good chain pays it."""


class AdversaryValues(UpperValues):
    """The potential is what the adversary can still gain beyond the allowance."""

    _unrated = -UpperValues._unrated

    def __init__(self, graph: Graph) -> None:
        self.algorithm = graph
        super().__init__(mirrored(graph), rival=graph)
        self.discount = _DISCOUNT if graph.contest.endless else 0

    def _between(self, points: Points) -> Interpolation:
        edges = Edges.of(self.graph, points, self.algorithm)
        is_stranded = (edges.price == np.inf).all(axis=2, keepdims=True)
        way_out = is_stranded & self.graph.possible[edges.head, None]
        edges = replace(edges, price=np.where(way_out, _STRANDED, edges.price))
        return Interpolation(points, edges)

    def _best(self, ahead: Potential, basis: Basis | None, budget: WorkBudget) -> Mixtures:
        weights = Weights(price=weight_of_hindsight(self.graph, ahead.ratio), rise=1)
        return self._interpolation.best(-ahead.values, basis, budget, weights)

    def _process(self) -> DecisionProcess:
        steps = replace(self.mixtures, paid=self.mixtures.rise, rise=self.mixtures.paid)
        process = process_of(self.graph, self.points.node, self.edges, steps)
        for_a_stop = SHUNNED if self.graph.contest.additive else 0
        return replace(
            process, cost=np.where(process.arrival > 0, process.cost - _TOLL, for_a_stop)
        )

    def improve(self, least: float, budget: WorkBudget) -> None:
        """The ratio is that at which the best chain from the start just gains."""
        self._reply(budget)
        self.potential = self.process.least_potential(self.potential, self.discount, least, SURPLUS)

    @property
    def actions(self) -> Indices:
        """[point]: the best one."""
        return self.process.best_actions(self.worth)

    def within_reach(self, starts: Mask) -> Mask:
        """The adversary needs no reply to an input that it does not give."""
        return markov.within_reach(self.process.chain(self.actions), starts)

    def alpha_vectors(self) -> AlphaVectors:
        ratio, offsets = self.potential
        points, weight = self.points, weight_of_hindsight(self.graph, ratio)
        values = offsets[:, None] - finite(points.work)
        return AlphaVectors(points.node, values, -weight * points.mass)
