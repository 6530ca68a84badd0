"""What a policy is proved to achieve, on any days and on independent ones."""

from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from piste.model import limits
from piste.model.display import brief, decimal, encode, full
from piste.model.errors import InputError
from piste.model.general.policies import ProblemPolicy
from piste.model.guarantee import BayesBound
from piste.model.numbers import to_fraction
from piste.model.ski.capped import CappedPolicy
from piste.model.ski.instance import Instance
from piste.model.ski.policy import Mixture, Policy
from piste.symbolic.ski import costs
from piste.verify.proofs.ski.worst_case import certify

COLUMNS = "any days", "independent days"
LEGEND = (
    "The last two columns are guarantees for a policy that is followed from day 1.\n"
    "Any days: its expected cost is at most this multiple of the best cost in hindsight.\n"
    "Independent days: the same, against one who knows p, the chance of a good day."
)


def legend(noun: str) -> str:
    """For a user's problem, whose moves have costs or profits."""
    bound = (
        "cost is at most this multiple of" if noun == "cost" else "profit, times this, is at least"
    )
    return (
        "The last two columns are guarantees for a policy that is followed from day 1.\n"
        f"Any days: its expected {bound} the best {noun} in hindsight.\n"
        "Independent days: the same, against one who knows p, the chances of the inputs."
    )


class Guarantee(NamedTuple):
    """`worst_case_ratio` is None if it is not known, or past the limit on exact work."""

    worst_case_ratio: Fraction | None
    bayes_bound: BayesBound | None

    @classmethod
    def of(cls, policy: Policy) -> "Guarantee":
        return cls(_worst_case_ratio(policy), policy.bayes_bound)

    @classmethod
    def stated(cls, policy: ProblemPolicy) -> "Guarantee":
        return cls(policy.worst_case_ratio, policy.bayes_bound)

    def to_json(self) -> dict[str, Any]:
        ratio = None if self.worst_case_ratio is None else full(self.worst_case_ratio)
        if self.bayes_bound is None:
            return {"worst_case_ratio": ratio}
        upper, low, high = self.bayes_bound
        bound = {"bayes_ratio": encode(upper), "p": [full(low), full(high)]}
        return {"worst_case_ratio": ratio, **bound, "proved": not isinstance(upper, float)}

    def cells(self) -> list[str]:
        worst, bound = self
        return [
            "not computed" if worst is None else decimal(worst, 4, "up"),
            "" if bound is None else f"{decimal(bound.upper, 4, 'up')} {_scope(bound)}",
        ]


def _scope(bound: BayesBound) -> str:
    if bound.low == bound.high:
        return f"if p = {brief(bound.low)}"
    scope = f"for p ≥ {brief(bound.low)}" if bound.low else "for every p"
    return scope + ", not proved" * isinstance(bound.upper, float)


@lru_cache(maxsize=1)
def _optimal_ratio(instance: Instance) -> Fraction:
    """Several policies share it."""
    return certify(instance).ratio


def _worst_case_ratio(policy: Policy) -> Fraction | None:
    if isinstance(policy, CappedPolicy):
        return policy.robustness
    if isinstance(policy, Mixture):
        return policy.worst_case_ratio
    horizon, counts = policy.horizon, min(policy.horizon, int(policy.buy_cost))
    with suppress(InputError):  # past a limit
        if policy.worst_case_optimal:
            return _optimal_ratio(Instance(horizon, policy.buy_cost))
        if horizon * (horizon + counts**2) <= limits.GUARANTEE_WORK:
            return to_fraction(costs.worst_input(policy, costs.unfold(policy))[0])
    return None
