"""A problem with named parameters."""

import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from piste.model.errors import InputError, quote
from piste.model.general.problem import Problem

Parameters = Mapping[str, Any]
"""A value for each name: a fraction, or a function of the parameter."""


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
            keywords = {name: v for name, v in values.items() if takes_all or name in names}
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
