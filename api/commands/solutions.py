"""A float equilibrium of ski rental as a `Solution`, for single and batched solves alike."""

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

from piste.model import limits
from piste.model.display import scientific
from piste.model.errors import GapError, InputError, quote
from piste.model.instance import Instance
from piste.model.numbers import to_fraction, whole
from piste.model.policy import BayesBound
from piste.model.results import Solution
from piste.symbolic import worst_case
from piste.verify import prove as proofs

if TYPE_CHECKING:
    from piste.numeric.game import Equilibrium

Bounded = TypeVar("Bounded", bound=Any)

AIM = 0.9
"""The solvers aim for this share of the gap; rounding to rationals gets the rest."""


def require_provable(instance: Instance) -> None:
    if instance.horizon > limits.PROOF_HORIZON:
        raise InputError(
            f"The horizon {instance.horizon} is past the limit of {limits.PROOF_HORIZON} for a "
            "proof; only float bounds (solve --no-prove, or sweep) go further."
        )


def read_method(method: str, eps: float, max_rounds: object, general: bool) -> int | None:
    """Vet the solver's settings, and return the round limit."""
    methods = ("double-oracle", "mwu", "ellipsoid") + (() if general else ("fptas",))
    if method not in methods:
        raise InputError(f"The method is {quote(method)}, not one of {', '.join(methods)}.")
    if method == "mwu" and eps < limits.SMALLEST_MWU_EPS:
        raise InputError(
            f"Multiplicative weights cannot reach eps {eps:g}; give --eps "
            f"{limits.SMALLEST_MWU_EPS:g} or more, such as 0.01."
        )
    return None if max_rounds is None else whole(max_rounds, "The round limit", 1, 10**9)


def require_gap(result: Bounded, eps: float) -> Bounded:
    if not result.upper - result.lower <= eps:
        width = scientific(result.upper - result.lower)
        raise GapError(f"The gap {eps:g} was not reached: the bounds are {width} apart.", result)
    return result


def solution(
    instance: Instance, found: "Equilibrium", eps: float, method: str, prove: bool
) -> Solution:
    policy = proofs.rational_policy(instance, found.plans.tolist(), found.plan_weights)
    adversary = proofs.rational_prior(instance, found.points, found.point_weights)
    bounds: tuple[Fraction | float, Fraction | float] = found.lower, found.upper
    if prove:
        bounds = proofs.exact_bounds(instance, policy, adversary, float(found.worst_point), eps)
    result = Solution(
        instance.horizon,
        instance.buy_cost,
        instance.delta,
        *bounds,
        prove,
        replace(policy, bayes_bound=BayesBound(bounds[1], instance.delta)),
        adversary,
        to_fraction(worst_case.ratio(instance.horizon, instance.buy_cost)),
        method,
        found.rounds,
    )
    if prove:
        proofs.require_valid(result.certificate)
    return result
