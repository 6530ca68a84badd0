"""A general problem as a game: dynamic programs over (day, input counts, state).

A point is a mixture of the `corners`, which are distributions on the letters. A plan is the next
state for each (day, counts, state, letter), and a profile is the mean cost for each final count
vector. Masses are kept as logarithms, because near a distribution whose Bayes cost is 0 they span
hundreds of orders of magnitude.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from flint import fmpq
from jax import Array, lax
from jax.nn import logsumexp

from piste.model.general.lattice import Lattice
from piste.model.general.policies import PlanMixture
from piste.model.general.problem import Problem
from piste.model.general.scope import Scope
from piste.numeric.arrays import Floats
from piste.numeric.compiling import Program, Work, for_work
from piste.numeric.game import Game
from piste.numeric.general.peaks import PeakSearch, lattice

_NEVER = -1e3
"""The log probability of a letter that cannot come. It is finite, so that a plan is still sensible
after histories that the prior rules out."""
_FREE = 1e5
"""The log mass of an input on which the policy must pay nothing: it outweighs all others."""
_FORBIDDEN = 1e7
"""The log cost of a forbidden move."""

_LARGEST_LOG = 700
"""Its exponential fits a float. An input with more mass has no profit, or Bayes would get it."""

_TIE = 1e-15
"""A few units in the last place of a log cost."""

_COVER = 36
"""Points of the simplex with which a solver starts."""
_CHUNK = 1_024

_BRIEF_CELLS = 2**17
"""Without optimisation, a solve on 57,000 cells ran for 0.3 s, and one on 570,000 for 3.7 s."""
_SMALL_CELLS = 600_000
"""The largest size at which XLA's lean compilation was seen to run as fast as its full one."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class GeneralGame(Game):
    log_costs: Array  # (state, letter, next state), the dearest allowed move costing 1
    origin: Array  # ()
    children: Array  # (counts, letter)
    final: Array  # (counts, letter): each count vector after the last day
    log_orders: Array  # (counts,): how many inputs have these counts
    free: Array  # (counts,)
    corners: Array  # (corner, letter)
    points: Array  # (points, corner): the cover
    search: PeakSearch | None  # None holds the adversary to the cover
    horizon: int = field(metadata={"static": True})
    objective: str = field(metadata={"static": True})
    """It tells the subclasses apart. JAX takes dataclasses with equal fields for equal, and its
    cache would now and then run the methods of one for another."""

    @classmethod
    def of(cls, scope: Scope) -> Self:
        problem = scope.problem
        counts, states, letters = Lattice(problem), range(len(problem.states)), len(problem.inputs)
        costs = np.full((len(states), letters, len(states)), -1.0)
        for state, letter in product(states, range(letters)):
            for to, cost in problem.moves[state][letter].items():
                costs[state, letter, to] = float(cls._amount(problem, cost))
        with np.errstate(divide="ignore"):
            log_costs = np.where(costs < 0, _FORBIDDEN, np.log(np.abs(costs) / (costs.max() or 1)))
        orders = [
            math.lgamma(problem.days + 1) - sum(math.lgamma(n + 1) for n in c) for c in counts.final
        ]
        points = np.array(scope.points, float).reshape(-1, letters)
        with jax.enable_x64(True):
            search = None
            if scope.name != "cover":
                search = PeakSearch.of(letters, scope.zero_faces, points)
                points = lattice(letters, _COVER, scope.zero_faces)[0]
            return cls(
                log_costs=jax.device_put(log_costs),
                origin=jax.device_put(np.array(problem.origin)),
                children=jax.device_put(np.array(counts.children)),
                final=jax.device_put(np.array(counts.final, float)),
                log_orders=jax.device_put(np.array(orders)),
                free=jax.device_put(np.array(scope.free)),
                corners=jax.device_put(np.array(scope.corners, float)),
                points=jax.device_put(points),
                search=search,
                horizon=problem.days,
                objective=scope.objective.name,
            )

    @staticmethod
    def _amount(problem: Problem, cost: fmpq) -> Any:
        """What `log_costs` holds of a move."""
        return cost

    def _work(self, solves: float) -> Work:
        """In a round, each count vector meets each point, and each move of each day."""
        points = self.points if self.search is None else self.search.seeds
        cells = len(self.final) * (len(points) + self.horizon * self.log_costs.size)
        return Work(brief=solves * cells <= _BRIEF_CELLS, small=cells <= _SMALL_CELLS)

    def cover(self) -> Array:
        return self.points

    def utility_bound(self) -> Array:
        return self.utilities(jnp.full(len(self.free), float(self.horizon)), self.points).max()

    def _best(self, options: Array) -> tuple[Array, Array]:
        """Along the last axis: the best option, and its place."""
        return options.min(axis=-1), _first_of_the_least(options)

    def _options(self, log_mass: Array, ahead: Array) -> Array:
        """(state, letter, next state): the log cost of a move and of all that follows it."""
        return jnp.logaddexp(self.log_costs + log_mass[None, :, None], ahead[None])

    def _log_bayes(self, log_p: Array) -> Array:
        """(points,), from log probabilities (letter, points).

        Only free moves need logarithms: beside any other move's cost, what underflows is nothing.
        """
        free, costs = (self.log_costs == -jnp.inf)[..., None], jnp.exp(self.log_costs)[..., None]

        def earlier(ahead: Array, _: None) -> tuple[Array, None]:
            unpaid = jnp.where(free, ahead[None, None], _FORBIDDEN).min(axis=2)
            paid = jnp.where(free, jnp.inf, costs + jnp.exp(ahead)[None, None]).min(axis=2)
            return logsumexp(log_p[None] + jnp.minimum(unpaid, jnp.log(paid)), axis=1), None

        start = jnp.full((len(costs), log_p.shape[1]), -jnp.inf)
        return lax.scan(earlier, start, length=self.horizon)[0][self.origin]

    def _log_masses(self, points: Array) -> Array:
        """(points, counts): the log of one input's probability over the Bayes cost."""
        log_p = self._log_chances(points)
        return jnp.matmul(log_p, self.final.T) - self._log_bayes(log_p.T)[:, None]

    def _log_chances(self, points: Array) -> Array:
        """(points, letter)"""
        return jnp.maximum(jnp.log(jnp.matmul(points, self.corners)), _NEVER)

    def utilities(self, profile: Array, points: Array) -> Array:
        masses = jnp.exp(self._log_masses(points) + self.log_orders[None])
        return jnp.where(self.free[None], 0.0, masses) @ profile

    def best_response(self, points: Array, weights: Array) -> tuple[Array, Array]:
        def earlier(state: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
            masses, ahead = (array[self.children] for array in state)
            best, choice = self._best(jax.vmap(self._options)(masses, ahead))
            return (logsumexp(masses, axis=1), logsumexp(best, axis=2)), choice.astype(jnp.int16)

        masses = logsumexp(self._log_masses(points) + jnp.log(weights)[:, None], axis=0)
        start = (
            jnp.where(self.free, _FREE, masses),
            jnp.full((len(masses), len(self.log_costs)), -jnp.inf),
        )
        plan = lax.scan(earlier, start, length=self.horizon, reverse=True)[1]
        return plan, self.profile(plan)

    def profile(self, plan: Array) -> Array:
        """One forward pass that counts the histories in each (counts, state) and what they paid."""
        costs = jnp.where(self.log_costs < _FORBIDDEN, jnp.exp(self.log_costs), 0.0)
        states, letters, _ = costs.shape

        def later(state: tuple[Array, Array], today: Array) -> tuple[tuple[Array, Array], None]:
            histories, paid = state
            cost = costs[np.arange(states)[None, :, None], np.arange(letters)[None, None], today]
            moving = jnp.broadcast_to(histories[:, :, None], today.shape)
            paying = paid[:, None] + (moving * cost).sum(axis=1)
            histories = jnp.zeros_like(histories).at[self.children[:, None], today].add(moving)
            return (histories, jnp.zeros_like(paid).at[self.children].add(paying)), None

        start = jnp.zeros((len(self.free), states)).at[0, self.origin].set(1.0)
        (_, paid), _ = lax.scan(later, (start, jnp.zeros(len(self.free))), plan.astype(int))
        return paid * jnp.exp(-self.log_orders)

    def peaks(self, profile: Array) -> Array:
        if self.search is None:
            return super().peaks(profile)
        return self.search.peaks(lambda points: self.utilities(profile, points))


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class RegretGame(GeneralGame):
    """The utility is the expected cost less the Bayes cost."""

    def _log_masses(self, points: Array) -> Array:
        """(points, counts): the log of one input's probability."""
        return jnp.matmul(self._log_chances(points), self.final.T)

    def utilities(self, profile: Array, points: Array) -> Array:
        bayes = jnp.exp(self._log_bayes(self._log_chances(points).T))
        return super().utilities(profile, points) - bayes

    def utility_bound(self) -> Array:
        return jnp.asarray(float(self.horizon))


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class ProfitGame(GeneralGame):
    """The utility is the share of the Bayes profit that the algorithm loses.

    `log_costs` and profiles hold profits, since costs would round a tiny Bayes profit away.
    """

    @staticmethod
    def _amount(problem: Problem, cost: fmpq) -> Any:
        return problem.in_own_terms(cost)

    def _best(self, options: Array) -> tuple[Array, Array]:
        is_allowed = (self.log_costs < _FORBIDDEN)[None]
        ranks = jnp.where(is_allowed, jnp.minimum(-options, _FORBIDDEN / 2), _FORBIDDEN)
        return jnp.where(is_allowed, options, -jnp.inf).max(axis=-1), _first_of_the_least(ranks)

    def _log_bayes(self, log_p: Array) -> Array:
        is_allowed = (self.log_costs < _FORBIDDEN)[..., None]

        def earlier(ahead: Array, _: None) -> tuple[Array, None]:
            options = jnp.logaddexp(self.log_costs[..., None], ahead[None, None])
            best = jnp.where(is_allowed, options, -jnp.inf).max(axis=2)
            return logsumexp(log_p[None] + best, axis=1), None

        start = jnp.full((len(self.log_costs), log_p.shape[1]), -jnp.inf)
        return lax.scan(earlier, start, length=self.horizon)[0][self.origin]

    def utilities(self, profile: Array, points: Array) -> Array:
        log_masses = self._log_masses(points) + self.log_orders[None]
        return 1 - jnp.exp(jnp.minimum(log_masses, _LARGEST_LOG)) @ profile

    def utility_bound(self) -> Array:
        return jnp.asarray(1.0)


def game_of(scope: Scope) -> GeneralGame:
    """Its utility is the ratio of the scope's objective."""
    kinds = {"cost": GeneralGame, "profit": ProfitGame, "regret": RegretGame}
    return kinds[scope.objective.name].of(scope)


def _first_of_the_least(logs: Array) -> Array:
    """Along the last axis. Rounding, which differs between compilations, does not break a tie."""
    least = logs.min(axis=-1, keepdims=True)
    slack = jnp.where(jnp.isfinite(least), _TIE * jnp.maximum(jnp.abs(least), 1), 0)
    return jnp.argmax(logs <= least + slack, axis=-1)


def policy_values(policy: PlanMixture, distributions: Floats, regret: bool = False) -> Floats:
    """The policy's ratio or regret at each (n, letters). A ratio needs a positive Bayes value."""
    problem, size = policy.problem, len(Lattice(policy.problem).final)
    scope = Scope(problem, "cover", Fraction(0), (), [False] * size, regret=regret)
    game = game_of(scope)
    plans = np.zeros((len(policy.plans), problem.days, size, *game.log_costs.shape[:2]), np.int16)
    for plan, (_, moves) in zip(plans, policy.plans, strict=True):
        for day, today in enumerate(moves):
            plan[day, : len(today)] = today
    weights = np.array([float(weight) for weight, _ in policy.plans])
    padded = np.pad(distributions, ((0, -len(distributions) % _CHUNK), (0, 0)), "edge")
    with jax.enable_x64(True), for_work(*game._work(solves=1)):
        profile = weights @ np.array([_profile(game, plan) for plan in plans])
        chunks = np.split(padded, len(padded) // _CHUNK)
        ratios = np.concatenate([_utilities(game, profile, chunk) for chunk in chunks])
    return np.array([scope.objective.value(ratio) for ratio in ratios[: len(distributions)]])


_profile = Program(GeneralGame.profile)


@Program
def _utilities(game: GeneralGame, profile: Array, points: Array) -> Array:
    return game.utilities(profile, points)
