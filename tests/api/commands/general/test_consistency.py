"""Predictions and advice, against the reference values and a program over all histories."""

import csv
import json
import math
import random
from fractions import Fraction
from itertools import product

import pytest

import all_histories
import piste
from helpers import ROOT, assert_refused, slow
from piste.commands.general.tradeoffs import corners, where_it_levels
from piste.numeric.work_functions import building
from piste.verify.proofs.competitive import consistency, policies
from problems import random_system, ski

HARD = ROOT / "tests" / "hard_problems"
JOBS = "job,idle,idle,job,idle,idle,idle,job"


@pytest.mark.parametrize(
    ("horizon", "buy_cost", "robustness", "prediction", "consistency"),
    [
        (20, 4, "3/2", 1, 1.09375),
        (20, 4, "3/2", 2, 1.2291666667),
        (20, 4, "3/2", 3, 1.2592592593),
        (20, 4, "3/2", 4, 1.2592592593),
        (20, 4, "3/2", 5, 1.3796296296),
        (20, 4, "3/2", 15, 311 / 216),
        (20, 4, 2, 15, 11 / 9),
        (math.inf, 4, 2, 15, 11 / 9),
        (60, 10, 2, 40, 1.3183235768),
    ],
)
def test_ski_rental(horizon, buy_cost, robustness, prediction, consistency):
    result = piste.certify(horizon, buy_cost, prediction=prediction, robustness=robustness)
    assert float(result.ratio) == pytest.approx(consistency, abs=1e-9)
    days = ["good"] * prediction + ["bad"] * 4
    random.Random(0).shuffle(days)
    assert result.policy.cost(days) == result.ratio * min(prediction, buy_cost)
    assert sum(result.policy.states(days).values()) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "horizon", "options", "consistency"),
    [
        ("power-down", 8, {"robustness": "13/10", "prediction": JOBS}, 1.0363636364),
        ("paging:2,3", 6, {"robustness": "3/2", "prediction": [2, 0, 1, 0, 2, 1]}, 1.5),
        ("migration:2,2", 8, {"robustness": "9/4", "prediction": "1,1,0,0,0,1,1,1"}, 1.125),
        ("migration:2,2", 4, {"robustness": "9/4", "advice": True}, 1.5),
        ("task-system:[[0,2],[2,0]]", 4, {"robustness": 2, "advice": True}, 13 / 9),
    ],
)
def test_other_reference_values(problem, horizon, options, consistency):
    result = piste.certify(horizon, problem=problem, **options)
    assert float(result.ratio) == pytest.approx(consistency, abs=1e-9)


@pytest.mark.parametrize("counts", [[2], [1, 5], [3, 4, 5]])
@pytest.mark.parametrize("deterministic", [False, True])
def test_a_count_stands_for_every_order_of_its_days(counts, deterministic):
    inputs = [x for x in product([0, 1], repeat=5) if sum(x) in counts]
    solve = all_histories.deterministic if deterministic else all_histories.randomised
    expected = solve(ski(5, Fraction(5, 2)), prediction=inputs, robustness=Fraction(9, 5))
    options = {"robustness": "9/5", "deterministic": deterministic}
    assert piste.certify(5, "5/2", prediction=counts, **options).ratio == pytest.approx(expected)


@pytest.mark.parametrize("seed", [1, 6, *map(slow, [*range(3, 17, 2), 0, 4, 8])])
@pytest.mark.parametrize("advice", [False, True])
def test_random_problems_agree_with_all_histories(seed, advice):
    rng = random.Random(seed)
    problem = random_system(seed, 2 if advice else 3)
    options = {"at_most": seed % 3 == 0, "advice": advice}
    if not advice:
        options["prediction"] = [rng.choices(problem.inputs, k=3) for _ in range(1 + seed % 4)]
    for coinless, solve in ((False, all_histories.randomised), (True, all_histories.deterministic)):
        worst = all_histories.deterministic(problem, at_most=options["at_most"])
        if worst in (0, math.inf):
            with pytest.raises(piste.InputError):
                piste.certify(problem=problem, deterministic=True, robustness=9, **options)
            return
        least = piste.certify(problem=problem, deterministic=coinless, at_most=options["at_most"])
        options["robustness"] = least.ratio + rng.choice([0, Fraction(1, 10), 1])
        result = piste.certify(problem=problem, deterministic=coinless, **options)
        assert float(result.upper) == pytest.approx(float(solve(problem, **options)))
        assert all_histories.keeps_the_rule(result, **options)


def test_a_rounded_policy_still_keeps_the_robustness(monkeypatch):
    monkeypatch.setattr(policies, "SOLVE_BITS", 0)
    result = piste.certify(20, 7, prediction=15, robustness="7/4")
    assert result.ratio is None and piste.check(result.certificate).valid
    for days in range(1, 21):
        assert result.policy.cost(["good"] * days) <= Fraction(7, 4) * min(days, 7)


def test_with_no_time_the_robust_policy_stands_in():
    with pytest.raises(piste.GapError) as stopped:
        piste.certify(4, problem="migration:2,2", advice=True, robustness=9, time_limit=1e-9)
    result = stopped.value.result
    assert 0 <= result.lower < result.upper <= 9 and piste.check(result.certificate).valid


@pytest.mark.slow
def test_a_thousand_days_come_near_the_published_curve():
    result = piste.certify(1000, 400, prediction="500:900", robustness=2)
    assert float(result.upper) == pytest.approx(2 * math.log(2), abs=0.002)


def test_the_command_line(cli, tmp_path):
    out = tmp_path / "proof.json"
    done = cli(
        "certify", "-T", 20, "-B", 4, "--prediction", 15, "--robustness", "3/2", "--out", out
    )
    lines = done.stdout.split("\n")
    assert lines[0].startswith("Least consistency at robustness 3/2 for")
    assert lines[2] == "Least consistency: 311/216 ≈ 1.439814814815"
    assert cli("check", out).stdout.startswith("Valid: the least consistency at robustness 3/2 is")
    two = "--prediction", "job,idle", "--prediction", 'idle, "job"'
    done = cli("certify", "--problem", "power-down", "-T", 2, *two, "--robustness", 2, "--json")
    found = json.loads(done.stdout)
    assert (found["prediction"], found["robustness"]) == ([["job", "idle"], ["idle", "job"]], "2")


def test_a_policy_with_advice_reads_pairs():
    policy = piste.certify(2, problem="power-down", advice=True, robustness=2).policy
    assert policy.states([("job", "on"), ("idle", "asleep")]) == {"asleep": 1}
    with pytest.raises(piste.InputError, match="each day is a pair"):
        policy.cost(["job"])


RENTAL, DEVICE = ("-T", 20, "-B", 4), ("--problem", "power-down", "-T", 3)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((*RENTAL, "--prediction", 9, "--robustness", 1.4), "which is 256/175"),
        ((*RENTAL, "--prediction", 9, "--robustness", 1.7, "--deterministic"), "which is 7/4"),
        ((*RENTAL, "--prediction", 9, "--robustness", -1), "is below the optimal"),
        ((*RENTAL, "--prediction", 21, "--robustness", 2), "number of good days"),
        ((*RENTAL, "--prediction", "9:3", "--robustness", 2), "end of the predicted range"),
        ((*RENTAL, "--prediction", 0, "--robustness", 2), "no consistency"),
        ((*RENTAL, "--prediction", 9), "need --robustness"),
        ((*RENTAL, "--robustness", 2), "needs --prediction or --advice"),
        ((*RENTAL, "--prediction", 9, "--robustness", "1+1"), "The robustness"),
        ((*DEVICE, "--prediction", "job,job", "--robustness", 2), "has 2 days, but inputs have"),
        ((*DEVICE, "--prediction", "1,0,1", "--robustness", 2), "inputs are 'idle', 'job'"),
        ((*DEVICE, "--prediction", "", "--robustness", 2), "at least one day"),
        ((*DEVICE, "--prediction", "job", "--advice", "--robustness", 2), "give one of them"),
        (("--problem", "power-down", "--advice", "--robustness", 2), "finite horizon"),
        (
            ("--problem", "power-down", "--prediction", "job", "--robustness", 2, "--additive"),
            "strict",
        ),
    ],
)
def test_bad_input(cli, words, cause):
    assert_refused(cli("certify", *words), cause)


def test_the_curve_runs_from_the_optimal_ratio_to_where_it_levels(cli, tmp_path):
    points = piste.tradeoff(20, 4, prediction=15).points
    assert points[0] == (Fraction(256, 175),) * 3 and points[-1] == (4, 1, 1)
    assert len(points) == 12 and all(point.lower == point.upper for point in points)
    words = "--prediction", 15, "--robustness", "3/2,2", "--json", "--plot", tmp_path / "c.svg"
    found = json.loads(cli("tradeoff", *RENTAL, *words).stdout)
    assert [point["upper"] for point in found["points"]] == ["311/216", "11/9"]
    assert "consistency" in (tmp_path / "c.svg").read_text()
    assert_refused(cli("tradeoff", *DEVICE), "need --prediction or --advice")
    assert_refused(cli("tradeoff", *RENTAL, "--prediction", 15, "--robustness", "1,2"), "256/175")


def test_where_a_curve_levels():
    def bent(x):
        return max(10 - 3 * x, Fraction(31, 7) - x, 1)

    assert where_it_levels(bent, Fraction(1), 0) == Fraction(24, 7)
    assert where_it_levels(lambda x: 1, Fraction(3, 2), 0) == Fraction(3, 2)


@pytest.mark.parametrize("deterministic", [False, True])
def test_free_advice_can_make_the_consistency_infinite(deterministic):
    """The advice to enter state 1 on day 1 is free, and costs 5 a day if the input goes on."""
    options = {"benchmark": HARD / "one-a-day.toml", "advice": True, "at_most": True}
    options |= {"problem": HARD / "free-advice.toml", "deterministic": deterministic}
    with pytest.raises(
        piste.InputError, match="consistency is infinite: some advice costs nothing"
    ):
        piste.certify(robustness=2, **options)
    assert piste.certify(robustness=3, **options).lower >= 1


@pytest.mark.slow
def test_a_consistency_whose_adversary_is_a_limit():
    """Long inputs matter here: for at most 30 days, the consistency is 1."""
    options = {"prediction": "b,b,b,a", "robustness": "609/200", "eps": 1e-7}
    result = piste.certify(problem=HARD / "stall.toml", **options)
    assert result.lower <= Fraction(11217, 11000) <= result.upper


@pytest.mark.parametrize("function", [piste.certify, piste.tradeoff])
def test_limits_are_tested_before_any_search(monkeypatch, function):
    monkeypatch.setattr(consistency, "solve", None)
    with pytest.raises(piste.InputError, match="105 pairs"):
        function(5, problem="paging:3,7", advice=True, robustness=3)


def test_a_deterministic_curve_has_every_corner(tmp_path):
    """Buying on good day k is (k + 9)/k-robust, and (k + 9)/10-consistent."""
    curve = piste.tradeoff(30, 10, prediction="10:30", deterministic=True, out=tmp_path / "c.csv")
    expected = [(Fraction(k + 9, k), *[Fraction(k + 9, 10)] * 2) for k in range(10, 0, -1)]
    assert list(curve.points) == expected and "staircase" in str(curve)
    rows = csv.DictReader((tmp_path / "c.csv").read_text().splitlines())
    for row, (robustness, value, _) in zip(rows, expected, strict=True):
        assert Fraction(row["robustness_exact"]) == robustness
        assert piste.check(tmp_path / row["certificate"]).upper == Fraction(row["upper"]) == value


def test_a_staircase_is_drawn_in_steps():
    from matplotlib.figure import Figure

    from piste.plots.tradeoff import tradeoff_chart

    curve = piste.tradeoff(8, 3, prediction=8, deterministic=True)
    tradeoff_chart(curve).draw(figure := Figure())
    assert [line.get_drawstyle() for line in figure.axes[0].lines] == ["steps-post"]


def test_corners_are_found_even_if_each_policy_uses_all_its_robustness():
    steps = [Fraction(3, 2), Fraction(11, 7), Fraction(8, 5), Fraction(9)]
    fractions = {Fraction(p, q) for q in range(1, 8) for p in range(q, 20 * q)}

    def curve(robustness):
        return sum(robustness < step for step in steps)

    def kept(robustness):
        return max(fraction for fraction in fractions if fraction <= robustness)

    assert corners(curve, kept, steps[0], 7) == steps[::-1]


@pytest.mark.parametrize("deterministic", [False, True])
@pytest.mark.parametrize(
    ("name", "prediction", "robustness"),
    [
        ("paging:2,3", [[2, 0, 1, 0]], Fraction(8, 5)),
        slow("paging:2,4", [[2, 3, 0, 2], [3, 1, 2, 1]], Fraction(8, 5)),
        slow("migration:3,1", [[1, 2, 2, 1]], Fraction(5, 2)),
    ],
)
def test_a_prediction_is_followed_through_renamings(
    name, prediction, robustness, deterministic, monkeypatch
):
    monkeypatch.setattr(building, "PLAIN_MOVES", 0)
    problem = piste.load_problem(name, 4)
    options = {"prediction": prediction, "robustness": robustness + deterministic}
    result = piste.certify(problem=problem, deterministic=deterministic, **options)
    oracle = all_histories.deterministic if deterministic else all_histories.randomised
    assert result.certificate["symmetries"]
    assert result.ratio == pytest.approx(oracle(problem, **options))
    assert all_histories.keeps_the_rule(result, **options)


def test_a_renamed_policy_serves_only_its_own_prediction(monkeypatch):
    monkeypatch.setattr(building, "PLAIN_MOVES", 0)
    options = {"prediction": [2, 0, 1, 0], "robustness": "8/5"}
    result = piste.certify(4, problem="paging:2,3", **options)
    verdicts = set()
    for inputs in product(range(3), repeat=4):
        keeps = (
            result.policy.cost(inputs) <= result.upper * piste.hindsight(result.problem, inputs)[0]
        )
        forged = result.certificate | {"prediction": [list(map(str, inputs))]}
        reason = piste.check(forged).reason or ""
        assert keeps or "upper bound" in reason
        verdicts.add(keeps)
    assert verdicts == {True, False}


@pytest.mark.slow
def test_a_large_symmetric_problem_takes_a_prediction():
    options = {"prediction": "3,4,5,0,1,2,3", "robustness": 2}
    assert piste.certify(7, problem="paging:3,6", **options).ratio == 1
