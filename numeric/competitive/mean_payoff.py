"""Whether a ratio is enough for a deterministic algorithm: a mean-payoff game.

A position is a node and a state, and a move weighs its cost less its allowance. The adversary wins
if it can drive the total up for ever. Ending an input starts the game anew. Strategies without
memory suffice, and the strategy improvement of Björklund and Vorobyov (2007) finds them.

The weights are whole numbers, so a tie is a tie. They are held in floats while they fit, and
otherwise in Python's integers.

The kernels list only the algorithm's allowed moves, its *options*, and never along their last axis,
where NumPy is slow to take the minimum of a few.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric.arrays import Indices, Mask
from piste.numeric.work_functions.costs import ExactArray, exact_array
from piste.numeric.work_functions.graph import CAME_TRUE, Graph

RETREAT = CAME_TRUE - 1
"""The adversary's choice to take the total as it stands."""

_LARGEST_BLOCK = 2**18
"""Sums in one call of a kernel: 2 MB, which stay in the cache."""

_SMALLEST_BLOCK = 2**15
"""With fewer sums, a kernel's time goes to calling NumPy. So narrow levels share a block."""

_KEPT_ARCS = 2**22
"""Up to this many, 64 MB, the algorithm's options are listed once for all the passes."""

_PASS_STEPS = 1000, 10_000
"""What a pass over a block counts in a budget: in floats, and in Python's integers."""


class Block(NamedTuple):
    """A run of nodes. A value needs one pass for each of its `levels` to cross it."""

    first: int
    end: int
    levels: int

    @property
    def nodes(self) -> slice:
        return slice(self.first, self.end)


class _ChosenArcs(NamedTuple):
    """The algorithm's options against the choices. A position is node × states + state."""

    tails: Indices  # [position]
    heads: Indices  # [option, position]
    weights: ExactArray  # [option, position]


class MeanPayoffGame:
    """`choice` [node, state] is the adversary's input, a stop, or RETREAT.

    `value` [node, state] is the most that it can add to the total before it retreats, in units of
    1/`denominator`. It is `endless` where it never has to. That is a finite number, since a huge
    integer cannot be added to inf.
    """

    def __init__(
        self, graph: Graph, ratio: Fraction, budget: WorkBudget, reach: int | None = None
    ) -> None:
        """With `reach`, the adversary must keep to that many nodes, the nearest to the start."""
        self.graph, self.ratio, self.budget = graph, ratio, budget
        reach = reach or len(graph)
        self.denominator = math.lcm(ratio.denominator, graph.fixed_factor.denominator)
        per_rise = int(ratio * self.denominator)
        per_fixed = int(graph.fixed_factor * self.denominator)
        self._targets, move = _options(graph.costs.move)
        _, letters, states = move.shape
        self._arrivals = states * np.arange(letters)[:, None] + self._targets  # in [input, state]
        forbidden = move == math.inf
        move[forbidden] = 0
        heaviest = (
            self.denominator * max(1, int(move.max()))
            + abs(per_rise) * max(1, int(graph.rise.max()))
            + per_fixed * max(1, int(np.abs(graph.fixed).max()))
        )
        finite = heaviest * int(graph.possible.sum())  # no way without a cycle weighs more
        self.endless = 4 * finite
        self._ceiling = 2 * finite  # a total above this has an `endless` in it

        def exact(values: ExactArray) -> ExactArray:
            return exact_array(values, 4 * self.endless)

        self._cost = exact(move) * self.denominator  # [option, input, state]
        self._cost[forbidden] = self.endless
        self._allowance = exact(graph.rise) * per_rise + exact(graph.fixed) * per_fixed
        may_come = (graph.following >= 0) & (graph.following < reach)
        self._available = np.hstack([may_come, graph.may_end])
        if graph.contest.additive:
            self._available[:, CAME_TRUE:] = False
        self._blocks = list(blocks(graph, reach, move.size))
        self.choice: Indices = np.full(graph.possible.shape, RETREAT)
        self.value = exact(np.zeros(graph.possible.shape))
        self._steps_of_a_pass = _PASS_STEPS[self.value.dtype == object]
        self._kept_heads: dict[int, Indices] = {}  # by a block's first node

    def start_from(self, choice: Indices) -> None:
        """Take over the choices from a game at a higher ratio, whose cycles gain here too."""
        self.choice = choice.copy()
        self._settle_from_above()

    def adversary_wins(self) -> bool:
        """Most games end in a few rounds. One that lasts looks twice as far ahead in each."""
        passes = 1
        while self.value[0, self.graph.costs.origin] != self.endless:
            if not self._improve(passes):
                return False
            self._settle_from_above()
            passes *= 2
        return True

    @property
    def won(self) -> Mask:
        """[node, state]: where the adversary never has to retreat."""
        return np.asarray(self.value == self.endless)

    def potential(self, choice: Indices) -> ExactArray:
        """The most that the algorithm can take off the total, if `choice` lets no cycle lose."""
        self.choice = choice
        self.value[:] = 0
        self._settle()
        return self.value

    def replies(self, lazy: bool) -> Indices:
        """[node, input, state]: the algorithm's next state, where it wins, by the tail's names.

        It is the best move, or with `lazy` the cheapest of those that keep the potential.
        """
        result = np.zeros((len(self.value), *self._cost.shape[1:]), np.intp)
        for block in self._blocks:
            totals = np.moveaxis(self._totals(block.nodes), -1, 0)
            allowed = totals.min(axis=1)
            if lazy:
                allowance = self._allowance[block.nodes, :CAME_TRUE, None]
                allowed = self.value[block.nodes, None] + allowance
            costs = np.where(totals <= allowed[:, None], self._cost, math.inf)
            cheapest = costs == costs.min(axis=1, keepdims=True)
            option = np.where(cheapest, totals, math.inf).argmin(axis=1)
            result[block.nodes] = np.take_along_axis(self._targets, option, axis=0)
        return result

    def _improve(self, passes: int) -> bool:
        improved = False
        for block in self._blocks:
            for _ in range(min(passes, block.levels)):
                if not self._switch(block.nodes):
                    break
                improved = True
        return improved

    def _switch(self, nodes: slice) -> bool:
        """Switch each choice to the best one, where that brings strictly more."""
        self.budget.spend(self._steps_of_a_pass)
        after_inputs = self._totals(nodes).min(axis=0)
        after_stops = np.full_like(after_inputs[:1], self.value[:1, self.graph.costs.origin])
        outcomes = np.concatenate([after_inputs, after_stops, after_stops])
        outcomes -= self._allowance[nodes].T[:, None]  # [choice, state, node]
        np.copyto(
            outcomes,
            np.array(-self.endless, outcomes.dtype),
            where=~self._available[nodes].T[:, None],
        )
        best = outcomes.max(axis=0).T
        best[best > self._ceiling] = self.endless
        better = (best > self.value[nodes]) & self.graph.possible[nodes]
        if not better.any():
            return False
        column = outcomes.T[better].argmax(axis=1)
        is_stop = column >= len(after_inputs)
        self.choice[nodes][better] = np.where(is_stop, column - len(outcomes), column)
        self.value[nodes][better] = best[better]
        return True

    def _totals(self, nodes: slice) -> ExactArray:
        """[option, input, state, node]: the cost of a move, plus the value on arrival."""
        ahead = self.value.take(self._heads(nodes))
        totals: ExactArray = ahead.take(self._arrivals, axis=0)
        totals += self._cost[..., None]
        return totals

    def _heads(self, nodes: slice) -> Indices:
        """[input and next state, node]: the position on arrival."""
        if (known := self._kept_heads.get(nodes.start)) is not None:
            return known
        graph = self.graph
        heads = graph.following[nodes, :, None] * self.value.shape[1]
        heads = heads + graph.new_names[graph.renaming[nodes]]
        result = np.ascontiguousarray(heads.reshape(len(heads), -1).T)
        if len(result) * len(graph) < _KEPT_ARCS:
            self._kept_heads[nodes.start] = result
        return result

    def _settle_from_above(self) -> None:
        self.value[:] = self.endless
        self.value[self.choice == RETREAT] = 0
        self._settle()

    def _settle(self) -> None:
        """Lower the values to the algorithm's best replies to the choices, by Bellman and Ford."""
        start = 0, self.graph.costs.origin
        has_room = self.value.size * len(self._cost) < _KEPT_ARCS
        arcs = cache(self._chosen_arcs) if has_room else self._chosen_arcs
        changed = True
        while changed:
            changed, before = False, self.value[start]
            for block in self._blocks:
                changed |= self._relax(arcs(block), block.levels)
            if not self.graph.contest.endless:  # only stops lead back, and they lead to the start
                changed = self.value[start] != before

    def _relax(self, arcs: _ChosenArcs, passes: int) -> bool:
        value = self.value.reshape(-1)
        to_beat = np.minimum(value[arcs.tails], self._ceiling)
        for done in range(passes):
            self.budget.spend(self._steps_of_a_pass)
            totals = value.take(arcs.heads)
            totals += arcs.weights
            least = totals.min(axis=0)
            (lower,) = np.nonzero(least < to_beat)
            if not len(lower):
                return done > 0
            value[arcs.tails[lower]] = to_beat[lower] = least[lower]
        return True

    def _chosen_arcs(self, block: Block) -> _ChosenArcs:
        graph, size, options = self.graph, self.value.shape[1], len(self._cost)
        nodes, states = np.nonzero(self.choice[block.nodes] != RETREAT)
        nodes = nodes + block.first
        choice = self.choice[nodes, states]
        letters, is_stop = np.maximum(choice, 0), choice < 0
        columns = letters * size + states

        targets = self._targets.reshape(options, -1).take(columns, axis=1)
        heads = graph.new_names.take(graph.renaming[nodes, letters] * size + targets)
        heads += graph.following[nodes, letters] * size
        heads[:, is_stop] = graph.costs.origin

        weights = self._cost.reshape(options, -1).take(columns, axis=1)
        weights[:, is_stop] = 0
        weights -= self._allowance[nodes, choice]
        return _ChosenArcs(nodes * size + states, heads, weights)


def _options(move: ExactArray) -> tuple[Indices, ExactArray]:
    """[option, input, state]: the next state, and the cost. Forbidden moves pad the short lists."""
    forbidden = move == math.inf
    most = max(1, int((~forbidden).sum(axis=2).max()))
    targets = np.argsort(forbidden, axis=2, kind="stable")[..., :most]
    costs = np.take_along_axis(move, targets, axis=2)
    return targets.transpose(2, 0, 1).copy(), costs.transpose(2, 0, 1).copy()


def blocks(graph: Graph, end: int, sums: int) -> Iterator[Block]:
    """The nodes before `end`, which take `sums` each.

    The farthest come first, so that one sweep carries a value a long way back.
    """
    fewest, most = _SMALLEST_BLOCK // sums, max(1, _LARGEST_BLOCK // sums)
    while end > 0:
        depth = int(graph.depth[end - 1])
        rest_of_level = end - graph.levels[depth].start
        first = max(0, end - min(most, max(fewest, rest_of_level)))
        yield Block(first, end, depth - int(graph.depth[first]) + 1)
        end = first
