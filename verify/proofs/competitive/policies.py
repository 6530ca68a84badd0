"""From the search's float policy to exact distributions and flows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import fmpq

from piste.model.errors import WorkLimitError
from piste.model.numbers import to_flint
from piste.model.runs import Flow
from piste.model.work import WorkBudget
from piste.numeric.competitive.memory import representatives
from piste.numeric.competitive.policy import FloatPolicy, PolicyProgram
from piste.numeric.competitive.strategies import Strategies
from piste.numeric.lp import NOISE
from piste.verify.proofs import rounding
from piste.verify.proofs.competitive.drafts import Draft, Targets, cheapest_flows, numbered
from piste.verify.proofs.competitive.exact import SOLVE_BITS, SOLVE_STEPS, ExactGraph
from piste.verify.proofs.competitive.goal import Goal
from piste.verify.proofs.competitive.vertex import exact_vertex, holds

_PLACES = (14, 12, 10)
"""Fewer decimals lose more, but also join distributions that differ only by noise."""

_MARGINS = [Fraction(1, 10**places) for places in (13, 11, 9, 7)]
"""A rounded policy needs room below the robustness, and a little room costs little consistency."""

_LOSS = 0.05
"""The share of the gap that the cheapest policy may lose on its way to rationals."""


def best_draft(exact: ExactGraph, found: Strategies, lower: fmpq, goal: Goal) -> Draft | None:
    """The first whose exact ratio is nearly the program's, or else the best.

    Equality with `lower` comes first, and low cost second. Once the time is up, any will do.
    """
    if found.policy is None:
        return None
    rated = []
    for source, draft in _candidates(exact, found.policy, found.cheapest, goal):
        if draft is None or (ratio := draft.ratio(lower)) is None:
            continue
        is_near = float(ratio) <= found.policy.ratio + _LOSS * goal.eps
        is_last_word = source is not found.policy or found.cheapest is None
        if ratio == lower or (is_near and is_last_word) or goal.budget.seconds_left < 0:
            return draft
        rated.append((ratio, draft))
    return min(rated, key=lambda pair: pair[0])[1] if rated else None


def _candidates(
    exact: ExactGraph, policy: FloatPolicy, cheapest: FloatPolicy | None, goal: Goal
) -> Iterator[tuple[FloatPolicy, Draft | None]]:
    """Vertices come first, and then points near them with short numbers.

    Rounding the distributions alone loses the program's flows, but survives more noise.
    """
    sources = [policy] if cheapest is None else [cheapest, policy]
    for source in sources:
        yield source, at_the_vertex(exact, source, goal.overtime)
    for source in sources:
        yield source, at_the_vertex(exact, source, goal.overtime, source.source.first_row_on_flows)
    for places in _PLACES:
        for source in sources:
            yield source, rounded(exact, source, places)
    for source in _with_room(policy, goal.overtime):
        yield source, at_the_vertex(exact, source, goal.overtime, source.source.first_row_on_flows)
        yield source, rounded(exact, source, _PLACES[0])


def _with_room(policy: FloatPolicy, budget: WorkBudget) -> Iterator[FloatPolicy]:
    """Policies with the same memory that stay ever further below the robustness."""
    source = policy.source
    with suppress(WorkLimitError):
        for margin in _MARGINS if source.graph.contest.robustness else ():
            program = PolicyProgram(source.graph, source.memory, margin)
            if (found := program.best(budget)) is None:
                return
            yield found


def at_the_vertex(
    exact: ExactGraph, policy: FloatPolicy, budget: WorkBudget, first_row: int = 0
) -> Draft | None:
    """The program's own optimum, flows included. None if its numbers are too long.

    With a `first_row` it is only near that: see `exact_vertex`.
    """
    source = policy.source
    try:
        vertex = exact_vertex(source.program, policy.optimum, budget.beside(SOLVE_STEPS), first_row)
    except WorkLimitError:
        return None
    values = {j: value for j, value in vertex.items() if value and j >= source.mass[0]}
    if any(value.height_bits() > SOLVE_BITS for value in values.values()):
        return None
    if not holds(source.program, values, source.first_row_on_flows):
        return None
    targets: list[Targets] = [{} for _ in policy.memory.node]
    for i in np.flatnonzero(np.isin(source.mass, list(values))):
        targets[source.owner[i]][int(source.state[i])] = values[source.mass[i]]
    flows: list[list[Flow]] = [[] for _ in source.bounds]
    for j in np.flatnonzero(np.isin(source.flow, list(values))):
        flow = int(source.source[j]), int(source.target[j]), values[source.flow[j]]
        flows[source.edge[j]].append(flow)
    return _merged(exact, policy, targets, flows)


def rounded(exact: ExactGraph, policy: FloatPolicy, places: int) -> Draft | None:
    """Rounded distributions, joined by their cheapest flows."""
    targets = []
    for masses in policy.mass:
        states = np.flatnonzero(masses > NOISE)
        chances = zip(states.tolist(), rounding.distribution(masses[states], places), strict=True)
        targets.append({state: to_flint(chance) for state, chance in chances if chance})
    targets[0] = {state: to_flint(chance) for state, chance in exact.graph.start.items()}
    flows = cheapest_flows(exact, policy.memory, targets)
    if flows is None:
        return None
    return _merged(exact, policy, targets, flows)


def _merged(
    exact: ExactGraph,
    policy: FloatPolicy,
    targets: Sequence[Targets],
    flows: Sequence[Sequence[Flow]],
) -> Draft:
    """Memory states with the same node and distribution become one."""
    memory = policy.memory
    same = representatives(np.column_stack([memory.node, numbered(targets)]), policy.potential)
    smaller, kept = memory.redirected(same).trimmed(same[0])
    edge_numbers = np.zeros_like(memory.following)
    edge_numbers[memory.edges[:2]] = np.arange(len(flows))
    tails, letters, _ = smaller.edges
    kept_flows = [sorted(flows[edge]) for edge in edge_numbers[kept[tails], letters]]
    return Draft.on(exact, smaller, [targets[tail] for tail in kept], kept_flows)
