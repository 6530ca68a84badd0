"""Deciding a bound on a policy's ratio for every distribution, by cutting the simplex into cells.

A point of a cell is Σ λ_i·corner_i with λ ≥ 0. The policy's cost is a homogeneous polynomial in λ,
and so is a *floor* below the Bayes cost. If each coefficient of the cost is at most r times that of
the floor, the ratio is at most r on the whole cell.

The other objectives are quotients too, whose numerator can only grow as the Bayes cost falls. So
the same floor serves them. Their numerator takes the place of the cost, and their denominator that
of the floor.
"""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import comb

from flint import fmpq, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from piste.model.general.lattice import corners
from piste.model.general.problem import Distribution
from piste.verify.checker.general.cuts import Cut, Powers, Terms, choose_cut, edge_term
from piste.verify.checker.general.expectations import IntegerProblem, MixtureCosts
from piste.verify.checker.polynomials import from_counts, negative_point

_ZERO = fmpz(0)


@dataclass(order=True, frozen=True)
class Cell:
    share: fmpq
    """On this cell the Bayes cost is at least this share of the policy's."""
    corners: Sequence[Distribution] = field(compare=False)
    corner_shares: Mapping[Distribution, fmpq] = field(compare=False)
    """The true share, at each corner where the policy pays."""
    cut: Cut = field(compare=False)
    segment: tuple[Terms, Terms] | None = field(compare=False)
    """The cost and the floor, if the cell is a segment and the floor is the Bayes cost itself."""


class Subdivision:
    """Cells that cover the distributions with every chance but the first at least δ."""

    def __init__(self, policy: MixtureCosts, delta: fmpq) -> None:
        self.game, self.scale = policy.game, policy.scale
        letters = self.game.lattice.letters
        self.ring = fmpz_mpoly_ctx.get(("x", letters), "lex")
        self.cost = self.ring.from_dict(
            dict(zip(self.game.lattice.final, policy.totals, strict=True))
        )
        self.cells = self._examine(corners(letters, delta))
        """A heap. It leaves out the cells on which the policy pays nothing."""

    @property
    def bound(self) -> fmpq | None:
        """The upper bound that the cells give as they are, if there is one."""
        return 1 / self.cells[0].share if self.cells and self.cells[0].share else None

    def violation(self, upper: fmpq) -> Distribution | None:
        """A distribution where the cost exceeds `upper` times the Bayes cost, or None.

        The cell with the weakest bound goes first. Calls share their work, so `upper` must not fall
        from one to the next.
        """
        while self.cells and upper * self.cells[0].share < 1:
            cell = self.cells[0]
            witness = self._witness(cell, upper)
            if witness is not None:
                return witness
            parts = self._halves(cell) if cell.segment is None else []
            heapq.heappop(self.cells)
            for part in parts:
                heapq.heappush(self.cells, part)
        return None

    def _halves(self, cell: Cell) -> list[Cell]:
        start, end, along = cell.cut
        point = _between(cell.corners[start], cell.corners[end], along)
        halves = ([*cell.corners[:i], point, *cell.corners[i + 1 :]] for i in (start, end))
        return [part for half in halves for part in self._examine(half)]

    def _witness(self, cell: Cell, upper: fmpq) -> Distribution | None:
        """Try the corners. A segment with its true Bayes cost is decided in full."""
        for corner, share in cell.corner_shares.items():
            if upper * share < 1:
                return corner
        if cell.segment is None:
            return None
        days = self.game.problem.days
        cost, bayes = (
            from_counts([terms.get((days - j, j), 0) for j in range(days + 1)])
            for terms in cell.segment
        )
        x = negative_point(upper * bayes - cost, fmpq(0), fmpq(1), self.game.budget)
        return None if x is None else _between(cell.corners[0], cell.corners[1], x)

    def _examine(self, corners: Sequence[Distribution]) -> list[Cell]:
        """The cell with these corners, unless the policy pays nothing on it."""
        letters = len(corners)
        entries, scale = self.game.whole([p for corner in corners for p in corner])
        bits = scale.bit_length()
        self.game.budget.spend(
            cell_steps(self.game, self.game.problem.days, bits, self.scale.bit_length())
        )
        variables = [tuple(int(i == j) for j in range(letters)) for i in range(letters)]
        chances = [
            self.ring.from_dict(dict(zip(variables, entries[x::letters], strict=True)))
            for x in range(letters)
        ]
        paid = self.cost.compose(*chances)
        polynomial, exact, one = self._floor(chances)
        quotient = self.game.quotient(paid, polynomial * self.scale, one * self.scale)
        cost, floor = map(_terms, quotient)
        if not cost:
            return []
        weakest = _weakest(cost, floor)
        shares = {}
        for i, corner in enumerate(corners):
            term = edge_term(weakest, i, i, 0)  # the only one that is not 0 at this corner
            if term in cost:
                shares[corner] = fmpq(floor.get(term, 0), cost[term])
        cut = choose_cut(corners, cost, floor, weakest)
        segment = (cost, floor) if exact and letters == 2 else None
        return [Cell(fmpq(floor.get(weakest, 0), cost[weakest]), corners, shares, cut, segment)]

    def _floor(self, chances: Sequence[fmpz_mpoly]) -> tuple[fmpz_mpoly, bool, fmpz_mpoly]:
        """A polynomial that is at most the Bayes cost for λ ≥ 0, and whether it is equal to it.

        It is the Bayes recursion, with each minimum taken coefficient by coefficient. Last comes
        the polynomial of that degree which stands for 1.
        """
        zero, exact = self.ring.constant(0), True
        total, one = sum(chances, zero), self.ring.constant(1)
        ahead = dict.fromkeys(range(len(self.game.moves)), zero)
        for states in reversed(self.game.problem.reachable):
            today = {}
            for state in states:
                parts = []
                for chance, options in zip(chances, self.game.moves[state], strict=True):
                    choices = [cost * one + ahead[to] for to, cost in options.items()]
                    least = reduce(self._least, choices)
                    exact = exact and least in choices
                    parts.append(chance * least)
                today[state] = sum(parts, zero)
            ahead, one = today, one * total
        return ahead[self.game.problem.origin], exact, one

    def _least(self, first: fmpz_mpoly, second: fmpz_mpoly) -> fmpz_mpoly:
        """The lesser of each pair of coefficients."""
        excess = first - second
        coefficients = excess.coeffs()
        if max(coefficients, default=0) <= 0:
            return first
        if min(coefficients) >= 0:
            return second
        return first - self.ring.from_dict({powers: c for powers, c in excess.terms() if c > 0})


def cell_steps(game: IntegerProblem, days: int, bits: int, weight_bits: int) -> float:
    """The work on one cell, given the bits in the denominators of its corners and of the policy."""
    letters = game.lattice.letters
    terms, substitutions = comb(days + letters - 1, letters), comb(days + 2 * letters - 2, days)
    products = letters * (terms * len(game.moves) * letters + substitutions)
    rate = 2 * game.steps((bits * days + weight_bits) // 2, bits)
    comparisons = game.lattice.size(days) * (4 + (bits * days + weight_bits) / 100)
    return 200 + max(game.size * terms, products / 3) * rate + comparisons


def _terms(polynomial: fmpz_mpoly) -> Terms:
    return {tuple(map(int, powers)): c for powers, c in polynomial.terms()}


def _between(start: Distribution, end: Distribution, x: fmpq) -> Distribution:
    return tuple(a + (b - a) * x for a, b in zip(start, end, strict=True))


def _weakest(cost: Terms, floor: Terms) -> Powers:
    """The term of the cost of which the floor has the least share."""
    best, top, bottom = next(iter(cost)), fmpz(1), _ZERO
    for powers, paid in cost.items():
        least = floor.get(powers, _ZERO)
        if least * bottom < top * paid:
            best, top, bottom = powers, least, paid
    return best
