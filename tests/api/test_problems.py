import dataclasses
import json
import random
from fractions import Fraction
from itertools import product
from math import prod

import pytest

import bahncard
import helpers
import piste
import reference
from helpers import assert_refused, changed
from piste.model.numbers import to_flint
from piste.symbolic import matrix_game
from piste.verify import exact_lp

EXAMPLES = helpers.ROOT / "examples"
SKI = (EXAMPLES / "ski-rental.toml").read_text()
HAIR = Fraction(1, 10**80)


def example(name, horizon=None):
    source = bahncard.problem if name == "bahncard" else EXAMPLES / f"{name}.toml"
    return piste.load_problem(source, horizon)


def ski(horizon, buy_cost):
    def cost(owning, then_owning, good):
        return (0 if then_owning else None) if owning else buy_cost if then_owning else good

    return piste.Problem([False, True], [0, 1], False, cost, horizon)


def overlap(a, b):
    return a.lower <= b.upper and b.lower <= a.upper


@pytest.mark.parametrize(
    ("buy_cost", "delta"), [("11/10", 0), ("5/2", 0), (4, "1/4"), (4, 1), (12, 0)]
)
def test_general_ski_rental_is_the_specialised_one_prior_independent(buy_cost, delta):
    general = piste.solve(problem=ski(9, buy_cost), delta=delta)
    assert general.scope == "interval" and overlap(general, piste.solve(9, buy_cost, delta=delta))


@pytest.mark.parametrize(("horizon", "buy_cost", "ratio", "_"), reference.WORST_CASE)
def test_general_ski_rental_is_the_specialised_one_worst_case(horizon, buy_cost, ratio, _):
    assert piste.certify(problem=ski(horizon, buy_cost)).ratio == Fraction(ratio)


@pytest.mark.parametrize("buy_cost", [1 + HAIR, 1 + Fraction(1, 10**12), 6 - HAIR, 10**12, HAIR])
def test_the_worst_case_ratio_is_exact_where_floats_cannot_tell(buy_cost):
    assert piste.certify(problem=ski(6, buy_cost)).ratio == piste.certify(6, buy_cost).ratio


def test_a_program_cut_short_reports_true_bounds(monkeypatch):
    monkeypatch.setattr(exact_lp, "_WORK", 0)
    monkeypatch.setattr(exact_lp, "optimal_basis", lambda rows, n: set(range(n, n + len(rows))))
    with pytest.raises(piste.GapError) as raised:
        piste.certify(problem=ski(6, HAIR))
    assert raised.value.result.lower <= 1 < raised.value.result.upper


@pytest.mark.parametrize(("horizon", "buy_cost", "ratio"), reference.ON_A_GRID)
def test_the_openspiel_values(horizon, buy_cost, ratio):
    result = piste.solve(problem=ski(horizon, buy_cost), cover=reference.GRID)
    assert float(result.upper) == pytest.approx(ratio, abs=1e-7)
    assert "finite cover of 50" in str(result) and "finite cover" in str(
        piste.check(result.certificate)
    )


def cost_vectors(problem, state, days):
    """For each deterministic policy, its cost on each input in order."""
    if days == 0:
        return {(0,)}
    branches = [
        {
            tuple(Fraction(cost) + rest for rest in vector)
            for to in problem.states
            if (cost := problem.cost(state, to, letter)) is not None
            for vector in cost_vectors(problem, to, days - 1)
        }
        for letter in problem.inputs
    ]
    return {sum(choice, ()) for choice in product(*branches)}


def value(rows):
    return matrix_game.solve([[to_flint(entry) for entry in row] for row in sorted(rows)]).value


def agrees_with_brute_force(problem, cover):
    inputs = list(product(problem.inputs, repeat=problem.horizon))
    policies = cost_vectors(problem, problem.start, problem.horizon)
    best = list(map(min, zip(*policies, strict=True)))
    assert [piste.hindsight(problem, x)[0] for x in inputs] == best

    finite = [c for c in policies if all(b or not a for a, b in zip(c, best, strict=True))]
    if finite and any(best):
        solved = piste.certify(problem=problem)
        ratios = {tuple(a / b for a, b in zip(c, best, strict=True) if b) for c in finite}
        assert to_flint(solved.ratio) == value(ratios)
        assert all(
            solved.policy.cost(x) <= solved.ratio * b for x, b in zip(inputs, best, strict=True)
        )
    else:
        with pytest.raises(piste.InputError, match="optimum is 0"):
            piste.certify(problem=problem)

    def means(costs, point):
        chance = dict(zip(problem.inputs, point, strict=True))
        return sum(c * prod(map(chance.get, x)) for c, x in zip(costs, inputs, strict=True))

    bayes = {point: min(means(c, point) for c in policies) for point in cover}
    for point, least in bayes.items():
        policy, cost = piste.bayes_policy(problem, point)
        assert cost == least == means(map(policy.cost, inputs), point)
    if all(bayes.values()):
        solved = piste.solve(problem=problem, cover=cover)
        exact = value({tuple(means(c, p) / bayes[p] for p in cover) for c in policies})
        assert to_flint(solved.lower) <= exact <= to_flint(solved.upper)
        costs = list(map(solved.policy.cost, inputs))
        assert all(means(costs, p) <= solved.upper * bayes[p] for p in cover)
        assert sum(solved.policy.states(inputs[-1]).values()) == 1


TWO = [(1 - Fraction(i, 10), Fraction(i, 10)) for i in (1, 4, 9)]
THREE = [tuple(Fraction(n, 10) for n in counts) for counts in ((8, 1, 1), (1, 8, 1), (1, 1, 8))]


@pytest.mark.parametrize("name", ["ski-rental", "multi-slope", "power-down", "bahncard"])
def test_examples_agree_with_brute_force(name):
    problem, cover = (example(name, 2), THREE) if name == "bahncard" else (example(name, 3), TWO)
    agrees_with_brute_force(problem, cover)

    def dearer(state, to, letter):  # so that buying can pay within so few days
        cost = problem.cost(state, to, letter)
        return cost and cost * (2 if state == to else 1)

    agrees_with_brute_force(dataclasses.replace(problem, cost=dearer), cover)


def random_problem(seed, horizon):
    rng = random.Random(seed)
    costs = {key: rng.choice([0, 0, 1, 2, 5, "1/2"]) for key in product(range(2), repeat=3)}
    return piste.Problem(range(2), range(2), 0, lambda *key: costs[key], horizon)


@pytest.mark.parametrize("seed", range(12))
def test_random_problems_agree_with_brute_force(seed):
    agrees_with_brute_force(random_problem(seed, 2), TWO)


def test_random_problems_are_proved_on_the_whole_interval_or_refused():
    proved = 0
    for seed in range(40):
        problem = random_problem(seed, 9)
        try:
            result = piste.solve(problem=problem)
        except piste.InputError as error:
            assert "optimum" in str(error)
        else:
            proved += 1
            on_points = piste.solve(problem=problem, cover=TWO)
            assert on_points.lower <= result.upper
    assert proved > 20


def test_relabelling_and_scaling_change_nothing():
    base = example("multi-slope", 8)
    names = {"c": "rent", "a": "own", "b": "lease"}

    def cost(state, to, letter):
        original = base.cost(names[state], names[to], letter)
        return None if original is None else original * Fraction(10**9, 7)

    other = piste.Problem("abc", base.inputs, "c", cost, 8)
    assert piste.certify(problem=other).ratio == piste.certify(problem=base).ratio > 1
    assert overlap(piste.solve(problem=other), piste.solve(problem=base))


def test_three_states_for_thirty_days(cli, tmp_path):
    file, out = EXAMPLES / "multi-slope.toml", tmp_path / "c.json"
    assert (
        "rent → lease on good"
        in cli("solve", "--problem", file, "--eps", "1e-6", "--out", out).stdout
    )
    verdict = piste.check(out)
    assert verdict.valid and verdict.upper - verdict.lower <= 1e-6 and "T = 30" in verdict.subject


@pytest.mark.parametrize("method", ["mwu", "ellipsoid"])
def test_other_methods(method):
    assert overlap(piste.solve(problem=ski(9, 4), method=method, eps=0.01), piste.solve(9, 4))


def test_three_letters_are_proved_on_a_cover_only():
    result = piste.solve(problem=bahncard.problem, eps=1e-6)
    assert result.proved and result.scope == result.certificate["scope"] == "cover"
    with pytest.raises(piste.InputError, match="scope"):
        piste.check(result.certificate | {"scope": "interval", "delta": "0"})
    assert "outside" in piste.check(result.certificate | {"cover": [["0", "0", "1"]]}).reason


def test_an_infinite_ratio_is_named():
    def guess(state, to, letter):  # name tomorrow's letter; a wrong guess costs 1
        return None if to == "start" else int(state not in ("start", letter))

    problem = piste.Problem(["start", "a", "b"], "abc", "start", guess, 3)
    with pytest.raises(piste.InputError, match="every policy must pay"):
        piste.certify(problem=problem)
    free = dataclasses.replace(problem, cost=lambda *_: 0)
    for solver in (piste.solve, piste.certify):
        with pytest.raises(piste.InputError, match="optimum is 0"):
            solver(problem=free)


def test_a_ratio_that_grows_without_bound_at_the_ends_is_named():
    def cost(state, to, letter):
        """Day 1 picks A, which pays at the second later b, or B, which pays at the second a."""
        if state == "start":
            return 0 if to in ("A", "B") else None
        rare = letter != state[0].lower()
        return int(rare and "!" in state) if to == (state[0] + "!" if rare else state) else None

    problem = piste.Problem(["start", "A", "A!", "B", "B!"], "ab", "start", cost, 6)
    assert piste.solve(problem=problem, delta="1/10", cover=[0.1, 0.9]).proved
    with pytest.raises(piste.InputError, match="ratio is infinite"):
        piste.solve(problem=problem)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('  { from = "owning", to = "owning", cost = 0 },\n', "", "Dead end: state 'owning'"),
        ("cost = 4", "cost = -4", "negative"),
        ("cost = 4", 'cost = "2+2"', "moves[2].cost"),
        ("cost = 4", "cost = inf", "finite"),
        ("cost = 4", "price = 4", "unknown key 'price'"),
        ('to = "owning", cost = 4', 'to = "owned", cost = 4', "'owned'"),
        ('input = "good"', 'input = "bad"', "repeats the move"),
        ('start = "renting"', 'start = "x"', "start state"),
        ("horizon = 9", "horizon = 9000", "horizon"),
        ("horizon = 9", "", "no field 'horizon'"),
        ("horizon = 9", "horizon = = 9", "line 5"),
        ("version = 1", "version = 2", "version"),
        ('["bad", "good"]', '["bad", "good", "bad"]', "repeats"),
        pytest.param("horizon = 9", "x = " + "[" * 3000, "nesting", id="deep"),
        pytest.param("horizon = 9", "a." * 10**5 + "a = 1", "limit", id="dotted"),
    ],
)
def test_malformed_files(cli, tmp_path, old, new, cause):
    (tmp_path / "p.toml").write_text(SKI.replace(old, new))
    assert_refused(cli("solve", "--problem", tmp_path / "p.toml"), cause)


def test_limits_and_clashing_options(cli):
    file = helpers.SAMPLES / "problem-v1.toml"
    assert piste.load_problem(file) == example("ski-rental")
    assert_refused(cli("certify", "--problem", file, "-T", 40), "shorten the horizon")
    assert_refused(cli("solve", "--problem", file, "-B", 4), "-B")
    assert_refused(cli("solve", "--problem", file, "--out", file), "input file")
    assert_refused(cli("solve", "--problem", file, "--method", "fptas"), "fptas")
    with pytest.raises(piste.InputError, match="shorten the horizon"):
        piste.solve(100, problem=bahncard.problem)


INDEPENDENT = helpers.sample("problem-prior-independent-v1.json")
WORST = helpers.sample("problem-worst-case-v1.json")


@pytest.mark.parametrize(
    ("document", "path", "value", "cause"),
    [
        (INDEPENDENT, ["upper"], "1.17647", "upper bound"),
        (INDEPENDENT, ["lower"], "1.17648", "lower bound"),
        (INDEPENDENT, ["delta"], "1/2", "outside"),
        (INDEPENDENT, ["policy", 0, "weight"], "1", "sum to"),
        (INDEPENDENT, ["adversary", 0, "distribution"], ["1", "0"], "Bayes cost is 0"),
        (INDEPENDENT, ["policy", 0, "moves", 0, 0, 0], [1, 1], "only the policy pays"),
        (INDEPENDENT, ["policy", 0, "moves", 0], [[[0, 1], [0, 0]]], "upper bound"),
        (INDEPENDENT, ["problem", "moves", 1, "cost"], "1", "bound"),
        (WORST, ["upper"], "1", "upper bound"),
        (WORST, ["upper"], "-1", "negative"),
        (WORST, ["lower"], "2", "lower bound"),
        (WORST, ["policy", 0, "next"], ["0", "1"], "forbidden"),
        (WORST, ["policy", 0, "next"], ["1/2", "0"], "sum to"),
        (WORST, ["policy"], WORST["policy"][:-1], "sum to 0"),
        (WORST, ["adversary", 0, "input"], [0, 0, 0, 0], "pays nothing"),
        (WORST, ["adversary", 0, "weight"], "-1", "negative"),
    ],
)
def test_false_certificates(document, path, value, cause):
    assert piste.check(document).valid
    assert cause in piste.check(changed(document, path, value)).reason


def test_a_plan_with_a_forbidden_move():
    buys = changed(INDEPENDENT, ["policy", 0, "moves", 0], [[[0, 1], [1, 1]]])
    sells = changed(buys, ["policy", 0, "moves", 1, 1, 1], [0, 0])
    assert "forbidden" in piste.check(sells).reason
    with pytest.raises(piste.InputError, match="state's number"):
        piste.check(changed(buys, ["policy", 0, "moves", 1, 1, 1], [0, -1]))


def test_general_bounds_are_decided_exactly():
    assert not piste.check(WORST | {"lower": str(Fraction(WORST["lower"]) + HAIR)})
    assert not piste.check(WORST | {"upper": str(Fraction(WORST["upper"]) - HAIR)})
    touching = json.loads(json.dumps(piste.solve(problem=ski(3, 2)).certificate))
    touching |= {"upper": "6/5", "lower": "1", "adversary": [{"distribution": [0, 1], "weight": 1}]}
    for plan, weight in zip(touching["policy"], ("3/5", "2/5"), strict=True):
        plan["weight"] = weight
    assert piste.check(touching).valid
    assert not piste.check(touching | {"upper": str(Fraction(6, 5) - HAIR)})
    assert not piste.check(touching | {"lower": str(1 + HAIR)})
