"""Ratios against another problem's optimum, and on inputs that may end early."""

import dataclasses
import json
import random
from fractions import Fraction
from itertools import product
from math import inf

import pytest

import all_histories
import piste
from helpers import assert_refused, slow
from piste.problems import migration, paging
from problems import random_system


@pytest.mark.parametrize(
    ("problem", "benchmark", "horizon", "ratio"),
    [
        ("paging:3,4", "paging:2,4", inf, Fraction(3, 4)),
        ("paging:4,5", "paging:2,5", inf, Fraction(1, 2)),
        slow("paging:3,5", "paging:2,5", inf, 1),
        ("paging:3,4", "paging:2,4", 5, Fraction(13, 12)),
        ("migration:2,2", "migration:2,4", 9, 1.5168513029),
        ("migration:2,2", "migration:2,4", inf, Fraction(13, 8)),
    ],
)
def test_reference_values(problem, benchmark, horizon, ratio):
    result = piste.certify(horizon, problem=problem, benchmark=benchmark, additive=horizon == inf)
    assert float(result.lower) == pytest.approx(ratio, abs=1e-9)
    assert result.ratio == ratio or not isinstance(ratio, Fraction)
    assert result.certificate["kind"] == "competitive-extended"


@pytest.mark.slow
@pytest.mark.parametrize(("k", "h"), [(2, 1), (3, 1), (3, 2), (4, 2), (4, 3)])
def test_sleator_and_tarjans_ratio_needs_enough_pages(k, h):
    pages = 2 * k - h + 1
    options = {"additive": True, "deterministic": True}
    result = piste.certify(problem=paging(k, pages), benchmark=paging(h, pages), **options)
    assert result.ratio == Fraction(k, k - h + 1)


def restricting(problem, seed):
    """Has its own states, lists the inputs backward, and leaves some unserved."""
    rng = random.Random(seed)
    costs = {key: rng.choice([1, 2, 3, None, None]) for key in product("ab", "ab", problem.inputs)}
    costs["a", "a", problem.inputs[0]] = 1
    inputs = problem.inputs[::-1]
    return piste.Problem("ab", inputs, "a", lambda *key: costs[key], 1, forbids_inputs=True)


@pytest.mark.parametrize("seed", [0, 1, 2, *map(slow, range(3, 12))])
def test_random_problems_agree_with_all_histories(seed):
    problem = random_system(seed, 3)
    options = {"benchmark": restricting(problem, seed), "at_most": seed % 3 == 0}
    result = piste.certify(problem=problem, **options)
    assert float(result.upper) == pytest.approx(all_histories.randomised(problem, **options))
    coinless = piste.certify(problem=problem, deterministic=True, **options)
    assert coinless.ratio == all_histories.deterministic(problem, **options)
    assert all(all_histories.keeps_the_rule(each, **options) for each in (result, coinless))


def test_makespan_is_harder_if_the_jobs_may_end_early(cli, tmp_path):
    def cost(loads, then, size):
        options = [
            tuple(sorted(pair))
            for pair in [(loads[0] + size, loads[1]), (loads[0], loads[1] + size)]
        ]
        return max(then) - max(loads) if then in options else None

    states = [(a, b) for b in range(7) for a in range(b + 1) if a + b <= 6]
    jobs = piste.Problem(states, [1, 2], (0, 0), cost, 3)
    assert piste.certify(problem=jobs, deterministic=True).ratio == 1
    assert piste.certify(problem=jobs, deterministic=True, at_most=True).ratio == Fraction(3, 2)
    assert piste.certify(problem=jobs, at_most=True).ratio == pytest.approx(
        all_histories.randomised(jobs, at_most=True)
    )
    done = cli("certify", "--problem", "power-down", "-T", 4, "--at-most", "--json")
    assert json.loads(done.stdout)["at_most"] is True
    assert "at most 4 days" in cli("certify", "-T", 4, "-B", 2, "--at-most").stdout


NO_TWO_JOBS = """
states = ["asleep", "on", "just served"]
inputs = ["idle", "job"]
start = "asleep"
forbids_inputs = true
moves = [
  { from = ["asleep", "on", "just served"], to = "asleep", input = "idle", cost = 0 },
  { from = ["on", "just served"], to = "on", input = "idle", cost = 1 },
  { from = "asleep", to = "just served", input = "job", cost = 4 },
  { from = "on", to = "just served", input = "job", cost = 1 },
]
"""


def test_a_benchmark_file_forbids_inputs(cli, tmp_path):
    (file := tmp_path / "q.toml").write_text(NO_TWO_JOBS)
    result = piste.certify(problem="power-down", benchmark=file, plot=tmp_path / "p.svg")
    assert result.ratio <= Fraction(9, 7) and "forbidden" in str(result)
    assert "days with 'idle'" in (tmp_path / "p.svg").read_text()
    assert result.policy.cost(["job", "idle", "job"]) > 0
    for run in (result.policy.cost, lambda x: piste.hindsight(piste.load_problem(file, inf), x)):
        with pytest.raises(piste.InputError, match="forbids"):
            run(["job", "job"])
    for command in ("certify", "solve"):
        assert_refused(cli(command, "--problem", file, "-T", 3), "Dead end")
    file.write_text(NO_TWO_JOBS.replace("forbids_inputs = true", ""))
    assert_refused(cli("certify", "--problem", "power-down", "--benchmark", file), "forbids_inputs")


def test_an_input_that_cannot_be_finished_is_no_input():
    def cost(state, to, letter):  # "y" is cheap for hindsight, but nothing can follow it
        return {("a", "a", "x"): 2, ("a", "b", "y"): 1}.get((state, to, letter))

    offline = piste.Problem("ab", "xy", "a", cost, 9, forbids_inputs=True)
    online = piste.Problem("s", "xy", "s", lambda *_: 2, 2)
    assert piste.certify(problem=online, benchmark=offline).ratio == Fraction(4, 3)
    assert piste.certify(problem=online, benchmark=offline, at_most=True).ratio == 2
    only_y = dataclasses.replace(offline, cost=lambda *key: 1 if key == ("a", "b", "y") else None)
    with pytest.raises(piste.InputError, match="serves no input of 2 days"):
        piste.certify(problem=online, benchmark=only_y)


def test_a_ratio_may_be_0_or_infinite():
    free, dear = (piste.Problem("s", "x", "s", lambda *_, c=c: c, inf) for c in (0, 1))
    for coinless in (False, True):
        assert piste.certify(problem=free, benchmark=dear, deterministic=coinless).ratio == 0
    with pytest.raises(piste.InputError, match="0 on every input"):
        piste.certify(problem=dear, benchmark=free)
    with pytest.raises(piste.InputError, match="is infinite"):
        piste.certify(problem=paging(2, 4), benchmark=paging(3, 4), additive=True)


def test_a_benchmark_with_other_inputs_is_refused():
    with pytest.raises(piste.InputError, match="only the benchmark has '2'"):
        piste.certify(problem=migration(2, 2), benchmark=migration(3, 2))
