"""Double oracle as one compiled program, for games in which the adversary picks a probability.

The restricted game has a fixed number of slots for each player. A new strategy takes the slot that
has gone unused the longest. Nothing here calls the host, so a batch of games can be vmapped.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh

from piste.numeric.arrays import Floats
from piste.numeric.compiling import Program
from piste.numeric.equilibrium import Equilibrium
from piste.numeric.solvers import simplex

PLANS = 10
POINTS = 16
"""The slots of each player. An equilibrium needs few; the rest remember recent rounds."""

_NEW_POINTS = 4
"""The most that join in one round."""

ROUNDS = 60
"""A batch waits for its slowest instance, so one that needs more is left to a solve of its own."""


class IntervalGame(Protocol):
    """As a `Game` whose points are numbers, and whose utilities are positive."""

    def best_response(self, points: Array, weights: Array) -> tuple[Array, Array]: ...

    def utilities(self, profile: Array, points: Array) -> Array: ...

    def peaks(self, profile: Array) -> Array: ...

    def neighbours(self, points: Array) -> Array:
        """(N, N): whether two points are so close that they stand for one peak."""


class PaddedMixture(NamedTuple):
    upper: Array  # ()
    worst_point: Array  # ()
    plans: Array  # (PLANS, ...)
    weights: Array  # (PLANS,)


class Prior(NamedTuple):
    lower: Array  # ()
    points: Array  # (POINTS,)
    weights: Array  # (POINTS,)


_Strategy = TypeVar("_Strategy", PaddedMixture, Prior)


class Outcome(NamedTuple):
    """Each player's best strategy. The prior's bound holds for all policies, `in_box` for plans.

    The two differ only where a game's plans are not all the policies.
    """

    mixture: PaddedMixture
    prior: Prior
    in_box: Array  # ()
    rounds: Array  # ()

    def equilibrium(self) -> Equilibrium:
        """For an outcome on the host."""
        upper, worst, plans, mixture = map(np.asarray, self.mixture)
        lower, points, prior = map(np.asarray, self.prior)
        low, high = sorted((float(lower), float(upper)))  # rounding can swap bounds that meet
        played, atoms = mixture > 0, prior > 0
        strategies = plans[played], mixture[played], points[atoms], prior[atoms]
        return Equilibrium(low, high, *strategies, worst, int(self.rounds))


class _State(NamedTuple):
    plans: Array  # (PLANS, ...)
    profiles: Array  # (PLANS, ...)
    plan_used: Array  # (PLANS,): the last round in which each slot had weight
    points: Array  # (POINTS,)
    point_used: Array  # (POINTS,)
    weights: Array  # (POINTS,): the prior to respond to next
    mixture: PaddedMixture
    prior: Prior
    rounds: Array  # ()


def double_oracle(
    game: IntervalGame, points: Array, openings: Floats, eps: Array, max_rounds: Array
) -> Outcome:
    """`openings` are the first one or two priors on the first `points`: (priors, POINTS)."""

    def unfinished(state: _State) -> Array:
        return (state.mixture.upper - state.prior.lower > eps) & (state.rounds < max_rounds)

    def play(state: _State) -> _State:
        return _attack(game, openings, _respond(game, state._replace(rounds=state.rounds + 1)))

    end = lax.while_loop(unfinished, play, _start(game, points, jnp.asarray(openings[0])))
    return Outcome(end.mixture, end.prior, end.prior.lower, end.rounds)


def sharded(solve: Callable[..., Outcome], devices: tuple[jax.Device, ...], shared: int) -> Program:
    """`solve` for a batch of its first argument; the `shared` further ones are the same for all.

    Each device loops over its own share of the batch; they exchange nothing.
    """
    spec: Callable[..., jax.sharding.PartitionSpec] = jax.sharding.PartitionSpec
    batched, split = jax.vmap(solve, (0, *[None] * shared)), spec("batch")
    mesh = Mesh(np.array(devices), ("batch",))
    specs = split, *[spec()] * shared
    mapped = jax.shard_map(batched, mesh=mesh, in_specs=specs, out_specs=split, check_vma=False)
    return Program(mapped, variant=f" batched on {devices}")


def equilibria(outcomes: Any, count: int) -> list[Equilibrium]:
    """For the first so many games of a batch."""
    leaves, structure = jax.tree.flatten(jax.device_get(outcomes))
    rows = zip(range(count), *leaves, strict=False)
    return [jax.tree.unflatten(structure, parts).equilibrium() for _, *parts in rows]


def _start(game: IntervalGame, points: Array, weights: Array) -> _State:
    plan, profile = jax.eval_shape(game.best_response, points, weights)
    plans = jnp.zeros((PLANS, *plan.shape), plan.dtype)
    return _State(
        plans,
        jnp.zeros((PLANS, *profile.shape)),
        jnp.zeros(PLANS, int),
        points,
        jnp.zeros(POINTS, int),
        weights,
        PaddedMixture(jnp.asarray(np.inf), points[0], plans, jnp.zeros(PLANS)),
        Prior(jnp.asarray(-np.inf), points, jnp.zeros(POINTS)),
        jnp.zeros((), int),
    )


def _respond(game: IntervalGame, state: _State) -> _State:
    """Add the best response to the prior. The first fills every slot."""
    plan, profile = game.best_response(state.points, state.weights)
    lower = game.utilities(profile, state.points) @ state.weights
    slot = (jnp.arange(PLANS) == jnp.argmin(state.plan_used)) | (state.rounds == 1)
    prior = Prior(lower, state.points, state.weights)
    return state._replace(
        plans=_put(slot, plan, state.plans),
        profiles=_put(slot, profile, state.profiles),
        plan_used=_put(slot, state.rounds, state.plan_used),
        prior=_better(lower > state.prior.lower, prior, state.prior),
    )


def _attack(game: IntervalGame, openings: Floats, state: _State) -> _State:
    """Solve the restricted game, and add the points where its mixture does worst."""
    rounds, points = state.rounds, state.points
    payoffs = jax.vmap(game.utilities, (0, None))(state.profiles, points)
    weights, prior = simplex.solve_matrix(payoffs)
    mixed, value = jnp.tensordot(weights, state.profiles, 1), (weights @ payoffs).max()

    # Close atoms stand in for one at their mean, which the peaks alone would find by bisection.
    means, masses = merged(game.neighbours(points), points, prior)
    _, heaviest_groups = lax.top_k(jnp.where(masses > prior, masses, 0), 2)
    candidates = jnp.concatenate([game.peaks(mixed), means[heaviest_groups]])
    heights = game.utilities(mixed, candidates)
    mixture = PaddedMixture(heights.max(), candidates[heights.argmax()], state.plans, weights)

    opening = rounds < len(openings)
    prior = jnp.where(opening, openings[-1], prior)

    def add_point(_: int, slots: tuple[Array, Array]) -> tuple[Array, Array]:
        points, used = slots
        known = (candidates[:, None] == points[None]).any(axis=1)
        new = jnp.where(known, 0, heights)
        stalest = jnp.arange(POINTS) == jnp.argmin(used)
        spot = stalest & (new.max() > value) & ~opening
        return _put(spot, candidates[new.argmax()], points), _put(spot, rounds, used)

    slots = points, jnp.where(prior > 0, rounds, state.point_used)
    points, point_used = lax.fori_loop(0, _NEW_POINTS, add_point, slots)
    return state._replace(
        plan_used=jnp.where(weights > 0, rounds, state.plan_used),
        points=points,
        point_used=point_used,
        weights=prior,
        mixture=_better(mixture.upper < state.mixture.upper, mixture, state.mixture),
    )


def _better(improved: Array, new: _Strategy, old: _Strategy) -> _Strategy:
    return type(new)(*(jnp.where(improved, a, b) for a, b in zip(new, old, strict=True)))


def _put(where: Array, new: Array, slots: Array) -> Array:
    return jnp.where(where.reshape(-1, *[1] * (slots.ndim - 1)), jnp.asarray(new)[None], slots)


def merged(together: Array, points: Array, weights: Array) -> tuple[Array, Array]:
    """The prior in which each atom joins the heaviest that it is `together` with, at their mean."""
    leader = jnp.argmax(jnp.where(together, weights[None], -1), axis=1)
    members = jnp.where(leader[None] == jnp.arange(len(points))[:, None], weights[None], 0)
    masses = members.sum(axis=1)
    moments = (members * (points[None] - points[:, None])).sum(axis=1)
    return points + moments / jnp.where(masses > 0, masses, 1), masses
