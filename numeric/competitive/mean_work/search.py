"""The rounds, one after another, and when they end."""

import copy
from dataclasses import replace

import numpy as np

from piste.model import limits
from piste.numeric.competitive.bounds import Bounds
from piste.numeric.competitive.mean_work.chains import chain_of
from piste.numeric.competitive.mean_work.sides import Sides
from piste.numeric.competitive.search import Task
from piste.numeric.competitive.settings import Settings
from piste.numeric.work_functions.graph import Graph

_DOUBT = 1e-7
"""A discount can flatter a strategy by this much, which must not displace one that is exact."""


def search(graph: Graph, bounds: Bounds, task: Task) -> None:
    """Narrow the `bounds` on a graph of supports, until the gap is met or stops shrinking."""
    budget, settings = task.budget, task.settings
    sides, gaps = Sides(graph, settings), []
    lower, adversary = bounds.lower, None
    with budget.until_it_ends():
        while True:
            left = budget.seconds_left
            sides.solve(budget)
            if sides.lower.potential.ratio - _DOUBT > lower:
                lower, adversary = sides.lower.potential.ratio - _DOUBT, copy.copy(sides.lower)
            if sides.upper.potential.ratio < bounds.upper:
                policy = sides.upper.policy()
                if len(policy.edges) > limits.DRAWING_EDGES:
                    break
                bounds.offer_policy(policy.ratio + _DOUBT, graph, policy)
            graph.contest.report(lower, bounds.upper)

            gaps.append(sides.gap)
            idle = idle_rounds(gaps, settings)
            is_met = bounds.upper - lower <= replace(task, lower=lower).eps
            if is_met or _is_in_vain(sides, idle):
                break
            share = settings.mixing_share * settings.decay**idle
            sides.refine(share, idle < settings.patience, budget)
            if budget.seconds_left < settings.proof_rounds * (left - budget.seconds_left):
                break
    if adversary is not None and (chain := chain_of(adversary)) is not None:
        bounds.offer_adversary(lower, graph, chain)


def idle_rounds(gaps: list[float], settings: Settings) -> int:
    """How many rounds have passed since the least gap was much wider."""
    least = np.minimum.accumulate(gaps)
    return int((settings.mixing_progress * least[:-1] <= least[-1]).sum())


def _is_in_vain(sides: Sides, idle: int) -> bool:
    """Whether the rounds have converged, have stalled, or would soon take too much memory."""
    graph, settings = sides.graph, sides.settings
    rows = 2 * len(graph.costs.lag) + len(graph.offline.lag)
    is_large = len(sides.upper.edges) * rows**2 > limits.ITERATION_ENTRIES
    has_stalled = idle > 2 * settings.idle_rounds + len(graph.levels)
    return is_large or has_stalled or sides.gap < settings.mixing_converged
