"""From float strategies to rational ones, and on to bounds that the checker accepts."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpq

from piste.model import progress
from piste.model.display import rounded
from piste.model.errors import ProofError
from piste.model.instance import Instance
from piste.model.numbers import to_flint, to_fraction
from piste.model.policy import Mixture, Plan
from piste.model.results import Atom
from piste.verify import checker
from piste.verify.checker.common import Budget
from piste.verify.checker.prior_independent import mixture_curve, rounded_value
from piste.verify.enclosure import enclose

if TYPE_CHECKING:
    from piste.numeric.game import Equilibrium


def rational(value: float) -> Fraction:
    """A small fraction if the float is one but for rounding, or else its shortest decimal."""
    near = Fraction(value).limit_denominator(100)
    return near if abs(near - value) <= 4e-15 * value else Fraction(repr(float(value)))


def distribution(weights: Iterable[float]) -> list[Fraction]:
    """Rational weights that sum to exactly 1; the heaviest absorbs the rounding."""
    result = [rational(round(float(weight), 16)) for weight in weights]
    result[result.index(max(result))] += 1 - sum(result)
    return result


def rational_policy(
    instance: Instance, plans: Sequence[Sequence[int]], weights: Iterable[float]
) -> Mixture:
    days = range(1, instance.horizon + 1)
    mixture = (
        Plan(
            weight, tuple(int(k) if k <= day else None for day, k in zip(days, plan, strict=False))
        )
        for plan, weight in zip(plans, distribution(weights), strict=True)
        if weight
    )
    ordered = tuple(sorted(mixture, key=lambda plan: -plan.weight))
    return Mixture("prior-independent", instance.horizon, instance.buy_cost, ordered)


def rational_point(p: float, delta: Fraction) -> Fraction:
    return delta if p <= float(delta) else min(max(rational(p), delta), Fraction(1))


def rational_prior(
    instance: Instance, points: Iterable[float], weights: Iterable[float]
) -> tuple[Atom, ...]:
    atoms: dict[Fraction, Fraction] = {}
    for point, weight in zip(points, distribution(weights), strict=True):
        p = rational_point(point, instance.delta)
        atoms[p] = atoms.get(p, 0) + weight
    return tuple(Atom(p, weight) for p, weight in sorted(atoms.items()) if weight)


def decimal_places(eps: float) -> int:
    """Rounding the bounds to this many places widens them by under 3% of the gap."""
    return 12 if eps >= 1e-10 else 14


def exact_bounds(
    instance: Instance, policy: Mixture, adversary: Sequence[Atom], worst_p: float, eps: float
) -> tuple[Fraction, Fraction]:
    """The bounds that these strategies give, rounded outward. `worst_p` is only a hint."""
    places = decimal_places(eps)
    progress.report("Proving the lower bound")
    atoms = [(to_flint(p), to_flint(weight)) for p, weight in adversary]
    lower = max(rounded(rounded_value(instance, atoms, up=False), places, "down"), fmpq(1))
    progress.report("Proving the upper bound")
    curve = mixture_curve(instance, [(to_flint(w), rule) for w, rule in policy.plans])
    if len(curve.pieces) == 1 and lower == 1 and curve.violation(lower, Budget()) is None:
        return Fraction(1), Fraction(1)
    upper = enclose(curve, [to_flint(rational_point(worst_p, instance.delta))], places).upper
    return to_fraction(lower), to_fraction(upper)


def bounds_of(instance: Instance, found: "Equilibrium") -> tuple[Fraction, Fraction]:
    """The exact bounds that a float equilibrium's strategies give, to 14 places."""
    policy = rational_policy(instance, found.plans.tolist(), found.plan_weights)
    prior = rational_prior(instance, found.points, found.point_weights)
    return exact_bounds(instance, policy, prior, float(found.worst_point), 0)


def require_valid(certificate: dict[str, Any] | None) -> None:
    """The last word on every result that says "proved"."""
    progress.report("Checking the certificate")
    verdict = checker.check(certificate)
    if not verdict.valid:
        raise ProofError(f"The checker rejected the result: {verdict.reason}")
