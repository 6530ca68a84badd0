"""The graph's numbers as rationals, in the problem's own units."""

import math
from fractions import Fraction
from functools import cache

from flint import fmpq

from piste.model.general.automaton import ByState, Edge
from piste.model.general.cycles import Arc
from piste.model.general.symmetry import Symmetry
from piste.model.numbers import float_to_flint, to_flint
from piste.numeric.arrays import Floats
from piste.numeric.competitive.slopes import in_units
from piste.numeric.work_functions.costs import ExactArray, min_plus
from piste.numeric.work_functions.graph import Graph

SOLVE_STEPS = 5 * 10**6
"""Operations for one exact linear system, a few seconds; past them, the strategy is rounded."""

SOLVE_BITS = 1000
"""Longer numbers are rounded too, which keeps a certificate quick to check."""

_PLACES = 14
"""The decimals of a linear program's value that are worth keeping."""


class ExactGraph:
    def __init__(self, graph: Graph) -> None:
        self.graph, self.contest = graph, graph.contest
        self.problem = graph.contest.online
        self.fixed_factor = to_flint(graph.fixed_factor)
        unit = to_flint(graph.costs.unit)
        self.number = cache(lambda value: unit * int(value))
        self.work_above = cache(self._work_above)
        self.work_below = cache(self._work_below)

    def row(self, values: ExactArray) -> ByState:
        return tuple(None if value == math.inf else self.number(value) for value in values.tolist())

    def _work_above(self, node: int) -> ByState:
        """At least the true work function, and equal to it on the states that hindsight needs."""
        return self.row(self.graph.functions[self.graph.function[node]])

    def _work_below(self, node: int) -> ByState:
        """At most the true work function."""
        function = self.graph.functions[self.graph.function[node]]
        return self.row(min_plus(function, self.graph.offline.lag))

    def dyadic(self, values: Floats) -> ByState:
        """Costs as the linear programs count them, with nothing rounded."""
        scale = self.from_program(1.0)
        return tuple(None if x == math.inf else scale * float_to_flint(x) for x in values.tolist())

    def paid(self, edge: Edge, price: ExactArray) -> fmpq:
        """For its flows, at these prices [state, next state]."""
        return sum((mass * self.number(price[a, b]) for a, b, mass in edge.flows), fmpq(0))

    def rise(self, node: int, letter: int) -> fmpq:
        return self.number(self.graph.rise[node, letter])

    def fixed(self, node: int, letter: int) -> fmpq:
        return self.number(self.graph.fixed[node, letter])

    def hindsight(self, node: int, letter: int) -> fmpq:
        return self.number(self.graph.hindsight[node, letter])

    def arc(self, tail: int, node: int, letter: int, head: int, cost: fmpq) -> Arc:
        """For a step from `node`. Its cost is what goes beyond the fixed part of the allowance."""
        beyond = cost - self.fixed_factor * self.fixed(node, letter)
        return Arc(tail, head, beyond, self.rise(node, letter))

    def symmetry(self, node: int, letter: int) -> Symmetry | None:
        """None for a stop, or an edge that renames nothing."""
        number = self.graph.renaming[node, letter] if letter >= 0 else 0
        return self.graph.symmetries[number] if number else None

    def from_program(self, value: float) -> fmpq:
        """A cost as the linear programs count it, as a simple fraction if it is near one."""
        units = in_units(self.graph, value)
        if units is None:
            units = round(Fraction(value), _PLACES) * Fraction(self.graph.scale)
        return to_flint(units * self.graph.costs.unit)
