"""Each part of value iteration, against a linear program or the program over all histories."""

from fractions import Fraction
from math import inf

import numpy as np
import pytest
from scipy.optimize import linprog

import all_histories
import piste
from helpers import ROOT, slow
from piste.model import limits, work
from piste.model.general.forecasts import FollowedAdvice
from piste.model.work import WorkBudget
from piste.numeric import markov
from piste.numeric.competitive import slopes
from piste.numeric.competitive.adversary import AdversaryProgram
from piste.numeric.competitive.search import search
from piste.numeric.competitive.settings import Settings
from piste.numeric.competitive.value_iteration import backups
from piste.numeric.competitive.value_iteration.backups import AlphaVectors
from piste.numeric.competitive.value_iteration.lower import LowerValues
from piste.numeric.competitive.value_iteration.points import Edges, Points, on_the_grid
from piste.numeric.competitive.value_iteration.upper import UpperValues
from piste.numeric.markov import Potential
from piste.numeric.work_functions import building
from piste.problems import migration, paging
from problems import example, graph_of, random_system

BUDGET = WorkBudget()
NO_PROGRAMS = Settings(polish_steps=0, first_share=0)


@pytest.fixture(params=["forbidden moves", "task system", "renamings", "advice"])
def graph(request, monkeypatch):
    monkeypatch.setattr(building, "PLAIN_MOVES", 0)
    if request.param == "renamings":
        return graph_of(paging(2, 3), additive=True)
    if request.param == "advice":
        problem = migration(2, 2, horizon=3)
        return graph_of(problem, forecast=FollowedAdvice(problem), robustness=Fraction(9, 4))
    return graph_of(random_system(4 if request.param == "forbidden moves" else 7, inf))


def random_points(graph, count):
    """Some leave out a state."""
    rng = np.random.default_rng(0)
    node = rng.integers(len(graph), size=count)
    mass = rng.random((count, len(graph.at_start))) * graph.possible[node]
    mass[(mass < 0.2) & (mass < mass.max(axis=1, keepdims=True))] = 0
    return Points.near(node, mass / mass.sum(axis=1, keepdims=True))


def cheapest_mixture(edges, edge, masses, values):
    states = np.eye(masses.shape[1])
    s, t = np.nonzero(edges.price[edge] < inf)
    rows = np.block([[states[:, s], 0 * masses.T], [states[:, t], -masses.T]])
    costs = np.append(edges.price[edge, s, t], values)
    return linprog(costs, A_eq=rows, b_eq=np.append(edges.mass[edge], 0 * states[0])).fun


def test_a_chain_adds_up_a_geometric_series():
    """State 0 leads to 1, which repeats with the chance 3/4: four visits on average."""
    onward = markov.sparse_matrix([0, 1], [1, 1], [1, 0.75], (3, 3))
    chain = markov.DiscountedChain(onward, 0)
    costs, rises = np.array([4.0, 2, 9]), np.array([0.0, 1, 1])
    assert chain.visits() == pytest.approx([1, 4, 0])
    for least, surplus, ratio in [(0, 0, 3), (0, 4, 2), (5, 0, 5)]:
        found, totals = chain.break_even(costs, rises, least, surplus)
        assert [found, *totals] == pytest.approx([ratio, 12 - 4 * ratio, 8 - 4 * ratio, 9 - ratio])
    assert markov.within_reach(onward, np.arange(3) == 0).tolist() == [True, True, False]


def test_rounded_flows_send_exactly_the_mass():
    flows = np.array([[[1 / 6, 1 / 3, 0], [1e-9, 0, 1 / 2 - 1e-9], [0, 0, 0]]])
    ((first, second, third),) = on_the_grid(np.array([[0.5, 0.5, 0]]), flows)
    assert first + second == third == 0.5 and first == pytest.approx(1 / 6, abs=1e-8)


@pytest.mark.parametrize("batch", [100, 10**6])
def test_backups_are_the_best_replies(graph, monkeypatch, batch):
    monkeypatch.setattr(backups, "_BATCH", batch)
    edges, rng = Edges.of(graph, random_points(graph, 8)), np.random.default_rng(1)
    node, states = np.repeat(np.arange(len(graph)), 6), np.eye(len(graph.at_start))
    vectors = AlphaVectors.plain(
        node, 5 * rng.random((len(node), len(states))) * graph.possible[node]
    )
    found = vectors.backups(edges, BUDGET)
    for edge in range(len(edges)):
        s, t = np.nonzero(edges.price[edge] < inf)
        below = np.column_stack([vectors.values[node == edges.head[edge]][:, t], -np.ones(6)])
        sent = np.column_stack([states[:, s], 0 * states[0]])
        costs = np.append(edges.price[edge, s, t], 1)
        best = linprog(costs, below, np.zeros(6), sent, edges.mass[edge])
        assert found.total[edge] == pytest.approx(best.fun)
    assert found.flows.sum(axis=2) == pytest.approx(edges.mass)
    paid = (found.flows * np.where(found.flows > 1e-12, edges.price, 0)).sum(axis=(1, 2))
    arrivals = Points.plain(edges.head, found.flows.sum(axis=1))
    assert paid + vectors.value_at(arrivals) == pytest.approx(found.total)


def test_policy_iteration_solves_the_adversarys_program(graph):
    guesses = random_points(graph, 10 * len(graph))
    given = slopes.flat(graph).extended(graph, [slopes.Slopes(guesses.node, 3 * guesses.mass)])
    lower = LowerValues(graph, given, np.zeros(len(given)), 0)
    for _ in range(12):
        lower.improve(BUDGET)
    assert lower.chain().ratio == pytest.approx(AdversaryProgram(graph, given).best(BUDGET).ratio)


def test_mixtures_are_the_cheapest_that_fit(graph):
    upper = UpperValues(graph, random_points(graph, 8 * len(graph)))
    points, edges = upper.points, upper.edges
    values = 4 * (points.mass**2).sum(axis=1)
    found = upper.optimistic(Potential(0, values), BUDGET)
    totals = found.paid + found.onward @ values
    for edge in range(0, len(edges), len(edges) // 10):
        there = points.node == edges.head[edge]
        best = cheapest_mixture(edges, edge, points.mass[there], values[there])
        assert totals[edge] == pytest.approx(best)


def test_single_points_are_the_cheapest_that_can_be_reached(graph):
    upper = UpperValues(graph, random_points(graph, 4 * len(graph)))
    upper.draws, points, edges = False, upper.points, upper.edges
    values = 4 * (points.mass**2).sum(axis=1)
    found = upper.optimistic(Potential(0, values), BUDGET)
    assert found.onward.data.tolist() == [1] * len(edges)
    totals = found.paid + found.onward @ values
    for edge in range(0, len(edges), len(edges) // 6):
        there = np.flatnonzero(points.node == edges.head[edge])
        each = [cheapest_mixture(edges, edge, points.mass[[i]], values[[i]]) for i in there]
        if reachable := [total for total in each if total is not None]:
            assert totals[edge] == pytest.approx(min(reachable))


@pytest.mark.parametrize("draws", [True, False])
def test_points_may_come_and_go_between_warm_starts(graph, draws):
    points = random_points(graph, 8 * len(graph))
    warm = UpperValues(graph, points.only(np.arange(4 * len(graph))))
    warm.draws = draws
    warm.optimistic(Potential(0, (warm.points.mass**2).sum(axis=1)), BUDGET)
    each = np.arange(len(warm.points))
    warm.exchange((each < warm.corners) | (each % 2 == 0), points, BUDGET)
    cold, values = UpperValues(graph, warm.points), (warm.points.mass**2).sum(axis=1)
    cold.draws = draws
    first, second = (each.optimistic(Potential(0, values), BUDGET) for each in (warm, cold))
    assert first.paid + first.onward @ values == pytest.approx(second.paid + second.onward @ values)


def test_the_worst_play_gives_the_least_ratio_that_potentials_allow():
    graph = graph_of(random_system(7, inf))
    upper = UpperValues(graph, random_points(graph, 60))
    for _ in range(5):
        upper.improve(0, BUDGET)
    policy = upper.policy()
    assert policy.flows.sum(axis=2) == pytest.approx(policy.edges.mass)
    assert policy.flows.sum(axis=1) == pytest.approx(policy.onward @ policy.points.mass)
    process, size = policy.process, len(policy.points)
    change = process.landing.toarray()[process.arrival] - np.eye(size)[process.owner]
    bounds = [(0, None), (0, 0)] + [(0, None)] * (size - 1)
    rows = np.column_stack([-process.rise, change])
    best = linprog(np.eye(1, size + 1)[0], rows, -process.cost, bounds=bounds)
    assert upper.potential.ratio == pytest.approx(best.fun) == policy.ratio


def bounds(graph, eps, budget=BUDGET):
    found = search(graph, eps, budget, may_draw=True, settings=NO_PROGRAMS)
    return [found.chain.ratio, found.mixed.ratio]


@pytest.mark.parametrize("seed", [1, 6, *map(slow, [3, 4, 5, 12, 16])])
def test_both_sides_meet_at_the_ratio_over_all_histories(seed):
    problem = random_system(seed, 4)
    found, ratio = bounds(graph_of(problem), 1e-7), all_histories.randomised(problem)
    assert found == pytest.approx([ratio, ratio], abs=2e-7)


@pytest.mark.parametrize("seed", [1, *map(slow, [3, 4, 5, 12, 16])])
def test_single_points_give_the_programs_an_optimal_memory(seed):
    problem = random_system(seed, 5)
    found = search(graph_of(problem), 1e-12, BUDGET)
    assert found.mixed is None and found.gap <= 1e-12
    assert found.policy.ratio == pytest.approx(all_histories.randomised(problem))


@pytest.mark.parametrize(
    ("problem", "additive", "ratio"),
    [(example("power-down", inf), False, 9 / 7), (paging(2, 3), True, 3 / 2)],
)
def test_idle_inputs_are_no_way_to_stop(problem, additive, ratio):
    found = bounds(graph_of(problem, additive=additive), 1e-6)
    assert found == pytest.approx([ratio, ratio], abs=1e-6)


@pytest.mark.slow
def test_the_policys_program_mends_points_that_stay_just_outside_the_safe_ones():
    problem = piste.load_problem(ROOT / "tests" / "hard_problems" / "stays-apart.toml")
    found = search(graph_of(problem), 1e-4, BUDGET)
    assert found.gap <= 1e-4 and found.policy.ratio == pytest.approx(7 / 4)


def test_a_policy_past_the_limit_on_edges_is_not_kept(monkeypatch):
    graph = graph_of(random_system(4, inf))
    free = search(graph, 1e-3, BUDGET, may_draw=True, settings=NO_PROGRAMS).mixed
    monkeypatch.setattr(limits, "DRAWING_EDGES", len(free.edges) - 1)
    held = search(graph, 1e-3, WorkBudget(1e7), may_draw=True, settings=NO_PROGRAMS).mixed
    assert held is None or len(held.edges) <= limits.DRAWING_EDGES


def test_it_stops_while_there_is_time_for_the_proof(monkeypatch):
    """Each round takes 10 s, so 30 s must be left. The first programs take 10 s too."""
    graph, now = graph_of(random_system(4, inf)), [0]
    monkeypatch.setattr(work, "monotonic", lambda: now[0])
    monkeypatch.setattr("piste.model.progress.report", lambda _: now.append(now.pop() + 10))
    budget = WorkBudget(seconds=55)
    bounds(graph, 0, budget)
    assert budget.seconds_left == 25


def test_flows_that_send_too_much_still_arrive_at_a_distribution():
    flows = np.array([[[0.3, 0.9], [0.0, 0.0]]])
    assert on_the_grid(np.array([[0.5, 0.5]]), flows).tolist() == [[0.625, 0.375]]
