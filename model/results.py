"""What a prior-independent solve and a check return."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from piste.model.display import Printable, both, brief, encode, full, interval, scientific, table
from piste.model.instance import Instance
from piste.model.policy import Mixture

_ATOMS_SHOWN = 12


class Atom(NamedTuple):
    """The adversary picks `p`, the probability of a good day, with probability `weight`."""

    p: Fraction
    weight: Fraction


def describe_bounds(lower: Fraction | float, upper: Fraction | float, note: str) -> str:
    width = Fraction(upper) - Fraction(lower)
    finer = any((Fraction(bound) * 10**12).denominator > 1 for bound in (lower, upper))
    places = 14 if finer and width < 1e-10 else 12
    return f"Optimal ratio in {interval(lower, upper, places)}  (width {scientific(width)})\n{note}"


def describe_prior(atoms: list[tuple[str, Fraction]]) -> str:
    """The heaviest atoms, each given as (label, weight), in their own order."""
    heaviest = sorted(range(len(atoms)), key=lambda i: -atoms[i][1])[:_ATOMS_SHOWN]
    rows = [(atoms[i][0], f"probability {brief(atoms[i][1])}") for i in sorted(heaviest)]
    more = len(atoms) - len(rows)
    return table(rows, "  ") + (f"\n  ... and {more} lighter atoms (see --json)" if more else "")


@dataclass(frozen=True, repr=False)
class Solution(Printable):
    """The optimal prior-independent ratio lies in [lower, upper].

    `policy` achieves `upper` for every p in [δ, 1], and no policy beats `lower` against
    `adversary`. The bounds are fractions when `proved` and float estimates otherwise.
    """

    horizon: int
    buy_cost: Fraction
    delta: Fraction
    lower: Fraction | float
    upper: Fraction | float
    proved: bool
    policy: Mixture
    adversary: tuple[Atom, ...]
    worst_case_ratio: Fraction
    method: str
    rounds: int

    def _fields(self) -> dict[str, Any]:
        return {
            "horizon": self.horizon,
            "buy_cost": full(self.buy_cost),
            "delta": full(self.delta),
            "lower": encode(self.lower),
            "upper": encode(self.upper),
            "adversary": [{"p": full(p), "weight": full(w)} for p, w in self.adversary],
            "policy": self.policy.to_json(),
        }

    @property
    def certificate(self) -> dict[str, Any] | None:
        """The document that `check` accepts; None unless proved."""
        return certificate("prior-independent", self._fields()) if self.proved else None

    def to_json(self) -> dict[str, Any]:
        return {
            "proved": self.proved,
            **self._fields(),
            "worst_case_ratio": full(self.worst_case_ratio),
            "method": self.method,
            "rounds": self.rounds,
        }

    def __str__(self) -> str:
        span = f"[{brief(self.delta)}, 1]" if self.delta else "(0, 1]"
        note = f"Proved for every p in {span}." if self.proved else "Float estimate, not proved."
        atoms = [(f"p = {brief(p)}" if p else "p → 0", weight) for p, weight in self.adversary]
        return (
            f"Prior-independent ski rental, {Instance(self.horizon, self.buy_cost, self.delta)}\n"
            f"{describe_bounds(self.lower, self.upper, note)}\n"
            f"Worst-case ratio, for comparison: {both(self.worst_case_ratio)}\n\n"
            f"{self.policy}\n\n"
            f"The adversary's prior on p, the chance of a good day:\n{describe_prior(atoms)}"
        )


def certificate(kind: str, fields: dict[str, Any]) -> dict[str, Any]:
    return {"format": "piste-certificate", "version": 1, "kind": kind, **fields}


@dataclass(frozen=True, repr=False)
class Verdict(Printable):
    """Whether a certificate proves that the optimal ratio of `subject` is in [lower, upper]."""

    valid: bool
    kind: str
    subject: str
    lower: Fraction
    upper: Fraction
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.valid

    def to_json(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "kind": self.kind,
            "subject": self.subject,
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
        return f"Valid: the optimal ratio {claim}\nfor {self.subject}."
