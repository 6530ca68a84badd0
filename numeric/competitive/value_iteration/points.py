"""A *point* is a node of the graph with a distribution over the algorithm's states.

It stands where the theory of partially observable decision processes has a belief point. On a graph
of supports, it also has a work function of its own. The `rival` is then the mirrored graph, which
has hindsight's prices and states.
"""

from dataclasses import dataclass

import numpy as np

from piste.numeric.arrays import Floats, Indices, Mask
from piste.numeric.competitive.slopes import least_ahead
from piste.numeric.work_functions.costs import min_plus
from piste.numeric.work_functions.graph import Graph, edges_of

_GRID = 2**28
"""A point's chances are multiples of one over this. Floats hold those exactly, and the step is far
above their noise, so a mixture that fits in floats also fits in rationals."""

_PLACES = 9
"""Points that agree to this many decimals are one. Those on the grid differ by more."""

_LEAST_FLOW = 1e-6
"""A smaller flow is dropped. It could pay for ever in a costly state, too slowly to be noticed."""

_HIGHEST_WORK = 2.0**19
"""A work function is cut off here. Higher values would drown the others in the tiny programs."""


@dataclass(frozen=True)
class Points:
    node: Indices  # [point]
    mass: Floats  # [point, state]
    work: Floats  # [point, rival's state]; inf where it cannot be; no columns without a rival

    @classmethod
    def plain(cls, node: Indices, mass: Floats) -> "Points":
        """For nodes that know their work functions."""
        return cls(node, mass, np.zeros((len(node), 0)))

    @classmethod
    def corners(cls, graph: Graph, rival: Graph | None = None) -> "Points":
        """The start, and then each state that is possible at a node, as a certain distribution.

        Their work function is 0, which lies below all others.
        """
        node, state = np.nonzero(graph.possible)
        mass = np.vstack([graph.start_mass, np.eye(len(graph.at_start))[state]])
        points = cls.plain(np.append(0, node), mass)
        if rival is not None:
            work = np.zeros((len(points), len(rival.at_start)))
            work[0, ~rival.at_start] = np.inf
            points = points.with_work(work, rival)
        return points.joined(points)

    @classmethod
    def near(cls, node: Indices, mass: Floats) -> "Points":
        """Rounded to the grid."""
        return cls.plain(node, on_the_grid(np.ones((len(node), 1)), mass[:, None]))

    def with_work(self, work: Floats, rival: Graph) -> "Points":
        """Lowered as far as the lags allow, and then until its least value is 0."""
        is_possible = rival.possible[self.node]
        work = min_plus(np.where(is_possible, work, np.inf), rival.floats(rival.costs.lag))
        work = (work - work.min(axis=1, keepdims=True)).clip(max=_HIGHEST_WORK)
        rounded = np.round(work * _GRID) / _GRID
        return Points(self.node, self.mass, np.where(is_possible, rounded, np.inf))

    def __len__(self) -> int:
        return len(self.node)

    def only(self, kept: Indices | Mask) -> "Points":
        return Points(self.node[kept], self.mass[kept], self.work[kept])

    def joined(self, *others: "Points") -> "Points":
        """Each point once, in the order of first appearance."""
        parts = zip(*(vars(each).values() for each in (self, *others)), strict=True)
        node, mass, work = map(np.concatenate, parts)
        keys = np.column_stack([node, mass, work]).round(_PLACES)
        _, first = np.unique(keys, axis=0, return_index=True)
        return Points(node, mass, work).only(np.sort(first))


@dataclass(frozen=True)
class Edges:
    """Each is a point and an input, to which the algorithm must reply."""

    point: Indices  # [edge]
    node: Indices  # [edge]
    letter: Indices  # [edge]
    head: Indices  # [edge]: the next node
    mass: Floats  # [edge, state]
    price: Floats  # [edge, state, next state by the head's names]
    work: Floats  # [edge, rival's state]: the point's after the input, with the rise still in it

    @classmethod
    def of(cls, graph: Graph, points: Points, rival: Graph | None = None) -> "Edges":
        """A state in which the algorithm cannot be has no mass, so its prices may be 0."""
        point, letter, head = edges_of(graph.following[points.node])
        node = points.node[point]
        old_names = graph.old_names[graph.renaming[node, letter]]
        price = np.take_along_axis(graph.price[letter], old_names[:, None], axis=2)
        price = np.where(graph.possible[node, :, None], price, 0)
        price = np.where(graph.possible[head, None], price, np.inf)
        work = points.work[point]
        if rival is not None:
            work = least_ahead(rival.price.transpose(0, 2, 1), letter, work)
            work = np.minimum(work, work.min(axis=1, keepdims=True) + _HIGHEST_WORK)
            work[~rival.possible[head]] = np.inf
        return cls(point, node, letter, head, points.mass[point], price, work)

    def __len__(self) -> int:
        return len(self.point)

    def only(self, kept: Indices) -> "Edges":
        return Edges(**{name: values[kept] for name, values in vars(self).items()})


def finite(values: Floats) -> Floats:
    """With 0 in place of inf, for products with a mass that is 0 there."""
    return np.where(values < np.inf, values, 0)


def on_the_grid(mass: Floats, flows: Floats) -> Floats:
    """[edge, next state]: where `flows` arrive, once they are rounded and still send `mass`.

    So the result can be reached exactly, even where forbidden moves leave no room.
    Steep slopes can leave a program's flows far off, so they are first scaled to fit.
    """
    sent = flows.sum(axis=2)
    flows = flows * (mass / np.where(sent > 0, sent, 1))[..., None]
    parts = np.where(flows < _LEAST_FLOW, 0, np.round(flows * _GRID))
    edge, state = np.indices(mass.shape)
    parts[edge, state, flows.argmax(axis=2)] += mass * _GRID - parts.sum(axis=2)
    arrived: Floats = parts.sum(axis=1) / _GRID
    return arrived
