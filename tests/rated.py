"""Random algorithms for `evaluate`, and their costs worked out plainly."""

from collections import defaultdict
from fractions import Fraction
from itertools import product

import piste
from all_histories import charge


def expected_cost(problem, step, memories, inputs):
    """A profit counts as a negative cost."""
    masses = {(memory, problem.start): Fraction(chance) for memory, chance in memories.items()}
    total = Fraction(0)
    for letter in inputs:
        following = defaultdict(Fraction)
        for (memory, state), mass in masses.items():
            answer = step(memory, state, letter)
            for pair, chance in answer.items() if isinstance(answer, dict) else [(answer, 1)]:
                following[pair] += mass * Fraction(chance)
                total += mass * Fraction(chance) * charge(problem, state, pair[1], letter)
        masses = following
    return total


def random_problem(rng, letters, horizon, forbids_inputs=False):
    states = range(rng.randint(2, 3))
    costs = {}
    for state, letter in product(states, range(letters)):
        least = 0 if forbids_inputs and state else 1
        for to in rng.sample(states, rng.randint(least, len(states))):
            costs[state, to, letter] = rng.choice([0, 1, 1, 2, 3, Fraction(7, 2)])
    given = states, range(letters), 0, lambda *move: costs.get(move), horizon
    return piste.Problem(*given, forbids_inputs=forbids_inputs)


def random_algorithm(rng, problem):
    """Its step, and the distribution of its first memory."""
    table = {}
    for memory, state, letter in product((0, 1), problem.states, problem.inputs):
        options = list(product((0, 1), problem.moves[state][letter]))
        weights = {pair: rng.randint(1, 4) for pair in rng.sample(options, rng.randint(1, 2))}
        whole = sum(weights.values())
        table[memory, state, letter] = {pair: Fraction(w, whole) for pair, w in weights.items()}
    return lambda *given: table[given], {0: Fraction(1, 3), 1: Fraction(2, 3)}


def optimum(problem, inputs):
    """None if the problem cannot serve them."""
    work = {problem.start: Fraction(0)}
    for letter in inputs:
        following = {}
        for (state, paid), to in product(work.items(), problem.states):
            if (cost := problem.cost(state, to, letter)) is not None:
                following[to] = min(following.get(to, paid + cost), paid + cost)
        work = following
    return min(work.values(), default=None)
