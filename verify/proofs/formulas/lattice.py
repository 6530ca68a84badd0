"""From a sum of costs at one point to that sum as a function of the parameter.

Over a common denominator the costs are polynomials, and so is every sum of them with small whole
coefficients. At a point p/q with a large prime q, the coefficients of such a polynomial can be read
from its value, much like digits in base q. Work functions, lags and slopes are such sums.
"""

from collections.abc import Iterable
from functools import reduce

from flint import fmpq, fmpq_poly, fmpz

from piste.model.families.functions import RationalFunction, Trace


class CostLattice:
    def __init__(self, costs: Iterable[RationalFunction]) -> None:
        distinct = {str(cost): cost for cost in costs}.values()
        self._bottom = reduce(_lcm, (cost.bottom for cost in distinct), fmpq_poly([1]))
        tops = [cost.top * (self._bottom // cost.bottom) for cost in distinct]
        powers = range(max(1, *(top.length() for top in tops)))
        self._units = [reduce(fmpq.gcd, (top[k] for top in tops), fmpq(0)) for k in powers]
        """Each cost's coefficient of a power is a whole multiple of its unit."""
        multiples = (top[k] / self._units[k] for top in tops for k in powers[1:] if top[k])
        self.largest_digit = int(max(map(abs, multiples), default=1))

    def holds(self, function: RationalFunction) -> bool:
        """Whether what `function` gave looks like a sum of costs: whole units, and few of them."""
        top, most = function.top * (self._bottom // function.bottom), function.trace.point.q // 4
        counts = [top[k] / (unit or 1) for k, unit in enumerate(self._units)]
        return all(count.q == 1 for count in counts) and all(abs(n) < most for n in counts[1:])

    def function(self, value: fmpq, trace: Trace) -> RationalFunction:
        """It has this value at the trace's point, whether or not the value is a sum of costs."""
        point, rest = trace.point, value * self._bottom(trace.point)
        coefficients = [fmpq(0)] * len(self._units)
        for power in reversed(range(1, len(self._units))):
            if unit := self._units[power]:
                coefficients[power] = unit * _digit(rest / (unit * point**power), point.q)
                rest -= coefficients[power] * point**power
        coefficients[0] = rest
        return RationalFunction(fmpq_poly(coefficients), self._bottom, trace)


def _digit(number: fmpq, prime: fmpz) -> int:
    """The whole number nearest 0 that is congruent to it, or 0 if there is none."""
    modulus = int(prime)
    if number.q % prime == 0:
        return 0
    residue = int(number.p) * pow(int(number.q), -1, modulus) % modulus
    return residue - modulus if 2 * residue > modulus else residue


def _lcm(first: fmpq_poly, second: fmpq_poly) -> fmpq_poly:
    return first * second // first.gcd(second)
