"""Piecewise formulas, as a certificate states them and as they print."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from piste.model.display import full, table
from piste.model.families import spelling
from piste.model.families.roots import Real, Root
from piste.model.families.spans import Span
from piste.model.results import Verdict

KIND = "formula"

STRATEGY_KEYS = ("constant", "lag", "policy", "adversary", "symmetries")
"""The keys of a certificate for one problem that are its proof, and no part of its claim."""
PROBLEM_KEYS = ("problem", "benchmark")

Pieces = Sequence[tuple[Span, str]]
"""Spans in order, each with a formula or some other text."""


def span_to_json(span: Span) -> dict[str, Any]:
    ends = {"from": _real_to_json(span.low), "to": _real_to_json(span.high)}
    return ends | {"includes": [span.has_low, span.has_high]}


def _real_to_json(number: Real) -> object:
    if not isinstance(number, Root):
        return full(number)
    return {"polynomial": list(map(full, number.polynomial.coeffs())), "root": number.index}


def pieces_to_json(pieces: Pieces, key: str) -> list[dict[str, Any]]:
    return [span_to_json(span) | {key: text} for span, text in pieces]


def describe_pieces(pieces: Iterable[tuple[Span, str]], name: str, legend: list[Root]) -> str:
    return table(((f"for {spelling.span(s, name, legend)}:", text) for s, text in pieces), "  ")


@dataclass(frozen=True, repr=False)
class FormulaVerdict(Verdict):
    """Whether a certificate proves each of the `pieces` at every rational `parameter` in its span.

    `lower` and `upper` are None, since the value is no one number.
    """

    parameter: str = ""
    pieces: Pieces = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "kind": self.kind,
            "subject": self.subject,
            "scope": self.scope,
            "quantity": self.quantity,
            "lower": None,
            "upper": None,
            "parameter": self.parameter,
            "pieces": pieces_to_json(self.pieces, "value"),
            **({} if self.valid else {"reason": self.reason}),
        }

    def __str__(self) -> str:
        if not self.valid:
            return f"Rejected: {self.reason}"
        legend: list[Root] = []
        lines = [
            f"Valid: at every rational {self.parameter} in these ranges, the {self.quantity} is",
            describe_pieces(self.pieces, self.parameter, legend),
            f"for {self.subject}.",
        ]
        return "\n".join([*lines, *spelling.definitions(legend)])
