"""An exact upper bound on an algorithm's ratio, from a potential in floats."""

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

from flint import fmpq

from piste.model.display import rounded
from piste.model.errors import WorkLimitError
from piste.model.general.rating_bounds import UpperBound
from piste.model.numbers import to_flint
from piste.model.work import WorkBudget
from piste.symbolic import linear
from piste.verify.proofs.potentials import ExactProcess

_MARGINS = (1e-10, 1e-8, 1e-6, 1e-3)
"""The shares by which the ratio is raised, one after another, to make room for rounding."""

_GRID_POINTS = 1000
"""A rounded potential has this many values within the room that a usual rise makes."""

_HEAD_START = 30
"""It starts this many of them too low, so that the repair does not lift Φ(place 0) above 0."""

_EXACT_STEPS = 10**6
"""Operations for solving for a potential in rationals: about a second."""


def at_ratio(process: ExactProcess, ratio: fmpq, policy: Mapping[int, int]) -> UpperBound | None:
    """Try the potential that `policy` attains. That gives each place one of its actions."""
    equations = []
    for place, actions in process.actions.items():
        action = actions[policy[place]]
        row = {head: -chance for head, chance in action.landing.items()}
        row[place] = row.get(place, fmpq(0)) + 1
        row = {key: value for key, value in row.items() if value}
        equations.append((row, action.cost - ratio * action.rise))
    with suppress(WorkLimitError):
        return process.proved(ratio, linear.solve(equations, WorkBudget(_EXACT_STEPS)))
    return None


def near_ratio(
    process: ExactProcess, ratio: float, potential: Mapping[int, float], scale: fmpq
) -> UpperBound | None:
    """Round a potential in floats, which count in `scale`, for a slightly greater ratio.

    (1 + ε) × Φ at the ratio (1 + 2ε) × r leaves each action the room ε × (cost + r × rise).
    That needs costs of 0 or more. A regret has others, and its room is on day 1.
    """
    has_gains = any(action.cost < 0 for own in process.actions.values() for action in own)
    excess = max(potential[0], 0) if process.strict else 0  # only rounding makes it positive
    for margin in _MARGINS:
        places = round(-math.log10(margin)) + 1
        raised = rounded(ratio + 2 * margin * abs(ratio) + margin, places, "up")
        grid = scale / round(_GRID_POINTS / margin)
        stretch = 1 if has_gains else 1 + margin
        guess = {}
        for place in process.actions:
            value = scale * to_flint(Fraction((potential[place] - excess) * stretch))
            guess[place] = ((value / grid).floor() - _HEAD_START) * grid
        process.repair(raised, guess, grid)
        if (guarantee := process.proved(raised, guess)) is not None:
            return guarantee
    return None
