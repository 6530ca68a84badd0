"""The classic problems of profit and of regret, which users know as `piste.problems`."""

import math
from collections.abc import Iterable
from itertools import combinations, product

from piste.model.errors import InputError
from piste.model.general import parameters as read
from piste.model.general.parameters import Amount
from piste.model.general.problem import Problem, read_horizon
from piste.model.limits import LETTERS, STATES
from piste.model.numbers import Number, whole

Vertices = tuple[int, ...]

_MOST_SET_SIZE = int(math.log2(LETTERS))
"""Where each subset of n things is an input, n can be at most this."""


def search(prices: Iterable[Number] = (1, 2, 4, 8), horizon: Number = math.inf) -> Problem:
    """Each input is a price, at which one item may be sold. An item that is not sold earns nothing.

    El-Yaniv, Fiat, Karp and Turpin, Optimal search and one-way trading online algorithms (2001).
    """
    offers = read.amounts(prices, "prices", 1, LETTERS)

    def profit(state: str, then: str, price: Amount) -> Amount | None:
        if state == then:
            return 0
        return price if then == "sold" else None

    states, days = ["holding", "sold"], read_horizon(horizon)
    return Problem(states, offers, "holding", horizon=days, name="online search", profit=profit)


def matching(n: Number, horizon: Number = math.inf) -> Problem:
    """A vertex arrives with its neighbours among n others. Matching it to a free one earns 1.

    An input is the set of neighbours, and a state is the set of vertices that are matched.
    Karp, Vazirani and Vazirani, An optimal algorithm for on-line bipartite matching (1990).
    """
    size = whole(n, "The number of vertices", 1, _MOST_SET_SIZE)
    sets = [each for count in range(size + 1) for each in combinations(range(size), count)]

    def profit(matched: Vertices, then: Vertices, neighbours: Vertices) -> int | None:
        if then == matched:
            return 0
        is_one_more = any(set(then) == {*matched, vertex} for vertex in neighbours)
        return 1 if is_one_more else None

    name = f"matching on {size} vertices"
    return Problem(sets, sets[1:], (), horizon=read_horizon(horizon), name=name, profit=profit)


def booking(seats: Number, fares: Iterable[Number] = (1, 3), horizon: Number = math.inf) -> Problem:
    """Each input offers a fare for one seat, which may be taken while a seat is left.

    A state is the number of seats left.
    Ball and Queyranne, Toward robust revenue management (2009).
    """
    count = whole(seats, "The number of seats", 1, STATES - 1)
    offers = read.amounts(fares, "fares", 1, LETTERS)

    def profit(left: int, then: int, fare: Amount) -> Amount | None:
        if then == left:
            return 0
        return fare if then == left - 1 else None

    days = read_horizon(horizon)
    return Problem(range(count + 1), offers, count, horizon=days, name="booking", profit=profit)


def packets(weights: Iterable[Number] = (1, 2), horizon: Number = math.inf) -> Problem:
    """One packet can be sent each day, and earns its weight.

    An input is two weights: that of a packet which must go today, and that of one which may wait a
    day. A state is the weight of the packet that waits. The weight 0 stands for no packet.
    Kesselman and others, Buffer overflow management in QoS switches (2004).
    """
    listed = read.amounts(weights, "weights", 1, math.isqrt(LETTERS) - 1)
    if 0 in listed:
        raise InputError("The weights must be positive.")
    kinds = [0, *listed]

    def profit(waiting: Amount, then: Amount, arrived: tuple[Amount, Amount]) -> Amount | None:
        urgent, patient = arrived
        if then == 0:
            return max(waiting, urgent, patient)
        return max(waiting, urgent) if then == patient else None

    inputs, days = list(product(kinds, repeat=2)), read_horizon(horizon)
    return Problem(kinds, inputs, 0, horizon=days, name="packet scheduling", profit=profit)


def experts(n: Number, horizon: Number = math.inf) -> Problem:
    """Follow one of n experts, and pay its loss. The benchmark for a regret is `best_expert`.

    An input is each expert's loss, 0 or 1. A state is the expert picked for tomorrow, so day 1 only
    picks. Cesa-Bianchi and others, How to use expert advice (1997).
    """
    return _experts(n, horizon, may_switch=True)


def best_expert(n: Number, horizon: Number = math.inf) -> Problem:
    """As `experts`, for one who never changes the first pick.

    Cesa-Bianchi and others, How to use expert advice (1997).
    """
    return _experts(n, horizon, may_switch=False)


def _experts(n: Number, horizon: Number, may_switch: bool) -> Problem:
    count = whole(n, "The number of experts", 1, _MOST_SET_SIZE)

    def cost(picked: int | str, then: int | str, losses: str) -> int | None:
        if then == "none":
            return None
        if isinstance(picked, str):
            return 0
        return int(losses[picked]) if may_switch or then == picked else None

    inputs = ["".join(losses) for losses in product("01", repeat=count)]
    name = f"{count} experts" if may_switch else f"the best of {count} experts"
    return Problem(["none", *range(count)], inputs, "none", cost, read_horizon(horizon), name)


def newsvendor(
    shortage: Number = 3, surplus: Number = 1, most: Number = 1, horizon: Number = math.inf
) -> Problem:
    """Stock up to `most` units for tomorrow, before its demand is known. At first there are none.

    Each unit of demand that is not met costs `shortage`, and each that is not sold costs `surplus`.
    Arrow, Harris and Marschak, Optimal inventory policy (1951).
    """
    too_few, too_many = read.amount(shortage, "The shortage"), read.amount(surplus, "The surplus")
    units = range(whole(most, "The greatest demand", 1, LETTERS - 1) + 1)

    def cost(stock: int, _: int, demand: int) -> Amount:
        return too_few * (demand - stock) if demand > stock else too_many * (stock - demand)

    return Problem(units, units, 0, cost, read_horizon(horizon), "newsvendor")
