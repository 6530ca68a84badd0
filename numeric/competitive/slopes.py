"""Slopes: how much more the future costs an algorithm in one state than in another.

A slope is an α-vector less its least entry. Certificates call it by this name.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from piste.model.numbers import simple_fraction
from piste.numeric.arrays import Floats, Indices, Mask, matches
from piste.numeric.competitive.policy import FloatPolicy
from piste.numeric.lp import NOISE
from piste.numeric.work_functions.costs import min_plus
from piste.numeric.work_functions.graph import Graph

_SLOPE_PLACES = 10
"""Slopes that agree to this many decimals are one: HiGHS cannot tell them apart."""

_SLOPES_FOR_EACH_NODE = 4
"""Slopes are copied to other days while that makes no more than these; the adversary's program
grows with their square."""

_SIMPLE = 1000
"""Fractions with a denominator up to this are 1e-6 apart, so one within the noise is meant."""

STEEPEST = 2e5
"""Beyond this height, policy iteration loses the chain in rounding errors."""

STEEPER = 8
"""A chain's loss falls like 1/steepness, so a round gains about a digit."""


@dataclass(frozen=True)
class Slopes:
    """Slope 0 is the start's, to which only a stop returns. A flat one for each node follows."""

    node: Indices  # [slope]
    values: Floats  # [slope, state]; inf where the algorithm cannot be

    def __len__(self) -> int:
        return len(self.node)

    @property
    def heights(self) -> Floats:
        """[slope]: its greatest finite value."""
        result: Floats = np.where(self.values < np.inf, self.values, 0).max(axis=1)
        return result

    def only(self, kept: Indices | Mask) -> "Slopes":
        return Slopes(self.node[kept], self.values[kept])

    def carried(self, source: Indices) -> "Slopes":
        """To another graph, each of whose nodes takes those of its `source` here."""
        node, old = matches(source, self.node)
        return Slopes(node, self.values[old])

    def extended(self, graph: Graph, others: Sequence["Slopes"]) -> "Slopes":
        """These, and then those of the others that are new and finite wherever they must be."""
        more = _joined([self.only(np.arange(0)), *others])
        more = more.only(graph.inner[more.node])
        values = np.where(graph.possible[more.node], more.values, np.inf)
        usable = ((values < np.inf) == graph.possible[more.node]).all(axis=1)
        values = values[usable] - values[usable].min(axis=1, keepdims=True)
        both = _joined([self, Slopes(more.node[usable], values)])
        is_start = np.arange(len(both)) == 0
        keys = np.column_stack([is_start, both.node, both.values.round(_SLOPE_PLACES)])
        _, distinct = np.unique(keys, axis=0, return_index=True)
        return both.only(np.sort(distinct))


def _joined(parts: Sequence[Slopes]) -> Slopes:
    nodes = np.concatenate([part.node for part in parts])
    return Slopes(nodes, np.vstack([part.values for part in parts]))


def flat(graph: Graph) -> Slopes:
    node = np.append(0, np.arange(len(graph)))
    return Slopes(node, np.where(np.vstack([graph.at_start, graph.possible]), 0.0, np.inf))


def least_ahead(moves: Floats, letters: Indices, values: Floats) -> Floats:
    """[edge, state]: the least of a move's cost on the edge's input, plus its value on arrival."""
    result = np.empty_like(values)
    for letter, move in enumerate(moves):
        result[letters == letter] = min_plus(values[letters == letter], move.T)
    return result


def from_the_dual(graph: Graph, policy: FloatPolicy) -> Slopes:
    """The subgradients of the policy's program, on the edges that its dual takes."""
    taken = policy.occupation > NOISE
    tails, letters, after = (part[taken] for part in policy.memory.edges)
    nodes = policy.memory.node[tails]
    ahead = policy.subgradients[taken] / policy.occupation[taken, None]
    ahead[~policy.memory.allowed[after]] = np.inf
    everywhere = min_plus(ahead, graph.floats(graph.costs.lag).T)
    return lowest(graph, nodes, letters, graph.at_tail(everywhere, nodes, letters))


def on_every_day(graph: Graph, slopes: Slopes) -> Slopes:
    """A slope of one day often serves the same work function on others. If few differ, try all."""
    values = slopes.values - slopes.values.min(axis=1, keepdims=True)
    function = graph.function[slopes.node]
    keys = np.column_stack([function, values.round(_SLOPE_PLACES)])
    _, distinct = np.unique(keys, axis=0, return_index=True)
    copies = np.bincount(graph.function)[function[distinct]].sum()
    if copies > _SLOPES_FOR_EACH_NODE * len(graph):
        return slopes
    slope, node = matches(function[distinct], graph.function)
    return Slopes(node, values[distinct][slope])


def lowest(graph: Graph, nodes: Indices, letters: Indices, slopes: Floats) -> Slopes:
    """The lowest slopes that cost the algorithm as much on these edges: the easiest to keep.

    `slopes` go by the names at the edges' tails.
    """
    owed = least_ahead(graph.price, letters, slopes)
    owed[~graph.possible[nodes] | (owed == np.inf)] = -np.inf
    needed = -least_ahead(graph.price.transpose(0, 2, 1), letters, -owed)
    values = np.where(needed > -np.inf, needed, slopes)
    return Slopes(graph.following[nodes, letters], graph.at_head(values, nodes, letters))


def steeper(graph: Graph, slopes: Slopes, steepest: float = STEEPEST) -> list[Slopes]:
    """Where a lag is infinite, the best adversary may be a limit of ever steeper slopes.

    A backup adds only a move's cost to them. So those above every finite lag are tried
    multiplied, and also with just their widest step made wider, which keeps their details.
    """
    lag = graph.floats(graph.costs.lag)
    finite = np.where(slopes.values < np.inf, slopes.values, 0)
    heights = slopes.heights
    is_steep = (heights > lag[lag < np.inf].max() + 1) & (heights < steepest)
    if not is_steep.any():
        return []
    steep, ranked = slopes.only(is_steep), np.sort(finite[is_steep], axis=1)
    steps = np.diff(ranked, axis=1)
    foot = ranked[np.arange(len(steep)), steps.argmax(axis=1)]
    lift = (STEEPER - 1) * steps.max() * (steep.values > foot[:, None])
    return [Slopes(steep.node, STEEPER * steep.values), Slopes(steep.node, steep.values + lift)]


def in_units(graph: Graph, value: float) -> Fraction | None:
    """The fraction of the graph's unit that a program's value stands for, if it is a short one."""
    return simple_fraction(value * graph.scale, _SIMPLE, NOISE * graph.scale)


def are_simple(graph: Graph, slopes: Slopes) -> bool:
    values = np.unique(slopes.values[slopes.values < np.inf]).tolist()
    return all(in_units(graph, value) is not None for value in values)


def snapped(graph: Graph, slopes: Slopes, parts: int) -> Slopes:
    """Rounded to that many parts of the graph's unit."""
    steps = graph.scale * parts
    return Slopes(slopes.node, np.round(slopes.values * steps) / steps)
