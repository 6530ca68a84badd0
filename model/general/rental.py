"""Telling ski rental among users' problems."""

from fractions import Fraction

from piste.model.general.problem import Problem, rent_or_buy
from piste.model.numbers import to_fraction


def buy_cost_of(problem: Problem) -> Fraction | None:
    """B, if the problem is `rent_or_buy`, whatever it calls its states and inputs."""
    if (len(problem.states), len(problem.inputs), problem.origin) != (2, 2, 0):
        return None
    cost = problem.moves[0][1].get(1)
    if not cost or problem.profit is not None:
        return None
    return to_fraction(cost) if problem.moves == rent_or_buy(1, to_fraction(cost)).moves else None
