"""Strategies that mix work functions, from the search to the checker and to a run."""

from fractions import Fraction
from math import inf

import pytest

import all_histories
import piste
from helpers import slow
from piste.model.general.contest import Contest
from piste.verify.proofs.competitive import mixtures, solving
from piste.verify.proofs.competitive.goal import Goal
from problems import only_mixed, priced_system, random_market, task_system

STEADY = piste.Problem([0], range(2), 0, lambda _, __, x: Fraction(2 + x, 3) + 1, 4)
PICKY = piste.Problem(  # its state 1 is the cheaper one, but cannot serve the input 1
    range(2),
    range(2),
    0,
    lambda s, to, x: None if s == x == 1 else 3 - s + to,
    4,
    forbids_inputs=True,
)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (priced_system(2, 4), {}),
        (priced_system(3, 4), {"at_most": True}),
        (random_market(3, 4, "cost"), {"regret": True}),
        (random_market(2, 4), {}),
        (priced_system(2, 4), {"benchmark": STEADY}),
        (priced_system(2, 4), {"benchmark": PICKY}),
        *(slow(priced_system(seed, 5), {}) for seed in range(4, 10)),
        *(slow(random_market(seed, 5), {"regret": True}) for seed in range(4, 10)),
    ],
)
def test_every_objective_agrees_with_all_histories(problem, options):
    found = only_mixed(Contest(problem, **options))
    expected = all_histories.randomised(problem, **options)
    if problem.profit is not None and not options.get("regret"):
        expected = -1 / expected  # that program counts a profit as a negative cost
    assert [found.lower, found.upper] == pytest.approx([expected] * 2, abs=2e-5)
    assert problem.profit is not None or all_histories.keeps_the_rule(found, **options)


def test_the_printed_rise_is_that_against_the_mean():
    """It is what the checker allows, and so less than the least of the next work function."""
    policy = only_mixed(Contest(task_system([["0.5", 0], [0, "0.3"]], ["2.29"])), 1e-2).policy
    less = []
    for node in policy.nodes:
        for letter, edge in node.onward:
            moves = zip(node.work, policy.problem.moves, strict=True)
            least = min(w + c for w, row in moves if w is not None for c in row[letter].values())
            less.append(least - policy._rise(node, letter, edge))
    assert min(less) == 0 < max(less)


@pytest.mark.slow
def test_a_policy_that_does_not_survive_rounding_gives_way_to_the_subsets(monkeypatch):
    problem = task_system([["0.14", "0.13", "0.21"], ["0.46", "1.93", "0.97"]], ["3.23", "2.38", 1])
    monkeypatch.setattr(solving, "_FEW", -inf)
    monkeypatch.setattr(mixtures, "mixed_draft", lambda *_: None)
    found = solving.on_a_subset(Contest(problem), Goal.within(0.05), may_draw=True)
    assert piste.check(found.certificate).valid
    assert not any(edge.is_random for node in found.policy.nodes for _, edge in node.onward)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tasks", "distances", "additive"),
    [
        (  # on the last input, a state overtakes another only after 474 days
            ["2.72 1.92 1.29 1.68", "1.75 1.78 2.27 1.53", "0.03 2.03 3 0.02"],
            "1.82 3.63 2.37 1.89 1.7 1.26",
            False,
        ),
        (  # the adversary's work functions fill a region in three dimensions
            ["2.95 2.78 0.3 2.19", "0.5 1.09 1.29 0.48", "1.51 2.46 2.01 2.92"],
            "1.25 2.89 2.07 2.36 2.32 3.44",
            True,
        ),
    ],
)
def test_task_systems_that_no_small_subset_closes(tasks, distances, additive):
    problem = task_system([row.split() for row in tasks], distances.split())
    result = piste.certify(problem=problem, additive=additive, eps=1e-3)
    assert result.upper - result.lower <= 1e-3 and piste.check(result.certificate).valid
    inputs = [2] * 8 + [0, 1, 1, 0]
    allowed = result.upper * all_histories.optimum(problem, inputs) + result.constant
    assert result.policy.cost(inputs) <= allowed


@pytest.mark.parametrize("seed", [2, 3])
def test_an_exact_program_mends_replies_whose_floats_do_not_fit(monkeypatch, seed):
    monkeypatch.setattr("piste.verify.proofs.competitive.replies.Margins.solution", lambda *_: None)
    problem = priced_system(seed, 4)
    found = only_mixed(Contest(problem))
    assert found.upper == pytest.approx(all_histories.randomised(problem), abs=2e-5)
