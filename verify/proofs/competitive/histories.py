"""The worst-case game of a general problem as a linear program over all histories.

The program only suggests the strategies. The checker's rules give the bounds.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from typing import TypeVar

import numpy as np
from flint import fmpq

from piste.model import progress
from piste.model.errors import InputError
from piste.model.general.competitive import ListedSolution
from piste.model.general.contest import Contest
from piste.model.general.objectives import Allowance
from piste.model.general.policies import History, Rules, TreePolicy
from piste.model.general.problem import Problem
from piste.model.numbers import to_fraction
from piste.model.work import WorkBudget
from piste.numeric.lp import LinearProgram
from piste.symbolic import lp as exact_lp
from piste.verify.checker.common import Budget
from piste.verify.checker.general import histories as rules
from piste.verify.proofs.acceptance import require_valid

K = TypeVar("K")

_LARGEST_ENTRY = 1e8
"""HiGHS cannot weigh a larger entry against 1. The exact pivots see the true one."""

Flows = dict[tuple[History, int], dict[int, int]]
"""For a history and a state, the variable that is the probability of moving to each state."""


def certify(contest: Contest, budget: WorkBudget | None = None) -> ListedSolution:
    """The strict randomised ratio of a problem whose tree is small."""
    problem = contest.problem
    optimum = rules.hindsight_costs(problem)
    free = [history for history, cost in optimum.items() if cost == 0]
    if len(free) == len(optimum):
        raise InputError("The hindsight optimum is 0 on every input, so there is no ratio.")
    if rules.least_cost(problem, {}, optimum, Budget()) is None:
        raise InputError(
            f"The hindsight optimum is 0 on {len(free)} inputs, such as "
            f"{rules.spell(problem, free[-1])}, but every policy must pay on one of them, so the "
            "ratio is infinite."
        )
    progress.report("Solving the linear program")
    allowances = {history: Allowance(cost, fmpq(0)) for history, cost in optimum.items()}
    start = {problem.origin: fmpq(1)}
    policy, weights = strategies(problem, start, allowances, budget or WorkBudget())
    costs = rules.policy_costs(problem, policy, Budget())
    upper = max(costs[history] / cost for history, cost in optimum.items() if cost)
    masses = {history: weight / optimum[history] for history, weight in weights.items()}
    lower = rules.least_cost(problem, masses, optimum, Budget()) or fmpq(1)
    adversary = tuple(
        (tuple(problem.inputs[letter] for letter in history), to_fraction(weight))
        for history, weight in weights.items()
    )
    bounds = to_fraction(lower), to_fraction(upper)
    result = ListedSolution(contest, *bounds, TreePolicy(problem, policy), adversary)
    require_valid(result.certificate)
    return result


def free_histories(allowances: Mapping[History, Allowance]) -> set[History]:
    """Those on the way to an input that allows no cost at all."""
    free = (x for x, allowance in allowances.items() if allowance == (0, 0))
    return {x[:day] for x in free for day in range(len(x) + 1)}


def _variables(
    problem: Problem, states: Iterable[int], allowances: Mapping[History, Allowance]
) -> tuple[Flows, int]:
    """Variable 0 is the ratio. No move may cost anything on the way to a free input."""
    free = free_histories(allowances)
    flows: Flows = {}
    count = 1
    for days in range(1, len(next(iter(allowances))) + 1):
        for history in sorted({x[:days] for x in allowances}):
            for state in states:
                options = problem.moves[state][history[-1]]
                allowed = [to for to, cost in options.items() if not (cost and history in free)]
                flows[history, state] = {to: count + i for i, to in enumerate(allowed)}
                count += len(allowed)
        states = sorted({to for s in states for options in problem.moves[s] for to in options})
    return flows, count


def strategies(
    problem: Problem,
    start: Mapping[int, fmpq],
    allowances: Mapping[History, Allowance],
    budget: WorkBudget,
) -> tuple[Rules, dict[History, fmpq]]:
    """A policy from these chances of the states, and weights for the inputs, all of one length.

    On each input, the policy may pay ratio × rise + fixed.
    """
    flows, count = _variables(problem, list(start), allowances)
    states = range(len(problem.states))
    inputs = [x for x, allowance in allowances.items() if allowance.rise]
    rows: list[exact_lp.Equation] = []
    for slack, history in enumerate(inputs, count):  # (cost − fixed)/rise + slack = ratio
        rise, fixed = allowances[history]
        row = {0: fmpq(-1), slack: fmpq(1)}
        for day, state in product(range(len(history)), states):
            for to, variable in flows.get((history[: day + 1], state), {}).items():
                if cost := problem.moves[state][history[day]][to]:
                    row[variable] = cost / rise
        rows.append((row, fixed / rise))
    for (history, state), leaving in flows.items():  # what leaves a state is what arrived
        arriving = (flows.get((history[:-1], before), {}).get(state) for before in states)
        row = dict.fromkeys(leaving.values(), fmpq(1)) | {v: fmpq(-1) for v in arriving if v}
        rows.append((row, start[state] if len(history) == 1 else fmpq(0)))

    variables = count + len(inputs)
    primal, dual = exact_lp.minimise(rows, variables, _float_basis(rows, variables, budget), budget)

    policy = {}
    reached: dict[History, set[int]] = defaultdict(set, {(): set(start)})
    for (history, state), leaving in flows.items():
        if state in reached[history[:-1]]:
            options = {to: primal[v] for to, v in leaving.items()}
            policy[history, state] = _normalised(
                options or dict.fromkeys(problem.moves[state][history[-1]], fmpq(0))
            )
            reached[history] |= policy[history, state].keys()
    weights = {history: -dual[i] for i, history in enumerate(inputs)}
    return policy, weights and _normalised(weights)


def _float_basis(rows: list[exact_lp.Equation], variables: int, budget: WorkBudget) -> set[int]:
    """Where floats end, for the exact pivots to go on from; or else the basis of all slacks."""
    program = LinearProgram(
        solver="simplex", presolve="off", simplex_scale_strategy=0, simplex_iteration_limit=200_000
    )
    program.variables(variables)
    program.rows(len(rows), [float(value) for _, value in rows], equal=True)
    terms = [(i, j, float(entry)) for i, (row, _) in enumerate(rows) for j, entry in row.items()]
    numbers, columns, entries = zip(*terms, strict=True)
    program.add(numbers, columns, np.clip(entries, -_LARGEST_ENTRY, _LARGEST_ENTRY))
    program.solve(program.costs(0), budget)
    basis = program.basis()
    return basis if len(basis) == len(rows) else set(range(variables, variables + len(rows)))


def _normalised(weights: dict[K, fmpq]) -> dict[K, fmpq]:
    """A distribution even if the basis was not optimal; the bounds then show the loss."""
    kept = {key: w for key, w in weights.items() if w > 0} or {next(iter(weights)): fmpq(1)}
    total = sum(kept.values(), fmpq(0))
    return {key: weight / total for key, weight in kept.items()}
