"""Rational functions of a parameter that stand in for numbers, in code written for numbers.

Each comparison is decided at one point, and the polynomial whose sign decided it is recorded.
Between the nearest roots of those polynomials every comparison comes out the same, so the code
takes the same path there, and the functions that it computed give its results. That interval is
the *cell* of the point.
"""

import math
import numbers
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NoReturn, TypeVar

from flint import fmpq, fmpq_poly, fmpz

from piste.model import limits
from piste.model.errors import InputError, WorkLimitError
from piste.model.families import spelling
from piste.model.families.expressions import Expression
from piste.model.families.roots import X, bounds, most_roots, real_roots
from piste.model.families.spans import Span
from piste.model.numbers import Symbolic, to_fraction
from piste.model.work import WorkBudget

Result = TypeVar("Result")

_ONE = fmpq_poly([1])

_OPERATION = 8
"""Steps, of about a microsecond, for an operation on short functions."""
_LONG_BITS, _GROWTH = 200, 1.3
"""One on this many bits in all takes a step more. The time grows with this power of the length."""


class Trace:
    """The polynomials whose signs were used at `point`."""

    def __init__(self, name: str, point: fmpq, budget: WorkBudget) -> None:
        self.name, self.point, self.budget = name, point, budget
        self.polynomials: dict[tuple[int, ...], fmpq_poly] = {}
        self.refusal: InputError | None = None
        """Kept here as well as raised, since a user's code may catch it."""
        self.parameter = RationalFunction(X, _ONE, self)

    def record(self, polynomial: fmpq_poly) -> None:
        if polynomial.degree() > 0:
            self.polynomials[tuple(map(int, polynomial.numer().coeffs()))] = polynomial

    def cell(self, within: Span) -> Span:
        """The part of a span around the point in which no recorded polynomial changes its sign."""
        point, cell = self.point, within
        if any(polynomial(point) == 0 for polynomial in self.polynomials.values()):
            return Span(point, point)
        for polynomial in sorted(self.polynomials.values(), key=fmpq_poly.degree):
            low, high = bounds(cell.low)[0], bounds(cell.high)[1]
            at_an_end = polynomial(low) == 0 or polynomial(high) == 0
            if not at_an_end and most_roots(polynomial, low, high, self.budget) == 0:
                continue
            for root in real_roots(polynomial, self.budget):
                if root < point:
                    cell &= Span(root, cell.high, has_low=False)
                else:
                    cell &= Span(cell.low, root, has_high=False)
        return cell


def cells(
    name: str, span: Span, run: Callable[[Any], Result], budget: WorkBudget, backwards: bool = False
) -> Iterator[tuple[Span, Result]]:
    """Cut a span into cells, in order, each with what `run` gives for the parameter there.

    For a cell of one point, `run` gets a plain fraction.
    """
    stack: list[Span | tuple[Span, Result]] = [span]
    while stack:
        part = stack.pop()
        if not isinstance(part, Span):
            yield part
        elif part.is_empty:
            continue
        elif part.is_point:
            yield part, run(to_fraction(part.sample()))
        else:
            trace = Trace(name, part.sample(), budget)
            result = run(trace.parameter)
            cell = trace.cell(part)
            parts = part.before(cell), cell if cell.is_point else (cell, result), part.after(cell)
            stack += parts if backwards else reversed(parts)


def function_of(text: str, name: str, point: fmpq) -> "RationalFunction":
    """The function that a formula is at this point."""
    parameter = Trace(name, point, WorkBudget()).parameter
    formula = Expression.parse(text, "The formula", limits.CERTIFICATE_DIGITS)
    function: RationalFunction = 0 * parameter + formula.at({name: parameter})
    return function


def _operator(method: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Takes any rational as the other operand. A float would round, so it is refused."""

    def operate(self: "RationalFunction", other: Any) -> Any:
        if isinstance(other, float):
            self.refuse(f"it meets the float {other}, and floats round; use a Fraction")
        function = self.like(other)
        return NotImplemented if function is None else method(self, function)

    return operate


def _comparison(test: Callable[[Any], bool]) -> Callable[[Any, Any], Any]:
    """As for a `Fraction`, a float counts with its exact binary value."""

    def compare(self: "RationalFunction", other: Any) -> Any:
        if isinstance(other, float):
            if not math.isfinite(other):
                return test(-other)
            other = Fraction(other)
        function = self.like(other)
        if function is None and isinstance(other, numbers.Number):
            self.refuse(f"it is compared with a number of the type {type(other).__name__}")
        return NotImplemented if function is None else test(self.minus(function).sign())

    return compare


class RationalFunction(Symbolic):
    """`top`/`bottom` in lowest terms, with a monic `bottom`.

    Each divisor's sign is recorded, so no function has a pole in the cell, and its sign changes
    only at a root of its `top`.
    """

    __slots__ = ("bottom", "top", "trace")

    def __init__(self, top: fmpq_poly, bottom: fmpq_poly, trace: Trace) -> None:
        length = top.length() + bottom.length()
        bits = max(_bits(top), _bits(bottom))
        _require_size(length - 2, bits)
        trace.budget.spend(_OPERATION + (length * bits / _LONG_BITS) ** _GROWTH)
        if not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top // common, bottom // common
        self.top, self.bottom, self.trace = top, bottom, trace

    def like(self, value: object) -> "RationalFunction | None":
        """A rational as a constant function. None for what is neither."""
        if isinstance(value, RationalFunction):
            if value.trace is not self.trace:
                self.refuse("a value of it was kept from an earlier call")
            return value
        if isinstance(value, numbers.Rational):
            value = fmpq(int(value.numerator), int(value.denominator))
        if isinstance(value, fmpq | fmpz):
            return RationalFunction(fmpq_poly([value]), _ONE, self.trace)
        return None

    @property
    def value(self) -> fmpq:
        return self.top(self.trace.point) / self.bottom(self.trace.point)

    def sign(self) -> int:
        self.trace.record(self.top)
        value = self.value
        return (value > 0) - (value < 0)

    def refuse(self, cause: str) -> NoReturn:
        self.trace.refusal = InputError(
            f"The family cannot be followed exactly in {self.trace.name}: {cause}."
        )
        raise self.trace.refusal

    def constant(self, use: str) -> Fraction:
        if self.top.degree() > 0 or self.bottom.degree() > 0:
            self.refuse(use)
        return to_fraction(self.value)

    def height_bits(self) -> int:
        return max(_bits(self.top), _bits(self.bottom))

    def minus(self, other: "RationalFunction") -> "RationalFunction":
        if self.bottom == other.bottom:
            return RationalFunction(self.top - other.top, self.bottom, self.trace)
        top = self.top * other.bottom - other.top * self.bottom
        return RationalFunction(top, self.bottom * other.bottom, self.trace)

    @_operator
    def _plus(self, other: "RationalFunction") -> "RationalFunction":
        if self.bottom == other.bottom:
            return RationalFunction(self.top + other.top, self.bottom, self.trace)
        return self.minus(-other)

    def __add__(self, other: Any) -> Any:
        """A forbidden move stays forbidden when a cost is added to it."""
        return other if isinstance(other, float) and math.isinf(other) else self._plus(other)

    def _times(self, other: "RationalFunction") -> "RationalFunction":
        return RationalFunction(self.top * other.top, self.bottom * other.bottom, self.trace)

    def _over(self, other: "RationalFunction") -> "RationalFunction":
        if other.sign() == 0:
            raise ZeroDivisionError("division by zero")
        return RationalFunction(self.top * other.bottom, self.bottom * other.top, self.trace)

    def __neg__(self) -> "RationalFunction":
        return RationalFunction(-self.top, self.bottom, self.trace)

    def __pos__(self) -> "RationalFunction":
        return self

    def __abs__(self) -> "RationalFunction":
        return -self if self.sign() < 0 else self

    def __pow__(self, exponent: Any) -> Any:
        if isinstance(exponent, RationalFunction):
            exponent = exponent.constant("it stands as an exponent")
        if not isinstance(exponent, numbers.Rational) or exponent.denominator != 1:
            self.refuse(f"it is raised to the power {exponent}, which is not a whole number")
        whole = int(exponent.numerator)
        times = abs(whole)
        degree = max(self.top.degree(), 0) + self.bottom.degree()
        _require_size(times * degree, times * self.height_bits())
        power = RationalFunction(self.top**times, self.bottom**times, self.trace)
        return 1 / power if whole < 0 else power

    def __rpow__(self, base: Any) -> Any:
        return base ** self.constant("it stands as an exponent")

    def __floor__(self) -> int:
        whole = int(self.value.floor())
        for step in (whole, whole + 1):
            (self - step).sign()
        return whole

    def __ceil__(self) -> int:
        return -math.floor(-self)

    def __trunc__(self) -> int:
        return math.ceil(self) if self.sign() < 0 else math.floor(self)

    def __round__(self, places: int | None = None) -> int | Fraction:
        """A tie goes to the even neighbour, as for a `Fraction`."""
        scale = Fraction(10) ** (places or 0)
        nearest: int = math.floor(self * scale + Fraction(1, 2))
        if (self * scale - nearest + Fraction(1, 2)).sign() == 0:
            nearest -= nearest % 2
        return nearest if places is None else nearest / scale

    def __bool__(self) -> bool:
        return self.sign() != 0

    def __float__(self) -> float:
        return float(self.constant("it is turned into a float, as by math.sqrt or float()"))

    def __hash__(self) -> int:
        return hash(self.constant("it is looked up in a set, a dict or a cache"))

    @property
    def numerator(self) -> int:
        return self.constant("it must be a whole number; sweep can vary a size").numerator

    @property
    def denominator(self) -> int:
        return self.constant("it must be a whole number; sweep can vary a size").denominator

    def __deepcopy__(self, _: object) -> "RationalFunction":
        """A copy must report to the same trace."""
        return self

    def __reduce__(self) -> NoReturn:
        self.refuse("it is pickled")

    def __copy__(self) -> "RationalFunction":
        return self

    def __repr__(self) -> str:
        return spelling.quotient(self.top, self.bottom, self.trace.name)

    __int__ = __trunc__
    __radd__ = __add__
    __sub__ = _operator(minus)
    __rsub__ = _operator(lambda a, b: b - a)
    __mul__ = __rmul__ = _operator(_times)
    __truediv__ = _operator(_over)
    __rtruediv__ = _operator(lambda a, b: b / a)
    __floordiv__ = _operator(lambda a, b: math.floor(a / b))
    __rfloordiv__ = _operator(lambda a, b: math.floor(b / a))
    __mod__ = _operator(lambda a, b: a - b * (a // b))
    __rmod__ = _operator(lambda a, b: b - a * (b // a))
    __eq__ = _comparison(lambda sign: sign == 0)
    __ne__ = _comparison(lambda sign: sign != 0)
    __lt__ = _comparison(lambda sign: sign < 0)
    __le__ = _comparison(lambda sign: sign <= 0)
    __gt__ = _comparison(lambda sign: sign > 0)
    __ge__ = _comparison(lambda sign: sign >= 0)


def _bits(polynomial: fmpq_poly) -> int:
    return int(polynomial.numer().height_bits() + polynomial.denom().bit_length())


def _require_size(degree: int, bits: int) -> None:
    if degree > limits.FORMULA_DEGREE or bits > limits.EXPRESSION_BITS:
        raise WorkLimitError(
            f"A formula is past the limit of degree {limits.FORMULA_DEGREE}, or of "
            f"{limits.EXPRESSION_BITS} bits in a coefficient."
        )
