"""From a float equilibrium to a solution, and on to a certificate that the checker accepts."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction

from flint import fmpq

from piste.model import limits
from piste.model.errors import InputError, ProofError
from piste.model.guarantee import BayesBound
from piste.model.numbers import to_flint, to_fraction
from piste.model.ski.instance import Instance
from piste.model.ski.policy import Mixture, Plan
from piste.model.ski.solution import Atom, Solution
from piste.numeric.equilibrium import Equilibrium
from piste.symbolic.ski import worst_case
from piste.verify.checker.ski.reading import Thresholds
from piste.verify.proofs.acceptance import require_valid
from piste.verify.proofs.rounding import decimal_places, distribution, rational_point
from piste.verify.proofs.ski.exact import one_rule, rational_equilibrium
from piste.verify.proofs.ski.polishing import polished
from piste.verify.proofs.ski.strategies import Strategies, reachable

_POLISHABLE = 1e-8
"""A float solve that stopped further off was cut short, and is reported as it stands."""


def rational_policy(
    instance: Instance, plans: Sequence[Sequence[int]], weights: Iterable[float]
) -> Mixture:
    return _mixture(instance, _rational_plans(instance, plans, weights))


def _rational_plans(
    instance: Instance, plans: Sequence[Sequence[int]], weights: Iterable[float]
) -> list[tuple[fmpq, Thresholds]]:
    mixture: dict[Thresholds, fmpq] = {}
    for plan, weight in zip(plans, distribution(weights), strict=True):
        thresholds = reachable(plan, instance.horizon)
        mixture[thresholds] = mixture.get(thresholds, 0) + to_flint(weight)
    return [(weight, thresholds) for thresholds, weight in mixture.items() if weight]


def _mixture(
    instance: Instance, plans: Sequence[tuple[fmpq, Thresholds]], bound: BayesBound | None = None
) -> Mixture:
    ordered = tuple(Plan(to_fraction(w), rule) for w, rule in sorted(plans, key=lambda e: -e[0]))
    name = "prior-independent"
    return Mixture(name, instance.horizon, instance.buy_cost, ordered, bayes_bound=bound)


def rational_prior(
    instance: Instance, points: Iterable[float], weights: Iterable[float]
) -> tuple[Atom, ...]:
    atoms: dict[Fraction, Fraction] = {}
    for point, weight in zip(points, distribution(weights), strict=True):
        p = rational_point(point, instance.delta)
        atoms[p] = atoms.get(p, 0) + weight
    return tuple(Atom(p, weight) for p, weight in sorted(atoms.items()) if weight)


def _strategies(instance: Instance, found: Equilibrium) -> Strategies:
    prior = rational_prior(instance, found.points, found.point_weights)
    atoms = [(to_flint(p), to_flint(weight)) for p, weight in prior]
    worst = to_flint(rational_point(float(found.worst_point), instance.delta))
    plans = _rational_plans(instance, found.plans.tolist(), found.plan_weights)
    return Strategies(instance, plans, atoms, [worst])


def bounds_of(instance: Instance, found: Equilibrium) -> tuple[Fraction, Fraction]:
    """The exact bounds that a float equilibrium's strategies give, to 14 places."""
    lower, upper = _strategies(instance, found).bounds(14)
    return to_fraction(lower), to_fraction(upper)


def solution(
    instance: Instance, found: Equilibrium, eps: float, method: str, prove: bool
) -> Solution:
    """Only double oracle's result is polished: the other methods are run to be studied."""
    worst_case_ratio = to_fraction(worst_case.ratio(instance.horizon, instance.buy_cost))

    def result(strategies: Strategies, lower: fmpq | float, upper: fmpq | float) -> Solution:
        low, high = (x if isinstance(x, float) else to_fraction(x) for x in (lower, upper))
        made = Solution(
            instance.horizon,
            instance.buy_cost,
            instance.delta,
            low,
            high,
            prove,
            _mixture(instance, strategies.plans, BayesBound(high, instance.delta)),
            tuple(Atom(to_fraction(p), to_fraction(w)) for p, w in sorted(strategies.atoms)),
            worst_case_ratio,
            method,
            found.rounds,
        )
        if prove:
            require_valid(made.certificate)
        return made

    strategies = _strategies(instance, found)
    if not prove:
        return result(strategies, found.lower, found.upper)
    if (trivial := one_rule(instance)) is not None:
        return result(trivial, fmpq(1), fmpq(1))
    polish = method == "double-oracle" and found.gap <= max(eps, _POLISHABLE)
    if polish and (exact := rational_equilibrium(strategies)) is not None:
        with suppress(ProofError, InputError):  # only a candidate
            return result(exact[0], exact[1], exact[1])
    return result(*_within(strategies, eps, polish))


def _within(strategies: Strategies, eps: float, polish: bool) -> tuple[Strategies, fmpq, fmpq]:
    """Strategies and their bounds, polished if floats do not reach the gap."""
    places, gap = decimal_places(eps), to_flint(Fraction(eps))
    if eps >= limits.SMALLEST_EPS or not polish:
        lower, upper = strategies.bounds(places, gap)
        if upper - lower <= gap or not polish:
            return strategies, lower, upper
    strategies = polished(strategies, places)
    return strategies, *strategies.bounds(places, gap)
