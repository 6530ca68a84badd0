"""A float equilibrium of ski rental as a `Solution`, for single and batched solves alike."""

from fractions import Fraction
from typing import TYPE_CHECKING

from piste.model import limits
from piste.model.errors import InputError
from piste.model.instance import Instance
from piste.model.numbers import to_fraction
from piste.model.results import Solution
from piste.symbolic import worst_case
from piste.verify import prove as proofs

if TYPE_CHECKING:
    from piste.numeric.game import Equilibrium

AIM = 0.9
"""The solvers aim for this share of the gap; rounding to rationals gets the rest."""


def require_provable(instance: Instance) -> None:
    if instance.horizon > limits.PROOF_HORIZON:
        raise InputError(
            f"The horizon {instance.horizon} is past the limit of {limits.PROOF_HORIZON} for a "
            "proof; only float bounds (solve --no-prove, or sweep) go further."
        )


def within(lower: Fraction | float, upper: Fraction | float, eps: float) -> bool:
    return upper - lower <= eps


def solution(
    instance: Instance, found: "Equilibrium", eps: float, method: str, prove: bool
) -> Solution:
    policy = proofs.rational_policy(instance, found.plans.tolist(), found.plan_weights)
    adversary = proofs.rational_prior(instance, found.points, found.point_weights)
    bounds: tuple[Fraction | float, Fraction | float] = sorted_bounds(found)
    if prove:
        bounds = proofs.exact_bounds(instance, policy, adversary, float(found.worst_point), eps)
    result = Solution(
        instance.horizon,
        instance.buy_cost,
        instance.delta,
        *bounds,
        prove,
        policy,
        adversary,
        to_fraction(worst_case.ratio(instance.horizon, instance.buy_cost)),
        method,
        found.rounds,
    )
    if prove:
        proofs.require_valid(result.certificate)
    return result


def sorted_bounds(found: "Equilibrium") -> tuple[float, float]:
    """Rounding error can swap two float bounds that meet."""
    return min(found.lower, found.upper), max(found.lower, found.upper)
