"""The general framework: any game, any problem, and the utility DP on the paper's cover."""

from typing import Any

import jax
import numpy as np
from numpy.typing import ArrayLike

from piste.commands.solutions import read_method, require_gap
from piste.model import limits
from piste.model.errors import InputError
from piste.model.instance import Instance, read_eps
from piste.model.numbers import Number, positive
from piste.model.policy import Policy
from piste.numeric import solvers, utility_dp
from piste.numeric.cover import PaperCover
from piste.numeric.game import Equilibrium, Floats, Game, MatrixGame


def solve_game(
    game: Game | ArrayLike,
    *,
    eps: Number = 1e-9,
    method: str = "double-oracle",
    max_rounds: Number | None = None,
) -> Equilibrium:
    """Float bounds and strategies for a `Game`, or for a matrix whose row player minimises."""
    gap = read_eps(eps)
    rounds = read_method(method, gap, max_rounds, general=True)
    if not isinstance(game, Game):
        game = MatrixGame(_floats(game, "A matrix game"))
        if game.payoffs.ndim != 2 or game.payoffs.size == 0:
            raise InputError("A matrix game needs rows of equal length, and at least one entry.")
    if jax.tree_util.treedef_is_leaf(jax.tree.structure(game)) and jax.tree.leaves(game):
        raise InputError("A Game must be a dataclass under @jax.tree_util.register_dataclass.")
    return require_gap(solvers.solve(game, method, gap, rounds), gap)


def paper_cover(horizon: Number, buy_cost: Number, eps: Number, *, delta: Number = 0) -> PaperCover:
    """The cover of Theorem 4.13, with its ends. It has a `size`, and iterates in chunks."""
    return PaperCover(Instance.read(horizon, buy_cost, delta), positive(eps, "Eps"))


def utilities(policy: Policy, points: ArrayLike) -> Floats:
    """The policy's float ratio to the Bayes cost at each p, by one vmapped DP for each."""
    grid = _floats(points, "The points")
    if grid.size and not 0 <= grid.min() <= grid.max() <= 1:
        raise InputError("The points must lie between 0 and 1.")
    Instance.read(policy.horizon, policy.buy_cost, most=limits.PROOF_HORIZON)
    return utility_dp.ratios(policy, grid.ravel()).reshape(grid.shape)


def _floats(values: Any, name: str) -> Floats:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must have finite entries.")
    return array
