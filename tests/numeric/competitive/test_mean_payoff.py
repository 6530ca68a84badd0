"""The deterministic game, however its nodes are cut into blocks."""

from fractions import Fraction
from itertools import pairwise
from math import inf

import numpy as np
import pytest

import all_histories
import piste
from helpers import python
from piste.model.work import WorkBudget
from piste.numeric.competitive import deterministic, mean_payoff
from piste.numeric.competitive.deterministic import DeterministicSearch
from piste.numeric.competitive.mean_payoff import RETREAT, MeanPayoffGame
from problems import graph_of, random_system, ski

BUDGET = WorkBudget()
SERVERS = "servers:2,3,weights=[1,3]"


@pytest.fixture(params=[(1, 1), (1, 200), (300, 300), (10**6, 10**6)], ids=str)
def any_blocks(request, monkeypatch):
    """Single nodes, parts of levels, a few levels, and the whole graph."""
    monkeypatch.setattr(mean_payoff, "_SMALLEST_BLOCK", request.param[0])
    monkeypatch.setattr(mean_payoff, "_LARGEST_BLOCK", request.param[1])


def value_iteration(graph, ratio):
    """For an additive ratio that is enough, in the units of a game."""
    move = graph.costs.move * ratio.denominator
    allowance = graph.rise[:, : len(move), None] * ratio.numerator
    value = np.zeros(graph.possible.shape)
    for _ in range(1000):
        ahead = value[graph.following[..., None], graph.new_names[graph.renaming]]
        outcomes = (move + ahead[:, :, None]).min(axis=3) - allowance
        raised = np.maximum(0, outcomes.max(axis=1)) * graph.possible
        if (raised == value).all():
            return value
        value = raised
    return None


def test_blocks_cover_the_nodes_from_the_farthest(any_blocks):
    graph = graph_of(random_system(3, 6))
    for end in (1, len(graph) // 2, len(graph)):
        blocks = list(mean_payoff.blocks(graph, end, 30))
        assert (blocks[0].end, blocks[-1].first) == (end, 0)
        assert all(later.end == block.first for block, later in pairwise(blocks))
        assert all(block.levels == len(set(graph.depth[block.nodes])) for block in blocks)


@pytest.mark.parametrize("seed", [1, 3, 6, 12])
def test_the_search_finds_the_minimax_ratio(any_blocks, seed):
    problem = random_system(seed, 3)
    search = DeterministicSearch(graph_of(problem))
    search.run(BUDGET, BUDGET)
    assert search.lower == search.upper == all_histories.deterministic(problem)


@pytest.mark.parametrize("seed", [1, 3, 6, 12])
def test_each_rough_trial_about_halves_the_interval(seed):
    problem = random_system(seed, 3)
    search = DeterministicSearch(graph_of(problem))
    search.bisect(0, 16, 10, BUDGET)
    assert search.lower < all_histories.deterministic(problem) <= search.upper
    assert search.upper - search.lower < 16 * 0.6**10


@pytest.mark.parametrize("name", [SERVERS, "list-update:3", "paging:3,6"])
def test_a_lost_game_ends_with_the_values_of_value_iteration(any_blocks, name):
    problem = piste.load_problem(name)
    ratio = piste.certify(problem=problem, additive=True, deterministic=True).ratio
    graph = graph_of(problem, additive=True)
    lost = MeanPayoffGame(graph, ratio, BUDGET)
    assert not lost.adversary_wins()
    assert np.array_equal(lost.value, value_iteration(graph, ratio))


def test_a_long_way_takes_few_rounds(monkeypatch):
    """A round that looked one day ahead would find one more day of it."""
    rounds, settle = [], MeanPayoffGame._settle
    monkeypatch.setattr(MeanPayoffGame, "_settle", lambda self: rounds.append(settle(self)))
    graph = graph_of(ski(inf, 200))
    assert not MeanPayoffGame(graph, 2 - Fraction(1, 200), BUDGET).adversary_wins()
    assert len(rounds) < 20


def test_an_adversary_keeps_within_its_reach():
    """It needs all the days up to the break-even point."""
    graph, ratio = graph_of(ski(inf, 10)), Fraction(189, 100)
    assert not MeanPayoffGame(graph, ratio, BUDGET, reach=5).adversary_wins()
    assert MeanPayoffGame(graph, ratio, BUDGET, reach=len(graph)).adversary_wins()
    near = MeanPayoffGame(graph, Fraction(1, 2), BUDGET, reach=5)
    assert near.adversary_wins()
    assert (near.choice[5:] == RETREAT).all()


@pytest.mark.slow
def test_a_smaller_adversary_proves_the_same_ratio(monkeypatch):
    options = {"problem": "list-update:4,full=false", "additive": True, "deterministic": True}
    small = piste.certify(**options)
    monkeypatch.setattr(deterministic, "_SHARES", ())
    large = piste.certify(**options)
    assert small.ratio == large.ratio == 2
    assert len(small.adversary.positions) < len(large.adversary.positions) / 4


def test_a_small_solve_does_not_load_scipy():
    script = (
        "import sys, piste\n"
        "for coinless in False, True:\n"
        "    piste.certify(problem='paging:2,4', additive=True, deterministic=coinless)\n"
        "print('scipy' in sys.modules)"
    )
    assert python("-c", script).stdout.split() == ["False"]


@pytest.mark.parametrize("seed", [1, 3, 6, 12])
def test_a_play_against_a_cold_softmin_takes_the_best_replies(seed):
    graph = graph_of(random_system(seed, 4))
    search = DeterministicSearch(graph)
    search.run(BUDGET, BUDGET)
    adversary = search.adversary(BUDGET)
    future = np.random.default_rng(seed).random(graph.possible.shape)
    expected, at = np.zeros(future.shape), (0, graph.costs.origin)
    expected[at] = 1
    while replies := adversary.replies(graph, at):
        costs = graph.floats(graph.costs.move)[adversary.choice[at], at[1]]
        at = min((costs[to] + future[after], after) for to, after in replies.items())[1]
        expected[at] = 1
    assert adversary.visits(graph, future, 1e-9, 10) == pytest.approx(expected)


def test_a_ratio_that_is_near_enough_need_not_be_exact(monkeypatch):
    monkeypatch.setattr("piste.numeric.competitive.deterministic._POLISH_STEPS", 0)
    graph = graph_of(ski(inf, 200))
    rough, exact = DeterministicSearch(graph), DeterministicSearch(graph)
    rough.run(BUDGET, BUDGET, 0.1)
    exact.run(BUDGET, BUDGET, 1e-9)
    assert rough.upper - 0.1 < rough.lower < exact.lower == exact.upper == Fraction(399, 200)
