"""Every check passes as it stands, and goes red when a fault is planted in what it checks."""

import dataclasses
import math
from fractions import Fraction

import jax
import numpy as np
import pytest
from flint import fmpq

import piste
from helpers import slow
from piste.numeric.ski import batch, cover, fptas, utility_dp
from piste.numeric.ski import solving as box_solver
from piste.numeric.ski.capped.plans import PlanGame
from piste.numeric.ski.game import SkiRental
from piste.numeric.solvers import mwu, oracles
from piste.symbolic import matrix_game
from piste.symbolic.ski import bayes, costs, paper, policies
from piste.symbolic.ski.subgame import SubgameExact
from piste.verify.claims.catalogue import CATALOGUE
from piste.verify.proofs.competitive import solving


def rule(function):
    """A maker of policies that ignores its p and follows `function`."""
    return lambda _, horizon, buy_cost, *p: piste.policy(function, horizon, buy_cost)


def uniform_rows(solve, game):
    return solve(game)._replace(rows=[fmpq(1, len(game))] * len(game))


def worst_plan_only(averages, *arguments):
    plans, profiles, _, learner = averages(*arguments)
    return plans, profiles, 1.0 * (np.arange(len(plans)) == profiles.max(1).argmax()), learner


def wrong_prior(respond, horizon, buy_cost, prior):
    return respond(horizon, buy_cost, [(1 - p, weight) for p, weight in prior])


def dearer(instance):
    return dataclasses.replace(instance, buy_cost=instance.buy_cost + Fraction(1, 1000))


def without_p_1(initialise, self, *arguments):
    initialise(self, *arguments)
    self.ends = self.ends[:-1]


def longer_step(initialise, self, instance, eps):
    initialise(self, instance, 10 * eps)


def ends_only(initialise, self, *arguments):
    initialise(self, *arguments)
    self.counts = [1] * len(self.counts)


def one_plan(*thresholds):
    """A scheme that keeps the learnt prior, and plays this plan for two days."""

    def scheme(run, instance, eps):
        found = run(instance, eps)
        plan = {"plans": np.array([thresholds]), "plan_weights": np.ones(1)}
        return dataclasses.replace(found, **plan) if instance.horizon == 2 else found

    return scheme


def slower(count, instance, eps, points):
    """The same rounds for ε = 1/4, but they grow like 1/ε³."""
    return math.ceil(count(instance, eps, points) / (4 * eps))


def always_eager(respond, game, prior):
    levels = zip(respond(game, prior), game.levels, strict=False)
    return [0 * choice + level.eager[:, None] for choice, level in levels]


def without_coins(solve, contest, eps):
    coinless = solve(dataclasses.replace(contest, deterministic=True), eps)
    return dataclasses.replace(solve(contest, eps), policy=coinless.policy)


def blind_outside(solve_in, *arguments):
    found, in_box = solve_in(*arguments)
    return dataclasses.replace(found, lower=in_box), in_box


def hindsight_benchmark(_, T, B, days, p):
    """Against it the worst-case policy's ratio is flat, so every prior is a best response."""
    return sum(math.comb(T, k) * min(k, B) * p**k * (1 - p) ** (T - k) for k in range(T + 1))


# Each fault is (owner, name, replacement); the replacement gets the original as its first argument.
PAYOFF = paper, "reduced_payoff", lambda f, B, rented, k: f(B, rented + 1, k)
RATIO = paper, "ratio", lambda f, x: f(x) + f(x) / 10**9
ETA = paper, "eta", lambda f, x, k: f(x, k - 1)
HASTY = policies, "subgame_policy", rule(lambda day, k: 1)
LATE_BAYES = policies, "bayes_policy", rule(lambda day, k: day > 1)
TOTALS = costs, "totals", lambda f, *arguments: 3 * f(*arguments)
RESPONSE = bayes, "best_response", wrong_prior
RECURRENCE = paper, "expected_cost", lambda f, *arguments: f(*arguments[:-1], 1)
COVER = cover.PaperCover, "__init__", without_p_1
SWAPPED = paper, "expected_cost", lambda f, T, B, stops, p, tested: f(T, B, stops, 1 - p, tested)
ENGINE = solving, "on_the_whole_graph", without_coins
SIMPLEX = matrix_game, "solve", uniform_rows
AVERAGE = mwu, "averages", worst_plan_only
THRESHOLDS = SkiRental, "thresholds", lambda f, *arguments: f(*arguments) + 1
KERNEL_COST = SkiRental, "of", lambda f, instance, *size: f(dearer(instance), *size)
FLOAT32 = utility_dp, "utility_grid", lambda f, *a: np.asarray(f(*a)).astype(np.float32)

FAULTS = {
    "3.1": PAYOFF,
    "3.2": RATIO,
    "3.3": RATIO,
    "3.4": ETA,
    "3.5": HASTY,
    "3.6": HASTY,
    "3.7": (paper, "benchmark_ratio", lambda f, x: f(x) - fmpq(1, 10**9)),
    "4.1": AVERAGE,
    "4.2": (fptas, "round_count", lambda *_: 1),
    "4.3": (cover.PaperCover, "__init__", ends_only),
    "4.4": (paper, "lifted_equilibrium", lambda f, eps: (eps / 4, eps * 49 / 100)),
    "4.5": RESPONSE,
    "4.6": LATE_BAYES,
    "4.7": TOTALS,
    "4.8": RESPONSE,
    "4.9": THRESHOLDS,
    "4.10": SWAPPED,
    "4.11": (paper, "cost_change", lambda f, T, B, eps: (eps / T, f(T, B, eps)[1] / T)),
    "4.12": (paper, "cover_step", lambda f, T, B, eps: 10 * f(T, B, eps)),
    "4.13": COVER,
    "4.14": (fptas, "fptas", one_plan(3, 3)),
    "5.1": (policies, "worst_case_policy", rule(lambda day, k: day == 6 or k == 3)),
    "5.2": TOTALS,
    "5.3": HASTY,
    "5.4": HASTY,
    "A.1": SIMPLEX,
    "A.2": SIMPLEX,
    "A.3": SIMPLEX,
    "A.4": (matrix_game, "solve", lambda f, game: f(game)._replace(value=f(game).value + 1)),
    "B.1": AVERAGE,
    "D.1": (bayes, "piece_cost", lambda f, T, B, days, p: f(T - 1, B, days, p)),
    "F.1": RESPONSE,
    "F.2": KERNEL_COST,
    "F.3": LATE_BAYES,
    "F.4": (bayes, "piece_cost", hindsight_benchmark),
    "P1": COVER,
    "P2": THRESHOLDS,
    "P3": SWAPPED,
    "P4": (paper, "utility_bound", lambda f, T, B: B - 1),
    "X1": FLOAT32,
    "X2": (SkiRental, "profile", lambda f, game, thresholds: f(game, thresholds + 1)),
    "X3": (SkiRental, "bayes", lambda f, game, p: f(game, p, game.buying_days(p * (1 - 1e-5)))),
    "X4": THRESHOLDS,
    "X5": RATIO,
    "X6": (batch, "solve", lambda f, cases, *rest: f(list(map(dearer, cases)), *rest)),
    "X7": FLOAT32,
    "X8": (
        solving,
        "on_the_whole_graph",
        lambda f, contest, eps: f(dataclasses.replace(contest, deterministic=False), eps),
    ),
    "X9": (box_solver, "solve_in", blind_outside),
    "X10": (PlanGame, "best_response", always_eager),
    "X11": (paper, "ratio", lambda f, x: f(x) + (x.B - fmpq(5, 2)) / 10**9),
}

FURTHER_FAULTS = [
    ("3.5", ETA),
    ("3.5", (SubgameExact, "step", lambda f, policy, memory, day, k: f(policy, memory, k, k))),
    ("4.3", (paper, "moved_payoff", lambda f, eps: f(eps) * 99 / 100)),
    ("4.4", (paper, "lifted_equilibrium", lambda f, eps: (eps / 3, eps / 2))),
    ("4.6", (paper, "bayes_interval", lambda f, T, B, k: f(T + 1, B, k))),
    ("4.10", RECURRENCE),
    ("4.13", (cover.PaperCover, "__init__", longer_step)),
    ("4.14", (fptas, "fptas", one_plan(1, 3))),
    ("4.14", (fptas, "round_count", slower)),
    ("5.1", ENGINE),
    ("5.3", ENGINE),
    ("F.4", (bayes, "pieces", lambda f, *arguments: f(*arguments)[:1])),
    ("X8", ETA),
]

SLOW = {"4.9", "4.14", "P2", "X6", "X7", "X9"}  # they compile programs that no quick test needs

INSTANCES = {"4.14": (2, "3/2"), "X9": (40, 25)}


def outcome(name):
    horizon, buy_cost = INSTANCES.get(name, (6, "5/2"))
    return piste.verify_claims(name, horizon=horizon, buy_cost=buy_cost, delta=0, seed=1).outcomes[
        0
    ]


def plant(fault, monkeypatch):
    owner, attribute, wrong = fault
    original = getattr(owner, attribute)
    monkeypatch.setattr(owner, attribute, lambda *arguments: wrong(original, *arguments))
    if fault is THRESHOLDS:  # the compiled oracle would hide the fault, and then keep it
        respond = oracles._respond.__wrapped__
        monkeypatch.setattr(oracles, "_respond", jax.jit(lambda *arguments: respond(*arguments)))


@pytest.mark.slow
@pytest.mark.parametrize("name", [slow(n) if n in SLOW else n for n in CATALOGUE])
def test_a_planted_fault_turns_the_check_red(name, monkeypatch):
    sound = outcome(name)
    assert sound.expected and sound.tests > 0
    plant(FAULTS[name], monkeypatch)
    broken = outcome(name)
    assert (broken.status, broken.documented) == ("refuted", False), broken.witness


@pytest.mark.parametrize(
    ("name", "fault"), [slow(*pair) if pair[0] in SLOW else pair for pair in FURTHER_FAULTS]
)
def test_each_part_of_a_check_can_go_red(name, fault, monkeypatch):
    plant(fault, monkeypatch)
    broken = outcome(name)
    assert (broken.status, broken.documented) == ("refuted", False), broken.witness


@pytest.mark.parametrize(("name", "fault"), [("3.2", RATIO), ("3.4", ETA)])
def test_the_symbolic_proof_fails_by_itself(name, fault, monkeypatch):
    plant(fault, monkeypatch)
    assert not all(test.holds or test.erratum for test in CATALOGUE[name].once(False))


@pytest.mark.slow
def test_work_that_grows_too_fast_is_counted(monkeypatch):
    def quartic(honest, game, thresholds):
        cube = thresholds[:, None, None] * thresholds[:, None] * thresholds
        return honest(game, thresholds) + (cube[..., None] * thresholds).sum() * 0

    plant((SkiRental, "profile", quartic), monkeypatch)
    assert "the work at twice the horizon" in outcome("4.9").witness
