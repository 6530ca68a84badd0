"""Competitive ratios against published values, enumeration and the history program."""

import dataclasses
import json
import random
from fractions import Fraction
from itertools import product
from math import inf

import pytest

import piste
from acknowledgement import acknowledgement
from helpers import assert_refused, slow
from list_update import list_update
from migration import migration
from paging import paging
from piste.model import limits
from piste.model.general.contest import Contest
from piste.numeric.lp import LinearProgram
from piste.verify.proofs.competitive import histories, policies
from piste.verify.proofs.competitive.chains import Rationaliser
from problems import EXAMPLES, HAIR, example, on_the_graph, random_system, ski
from triangle import triangle

# The problem, whether additive, and its randomised and deterministic ratios. The decimals come from
# an independent float prototype.
CASES = {
    "paging 2,3": (paging(2, 3), True, "3/2", 2),
    "paging 3,4": (paging(3, 4), True, "11/6", 3),
    "paging 4,5": (paging(4, 5), True, "25/12", 4),
    "triangle 3,4,5": (triangle(3, 4, 5), True, "1652/1069", 2),
    "triangle 1,2,2": (triangle(1, 2, 2), True, "77/50", 2),
    "triangle 1,3,3": (triangle(1, 3, 3), True, 1.5538816023, 2),
    "triangle 5,6,8": (triangle(5, 6, 8), True, 1.5501629114, 2),
    "list 2": (list_update(2), True, "9/8", "4/3"),
    "list 3": (list_update(3), True, "6/5", "3/2"),
    "list 3, partial": (list_update(3, full=False), True, "3/2", 2),
    "migration 2,2": (migration(2, 2), True, "9/4", 3),
    "migration 3,2": (migration(3, 2), True, "9/4", 3),
    "acknowledgement": (acknowledgement(3), True, "33/26", None),
    "ski rental": (example("ski-rental", inf), False, "256/175", "7/4"),
    "power-down": (example("power-down", inf), False, "9/7", "3/2"),
    "multi-slope": (example("multi-slope", inf), False, 1.4635171969, "7/4"),
    "Bahncard": (example("bahncard", inf), False, 1.16280413, "19/15"),
    "power-down 20": (example("power-down"), False, 1.2839109831, "3/2"),
    "multi-slope 12": (example("multi-slope", 12), False, "647/512", None),
    "multi-slope 30": (example("multi-slope"), False, 1.4635171969, "7/4"),
    "Bahncard 12": (example("bahncard"), False, 1.1628041284, "19/15"),
}


def keeps_its_bound(result):
    problem, rng = result.problem, random.Random(0)
    if problem.horizon == inf:
        lengths = [n for n in range(1, 6) if len(problem.inputs) ** n <= 81]
        inputs = [x for n in lengths for x in product(problem.inputs, repeat=n)]
        inputs += [rng.choices(problem.inputs, k=60) for _ in range(3)]
    elif len(problem.inputs) ** problem.horizon <= 81:
        inputs = list(product(problem.inputs, repeat=problem.horizon))
    else:
        inputs = [rng.choices(problem.inputs, k=problem.horizon) for _ in range(10)]
    assert result.additive or result.constant == 0
    for x in inputs:
        allowed = result.upper * piste.hindsight(problem, x)[0] + result.constant
        assert result.policy.cost(x) <= allowed, x
    states = result.policy.states(inputs[-1])
    assert sum(states.values()) == 1 and (len(states) == 1 or not result.deterministic)


@pytest.mark.parametrize(
    "name", [slow(n) if n.startswith(("Bahncard", "multi-slope 30")) else n for n in CASES]
)
def test_reference_values(name):
    problem, additive, randomised, deterministic = CASES[name]
    result = piste.certify(problem=problem, additive=additive)
    if isinstance(randomised, str):
        assert result.ratio == Fraction(randomised)
    else:
        assert result.upper - result.lower <= 1e-9
        assert float(result.lower) == pytest.approx(randomised, abs=1e-9)
    keeps_its_bound(result)
    coinless = piste.certify(problem=problem, additive=additive, deterministic=True)
    assert coinless.ratio > result.upper
    assert deterministic is None or coinless.ratio == Fraction(deterministic)
    keeps_its_bound(coinless)


def minimax(problem, inputs=(), state=None, paid=0):
    if len(inputs) == problem.horizon:
        best = piste.hindsight(problem, inputs)[0]
        return paid / best if best else inf if paid else 0
    state = problem.start if state is None else state
    return max(
        min(
            minimax(problem, (*inputs, x), to, paid + Fraction(cost))
            for to in problem.states
            if (cost := problem.cost(state, to, x)) is not None
        )
        for x in problem.inputs
    )


@pytest.mark.parametrize("seed", [*range(12), *map(slow, range(12, 40))])
def test_random_problems_agree_with_the_history_program_and_minimax(seed):
    problem = random_system(seed, 1 + seed % 3)
    if (plain := minimax(problem)) in (0, inf):
        for deterministic in (False, True):
            with pytest.raises(piste.InputError, match="infinite" if plain else "no ratio"):
                piste.certify(problem=problem, deterministic=deterministic)
        return
    assert piste.certify(problem=problem, deterministic=True).ratio == plain
    problem = dataclasses.replace(problem, horizon=problem.horizon + (plain > 0))
    if minimax(dataclasses.replace(problem, horizon=min(3, problem.horizon))) < inf:
        found = on_the_graph(problem)
        assert piste.check(found.certificate).valid
        assert found.ratio == histories.certify(Contest(problem)).ratio
        keeps_its_bound(found)
        keeps_its_bound(piste.certify(problem=problem))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 3, 13, *map(slow, (15, 16, 19, 20, 22, 27, 35, 39))])
def test_unbounded_ratios_are_ordered(seed):
    problem = random_system(seed, inf)
    strict, additive = (piste.certify(problem=problem, additive=flag) for flag in (False, True))
    coinless = piste.certify(problem=problem, deterministic=True)
    assert additive.upper >= 1 and additive.lower <= strict.upper and strict.lower <= coinless.ratio
    assert piste.certify(4, problem=problem).ratio <= strict.upper
    for result in (strict, additive, coinless):
        keeps_its_bound(result)


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [4, 12, inf])
@pytest.mark.parametrize("deterministic", [False, True])
@pytest.mark.parametrize("price", [1, 2])
def test_the_page_stays_with_its_only_requester(horizon, deterministic, price):
    policy = piste.certify(horizon, problem=migration(2, price), deterministic=deterministic).policy
    assert policy.cost([0] * 4) == 0
    there = [policy.states([1] * days).get(1, 0) for days in range(5)]
    served = sum(1 - chance for chance in there[:4])
    assert policy.cost([1] * 4) == served + price * there[4]  # so it moved once at most


def test_ski_rental_takes_the_same_options(cli):
    assert piste.certify(inf, "5/2").ratio == piste.certify(30, "5/2").ratio
    assert piste.certify(9, 4, deterministic=True).ratio == Fraction(7, 4)
    assert_refused(cli("certify", "-T", "inf", "-B", 4, "--additive"), "stays bounded")
    assert_refused(cli("certify", "-T", 9, "-B", 4, "--additive"), "needs the horizon inf")
    assert_refused(cli("certify", "-T", "inf"), "buy cost")


@pytest.mark.slow
def test_the_largest_promised_sizes():
    def cost(state, to, letter):  # the lowest bit must match the input's; the others are ballast
        return (state != to) + to // 2 if to % 2 == letter % 2 else None

    assert piste.certify(problem=piste.Problem(range(64), range(12), 0, cost, inf)).ratio == 1
    assert piste.certify(problem=ski(1000, 2)).ratio == Fraction(4, 3)


@pytest.mark.parametrize("buy_cost", [2 + HAIR, 10**30 * HAIR])
def test_costs_beyond_floats_give_true_bounds(buy_cost):
    result, exact = piste.certify(problem=ski(inf, buy_cost)), piste.certify(30, buy_cost).ratio
    assert result.lower <= exact <= result.upper
    coinless = piste.certify(problem=ski(inf, buy_cost), deterministic=True).ratio
    assert coinless == minimax(ski(4, buy_cost))


@pytest.mark.slow
def test_rounded_strategies_keep_the_gap(monkeypatch):
    monkeypatch.setattr(policies, "at_the_vertex", lambda *_: None)
    monkeypatch.setattr(Rationaliser, "vertex", lambda *_: None)
    for name in ("triangle 3,4,5", "list 3", "ski rental", "multi-slope 12"):
        problem, additive, ratio, _ = CASES[name]
        result = piste.certify(problem=problem, additive=additive, eps=1e-11)
        assert result.lower <= Fraction(ratio) <= result.upper
        keeps_its_bound(result)


@pytest.mark.parametrize("additive", [[], ["--additive"]])
@pytest.mark.parametrize("fault", ["work", "solver"])
def test_bounds_that_do_not_meet_are_still_proved(cli, tmp_path, monkeypatch, fault, additive):
    if fault == "work":
        monkeypatch.setattr(limits, "SEARCH_SECONDS", 0)
    else:
        monkeypatch.setattr(LinearProgram, "solve", lambda *_: None)
    file, out = EXAMPLES / "power-down.toml", tmp_path / "proof.json"
    done = cli("certify", "--problem", file, "-T", "inf", "--out", out, *additive)
    verdict = piste.check(out)
    assert done.exit_code == 1 and "Optimal ratio in [" in done.stdout and "gap" in done.stderr
    assert verdict.valid and verdict.lower < Fraction(9, 7) < verdict.upper


@pytest.mark.slow
def test_the_command_line(cli, tmp_path):
    text = (EXAMPLES / "power-down.toml").read_text().replace("horizon = 20", "horizon = inf")
    (file := tmp_path / "p.toml").write_text(text.replace("job", "$x^$"))
    lines = cli("certify", "--problem", file, "--plot", tmp_path / "p.svg").stdout.split("\n")
    assert "strict" in lines[1] and "oblivious" in lines[1] and "any length" in lines[1]
    assert lines[2] == "Optimal ratio: 9/7 ≈ 1.285714285714"
    assert "since the last" in (tmp_path / "p.svg").read_text()
    for days in (4, 20):
        done = cli("certify", "--problem", file, "-T", days, "--plot", tmp_path / f"{days}.svg")
        assert f"exactly {days} days" in done.stdout and (tmp_path / f"{days}.svg").exists()
    done = cli("certify", "--problem", file, "--additive", "--deterministic")
    assert "deterministic" in done.stdout and "with the additive constant 0." in done.stdout
    document = json.loads(cli("certify", "--problem", file, "--additive", "--json").stdout)
    assert (document["ratio"], document["problem"]["horizon"]) == ("9/7", "inf")


def test_a_certificate_too_long_for_check_says_so(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    done = cli("certify", "-T", "inf", "-B", 4, "--out", tmp_path / "proof.json")
    assert done.exit_code == 0 and "past the size" in done.stderr


def guessing(safe_once_right=False):
    def cost(state, to, letter):  # name tomorrow's letter; a wrong guess costs 1
        if "safe" in (state, to):
            return int(letter == "fee") if to == "safe" and state in ("safe", letter) else None
        return None if to == "start" else int(state not in ("start", letter) or letter == "fee")

    states = ["start", "a", "b", *["safe"] * safe_once_right]
    return piste.Problem(states, ["a", "b", "fee"], "start", cost, inf)


def test_infinite_ratios_come_with_a_witness():
    with pytest.raises(piste.InputError, match=r"inputs like '\w \w', but every policy must pay"):
        piste.certify(problem=guessing())
    with pytest.raises(piste.InputError, match="after 'a', random inputs among 'a', 'b' can"):
        piste.certify(problem=guessing(), additive=True)


def test_an_infinite_deterministic_ratio_says_nothing_false_of_the_randomised_one():
    """Guessing at random is right after two days on average, and then nothing is lost."""
    with pytest.raises(piste.InputError, match=r"^The deterministic ratio is infinite.* repeats"):
        piste.certify(problem=guessing(True), additive=True, deterministic=True)
    with pytest.raises(piste.InputError, match=r"^No randomised policy .* was found"):
        piste.certify(problem=guessing(True), additive=True)
