"""Every public function, its arguments, and the attributes and values of its results."""

import dataclasses
import inspect
import json
import math
from fractions import Fraction as F
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas
import pytest
import sympy

import piste

NAMES = {"worst-case", "subgame", "subgame-exact", "prior-independent", "bayes", "break-even"}
READING = {  # with these, log.csv holds the days 0110
    "column": "часы",
    "above": 1,
    "date_column": "дата",
    "date_order": "dmy",
    "missing": "good",
    "repeated": "any",
    "encoding": "cp1251",
    "decimal": "comma",
}


def parameters(function):
    """Each named parameter, as its place (None if by keyword only) and its default."""
    return {
        p.name: [
            place if p.kind == p.POSITIONAL_OR_KEYWORD else None,
            "required" if p.default is p.empty else repr(p.default),
        ]
        for place, p in enumerate(inspect.signature(function).parameters.values())
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }


def device(horizon=4):
    def cost(state, next_state, request):
        if next_state == "asleep":
            return 0 if request == "idle" else None
        return 1 if state == "on" else 4

    return piste.Problem(["asleep", "on"], ["idle", "job"], "asleep", cost, horizon, "device")


def test_names(released):
    released.require("names", [name for name in piste.__all__ if callable(getattr(piste, name))])
    assert piste.__version__[0].isdigit()


def test_arguments_keep_their_names_places_and_defaults(released):
    frozen = [pair for release in released.each("signatures") for pair in release.items()]
    for function, before in frozen:
        now = parameters(getattr(piste, function))
        for name, (place, default) in before.items():
            assert name in now, (function, name)
            assert place in (None, now[name][0]), (function, name)
            chosen = (function, name) == ("sweep", "memory")  # its default follows the device
            assert chosen or default in ("required", now[name][1]), (function, name)
        assert all(now[name][1] != "required" for name in now.keys() - before.keys()), function
    functions = {name: getattr(piste, name) for name in piste.__all__}
    released.added["signatures"] = {
        name: parameters(function)
        for name, function in functions.items()
        if inspect.isfunction(function) or name in dict(frozen)
        if (name, parameters(function)) not in frozen
    }


def test_solve(kept):
    result = kept("solve", piste.solve(3, 2))
    assert result.proved and result.lower <= F(6, 5) <= result.upper <= result.lower + F("1e-9")
    assert (result.horizon, result.buy_cost, result.delta) == (3, 2, 0)
    assert (result.worst_case_ratio, result.method) == (F(4, 3), "double-oracle")
    assert sum(weight for _, weight in result.adversary) == 1
    assert sum(weight for weight, _ in result.policy.plans) == 1
    verdict = kept("check", piste.check(result.certificate))
    assert verdict and (verdict.lower, verdict.upper) == (result.lower, result.upper)
    with pytest.raises(AttributeError):
        result.upper = 1


def test_solve_with_every_argument():
    options = {"delta": "1/4", "eps": "1e-6", "method": "double-oracle", "prove": True}
    options |= {"max_rounds": 50, "device": "cpu", "out": "proof.json", "plot": Path("plot.svg")}
    result = piste.solve(horizon=3, buy_cost=2, **options)
    assert result.delta == F(1, 4) and result.upper == pytest.approx(F(9, 8), abs=1e-6)
    assert piste.check(certificate=Path("proof.json")).upper == result.upper
    assert "<svg" in Path("plot.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "method", ["double-oracle", "mwu", "ellipsoid", pytest.param("fptas", marks=pytest.mark.slow)]
)
def test_each_method_without_a_proof(method):
    result = piste.solve(3, 2, method=method, eps=0.9, prove=False)
    assert (result.proved, result.certificate, result.method) == (False, None, method)
    assert isinstance(result.lower, float) and result.lower - 1e-9 <= 1.2 <= result.upper + 1e-9


@pytest.mark.parametrize(
    "number", [F(5, 2), "5/2", "2,5", "25e-1", 2.5, np.float64(2.5), sympy.Rational(5, 2)]
)
def test_each_kind_of_number(number):
    assert piste.certify(np.int64(9), number).ratio == F(125, 89)


def test_errors():
    assert issubclass(piste.InputError, ValueError) and issubclass(piste.ProofError, RuntimeError)
    with pytest.raises(piste.InputError):
        piste.solve(3, 0)
    with pytest.raises(piste.InputError):
        piste.check({"format": "something else"})
    with pytest.raises(piste.GapError) as caught:
        piste.solve(9, 4, max_rounds=1)
    assert caught.value.result.lower < 1.1711017 < caught.value.result.upper
    assert isinstance(caught.value, RuntimeError)


def test_a_false_certificate():
    document = json.loads(Path("prior-independent-v1.json").read_text())
    verdict = piste.check(document | {"lower": "1", "upper": "11/10"})
    assert not verdict and not verdict.valid and verdict.reason


def test_certify(kept):
    result = kept("certify", piste.certify(horizon=3, buy_cost=2, out="proof.json"))
    assert (result.ratio, result.buy_probabilities) == (F(4, 3), (F(1, 3),))
    assert result.adversary == {1: F(1, 3), 3: F(2, 3)}
    assert piste.check("proof.json").lower == piste.check(result.certificate).upper == F(4, 3)


def test_derive(kept, released):
    result = kept("derive", piste.derive(horizon=3, latex=True))
    B, _, _ = result.symbols
    assert list(map(str, result.symbols)) == ["B", "T", "k"]
    released.require("formulas", result.formulas)
    assert result.formulas["long_ratio"].subs(B, 4) == sympy.Rational(256, 175)
    assert result.proved and result.latex and all(result.checks.values())


def test_audit(kept):
    result = kept("audit", piste.audit(5, "5/2", "subgame"))
    (violation,) = result.violations
    assert not result.subgame_optimal
    assert (violation.history, violation.buy_probability) == ("101", F(6, 11))
    assert (violation.ratio, violation.best) == (F(2675, 1958), F(2300, 1691))
    assert piste.audit(horizon=5, buy_cost="5/2", policy="subgame-exact", delta=0).subgame_optimal
    assert not piste.audit(3, 2, "bayes", p=1).subgame_optimal


def test_evaluate(kept):
    result = kept("evaluate", piste.evaluate(3, 2, "break-even"))
    assert result.worst_case_ratio == F(3, 2) and result.policy.cost(result.worst_input) == 3
    assert result.lower <= F(3, 2) <= result.upper <= result.lower + F("1e-11")
    result = piste.evaluate(horizon=3, buy_cost=2, policy="bayes", p=1, delta=1, digits=30)
    assert result.worst_p == 1 and result.lower <= 1 <= result.upper <= 1 + F("1e-29")


def test_advise(kept):
    result = kept("advise", piste.advise(3, 2, "01", seed=7, p="1/2"))
    assert set(result.policies) >= NAMES and result.history == (False, True)
    assert (result.buy_probability["worst-case"], result.buy_probability["subgame"]) == (F(1, 3), 0)
    assert result.policies["break-even"].worst_case_ratio == F(3, 2)
    assert result.decision["worst-case"] == "rent"


def test_advise_from_files():
    options = {"horizon": 9, "rent": 10, "buy": 40, "policy": ["break-even"], "delta": 0}
    result = piste.advise(history="log.csv", **options, **READING)
    assert (result.history, result.date) == ((False, True, True, False), "2024-02-04")
    assert (result.prices.buy_cost, result.prices.rent) == (4, 10) and result.notes
    other = piste.advise(9, buy_cost=4, history="book.xlsx", sheet="days", policy="break-even")
    assert other.history == result.history


def test_replay(kept):
    result = kept("replay", piste.replay("011111", 2, window=3))
    assert set(result.cost) >= NAMES and (result.horizon, result.hindsight) == (3, 4)
    assert (result.cost["worst-case"], result.ratio["worst-case"]) == (F(14, 3), F(7, 6))
    assert result.buy_day["worst-case"] == {1: F(1, 6), 2: F(1, 6), None: F(2, 3)}
    assert [season.good_days for season in result.seasons] == [2, 3]


def test_replay_from_files():
    options = {"policy": ["break-even", "bayes"], "p": 1, "delta": 0}
    result = piste.replay(days="log.csv", rent=10, buy=20, plot="plot.svg", **options, **READING)
    assert result.cost == {"break-even": 30, "bayes": 20} and Path("plot.svg").stat().st_size
    result = piste.replay("book.xlsx", buy_cost=2, sheet="days", **options)
    assert result.cost == {"break-even": 3, "bayes": 2}


def test_replay_of_some_rows_and_of_data_frames():
    options = {"policy": "break-even", "column": "rain", "above": 0}
    frame = pandas.read_csv("stations.csv")
    for days, where, treat in [
        ("stations.csv", "station=A", "T=good"),
        (frame, {"station": "A"}, {"T": "good"}),
    ]:
        result = piste.replay(days, 2, where=where, treat=treat, **options)
        assert (result.horizon, result.good_days) == (4, 2)
    series = pandas.Series([0, 1], pandas.date_range("2024-02-01", periods=2))
    result = piste.advise(9, 4, series, policy="break-even")
    assert (result.history, result.date) == ((False, True), "2024-02-02")


def test_verify_claims(kept):
    options = {"horizon": 5, "buy_cost": "5/2", "delta": 0, "seed": 1}
    result = kept("verify_claims", piste.verify_claims(["3.6", "X2"], **options))
    assert result.passed and [(c.id, c.status) for c in result.claims] == [("3.6", "refuted")]
    assert [check.id for check in result.cross_checks] == ["X2"]
    assert not piste.verify_claims(claims="3.6", deep=True, strict=True, **options).passed
    with pytest.raises(piste.InputError):
        piste.verify_claims("3.6", report="missing/report.html")


def test_sweep(kept):
    result = kept("sweep", piste.sweep([3], "2,0"))
    assert [(row.case, row.status) for row in result] == [(1, "solved"), (2, "invalid")]
    assert len(result) == 2 and result[0].upper == pytest.approx(1.2, abs=1e-6)
    options = {"delta": ["1/4"], "eps": 1e-7, "prove": True, "device": "cpu", "memory": 1024}
    (row,) = piste.sweep(horizons=3, buy_costs=2, out="rows.csv", scheduler=None, **options)
    assert row.proved and row.lower <= F(9, 8) <= row.upper and piste.check(row.certificate).valid


@pytest.mark.parametrize(
    "options",
    [
        {"cases": "cases.csv", "encoding": "cp1251", "decimal": "comma"},
        {"cases": "book.xlsx", "sheet": "cases"},
        {"cases": pandas.DataFrame({"T": [3], "B": [2]}), "memory": None},
    ],
)
def test_sweep_from_files(options):
    (row,) = piste.sweep(**options)
    assert (row.horizon, row.buy_cost, row.delta, row.status) == (3, 2, 0, "solved")


def test_policies(kept):
    costs = {"worst-case": F(8, 3), "subgame": F(8, 3), "subgame-exact": F(8, 3), "break-even": 3}
    assert {name: piste.policy(name, 3, 2).cost("111") for name in costs} == costs
    assert piste.policy(source="bayes", horizon=3, buy_cost=2, p=1).cost(days=[1, 1, 1]) == 2
    assert piste.policy("prior-independent", 3, 2, delta=1).cost("111") == pytest.approx(2)
    mine = kept("policy", piste.policy(lambda day, good_days: F(1, 2), 3, 2))
    assert isinstance(mine, piste.Policy) and piste.policy(mine).cost("010") == F(3, 2)


def test_a_run(kept):
    run = kept("run", piste.policy("break-even", 4, 2).start(seed=7))
    assert [run.feed(good=good) for good in (0, 1, 1, 1)] == [0, 0, 1, None]
    assert (run.waiting, run.expected_cost, run.bought_on) == (0, 3, 3)


def test_a_seed_tosses_the_same_coins(released):
    runs = [piste.policy(lambda *_: "1/3", 9, 4).start(seed) for seed in range(12)]
    for run in runs * 9:
        run.feed(True)
    assert [run.bought_on for run in runs] == released.each("bought_on")[0]


def test_exact_costs():
    polynomial = piste.cost_polynomial(policy=piste.policy("break-even", 3, 2))
    assert polynomial.all_coeffs() == [-3, 3, 3, 0]
    least = piste.bayes_cost(horizon=3, buy_cost=2)
    (p,) = least.free_symbols
    assert (least.subs(p, sympy.Rational(1, 3)), least.subs(p, 1)) == (1, 2)
    policy, ratio = piste.best_response(horizon=3, buy_cost=2, prior={0: "3/5", 1: "2/5"})
    assert ratio == F(6, 5) and isinstance(policy, piste.Policy)
    assert piste.best_response(3, 2, [(1, 1)])[1] == 1
    assert str(piste.to_mpf(value=F(1, 3), digits=20)) == "0." + "3" * 20


def test_grids(kept):
    cover = kept("paper_cover", piste.paper_cover(horizon=3, buy_cost=2, eps="1/2", delta="1/2"))
    points = np.concatenate(list(cover))
    assert (len(points), points.min(), points.max()) == (cover.size, 0.5, 1)
    ratios = piste.utilities(policy=piste.policy("break-even", 3, 2), points=[0.5, 1])
    assert list(ratios) == pytest.approx([1.25, 1.5])


def test_a_problem(kept):
    problem, days = kept("problem", device()), ["job", "idle", "job", "idle"]
    assert piste.hindsight(problem=problem, inputs=days) == (6, ("on", "on", "on", "asleep"))
    policy, cost = piste.bayes_policy(problem=problem, distribution={"idle": "1/2", "job": "1/2"})
    assert (cost, kept("bayes_policy", policy).cost(inputs=days)) == (F(87, 16), 6)
    assert piste.bayes_policy(problem, "1/2")[1] == cost
    assert piste.bayes_policy(problem, [0.5, 0.5])[1] == cost
    assert piste.load_problem(source="problem-v1.toml", horizon=5).horizon == 5


def test_certify_a_problem(kept):
    result = kept("certify a problem", piste.certify(4, problem=device(9), out="proof.json"))
    assert result.ratio == result.lower == result.upper == F(7, 6) and result.scope == "inputs"
    assert result.policy.states(inputs=["job"]) == {"on": 1}
    assert piste.check("proof.json").upper == piste.check(result.certificate).lower == F(7, 6)


def test_certify_at_any_length(kept):
    problem = kept("problem", device(math.inf))
    result = piste.certify(problem=problem, eps="1e-6", out="proof.json", plot="policy.svg")
    kept("a competitive ratio", result)
    assert result.ratio == result.lower == result.upper == F(9, 7) and result.constant == 0
    assert (result.proved, result.additive, result.deterministic) == (True, False, False)
    assert result.policy.states(inputs=["job", "idle"]) == {"asleep": F(2, 7), "on": F(5, 7)}
    assert result.policy.cost(inputs=["job", "idle"]) == 4 + F(5, 7)
    assert kept("check", piste.check("proof.json")).upper == F(9, 7)
    assert piste.check(result.certificate).valid and Path("policy.svg").stat().st_size


def test_certify_the_other_competitive_ratios(kept):
    result = kept("a competitive ratio", piste.certify("inf", problem=device(), additive=True))
    assert result.additive and result.ratio == F(9, 7) and result.constant >= 0
    result = piste.certify(math.inf, problem=device(), deterministic=True)
    assert kept("a deterministic ratio", result).deterministic and result.ratio == F(3, 2)
    result = kept("a competitive ratio", piste.certify(12, problem=device()))
    assert result.certificate["kind"] == "competitive" and result.ratio == F(2347, 1844)


def test_evaluate_an_algorithm(kept):
    def wait_two_days(idle, state, request):
        idle = 0 if request == "job" else min(idle + 1, 3)
        return idle, "on" if idle < 3 else "asleep"

    def toss(memory, state, request):
        if state == "asleep" or request == "job":
            return None, "on" if request == "job" else "asleep"
        return {(None, "on"): F(1, 2), (None, "asleep"): F(1, 2)}

    options = {"problem": device(), "policy": wait_two_days, "memory": 3, "additive": True}
    result = kept("evaluate an algorithm", piste.evaluate(math.inf, **options))
    assert result.worst_case_ratio == F(3, 2) and result.constant >= 0
    assert result.worst_input == (result.prefix, result.cycle) and "job" in result.cycle
    assert set(result.to_json()) >= {"worst_case_ratio", "constant", "prefix", "cycle"}
    assert set(result.to_json()) >= {"additive", "deterministic"}
    assert piste.evaluate(problem=device(2), policy=toss).worst_case_ratio == F(9, 8)


def test_solve_a_problem_on_the_simplex(kept):
    result = kept("solve a simplex", piste.solve(problem="problem-three-inputs-v1.toml"))
    assert (result.proved, result.scope, result.note) == (True, "simplex", None)
    assert result.upper == pytest.approx(1.028885, abs=1e-6)
    assert piste.check(result.certificate).scope == "simplex"


def test_solve_a_problem(kept):
    result = kept("solve a problem", piste.solve(5, problem="problem-v1.toml"))
    assert (result.proved, result.scope) == (True, "interval")
    assert result.lower <= F(20, 17) <= result.upper and piste.check(result.certificate).valid


def test_solve_a_problem_on_a_cover():
    result = piste.solve(problem="problem-three-inputs-v1.toml", cover=2)
    assert result.scope == "cover" and result.upper == pytest.approx(F(111, 109), abs=1e-9)
    listed = piste.solve(problem="problem-three-inputs-v1.toml", cover=result.cover)
    assert listed.scope == "cover" and listed.upper == pytest.approx(result.upper, abs=1e-9)


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Guess(piste.Game):
    """Name a point of [0, 1], and pay the squared distance to the adversary's."""

    def cover(self):
        return jnp.linspace(0, 1, 11)

    def best_response(self, points, weights):
        guess = points @ weights
        return guess, jnp.stack([guess, guess**2])

    def utilities(self, profile, points):
        return points**2 - 2 * profile[0] * points + profile[1]

    def utility_bound(self):
        return 1.0

    def peaks(self, profile):
        return jnp.array([0.0, 1.0])


def test_games(kept):
    assert piste.solve_game(Guess()).upper == pytest.approx(0.25)
    options = {"eps": 1e-9, "method": "double-oracle", "max_rounds": 9}
    result = kept("solve_game", piste.solve_game(game=[[0, 2], [3, 1]], **options))
    assert (result.lower, result.upper) == pytest.approx((1.5, 1.5))
    prior = dict(zip(result.points, result.point_weights, strict=True))
    assert prior == pytest.approx({0: 0.25, 1: 0.75})


def test_classic_problems(released):
    functions = {name: getattr(piste.problems, name) for name in piste.problems.__all__}
    released.require("problems", functions)
    for name in functions if released.recording else set().union(*released.each("problems")):
        arguments = [f"{key} {value}" for key, value in parameters(functions[name]).items()]
        released.require_of("problem arguments", name, arguments)
    assert piste.load_problem("paging:2,3") == piste.problems.paging(2, 3)


def test_certify_against_a_benchmark(kept):
    options = {"benchmark": piste.problems.paging(2, 4), "additive": True, "time_limit": 60}
    result = kept("against a benchmark", piste.certify(problem="paging:3,4", **options))
    assert (result.ratio, result.robustness) == (F(3, 4), None)
    assert kept("check", piste.check(result.certificate)).quantity == "optimal ratio"
    assert piste.certify(12, problem=device(), at_most=True).ratio == F(2347, 1844)


def test_certify_with_a_forecast(kept):
    result = kept("a predicted count", piste.certify(20, 4, prediction=15, robustness="3/2"))
    assert (result.ratio, result.robustness) == (F(311, 216), F(3, 2))
    options = {"problem": "paging:2,3", "robustness": "3/2"}
    result = kept("a prediction", piste.certify(6, prediction=[2, 0, 1, 0, 2, 1], **options))
    assert result.ratio == F(3, 2)
    options = {"problem": "migration:2,2", "advice": True, "robustness": "9/4"}
    result = kept("advice", piste.certify(4, **options))
    assert result.ratio == F(3, 2) and result.policy.cost([(1, 1), (1, 1)]) <= 3 * result.ratio


def test_evaluate_against_a_benchmark(kept):
    def stay_on(memory, state, request):
        return None, "on"

    options = {"policy": stay_on, "at_most": True, "benchmark": "ski-rental:4"}
    renamed = piste.Problem(["on"], ["bad", "good"], "on", lambda _, __, day: day == "good", 8)
    result = kept("evaluate against a benchmark", piste.evaluate(problem=renamed, **options))
    assert result.lower == result.upper == result.worst_case_ratio == 2


def test_solve_under_a_cap(kept):
    result = kept("solve under a cap", piste.solve(9, 4, robustness="8/5", out="proof.json"))
    assert result.proved and result.robustness == F(8, 5) >= result.worst_case_ratio
    assert 1.1711 < result.lower <= result.upper <= result.lower + F("1e-3")
    assert piste.check("proof.json").upper == result.upper


def test_advise_and_replay_under_a_cap(kept):
    options = {"policy": "break-even", "robustness": "8/5"}
    result = kept("advise under a cap", piste.advise(9, 4, "0111", **options))
    assert set(result.policies) == {"break-even", "capped"}
    result = kept("replay under a cap", piste.replay("011111011", 4, **options))
    assert set(result.guarantee) == set(result.cost) and result.ratio["capped"] <= F(8, 5)


def test_tradeoffs(kept):
    options = {"robustness": ["3/2", 2], "eps": "1e-6", "plot": "curve.svg", "time_limit": 60}
    result = kept("tradeoff with a forecast", piste.tradeoff(20, 4, prediction=15, **options))
    assert result.points[0] == (F(3, 2), F(311, 216), F(311, 216)) and result.gap <= F("1e-6")
    assert result.quantity == "consistency" and Path("curve.svg").stat().st_size
    options = {"advice": True, "deterministic": True, "at_most": True, "benchmark": device()}
    assert len(piste.tradeoff(3, problem=device(), robustness=2, **options).points) == 1
    result = kept("tradeoff", piste.tradeoff(horizon=9, buy_cost=4, robustness="8/5", delta=0))
    assert result.gap <= F("1e-3") and {mark.name for mark in result.marks} >= {"worst-case"}
