"""Ski rental with no horizon, solved in closed form and then checked like any other problem.

Let B > 1 be the buy cost, q = 1 − 1/B, and n = ⌈B⌉ − 1. Hindsight pays 1 for each of the first n
good days, B − n for the next, and nothing after it. The adversary follows each good day by another
with probability q, against which every algorithm pays B. So the strict randomised ratio is

    r = B / (1 + q + ... + q^(n−1) + q^n·(B − n)),

and the policy buys just fast enough to pay r times as much as hindsight on every good day.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpz

from piste.model import limits
from piste.model.display import full
from piste.model.general.adversaries import MarkovAdversary, Move, Position
from piste.model.general.automaton import Automaton, ByState, Edge, Node
from piste.model.general.competitive import CompetitiveSolution
from piste.model.general.contest import Contest
from piste.model.general.problem import Problem
from piste.model.numbers import to_fraction

_ZERO, _ONE = fmpq(0), fmpq(1)


class Rental(NamedTuple):
    """Where a problem lists the states and inputs of ski rental. `price` is B."""

    problem: Problem
    renting: int
    owning: int
    bad: int
    good: int
    rent: fmpq
    price: fmpq

    def by_state(self, renting: fmpq | None, owning: fmpq | None) -> ByState:
        """From days of rent to the problem's own units and order."""
        pair = [None if value is None else value * self.rent for value in (renting, owning)]
        return pair[self.renting], pair[self.owning]


def sharpened(found: CompetitiveSolution) -> CompetitiveSolution:
    """The search rounds long numbers. Where it did so and the closed form applies, that is used."""
    contest = found.contest
    if found.ratio is not None or not contest.is_plain or contest != Contest(contest.problem):
        return found
    if (rental := as_rental(contest.problem)) is None:
        return found
    return solution(rental) or replace(found, notes=(why_rounded(rental.price),))


def as_rental(problem: Problem) -> Rental | None:
    """If it is ski rental with no horizon and B > 1, under whatever names and in any order."""
    if problem.horizon != math.inf or (len(problem.states), len(problem.inputs)) != (2, 2):
        return None
    renting, owning = problem.origin, 1 - problem.origin
    if problem.moves[owning] != ({owning: _ZERO}, {owning: _ZERO}):
        return None
    for bad, good in ((0, 1), (1, 0)):
        on_bad, on_good = problem.moves[renting][bad], problem.moves[renting][good]
        rent, price = on_good.get(renting, _ZERO), on_good.get(owning, _ZERO)
        if 0 < rent < price and on_bad == {renting: _ZERO, owning: price}:
            return Rental(problem, renting, owning, bad, good, rent, price / rent)
    return None


def solution(rental: Rental) -> CompetitiveSolution | None:
    """The exact solution, or None if its numbers are too long for a certificate."""
    problem, price = rental.problem, rental.price
    days = int(price.ceil()) - 1
    longest = fmpz(10) ** limits.CERTIFICATE_DIGITS
    if days * (price.p.bit_length() - 1) > longest.bit_length():  # then q^n alone is too long
        return None
    onward = 1 - 1 / price
    rise = sum((onward**day for day in range(days)), _ZERO) + onward**days * (price - days)
    ratio = price / rise
    policy, adversary = _policy(rental, days, ratio), _adversary(rental, days)
    if any(max(x.p, x.q) > longest for x in (ratio, *_weights(policy, adversary))):
        return None
    exact = to_fraction(ratio)
    return CompetitiveSolution(Contest(problem), exact, exact, Fraction(0), policy, adversary)


def why_rounded(price: fmpq) -> str:
    """From the horizon ⌊B⌋ + ⌈B⌉ on, more days do not change the ratio."""
    return (
        f"The exact solution has numbers past this certificate's limit of "
        f"{limits.CERTIFICATE_DIGITS} digits, so the bounds are rounded. The ratio is the same as "
        f"that of `certify -T {price.floor() + price.ceil()} -B {full(price)}`, which is exact."
    )


def _policy(rental: Rental, days: int, ratio: fmpq) -> Automaton:
    """Node k stands after k good days, and the last after more than n. No potential is needed."""
    price = rental.price
    waiting = [_ONE]  # the probability of not having bought, at each node
    for _ in range(days):
        # A good day costs B·(before − after) + after, which is to be r.
        waiting.append((price * waiting[-1] - ratio) / (price - 1))
    waiting.append(_ZERO)
    nodes = []
    for count, before in enumerate(waiting):
        following = min(count + 1, days + 1)
        stay = _edge(rental, count, before, before)
        go_on = _edge(rental, following, before, waiting[following])
        edges = [stay, go_on] if rental.bad < rental.good else [go_on, stay]
        masses = {rental.renting: before, rental.owning: 1 - before}
        targets = {state: mass for state, mass in masses.items() if mass}
        nodes.append(Node(rental.by_state(_ZERO, max(price - count, _ZERO)), _ZERO, targets, edges))
    lag = [rental.by_state(_ZERO, price), rental.by_state(_ZERO, _ZERO)]
    return Automaton(rental.problem, nodes, [lag[rental.renting], lag[rental.owning]])


def _edge(rental: Rental, node: int, before: fmpq, after: fmpq) -> Edge:
    """To `node`, while the probability of not having bought goes from `before` to `after`."""
    flows = [
        (rental.renting, rental.renting, after),
        (rental.renting, rental.owning, before - after),
        (rental.owning, rental.owning, 1 - before),
    ]
    return Edge(node, [(state, to, mass) for state, to, mass in flows if mass])


def _adversary(rental: Rental, days: int) -> MarkovAdversary:
    """Position k stands after k good days, and the last after more than n.

    After a good day, a renter has B − 1 more to pay than an owner, whenever it buys.
    """
    price, at_first = rental.price, rental.by_state(_ZERO, None)
    slope = rental.by_state(price - 1, _ZERO)
    positions = [Position(at_first, at_first, [Move(rental.good, 1, _ONE)])]
    arriving = _ONE
    for count in range(1, days + 1):
        stopping = arriving / price
        arriving = arriving - stopping
        moves = [Move(None, 0, stopping), Move(rental.good, count + 1, arriving)]
        positions.append(Position(rental.by_state(_ZERO, price - count), slope, moves))
    moves = [Move(None, 0, arriving), Move(rental.good, days + 1, arriving * (price - 1))]
    positions.append(Position(rental.by_state(None, _ZERO), slope, moves))
    return MarkovAdversary(rental.problem, positions)


def _weights(policy: Automaton, adversary: MarkovAdversary) -> Iterator[fmpq]:
    for node in policy.nodes:
        for _, edge in node.onward:
            yield from (mass for _, _, mass in edge.flows)
    for position in adversary.positions:
        yield from (move.weight for move in position.moves)
