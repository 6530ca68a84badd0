import random
import re
from dataclasses import replace
from fractions import Fraction
from operator import mul

import numpy as np
import pytest
from flint import fmpq

import helpers
import piste
import sampling
from piste.verify.checker.common import Budget
from piste.verify.checker.general import simplex
from piste.verify.checker.general.cuts import Cut
from piste.verify.checker.general.expectations import IntegerProblem, MixtureCosts
from problems import HAIR

SIMPLEX = helpers.sample("problem-simplex-v1.json")
BAHNCARD = helpers.sample("problem-cover-bahncard-v1.json")


def witness(verdict):
    found = re.search(r"upper bound .* at the distribution \((.*?)\)", verdict.reason)
    return np.array([[float(Fraction(p)) for p in found[1].split(", ")]])


def certificate(problem, plan, upper):
    letters = len(problem.inputs)
    return SIMPLEX | {
        "problem": problem.to_json(),
        "lower": "0",
        "upper": str(upper),
        "adversary": [{"distribution": [f"1/{letters}"] * letters, "weight": 1}],
        "policy": [{"weight": 1, "moves": plan}],
    }


def plan_of(problem, choose):
    return [
        [
            [[choose(options) for options in row] for row in problem.moves]
            for _ in sampling.numbered(day, len(problem.inputs))
        ]
        for day in range(problem.days)
    ]


def test_the_bound_that_the_release_proved_on_a_cover_fails_on_the_simplex():
    assert piste.check(BAHNCARD).valid
    relabelled = BAHNCARD | {"scope": "simplex"}
    verdict = piste.check(relabelled)
    chances = [Fraction(p).limit_denominator(10**6) for p in witness(verdict)[0]]
    assert sum(chances) == 1 and min(chances) >= 0 and not verdict.valid
    assert "the policy's ratio there is 1.02" in verdict.reason
    assert not piste.check(relabelled | {"upper": "1.021795"})
    assert piste.check(relabelled | {"upper": "1.021796"}).valid


def test_a_verdict_on_a_cover_says_so_in_its_first_line():
    first = str(piste.check(BAHNCARD)).splitlines()[0]
    assert "on a finite cover, only a lower bound" in first and "optimal" not in first
    assert piste.check(BAHNCARD).to_json()["scope"] == "cover"
    assert str(piste.check(SIMPLEX)).startswith("Valid: the optimal ratio is in [1.028885")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"upper": "1.028885"}, "upper bound"),
        ({"lower": "1.028886"}, "lower bound"),
        ({"delta": "1/100"}, "outside the scope"),
        ({"delta": "2/3"}, "outside the scope"),
    ],
)
def test_false_claims(change, cause):
    assert cause in piste.check(SIMPLEX | change).reason


@pytest.mark.parametrize("letters", [2, 3, 4])
@pytest.mark.parametrize("seed", range(6))
def test_bounds_on_random_plans_agree_with_dense_sampling(letters, seed):
    rng = random.Random(seed)
    table = np.array(rng.choices([1, 2, 3, 9], k=4 * letters)).reshape(2, 2, letters)
    problem = piste.Problem(range(2), range(letters), 0, lambda *key: int(table[key]), 4)
    plan = plan_of(problem, lambda options: rng.choice(list(options)))
    evaluator = sampling.Evaluator(certificate(problem, plan, 1))
    highest = evaluator.ratios(sampling.distributions(letters, 20_000)).max()
    verdict = piste.check(certificate(problem, plan, highest - 1e-7))
    assert evaluator.ratios(witness(verdict))[0] > highest - 1e-7
    assert piste.check(certificate(problem, plan, highest + 0.01)).valid


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 20])
def test_no_cell_promises_more_than_is_true_inside_it(seed):
    """The cells' bounds are what a proof rests on, however they are cut."""
    rng, problem = random.Random(seed), sampling.random_problem(seed, horizon=4)
    plan = plan_of(problem, lambda options: min(options, key=options.get))
    policy = MixtureCosts(IntegerProblem(problem, Budget()), [(fmpq(1), plan)])
    subdivision = simplex.Subdivision(policy, fmpq(0))
    cells = subdivision.cells
    for _ in range(4):
        cut = Cut(*rng.sample(range(3), 2), fmpq(rng.randint(1, 9), 10))
        cells = [part for cell in cells for part in subdivision._halves(replace(cell, cut=cut))]
    assert cells
    for cell in cells:
        weights = [fmpq(rng.randint(1, 99)) for _ in range(3)]
        columns = zip(*cell.corners, strict=True)
        point = tuple(sum(map(mul, weights, column)) / sum(weights) for column in columns)
        cost, bayes = policy.quotient(point)
        assert cell.share * cost <= bayes


def two_strikes(surcharge):
    """Nothing is paid until the second input that is not 0; it costs more if they are 1 then 2."""

    def cost(state, to, letter):
        if state in ("done", "extra") or letter == 0:
            return 0 if to == state else None
        if state == "none":
            return 0 if to == letter else None
        return {"done": 1, "extra": 1 + surcharge * (state == 1 and letter == 2)}.get(to)

    return piste.Problem(["none", 1, 2, "done", "extra"], range(3), "none", cost, 2)


def test_a_ratio_that_depends_on_the_direction_of_approach():
    """It is 1 + 9·p1·p2/(p1 + p2)², whose maximum 13/4 lies along the ray p1 = p2."""
    problem = two_strikes(9)
    plan = plan_of(problem, max)
    assert piste.check(certificate(problem, plan, Fraction(13, 4) + HAIR)).valid
    ((_, first, second),) = witness(piste.check(certificate(problem, plan, Fraction(13, 4) - HAIR)))
    assert first == second > 0


def test_a_ratio_that_is_exceeded_only_beside_a_zero_face():
    """The policy pays on day 1 what Bayes pays only for a repeat, so the ratio is 1/(p1 + p2)."""

    def cost(state, to, letter):
        allowed = {("new", "owing"): 0, ("new", "paid"): 1, ("owing", "paid"): 1}
        return (
            allowed.get((state, to)) if letter and state != "paid" else 0 if state == to else None
        )

    problem = piste.Problem(["new", "owing", "paid"], range(3), "new", cost, 2)
    verdict = piste.check(certificate(problem, plan_of(problem, max), 10**9))
    assert 0 < witness(verdict)[0, 1:].sum() < 2e-9


def test_running_out_of_work_is_a_refusal(monkeypatch):
    monkeypatch.setattr(simplex, "cell_steps", lambda *_: 1e7)
    with pytest.raises(piste.InputError, match="work limit"):
        piste.check(BAHNCARD | {"scope": "simplex", "upper": "1.021796"})


@pytest.mark.parametrize(("horizon", "cause"), [("inf", "number of days"), (1000, "shorten")])
def test_a_problem_too_large_for_plans_is_refused(horizon, cause):
    with pytest.raises(piste.InputError, match=cause):
        piste.check(helpers.changed(SIMPLEX, ["problem", "horizon"], horizon))
