"""The offline optimum of a general problem."""

from collections.abc import Iterable, Mapping

from flint import fmpq

from piste.model.errors import InputError
from piste.model.general.policies import History
from piste.model.general.problem import Problem

Work = Mapping[int, fmpq]
"""A work function: the least cost of the inputs so far that ends in each state."""


def after_an_input(problem: Problem, work: Work, letter: int) -> Work:
    following: dict[int, fmpq] = {}
    for state, paid in work.items():
        for to, cost in problem.moves[state][letter].items():
            following[to] = min(following.get(to, paid + cost), paid + cost)
    return following


def optima(problem: Problem, history: Iterable[int]) -> list[fmpq]:
    """The least cost, or the greatest profit, of the inputs up to each day."""
    work: Work = {problem.origin: fmpq(0)}
    result = []
    for day, letter in enumerate(history, 1):
        work = after_an_input(problem, work, letter)
        result.append(problem.in_own_terms(min(work.values()), day))
    return result


def hindsight(problem: Problem, history: History) -> tuple[fmpq, tuple[int, ...]]:
    """The least cost with the inputs known in advance, and the states that achieve it."""
    best: dict[int, tuple[fmpq, tuple[int, ...]]] = {problem.origin: (fmpq(0), ())}
    for letter in history:
        following: dict[int, tuple[fmpq, tuple[int, ...]]] = {}
        for state, (paid, path) in best.items():
            for to, cost in problem.moves[state][letter].items():
                route = paid + cost, (*path, to)
                following[to] = min(following.get(to, route), route)
        if not following:
            raise InputError(f"{problem} forbids these inputs: it has no way to serve them.")
        best = following
    return min(best.values())
