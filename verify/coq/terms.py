"""Numbers, lists and tables as Coq's terms. No text of a user's passes through here."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

_ITEMS_IN_A_LITERAL = 100
"""Coq reads a list by recursion, so a longer one is written in parts."""


class Check(NamedTuple):
    """A test that Coq must compute to be true, and what it is about."""

    name: str
    term: str
    subject: str


class Theorem(NamedTuple):
    """A reader must trust `definitions` and `claim`. The other fields are its proof."""

    definitions: str
    claim: str
    module: str
    """The library's file that has the `rule`, which takes the `checks` to the claim."""
    rule: str
    evidence: str
    checks: Sequence[Check]
    names: Mapping[str, Sequence[str]]
    """What the numbers of states and inputs stand for."""


def readable(number: fmpq) -> str:
    """A rational for the claim, in decimal digits."""
    return f"({number.p} # {number.q})"


def bracketed(items: Iterable[str]) -> str:
    return f"[{'; '.join(items)}]"


def optional(term: str | None) -> str:
    return "None" if term is None else f"(Some {term})"


class Evidence:
    """A file of definitions. Coq is slower to read terms than to check them, so equal terms are
    defined once, and every constructor is given its type."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}
        self._lines: list[str] = []

    def __str__(self) -> str:
        return "\n".join(self._lines)

    def define(self, name: str, term: str) -> None:
        self._lines.append(f"Definition {name} := {term}.")

    def shared(self, prefix: str, term: str) -> str:
        if term not in self._names:
            self._names[term] = f"{prefix}{len(self._names)}"
            self.define(self._names[term], term)
        return self._names[term]

    def index(self, number: int) -> str:
        return self.shared("n", f"{number}%N")

    def count(self, number: int) -> str:
        """Coq's `nat` is unary, so it is computed from a binary number."""
        return self.shared("k", f"N.to_nat {number}")

    def rational(self, number: fmpq) -> str:
        """In hexadecimal digits, which Coq reads more quickly."""
        return self.shared("q", f"Qmake ({int(number.p):#x}) {int(number.q):#x}")

    def sequence(self, kind: str, items: Iterable[str]) -> str:
        """A list of the type `kind`."""
        terms, rest = list(items), f"(@nil {kind})"
        for first in reversed(range(0, len(terms), _ITEMS_IN_A_LITERAL)):
            part = terms[first : first + _ITEMS_IN_A_LITERAL]
            rest = "".join(f"(@cons {kind} {term} " for term in part) + rest + ")" * len(part)
            if first:
                rest = self.shared("part", rest)
        return rest

    def pairs(self, kind: str, items: Iterable[tuple[int, str]]) -> str:
        """A list of numbers, each with a term of the type `kind`."""
        terms = (f"(@pair N {kind} {self.index(key)} {term})" for key, term in items)
        return self.sequence(f"(N * {kind})", terms)

    def table(self, kind: str, items: Mapping[int, str]) -> str:
        return self.shared("table", f"@keyed {kind} {self.pairs(kind, items.items())}")

    def by_state(self, values: Sequence[fmpq | None]) -> str:
        """A table that leaves out the infinite values."""
        entries = (
            self.shared("entry", "@None Q" if value is None else f"Some {self.rational(value)}")
            for value in values
        )
        return self.shared("row", f"numbered {self.sequence('(option Q)', entries)}")
