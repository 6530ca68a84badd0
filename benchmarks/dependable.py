"""How many small random problems close in time.

Run `python benchmarks/dependable.py [FIRST_SEED END_SEED [DECIMALS [OBJECTIVE]]]`. The problems
have 2 to 4 states and 2 or 3 inputs, and every kind of ratio. The time is this process's CPU time.
With the objective `profit`, each move earns what it costs less than the dearest. With `regret`,
half of the problems have such profits, and all have a finite horizon.

Of whole costs, 99.5% must close to 1e-4. Of costs with decimals, 98% must close to 1e-3. Otherwise
the exit status is 1. A seed gives the same costs for 2 and for 6 decimals, but for their rounding.
"""

import math
import random
import sys
import time
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from typing import Any

import piste

SECONDS = 15
NO_RATIO = "there is no ratio", "leaves no ratio", "ratio is infinite"


def costs_of(
    rng: random.Random, family: str, states: range, inputs: range, decimals: int
) -> dict[Any, Any]:
    def draw(least: int, most: int) -> int | Fraction:
        if not decimals:
            return rng.randint(least, most)
        return round(Fraction(rng.uniform(least, most)), decimals)

    distance: dict[Any, Any] = dict.fromkeys(product(states, repeat=2), 0)
    for a, b in combinations(states, 2):
        distance[a, b] = distance[b, a] = draw(1, 4)
    for via, a, b in product(states, repeat=3):
        distance[a, b] = min(distance[a, b], distance[a, via] + distance[via, b])
    moves = list(product(states, states, inputs))
    if family == "task system":
        task = {key: draw(0, 3) for key in product(states, inputs)}
        return {(a, b, x): distance[a, b] + task[b, x] for a, b, x in moves}
    if family == "service system":
        serving = [rng.sample(states, rng.randint(1, len(states) - 1)) for _ in inputs]
        return {(a, b, x): distance[a, b] for a, b, x in moves if b in serving[x]}
    costs: dict[Any, Any] = {move: rng.choice([1, 2, 3, 4, None]) for move in moves}
    if decimals:
        costs = {move: cost and draw(1, 4) for move, cost in costs.items()}
    for a, x in product(states, inputs):
        if all(costs[a, b, x] is None for b in states):
            costs[a, rng.choice(states), x] = draw(1, 4)
    return costs


def random_options(seed: int, decimals: int = 0, objective: str = "cost") -> dict[str, Any]:
    rng = random.Random(seed)
    states, inputs = range(rng.randint(2, 4)), range(rng.randint(2, 3))
    family = rng.choice(["task system", "service system", "arbitrary costs"])
    costs = costs_of(rng, family, states, inputs, decimals)
    kind = rng.choice(["strict", "additive", "finite"])
    kind = "finite" if objective == "regret" else kind
    horizon = rng.randint(3, 12) if kind == "finite" else math.inf
    problem = piste.Problem(states, inputs, 0, lambda *move: costs.get(move), horizon, family)
    if objective == "profit" or (objective == "regret" and seed % 2):
        dearest = max(cost for cost in costs.values() if cost is not None)
        profits = {move: dearest - cost for move, cost in costs.items() if cost is not None}
        problem = replace(problem, cost=None, profit=lambda *move: profits.get(move))
    return {
        "problem": problem,
        "additive": kind == "additive",
        "deterministic": rng.random() < 0.25,
        "regret": objective == "regret",
    }


def main(first: int = 0, end: int = 800, decimals: int = 0, objective: str = "cost") -> None:
    eps, share = (1e-3, 0.98) if decimals else (1e-4, 0.995)
    closed, missed, exact = [], 0, 0
    for seed in range(first, end):
        options, start = random_options(seed, decimals, objective), time.process_time()
        try:
            result = piste.certify(**options, eps=eps, time_limit=2 * SECONDS)
            exact += result.lower == result.upper
            fault = None
        except (piste.GapError, piste.InputError) as error:
            fault = str(error)
        seconds = time.process_time() - start
        if fault and any(words in fault for words in NO_RATIO) and "may be none" not in fault:
            continue
        if fault or seconds > SECONDS:
            missed += 1
            print(f"seed {seed}, {options.pop('problem')}, {options}, {seconds:.0f} s: {fault}")
        else:
            closed.append(seconds)
    median = sorted(closed)[len(closed) // 2]
    count = len(closed) + missed
    print(f"{len(closed)} of {count} closed, {exact} exactly; the median took {median:.3f} s.")
    sys.exit(len(closed) < share * count)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:4]), *sys.argv[4:])
