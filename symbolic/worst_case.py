"""The worst-case equilibrium for a rational B, evaluated from the closed forms."""

from typing import Any

from flint import fmpq

from piste.model.numbers import Exact, to_flint
from piste.symbolic import paper
from piste.symbolic.paper import Parameters


def parameters(horizon: int, buy_cost: Exact) -> Parameters:
    cost = to_flint(buy_cost)
    floor, ceil = int(cost.floor()), int(cost.ceil())
    return Parameters(horizon, cost, floor, ceil, ceil + floor >= horizon + 1)


def mixing_days(x: Parameters) -> Any:
    """n: the policy randomises on the first n good days."""
    return x.T - x.floor if x.short else x.ceil - 1


def ratio(horizon: int, buy_cost: Exact) -> fmpq:
    x = parameters(horizon, buy_cost)
    return paper.ratio(x) if 1 < x.B < horizon else fmpq(1)


def eta(horizon: int, buy_cost: Exact, k: int) -> fmpq:
    """The probability of buying on the k-th good day, for any B and k."""
    x = parameters(horizon, buy_cost)
    if not 1 < x.B < horizon:
        return fmpq(horizon > x.B)  # buy at once, or never
    return paper.eta(x, k) if k <= mixing_days(x) else fmpq(not x.short)
