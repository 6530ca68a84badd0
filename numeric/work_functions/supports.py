"""The graph that knows only where each work function is finite, and leaves its values to points."""

import math
from dataclasses import replace

import numpy as np

from piste.model.general.symmetry import Symmetry
from piste.model.work import WorkBudget
from piste.numeric.work_functions.building import most_nodes, unrolled
from piste.numeric.work_functions.costs import Costs, ExactArray, min_plus
from piste.numeric.work_functions.functions import explore, single_states
from piste.numeric.work_functions.graph import Graph


def graph_of_supports(like: Graph, budget: WorkBudget) -> Graph:
    """A node for each day and each set of states that hindsight can reach. Nothing rises on it.

    `like` is another graph of the contest, whose unit and scale it takes.
    """
    contest = like.contest
    online, offline = _for_one_step(like.costs), _for_one_step(like.offline)
    move = np.where(offline.move == math.inf, offline.move, 0)
    free = Costs(offline.unit, offline.origin, move, single_states(offline), move)
    most = most_nodes(online, offline)
    supports = explore(free, contest.identity, None, contest.problem.horizon, most, budget)
    return replace(unrolled(contest, online, offline, supports, most, budget), scale=like.scale)


def mirrored(graph: Graph) -> Graph:
    """With hindsight in the algorithm's place, for its prices and its possible states."""
    states, offline = len(graph.costs.lag), len(graph.offline.lag)
    identity = Symmetry.identity(offline, len(graph.costs.move), states)
    functions = replace(graph.work_functions, symmetries=[identity])
    return replace(graph, costs=graph.offline, offline=graph.costs, work_functions=functions)


def one_step_lags(move: ExactArray) -> ExactArray:
    """[a, b]: the most that a must pay beyond b, to arrive wherever b's next move does."""
    result: ExactArray = np.zeros_like(move[0])
    for letter, leader, to in zip(*np.nonzero(move != math.inf), strict=True):
        excess = move[letter, :, to] - move[letter, leader, to]
        result[:, leader] = np.maximum(result[:, leader], excess)
    return result


def _for_one_step(costs: Costs) -> Costs:
    """Lowering a work function by these lags changes none of its successors.

    A certificate's adversary knows no lags, so it could not follow the usual ones.
    """
    lag = one_step_lags(costs.move)
    return replace(costs, lag=lag, price=min_plus(costs.move, lag))
