"""The real roots of polynomials, isolated and compared in exact arithmetic."""

from collections.abc import Iterator
from functools import total_ordering
from itertools import pairwise
from typing import TypeAlias

from flint import fmpq, fmpq_poly, fmpz

from piste.model import limits
from piste.model.errors import WorkLimitError
from piste.model.work import WorkBudget

X = fmpq_poly([0, 1])


@total_ordering
class Root:
    """An irrational number: the real root of an irreducible polynomial that has `index` below it.

    It lies strictly between `low` and `high`, with no other root, and comparisons narrow those.
    The polynomial has coprime whole coefficients and a positive leading one, so equal numbers have
    equal polynomials and indices.
    """

    def __init__(self, polynomial: fmpq_poly, index: int, low: fmpq, high: fmpq) -> None:
        self.polynomial, self.index, self.low, self.high = polynomial, index, low, high

    def narrow(self) -> None:
        middle = (self.low + self.high) / 2
        if middle.q.bit_length() > limits.ROOT_BITS:
            raise WorkLimitError(f"Two breakpoints agree in {limits.ROOT_BITS} bits, the limit.")
        if (self.polynomial(middle) > 0) == (self.polynomial(self.low) > 0):
            self.low = middle
        else:
            self.high = middle

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Root):
            return False
        return self.index == other.index and self.polynomial == other.polynomial

    def __lt__(self, other: "Real") -> bool:
        if self == other:
            return False
        separate(self, other)
        return bool(self.high <= bounds(other)[0])

    def __float__(self) -> float:
        while (self.high - self.low) * 2**60 > abs(self.low):
            self.narrow()
        return float(self.low)


Real: TypeAlias = fmpq | Root


def bounds(number: Real) -> tuple[fmpq, fmpq]:
    return (number.low, number.high) if isinstance(number, Root) else (number, number)


def separate(first: Real, second: Real) -> None:
    """Narrow the bounds of two different numbers until the gap between them is wider than each."""
    while True:
        (a, b), (c, d) = bounds(first), bounds(second)
        if max(c - b, a - d) >= max(b - a, d - c):
            return
        wider = first if b - a > d - c else second
        assert isinstance(wider, Root)
        wider.narrow()


def real_roots(polynomial: fmpq_poly, budget: WorkBudget) -> list[Real]:
    """Each once, from the least. The polynomial must not be 0."""
    budget.spend(polynomial.length() * _steps(polynomial, 0))
    roots: list[Real] = []
    for whole_factor, _ in polynomial.numer().factor()[1]:
        factor = fmpq_poly(whole_factor)
        if factor.degree() == 1:
            roots.append(-factor[0] / factor[1])
        else:
            roots += (Root(factor, i, *ends) for i, ends in enumerate(_isolated(factor, budget)))
    return sorted(roots)


def _isolated(irreducible: fmpq_poly, budget: WorkBudget) -> Iterator[tuple[fmpq, fmpq]]:
    """An interval for each root, from the least, by bisection. No rational point is a root."""
    # By Fujiwara's bound, no root is as large as twice the greatest |a(n − k)/a(n)|^(1/k).
    leading, *others = (c.p.bit_length() for c in reversed(irreducible.coeffs()))
    bits = max((own - leading + 1) // k + 1 for k, own in enumerate(others, 1))
    reach = fmpq(fmpz(2) ** (max(bits, 0) + 1))
    stack = [(-reach, reach)]
    while stack:
        low, high = stack.pop()
        count = most_roots(irreducible, low, high, budget)
        if count == 1:
            yield low, high
        elif count > 1:
            middle = (low + high) / 2
            stack += [(middle, high), (low, middle)]


def most_roots(polynomial: fmpq_poly, low: fmpq, high: fmpq, budget: WorkBudget) -> int:
    """Descartes' rule of signs: the roots strictly between the ends are this many, or fewer by an
    even number. The substitution maps that interval to the positive numbers."""
    budget.spend(_steps(polynomial, low.height_bits() + high.height_bits()))
    on_the_unit_interval = polynomial(low + (high - low) * X)
    mapped = fmpq_poly(on_the_unit_interval.coeffs()[::-1])(X + 1)
    signs = [coefficient > 0 for coefficient in mapped.numer().coeffs() if coefficient]
    return sum(a != b for a, b in pairwise(signs))


def _steps(polynomial: fmpq_poly, point_bits: int) -> float:
    """About the microseconds that a substitution takes."""
    bits = polynomial.numer().height_bits() + polynomial.length() * point_bits
    return float(20 + polynomial.length() * (4 + bits / 25))
