"""Value iteration in which each point has its own work function, and replies mix those too.

The value function is convex in the distribution and the work function together. So interpolation
leaves an error of second order, where the nearest function of a subset leaves one of first order.
"""

from contextlib import suppress
from dataclasses import replace

from piste.numeric.competitive.bounds import Bounds
from piste.numeric.competitive.search import Task
from piste.numeric.work_functions.functions import TooLargeError
from piste.numeric.work_functions.graph import Graph


def mix(graph: Graph, bounds: Bounds, task: Task) -> bool:
    """Narrow the `bounds`, which have a policy on this graph or on one like it.

    True if that closes the gap.
    """
    # These load SciPy, which most problems never need.
    from piste.numeric.competitive.mean_work.search import search
    from piste.numeric.work_functions.supports import graph_of_supports

    bounds.spare = bounds.policy
    with suppress(TooLargeError):
        search(graph_of_supports(graph, task.budget), bounds, task)
    return bounds.gap <= replace(task, lower=bounds.lower).eps
