"""Several policies side by side, on one or several seasons."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from piste.model.errors import InputError, WorkLimitError

T = TypeVar("T")


class Days(NamedTuple):
    """One season of a log. `start` is its first date, or else its first day's number."""

    start: str
    days: Sequence[int]


def for_each(names: Iterable[str], work: Callable[[str], T], notes: list[str]) -> dict[str, T]:
    """A policy that is past a limit is left out with a note, unless all of them are."""
    results, errors = {}, []
    for name in names:
        try:
            results[name] = work(name)
        except WorkLimitError as error:
            errors.append(error)
    if not results:
        raise errors[0]
    notes += [f"{error} It is left out." for error in errors]
    return results


def require_within(days: int, horizon: float) -> None:
    if days > horizon:
        raise InputError(f"The history has {days} days, more than the horizon of {horizon}.")


def labels(names: Sequence[str], are_named: Sequence[bool]) -> list[str]:
    """A policy that was not given by name gets its place in the list too, if its name repeats."""
    return [
        name if is_named or names.count(name) == 1 else f"{name} {number}"
        for number, (name, is_named) in enumerate(zip(names, are_named, strict=True), 1)
    ]
