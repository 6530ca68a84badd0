"""Problems from TOML files, or by name."""

import dataclasses
import os
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from piste.files.read import PathLike, decode, read_bytes
from piste.model import limits
from piste.model.document import Field
from piste.model.errors import InputError, quote
from piste.model.general.document import read_problem, written_amounts
from piste.model.general.problem import Problem, read_horizon
from piste.model.numbers import Number

if TYPE_CHECKING:
    from piste.model.families.family import Family, Parameters

FamilySource: TypeAlias = Callable[..., Problem] | Problem | PathLike

_LINE = 4000
"""tomllib takes quadratic time in the length of a dotted key."""


def load_problem(source: Problem | PathLike, horizon: Number | None = None) -> Problem:
    """A problem from a TOML file, or one of `piste.problems` by a name such as "paging:3,4".

    A file of that name comes first. `horizon`, if given, replaces the problem's own.
    """
    days = None if horizon is None else read_horizon(horizon)
    if isinstance(source, Problem):
        return source if days is None else dataclasses.replace(source, horizon=days)
    if isinstance(source, str) and _is_name(source):
        from piste.model.general.names import named_problem

        return named_problem(source, days)
    return read_problem(Field(_toml(source)), days, Path(source).stem)


def load_family(source: FamilySource) -> "Family":
    """From a function, or from a file or a name that has expressions in place of numbers."""
    from piste.model.families.expressions import Expressions
    from piste.model.families.family import Family
    from piste.model.general.names import named_call, named_problem

    if isinstance(source, Problem):
        return Family(lambda _, horizon: load_problem(source, horizon), (), ())
    if callable(source):
        return Family.of_function(source)
    expressions = Expressions()
    if isinstance(source, str) and _is_name(source):
        what = "The argument"
        named_call(source, None, lambda text: expressions.parse(text, what))

        def member(values: "Parameters", horizon: float | None) -> Problem:
            return named_problem(source, horizon, lambda t: expressions.parse(t, what).at(values))

    else:
        document = _toml(source)
        for amount in written_amounts(Field(document)):
            expressions.parse(amount.text(), amount.name)

        def member(values: "Parameters", horizon: float | None) -> Problem:
            root = Field(document, "", expressions.reader(values))
            return read_problem(root, horizon, Path(source).stem)

    return Family(member, expressions.names, expressions.names)


def _toml(source: PathLike) -> dict[str, Any]:
    text = decode(read_bytes(source, limits.PROBLEM_BYTES), source)
    if any(len(line) > _LINE and line.count(".") > _LINE // 8 for line in text.split("\n")):
        raise InputError(f"{quote(source)} has a line past the limit of {_LINE} characters.")
    try:
        return tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except RecursionError:
        raise InputError(f"{quote(source)} is past the nesting limit.") from None
    except ValueError as error:
        raise InputError(f"{quote(source)} is not valid TOML: {str(error)[:100]}.") from None


def _is_name(source: str) -> bool:
    """Text with a suffix or a folder is meant as a file even if there is none, and so is "-"."""
    if source == "-" or (os.path.exists(source) and not os.path.isdir(source)):
        return False
    head = os.path.splitdrive(source)[0] or source.partition(":")[0]
    return not any(sign in head for sign in "./\\:")
