"""Ratios from a list of every history. It shares no code with piste's solver or checker.

A *rule* maps a whole input to the pairs (a, b) for which its cost must be at most a × value + b.
A profit counts as a negative cost. The value of a ratio r of profits is then −1/r.
"""

from fractions import Fraction
from itertools import product
from math import inf

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def charge(problem, *move):
    if problem.profit is None:
        return problem.cost(*move)
    return None if (profit := problem.profit(*move)) is None else -profit


def optimum(problem, inputs):
    """inf if the problem cannot serve them."""
    best = {problem.start: Fraction(0)}
    for x in inputs:
        totals = {
            to: [
                paid + Fraction(c)
                for s, paid in best.items()
                if (c := charge(problem, s, to, x)) is not None
            ]
            for to in problem.states
        }
        best = {to: min(values) for to, values in totals.items() if values}
    return min(best.values(), default=inf)


def path_cost(problem, inputs, states):
    costs = list(map(problem.cost, [problem.start, *states], states, inputs))
    return inf if None in costs else sum(map(Fraction, costs))


def rule_of(
    problem,
    benchmark=None,
    at_most=False,
    prediction=(),
    advice=False,
    robustness=None,
    regret=False,
):
    """Also the letters, and which input each serves."""
    letters = list(product(problem.inputs, problem.states)) if advice else list(problem.inputs)
    serves = (lambda letter: letter[0]) if advice else (lambda letter: letter)

    def rule(history):
        inputs = [serves(letter) for letter in history]
        best = optimum(benchmark or problem, inputs)
        if best == inf or not (at_most or len(history) == problem.horizon):
            return []
        if regret:
            return [(1, best)]
        if robustness is None:
            return [(abs(best), 0)]
        bounds = [(0, robustness * best)]
        if list(history) in map(list, prediction):
            bounds.append((best, 0))
        if advice and (advised := path_cost(problem, inputs, [s for _, s in history])) < inf:
            bounds.append((advised, 0))
        return bounds

    return letters, serves, rule


def histories(letters, days):
    return [h for n in range(1, days + 1) for h in product(letters, repeat=n)]


def randomised(problem, **options):
    """The least value, in floats; None if no algorithm keeps the rule."""
    letters, serves, rule = rule_of(problem, **options)
    every = histories(letters, problem.horizon)
    moves = {
        (h, s, to): float(Fraction(cost))
        for h, s, to in product(every, problem.states, problem.states)
        if (cost := charge(problem, s, to, serves(h[-1]))) is not None
    }
    column = {key: j for j, key in enumerate(moves, 1)}
    pairs = list(product(problem.states, repeat=2))
    equations, totals, rows, bounds = [], [], [], []
    for h in every:
        for s in problem.states:
            leaving = {column[h, s, t]: 1 for t in problem.states if (h, s, t) in moves}
            arriving = {column[h[:-1], r, s]: -1 for r in problem.states if (h[:-1], r, s) in moves}
            equations.append(leaving | arriving)
            totals.append(len(h) == 1 and s == problem.start)
        made = [(h[:n], *pair) for n in range(1, len(h) + 1) for pair in pairs]
        for factor, fixed in rule(h):
            rows.append({column[key]: moves[key] for key in made if key in moves} | {0: -factor})
            bounds.append(float(fixed))

    def matrix(entries):
        result = sparse.dok_array((len(entries), len(moves) + 1))
        for i, row in enumerate(entries):
            for j, value in row.items():
                result[i, j] = float(value)
        return result.tocsr()

    costs = np.eye(1, len(moves) + 1)[0]
    ranges = [(least_value(problem, options), inf)] + [(0, inf)] * len(moves)
    return linprog(costs, matrix(rows), bounds, matrix(equations), totals, ranges).fun


def least_value(problem, options):
    return -inf if options.get("regret") or problem.profit is not None else 0


def deterministic(problem, **options):
    """The least value, exactly; inf if no algorithm keeps the rule."""
    letters, serves, rule = rule_of(problem, **options)
    least = least_value(problem, options)

    def value(history, state, paid):
        bounds = rule(history) if history else []
        needs = [(paid - b) / a if a else least if paid <= b else inf for a, b in bounds]
        for letter in letters if len(history) < problem.horizon else ():
            costs = ((to, charge(problem, state, to, serves(letter))) for to in problem.states)
            longer = (*history, letter)
            needs.append(
                min(value(longer, to, paid + Fraction(c)) for to, c in costs if c is not None)
            )
        return max(needs, default=least)

    return value((), problem.start, Fraction(0))


def keeps_the_rule(result, **options):
    """On every input, by running the policy."""
    letters, _, rule = rule_of(result.problem, **options)
    if options.get("advice"):
        problem = result.problem
        letters = [
            (x, to)
            for x, to in letters
            if any(problem.cost(s, to, x) is not None for s in problem.states)
        ]
    bounded = [(h, pair) for h in histories(letters, result.problem.horizon) for pair in rule(h)]
    return bounded and all(result.policy.cost(h) <= a * result.upper + b for h, (a, b) in bounded)
