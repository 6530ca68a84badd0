"""Reading exact numbers. Text is matched against a grammar and never evaluated."""

import numbers
import re
from fractions import Fraction
from typing import Any, NamedTuple, SupportsFloat, TypeAlias, cast

from flint import fmpq, fmpz

from piste.model import limits
from piste.model.errors import InputError, quote

Number: TypeAlias = str | SupportsFloat
"""What a user may pass for an exact number."""

Exact: TypeAlias = Fraction | fmpq | int

_FRACTION = re.compile(r"([+-]?)([0-9]+) */ *([0-9]+)")
_DECIMAL = re.compile(r"([+-]?)(?=[.,]?[0-9])([0-9]*)(?:[.,]([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


class Symbolic:
    """A number that depends on a parameter or an unknown. Reading and converting leave it as it is,
    so that code which was written for rationals runs on it."""

    __slots__ = ()

    @property
    def value(self) -> fmpq:
        """At the point where its comparisons are decided. No proof may rest on this."""
        raise NotImplementedError

    def constant(self, use: str) -> Fraction:
        """Its value, for a `use` that only a constant allows."""
        raise NotImplementedError


class _Reduced(NamedTuple):
    """Hands `Fraction` a pair in lowest terms, which spares it a quadratic-time gcd."""

    numerator: int
    denominator: int


numbers.Rational.register(_Reduced)

_FLINT_OR_SYMBOLIC: tuple[type, ...] = (fmpq, Symbolic)


def to_flint(value: Exact) -> fmpq:
    if isinstance(value, _FLINT_OR_SYMBOLIC):
        return cast(fmpq, value)
    return fmpq(value.numerator, value.denominator)


def float_to_flint(value: float) -> fmpq:
    """The float's own value, with no rounding."""
    return fmpq(*value.as_integer_ratio())


def to_fraction(value: Exact) -> Fraction:
    if isinstance(value, Symbolic):
        return cast(Fraction, value)
    reduced: Any = _Reduced(int(value.numerator), int(value.denominator))
    return Fraction(reduced)


def simple_fraction(value: float | Fraction, denominator: int, error: float) -> Fraction | None:
    """The nearest fraction with at most this denominator, unless it is further off than `error`."""
    near = Fraction(value).limit_denominator(denominator)
    return near if abs(near - Fraction(value)) <= error else None


def exact(value: object, name: str, digits: int = limits.DIGITS) -> Fraction:
    """Read `value` as a rational number; a float stands for its shortest decimal."""
    if isinstance(value, bool):
        raise InputError(f"{name} must be a number, not {value}.")
    if isinstance(value, Symbolic):
        return cast(Fraction, value)
    if isinstance(value, numbers.Rational | fmpq):
        number = fmpq(int(value.numerator), int(value.denominator))
    else:
        number = _parse(_spell(value), name, digits)
    size = max(abs(number.p), number.q)
    if size.bit_length() > 3 * digits and size > fmpz(10) ** digits:
        raise _too_long(name, digits)
    return to_fraction(number)


def is_truth_value(value: Any) -> bool:
    """A `bool`, or what a comparison gives in NumPy, JAX or SymPy."""
    return not isinstance(value, str) and _spell(value) in ("True", "False")


def whole(value: object, name: str, least: int, most: int) -> int:
    number = exact(value, name)
    if number.denominator != 1 or not least <= number <= most:
        raise InputError(
            f"{name} must be a whole number from {least} to {most}, not {quote(value)}."
        )
    return int(number)


def positive(value: object, name: str) -> Fraction:
    number = exact(value, name)
    if number <= 0:
        raise InputError(f"{name} must be greater than 0, not {quote(value)}.")
    return number


def probability(value: object, name: str, digits: int = limits.DIGITS) -> Fraction:
    number = exact(value, name, digits)
    if not 0 <= number <= 1:
        raise InputError(f"{name} must lie between 0 and 1, not {quote(value)}.")
    return number


def _spell(value: Any) -> str:
    if hasattr(value, "_mpf_") and getattr(value, "_prec", None) == 53:
        return repr(float(value))  # SymPy prints only 15 digits of a double
    try:
        return str(value)
    except ValueError:
        return quote(value)


def _parse(text: str, name: str, digits: int) -> fmpq:
    text = text.strip().replace("−", "-")
    if len(text) > 2 * digits + 16:
        raise _too_long(name, digits)
    if _GROUPED.fullmatch(text):
        raise InputError(
            f"{name} {quote(text)} is ambiguous: "
            f"write {text.replace(',', '')} or {text.replace(',', '.')}."
        )
    if match := _FRACTION.fullmatch(text):
        sign, top, bottom = match.groups()
        if not bottom.strip("0"):
            raise InputError(f"{name} {quote(text)} divides by zero.")
        number = fmpq(fmpz(top), fmpz(bottom))
    elif match := _DECIMAL.fullmatch(text):
        sign, units, decimals, exponent = match.groups("")
        if len(exponent) > 8 or abs(int(exponent or 0)) > digits:
            raise InputError(f"{name} {quote(text)} has an exponent past the limit of ±{digits}.")
        number = fmpz(units + decimals) * fmpq(10) ** (int(exponent or 0) - len(decimals))
    else:
        raise InputError(
            f"{name} must be a finite number such as 4, 2.5 or 5/2, not {quote(text)}."
        )
    return -number if sign == "-" else number


def _too_long(name: str, digits: int) -> InputError:
    return InputError(f"{name} is past the limit of {digits} digits.")


def read_eps(eps: object) -> float:
    gap = float(exact(eps, "Eps", limits.EPS_DIGITS))
    if gap < limits.SMALLEST_EPS:
        raise InputError(
            f"Eps {quote(eps)} cannot be reached in float64, where the smallest gap is "
            f"{limits.SMALLEST_EPS:g}; only a proved solve of ski rental by double-oracle goes "
            "lower."
        )
    return gap
