"""From the adversary's points to a chain as a certificate lists it, with its work functions.

A position stands for a point whose input has just been served. Its slope is the mean of the next
points', and each of those gives one of its moves.
"""

import numpy as np

from piste.numeric import markov
from piste.numeric.arrays import Floats, Indices, Mask
from piste.numeric.competitive.adversary import FloatChain
from piste.numeric.competitive.mean_work.adversary import AdversaryValues
from piste.numeric.competitive.slopes import Slopes
from piste.numeric.competitive.value_iteration.points import finite
from piste.numeric.work_functions import paths
from piste.numeric.work_functions.graph import STOP, Graph

_DISCOUNT = 1e-12
"""It adds this share of a work function's values to the rises."""

_COMMON = 1e-3
"""The chain spends at least this share of its time in a class that counts as recurrent."""

_LEFT_BEHIND = 1e8
"""A state whose work is greater falls behind without end. Only the discount keeps that finite."""

_SWEEPS, _SETTLED = 600, 1e-9
"""Of value iteration, and the change at which it ends. A rise is too high by at most that much."""

_DAMPING = 0.9
"""A sweep makes this share of its change, or a periodic chain would never settle."""

_ITERATIONS = 30
"""Policy iteration needs about ten, unless noise makes it cycle."""

_TIE = 1e-10
"""Hindsight changes its choice only for a gain of this share of the work."""


def chain_of(values: AdversaryValues) -> FloatChain | None:
    """Position 0 is the start, and position i + 1 belongs to point i. None if nothing rises."""
    graph, process, actions = values.algorithm, values.process, values.actions
    edge = process.arrival[actions] - 1  # [point]; negative for a stop
    onward = process.chain(actions)
    node = np.append(0, np.where(edge >= 0, values.edges.head[edge], 0))
    heights = np.vstack([np.zeros(len(graph.at_start)), -(onward @ finite(values.points.work))])
    is_possible = np.vstack([graph.at_start, graph.possible[node[1:]]])
    slopes = Slopes(node, _less_the_least(heights, is_possible))

    entries = onward.tocoo()
    before, point = np.append(0, entries.row + 1), np.append(0, entries.col)  # [move]
    letter = np.where(edge[point] >= 0, values.edges.letter[edge[point]], STOP)
    after = np.where(edge[point] >= 0, point + 1, 0)
    shares = _shares(len(node), before, after, np.append(1.0, entries.data))
    gains, rises = process.cost[actions[point]], process.rise[actions[point]]
    labels = paths.components(len(node), before, after)
    moves = _best_class(labels, before, after, shares, gains, rises)
    if not len(moves):
        return None
    occupation = np.zeros(len(before))
    occupation[moves] = paths.stationary(before[moves], after[moves], shares[moves])
    work = mean_work(graph, node, before[moves], letter[moves], after[moves], occupation[moves])
    return FloatChain(slopes, before, letter, after, occupation, values.potential.ratio, work)


def _shares(size: int, before: Indices, after: Indices, chance: Floats) -> Floats:
    """[move]: its share of a very long play from position 0. None is quite 0."""
    steps = markov.sparse_matrix(before, after, chance, (size, size))
    visits = markov.DiscountedChain(steps, _DISCOUNT).visits()
    visits[~markov.within_reach(steps, np.arange(size) == 0)] = 0  # noise, in a closed class
    shares: Floats = np.maximum(visits / visits.sum(), _DISCOUNT)[before] * chance
    return shares


def _best_class(
    labels: Indices, before: Indices, after: Indices, shares: Floats, gain: Floats, rise: Floats
) -> Indices:
    """The moves inside the recurrent class with the greatest ratio. `labels` tell the classes."""
    label, is_inside = labels[before], labels[before] == labels[after]
    time, gains, rises = (np.bincount(label, is_inside * shares * each) for each in (1, gain, rise))
    candidates = np.flatnonzero((time > _COMMON) & (rises > 0))
    if not len(candidates):
        return candidates
    best = candidates[(gains[candidates] / rises[candidates]).argmax()]
    return np.flatnonzero(is_inside & (label == best))


def mean_work(
    graph: Graph, node: Indices, before: Indices, letter: Indices, after: Indices, weight: Floats
) -> Floats:
    """[position, hindsight's state]: the mean of the work functions that arrive, less its minimum.

    Seen backwards, hindsight has a decision process: it learns the last move, and picks the state
    from which it came. Value iteration solves that for most chains. Those that it leaves forget
    slowly, so they are thin, and policy iteration finds their factors sparse.
    """
    move = graph.floats(graph.offline.move)
    can_be = graph.functions[graph.function[node]] != np.inf  # [position, state]
    can_be[0] = np.arange(can_be.shape[1]) == graph.offline.origin
    share = weight / np.bincount(after, weight)[after]
    asks = letter >= 0  # a stop leads to the start, whose work is given
    before, letter, after, share = before[asks], letter[asks], after[asks], share[asks]
    cost = np.where(can_be[before, :, None], move[letter], np.inf)  # [move, state, next state]
    step, state = np.nonzero(can_be[after])
    options = cost[step, :, state]  # [arrival, state before]
    size, each = can_be.shape[1], np.arange(len(step))
    arrival = after[step] * size + state

    work = np.zeros(can_be.shape)
    for _ in range(_SWEEPS):
        least = (options + work[before[step]]).min(axis=1)
        means = np.bincount(arrival, share[step] * least, can_be.size).astype(float)
        change = finite(_less_the_least(means.reshape(can_be.shape), can_be)) - work
        work += _DAMPING * change
        if np.abs(change).max() < _SETTLED:
            return _less_the_least(work, can_be)

    choice = (options + work[before[step]]).argmin(axis=1)
    for _ in range(_ITERATIONS):
        shape = can_be.size, can_be.size
        backward = markov.sparse_matrix(arrival, before[step] * size + choice, share[step], shape)
        paid = np.bincount(arrival, share[step] * options[each, choice], can_be.size).astype(float)
        work = _relative_totals(backward, paid, can_be, np.unique(after))
        totals = options + work[before[step]]
        best = totals.argmin(axis=1)
        improves = totals[each, choice] - totals[each, best] > _TIE * (1 + abs(totals[each, best]))
        if not improves.any():
            break
        choice = np.where(improves, best, choice)

    keeps_up = _less_the_least(work, can_be) < _LEFT_BEHIND
    return _less_the_least(work, _within_reach(keeps_up, can_be, cost, before, after))


def _less_the_least(values: Floats, is_listed: Mask) -> Floats:
    """[position, state]; inf where a state is not listed."""
    listed = np.where(is_listed, values, np.inf)
    result: Floats = listed - listed.min(axis=1, keepdims=True)
    return result


def _relative_totals(backward: markov.Sparse, paid: Floats, can_be: Mask, used: Indices) -> Floats:
    """[position, state]: discounted totals, up to a constant for each position.

    Without stops they are huge, so the least mean is taken off each step, and they are found again.
    """
    chain = markov.DiscountedChain(backward, _DISCOUNT)
    totals = chain.totals(paid).reshape(can_be.shape)
    days = chain.totals(np.ones(len(paid))).reshape(can_be.shape)
    mean = (totals / days)[used][can_be[used]].min()
    return chain.totals(paid - mean).reshape(can_be.shape)


def _within_reach(
    wanted: Mask, can_be: Mask, cost: Floats, before: Indices, after: Indices
) -> Mask:
    """[position, state]: those wanted states that every move there can reach from such states.

    If that leaves some position with none, all states stay.
    """
    kept = wanted.copy()
    while True:
        count = kept.sum()
        is_reached = ((cost < np.inf) & kept[before, :, None]).any(axis=1)
        np.logical_and.at(kept, after, is_reached)
        if kept.sum() == count:
            return kept if kept.any(axis=1).all() else can_be
