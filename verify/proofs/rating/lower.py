"""An exact lower bound on an algorithm's ratio, from one input."""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import fmpq

from piste.model.errors import WorkLimitError
from piste.model.general.rating_bounds import Lasso, LowerBound
from piste.model.numbers import to_flint, to_fraction
from piste.model.work import WorkBudget
from piste.numeric.arrays import Indices
from piste.numeric.rating.chains import Entries, biases, closed_classes
from piste.symbolic import linear
from piste.verify.proofs.competitive.exact import ExactGraph
from piste.verify.proofs.rating.algorithm import Algorithm, Weights, chances_of

_EXACT_STEPS = 20_000
"""Operations for solving a cycle's equations in rationals; past them, floats suggest a solution."""

_SETTLING_DAYS = 400
"""How long a distribution is followed to see in which closed class its mass ends up."""

_PLACE_STEPS = 40
"""The steps of a budget for one situation on one day. A step is a microsecond."""


def witness(
    exact: ExactGraph, algorithm: Algorithm, lasso: Lasso, budget: WorkBudget
) -> LowerBound | None:
    """None if the contest does not allow the input, or if nobody pays on it."""
    contest = exact.contest
    start = _hindsight(exact, 0, lasso.prefix)
    if start is None:
        return None
    node, hindsight = start
    weights, cost = _run(algorithm, algorithm.distributions[0], lasso.prefix, budget)
    days, starts = len(lasso.prefix), 1
    if lasso.cycle:
        days, starts = 1, 0
        daily = _daily_hindsight(exact, node, lasso.cycle)
        if daily is None:
            return None
        hindsight = daily
        cost = _Repetition(algorithm, weights, lasso.cycle, budget).daily_cost()
    elif contest.additive or not exact.graph.may_stop[node] or not lasso.prefix:
        return None
    numerator, denominator = contest.plain_objective.quotient(cost, hindsight, days, starts)
    if denominator == 0:
        return LowerBound(math.inf, lasso) if numerator > 0 else None
    return LowerBound(to_fraction(numerator / denominator), lasso)


def _run(
    algorithm: Algorithm, weights: Weights, letters: tuple[int, ...], budget: WorkBudget
) -> tuple[Weights, fmpq]:
    """The distribution after these inputs, and their expected cost."""
    cost = fmpq(0)
    for letter in letters:
        budget.spend(_PLACE_STEPS + len(weights) * (5 + weights[0][1].bit_length() / 100))
        weights, paid = algorithm.advance(weights, letter)
        cost += paid
    return weights, cost


def _hindsight(exact: ExactGraph, node: int, letters: tuple[int, ...]) -> tuple[int, fmpq] | None:
    """The node after these inputs and the sum of their rises, unless they cannot come."""
    risen = fmpq(0)
    for letter in letters:
        risen += exact.hindsight(node, letter)
        node = int(exact.graph.following[node, letter])
        if node < 0:
            return None
    return node, risen


def _daily_hindsight(exact: ExactGraph, node: int, cycle: tuple[int, ...]) -> fmpq | None:
    """Hindsight's long-run cost a day. Its work function may need several rounds to come back."""
    rises: list[fmpq] = []
    seen: dict[int, int] = {}
    while node not in seen:
        seen[node] = len(rises)
        if (after := _hindsight(exact, node, cycle)) is None:
            return None
        node, risen = after
        rises.append(risen)
    period = rises[seen[node] :]
    return sum(period, fmpq(0)) / (len(period) * len(cycle))


class _Repetition:
    """The Markov chain of an algorithm under a repeated input. A place is (phase, situation).

    For any h, the mean cost in a closed class is at least the least of cost + E[next h] − h there,
    because the terms in h cancel in the long run. The right h makes all of them equal.
    """

    def __init__(
        self, algorithm: Algorithm, start: Weights, cycle: tuple[int, ...], budget: WorkBudget
    ) -> None:
        self._algorithm, self._start, self._cycle, self._budget = algorithm, start, cycle, budget
        places = [(0, situation) for situation, _ in start]
        self._numbers = {place: number for number, place in enumerate(places)}
        self._rows: list[dict[int, fmpq]] = []
        self._costs: list[fmpq] = []
        for phase, situation in places:
            budget.spend(_PLACE_STEPS)
            outcomes, cost = algorithm.answer(situation, cycle[phase])
            row = {}
            for after, chance in chances_of(outcomes).items():
                place = (phase + 1) % len(cycle), after
                if place not in self._numbers:
                    self._numbers[place] = len(places)
                    places.append(place)
                row[self._numbers[place]] = chance
            self._rows.append(row)
            self._costs.append(cost)

    def daily_cost(self) -> fmpq:
        """At most the long-run expected cost a day."""
        entries = Entries()
        for place, row in enumerate(self._rows):
            for head, chance in row.items():
                entries.add(place, head, float(chance))
        chain = entries.matrix(len(self._rows), len(self._rows))
        classes, roots = closed_classes(chain)
        guess = biases(chain, np.array([float(cost) for cost in self._costs]), classes, roots)
        means = []
        for number in range(len(roots)):
            members = np.flatnonzero(classes == number).tolist()
            bias = {place: to_flint(Fraction(guess[place])) for place in members}
            with suppress(WorkLimitError):
                bias = self._exact_bias(members)
            means.append(max(fmpq(0), min(self._balance(place, bias) for place in members)))
        return self._expected_mean(classes, means)

    def _balance(self, place: int, bias: dict[int, fmpq]) -> fmpq:
        ahead = sum(chance * bias[head] for head, chance in self._rows[place].items())
        return self._costs[place] + ahead - bias[place]

    def _exact_bias(self, members: list[int]) -> dict[int, fmpq]:
        mean = -1  # the number of that unknown
        budget = WorkBudget(_EXACT_STEPS)
        budget.spend(len(members))
        equations = [({members[0]: fmpq(1)}, fmpq(0))]
        for place in members:
            row = {head: -chance for head, chance in self._rows[place].items()}
            row[place] = row.get(place, fmpq(0)) + 1
            row[mean] = fmpq(1)
            equations.append(
                ({key: value for key, value in row.items() if value}, self._costs[place])
            )
        try:
            return linear.solve(equations, budget)
        finally:
            self._budget.spend(budget.spent)

    def _expected_mean(self, classes: Indices, means: list[fmpq]) -> fmpq:
        """Mass that is slow to reach a closed class counts as if it went to the cheapest."""
        least = min(means)
        if least == max(means):
            return least
        settling = self._cycle * math.ceil(_SETTLING_DAYS / len(self._cycle))
        weights, _ = _run(self._algorithm, self._start, settling, self._budget)
        expected = fmpq(0)
        for situation, chance in chances_of(weights).items():
            number = classes[self._numbers[0, situation]]
            expected += chance * (least if number < 0 else means[number])
        return expected
