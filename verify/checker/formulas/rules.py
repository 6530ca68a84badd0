"""The rules for a piecewise formula: those for one problem, run once for each cell of its range.

docs/families.md argues that this is sound.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from piste.model.display import short
from piste.model.document import Field
from piste.model.families import spelling
from piste.model.families.expressions import Expressions, PoleError
from piste.model.families.formula import KIND, FormulaVerdict
from piste.model.families.functions import cells
from piste.model.families.spans import Span, joined
from piste.model.numbers import Symbolic
from piste.model.results import Verdict
from piste.verify.checker.common import Budget, Rejected
from piste.verify.checker.formulas.reading import FormulaClaim, read_formula

Judge = Callable[[Field, Budget], tuple[Any, str | None]]
"""From a certificate for one problem to its claim, and to why it is rejected, if it is."""

_STEPS_FOR_A_CHARACTER = 0.5
"""For reading a certificate again in each cell."""


class Finding(NamedTuple):
    """`claim` is None if the certificate has a pole there."""

    claim: Any
    reason: str | None


def findings(
    document: Mapping[str, Any],
    name: str,
    span: Span,
    judge: Judge,
    budget: Budget,
    backwards: bool = False,
) -> Iterator[tuple[Span, Finding]]:
    """For each cell of the span, on a certificate whose numbers are expressions in `name`."""
    expressions, size = Expressions(), len(json.dumps(document, default=str))

    def run(parameter: Any) -> Finding:
        budget.spend(_STEPS_FOR_A_CHARACTER * size)
        root = Field(document, "", expressions.reader({name: parameter}, budget))
        try:
            claim, reason = judge(root, budget)
        except PoleError as pole:
            claim, reason = None, f"{str(pole)[0].lower()}{str(pole)[1:]}"
        point = parameter.value if isinstance(parameter, Symbolic) else parameter
        return Finding(claim, reason and f"at {name} = {short(point)}, {reason}")

    return cells(name, span, run, budget, backwards)


def check(root: Field, judge: Judge) -> FormulaVerdict:
    budget = Budget()
    claim = read_formula(root, budget)
    subjects, quantity, reason = [], Verdict.quantity, None
    try:
        for span, member in _accepted(claim, judge, budget):
            subjects.append((span, member.subject))
            quantity = member.quantity
    except Rejected as rejection:
        reason = str(rejection)
    subject = _subject(subjects, claim)
    pieces = [(piece.span, piece.value) for piece in claim.pieces]
    no_bound: Any = None
    return FormulaVerdict(
        reason is None, KIND, subject, no_bound, no_bound, reason, "inputs", quantity,
        parameter=claim.parameter, pieces=pieces,
    )  # fmt: skip


def _accepted(claim: FormulaClaim, judge: Judge, budget: Budget) -> Iterator[tuple[Span, Any]]:
    """Each cell, with the claim about one problem that holds there."""
    name = claim.parameter
    for first, second in pairwise(member.span for member in claim.family):
        if second.low < first.high or not (first & second).is_empty:
            raise Rejected("the family's problems overlap, or are out of order.")
    stated = [span for span, _ in joined((member.span, None) for member in claim.family)]
    for piece in claim.pieces:
        where = spelling.span(piece.span, name)
        if not any(piece.span & span == piece.span for span in stated):
            raise Rejected(f"the family does not have a problem for all of {where}.")
        if joined((proof.span, None) for proof in piece.proofs) != [(piece.span, None)]:
            raise Rejected(f"the ranges of the proofs for {where} do not add up to just that.")
        bounds = {"lower": piece.value, "upper": piece.value}
        for proof in piece.proofs:
            for member in claim.family:
                budget.spend(20)
                if (span := proof.span & member.span).is_empty:
                    continue
                document = {**claim.question, **member.keys, **proof.keys, **bounds}
                for cell, found in findings(document, name, span, judge, budget):
                    if found.reason is not None:
                        raise Rejected(found.reason)
                    yield cell, found.claim


def _subject(subjects: list[tuple[Span, str]], claim: FormulaClaim) -> str:
    """Each problem is named, since a family may change its states or even its horizon."""
    distinct = list(dict.fromkeys(subject for _, subject in subjects))
    if len(distinct) <= 1:
        return distinct[0] if distinct else "a family of problems"
    return ";\nand for ".join(
        f"{subject}, where {spelling.span(span, claim.parameter)}"
        for span, subject in joined(subjects)
    )
