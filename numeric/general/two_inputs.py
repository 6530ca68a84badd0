"""A problem with two inputs as a game on an interval, lean enough to run in batches.

A point is p, the chance of the second input, and k counts that input. Plans and profiles mean what
they do in `game.py`. Here the arithmetic is plain, not in logarithms, and k is the last axis. A
member for which that underflows misses its gap, and is left to a single solve.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from piste.model.general.lattice import NUDGE
from piste.numeric.arrays import Floats
from piste.numeric.game import spread
from piste.numeric.solvers import compiled

NODES = 192
"""Points at which a utility is sampled, to bracket its peaks."""

_PEAKS = 5
"""Local maxima that are refined in a round. An equilibrium seldom has more atoms."""

_ZOOM = np.linspace(-1, 1, 9)
"""Where a peak is sampled again, in steps between two nodes."""

_FREE = 1e150
"""The mass of an input on which the policy must pay nothing: it outweighs all others."""

_NEIGHBOURS = 0.1
"""In arcsin √p, T days' frequency has the deviation 0.5/√T. A fifth of that is one peak."""

OFFSET = 1.0
"""Added to every utility, since a regret or a share of profit may be 0."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class TwoInputs:
    amounts: Array  # (state, letter, next state): a cost, or minus a profit; inf if forbidden
    origin: Array  # ()
    free: Array  # (T + 1,)
    delta: Array  # ()
    eps: Array  # ()
    horizon: int = field(metadata={"static": True})
    objective: str = field(metadata={"static": True})
    node_bayes: Array | None = None  # (NODES,), found once for all rounds

    def _chances(self, points: Array) -> tuple[Array, Array]:
        """Of both inputs. Where the Bayes cost is 0 at an end, the ratio is a limit."""
        return jnp.maximum(1 - points, float(NUDGE)), jnp.maximum(points, float(NUDGE))

    def bayes(self, points: Array) -> Array:
        """(N,): the least expected amount for one who knows p."""
        first, second = self._chances(points)

        def earlier(_: int, ahead: Array) -> Array:
            best = _least(self.amounts[..., None], ahead[None, None])[0]
            return best[:, 0] * first[None] + best[:, 1] * second[None]

        start = jnp.zeros((len(self.amounts), len(points)))
        result: Array = lax.fori_loop(0, self.horizon, earlier, start)[self.origin]
        return result

    def _masses(self, points: Array) -> Array:
        """(N, T + 1): the probability of one input with each count."""
        first, second = (jnp.log(chance)[:, None] for chance in self._chances(points))
        counts = np.arange(self.horizon + 1.0)[None]
        return jnp.exp(counts * second + (self.horizon - counts) * first)

    def _utility(self, amount: Array, bayes: Array) -> Array:
        if self.objective == "regret":
            return OFFSET + amount - bayes
        return OFFSET + (amount / bayes if self.objective == "cost" else 1 - amount / bayes)

    def utilities(self, profile: Array, points: Array) -> Array:
        """The `profile` has the total amount over all inputs with each count."""
        return self._utility(self._masses(points) @ profile, self.bayes(points))

    def best_response(self, points: Array, weights: Array) -> tuple[Array, Array]:
        if self.objective != "regret":
            weights = weights / jnp.abs(self.bayes(points))
        is_allowed = jnp.isfinite(self.amounts)[..., None]
        amounts = jnp.where(is_allowed, self.amounts[..., None], 0.0)

        def earlier(state: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
            masses, ahead = map(_children, state)  # (letter, k) and (letter, next state, k)
            paid = jnp.where(is_allowed, amounts * masses[None, :, None], np.inf)
            best, choice = _least(paid, ahead[None])
            return (masses[0] + masses[1], best[:, 0] + best[:, 1]), choice

        masses = jnp.where(self.free, _FREE, weights @ self._masses(points))
        start = masses, jnp.zeros((len(amounts), self.horizon + 1))
        plan = lax.scan(earlier, start, length=self.horizon, reverse=True)[1]
        return plan, self._profile(plan, amounts)

    def _profile(self, plan: Array, amounts: Array) -> Array:
        """One forward pass, which counts the histories in each state and sums what they paid."""
        states = np.arange(len(amounts), dtype=np.int8)

        def later(state: tuple[Array, Array], today: Array) -> tuple[tuple[Array, Array], None]:
            histories, paid = state  # (state, k) and (k,)
            is_made = today[:, :, None] == states[None, None, :, None]
            moving = jnp.where(is_made, histories[:, None, None], 0.0)
            arriving = _sum(moving)  # (letter, next state, k)
            paying = paid[None] + _sum(jnp.moveaxis(_sum(moving * amounts), 1, 0))
            return (_counted(arriving), _counted(paying)), None

        start = jnp.zeros((len(states), self.horizon + 1)).at[self.origin, 0].set(1.0)
        return lax.scan(later, (start, jnp.zeros(self.horizon + 1)), plan)[0][1]

    def _at(self, steps: Array | Floats) -> Array:
        """The points so many steps from the first node."""
        share = jnp.sin(jnp.clip(steps, 0, NODES - 1) * (np.pi / 2 / (NODES - 1))) ** 2
        return self.delta * (1 - share) + share

    def nodes(self) -> Array:
        shares = spread(NODES)
        return jnp.asarray(self.delta * (1 - shares) + shares)

    def peaks(self, profile: Array) -> Array:
        """The highest local maxima of the nodes, each sampled again and moved to a parabola's top.

        The utility is the greatest of smooth functions, one for each Bayes policy, so it has no
        kink at a peak.
        """
        assert self.node_bayes is not None
        heights = self._utility(self._masses(self.nodes()) @ profile, self.node_bayes)
        padded = jnp.pad(heights, 1, constant_values=-np.inf)
        is_top = (heights >= padded[:-2]) & (heights > padded[2:])
        tops = _highest(jnp.where(is_top, _summit(heights), -np.inf))
        steps = jnp.clip(tops, 1, NODES - 2)[:, None] + _ZOOM[None]
        close = self.utilities(profile, self._at(steps.ravel())).reshape(steps.shape)
        middle = jnp.clip(close.argmax(axis=1), 1, len(_ZOOM) - 2)[:, None]
        before, top, after = (jnp.take_along_axis(close, middle + i, 1)[:, 0] for i in (-1, 0, 1))
        shift = _vertex(before, top, after) * (_ZOOM[1] - _ZOOM[0])
        return self._at(jnp.take_along_axis(steps, middle, 1)[:, 0] + shift)

    def neighbours(self, points: Array) -> Array:
        angles = jnp.arcsin(jnp.sqrt(points))
        return jnp.abs(angles[:, None] - angles[None]) < _NEIGHBOURS / math.sqrt(self.horizon)


def double_oracle(game: TwoInputs, max_rounds: Array) -> compiled.Outcome:
    game = replace(game, node_bayes=game.bayes(game.nodes()))
    shares = spread(compiled.POINTS)
    points = game.delta * (1 - shares) + shares
    return compiled.double_oracle(game, points, _even_prior(), game.eps, max_rounds)


@cache
def _even_prior() -> Floats:
    return np.full((1, compiled.POINTS), 1 / compiled.POINTS)


def _least(paid: Array, ahead: Array) -> tuple[Array, Array]:
    """Over the next state, which is axis 2: the least sum, and the first state that has it.

    Written out state by state, it fuses into one loop. A reduction over so short an axis does not.
    """
    best = paid[:, :, 0] + ahead[:, :, 0]
    choice = jnp.zeros(best.shape, jnp.int8)
    for state in range(1, paid.shape[2]):
        option = paid[:, :, state] + ahead[:, :, state]
        best, choice = jnp.minimum(best, option), jnp.where(option < best, np.int8(state), choice)
    return best, choice


def _sum(array: Array) -> Array:
    """Over the first axis, written out for the same reason."""
    return sum(array[1:], array[0])


def _children(array: Array) -> Array:
    """(letter, ..., k): the entry for the count after each letter."""
    return jnp.stack([array, jnp.concatenate([array[..., 1:], array[..., -1:]], axis=-1)])


def _counted(by_letter: Array) -> Array:
    """The sum over the letters, of which the second raises the count."""
    second = by_letter[1]
    return by_letter[0] + jnp.concatenate([0 * second[..., :1], second[..., :-1]], axis=-1)


def _vertex(before: Array, middle: Array, after: Array) -> Array:
    """Where the parabola through heights at −1, 0 and 1 is highest between those."""
    bend = 2 * middle - before - after
    inside = jnp.clip((after - before) / jnp.where(bend > 0, 2 * bend, 1), -1, 1)
    return jnp.where(bend > 0, inside, jnp.sign(after - before))


def _summit(heights: Array) -> Array:
    """For each node, about the height of a peak beside it."""
    padded = jnp.pad(heights, 1, "reflect")
    before, after = padded[:-2], padded[2:]
    return heights + _vertex(before, heights, after) * (after - before) / 4


def _highest(scores: Array) -> Array:
    """The places of the `_PEAKS` highest. On a CPU, `top_k` would sort them all."""
    places = []
    for _ in range(_PEAKS):
        places.append(scores.argmax())
        scores = jnp.where(np.arange(len(scores)) == places[-1], -np.inf, scores)
    return jnp.stack(places)
