"""Arithmetic in named parameters, such as "2*w + 1". The text is parsed, and never run as code."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from piste.model import limits
from piste.model.errors import InputError, WorkLimitError, quote
from piste.model.numbers import Symbolic, exact, to_fraction
from piste.model.work import WorkBudget

_NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{_NAME.pattern}|\*\*|\S")

_LARGEST_HARMONIC = 10_000

_LONGEST_NAME = 40
_RESERVED = ("none", "true", "false", "inf", "infinity")
"""As text, a parameter with such a name could be taken for a forbidden move or a truth value."""

_LONG_BITS = 400
"""An operation on fractions this long takes a step more. The time grows with the length squared."""


def is_name(text: object) -> bool:
    """Whether a parameter may be called so."""
    if not isinstance(text, str) or text.lower() in _RESERVED:
        return False
    return len(text) <= _LONGEST_NAME and _NAME.fullmatch(text) is not None


class PoleError(InputError):
    """An expression divides by zero at these values of its parameters."""


def _whole(value: Any, what: str) -> int:
    if isinstance(value, Symbolic):
        value = value.constant(f"it stands as {what}")
    if value.denominator != 1:
        raise InputError(f"{what} must be a whole number, not {quote(value)}.")
    return int(value)


def _power(base: Any, exponent: Any) -> Any:
    times = _whole(exponent, "an exponent")
    if not isinstance(base, Symbolic):
        _require_short(abs(times) * (_bits(base) - 1))
    return base**times


def _harmonic(count: Any) -> Fraction:
    terms = _whole(count, "the argument of a harmonic number")
    if not 0 <= terms <= _LARGEST_HARMONIC:
        raise InputError(f"a harmonic number has 0 to {_LARGEST_HARMONIC} terms.")
    return to_fraction(fmpq.harmonic(terms))


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _require_short(bits: int) -> None:
    if bits > limits.EXPRESSION_BITS:
        raise WorkLimitError(
            f"A number in an expression is past the limit of {limits.EXPRESSION_BITS} bits."
        )


_SUMS = {"+": operator.add, "-": operator.sub}
_PRODUCTS = {"*": operator.mul, "/": operator.truediv}
_OF_SEVERAL: dict[str, Callable[..., Any]] = {"min": min, "max": max}
_OF_ONE: dict[str, Callable[[Any], Any]] = {
    "floor": lambda value: Fraction(math.floor(value)),
    "ceil": lambda value: Fraction(math.ceil(value)),
    "abs": abs,
    "H": _harmonic,
    "harmonic": _harmonic,
}


class _Call(NamedTuple):
    function: Callable[..., Any]
    arguments: int


@dataclass(frozen=True)
class Expression:
    """`steps` are its numbers, names and operations in postfix order. `what` starts any message."""

    text: str
    what: str
    steps: tuple[Fraction | str | _Call, ...]

    @classmethod
    def parse(cls, text: str, what: str, digits: int = limits.DIGITS) -> "Expression":
        return cls(text, what, _Parser(text, what, digits).parsed())

    @property
    def names(self) -> set[str]:
        return {step for step in self.steps if isinstance(step, str)}

    def at(self, values: Mapping[str, Any], budget: WorkBudget | None = None) -> Any:
        """Its exact value. The `values` are fractions, or symbolic numbers."""
        if unknown := sorted(self.names - values.keys()):
            raise InputError(
                f"{self.what} has the unknown name {quote(unknown[0])}, in {quote(self.text)}."
            )
        stack: list[Any] = []
        longest = 0
        try:
            for step in self.steps:
                if isinstance(step, _Call):
                    stack[-step.arguments :] = [step.function(*stack[-step.arguments :])]
                else:
                    stack.append(values[step] if isinstance(step, str) else step)
                if isinstance(stack[-1], Fraction):
                    _require_short(_bits(stack[-1]))
                    longest = max(longest, _bits(stack[-1]))
                if budget is not None:
                    budget.spend(2 + (longest / _LONG_BITS) ** 2)
        except ZeroDivisionError:
            raise PoleError(f"{self.what} {quote(self.text)} divides by zero.") from None
        except WorkLimitError:
            raise
        except InputError as error:
            raise InputError(f"{self.what} {quote(self.text)} fails: {error}") from None
        return stack[0]


class _Parser:
    """Recursive descent, with a method for each level of precedence."""

    def __init__(self, text: str, what: str, digits: int) -> None:
        self._text, self._what, self._digits = text, what, digits
        self._tokens = ["", *reversed(_TOKEN.findall(text.replace("−", "-")))]  # "" is the end
        self._steps: list[Fraction | str | _Call] = []
        self._depth = 0

    def parsed(self) -> tuple[Fraction | str | _Call, ...]:
        self._sum()
        if self._tokens[-1]:
            raise self._expected("an operator such as *")
        return tuple(self._steps)

    def _take(self, *options: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in options else None

    def _sum(self) -> None:
        self._product()
        while sign := self._take(*_SUMS):
            self._product()
            self._steps.append(_Call(_SUMS[sign], 2))

    def _product(self) -> None:
        self._signed()
        while sign := self._take(*_PRODUCTS):
            self._signed()
            self._steps.append(_Call(_PRODUCTS[sign], 2))

    def _signed(self) -> None:
        """-a^b^c is -(a^(b^c))."""
        self._depth += 1
        if self._depth > limits.NESTING:
            raise self._wrong(f"it is nested more than {limits.NESTING} deep")
        if sign := self._take(*_SUMS):
            self._signed()
            if sign == "-":
                self._steps.append(_Call(operator.neg, 1))
        else:
            self._atom()
            if self._take("^", "**"):
                self._signed()
                self._steps.append(_Call(_power, 2))
        self._depth -= 1

    def _atom(self) -> None:
        if self._take("("):
            self._sum()
            self._close()
        elif _NUMBER.fullmatch(self._tokens[-1]):
            self._steps.append(exact(self._tokens.pop(), self._what, self._digits))
        elif _NAME.fullmatch(self._tokens[-1]):
            name = self._tokens.pop()
            self._steps.append(self._call(name) if self._take("(") else name)
        else:
            raise self._expected("a number or a name")

    def _call(self, name: str) -> _Call:
        if name not in _OF_ONE and name not in _OF_SEVERAL:
            known = ", ".join([*_OF_SEVERAL, *_OF_ONE])
            raise self._wrong(f"{quote(name)} is none of the functions {known}")
        self._sum()
        count = 1
        while self._take(","):
            self._sum()
            count += 1
        self._close()
        if (count == 1) != (name in _OF_ONE):
            wanted = "one argument" if name in _OF_ONE else "two or more arguments"
            raise self._wrong(f"{name} takes {wanted}")
        return _Call((_OF_ONE | _OF_SEVERAL)[name], count)

    def _close(self) -> None:
        if not self._take(")"):
            raise self._expected("a closing bracket")

    def _expected(self, thing: str) -> InputError:
        place = f"before {quote(self._tokens[-1])}" if self._tokens[-1] else "at the end"
        return self._wrong(f"{thing} is missing {place}")

    def _wrong(self, cause: str) -> InputError:
        return InputError(f"{self._what} {quote(self._text)} cannot be read: {cause}.")


class Expressions:
    """The texts of one problem or certificate, each parsed once."""

    def __init__(self) -> None:
        self._parsed: dict[str, Expression] = {}

    def parse(self, text: str, what: str, digits: int = limits.DIGITS) -> Expression:
        """A plain number is read as it is everywhere else, decimal comma and all."""
        if text not in self._parsed:
            try:
                self._parsed[text] = Expression(text, what, (exact(text, what, digits),))
            except InputError:
                self._parsed[text] = Expression.parse(text, what, digits)
        return self._parsed[text]

    @property
    def names(self) -> set[str]:
        """In all the texts so far."""
        return {name for expression in self._parsed.values() for name in expression.names}

    def reader(
        self, values: Mapping[str, Any], budget: WorkBudget | None = None
    ) -> Callable[[str, str, int], Any]:
        """For a `Field`: from a text, its name and a limit on digits to its value."""
        known: dict[str, Any] = {}

        def read(text: str, what: str, digits: int) -> Any:
            if text not in known:
                known[text] = self.parse(text, what, digits).at(values, budget)
            return known[text]

        return read
