"""Reading the parameters of a classic problem. Sizes are judged before anything is enumerated."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any, TypeAlias

from piste.model import limits
from piste.model.errors import InputError, quote
from piste.model.numbers import Number, exact, whole

Amount: TypeAlias = int | Fraction
"""A cost. It is an `int` where it can be, which is several times as fast."""

Metric: TypeAlias = Number | Iterable[Iterable[Number]]
"""A matrix of distances, or a number of points that are all 1 apart."""


def amount(value: object, name: str) -> Amount:
    number = exact(value, name)
    if number < 0:
        raise InputError(f"{name} must be 0 or more, not {quote(value)}.")
    is_whole = isinstance(number, Fraction) and number.denominator == 1
    return number.numerator if is_whole else number


def flag(value: object, name: str) -> bool:
    if _is_list(value) or value not in (True, False):
        raise InputError(f"The option {name} must be true or false, not {quote(value)}.")
    return bool(value)


def entries(values: Any, name: str, least: int, most: int) -> list[Any]:
    found = list(islice(values, most + 1)) if _is_list(values) else None
    if found is None or not least <= len(found) <= most:
        count = f"{least}" if least == most else f"{least} to {most}"
        raise InputError(f"{name} must be a list of length {count}.")
    return found


def amounts(values: object, name: str, least: int, most: int) -> list[Amount]:
    listed = entries(values, f"The {name}", least, most)
    return [amount(value, f"Each of the {name}") for value in listed]


def distances(metric: Metric, most_points: int) -> list[list[Amount]]:
    if not _is_list(metric):
        points = range(whole(metric, "The number of points", 1, most_points))
        return [[int(a != b) for b in points] for a in points]
    rows = entries(metric, "The matrix of distances", 1, most_points)
    matrix = [amounts(row, "distances from a point", len(rows), len(rows)) for row in rows]
    if any(row[point] for point, row in enumerate(matrix)):
        raise InputError("The distance from a point to itself must be 0.")
    return matrix


def require_states(count: int, name: str) -> None:
    if count > limits.STATES:
        raise InputError(
            f"The problem {quote(name)} has {count} states, past the limit of {limits.STATES}."
        )


def _is_list(value: object) -> bool:
    """An array with no axes is a number, although it claims to be iterable."""
    if isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", None) == 0:
        return False
    return isinstance(value, Iterable)
