"""A problem with named parameters."""

import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from piste.model.errors import InputError, quote
from piste.model.general.problem import Problem

Parameters = Mapping[str, Any]
"""A value for each name: a fraction, or a function of the parameter."""


def _exactly(method: str) -> Callable[..., Any]:
    def operate(self: int, *others: Any) -> Any:
        if not all(isinstance(other, int) for other in others):
            return getattr(int, method)(self, *others)
        plain = (Fraction(int(number)) for number in (self, *others))
        return _whole(getattr(Fraction, method)(*plain))

    return operate


class Whole(int):
    """A whole parameter. It serves in `range(n + 1)`, and `n / 3` is a fraction, not a float."""

    __add__, __radd__ = _exactly("__add__"), _exactly("__radd__")
    __sub__, __rsub__ = _exactly("__sub__"), _exactly("__rsub__")
    __mul__, __rmul__ = _exactly("__mul__"), _exactly("__rmul__")
    __truediv__, __rtruediv__ = _exactly("__truediv__"), _exactly("__rtruediv__")
    __pow__, __rpow__ = _exactly("__pow__"), _exactly("__rpow__")
    __neg__ = _exactly("__neg__")


def _whole(value: Any) -> Any:
    is_whole = isinstance(value, Fraction | int) and value.denominator == 1
    return Whole(value) if is_whole else value


@dataclass(frozen=True)
class Family:
    """`member(values, horizon)` is one of its problems. A horizon of None keeps the problem's own.

    It needs a value for each of `required`. It uses those in `allowed`, or all if that is None.
    """

    member: Callable[[Parameters, float | None], Problem]
    required: Collection[str]
    allowed: Collection[str] | None

    @classmethod
    def of_function(cls, function: Callable[..., object]) -> "Family":
        """It is called with keywords."""
        listed = inspect.signature(function).parameters.values()
        named = [p for p in listed if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        takes_all = any(p.kind is p.VAR_KEYWORD for p in listed)
        required = [p.name for p in named if p.default is p.empty]
        names = [p.name for p in named]

        def member(values: Parameters, horizon: float | None) -> Problem:
            keywords = {n: _whole(v) for n, v in values.items() if takes_all or n in names}
            if "horizon" in names and "horizon" not in keywords and horizon is not None:
                keywords["horizon"] = horizon
            if "horizon" in required and "horizon" not in keywords:
                raise InputError("The family needs a horizon; give one with -T or horizon=.")
            problem = function(**keywords)
            if not isinstance(problem, Problem):
                raise InputError(f"A family must return a Problem, not {quote(problem)}.")
            return problem if horizon is None else replace(problem, horizon=horizon)

        return cls(member, set(required) - {"horizon"}, None if takes_all else names)


def require_names(given: Collection[str], families: Iterable[Family]) -> None:
    """The families need no other names than these, and use each of them."""
    unused = list(given)
    for family in families:
        if unknown := sorted(set(family.required) - set(given)):
            raise InputError(
                f"The problem has the unknown name {quote(unknown[0])}; give its values with "
                "--over or over=."
            )
        unused = [n for n in unused if family.allowed is not None and n not in family.allowed]
    if unused:
        raise InputError(f"The problem does not use the name {quote(unused[0])}.")
