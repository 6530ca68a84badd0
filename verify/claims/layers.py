"""The exact layer against the JAX layer, and ski rental's audit against that of any problem."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import jax
import mpmath
import numpy as np
from flint import fmpq

from piste.model.general.policies import StepPolicy
from piste.model.general.problem import rent_or_buy
from piste.model.numbers import float_to_flint
from piste.model.ski.instance import Instance
from piste.model.ski.policy import Mixture, Plan, Policy
from piste.numeric import devices, solvers
from piste.numeric.game import MatrixGame
from piste.numeric.ski import batch, utility_dp
from piste.numeric.ski.box import bucket
from piste.numeric.ski.game import SkiRental
from piste.numeric.solvers import oracles
from piste.symbolic.ski import audit, bayes, costs, expressions, policies, worst_case
from piste.symbolic.ski.subgame import SubgameExact
from piste.verify.claims import samples
from piste.verify.claims.bayes import float_value
from piste.verify.claims.core import ANY, Case, Test, claim, close, equal
from piste.verify.claims.worst_case import reduced_game
from piste.verify.proofs.competitive import audit as general_audit

_OPTIONS: dict[str, Any] = {"level": "numeric", "hypothesis": ANY, "most": 60}


def _against_sympy(case: Case, policy: Policy, points: list[fmpq], found: Any) -> Iterator[Test]:
    cost = expressions.cost_polynomial(case.T, costs.totals(policy, costs.unfold(policy)))
    optimum = expressions.bayes_cost(case.T, case.instance.buy_cost)
    for p, ratio in zip(map(expressions.rational, points), found, strict=True):
        yield close(f"the ratio at p = {p}", ratio, cost(p) / optimum.subs(expressions.p, p))


def _matrix_product(instance: Instance, thresholds: Any, points: Any) -> Any:
    game = SkiRental.of(instance)
    days = game.box.days
    padded = np.array([k or days + 1 for k in thresholds] + [1] * (days - len(thresholds)))
    with jax.enable_x64(True):
        return oracles.payoffs(
            game, np.asarray(jax.jit(SkiRental.profile)(game, padded))[None], points
        )[0]


def _single_plan(instance: Instance, thresholds: tuple[int | None, ...]) -> Policy:
    return Mixture("plan", instance.horizon, instance.buy_cost, (Plan(Fraction(1), thresholds),))


@claim(
    "X1",
    "Polynomial, vmapped DP",
    "SymPy's cost polynomial against the vmapped DP.",
    "Random randomised policies.",
    **_OPTIONS,
)
def polynomial_and_dp(case: Case) -> Iterator[Test]:
    policy = samples.random_policy(case.instance, case.rng)
    points = [fmpq(1, 10**9), *samples.random_points(Fraction(0), 3, case.rng)]
    yield from _against_sympy(
        case, policy, points, utility_dp.ratios(policy, list(map(float, points)))
    )


@claim(
    "X2",
    "Polynomial, matrix product",
    "SymPy's cost polynomial against the matrix product.",
    "Random threshold plans.",
    **_OPTIONS,
)
def polynomial_and_product(case: Case) -> Iterator[Test]:
    thresholds = samples.random_thresholds(case.T, case.rng)
    points = [fmpq(1, 10**9), *samples.random_points(Fraction(0), 3, case.rng)]
    found = _matrix_product(case.instance, thresholds, np.array(list(map(float, points))))
    yield from _against_sympy(case, _single_plan(case.instance, thresholds), points, found)


@claim(
    "X3",
    "Bayes cost at breakpoints",
    "The exact Bayes cost against the kernel.",
    "On and beside every breakpoint.",
    **_OPTIONS,
)
def bayes_costs(case: Case) -> Iterator[Test]:
    buy_cost = case.instance.buy_cost
    ends = [0.0, *(float(piece.high) for piece in bayes.pieces(case.T, buy_cost))]
    points = np.clip(np.outer(ends, [1 - 1e-6, 1 - 2e-16, 1, 1 + 3e-16, 1 + 1e-6]).ravel(), 0, 1)
    with jax.enable_x64(True):
        found = jax.jit(SkiRental.bayes)(SkiRental.of(case.instance), np.resize(points, 320))[0]
    for p, cost in zip(points.tolist(), np.asarray(found), strict=False):
        exact = bayes.cost_over_p(case.T, buy_cost, float_to_flint(p))
        yield close(f"the kernel over the exact cost at p = {p!r}", cost / float(exact), 1)


@claim(
    "X4",
    "Best-response values",
    "The exact best response's value against the kernel's.",
    "Random priors.",
    **_OPTIONS,
)
def best_responses(case: Case) -> Iterator[Test]:
    prior = samples.random_prior(case.instance, case.rng)
    exact = bayes.best_response(case.T, case.instance.buy_cost, prior)[1]
    yield close("the kernel's value", float_value(case, prior), exact)


@claim(
    "X5",
    "Closed form, numeric game",
    "The closed-form ratio against the numeric game.",
    "Double oracle on its matrix.",
    **_OPTIONS,
)
def closed_form(case: Case) -> Iterator[Test]:
    payoffs = np.array([list(map(float, row)) for row in reduced_game(case.T, case.B)])
    padded = np.pad(payoffs, (0, bucket(case.T) - case.T), mode="edge")
    found = solvers.solve(MatrixGame(padded), "double-oracle", 1e-12)
    for bound in (found.lower, found.upper):
        yield close("a numeric bound", bound, worst_case.ratio(case.T, case.B))


@claim(
    "X6",
    "Batched, single solves",
    "Batched solves against single solves.",
    "Both to a gap of 1e-9.",
    uses_delta=True,
    **_OPTIONS,
)
def batched(case: Case) -> Iterator[Test]:
    found_on, shape = devices.find("auto"), batch.shape(case.instance)
    (found,) = batch.solve([case.instance], shape, 1e-9, found_on, len(found_on))
    single = solvers.solve(SkiRental.of(case.instance), "double-oracle", 1e-9)
    yield Test(found is not None, "the batch did not converge")
    if found is not None:
        yield close("the batch's lower bound", found.lower, single.lower, 1e-9)
        yield close("the batch's upper bound", found.upper, single.upper, 1e-9)


def _referee(instance: Instance, thresholds: tuple[int | None, ...], p: float) -> Any:
    """The ratio to 40 digits, by running the plan forwards and the Bayes rule backwards."""
    context = mpmath.MPContext()
    context.dps = 40
    good, buy = context.mpf(p), context.fdiv(*instance.buy_cost.as_integer_ratio())
    waiting, cost, optimum = [context.one], context.zero, context.zero
    for day, least in enumerate(thresholds):
        optimum = good * min(buy, 1 + optimum) + (1 - good) * optimum
        if not any(thresholds[day:]):
            waiting = [sum(waiting)]  # the count no longer matters
        renting = waiting[: least - 1] if least else waiting
        cost += good * (sum(renting) + buy * sum(waiting[len(renting) :]))
        moved = [0, *renting] + [0] * (len(waiting) - len(renting))
        waiting = [(1 - good) * a + good * b for a, b in zip([*waiting, 0], moved, strict=True)]
        while len(waiting) > 1 and not waiting[-1]:
            waiting.pop()
    return cost / optimum


def _long_horizons(deep: bool) -> Iterator[Test]:
    for horizon in (1000, 3000)[: 1 + deep]:
        instance = Instance(horizon, Fraction(horizon, 10) + Fraction(1, 3))
        yield from _refereed(
            instance, tuple(2 + t // 9 if t < horizon // 3 else None for t in range(horizon))
        )


def _refereed(instance: Instance, thresholds: tuple[int | None, ...]) -> Iterator[Test]:
    points = np.array([1e-9, 0.05, 0.11, 0.5, 1.0])
    product = _matrix_product(instance, thresholds, points)
    program = utility_dp.ratios(_single_plan(instance, thresholds), points)
    for p, by_product, by_program in zip(points.tolist(), product, program, strict=True):
        referee = _referee(instance, thresholds, p)
        yield close(f"the matrix product at T = {instance.horizon}, p = {p}", by_product, referee)
        yield close(f"the vmapped DP at T = {instance.horizon}, p = {p}", by_program, referee)


@claim(
    "X7",
    "Kernels, mpmath",
    "Both kernels against mpmath, up to T = 1,000.",
    "Threshold plans at 40 digits; the deep run goes to T = 3,000.",
    **_OPTIONS | {"most": 1000, "sparse": True, "once": _long_horizons},
)
def mpmath_referee(case: Case) -> Iterator[Test]:
    yield from _refereed(case.instance, samples.random_thresholds(case.T, case.rng))


@claim(
    "X12",
    "Both audits",
    "The audit of ski rental against that of any problem.",
    "The closed form of each subgame against an exact program over its inputs, for three policies.",
    hypothesis=ANY,
    most=7,
    sparse=True,
)
def audits(case: Case) -> Iterator[Test]:
    horizon, buy_cost = case.T, case.instance.buy_cost
    problem = rent_or_buy(horizon, buy_cost)
    for policy in (
        policies.subgame_policy(horizon, buy_cost),
        SubgameExact("subgame-exact", horizon, buy_cost),
        samples.random_policy(case.instance, case.rng),
    ):
        own = audit.audit(policy)
        other = general_audit.audit(problem, StepPolicy(problem, policy.outcomes))
        yield equal(f"the number of histories of {policy.name}", other.histories, own.histories)
        expected = {each.history: (each.ratio, each.best) for each in own.violations}
        found = {
            "".join(map(str, problem.letters(each.history))): (each.ratio, each.best)
            for each in other.violations
        }
        for history in sorted(expected.keys() | found.keys()):
            witness = f"the audits of {policy.name} differ after {history}"
            yield Test(found.get(history) == expected.get(history), witness)
