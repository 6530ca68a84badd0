"""`solve` for profits and for regret."""

import json
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import prod

import jax
import numpy as np
import pytest

import all_histories
import piste
from helpers import assert_refused, slow
from piste.numeric.general.game import game_of, policy_values
from piste.problems import newsvendor, search
from piste.verify.proofs.general import scopes
from problems import bold, random_market


@pytest.mark.parametrize(
    ("options", "value", "kind"),
    [
        ({"problem": bold()}, 1.0992805, "profit"),
        slow({"horizon": 9, "buy_cost": 4, "regret": True}, 0.3298676, "regret"),
        slow({"problem": newsvendor(horizon=8), "regret": True}, 1.0592143, "regret"),
    ],
)
def test_reference_values(options, value, kind):
    result = piste.solve(**options)
    assert result.proved and result.lower == pytest.approx(value, abs=1e-7)
    assert piste.check(result.certificate).kind == f"prior-independent-{kind}"


def test_jax_cannot_take_the_game_of_one_objective_for_another():
    """Its caches compare the structures of their arguments, and overlook the classes."""
    games = [
        game_of(scopes.simplex(problem, Fraction(0), regret))
        for problem, regret in [
            (piste.problems.ski_rental(4, horizon=3), False),
            (piste.problems.ski_rental(4, horizon=3), True),
            (search([1, 2], horizon=3), False),
        ]
    ]
    assert len(set(map(type, games))) == 3
    for one, other in combinations(games, 2):
        alike = replace(other, search=one.search)
        assert jax.tree.structure(one) != jax.tree.structure(alike)


def value_at(result, chances):
    """By running the policy on every input, against a plain recursion for the Bayes value."""
    problem = result.problem

    @cache
    def bayes(days, state):
        moves = product(problem.states, enumerate(problem.inputs))
        charges = {(to, i): all_histories.charge(problem, state, to, x) for to, (i, x) in moves}
        return days and sum(
            p
            * min(
                c + bayes(days - 1, to)
                for (to, j), c in charges.items()
                if j == i and c is not None
            )
            for i, p in enumerate(chances)
        )

    def paid(inputs):
        return (
            result.policy.cost(inputs) if problem.profit is None else -result.policy.profit(inputs)
        )

    chance = dict(zip(problem.inputs, chances, strict=True))
    histories = product(problem.inputs, repeat=problem.horizon)
    own = sum(prod(map(chance.get, h)) * paid(h) for h in histories)
    best = bayes(problem.horizon, problem.start)
    return own - best if result.regret else best / own


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_policies_keep_their_bound_and_meet_it(seed):
    noun, regret = [("profit", False), ("profit", True), ("cost", True)][seed % 3]
    letters = 2 + seed // 9
    result = piste.solve(problem=random_market(seed, 4, noun, letters), regret=regret, eps=1e-6)
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 1000, (20, letters)).tolist()
    points = [[Fraction(w, sum(row)) for w in row] for row in weights]
    values = [value_at(result, point) for point in points]
    assert max(values) <= result.upper
    assert policy_values(result.policy, np.array(points, float), regret) == pytest.approx(values)
    assert max(value_at(result, point) for point, _ in result.adversary) >= result.lower


@pytest.mark.slow
@pytest.mark.parametrize("cover", [None, 4])
def test_a_ratio_is_a_limit_where_the_bayes_profit_vanishes(cover):
    result = piste.solve(problem=search([0, 1, 4], 4), cover=cover)
    tiny = Fraction(1, 10**30)
    assert result.proved and 1.15 < result.lower < 1.2
    assert cover or value_at(result, [1 - 3 * tiny, 2 * tiny, tiny]) <= result.upper


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mwu", "ellipsoid"])
@pytest.mark.parametrize("regret", [False, True])
def test_the_other_methods_agree(method, regret):
    rough = piste.solve(problem=bold(3), regret=regret, method=method, eps=0.02)
    fine = piste.solve(problem=bold(3), regret=regret)
    assert rough.lower <= fine.upper and fine.lower <= rough.upper


@pytest.mark.slow
def test_the_output_names_a_regret(cli, tmp_path):
    options = "solve", "--problem", "newsvendor", "-T", 8, "--regret"
    done = cli(*options, "--plot", tmp_path / "regret.png")
    assert done.stdout.startswith("Least prior-independent regret") and "ratio" not in done.stdout
    assert (tmp_path / "regret.png").exists()
    assert cli(*options, "--cover", 2).stdout.startswith("Regret on a finite cover, only a lower")
    assert json.loads(cli(*options, "--no-prove", "--json").stdout)["objective"] == "regret"


def test_refusals(cli):
    assert_refused(cli("solve", "-T", 9, "-B", 4, "--regret", "--robustness", 2), "caps a ratio")
    assert_refused(cli("solve", "--problem", "search", "--regret"), "needs a number of days")
    nothing = piste.Problem([0], [0, 1], 0, horizon=2, profit=lambda *_: 0)
    with pytest.raises(piste.InputError, match="0 for every distribution"):
        piste.solve(problem=nothing)
