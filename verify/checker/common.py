"""What the rules for every kind of certificate share."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq, fmpz

from piste.model import limits
from piste.model.display import brief, decimal, scientific, short
from piste.model.document import Field
from piste.model.errors import InputError, WorkLimitError
from piste.model.general.problem import Problem
from piste.model.numbers import to_flint
from piste.model.work import WorkBudget


class Rejected(Exception):
    """The certificate is well formed, but it does not prove its claim."""


class Budget(WorkBudget):
    """The checker's: no file can keep it busy for long, and no clock can change a verdict."""

    def __init__(self, steps: float = limits.CHECK_STEPS) -> None:
        super().__init__(
            steps,
            complaint="Deciding these bounds is past the checker's work limit; "
            "use shorter numbers or leave a little room between a bound and the true value.",
        )


def common_denominator(values: Sequence[fmpq]) -> fmpz:
    result = fmpz(1)
    for value in values:
        result = result.lcm(value.q)
        if result.bit_length() * 0.30103 > limits.COMMON_DENOMINATOR_DIGITS:
            raise WorkLimitError(
                "The common denominator of a list of numbers is past the limit of "
                f"{limits.COMMON_DENOMINATOR_DIGITS} digits."
            )
    return result


def require_distribution(weights: Sequence[fmpq], name: str) -> None:
    common_denominator(weights)
    if any(weight < 0 for weight in weights):
        raise Rejected(f"{name} include the negative weight {short(min(weights))}.")
    total = sum(weights, fmpq(0))
    if total != 1:
        raise Rejected(f"{name} sum to {short(total)}, which misses 1 by {scientific(total - 1)}.")


def upper_fails(where: str, ratio: fmpq, upper: fmpq, noun: str = "ratio") -> Rejected:
    return Rejected(
        f"the upper bound {brief(upper, 12)} fails {where}: the policy's {noun} there is "
        f"{decimal(ratio, 12)}, higher by {scientific(ratio - upper)}."
    )


def lower_fails(rival: str, ratio: fmpq, lower: fmpq, noun: str = "ratio") -> Rejected:
    return Rejected(
        f"the lower bound {brief(lower, 12)} fails: against the adversary, {rival} has {noun} "
        f"{decimal(ratio, 12)}, lower by {scientific(lower - ratio)}."
    )


@dataclass(frozen=True)
class ClaimedBounds:
    """The optimal ratio of `subject` lies in [lower, upper]."""

    subject: str
    lower: fmpq
    upper: fmpq


def rational(field: Field, digits: int = limits.CERTIFICATE_DIGITS) -> fmpq:
    return to_flint(field.number(digits))


def require_noun(problem: Problem, noun: str, kind: str) -> None:
    """A kind that is about costs must not be taken to be about profits, nor the reverse."""
    if problem.noun != noun:
        raise InputError(
            f"A certificate of the kind {kind!r} is about {noun}s, but its problem has "
            f"{problem.noun}s."
        )
