"""The greatest ratio of cost to rise in a Markov decision process, by Howard's policy iteration.

For a ratio r, the potential Φ(place) is the most that the adversary can expect of
Σ (cost − r × rise) until it stops. If a policy that never stops does better, r rises to that
policy's ratio, as in Dinkelbach's method. A strict ratio also rises until Φ(place 0) ≤ 0.

Unlike `DecisionProcess.least_potential`, it needs no discount. So its policy can be solved in
rationals, and it can tell an infinite ratio from a large one.
"""

import math
from typing import NamedTuple

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, Indices
from piste.numeric.markov import DecisionProcess, Potential
from piste.numeric.rating.chains import closed_classes, ending, visits_in_a_round

_NOISE = 1e-13
"""A relative gain below this is taken for rounding."""

_MOST_ITERATIONS = 300
"""A few dozen are usual. What is left undone shows in the exact check."""

_OVERHEAD = 1500
"""The steps of a budget that an iteration takes however small the process. One is a microsecond."""


class BestResponse(NamedTuple):
    """`policy` attains `potential`. `worst` shows `ratio`, and visits the places as in `visits`."""

    ratio: float
    potential: Floats  # [place]
    policy: Indices  # [place]: an action
    worst: Indices  # [place]: an action
    visits: Floats  # [place]; all 0 if nothing beat the ratio to start from


def best_response(
    process: DecisionProcess, ratio: float, strict: bool, budget: WorkBudget
) -> BestResponse:
    """The least ratio from the given one up that has a potential; it may be inf."""
    size = len(process.first)
    at_start = np.eye(1, size)[0]
    policy = worst = process.first
    visits = np.zeros(size)
    noise = _NOISE
    for _ in range(_MOST_ITERATIONS):
        chain = process.chain(policy)
        budget.spend(_OVERHEAD + 2 * size + (chain.nnz + len(process.cost)) / 10)
        play = ending(chain)
        cost, rise = process.cost[policy], process.rise[policy]
        if strict:
            from_start = play.visits(at_start)
            found = _quotient(float(from_start @ cost), float(from_start @ rise))
            if found > ratio + noise * abs(ratio):
                ratio, worst, visits = found, policy, from_start
        if ratio == math.inf:
            break
        potential = play.totals(cost - ratio * rise)
        attaining = policy

        worth = process.worth(Potential(ratio, potential))
        best = process.best_actions(worth)
        improves = worth[best] > worth[policy] + noise * (1 + np.abs(potential).max())
        if not improves.any():
            break
        proposal = np.where(improves, best, policy)
        roots, found, circling = _best_circling(process, proposal)
        if len(roots) and found <= ratio * (1 + _NOISE):  # the gain was rounding after all
            noise *= 10
            continue
        if len(roots):
            ratio, worst, visits = found, proposal.copy(), circling
            proposal[roots] = process.first[roots]
        policy = proposal
    if ratio == math.inf:
        return BestResponse(ratio, np.zeros(size), policy, worst, visits)
    return BestResponse(ratio, potential, attaining, worst, visits)


def _best_circling(process: DecisionProcess, policy: Indices) -> tuple[Indices, float, Floats]:
    """The roots of the policy's closed classes, their best ratio, and a round's visits in that."""
    chain = process.chain(policy)
    classes, roots = closed_classes(chain)
    if not len(roots):
        return roots, 0.0, np.zeros(len(policy))
    visits = visits_in_a_round(chain, roots)
    costs = np.bincount(classes + 1, visits * process.cost[policy])[1:]
    rises = np.bincount(classes + 1, visits * process.rise[policy])[1:]
    ratios = list(map(_quotient, costs, rises))
    best = int(np.argmax(ratios))
    return roots, ratios[best], np.where(classes == best, visits, 0)


def _quotient(cost: float, rise: float) -> float:
    if rise > _NOISE * cost:
        return float(cost / rise)
    return math.inf if cost > _NOISE else 0.0
