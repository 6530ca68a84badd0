"""Long computations say where they are; the command line listens when there is a terminal."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction

Listener = Callable[[str, int, int | None], None]

listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(stage: str, done: int = 0, total: int | None = None) -> None:
    if (listen := listener.get()) is not None:
        listen(stage, done, total)


def report_bounds(quantity: str, lower: float | Fraction, upper: float | Fraction) -> None:
    """They are rounded outwards, so that they stay true."""
    from piste.model.display import decimal

    low = "inf" if lower == math.inf else decimal(lower, rounding="down")
    high = "inf" if upper == math.inf else decimal(upper, rounding="up")
    report(f"The {quantity} is in [{low}, {high}]")


@contextmanager
def silenced() -> Iterator[None]:
    """For a part of the work whose own reports would mislead."""
    token = listener.set(None)
    try:
        yield
    finally:
        listener.reset(token)
