"""The compiled double oracle on problems with two inputs, vmapped over the members of a family."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import jax
import numpy as np

from piste.model.general.lattice import NUDGE
from piste.model.general.problem import Problem
from piste.model.general.scope import Scope
from piste.numeric.arrays import Floats
from piste.numeric.compiling import Program
from piste.numeric.equilibrium import Equilibrium
from piste.numeric.general.two_inputs import NODES, OFFSET, TwoInputs, double_oracle
from piste.numeric.solvers.compiled import PLANS, POINTS, ROUNDS, equilibria, sharded

_MOST_STATES = 16
"""The program spells out each next state, so with more it would be slow to compile."""

_FINEST_GAP = 1e-7
"""On 144 random problems, the parabolas missed the height of a peak by up to 1.4e-8."""

_MOVES_IN_A_BATCH = 2**17
"""On a CPU. That is 32 members with two states and 24 days."""

_BRIEF_MOVES = 2_000_000
"""In all the members of a sweep. Up to here, optimising the program takes longer than it saves."""

_KEPT_PROFIT = 0.2
"""The gap is aimed at as if the policy kept this share of the Bayes profit. Few keep less."""


class Shape(NamedTuple):
    """Members of one shape share a compiled program, and can run in one call."""

    states: int
    horizon: int
    objective: str

    @property
    def moves(self) -> int:
        """That a best response weighs."""
        return 2 * self.states**2 * self.horizon * (self.horizon + 1)

    @property
    def is_small(self) -> bool:
        """Whether lean compilation runs as fast, as was measured up to this size."""
        return self.moves <= _MOVES_IN_A_BATCH


@cache
def program(devices: tuple[jax.Device, ...]) -> Program:
    return sharded(double_oracle, devices, shared=1)


def takes(problem: Problem, eps: float) -> bool:
    is_small = len(problem.inputs) == 2 and len(problem.states) <= _MOST_STATES
    return is_small and eps >= _FINEST_GAP


def shape(scope: Scope) -> Shape:
    return Shape(len(scope.problem.states), scope.problem.days, scope.objective.name)


def bytes_per_instance(shape: Shape) -> int:
    """An upper estimate of the working memory, which a test holds against XLA's own analysis."""
    counts = shape.horizon + 1
    plans = 6 * PLANS * 2 * shape.states * shape.horizon * counts
    rows = 2 * NODES + 8 * (PLANS + POINTS) + 16 * shape.states**2
    return plans + 8 * rows * (counts + 4 * shape.states + 16)


def cpu_width(shape: Shape) -> int:
    """A CPU is quickest while the batch fits its cache."""
    return 1 << max(0, (_MOVES_IN_A_BATCH // shape.moves).bit_length() - 1)


def is_brief(shape: Shape, rows: float) -> bool:
    return rows * shape.moves <= _BRIEF_MOVES


def solve(
    scopes: Sequence[Scope], shape: Shape, eps: float, devices: tuple[jax.Device, ...], count: int
) -> list[Equilibrium | None]:
    """For each member, what `game_of(scope)` would give; or None if it missed the gap.

    `count` members, a multiple of the number of devices, run in one call.
    """
    results: list[Equilibrium | None] = []
    for first in range(0, len(scopes), count):
        chunk = scopes[first : first + count]
        with jax.enable_x64(True):
            outcomes = program(devices)(games(chunk, shape, eps, count), ROUNDS)
        for scope, found in zip(chunk, equilibria(outcomes, len(chunk)), strict=True):
            results.append(_as_general(found, scope, eps))
    return results


def games(scopes: Sequence[Scope], shape: Shape, eps: float, count: int) -> TwoInputs:
    """Padded to `count` with copies of the last."""

    def fields(scope: Scope) -> tuple[object, ...]:
        gap = scope.objective.ratio_gap(eps, 1 - _KEPT_PROFIT)
        return _amounts(scope), scope.problem.origin, scope.free, float(scope.delta), gap

    rows = list(map(fields, scopes))
    rows += rows[-1:] * (count - len(rows))
    amounts, origin, free, delta, gap = (np.array(column) for column in zip(*rows, strict=True))
    return TwoInputs(amounts, origin, free, delta, gap, shape.horizon, shape.objective)  # type: ignore[arg-type]


def _amounts(scope: Scope) -> Floats:
    """The greatest has the size 1, as the objective of a regret expects."""
    problem = scope.problem
    greatest = problem.greatest_profit if scope.objective.name == "profit" else None
    amounts = np.full((len(problem.states), 2, len(problem.states)), np.inf)
    for state, row in enumerate(problem.moves):
        for letter, options in enumerate(row):
            for to, cost in options.items():
                amounts[state, letter, to] = float(cost - (greatest or 0))
    result: Floats = amounts / (np.abs(amounts[amounts < np.inf]).max() or 1)
    return result


def _as_general(found: Equilibrium, scope: Scope, eps: float) -> Equilibrium | None:
    """With the axes of a plan in the general order, and points as weights on the two corners."""
    lower, upper = found.lower - OFFSET, found.upper - OFFSET
    if not scope.objective.value(upper) - scope.objective.value(lower) <= eps:
        return None
    delta = float(scope.delta)

    def weights(p: Floats) -> Floats:
        second = np.clip((p - delta) / ((1 - delta) or 1), 0, 1)
        corners = np.stack([1 - second, second], axis=-1)
        for (corner,) in scope.zero_faces:  # only a limit exists there
            corners[..., 1 - corner] = np.maximum(corners[..., 1 - corner], float(NUDGE))
        return corners

    return replace(
        found,
        lower=lower,
        upper=upper,
        plans=np.moveaxis(found.plans, -1, 2),
        points=weights(found.points),
        worst_point=weights(found.worst_point),
    )
