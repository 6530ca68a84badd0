"""The part of a graph that lies ahead after some history, as a graph of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from piste.numeric.work_functions.functions import NOWHERE
from piste.numeric.work_functions.graph import Graph


class Place(NamedTuple):
    """The node to which a history leads, and the sums of the allowances on the way there."""

    node: int = 0
    rise: int = 0
    fixed: int = 0

    def after(self, graph: Graph, letter: int) -> "Place":
        step = self.node, letter
        rise, fixed = self.rise + int(graph.rise[step]), self.fixed + int(graph.fixed[step])
        return Place(int(graph.following[step]), rise, fixed)


@dataclass(frozen=True, kw_only=True)
class Subgame(Graph):
    """Node 0 has one edge, for today's input. It carries the totals of all the days so far."""

    chances: Mapping[int, Fraction]
    """Of the algorithm's states before today."""
    credit: Fraction
    """The first edge's `fixed`, exactly: that of all the days so far, less what has been spent."""

    @property
    def start(self) -> Mapping[int, Fraction]:
        return self.chances

    @property
    def float_factor(self) -> Fraction:
        return self.fixed_factor


def subgame_of(
    graph: Graph, place: Place, letter: int, chances: Mapping[int, Fraction], spent: Fraction
) -> Subgame:
    """`graph` has a finite horizon and renames nothing. `spent` is the expected cost so far."""
    today = place.after(graph, letter)
    levels = [np.array([place.node]), np.array([today.node])]
    while graph.inner[levels[-1]].any():
        levels.append(np.unique(graph.following[levels[-1]]))
    kept = np.concatenate(levels)
    number = np.full(len(graph) + 1, NOWHERE)  # the last entry is that of NOWHERE itself
    number[kept] = np.arange(len(kept))

    parts = {field.name: getattr(graph, field.name) for field in fields(graph)}
    for name in ("function", "renaming", "may_end", "rise", "fixed"):
        parts[name] = parts[name][kept]
    parts["labels"] = [graph.labels[node] for node in kept]
    parts["depth"] = graph.depth[kept] - graph.depth[place.node]
    parts["following"] = number[graph.following[kept]]

    credit = today.fixed - spent / graph.costs.unit
    parts["following"][0] = NOWHERE
    parts["rise"][0] = parts["fixed"][0] = 0
    parts["following"][0, letter] = 1
    parts["rise"][0, letter], parts["fixed"][0, letter] = today.rise, float(credit)
    return Subgame(**parts, chances=chances, credit=credit)
