"""What an adversary's chain still brings from each of its slopes, with a finite horizon.

Each is an α-vector with its expected allowance. It bounds the ratio of every subgame that starts
at its node, so the adversary of one day often shows that a policy is still optimal on later ones.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from piste.numeric.arrays import Floats
from piste.numeric.competitive.adversary import FloatChain
from piste.numeric.work_functions.costs import min_plus
from piste.numeric.work_functions.graph import Graph, Label


class Future(NamedTuple):
    """Expectations to the end of the input, as the linear programs count costs."""

    excess: Floats  # [state]: the least cost from there, less the fixed part of the allowance
    rise: float


Futures = Mapping[Label, Sequence[Future]]


def futures_of(graph: Graph, chain: FloatChain) -> Futures:
    moves_from: dict[int, list[int]] = defaultdict(list)
    for move in chain.recurrent.tolist():
        moves_from[int(chain.before[move])].append(move)
    nodes = chain.slopes.node
    ahead: dict[int, Future] = {}
    result: dict[Label, list[Future]] = defaultdict(list)
    for slope in sorted(moves_from, key=lambda slope: -graph.depth[nodes[slope]]):
        moves = moves_from[slope]
        chances = chain.occupation[moves] / chain.occupation[moves].sum()
        steps = [
            before(graph, nodes[slope], chain.letter[move], ahead.get(chain.after[move]))
            for move in moves
        ]
        excess, rise = (chances @ np.array(part) for part in zip(*steps, strict=True))
        ahead[slope] = Future(excess, float(rise))
        result[graph.labels[nodes[slope]]].append(ahead[slope])
    return result


def before(graph: Graph, node: int, letter: int, future: Future | None) -> Future:
    """One step earlier. A stop has no future."""
    if future is None:
        return Future(np.zeros(len(graph.at_start)), 0.0)
    least = min_plus(future.excess, graph.floats(graph.costs.move[letter]).T)
    fixed, rise = graph.fixed[node, letter] / graph.scale, graph.rise[node, letter] / graph.scale
    return Future(least - fixed, future.rise + rise)


def least_ratio(subgame: Graph, letter: int, futures: Futures) -> float:
    """The best lower bound that these give on a subgame whose first input is `letter`."""
    states = subgame.at_start
    firsts = (before(subgame, 0, letter, each) for each in futures.get(subgame.labels[1], ()))
    ratios = (
        float(subgame.start_mass[states] @ excess[states] / rise) for excess, rise in firsts if rise
    )
    return max(ratios, default=-np.inf)
