"""The classic online problems, which users know as `piste.problems`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations, product
from string import ascii_lowercase
from typing import Any

from piste.model.display import short
from piste.model.errors import InputError
from piste.model.general import parameters as read
from piste.model.general.parameters import Amount, Metric
from piste.model.general.problem import Problem, is_infinite, read_horizon, rent_or_buy
from piste.model.limits import LETTERS, STATES
from piste.model.numbers import Number, positive, probability, whole

Points = tuple[int, ...]


def paging(k: Number, n: Number, horizon: Number = math.inf) -> Problem:
    """A cache holds k of n pages, and must hold each request. Bringing a page in costs 1.

    It starts with the first k pages.
    Sleator and Tarjan, Amortized efficiency of list update and paging rules (1985).
    """
    pages = whole(n, "The number of pages", 1, LETTERS)
    size = whole(k, "The size of the cache", 1, pages)
    name = f"paging, {size} of {pages}"
    read.require_states(math.comb(pages, size), name)

    def cost(held: Points, then: Points, page: int) -> int | None:
        return len(set(then) - set(held)) if page in then else None

    caches = list(combinations(range(pages), size))
    return Problem(caches, range(pages), caches[0], cost, read_horizon(horizon), name)


def servers(
    k: Number,
    metric: Metric,
    horizon: Number = math.inf,
    *,
    weights: Iterable[Number] | None = None,
) -> Problem:
    """One of k servers must move to each requested point, and pays the length of its way.

    `metric` is a matrix of distances, or a number of points that are all 1 apart. The servers start
    on the first k points. With `weights`, each pays its weight times the length, and a state lists
    their places in order.
    Manasse, McGeoch and Sleator, Competitive algorithms for server problems (1990).
    """
    distance = _shortest_ways(read.distances(metric, LETTERS))
    points = range(len(distance))
    count = whole(k, "The number of servers", 1, len(points))
    name = f"{count}-server problem on {len(points)} points"
    if weights is None:
        read.require_states(math.comb(len(points), count), name)
        places = list(combinations(points, count))
    else:
        weight = read.amounts(weights, "weights", count, count)
        name += f", weights {', '.join(map(short, weight))}"
        read.require_states(len(points) ** count, name)
        places = list(product(points, repeat=count))

    @cache
    def travel(now: Points, then: Points) -> Amount:
        if weights is None:
            return _least_matching(set(now) - set(then), set(then) - set(now), distance)
        return sum(w * distance[a][b] for w, a, b in zip(weight, now, then, strict=True))

    def cost(now: Points, then: Points, request: int) -> Amount | None:
        return travel(now, then) if request in then else None

    return Problem(places, points, tuple(range(count)), cost, read_horizon(horizon), name)


def _shortest_ways(distance: list[list[Amount]]) -> list[list[Amount]]:
    """Floyd and Warshall's algorithm. It changes nothing where the triangle inequality holds."""
    ways = [list(row) for row in distance]
    for via, a, b in product(range(len(ways)), repeat=3):
        ways[a][b] = min(ways[a][b], ways[a][via] + ways[via][b])
    return ways


def _least_matching(left: set[int], reached: set[int], distance: list[list[Amount]]) -> Amount:
    """Within the limit on states, at most four servers change places, so all orders are tried."""
    return min(
        sum(distance[a][b] for a, b in zip(left, order, strict=True))
        for order in permutations(reached)
    )


def triangle(a: Number, b: Number, c: Number, horizon: Number = math.inf) -> Problem:
    """Two servers on the corners 0, 1 and 2, where the sides 01, 02 and 12 are a, b and c long.

    Karlin, Manasse, McGeoch and Owicki, Competitive randomized algorithms for nonuniform problems
    (1994).
    """
    problem = servers(2, [[0, a, b], [a, 0, c], [b, c, 0]], horizon)
    return replace(problem, name=f"triangle {a}-{b}-{c}")


def octahedron(horizon: Number = math.inf) -> Problem:
    """Two servers on six points. The points i and i + 3 are 2 apart, and all others 1.

    Bein, Iwama, Kawahara, Larmore and Oravec, A randomized algorithm for two servers in cross
    polytope spaces (2011).
    """
    metric = [[2 if abs(a - b) == 3 else int(a != b) for b in range(6)] for a in range(6)]
    return replace(servers(2, metric, horizon), name="2 servers on the octahedron")


def list_update(
    n: Number, full: bool = True, horizon: Number = math.inf, *, paid: bool = False
) -> Problem:
    """A request costs its item's position in a list of n, or one less unless the cost is `full`.

    The item may then move forward free, unless all swaps are `paid`. Each further swap of
    neighbours costs 1.
    Sleator and Tarjan, Amortized efficiency of list update and paging rules (1985).
    """
    items = ascii_lowercase[: whole(n, "The number of items", 1, LETTERS)]
    full, paid = read.flag(full, "full"), read.flag(paid, "paid")
    name = f"list of {len(items)}"
    name += "" if full else ", partial cost"
    name += ", paid swaps only" if paid else ""
    read.require_states(math.factorial(len(items)), name)

    @cache
    def swaps(order: str, then: str) -> int:
        return sum(then.index(a) > then.index(b) for a, b in combinations(order, 2))

    def cost(order: str, then: str, item: str) -> int:
        place, rest = order.index(item), order.replace(item, "")
        free = [order] if paid else [rest[:i] + item + rest[i:] for i in range(place + 1)]
        return place + full + min(swaps(moved, then) for moved in free)

    orders = ["".join(order) for order in permutations(items)]
    return Problem(orders, list(items), items, cost, read_horizon(horizon), name)


def migration(points: Metric, price: Number, horizon: Number = math.inf) -> Problem:
    """A request costs its distance from a page, which may then move for `price` times the distance.

    `points` is a number of points that are all 1 apart, or a matrix of distances.
    Black and Sleator, Competitive algorithms for replication and migration problems (1989).
    """
    distance, size = read.distances(points, LETTERS), read.amount(price, "The price")

    def cost(page: int, then: int, request: int) -> Amount:
        return distance[page][request] + size * distance[page][then]

    places = range(len(distance))
    return Problem(places, places, 0, cost, read_horizon(horizon), "page migration")


def task_system(
    metric: Metric, tasks: Iterable[Iterable[Number]] | None = None, horizon: Number = math.inf
) -> Problem:
    """On input x, move to any state s, and pay the distance plus `tasks[x][s]`, which may be inf.

    `metric` is a matrix of distances, or a number of states that are all 1 apart. The start is
    state 0. By default, task x charges 1 in state x and nothing elsewhere.
    Borodin, Linial and Saks, An optimal on-line algorithm for metrical task system (1992).
    """
    distance = read.distances(metric, LETTERS if tasks is None else STATES)
    states = range(len(distance))
    if tasks is None:
        tasks = [[int(state == task) for state in states] for task in states]
    charges = []
    for task in read.entries(tasks, "The tasks", 1, LETTERS):
        row = read.entries(task, "Each task", len(states), len(states))
        charges.append([None if is_infinite(c) else read.amount(c, "Each charge") for c in row])

    def cost(state: int, then: int, task: int) -> Amount | None:
        charge = charges[task][then]
        return None if charge is None else distance[state][then] + charge

    return Problem(states, range(len(charges)), 0, cost, read_horizon(horizon), "task system")


def acknowledgement(price: Number, horizon: Number = math.inf) -> Problem:
    """A day brings 0 or 1 packet. Each costs 1 a day until all are acknowledged, for `price`.

    At most `price` packets may wait, since more would cost more in one day.
    Dooly, Goldman and Scott, On-line analysis of the TCP acknowledgment delay problem (2001).
    """
    fee = read.amount(price, "The price")
    queues = math.floor(fee) + 1
    read.require_states(queues, "acknowledgement")

    def cost(waiting: int, then: int, arrived: int) -> Amount | None:
        if then == waiting + arrived:
            return then
        return fee if then == 0 else None

    return Problem(range(queues), [0, 1], 0, cost, read_horizon(horizon), "acknowledgement")


def power_down(wake: Number = 3, horizon: Number = math.inf) -> Problem:
    """A device costs 1 a day while it is on, must be on for a job, and costs `wake` more to wake.

    Augustine, Irani and Swamy, Optimal power-down strategies (2008).
    """
    waking = read.amount(wake, "The cost of waking")

    def cost(state: str, then: str, request: str) -> Amount | None:
        if then == "asleep":
            return 0 if request == "idle" else None
        if state == "on":
            return 1
        return 1 + waking if request == "job" else None

    states, inputs = ["asleep", "on"], ["idle", "job"]
    return Problem(states, inputs, "asleep", cost, read_horizon(horizon), "power-down")


def ski_rental(buy_cost: Number, horizon: Number = math.inf) -> Problem:
    """Rent for 1 on each good day, or buy once for `buy_cost`.

    Hartline, Johnsen and Shah, Subgame optimal and prior-independent online algorithms.
    """
    return rent_or_buy(horizon, positive(buy_cost, "The buy cost"))


def multi_slope(
    prices: Iterable[Number] = (0, 2, 7),
    rents: Iterable[Number] = (1, "1/2", 0),
    horizon: Number = math.inf,
) -> Problem:
    """Ski rental with several options: option i costs `prices[i]` once and `rents[i]` a good day.

    The start is option 0. Going on to a later option costs the difference of the prices.
    Lotker, Patt-Shamir and Rawitz, Rent, lease or buy (2008).
    """
    price = read.amounts(prices, "prices", 1, STATES)
    rent = read.amounts(rents, "rents", len(price), len(price))
    if price[0] != 0 or price != sorted(price):
        raise InputError("The prices must start at 0 and never fall.")

    def cost(option: int, then: int, day: str) -> Amount | None:
        if day == "bad":
            return 0 if then == option else None
        return price[then] - price[option] + rent[then] if then >= option else None

    options = range(len(price))
    return Problem(options, ["bad", "good"], 0, cost, read_horizon(horizon), "multi-slope")


def bahncard(
    price: Number = 3,
    share: Number = "1/2",
    days: Number = 3,
    fares: Iterable[Number] | Mapping[Any, Number] = (0, 2, 5),
    horizon: Number = math.inf,
) -> Problem:
    """A card costs `price`, and for so many `days` its holder pays only a `share` of each fare.

    An input is the day's fare, or its name if `fares` is a mapping. A state is the days left.
    Fleischer, On the Bahncard problem (2001).
    """
    card, part = read.amount(price, "The price"), probability(share, "The share")
    valid = whole(days, "The number of days", 1, STATES)
    if isinstance(fares, Mapping):
        trips, tickets = list(fares), read.amounts(fares.values(), "fares", 1, LETTERS)
    else:
        trips = tickets = read.amounts(fares, "fares", 1, LETTERS)
    fare = dict(zip(map(str, trips), tickets, strict=True))

    def cost(left: int, left_tomorrow: int, trip: Any) -> Amount | None:
        ticket, ways = fare[str(trip)], list[Amount]()
        if left_tomorrow == valid - 1:  # with a new card
            ways.append(card + part * ticket)
        if left_tomorrow == max(left - 1, 0):  # without one
            ways.append(part * ticket if left else ticket)
        return min(ways, default=None)

    return Problem(range(valid), trips, 0, cost, read_horizon(horizon), "Bahncard")


def bidding(n: Number, horizon: Number = math.inf) -> Problem:
    """Bid until a bid reaches an unknown target from 1 to n, and pay the sum of the bids.

    There is one input. On day t it says that the target is at least t, and the inputs end on the
    target's day, so the horizon should be inf. A state is (t, the highest bid so far).
    Chrobak, Kenyon, Noga and Young, Incremental medians via online bidding (2008).
    """
    top = whole(n, "The highest target", 1, STATES)
    name = f"bidding on 1..{top}"
    read.require_states(1 + math.comb(top + 1, 2), name)

    def cost(state: Points, then: Points, _: str) -> int | None:
        (day, bid), (next_day, next_bid) = state, then
        if next_day != min(day + 1, top):
            return None
        if bid < next_day:
            return next_bid
        return 0 if next_bid == bid else None

    states = [(0, 0), *combinations_with_replacement(range(1, top + 1), 2)]
    return Problem(states, ["higher"], (0, 0), cost, read_horizon(horizon), name)
