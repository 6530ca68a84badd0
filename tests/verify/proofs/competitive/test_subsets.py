"""Problems whose graphs are large or have no end, against known answers and enumeration."""

import random
from fractions import Fraction
from functools import partial
from math import inf

import pytest

import all_histories
import piste
from helpers import ROOT, slow
from piste.model import limits, progress
from piste.model.general.contest import Contest
from piste.numeric.competitive.settings import Settings
from piste.numeric.work_functions.abstraction import Abstraction
from piste.verify.proofs.competitive import solving
from piste.verify.proofs.competitive.goal import Goal
from problems import HAIR, priced_system, sides

HARD = ROOT / "tests" / "hard_problems"


@pytest.fixture
def from_nothing(monkeypatch):
    """No graph counts as small, and a subset starts with no more than it must have."""
    monkeypatch.setattr(solving, "_FEW", -inf)
    monkeypatch.setattr(solving, "_FEW_WITHOUT_COINS", -inf)
    settings = Settings(first_functions=0, new_functions=2)
    monkeypatch.setattr(solving, "Task", partial(solving.Task, settings=settings))


def from_matrices(*matrices, **options):
    """One for each input, by state and next state."""
    states, inputs = range(len(matrices[0])), range(len(matrices))
    return piste.Problem(states, inputs, 0, lambda s, to, x: matrices[x][s][to], inf, **options)


def enumerated(problem, deterministic, **options):
    solve = all_histories.deterministic if deterministic else all_histories.randomised
    return float(solve(problem, **options))


def bounds_of(**options):
    try:
        result = piste.certify(**options)
    except piste.GapError as stopped:
        result = stopped.result
    assert piste.check(result.certificate).valid
    return result.lower, result.upper


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"problem": "migration:3,2.29", "additive": True}, 2.22485),
        slow({"problem": HARD / "cents-four-states.toml"}, 1.365356),
        slow({"problem": HARD / "cents-slow.toml"}, 1.67269),
        slow({"problem": HARD / "cents-three-states.toml"}, 1.67015),
        slow({"problem": HARD / "cents-two-inputs.toml"}, 1.1997),
    ],
)
def test_costs_of_two_decimals_close(options, expected):
    """The values are from a separate float program, where that closed, or else from piste."""
    result = piste.certify(**options, eps=1e-4)
    assert [result.lower, result.upper] == pytest.approx([expected] * 2, abs=2e-4)


@pytest.mark.parametrize("deterministic", [True, slow(False)])
@pytest.mark.parametrize(
    ("name", "randomised", "without_coins"),
    [("paging:2,4", 3 / 2, 2), ("migration:3,2", 9 / 4, 3), ("list-update:3", None, 3 / 2)],
)
def test_a_subset_of_orbits_gives_the_known_ratio(
    from_nothing, name, randomised, without_coins, deterministic
):
    known = without_coins if deterministic else randomised
    if known is None:
        contest = Contest(piste.load_problem(name), additive=True)
        known = float(solving.on_the_whole_graph(contest, 1e-9).upper)
    found = bounds_of(problem=name, additive=True, deterministic=deterministic, eps=1e-6)
    assert found == pytest.approx((known, known), abs=1e-6)


@pytest.mark.parametrize("deterministic", [True, False])
@pytest.mark.parametrize("seed", [0, 1, *map(slow, range(2, 8))])
@pytest.mark.parametrize("advice", [False, True])
def test_forecasts_agree_with_all_histories(from_nothing, seed, advice, deterministic):
    rng = random.Random(seed)
    problem = priced_system(seed, 3 if advice else 5)
    options = {"at_most": seed % 3 == 0, "advice": advice}
    if not advice:
        options["prediction"] = [rng.choices(problem.inputs, k=5) for _ in range(1 + seed % 3)]
    worst = all_histories.deterministic(problem, at_most=options["at_most"])
    options["robustness"] = worst + rng.choice([0, Fraction(1, 10)])
    result = piste.certify(problem=problem, deterministic=deterministic, eps=1e-6, **options)
    assert result.upper == pytest.approx(enumerated(problem, deterministic, **options), abs=2e-6)
    assert all_histories.keeps_the_rule(result, **options)


@pytest.mark.parametrize("deterministic", [True, False])
def test_advice_needs_only_some_of_its_totals(from_nothing, monkeypatch, deterministic):
    options = {"horizon": 6, "problem": "power-down", "advice": True, "robustness": 2}
    monkeypatch.setattr(Abstraction, "keep_all_totals", lambda *_: False)
    lower, upper = bounds_of(**options, deterministic=deterministic)
    monkeypatch.undo()
    assert lower == upper == piste.certify(**options, deterministic=deterministic).ratio


@pytest.mark.slow
def test_a_curve_on_a_subset_is_that_on_the_whole_graph(from_nothing, monkeypatch):
    options = {"horizon": 5, "problem": "power-down", "advice": True, "deterministic": True}
    points = piste.tradeoff(**options).points
    monkeypatch.undo()
    assert points == piste.tradeoff(**options).points


def test_a_prediction_where_the_states_drift_apart():
    """Side a is best on the predicted input, and pays at most twice hindsight on any other."""
    assert piste.certify(problem=sides(), prediction=[["a", "a"]], robustness=2).ratio == 1


@pytest.mark.slow
def test_the_bounds_narrow_as_more_nodes_are_allowed(monkeypatch):
    found = []
    for nodes in (30, 60, 120):
        monkeypatch.setattr(limits, "GRAPH_NODES", nodes)
        found.append(bounds_of(problem=HARD / "cents-slow.toml", deterministic=True))
    gaps = [upper - lower for lower, upper in found]
    assert gaps[0] > gaps[1] > gaps[2]


@pytest.mark.parametrize("additive", [False, True])
@pytest.mark.parametrize("other", [2, Fraction(7, 2), 2 + HAIR])
def test_without_coins_the_wrong_side_is_chosen(additive, other):
    result = piste.certify(problem=sides(1, other), deterministic=True, additive=additive)
    assert result.ratio == other


@pytest.mark.slow
def test_a_fair_coin_chooses_the_side(cli, tmp_path):
    """It pays 3/2 a day. No algorithm pays less if a second coin picks a letter to repeat."""
    result = piste.certify(problem=sides(), eps=1e-4, out=tmp_path / "proof.json")
    assert result.lower <= Fraction(3, 2) <= result.upper
    assert cli("check", tmp_path / "proof.json").exit_code == 0
    for inputs in ("a" + "b" * 200, "a" * 50 + "b" * 100, "ab" * 50):
        assert result.policy.cost(inputs) <= result.upper * all_histories.optimum(sides(), inputs)


@pytest.mark.parametrize("deterministic", [True, slow(False)])
@pytest.mark.parametrize("seed", range(8))
def test_a_subset_agrees_with_the_histories_of_a_short_horizon(from_nothing, seed, deterministic):
    problem = priced_system(seed, 5)
    contest = Contest(problem, deterministic=deterministic)
    found = solving.on_a_subset(contest, Goal.within(1e-6), may_draw=True)
    assert piste.check(found.certificate).valid
    expected = enumerated(problem, deterministic)
    assert [found.lower, found.upper] == pytest.approx([expected] * 2, abs=1e-6)


def test_a_long_horizon_past_the_limit(monkeypatch):
    """The adversary gives one letter, and from then on the other: 1 + 2·29 against 2 + 29."""
    monkeypatch.setattr(limits, "GRAPH_NODES", 100)
    assert piste.certify(problem=sides(horizon=30), deterministic=True).ratio == Fraction(59, 31)


def test_a_benchmark_may_drift_where_the_problem_does_not():
    flat = piste.Problem([0], "ab", 0, lambda *_: 3, inf)
    assert piste.certify(problem=flat, benchmark=sides()).ratio == 3


@pytest.mark.parametrize("deterministic", [False, True])
def test_a_benchmark_may_forbid_inputs_and_drift(deterministic):
    """Only the side that falls behind can serve the input 2. No day costs hindsight less than 1."""
    stay = [[None, 1, 2], [None, 1, None], [None, None, 2]]
    last = [[None] * 3, [None] * 3, [None, None, 1]]
    benchmark = from_matrices(stay, stay, last, forbids_inputs=True)
    problem = from_matrices([[3]], [[2]], [[1]])
    assert (
        piste.certify(problem=problem, benchmark=benchmark, deterministic=deterministic).ratio == 3
    )


@pytest.mark.parametrize("additive", [False, True])
def test_an_infinite_ratio_is_told_from_a_drift(additive):
    with pytest.raises(piste.InputError, match="ratio is infinite"):
        piste.certify(problem=sides(0, 1), additive=additive, deterministic=True)


def test_an_optimum_that_only_the_adversarys_graph_raises_leaves_no_ratio():
    """State 1 costs 1 a day for ever. The way through 2, 3 and 4 costs 6, and is then free."""
    moves = {(0, 1): 1, (1, 1): 1, (0, 2): 2, (2, 3): 2, (3, 4): 2, (4, 4): 0}
    problem = piste.Problem(range(5), "x", 0, lambda state, to, _: moves.get((state, to)), inf)
    with pytest.raises(piste.InputError, match="stays bounded"):
        solving.on_a_subset(Contest(problem, additive=True), Goal.within(1e-4))


def test_with_no_time_the_bounds_are_still_proved(monkeypatch):
    monkeypatch.setattr(limits, "SEARCH_SECONDS", 0)
    with pytest.raises(piste.GapError) as caught:
        piste.certify(problem=sides())
    result = caught.value.result
    assert result.lower < Fraction(3, 2) < result.upper and piste.check(result.certificate).valid


@pytest.mark.parametrize("deterministic", [False, True])
def test_the_bounds_on_the_way_are_true_and_narrow(deterministic):
    shown = []
    token = progress.listener.set(lambda stage, *_: shown.append(stage))
    try:
        lower, upper = bounds_of(
            problem="migration:3,2.293", additive=True, deterministic=deterministic, eps=1e-4
        )
    finally:
        progress.listener.reset(token)
    intervals = [stage.split("[")[1].rstrip("]") for stage in shown if "ratio is in" in stage]
    lowers, uppers = zip(*(map(float, each.split(",")) for each in intervals), strict=True)
    assert list(lowers) == sorted(lowers) and list(uppers) == sorted(uppers, reverse=True)
    assert lowers[-1] <= float(upper) and float(lower) <= uppers[-1] < lowers[-1] + 2e-4


@pytest.mark.parametrize("deterministic", [False, True])
def test_an_infinite_consistency_is_found_on_a_subset(from_nothing, deterministic):
    problems = {"problem": HARD / "free-advice.toml", "benchmark": HARD / "one-a-day.toml"}
    with pytest.raises(piste.InputError, match="consistency is infinite"):
        piste.certify(
            **problems, at_most=True, advice=True, robustness=2, deterministic=deterministic
        )


@pytest.mark.parametrize("deterministic", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_one_huge_cost_hides_no_small_differences(from_nothing, seed, deterministic):
    usual = priced_system(seed, 4)

    def cost(*move):
        return 10**20 if move == (1, 0, 1) else usual.cost(*move)

    problem = piste.Problem(usual.states, usual.inputs, 0, cost, 4)
    contest = Contest(problem, deterministic=deterministic)
    found = solving.on_a_subset(contest, Goal.within(1e-6), may_draw=True)
    whole = solving.on_the_whole_graph(contest, 1e-6)
    assert [found.lower, found.upper] == pytest.approx([whole.lower, whole.upper], abs=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("matrices", "ratio"),
    [
        ([[[2, None], [None, 4]], [[None, 4], [2, 1]]], Fraction(9, 5)),
        ([[[None, 3], [4, None]], [[2, None], [None, 3]], [[2, 1], [None, 1]]], Fraction(4, 3)),
    ],
)
def test_drifting_states_need_few_functions_but_steep_slopes(matrices, ratio):
    """Release 0.3.0 came within 1e-4 of these ratios by truncating the work functions."""
    result = piste.certify(problem=from_matrices(*matrices), eps=1e-4)
    assert [result.lower, result.upper] == pytest.approx([ratio] * 2, abs=1e-4)


def test_the_policy_is_rounded_for_the_trivial_lower_bound_where_that_is_the_better():
    cents = [
        [
            [149, 226, 191, 147],
            [None, 140, None, 335],
            [161, None, 104, 250],
            [None, 323, 172, None],
        ],
        [[351, 167, None, 239], [183, 362, 305, 207], [None, 365, 155, 228], [372, 399, None, 290]],
        [[None, None, 399, 325], [None, 113, 346, 101], [136, 360, 112, 198], [363, 128, 320, 114]],
    ]
    result = piste.certify(problem=from_matrices(*cents), additive=True, eps=1e-3)
    assert result.lower == 1 and result.upper < 1.001


@pytest.mark.slow
@pytest.mark.parametrize("days", [12, 13, 14])
def test_many_days_of_two_sides(monkeypatch, days):
    """At 12 days: take the first letter's side with chance 13/23, to do as well on a^12 as on
    a b^11."""
    monkeypatch.setattr(limits, "GRAPH_NODES", 100)
    assert piste.certify(days, problem=sides()).ratio == Fraction(3 * days - 3, 2 * days - 1)


@pytest.mark.slow
@pytest.mark.parametrize("days", [20, 30])
def test_a_long_horizon_is_not_taken_for_a_stall(days):
    assert piste.certify(days, problem=sides()).ratio == Fraction(3 * days - 3, 2 * days - 1)


def test_a_subset_that_may_not_grow_and_has_no_ratio_is_refused(from_nothing, monkeypatch):
    monkeypatch.setattr(limits, "GRAPH_NODES", 1)
    with pytest.raises(piste.InputError, match="No policy with a finite ratio was found"):
        piste.certify(problem="paging:2,3", additive=True)


def test_without_room_for_value_iteration_the_programs_still_give_bounds(monkeypatch):
    monkeypatch.setattr(limits, "ITERATION_ENTRIES", 0)
    monkeypatch.setattr("piste.numeric.competitive.search.next_round", None)
    lower, upper = bounds_of(problem="octahedron", additive=True)
    assert lower < upper == pytest.approx(19 / 12)
