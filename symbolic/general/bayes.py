"""The best policy that knows the distribution of the inputs, and how its cost vanishes."""

import math
from collections.abc import Sequence

from flint import fmpq

from piste.model.general.policies import DailyPolicy
from piste.model.general.problem import Distribution, Problem


def bayes(problem: Problem, distribution: Distribution) -> tuple[DailyPolicy, fmpq]:
    """The best policy that knows the distribution, and its expected cost. Ties stay put."""
    ahead = dict.fromkeys(range(len(problem.states)), fmpq(0))
    days = []
    for states in reversed(problem.reachable):
        best = {
            state: [
                min((cost + ahead[to], to != state, to) for to, cost in options.items())
                for options in problem.moves[state]
            ]
            for state in states
        }
        days.append({state: [to for _, _, to in row] for state, row in best.items()})
        ahead = {
            state: sum(
                (p * choice[0] for p, choice in zip(distribution, row, strict=True)), fmpq(0)
            )
            for state, row in best.items()
        }
    return DailyPolicy(problem, days[::-1]), ahead[problem.origin]


def vanishing_order(problem: Problem, rarity: Sequence[float]) -> float:
    """The r for which the Bayes cost falls like η^r when letter x has probability η^rarity[x].

    It is the least total rarity of the letters with which the inputs can force a payment. A letter
    of infinite rarity never comes, and an infinite r means that the Bayes cost is 0.

    With profits it is about the Bayes profit, and the letters need only make a profit possible.
    """
    choose = max if problem.profit is None else min
    ahead = dict.fromkeys(range(len(problem.states)), math.inf)
    for states in reversed(problem.reachable):
        ahead = {
            state: min(
                rarity[letter]
                + choose(0 if problem.in_own_terms(c) else ahead[to] for to, c in options.items())
                for letter, options in enumerate(problem.moves[state])
            )
            for state in states
        }
    return ahead[problem.origin]
