"""From a family of contests to its checked piecewise formula."""

from collections.abc import Callable
from typing import Any

from piste.model import limits, progress
from piste.model.display import full
from piste.model.errors import Interrupted, WorkLimitError
from piste.model.families import spelling
from piste.model.families.formula import (
    KIND,
    PROBLEM_KEYS,
    STRATEGY_KEYS,
    Pieces,
    pieces_to_json,
    span_to_json,
)
from piste.model.families.functions import function_of
from piste.model.families.spans import Span, joined
from piste.model.general.contest import Contest
from piste.model.results import certificate
from piste.model.work import WorkBudget
from piste.verify.proofs.acceptance import require_valid
from piste.verify.proofs.formulas.covering import Covering, Gap, Proof
from piste.verify.proofs.formulas.members import Members, Problems, members
from piste.verify.proofs.formulas.policies import short_policies
from piste.verify.proofs.formulas.result import FamilyFormula

_FILE_KEYS = ("format", "version", "lower", "upper")


def derive(
    contest_at: Callable[[Any], Contest], name: str, span: Span, seconds: float | None = None
) -> FamilyFormula:
    """What is not proved in time is open. After Ctrl-C, the interruption has that result."""
    seconds = limits.SEARCH_SECONDS if seconds is None else seconds
    progress.report("Following the family")
    family = members(contest_at, name, span, WorkBudget(limits.CHECK_STEPS))
    budget = WorkBudget(seconds=seconds, complaint=f"the time limit of {seconds:g} s passed")
    gaps = [Gap(*table) for table in family.tables]
    covering = Covering(contest_at, name, gaps, budget, seconds)
    try:
        covering.run()
    except WorkLimitError as error:
        return _result(covering, family, span, str(error))
    except KeyboardInterrupt:
        raise Interrupted(_result(covering, family, span, "the search was interrupted")) from None
    return _result(covering, family, span, "")


def _result(covering: Covering, family: Members, span: Span, stopped: str) -> FamilyFormula:
    name = covering.name
    proofs = sorted(covering.proofs, key=lambda proof: (proof.span.low, not proof.span.has_low))
    pieces = _pieces(proofs, name)
    gaps = [(gap.span, gap.reason or stopped) for gap in covering.gaps]
    left = joined((part, _clause(reason)) for part, reason in [*gaps, *family.holes])
    document = None
    if pieces:
        document = _certificate(name, family.tables, pieces, proofs)
        require_valid(document)
    policies = short_policies(proofs, name)
    claim = family.subject, family.quantity, name, span
    return FamilyFormula(*claim, pieces, left, policies, document)


def _clause(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:].rstrip(".")


def _pieces(proofs: list[Proof], name: str) -> Pieces:
    """A single point joins a neighbour whose formula has the right value there."""
    functions = [function_of(p.document["upper"], name, p.span.sample()) for p in proofs]
    texts = [spelling.factored(function.top, function.bottom, name) for function in functions]
    for i, proof in enumerate(proofs):
        if not proof.span.is_point:
            continue
        texts[i] = full(functions[i].value)
        for j in (i - 1, i + 1):
            if 0 <= j < len(proofs) and proofs[min(i, j)].span.meets(proofs[max(i, j)].span):
                point, other = proof.span.sample(), functions[j]
                bottom = other.bottom(point)
                if bottom != 0 and other.top(point) == bottom * functions[i].value:
                    texts[i] = texts[j]
                    break
    return joined(zip((proof.span for proof in proofs), texts, strict=True))


def _certificate(
    name: str, family: list[tuple[Span, Problems]], pieces: Pieces, proofs: list[Proof]
) -> dict[str, Any]:
    others = (*_FILE_KEYS, *PROBLEM_KEYS, *STRATEGY_KEYS)
    question = {key: value for key, value in proofs[0].document.items() if key not in others}
    listed = pieces_to_json(pieces, "value")
    for entry, (span, _) in zip(listed, pieces, strict=True):
        entry["proofs"] = [
            span_to_json(part) | {key: document[key] for key in STRATEGY_KEYS if key in document}
            for part, document in proofs
            if not (part & span).is_empty
        ]
    tables = [span_to_json(span) | problems for span, problems in family]
    fields = {"parameter": name, "question": question, "family": tables, "pieces": listed}
    return certificate(KIND, fields)
