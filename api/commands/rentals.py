"""Ski rental stands in wherever a command is given -B and no problem."""

from piste.files.problems import load_problem
from piste.files.read import PathLike
from piste.model.errors import InputError
from piste.model.general.problem import Problem, is_infinite, rent_or_buy
from piste.model.numbers import Number
from piste.model.ski.instance import Instance


def problem_or_rental(
    problem: Problem | PathLike | None, horizon: Number | None, buy_cost: Number | None
) -> Problem:
    if problem is None:
        instance = Instance.read(1 if is_infinite(horizon) else horizon, buy_cost)
        return rent_or_buy(horizon, instance.buy_cost)
    if buy_cost is not None:
        raise InputError("-B is for ski rental, and cannot go with --problem.")
    return load_problem(problem, horizon)
