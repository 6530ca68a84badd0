"""From the search's float chain to a Markov adversary whose weights balance exactly."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np
from flint import fmpq

from piste.model.errors import WorkLimitError
from piste.model.general.adversaries import MarkovAdversary, Move, Position
from piste.model.general.automaton import ByState
from piste.model.general.objectives import COST_RATIO
from piste.model.numbers import float_to_flint
from piste.model.work import WorkBudget
from piste.numeric.competitive.adversary import FloatChain
from piste.numeric.lp import NOISE
from piste.numeric.work_functions import paths
from piste.numeric.work_functions.graph import CAME_TRUE
from piste.symbolic import linear
from piste.verify.checker.common import Budget
from piste.verify.checker.competitive.lower import long_run, owed, slope_ahead
from piste.verify.checker.competitive.work import Ledger
from piste.verify.proofs.competitive.exact import SOLVE_BITS, SOLVE_STEPS, ExactGraph

Weights = dict[int, fmpq]
"""A weight for each move of the chain, by its number."""

_HEAVIEST = 10**17
"""Rounded weights are whole numbers up to this, which keeps all the digits of a float."""

_TIE = 10 * NOISE
"""Mean gains this near are taken to be equal."""

_NO_LOSS = 1e-14
"""An exact ratio this near to the program's cannot be bettered by rounding."""


def best_adversary(
    exact: ExactGraph, chain: FloatChain, budget: WorkBudget
) -> tuple[fmpq, MarkovAdversary]:
    """With the bound that the checker's own rule gives it."""
    ledger = Ledger(exact.contest, Budget(math.inf))
    found = []
    for adversary in Rationaliser(exact, chain).adversaries(budget):
        gain, rise = long_run(adversary.positions, ledger)
        if rise > 0:
            found.append((gain / rise, adversary))
            if gain / rise >= float_to_flint(chain.ratio - _NO_LOSS):
                break
    ratio, best = max(found, key=lambda pair: pair[0])
    return max(ratio, fmpq(0)) if exact.contest.objective == COST_RATIO else ratio, best


def gains_for_nothing(exact: ExactGraph, chain: FloatChain, budget: WorkBudget) -> bool:
    """Whether every algorithm pays beyond its allowance while nothing rises, at any ratio."""
    ledger = Ledger(exact.contest, Budget(math.inf))
    totals = (
        long_run(each.positions, ledger) for each in Rationaliser(exact, chain).adversaries(budget)
    )
    return any(gain > 0 and rise == 0 for gain, rise in totals)


class Rationaliser:
    """A *place* is a slope of the chain, by its number."""

    def __init__(self, exact: ExactGraph, chain: FloatChain) -> None:
        self.exact, self.chain = exact, chain
        self.moves = chain.recurrent
        self._number = cache(exact.from_program)
        self._slope = cache(self._exact_slope)

    def adversaries(self, budget: WorkBudget) -> Iterator[MarkovAdversary]:
        """With the weights of the program's vertex, if those are short enough; then rounded."""
        if self.chain.work is None and (weights := self.vertex(budget)) is not None:
            yield self._assembled(self.balanced(weights))
        yield self._assembled(self.balanced(self._rounded()))

    def _rounded(self) -> Weights:
        shares = self.chain.occupation[self.moves] / self.chain.occupation[self.moves].max()
        weights = (fmpq(math.ceil(share * _HEAVIEST)) for share in shares)
        return dict(zip(self.moves.tolist(), weights, strict=True))

    def _exact_slope(self, place: int) -> ByState:
        if self.chain.work is not None:
            return self.exact.dyadic(self.chain.slopes.values[place])
        values = self.chain.slopes.values[place].tolist()
        return tuple(None if value == math.inf else self._number(value) for value in values)

    def _work(self, place: int) -> ByState:
        if self.chain.work is None:
            return self.exact.work_above(self.chain.slopes.node[place])
        return self.exact.dyadic(self.chain.work[place])

    def _move(self, move: int, after: int, weight: fmpq) -> Move:
        letter, node = int(self.chain.letter[move]), self.chain.slopes.node[self.chain.before[move]]
        symmetry = self.exact.symmetry(node, letter)
        return Move(None if letter < 0 else letter, after, weight, symmetry, letter == CAME_TRUE)

    def vertex(self, budget: WorkBudget) -> Weights | None:
        """The weights that balance, and gain as much from every state that is tight in floats."""
        leaving: dict[int, list[int]] = defaultdict(list)
        balances: dict[int, linear.Row] = defaultdict(dict)
        for move in self.moves.tolist():
            before, after = int(self.chain.before[move]), int(self.chain.after[move])
            leaving[before].append(move)
            if before != after:
                balances[before][move] = fmpq(-1)
                balances[after][move] = fmpq(1)
        rows = list(balances.values())
        for place, moves in leaving.items():
            if len(moves) > 1:
                rows += self._ties(place, moves)
        heaviest = int(self.moves[self.chain.occupation[self.moves].argmax()])
        equations = [({heaviest: fmpq(1)}, fmpq(1)), *((row, fmpq(0)) for row in rows)]
        rounded = self._rounded()
        try:
            values = linear.solve(
                equations, budget.beside(SOLVE_STEPS), lambda move: rounded[move] / _HEAVIEST
            )
        except WorkLimitError:
            return None
        weights = {move: values[move] for move in self.moves.tolist()}
        usable = all(w >= 0 and w.height_bits() <= SOLVE_BITS for w in weights.values())
        return weights if usable else None

    def _ties(self, place: int, moves: list[int]) -> list[linear.Row]:
        """Equations that make the gain equal from all the states where it is least in floats."""
        problem, scale = self.exact.problem, self.exact.from_program(1.0)
        steps = []
        for number in moves:
            move = self._move(number, int(self.chain.after[number]), fmpq(1))
            steps.append((move.letter, slope_ahead(move, self._slope(move.after))))
        gains = [
            [(owed(problem, state, letter, ahead) - own) / scale for letter, ahead in steps]
            for state, own in enumerate(self._slope(place))
            if own is not None
        ]
        occupation = self.chain.occupation[moves]
        means = np.array(gains, dtype=float) @ occupation / occupation.sum()
        first, *others = (gains[i] for i in np.flatnonzero(means <= means.min() + _TIE))
        return [
            {move: a - b for move, a, b in zip(moves, first, other, strict=True) if a != b}
            for other in others
        ]

    def balanced(self, weights: Weights) -> Weights:
        """Send each place's surplus to one hub, and from there to where it is lacking."""
        before, after = self.chain.before[self.moves], self.chain.after[self.moves]
        excess: dict[int, fmpq] = defaultdict(fmpq)
        for move, weight in weights.items():
            excess[int(self.chain.after[move])] += weight
            excess[int(self.chain.before[move])] -= weight
        surplus = {place: amount for place, amount in excess.items() if amount > 0}
        lack = {place: -amount for place, amount in excess.items() if amount < 0}
        for amounts, tails, heads in ((surplus, after, before), (lack, before, after)):
            load = defaultdict(fmpq, amounts)
            from_the_hub = paths.tree(len(self.chain.slopes), tails, heads, before[0])
            for place, arc in reversed(from_the_hub.items()):
                weights[int(self.moves[arc])] += load[place]
                load[int(tails[arc])] += load[place]
        return weights

    def _assembled(self, weights: Weights) -> MarkovAdversary:
        """Moves of weight 0 lead in from the start, if the chain never returns there."""
        chain, size = self.chain, len(self.chain.slopes)
        if 0 not in chain.before[self.moves]:
            way = paths.way(size, chain.before, chain.after, 0, chain.before[self.moves])
            weights = dict.fromkeys(way, fmpq(0)) | weights
        moves = np.array(list(weights))
        order = [0, *paths.tree(size, chain.before[moves], chain.after[moves], 0)]
        number = {place: i for i, place in enumerate(order)}
        leaving: dict[int, list[Move]] = defaultdict(list)
        for move, weight in weights.items():
            leaving[chain.before[move]].append(self._move(move, number[chain.after[move]], weight))
        positions = [Position(self._work(i), self._slope(i), leaving[i]) for i in order]
        return MarkovAdversary(self.exact.problem, positions)
