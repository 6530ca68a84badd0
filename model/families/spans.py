"""Intervals of a parameter. Only their rational points count, since costs are rational."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from flint import fmpq

from piste.model.families.roots import Real, Root, bounds, separate

Label = TypeVar("Label")


@dataclass(frozen=True)
class Span:
    """From `low` to `high`, with or without each. An irrational end is never included."""

    low: Real
    high: Real
    has_low: bool = True
    has_high: bool = True

    @property
    def is_point(self) -> bool:
        return self.low == self.high

    @property
    def is_empty(self) -> bool:
        if self.is_point:
            return not (self.has_low and self.has_high)
        return self.high < self.low

    def __contains__(self, point: fmpq) -> bool:
        return not (self & Span(point, point)).is_empty

    def __and__(self, other: "Span") -> "Span":
        low, lacks_low = max((self.low, not self.has_low), (other.low, not other.has_low))
        high, has_high = min((self.high, self.has_high), (other.high, other.has_high))
        return Span(low, high, not lacks_low, has_high)

    def before(self, part: "Span") -> "Span":
        """What lies below a part of it."""
        return Span(self.low, part.low, self.has_low, _left_out(part.low, part.has_low))

    def after(self, part: "Span") -> "Span":
        return Span(part.high, self.high, _left_out(part.high, part.has_high), self.has_high)

    def meets(self, following: "Span") -> bool:
        """Whether that one goes on where this ends, with no rational point left out or shared."""
        is_left_out = _left_out(self.high, self.has_high)
        return self.high == following.low and following.has_low == is_left_out

    def to(self, last: "Span") -> "Span":
        return Span(self.low, last.high, self.has_low, last.has_high)

    def inside(self) -> tuple[fmpq, fmpq]:
        """Two rationals with only its own points between them, and a third of its width or more."""
        separate(self.low, self.high)
        return bounds(self.low)[1], bounds(self.high)[0]

    def sample(self) -> fmpq:
        """Its one point, or one near the middle with a short denominator."""
        low, high = self.inside()
        if low == high:
            return low
        scale = 2 ** int((4 / (high - low)).ceil()).bit_length()
        return fmpq(((low + high) / 2 * scale).floor(), scale)


def _left_out(end: Real, is_included: bool) -> bool:
    return not is_included and not isinstance(end, Root)


def joined(parts: Iterable[tuple[Span, Label]]) -> list[tuple[Span, Label]]:
    """In order, with neighbours that have equal labels as one."""
    result: list[tuple[Span, Label]] = []
    for span, label in sorted(parts, key=lambda part: (part[0].low, not part[0].has_low)):
        if result and result[-1][0].meets(span) and result[-1][1] == label:
            span = result.pop()[0].to(span)
        result.append((span, label))
    return result
