"""The policy subgame and the audit of a user's problem, against each other and a plain program."""

import pickle
import random
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import piste
from all_histories import optimum
from helpers import assert_refused, slow
from piste.numeric.competitive.memory import plain_memory
from piste.numeric.competitive.subgame import with_the_last_edge
from piste.verify.proofs.competitive import subgame
from problems import example, graph_of, priced_system, random_system


def best_after(policy, history):
    """The subgame's value in floats, from the definition alone."""
    problem, past = policy.problem, history[:-1]
    rests = list(product(problem.inputs, repeat=problem.horizon - len(history)))
    nodes = list(dict.fromkeys(history + x[:n] for x in rests for n in range(len(x) + 1)))
    moves = [
        (h, s, to)
        for h, s, to in product(nodes, problem.states, problem.states)
        if problem.cost(s, to, h[-1]) is not None
    ]
    flows, totals, chances = [], [], policy.states(past)
    for h, s in product(nodes, problem.states):
        flows.append([0] + [(m[:2] == (h, s)) - (m[::2] == (h[:-1], s)) for m in moves])
        totals.append(chances.get(s, 0) if h == history else 0)
    rows = [
        [-optimum(problem, x)]
        + [problem.cost(s, to, h[-1]) * (x[: len(h)] == h) for h, s, to in moves]
        for x in (history + rest for rest in rests)
    ]
    spent = [-policy.cost(past)] * len(rows)
    parts = (np.array(part, float) for part in (rows, spent, flows, totals))
    return linprog(np.eye(1, len(moves) + 1)[0], *parts).fun


def worst_after(policy, history):
    problem = policy.problem
    rests = product(problem.inputs, repeat=problem.horizon - len(history))
    pairs = [(policy.cost(history + x), optimum(problem, history + x)) for x in rests]
    return max(cost / best for cost, best in pairs if best)


@pytest.mark.parametrize(
    "problem",
    [
        example("power-down", 4),
        slow(example("power-down", 6)),
        slow(example("bahncard", 3)),
        *(slow(priced_system(seed, 5)) for seed in range(4)),
        *(slow(random_system(seed, 4)) for seed in (1, 2)),
    ],
)
def test_it_is_optimal_after_every_history_and_keeps_the_proved_ratio(problem):
    policy = piste.policy("subgame", problem=problem)
    assert policy.worst_case_ratio == piste.certify(problem=problem).upper
    assert max(worst_after(policy, (x,)) for x in problem.inputs) <= policy.worst_case_ratio
    for days in range(1, problem.horizon + 1):
        for history in product(problem.inputs, repeat=days):
            if optimum(problem, history):
                assert worst_after(policy, history) <= best_after(policy, history) + 1e-9
    assert piste.audit(problem=problem, policy=policy).subgame_optimal


def test_the_audit_finds_where_the_optimal_policy_can_do_better():
    result = piste.audit(5, problem="power-down", policy="worst-case")
    assert not result.subgame_optimal and "After job,job,idle\n" in str(result)
    for each in result.violations:
        assert each.ratio == worst_after(result.policy, each.history) > each.best
        assert float(each.best) == pytest.approx(best_after(result.policy, each.history))
        assert result.policy.cost(each.worst_input) == each.ratio * optimum(
            result.policy.problem, each.worst_input
        )


@pytest.mark.parametrize("name", ["subgame", "subgame-exact", "break-even", "worst-case"])
def test_both_audits_agree_on_ski_rental(name):
    policy = piste.policy(name, 5, "2.29")
    own, other = piste.audit(policy=policy), piste.audit(problem="ski-rental:2.29", policy=policy)
    assert own.histories == other.histories and other.exact == own.subgame_optimal
    assert [(v.ratio, v.best) for v in own.violations] == [
        (v.ratio, v.best) for v in other.violations
    ]


def test_a_policy_that_pays_where_hindsight_does_not_has_an_infinite_ratio():
    def eager(memory, state, day):
        return memory, "owning"

    result = piste.audit(3, problem="ski-rental:2", policy=eager)
    first = result.to_json()["violations"][0]
    assert (first["history"], first["ratio"], first["best"]) == (["bad"], "inf", "1")
    assert first["better"] == {"renting": {"renting": "1"}}


@pytest.mark.parametrize("name", ["booking:2", slow("search"), slow("packets")])
def test_profits(name):
    problem = piste.load_problem(name, 4 if name != "packets" else 2)
    policy = piste.policy("subgame", problem=problem)
    assert piste.audit(problem=problem, policy=policy).subgame_optimal
    for inputs in product(problem.inputs, repeat=problem.horizon):
        assert (
            policy.profit(inputs) * policy.worst_case_ratio >= piste.hindsight(problem, inputs)[0]
        )


@pytest.mark.slow
def test_a_long_season_solves_few_subgames(monkeypatch):
    solved, solve = [], subgame.solve
    monkeypatch.setattr(subgame, "solve", lambda *given: solved.append(1) or solve(*given))
    problem, rng = example("power-down", 100), random.Random(1)
    policy = piste.policy("subgame", problem=problem)
    assert not solved
    inputs = [rng.choice(problem.inputs) for _ in range(100)]
    cost = policy.cost(inputs)
    assert cost <= policy.worst_case_ratio * optimum(problem, inputs)
    assert 0 < len(solved) < 25 and pickle.loads(pickle.dumps(policy)).cost(inputs) == cost


def test_a_subgame_that_does_not_close_is_refused(monkeypatch):
    monkeypatch.setattr(subgame, "_in_rationals", lambda *_: None)
    with pytest.raises(piste.InputError, match="subgame of day 3 ended with bounds"):
        piste.policy("subgame", 5, problem="power-down").cost(["job", "job", "idle"])


def test_a_memory_of_the_last_edge_has_no_merges_where_there_is_a_choice():
    graph = graph_of(example("power-down", 6))
    plain = plain_memory(graph).widened(graph)
    richer = with_the_last_edge(plain)
    tails, letters, heads = richer.edges
    assert (richer.node[heads] == graph.following[richer.node[tails], letters]).all()
    for head in set(heads[richer.allowed[heads].sum(axis=1) > 1]):
        assert (
            len({(richer.node[t], x) for t, x, h in zip(*richer.edges, strict=True) if h == head})
            == 1
        )
    assert len(richer.node) > len(plain.node)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--problem power-down", "at most 10, not inf"),
        ("--problem power-down -T 3 -B 2", "cannot go with --problem"),
        ("--problem power-down -T 3 --policy break-even", "is for ski rental"),
        ("--problem power-down -T 3 --policy best", "worst-case, deterministic"),
    ],
)
def test_refusals(cli, words, cause):
    assert_refused(cli("audit", *words.split()), cause)


def test_the_exit_status(cli):
    flags = "audit", "--problem", "ski-rental:5/2", "-T", 4, "--policy"
    assert [cli(*flags, name).exit_code for name in ("subgame", "break-even")] == [0, 1]
