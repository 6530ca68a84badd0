"""Deciding the sign of a polynomial on an interval: quickly with balls, always with rationals."""

from collections.abc import Sequence
from typing import Any

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from piste.verify.checker.common import Budget

X = fmpq_poly([0, 1])


def from_counts(coefficients: Sequence[Any]) -> fmpq_poly:
    """Σ_j coefficients[j]·x^j·(1−x)^(n−j) in powers of x, where n + 1 coefficients are given."""
    return fmpq_poly(_flip(coefficients, -1))


def to_counts(poly: fmpq_poly, length: int) -> list[fmpq]:
    """The inverse of `from_counts`: the Bernstein coefficients, each times a binomial."""
    return _flip([poly[j] for j in range(length)], 1)


def _flip(coefficients: Sequence[Any], sign: int) -> list[fmpq]:
    """The coefficients of Σ_j coefficients[j]·x^j·(1 + sign·x)^(n−j)."""
    shifted = fmpq_poly(list(coefficients)[::-1])(X + sign)
    return [shifted[j] for j in reversed(range(len(coefficients)))]


def negative_point(poly: fmpq_poly, low: fmpq, high: fmpq, budget: Budget) -> fmpq | None:
    """A point of [low, high] where `poly` is negative, or None if there is none. Exact.

    Factors of even multiplicity do not change the sign, so they are divided out. What is left has
    simple roots, and for it bisection ends: either an interval's Bernstein coefficients are all
    non-negative, or a midpoint is negative.
    """
    if poly.length() == 0 or low == high:
        return low if poly(low) < 0 else None
    budget.spend(_effort(poly, low, high))
    odd = poly
    for factor, multiplicity in poly.factor_squarefree()[1]:
        odd //= factor ** (multiplicity - multiplicity % 2)
    stack = [(low, high)]
    while stack:
        a, b = stack.pop()
        budget.spend(_effort(odd, a, b))
        middle = (a + b) / 2
        for point in (a, b, middle):
            if poly(point) < 0:
                return point
        if any(c < 0 for c in to_counts(odd(a + (b - a) * X), odd.length())):
            stack += [(a, middle), (middle, b)]
    return None


def _effort(poly: fmpq_poly, a: fmpq, b: fmpq) -> float:
    bits = poly.numer().height_bits() + poly.length() * (a.q * b.q).bit_length()
    return 50 + poly.length() * (4 + bits / 25)


class Enclosure:
    """A function on [−1, 1] whose value at each x lies in a ball polynomial's value at x.

    Terms below 2^−bits move into the radius of the constant term, so the degree falls as the
    window narrows. All rounding is outward, and the precision affects only what gets decided.
    """

    def __init__(self, poly: arb_poly, bits: int) -> None:
        terms = poly.coeffs() or [arb(0)]
        tail, negligible = arb(0), arb((1, -bits))
        while len(terms) > 1 and abs(terms[-1].mid()) < negligible:
            tail += abs(terms.pop())
        terms[0] += arb(0, tail.upper())
        self.terms, self.poly, self.bits = terms, arb_poly(terms), bits

    @classmethod
    def of(cls, poly: fmpq_poly, low: fmpq, high: fmpq, bits: int) -> "Enclosure":
        """`poly` on [low, high], a part of [0, 1]."""
        size = poly.numer().height_bits() - poly.denom().bit_length()
        with ctx.workprec(bits + max(size, 0) + 64):
            return cls(arb_poly(poly.coeffs())(line(low, high)), bits)

    def window(self, low: fmpq, high: fmpq) -> "Enclosure":
        """The same function on [low, high], a part of [−1, 1], stretched to [−1, 1]."""
        with ctx.workprec(self.precision()):
            return Enclosure(self.poly(line(low, high)), self.bits)

    def precision(self) -> int:
        mantissa, exponent = sum(map(abs, self.terms), arb(1)).upper().man_exp()
        return self.bits + int(mantissa.bit_length() + exponent) + 32

    def doubtful_point(self, budget: Budget) -> fmpq | None:
        """None if the function is surely positive; else a point where it may not be."""
        stack = [(self, fmpq(0), fmpq(1))]
        while stack:
            part, middle, radius = stack.pop()
            budget.spend(50 + len(part.terms) * (10 + (self.bits + len(part.terms)) / 20))
            with ctx.workprec(self.bits + 64):
                if part.terms[0] > sum(map(abs, part.terms[1:]), arb(0)):
                    continue
            if not part.terms[0] > 0 or radius.q.bit_length() > self.bits:
                return middle
            stack.append((part.window(fmpq(0), fmpq(1)), middle + radius / 2, radius / 2))
            stack.append((part.window(fmpq(-1), fmpq(0)), middle - radius / 2, radius / 2))
        return None


def line(low: fmpq, high: fmpq) -> arb_poly:
    """The map from [−1, 1] onto [low, high]."""
    return arb_poly([arb((low + high) / 2), arb((high - low) / 2)])
