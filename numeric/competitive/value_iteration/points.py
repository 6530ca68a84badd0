"""A *point* is a node of the graph with a distribution over the algorithm's states.

It stands where the theory of partially observable decision processes has a belief point.
"""

from dataclasses import dataclass

import numpy as np

from piste.numeric.arrays import Floats, Indices, Mask
from piste.numeric.work_functions.graph import Graph, edges_of

_GRID = 2**28
"""A point's chances are multiples of one over this. Floats hold those exactly, and the step is far
above their noise, so a mixture that fits in floats also fits in rationals."""

_LEAST_FLOW = 1e-6
"""A smaller flow is dropped. It could pay for ever in a costly state, too slowly to be noticed."""


@dataclass(frozen=True)
class Points:
    node: Indices  # [point]
    mass: Floats  # [point, state]

    @classmethod
    def corners(cls, graph: Graph) -> "Points":
        """The start, and then each state that is possible at a node, as a certain distribution."""
        node, state = np.nonzero(graph.possible)
        certain = np.eye(len(graph.at_start))
        start = cls(np.zeros(1, np.intp), graph.start_mass[None])
        return start.joined(cls(node, certain[state]))

    @classmethod
    def near(cls, node: Indices, mass: Floats) -> "Points":
        """Rounded to the grid."""
        return cls(node, on_the_grid(np.ones((len(node), 1)), mass[:, None]))

    def __len__(self) -> int:
        return len(self.node)

    def only(self, kept: Indices | Mask) -> "Points":
        return Points(self.node[kept], self.mass[kept])

    def joined(self, other: "Points") -> "Points":
        """Each point once, in the order of first appearance."""
        node, mass = np.append(self.node, other.node), np.vstack([self.mass, other.mass])
        _, first = np.unique(np.column_stack([node, mass]), axis=0, return_index=True)
        return Points(node, mass).only(np.sort(first))


@dataclass(frozen=True)
class Edges:
    """Each is a point and an input, to which the algorithm must reply."""

    point: Indices  # [edge]
    node: Indices  # [edge]
    letter: Indices  # [edge]
    head: Indices  # [edge]: the next node
    choice: Indices  # [edge]: the set of nodes at which it may arrive; see `Graph.choices`
    mass: Floats  # [edge, state]
    price: Floats  # [edge, state, next state by the head's names]

    @classmethod
    def of(cls, graph: Graph, points: Points) -> "Edges":
        """A state in which the algorithm cannot be has no mass, so its prices may be 0."""
        point, letter, head = edges_of(graph.following[points.node])
        node = points.node[point]
        old_names = graph.old_names[graph.renaming[node, letter]]
        price = np.take_along_axis(graph.price[letter], old_names[:, None], axis=2)
        price = np.where(graph.possible[node, :, None], price, 0)
        price = np.where(graph.possible[head, None], price, np.inf)
        return cls(
            point, node, letter, head, graph.choices[0][node, letter], points.mass[point], price
        )

    def __len__(self) -> int:
        return len(self.point)

    def only(self, kept: Indices) -> "Edges":
        return Edges(**{name: values[kept] for name, values in vars(self).items()})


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
