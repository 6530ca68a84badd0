"""A certificate of a piecewise formula, from parsed JSON to a typed claim."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import fmpq_poly

from piste.model import limits
from piste.model.document import Field
from piste.model.errors import InputError
from piste.model.families.expressions import is_name
from piste.model.families.formula import PROBLEM_KEYS, STRATEGY_KEYS
from piste.model.families.roots import Real, Root, real_roots
from piste.model.families.spans import Span
from piste.verify.checker.common import Budget, common_denominator, rational

_KINDS = ("competitive-extended", "profit", "regret")
"""Those whose rules use nothing but arithmetic and comparisons, so that they run on functions."""


class Part(NamedTuple):
    """Some keys of a certificate for one problem, which serve throughout a span."""

    span: Span
    keys: Mapping[str, Any]


class Piece(NamedTuple):
    span: Span
    value: str
    proofs: Sequence[Part]


@dataclass(frozen=True)
class FormulaClaim:
    """`question` has the keys that say which ratio is meant, and `family` has the problems."""

    parameter: str
    question: Mapping[str, Any]
    family: Sequence[Part]
    pieces: Sequence[Piece]


def read_formula(root: Field, budget: Budget) -> FormulaClaim:
    name = root["parameter"].text()
    if not is_name(name):
        raise root["parameter"].wrong("a short name, such as w")
    question = root["question"]
    if question["kind"].text() not in _KINDS:
        raise question["kind"].wrong(f"one of {', '.join(_KINDS)}")
    if misplaced := [key for key in (*PROBLEM_KEYS, *STRATEGY_KEYS) if key in question]:
        raise InputError(f"{question.name} may not have the field {misplaced[0]}.")
    pieces = [
        Piece(
            _span(field, budget),
            field["value"].text(),
            _parts(field["proofs"], STRATEGY_KEYS, budget),
        )
        for field in root["pieces"].items(1, limits.FORMULA_PROOFS)
    ]
    family = _parts(root["family"], PROBLEM_KEYS, budget)
    return FormulaClaim(name, question.mapping(), family, pieces)


def _parts(field: Field, keys: Sequence[str], budget: Budget) -> list[Part]:
    """Only these keys are read, so that a proof cannot change the claim."""
    return [
        Part(_span(entry, budget), {key: entry[key].value for key in keys if key in entry})
        for entry in field.items(1, limits.FORMULA_PROOFS)
    ]


def _span(field: Field, budget: Budget) -> Span:
    budget.spend(100)
    ends = _real(field["from"], budget), _real(field["to"], budget)
    has_low, has_high = (entry.flag() for entry in field["includes"].items(2, 2))
    is_rational = [not isinstance(end, Root) for end in ends]
    span = Span(*ends, has_low and is_rational[0], has_high and is_rational[1])
    if span.is_empty:
        raise InputError(f"{field.name} has a range with no rational number in it.")
    return span


def _real(field: Field, budget: Budget) -> Real:
    if not isinstance(field.value, dict):
        return rational(field)
    coefficients = list(map(rational, field["polynomial"].items(2, limits.FORMULA_DEGREE)))
    common_denominator(coefficients)
    roots = real_roots(fmpq_poly(coefficients), budget) if any(coefficients) else []
    if not roots:
        raise InputError(f"{field['polynomial'].name} has no real root, or is 0.")
    return roots[field["root"].integer(0, len(roots) - 1)]
