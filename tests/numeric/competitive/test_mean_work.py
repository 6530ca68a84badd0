"""Each part of value iteration on means of work functions, against a program or enumeration."""

from itertools import product
from math import inf

import numpy as np
import pytest
from scipy.optimize import linprog

import all_histories
from helpers import slow
from piste.model.general.contest import Contest
from piste.model.work import WorkBudget
from piste.numeric.competitive.mean_work import chains
from piste.numeric.competitive.mean_work.search import idle_rounds
from piste.numeric.competitive.mean_work.sides import Sides, beyond
from piste.numeric.competitive.settings import DEFAULTS
from piste.numeric.competitive.value_iteration.points import Points, finite
from piste.numeric.markov import Potential
from piste.numeric.work_functions import paths
from piste.numeric.work_functions.abstraction import Abstraction
from piste.numeric.work_functions.costs import min_plus
from piste.numeric.work_functions.graph import STOP
from piste.numeric.work_functions.subset import Subset
from piste.numeric.work_functions.supports import graph_of_supports, mirrored, one_step_lags
from problems import priced_system, random_system, sides

BUDGET = WorkBudget()


def supports_of(problem, **options):
    like = Abstraction(Subset(Contest(problem, **options), BUDGET), BUDGET).below
    return graph_of_supports(like, BUDGET)


def after_rounds(graph, rounds):
    both = Sides(graph, DEFAULTS)
    both.solve(BUDGET)
    for _ in range(rounds):
        if both.gap > 1e-9:
            both.refine(0.1, False, BUDGET)
            both.solve(BUDGET)
    return both


@pytest.fixture(params=[priced_system(2, inf), random_system(4, inf), random_system(7, inf)])
def both(request):
    return after_rounds(supports_of(request.param), 3)


@pytest.mark.parametrize("seed", range(6))
def test_one_step_lags_are_the_least_that_change_no_successor(seed):
    move = supports_of(random_system(seed, inf)).costs.move
    lag, rng = one_step_lags(move), np.random.default_rng(seed)
    work = rng.integers(0, 12, (20, len(lag))).astype(float)
    for each in move:
        assert np.array_equal(min_plus(min_plus(work, lag), each), min_plus(work, each))
    for a, b in zip(*np.nonzero((lag > 0) & (lag < inf)), strict=True):
        assert (lag[a, b] - 0.5 + move[:, b] < move[:, a]).any()


@pytest.mark.parametrize("seed", range(4))
def test_a_node_knows_where_hindsight_can_be(seed):
    problem = priced_system(seed, 4)
    graph = supports_of(problem)
    for inputs in product(problem.inputs, repeat=4):
        node, states = 0, {0}
        for x in inputs:
            node = graph.following[node, x]
            pairs = product(states, problem.states)
            states = {to for state, to in pairs if problem.cost(state, to, x) is not None}
            assert set(np.flatnonzero(mirrored(graph).possible[node])) == states


def test_replies_are_the_best_mixtures_of_distributions_and_work(both):
    upper, ratio = both.upper, 1.7
    points, edges = upper.points, upper.edges
    values = (points.mass**2).sum(axis=1) - np.sqrt(finite(points.work)).sum(axis=1)
    found = upper.optimistic(Potential(ratio, values), BUDGET)
    totals = found.paid - ratio * found.rise + found.onward @ values
    states = np.eye(points.mass.shape[1])
    for edge in range(0, len(edges), 1 + len(edges) // 8):
        there, is_listed = points.node == edges.head[edge], edges.work[edge] < inf
        s, t = np.nonzero(edges.price[edge] < inf)
        masses, none = points.mass[there].T, 0 * states[:, :1]
        margins = np.block([[states[:, s], 0 * masses, none], [states[:, t], -masses, none]])
        below = np.hstack([0 * states[:, s], finite(points.work[there]).T, 1 + none])[is_listed]
        costs = [*edges.price[edge, s, t], *values[there], -ratio]
        signs = [(0, None)] * (len(costs) - 1) + [(None, None)]
        sent = np.append(edges.mass[edge], none)
        best = linprog(costs, below, edges.work[edge, is_listed], margins, sent, signs)
        assert totals[edge] == pytest.approx(best.fun, abs=1e-7)


def test_backups_reckon_with_the_work_after_the_input(both):
    edges, vectors = both.upper.edges, both.lower.alpha_vectors()
    found, states = vectors.backups(edges, BUDGET), np.eye(edges.mass.shape[1])
    for edge in range(0, len(edges), 1 + len(edges) // 8):
        there = vectors.node == edges.head[edge]
        s, t = np.nonzero(edges.price[edge] < inf)
        below = np.column_stack([vectors.values[there][:, t], -np.ones(there.sum())])
        for_the_work = vectors.per_work[there] @ finite(edges.work[edge])
        sent = np.column_stack([states[:, s], 0 * states[0]])
        signs = [(0, None)] * len(s) + [(None, None)]
        costs = np.append(edges.price[edge, s, t], 1)
        best = linprog(costs, below, -for_the_work, sent, edges.mass[edge], signs)
        assert found.total[edge] == pytest.approx(best.fun, abs=1e-7)


@pytest.mark.parametrize("seed", [2, 3, *map(slow, range(4, 12))])
def test_both_sides_close_in_on_the_ratio_over_all_histories(seed):
    problem = priced_system(seed, 5)
    graph, ratio = supports_of(problem), all_histories.randomised(problem)
    early, late = after_rounds(graph, 1), after_rounds(graph, 20)
    assert early.lower.potential.ratio - 1e-7 < ratio < early.upper.potential.ratio + 1e-7
    found = [late.lower.potential.ratio, late.upper.potential.ratio]
    assert found == pytest.approx([ratio, ratio], abs=1e-5)


def test_the_mean_work_of_two_ways_to_one_position():
    """The side a costs 1 after the input a, and 2 after b. The other side is its mirror image."""
    graph = supports_of(sides(horizon=1))
    before, letter, after = np.array([[0, 0, 1], [0, 1, STOP], [1, 1, 0]])
    work = chains.mean_work(graph, np.array([0, 1]), before, letter, after, np.array([3.0, 1, 4]))
    assert graph.scale * work == pytest.approx(np.array([[0, inf, inf], [inf, 0, 7 / 4 - 5 / 4]]))


@pytest.mark.parametrize(("letters", "behind"), [([0, 0], [inf, inf]), ([0, 1], [0.5, 0.5])])
def test_a_state_that_falls_behind_for_ever_is_left_out(letters, behind):
    """On a, a, a, … the side b falls behind without end. On a, b, a, … the two take turns."""
    graph = supports_of(sides())
    node, before, after = np.array([0, 1, 1]), np.array([1, 2]), np.array([2, 1])
    work = chains.mean_work(graph, node, before, np.array(letters), after, np.ones(2))
    assert graph.scale * work[1:, 1:].max(axis=1) == pytest.approx(behind, abs=1e-3)


def test_a_step_is_taken_many_times_over_and_stays_a_point():
    graph = supports_of(sides())
    node, rival = np.array([1]), mirrored(graph)
    old = Points(node, np.array([[0, 0.5, 0.5]]), np.array([[inf, 0, 0.25]]))
    new = Points(node, np.array([[0, 0.5625, 0.4375]]), np.array([[inf, 0, 0.125]]))
    four, sixteen, *_ = beyond(old, new, rival, DEFAULTS)
    assert four.mass.tolist() == [[0, 0.75, 0.25]] and four.work.tolist() == [[inf, 0.25, 0]]
    assert sixteen.mass.tolist() == [[0, 1, 0]] and sixteen.work.tolist() == [[inf, 1.75, 0]]


@pytest.mark.parametrize(
    ("gaps", "idle"), [([1], 0), ([inf, inf, inf], 2), ([1, 0.5], 0), ([1, 0.5, 0.7, 0.499], 2)]
)
def test_rounds_are_idle_until_the_least_gap_shrinks(gaps, idle):
    assert idle_rounds(gaps, DEFAULTS) == idle


def test_weights_that_barely_leak_still_balance():
    """A class of the chain that is left once in 1e10 steps must not unsettle its weights."""
    before, after = np.array([[0, 1, 1, 2, 2], [1, 2, 1, 1, 0]])
    shares = chains._shares(3, before, after, np.array([1, 0.5, 0.5, 1 - 1e-10, 1e-10]))
    weights = paths.stationary(before, after, shares)
    assert np.bincount(before, weights) == pytest.approx(np.bincount(after, weights), rel=1e-6)
    assert weights / weights.sum() == pytest.approx([0, 1 / 3, 1 / 3, 1 / 3, 0], abs=1e-6)
