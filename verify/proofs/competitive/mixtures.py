"""From a float policy that draws its next point at random, to an exact one."""

import math
from dataclasses import replace

import numpy as np
from flint import fmpq

from piste.model.display import rounded
from piste.model.general.automaton import ByState, Edge
from piste.numeric.competitive.value_iteration.upper import MixedPolicy
from piste.numeric.work_functions import paths
from piste.verify.checker.common import Budget
from piste.verify.checker.competitive.work import Ledger
from piste.verify.proofs.competitive.drafts import Draft
from piste.verify.proofs.competitive.exact import ExactGraph
from piste.verify.proofs.competitive.replies import Replier
from piste.verify.proofs.potentials import STOPPING, ExactAction, ExactProcess

_MARGIN = 0.02
"""The share of the gap by which the ratio is raised. It makes room for rounding the potentials."""

_FINER = 1000
"""Potentials are multiples of a step this much smaller than the margin."""

Edges = dict[tuple[int, int], Edge]
"""For each point and input."""


def mixed_draft(exact: ExactGraph, policy: MixedPolicy, gap: float) -> Draft | None:
    """Its ratio is a little above the floats'. None if they were too far off."""
    replier, edges = Replier(exact, policy), Edges()
    places = zip(policy.edges.point.tolist(), policy.edges.letter.tolist(), strict=True)
    for number, place in enumerate(places):
        if (edge := replier.reply(number)) is None:
            return None
        edges[place] = edge
    kept, edges = _within_reach(len(policy.points), edges)
    nodes = policy.points.node[kept].tolist()

    margin = _MARGIN * gap
    digits = max(0, math.ceil(math.log10(_FINER / margin)))
    upper = rounded(policy.ratio + 2 * margin, digits, "up")
    step = exact.from_program(1.0) / 10**digits
    guess = policy.least_potential(policy.ratio + margin)[kept] * 10**digits
    potential = {point: step * round(value) for point, value in enumerate(guess.tolist())}
    work = None
    if policy.points.work.size:
        work = [exact.dyadic(row) for row in policy.points.work[kept]]
    process = _process(exact, nodes, edges, work)
    process.repair(upper, potential, step)
    if process.proved(upper, potential) is None:
        return None
    targets = [replier.targets[point] for point in kept]
    return Draft(exact, nodes, targets, edges, known=(upper, list(potential.values())), work=work)


def _within_reach(size: int, edges: Edges) -> tuple[list[int], Edges]:
    """An exact reply may have left the floats' points, so that some are never reached."""
    arcs = [(tail, head) for (tail, _), edge in edges.items() for head in edge.branches]
    tails, heads = np.array(arcs).T
    kept = [0, *paths.tree(size, tails, heads, 0)]
    number = {point: i for i, point in enumerate(kept)}
    result = {}
    for (tail, letter), edge in edges.items():
        if tail in number:
            branches = {number[head]: chance for head, chance in edge.branches.items()}
            result[number[tail], letter] = replace(edge, head=branches)
    return kept, result


def _process(
    exact: ExactGraph, nodes: list[int], edges: Edges, work: list[ByState] | None
) -> ExactProcess:
    graph, ledger = exact.graph, Ledger(exact.contest, Budget(math.inf))
    actions = {tail: [STOPPING] if graph.may_stop[node] else [] for tail, node in enumerate(nodes)}
    for (tail, letter), edge in edges.items():
        cost = exact.paid(edge, graph.costs.price[letter]) - exact.fixed(nodes[tail], letter)
        rise = exact.rise(nodes[tail], letter)
        if work is not None:
            heads = [(work[head], chance) for head, chance in edge.branches.items()]
            paid = _above_the_mean(ledger.update(work[tail], letter), heads)
            more = exact.contest.objective.allowance(paid, 0, 0)
            cost, rise = cost - more.fixed, rise + more.rise
        actions[tail].append(ExactAction(cost, rise, edge.branches))
    return ExactProcess(actions, strict=not exact.contest.additive)


def _above_the_mean(reached: dict[int, fmpq], heads: list[tuple[ByState, fmpq]]) -> fmpq:
    """The least that hindsight has paid at a state, beyond the mean of the next work functions."""
    return min(
        paid - sum(chance * (work[state] or 0) for work, chance in heads)
        for state, paid in reached.items()
    )
