"""`certify` for profits and for regret."""

import json
import math
from fractions import Fraction
from itertools import product

import pytest

import all_histories
import piste
from helpers import SAMPLES, assert_refused, slow
from piste.problems import best_expert, booking, experts, matching, packets, power_down, search
from problems import random_market


@pytest.mark.parametrize(
    ("problem", "at_most", "ratio"),
    [
        (search(horizon=4), True, "5/2"),
        (search(horizon=4), False, "34/21"),
        (search(), False, "5/2"),
        (matching(2, 2), False, "4/3"),
        slow(matching(3, 3), False, "18/13"),
        slow(matching(4, 4), False, "96/67"),
        (booking(2, [1, 3], 5), True, "5/3"),
        (packets([1, 2], 3), True, "5/4"),
    ],
)
def test_reference_ratios(problem, at_most, ratio):
    result = piste.certify(problem=problem, at_most=at_most)
    assert result.ratio == Fraction(ratio)
    assert result.certificate["kind"] == "profit"


@pytest.mark.parametrize(
    ("options", "regret"),
    [
        ({"problem": experts(2, 6), "benchmark": best_expert(2)}, "15/16"),
        ({"problem": experts(2, 9), "benchmark": best_expert(2)}, "35/32"),
        ({"problem": experts(3, 3), "benchmark": best_expert(3)}, "5/6"),
        ({"horizon": 9, "buy_cost": 4}, "81/64"),
        ({"problem": power_down(3, 8)}, "16/9"),
    ],
)
def test_reference_regrets(options, regret):
    result = piste.certify(**options, regret=True)
    assert result.lower == result.upper == Fraction(regret)
    assert result.ratio is None and result.certificate["kind"] == "regret"


@pytest.mark.parametrize("rounds", [1, 2, 3, 7, 12])
def test_two_experts_regret_half_of_a_random_walks_distance(rounds):
    distance = sum(math.comb(rounds, k) * abs(rounds - 2 * k) for k in range(rounds + 1))
    result = piste.certify(problem=experts(2, rounds + 1), benchmark=best_expert(2), regret=True)
    assert result.upper == Fraction(distance, 2 ** (rounds + 1))


def options_of(seed):
    """Every mixture of profits or costs, a ratio or a regret, a benchmark, and early ends."""
    noun, regret = [("profit", False), ("profit", True), ("cost", True)][seed % 3]
    options = {"at_most": seed % 2 == 0, "regret": regret}
    if seed % 5 < 2:
        options["benchmark"] = random_market(seed + 1000, 1, noun)
    return random_market(seed, 3 + seed % 4 // 2, noun), options


def as_value(found, options):
    """From the value of `all_histories`."""
    if options["regret"]:
        return found
    return -1 / found if found < -1e-9 else math.inf


def certified(problem, **options):
    try:
        return piste.certify(problem=problem, **options)
    except piste.InputError as error:
        assert "ratio is infinite" in str(error)


def keeps_its_bound(result, options):
    problem = result.problem
    _, _, rule = all_histories.rule_of(problem, **options)
    value = result.upper if options["regret"] else -1 / result.upper
    paid = result.policy.cost if problem.profit is None else lambda h: -result.policy.profit(h)
    histories = all_histories.histories(problem.inputs, problem.horizon)
    return all(paid(h) <= a * value + b for h in histories for a, b in rule(h))


@pytest.mark.parametrize("few", [math.inf, 0], ids=["whole graph", "subset"])
@pytest.mark.parametrize("seed", [*range(6), *map(slow, range(6, 60))])
def test_random_problems_agree_with_all_histories(seed, few, monkeypatch):
    if not few:
        monkeypatch.setattr(
            "piste.verify.proofs.competitive.certifying.small_graph", lambda *_: None
        )
    problem, options = options_of(seed)
    expected = as_value(all_histories.randomised(problem, **options), options)
    result = certified(problem, **options, eps=1e-7)
    assert (math.inf if result is None else result.upper) == pytest.approx(expected, abs=1e-6)
    expected = as_value(all_histories.deterministic(problem, **options), options)
    coinless = certified(problem, **options, deterministic=True)
    assert (math.inf if coinless is None else coinless.upper) == expected
    assert all(keeps_its_bound(each, options) for each in (result, coinless) if each)


@pytest.mark.parametrize("deterministic", [False, True])
@pytest.mark.parametrize("seed", [1, 2, *map(slow, range(3, 12))])
def test_endless_policies_keep_their_guarantee(seed, deterministic):
    problem = random_market(seed, math.inf)
    for additive in (False, True):
        result = certified(problem, additive=additive, deterministic=deterministic, eps=0.05)
        for inputs in product(problem.inputs, repeat=5) if result else ():
            optimum = -all_histories.optimum(problem, inputs)
            assert result.policy.profit(inputs) >= optimum / result.upper - result.constant


def test_an_algorithm_may_beat_a_benchmark():
    poorer = booking(1, [1, 3])
    ratio = piste.certify(problem=booking(3, [1, 3], 3), benchmark=poorer).ratio
    regret = piste.certify(problem=booking(3, [1, 3], 3), benchmark=poorer, regret=True)
    assert (ratio, regret.lower, regret.upper) == (Fraction(3, 5), -2, -2)
    assert "Least regret: -2\n" in str(regret) and piste.check(regret.certificate).upper == -2


@pytest.mark.parametrize("deterministic", [False, True])
def test_an_algorithm_as_good_as_hindsight(deterministic):
    options = {"problem": booking(4, [1, 3], 3), "deterministic": deterministic}
    assert piste.certify(**options).ratio == 1
    assert piste.certify(**options, regret=True).upper == 0
    free = piste.Problem([0], [0, 1], 0, lambda *_: 0, 2)
    assert piste.certify(problem=free, regret=True, deterministic=deterministic).upper == 0


def guessing(horizon):
    """Name tomorrow's input, and earn 1 if it comes."""
    return piste.Problem("-ab", "ab", "-", horizon=horizon, profit=lambda s, _, x: s == x)


def test_no_profit_at_all_is_an_infinite_ratio():
    assert piste.certify(problem=guessing(3)).ratio == 2
    for horizon in (3, math.inf):
        with pytest.raises(piste.InputError, match=r"deterministic ratio is infinite.*no profit"):
            piste.certify(problem=guessing(horizon), deterministic=True)
    paid = piste.Problem([0], "ab", 0, horizon=1, profit=lambda *_: 1)
    with pytest.raises(piste.InputError, match=r"The ratio is infinite.*no profit at all"):
        piste.certify(problem=guessing(1), benchmark=paid)


def test_a_benchmark_may_forbid_inputs_unless_its_profit_can_fall():
    def benchmark(ends):
        """One chance to earn, after which hindsight is in the state `ends`, or goes on."""
        moves = {("on", "on", "a"): 0, ("on", ends, "a"): 1, ("on", "on", "b"): 0}
        given = {"horizon": 1, "profit": lambda *move: moves.get(move), "forbids_inputs": True}
        return piste.Problem(["on", "off"], "ab", "on", **given)

    options = {"problem": guessing(3), "benchmark": benchmark("off")}
    with pytest.raises(piste.InputError, match="best profit can fall"):
        piste.certify(**options)
    regret = all_histories.randomised(guessing(3), benchmark=benchmark("off"), regret=True)
    assert piste.certify(**options, regret=True).upper == pytest.approx(regret)


def test_the_output_speaks_of_profits(cli):
    done = cli("certify", "--problem", SAMPLES / "problem-profit-v1.toml", "--at-most")
    assert "Optimal ratio: 5/3 ≈" in done.stdout and "profit, is 3/5 = 0.6" in done.stdout
    assert "cost" not in done.stdout and " pay" not in done.stdout
    document = json.loads(cli("certify", "--problem", "search", "--json").stdout)
    assert (document["objective"], document["ratio"]) == ("profit", "5/2")
    assert document["reciprocal"] == {"lower": "2/5", "upper": "2/5"}


def test_the_first_line_names_a_regret(cli, tmp_path):
    options = "certify", "-T", 9, "-B", 4, "--regret"
    done = cli(*options, "--out", tmp_path / "proof.json", "--plot", tmp_path / "policy.png")
    assert done.stdout.startswith("Least worst-case regret of") and "ratio" not in done.stdout
    assert cli("check", tmp_path / "proof.json").stdout.startswith(
        "Valid: the least regret is 81/64"
    )
    document = json.loads(cli(*options, "--json").stdout)
    assert document["objective"] == "regret" and "ratio" not in document
    assert document["regret"] == document["lower"] == document["upper"] == "81/64"


def test_baselines_and_policies_give_profits():
    problem = search(["2.29", 8], 3)
    assert piste.hindsight(problem, [Fraction("2.29"), 8]) == (8, ("holding", "sold"))
    policy, profit = piste.bayes_policy(problem, ["1/2", "1/2"])
    assert profit == Fraction(7, 8) * 8 + Fraction("2.29") / 8
    assert policy.profit([Fraction("2.29")] * 3) == Fraction("2.29")
    with pytest.raises(piste.InputError, match=r"has profits, not costs; ask for policy\.profit"):
        policy.cost([8])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--problem", "search", "--regret"], "needs a finite horizon"),
        (["--problem", "search", "--regret", "--additive"], "itself an additive constant"),
        (["--problem", "search", "--additive"], "leaves no ratio"),
        (["--problem", "search:[0]"], "no ratio"),
        (["--problem", "search", "-T", 3, "--advice", "--robustness", 3], "not with profits"),
        (["-T", 9, "-B", 4, "--prediction", 3, "--robustness", 2, "--regret"], "not with a regret"),
        (["--problem", "search:[0,1]", "--benchmark", "newsvendor"], "profits and the benchmark"),
        (["--problem", "matching:5"], "number of vertices"),
        (["--problem", "packets:[0,1]"], "must be positive"),
    ],
)
def test_refusals(cli, arguments, cause):
    assert_refused(cli("certify", *arguments), cause)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("profit = 3", "cost = 3", "has a cost, and the first move a profit"),
        ("profit = 3", "profit = 3, cost = 1", "costs or profits, not both"),
        ("profit = 3", "profit = -3", "is negative. Profits must be 0 or more"),
        (", profit = 3", "", "has no field 'profit'"),
    ],
)
def test_faulty_files(cli, tmp_path, old, new, cause):
    file = tmp_path / "problem.toml"
    file.write_text((SAMPLES / "problem-profit-v1.toml").read_text().replace(old, new, 1))
    assert_refused(cli("certify", "--problem", file), cause)


def from_rows(rows, horizon):
    """Each row is a state, the next state, an input and the profit, as digits."""
    profits = {tuple(map(int, row[:3])): int(row[3]) for row in rows.split()}
    states = sorted({move[0] for move in profits})
    return piste.Problem(states, range(3), 0, horizon=horizon, profit=lambda *m: profits.get(m))


def test_days_on_which_nobody_earns_do_not_stall_the_policy():
    problem = from_rows("0000 0100 0011 0023 0120 1100 1013 1121", 11)
    assert piste.certify(problem=problem).ratio == Fraction(3, 2)


@pytest.mark.slow
def test_an_adversary_that_loses_at_first_recovers():
    rows = "0002 0201 0012 0110 0212 0022 0120 0223 1002 1100 1200 1012 1113 1210 1023 1223"
    problem = from_rows(f"{rows} 2101 2011 2111 2212 2023 2123", math.inf)
    assert piste.certify(problem=problem, additive=True, eps=1e-4).lower > 1.1211
