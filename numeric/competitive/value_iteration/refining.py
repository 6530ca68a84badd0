"""Add points and slopes where the gap between the two value functions comes from.

Let the adversary make its worst play against the policy, while the algorithm replies as if the
future cost no more than the α-vectors say. Along that play the gap is made up of two errors:

- The *interpolation error* is what a mixture of points costs beyond the best reply. That reply's
  distribution becomes a point.
- The *Bellman residual* is what the best reply costs beyond the α-vectors. Their mixture in that
  backup becomes a slope.

This is the heuristic search value iteration of Smith and Simmons (2004), on all paths at once.
"""

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric import markov
from piste.numeric.arrays import Floats, Indices
from piste.numeric.competitive import slopes
from piste.numeric.competitive.settings import Settings
from piste.numeric.competitive.slopes import Slopes
from piste.numeric.competitive.strategies import Strategies
from piste.numeric.competitive.value_iteration.backups import AlphaVectors, Backups
from piste.numeric.competitive.value_iteration.interpolation import Mixtures
from piste.numeric.competitive.value_iteration.lower import LowerValues
from piste.numeric.competitive.value_iteration.points import Edges, Points, on_the_grid
from piste.numeric.competitive.value_iteration.upper import UpperValues
from piste.numeric.lp import NOISE
from piste.numeric.markov import Potential


class ValueFunctions:
    """Both sides of the value function, and the steps that bring them together."""

    def __init__(self, best: Strategies, settings: Settings) -> None:
        self.graph = graph = best.graph
        self.settings = settings
        first = slopes.flat(graph).extended(graph, [_moderate(best.chain.slopes)])
        self.lower = LowerValues(graph, first, np.zeros(len(first)), best.chain.ratio)
        policy = best.policy
        known = None if policy is None else Points.near(policy.memory.node, policy.mass)
        self.upper = UpperValues(graph, known)

    def solve(self, best: Strategies, may_draw: bool, budget: WorkBudget) -> None:
        """Both sides, with the present points and slopes. `best` is offered what they find."""
        for _ in range(self.settings.iterations):
            self.lower.improve(budget)
        best.offer_chain(self.lower.chain())
        # An iteration carries a gain one level back. With single points it costs little.
        for _ in range(self.settings.iterations if self.upper.draws else len(self.graph.levels)):
            before = self.upper.potential.values
            self.upper.improve(best.chain.ratio, budget)
            if np.allclose(before, self.upper.potential.values, rtol=0, atol=NOISE):
                break
        if may_draw and self.upper.draws:
            best.offer_mixed(self.upper.policy())

    def gap(self, lower: float) -> float:
        """With a forecast, it shows as the potential that the start still needs."""
        ratio, potential = self.upper.potential
        return max(ratio - lower, 0 if self.graph.contest.additive else float(potential[0]))

    def refine(self, gap: float, share: float, may_forget: bool, budget: WorkBudget) -> Points:
        """Add slopes, and return the points to add. Errors far below that share of the gap stay."""
        upper, settings = self.upper, self.settings
        least = settings.least_error * share * gap
        vectors = self.lower.alpha_vectors()
        values = vectors.value_at(upper.points)
        replies = upper.optimistic(Potential(self.lower.ratio, values), budget)
        occupation = self._occupation(replies, values, gap)
        self.lower.attend_to(int(np.bincount(upper.edges.node, occupation).argmax()))
        rare = settings.rare_edge / len(occupation) if upper.draws else NOISE
        met = np.flatnonzero(occupation > rare)
        edges, occupation = upper.edges.only(met), occupation[met]
        backups = vectors.backups(edges, budget)

        residuals = self._residuals(edges, backups, values)
        ranked = worst_first(residuals, occupation, least)
        used = np.append(backups.used, vectors.highest(upper.points))
        self._add_slopes(vectors, self._slopes_of(edges, backups, ranked), used, least, budget)

        errors = (replies.paid + replies.onward @ values)[met] - backups.total
        if max(errors.max(initial=0), residuals.max(initial=0)) < settings.finest * gap:
            # These replies are as good as the α-vectors say. Ties can hide them from policy
            # iteration, where inputs on which nothing rises keep every potential level.
            upper.potential = Potential(self.lower.ratio, values)
        room = settings.new_points + int(settings.growth * len(upper.points))
        worst = worst_first(errors, occupation, least)[:room]
        upper.age(upper.needed_by(replies, met), may_forget)
        return Points.plain(edges.head[worst], on_the_grid(edges.mass[worst], backups.flows[worst]))

    def _occupation(self, replies: Mixtures, values: Floats, gap: float) -> Floats:
        """[edge]: its share of the play.

        The temperature is the gap. Where single points are still out of reach, penalties swamp the
        potential. So there it is the distance between the two sides, and every input is tried.
        """
        upper = self.upper
        apart = upper.potential.values - values
        temperature = np.full(len(apart), gap) if upper.draws else np.maximum(apart - apart[0], gap)
        return occupation_of(upper, replies, temperature, self.settings.restart)

    def _residuals(self, edges: Edges, backups: Backups, values: Floats) -> Floats:
        allowance = self.graph.allowance(self.lower.ratio, edges.node, edges.letter)
        return backups.total - allowance - values[edges.point]

    def _slopes_of(self, edges: Edges, backups: Backups, chosen: Indices) -> Slopes:
        graph, node, letter = self.graph, edges.node[chosen], edges.letter[chosen]
        ahead = np.where(graph.possible[edges.head], backups.slope, np.inf)[chosen]
        return slopes.lowest(graph, node, letter, graph.at_tail(ahead, node, letter))

    def _add_slopes(
        self,
        vectors: AlphaVectors,
        learnt: Slopes,
        used: Indices,
        least: float,
        budget: WorkBudget,
    ) -> None:
        """Also those that mend the chain where it is weakest. The vectors in `used` are kept."""
        graph, lower, settings = self.graph, self.lower, self.settings
        on_the_chain = lower.visits > settings.rare_slope * lower.visits.sum()
        weakest = lower.weakest.only(on_the_chain)
        edges = Edges.of(graph, weakest)
        backups = vectors.backups(edges, budget)
        residuals = self._residuals(edges, backups, vectors.value_at(weakest))
        worthwhile = np.flatnonzero(residuals > least)
        mending = self._slopes_of(edges, backups, worthwhile)

        first = learnt.only(np.arange(len(learnt)) < settings.steepened)
        steeper = slopes.steeper(graph, lower.slopes.only(on_the_chain).extended(graph, [first]))
        kept = lower.needed_by(np.append(used, backups.used))
        self.lower = lower.exchanged(kept, [learnt, mending, *steeper])


def occupation_of(
    upper: UpperValues,
    replies: Mixtures,
    temperature: Floats,
    restart: float,
    start: Floats | None = None,
) -> Floats:
    """[edge]: its share of the play with these replies, if the adversary picks by a softmax.

    `temperature` has an entry for each point. In each step, the play starts anew with the chance
    `restart`: at point 0, or in proportion to `start`.
    """
    process, owner, worth = upper.process, upper.process.owner, upper.worth
    liking = np.exp((worth - worth[process.best_actions(worth)][owner]) / temperature[owner])
    chance = (liking / np.bincount(owner, liking)[owner])[process.arrival > 0]
    point, edge = upper.edges.point, np.arange(len(chance))
    choices = markov.sparse_matrix(point, edge, chance, (len(upper.points), len(edge)))
    play = markov.DiscountedChain(choices @ replies.onward, restart)
    occupation: Floats = play.visits(start)[point] * chance
    return occupation / float(occupation.sum())


def worst_first(errors: Floats, occupation: Floats, least: float) -> Indices:
    """The edges with an error above `least`; those that add most to the gap come first."""
    large = np.flatnonzero(errors > least)
    return large[np.argsort(-occupation[large] * errors[large], kind="stable")]


def _moderate(given: Slopes) -> Slopes:
    return given.only(given.heights < slopes.STEEPEST)
