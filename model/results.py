"""What the results of every problem family share, and the verdict of a check."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from piste.model.display import Printable, both, brief, full, interval, scientific, table

_ATOMS_SHOWN = 12


def on_a_cover(is_regret: bool) -> str:
    """What stands for "optimal ratio" or "least regret" where the adversary was held to a cover."""
    noun = "regret" if is_regret else "value"
    return f"{noun} on a finite cover, only a lower bound for the problem,"


def describe_bounds(
    lower: Fraction | float, upper: Fraction | float, note: str, lead: str = "Optimal ratio"
) -> str:
    width = Fraction(upper) - Fraction(lower)
    finer = any((Fraction(bound) * 10**12).denominator > 1 for bound in (lower, upper))
    places: int | None = 14 if finer and width < 1e-10 else 12
    if isinstance(upper, Fraction) and 0 < width * 10**14 < 1:
        places = None  # as many as it takes
    return f"{lead} in {interval(lower, upper, places)}  (width {scientific(width)})\n{note}"


def describe_prior(atoms: list[tuple[str, Fraction]]) -> str:
    """The heaviest atoms, each given as (label, weight), in their own order."""
    heaviest = sorted(range(len(atoms)), key=lambda i: -atoms[i][1])[:_ATOMS_SHOWN]
    rows = [(atoms[i][0], f"probability {brief(atoms[i][1])}") for i in sorted(heaviest)]
    more = len(atoms) - len(rows)
    return table(rows, "  ") + (f"\n  ... and {more} lighter atoms (see --json)" if more else "")


def certificate(kind: str, fields: dict[str, Any]) -> dict[str, Any]:
    return {"format": "piste-certificate", "version": 1, "kind": kind, **fields}


@dataclass(frozen=True, repr=False)
class Verdict(Printable):
    """Whether a certificate proves that the optimal ratio of `subject` is in [lower, upper].

    With the `scope` "cover", that is the value on a finite cover, and the problem's may be higher.
    """

    valid: bool
    kind: str
    subject: str
    lower: Fraction
    upper: Fraction
    reason: str | None = None
    scope: str | None = None
    quantity: str = "optimal ratio"
    """What the bounds are on."""

    def __bool__(self) -> bool:
        return self.valid

    def to_json(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "kind": self.kind,
            "subject": self.subject,
            **({} if self.scope is None else {"scope": self.scope}),
            **({} if self.quantity == Verdict.quantity else {"quantity": self.quantity}),
            "lower": full(self.lower),
            "upper": full(self.upper),
            **({} if self.valid else {"reason": self.reason}),
        }

    def __str__(self) -> str:
        if not self.valid:
            return f"Rejected: {self.reason}"
        exact = self.lower == self.upper
        claim = (
            f"is {both(self.lower, 12)}" if exact else f"is in {interval(self.lower, self.upper)}"
        )
        quantity = self.quantity
        if self.scope == "cover":
            quantity = on_a_cover(is_regret=quantity != Verdict.quantity)
        return f"Valid: the {quantity} {claim}\nfor {self.subject}."
