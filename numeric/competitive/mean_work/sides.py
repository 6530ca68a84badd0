"""A round: solve both sides, follow the adversary's worst play, and add points along it.

The two errors along that play are those of value_iteration/refining.py. An interpolation error
gives the policy a point, and a Bellman residual gives the adversary one.
"""

import math

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric import markov
from piste.numeric.arrays import Floats, Indices
from piste.numeric.competitive.mean_work.adversary import AdversaryValues
from piste.numeric.competitive.settings import Settings
from piste.numeric.competitive.slopes import STEEPER
from piste.numeric.competitive.value_iteration.backups import Backups
from piste.numeric.competitive.value_iteration.interpolation import Mixtures
from piste.numeric.competitive.value_iteration.points import Edges, Points, finite, on_the_grid
from piste.numeric.competitive.value_iteration.refining import occupation_of, worst_first
from piste.numeric.competitive.value_iteration.upper import UpperValues, weight_of_hindsight
from piste.numeric.lp import NOISE
from piste.numeric.markov import Potential
from piste.numeric.work_functions.graph import Graph

_LEAST_RISE = 1e-3
"""A play that rises less in each step is treated as if it rose by this much."""

_LEAST_MASS = 1e-7
"""A smaller chance of one of hindsight's states is noise."""


class Sides:
    """The policy's points and the adversary's, on a graph of supports."""

    def __init__(self, graph: Graph, settings: Settings) -> None:
        self.graph, self.settings = graph, settings
        self.lower = AdversaryValues(graph)
        self.hindsight = self.lower.graph
        self.upper = UpperValues(graph, rival=self.hindsight)
        for side in (self.lower, self.upper):
            side.potential = side.potential._replace(ratio=graph.contest.objective.even)

    @property
    def gap(self) -> float:
        """Between the present strategies."""
        if self.upper.is_hopeless:
            return math.inf
        return self.upper.potential.ratio - self.lower.potential.ratio

    def solve(self, budget: WorkBudget) -> None:
        """Both sides, with the present points."""
        for _ in range(self.settings.iterations):
            self.lower.improve(self.graph.least_ratio, budget)
        for _ in range(self.settings.iterations):
            self.upper.improve(self.lower.potential.ratio, budget)

    def refine(self, share: float, may_forget: bool, budget: WorkBudget) -> None:
        """Add points to both sides. Errors below that share of their mean stay."""
        upper, lower, settings = self.upper, self.lower, self.settings
        vectors = lower.alpha_vectors()
        least = Potential(lower.potential.ratio, vectors.value_at(upper.points))
        replies = upper.optimistic(least, budget)
        visits, mean_error = self._worst_play()
        tolerance = share * mean_error
        occupation = self._occupation(replies, visits, tolerance)
        met = np.flatnonzero(occupation > settings.rare_edge / len(occupation))
        edges, occupation = upper.edges.only(met), occupation[met]
        backups = vectors.backups(edges, budget)

        allowed = weight_of_hindsight(self.graph, least.ratio) * replies.rise
        errors = (replies.paid - allowed + replies.onward @ least.values)[met] - backups.total
        worst = worst_first(errors, occupation, tolerance)[: self._room(upper)]
        arrivals = self._arrivals(edges, backups, worst)

        allowance = self.graph.allowance(least.ratio, edges.node, edges.letter)
        residuals = backups.total - allowance - least.values[edges.point]
        worst = worst_first(residuals, occupation, tolerance)[: self._room(lower)]
        highest = vectors.highest(upper.points)
        departures = self._departures(edges, backups, worst, highest)

        is_needed = upper.needed_by(replies, met)
        used = np.append(backups.used, highest[is_needed])
        upper.age(is_needed, may_forget)
        lower.age(np.isin(np.arange(len(lower.points)), used), may_forget)
        if max(errors.max(), residuals.max()) < settings.finest * mean_error:
            upper.potential = least  # for the reason that `ValueFunctions.refine` gives
        upper.renew(arrivals, 1, budget)
        lower.renew(departures, 1, budget)

    def _room(self, side: UpperValues) -> int:
        return self.settings.new_points + int(self.settings.mixing_growth * len(side.points))

    def _worst_play(self) -> tuple[Floats, float]:
        """Against the policy: each point's visits, and the gap times the mean rise of a step.

        The errors along a play must have that mean. Idle steps lose ties. In an endless play they
        do not count, since it may linger on them for any time.
        """
        upper, process = self.upper, self.upper.process
        actions = process.best_actions(upper.worth + NOISE * process.rise)
        visits = markov.DiscountedChain(process.chain(actions), upper.discount).visits()
        rises = process.rise[actions]
        busy = visits[(np.abs(rises) > NOISE) | (not self.graph.contest.endless)].sum()
        rise = float(visits @ rises / busy) if busy else 1
        return visits, min(self.gap, 1) * max(rise, _LEAST_RISE)

    def _occupation(self, replies: Mixtures, visits: Floats, tolerance: float) -> Floats:
        """[edge]: its share of a long play from the start, and of short ones from the `visits`.

        The long play must seldom start anew, or that would hide the errors. So it can stray far
        from the policy's worst cycle, which the short ones keep in view.
        """
        upper, settings = self.upper, self.settings
        temperature = np.full(len(visits), settings.temperature * tolerance)
        long = occupation_of(upper, replies, temperature, min(settings.restart, tolerance))
        if not self.graph.contest.endless:
            return long
        short = occupation_of(upper, replies, temperature, settings.early_restart, visits)
        return (long + short) / 2

    def _arrivals(self, edges: Edges, backups: Backups, chosen: Indices) -> Points:
        """The policy's new points: where the best replies on these edges lead."""
        edges = edges.only(chosen)
        mass = on_the_grid(edges.mass, backups.flows[chosen])
        new = Points.plain(edges.head, mass).with_work(edges.work, self.hindsight)
        old = self.upper.points.only(edges.point)
        return new.joined(*beyond(old, new, self.hindsight, self.settings))

    def _departures(
        self, edges: Edges, backups: Backups, chosen: Indices, highest: Indices
    ) -> Points:
        """The adversary's new points: the backups' mixtures, as seen from before the input.

        Each takes over from the vector that is `highest` at its edge's point.
        """
        edges, slope, per_work = edges.only(chosen), backups.slope[chosen], backups.per_work[chosen]
        later = np.where(per_work < _LEAST_MASS * per_work.sum(axis=1, keepdims=True), per_work, 0)
        later /= later.sum(axis=1, keepdims=True)
        work = self.upper.points.work[edges.point]
        came_from = (work[..., None] + self.hindsight.price[edges.letter]).argmin(axis=1)
        mass = np.einsum("et,ets->es", later, np.eye(later.shape[1])[came_from])
        owed = (edges.price + slope[:, None]).min(axis=2)
        new = Points.plain(edges.node, mass).with_work(-owed, self.graph)
        old = self.lower.points.only(highest[edges.point])
        return new.joined(*beyond(old, new, self.graph, self.settings))


def beyond(old: Points, new: Points, rival: Graph, settings: Settings) -> list[Points]:
    """The first few steps from an old point to a new one, each taken many times over.

    Where an input changes a point only a little, single steps would take hundreds of rounds. Where
    states drift apart, the best work function may be a limit, so a steep one is also multiplied.
    """
    chosen = np.flatnonzero(old.node == new.node)[: settings.extrapolated]
    start, end = old.only(chosen), new.only(chosen)
    result = []
    for factor in settings.extrapolations:
        mass = (start.mass + factor * (end.mass - start.mass)).clip(0)
        work = finite(start.work) + factor * (finite(end.work) - finite(start.work))
        points = Points.near(start.node, mass / mass.sum(axis=1, keepdims=True))
        result.append(points.with_work(work, rival))
    steep = end.only(finite(end.work).max(axis=1) > finite(rival.price).max())
    return [*result, steep.with_work(STEEPER * steep.work, rival)]
