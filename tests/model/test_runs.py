"""Runs of policies, against their exact costs, their stored samples and sampling."""

import math
import pickle
import random
import tracemalloc
from collections import Counter
from fractions import Fraction

import pytest
from flint import fmpq

import piste
from helpers import SAMPLES, sample
from piste.model import runs
from piste.model.general.policies import StepPolicy
from piste.model.runs import Situation
from problems import example

CERTIFICATES = [
    path.name
    for path in sorted(SAMPLES.glob("*.json"))
    if sample(path.name).get("kind")
    and "problem" in sample(path.name)
    and "policy" in sample(path.name)
]
QUICK = "competitive-v1.json", "competitive-random-edges-v1.json", "competitive-symmetric-v1.json"


def some_input(policy, seed, days=12):
    rng, problem = random.Random(seed), policy.problem
    return [rng.choice(problem.inputs) for _ in range(min(days, problem.horizon))]


@pytest.mark.slow
@pytest.mark.parametrize("name", CERTIFICATES)
def test_a_certificate_of_any_kind_runs(name):
    policy = piste.policy(SAMPLES / name)
    problem, inputs = policy.problem, some_input(policy, 1)
    run, seeded, state, paid = policy.run(), policy.run(5), problem.start, 0
    amount = problem.profit or problem.cost
    for value in inputs:
        chances, to = run.feed(value), seeded.feed(value)
        assert sum(chances.values()) == 1 and chances[to] > 0
        state, paid = to, paid + amount(state, to, value)
    assert seeded.total == paid and run.total == getattr(policy, problem.noun)(inputs)
    assert pickle.loads(pickle.dumps(policy)).states(inputs) == chances


@pytest.mark.parametrize("name", [*QUICK, "problem-prior-independent-v1.json"])
def test_seeded_moves_have_the_exact_chances(name):
    policy, seeds = piste.policy(SAMPLES / name), 400
    some = (some_input(policy, seed, 2 + seed % 5) for seed in range(20))
    inputs = max(some, key=lambda each: len(policy.states(each)))
    ends = Counter(list(map(policy.run(seed).feed, inputs))[-1] for seed in range(seeds))
    chances = policy.states(inputs)
    assert ends.keys() <= chances.keys() and len(chances) > 1
    for state, chance in chances.items():
        assert abs(ends[state] / seeds - chance) <= 4 * math.sqrt(chance * (1 - chance) / seeds)


def test_the_same_seed_gives_the_same_moves_in_every_release():
    policy, inputs = piste.policy(SAMPLES / "competitive-v1.json"), ["job", "idle", "idle"] * 3
    moves = list(map(policy.run(7).feed, inputs))
    coins = [runs.coin(7, day) for day in range(1, 10)]
    for day in range(0, 9, 3):
        sleeps = coins[day + 1] < fmpq(2, 7)
        expected = ["on", sleeps, sleeps or coins[day + 2] < fmpq(2, 5)]
        assert moves[day : day + 3] == [
            "on",
            *("asleep" if each else "on" for each in expected[1:]),
        ]


@pytest.mark.parametrize("name", ["worst-case", "subgame-exact", "break-even"])
def test_a_run_of_ski_rental_agrees_with_its_season(name):
    policy, days = piste.policy(name, 9, "2.29"), "011010111"
    run, season = policy.run(), policy.start()
    for day in days:
        season.feed(day)
        assert run.feed(["bad", "good"][int(day)]).get("renting", 0) == season.waiting
    assert run.total == policy.cost(days)
    for seed in range(10):
        season, states = policy.start(seed), list(map(policy.run(seed).feed, days))
        list(map(season.feed, days))
        assert season.bought_on == (states.index("owning") + 1 if "owning" in states else None)


def test_bad_input_leaves_a_run_as_it_was():
    run = piste.policy("deterministic", problem=example("power-down", 1)).run(1)
    with pytest.raises(piste.InputError, match="'jbo' is not one of"):
        run.feed("jbo")
    assert (run.feed("job"), run.day, run.total) == ("on", 1, 4)
    with pytest.raises(piste.InputError, match="more inputs than the horizon of 1"):
        run.feed("job")


def restless(before, letter):
    """Its exact chances grow longer every day."""
    chance = fmpq(1, 3) if before.state else fmpq(2, 7)
    return [(chance, Situation(0)), (1 - chance, Situation(1))]


def test_chances_that_grow_are_rounded_only_with_no_horizon():
    policies = [
        StepPolicy(piste.Problem("ab", "x", "a", lambda *_: 1, horizon), restless)
        for horizon in (400, math.inf)
    ]
    finite, endless = (policy.run() for policy in policies)
    for _ in range(400):
        exact, rounded = finite.feed("x"), endless.feed("x")
    assert finite.exact and not endless.exact and sum(rounded.values()) == 1
    assert 0 < abs(exact["a"] - rounded["a"]) < Fraction(1, 10**18)
    assert abs(endless.total - 400) < Fraction(1, 10**100)
    assert rounded["a"].denominator < 2**512 < exact["a"].denominator


@pytest.mark.slow
@pytest.mark.parametrize("seed", [None, 3])
@pytest.mark.parametrize("name", QUICK[:2])
def test_memory_stays_flat(name, seed):
    policy = piste.policy(SAMPLES / name)
    run, inputs, sizes = policy.run(seed), some_input(policy, 2, 3000), []
    tracemalloc.start()
    for _ in range(3):
        for value in inputs:
            run.feed(value)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[2] - sizes[1] < 3000  # less than a byte for each input
