"""The double-oracle program, vmapped over instances and sharded over devices."""

from collections.abc import Sequence
from functools import cache

import jax
import numpy as np

from piste.model.ski.instance import Instance
from piste.numeric.compiling import Program
from piste.numeric.equilibrium import Equilibrium
from piste.numeric.ski.box import Box
from piste.numeric.ski.double_oracle import double_oracle
from piste.numeric.ski.game import NODES, SkiRental
from piste.numeric.solvers.compiled import PLANS, POINTS, ROUNDS, equilibria, sharded

_DAYS_IN_A_BATCH = 2048
"""With this many days in all, the estimate of a batch's memory is 4 to 16 MiB."""

_ROWS_IN_A_SOLVE = 4
"""Rows on a small box that count as one solve: they share its steps, and the cores."""


@cache
def program(devices: tuple[jax.Device, ...]) -> Program:
    return sharded(double_oracle, devices, shared=2)


def shape(instance: Instance) -> Box:
    """Instances of one shape share a compiled program, and can run in one call."""
    return Box.around(instance)


def bytes_per_instance(box: Box) -> int:
    """An upper estimate of the working memory, which a test holds against XLA's own analysis."""
    arrays = 8 * PLANS + 6 * POINTS + 2 * NODES
    length = box.days + box.rows + 32
    return 8 * arrays * length


def cpu_width(box: Box) -> int:
    """A CPU is quickest while the batch fits its cache."""
    return max(1, _DAYS_IN_A_BATCH // box.days)


def is_brief(box: Box, rows: float) -> bool:
    """Whether a sweep is over before optimising its program would pay."""
    return box.is_brief(solves=rows / _ROWS_IN_A_SOLVE if box.is_small else rows)


def solve(
    instances: Sequence[Instance], box: Box, eps: float, devices: tuple[jax.Device, ...], count: int
) -> list[Equilibrium | None]:
    """An equilibrium for each instance, or None where the device did not reach the gap.

    `count` instances, a multiple of the number of devices, run in one call.
    """
    results: list[Equilibrium | None] = []
    for first in range(0, len(instances), count):
        chunk = instances[first : first + count]
        values = np.ones((3, count))  # padding is the trivial instance T = B = δ = 1
        values[:, : len(chunk)] = np.array(
            [(i.horizon, i.buy_cost, i.delta) for i in chunk], float
        ).T
        games = SkiRental(values[0], values[1], values[2], box)
        with jax.enable_x64(True):
            outcomes = program(devices)(games, eps, ROUNDS)
        results += [f if f.gap <= eps else None for f in equilibria(outcomes, len(chunk))]
    return results
