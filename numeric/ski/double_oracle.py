"""The compiled double oracle on ski rental: where it starts, and how its prior is tidied."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from piste.numeric.ski.game import SkiRental
from piste.numeric.solvers import compiled
from piste.numeric.solvers.compiled import POINTS, Outcome, Prior

_OFFSETS = 0.03 * np.array([0, 1, -1, 2, -2, 3, -3])
"""The first points around each likely atom, in units of the distance between the two.

In `benchmarks/fits.py` the guesses miss by 0.02 of that in the median, and by under 0.09 for B > 2.
"""

_OPENINGS = np.zeros((2, POINTS))
_OPENINGS[:, [0, len(_OFFSETS)]] = (0.37, 0.63), (0.47, 0.53)
"""The first two priors, whose plans usually lie to either side of the optimal ones.

In `benchmarks/fits.py` the low atom's weight tends to 0.4, and is from 0.37 to 0.46 for B > 2.
"""


def double_oracle(game: SkiRental, eps: Array, max_rounds: Array) -> Outcome:
    low, high = game.likely_atoms()
    around = jnp.stack([low, high])[:, None] + (high - low) * _OFFSETS[None]
    points = jnp.clip(jnp.append(around.ravel(), np.array([0.0, 1.0])), game.delta, 1)
    end = compiled.double_oracle(game, points, _OPENINGS, eps, max_rounds)
    return end._replace(prior=_fewest_atoms(game, end.prior, end.mixture.upper - eps))


def _fewest_atoms(game: SkiRental, prior: Prior, needed: Array) -> Prior:
    """The prior, with its bound for all policies, and close atoms merged if that is no loss.

    It tries all close atoms, then those that share a Bayes rule, and then none.
    """
    close, days = game.neighbours(prior.points), game.buying_days(prior.points)
    groupings = jnp.stack(
        [close, close & (days[:, None] == days[None]), jnp.eye(POINTS, dtype=bool)]
    )
    needed = jnp.minimum(needed, prior.lower)

    def falls_short(state: tuple[Array, Prior]) -> Array:
        tried, merged = state
        return (tried < len(groupings)) & (merged.lower < needed)

    def attempt(state: tuple[Array, Prior]) -> tuple[Array, Prior]:
        tried, _ = state
        points, weights = compiled.merged(groupings[tried], prior.points, prior.weights)
        return tried + 1, Prior(game.floor(points, weights), points, weights)

    start = jnp.zeros((), int), prior._replace(lower=jnp.asarray(-np.inf))
    _, merged = lax.while_loop(falls_short, attempt, start)
    return merged
