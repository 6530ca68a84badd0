"""The kinds of certificate that the Coq library covers."""

from collections.abc import Callable
from typing import Any, NamedTuple

from piste.model.document import Field
from piste.model.errors import InputError, WorkLimitError, quote
from piste.model.limits import PROBLEM_HORIZON
from piste.model.numbers import to_flint
from piste.model.work import WorkBudget
from piste.verify.checker.competitive.reading import read_competitive, read_extended
from piste.verify.checker.general.reading import ProblemWorstCase, read_problem_worst_case
from piste.verify.checker.ski.reading import (
    PriorIndependent,
    WorstCase,
    read_prior_independent,
    read_worst_case,
)
from piste.verify.coq import competitive, conversions, prior_independent
from piste.verify.coq.terms import Theorem, readable


def _require_few_days(claim: WorstCase | PriorIndependent) -> None:
    """In Coq, ski rental is a problem like any other, and so has their limit."""
    if claim.instance.horizon > PROBLEM_HORIZON:
        raise WorkLimitError(
            f"For Coq, the horizon of {claim.instance.horizon} is past the limit of "
            f"{PROBLEM_HORIZON} days."
        )


def _ski_worst_case(claim: WorstCase, budget: WorkBudget) -> Theorem:
    _require_few_days(claim)
    known_as = f"ski_rental {readable(to_flint(claim.instance.buy_cost))}"
    converted = conversions.from_ski_rental(claim)
    return competitive.theorem(converted, budget, ends_early=True, known_as=known_as)


def _ski_prior_independent(claim: PriorIndependent, budget: WorkBudget) -> Theorem:
    _require_few_days(claim)
    return prior_independent.theorem(claim, budget)


def _histories(claim: ProblemWorstCase, budget: WorkBudget) -> Theorem:
    return competitive.theorem(conversions.from_histories(claim), budget)


class Kind(NamedTuple):
    read: Callable[[Field], Any]
    theorem: Callable[[Any, WorkBudget], Theorem]


KINDS = {
    "prior-independent": Kind(read_prior_independent, _ski_prior_independent),
    "worst-case": Kind(read_worst_case, _ski_worst_case),
    "problem-worst-case": Kind(read_problem_worst_case, _histories),
    "competitive": Kind(read_competitive, competitive.theorem),
    "competitive-extended": Kind(read_extended, competitive.theorem),
    "profit": Kind(read_extended, competitive.theorem),
    "regret": Kind(read_extended, competitive.theorem),
}


def kind_of(root: Field) -> str:
    root.expect_format("piste-certificate")
    kind = root["kind"].text()
    if kind not in KINDS:
        raise InputError(
            f"Coq cannot check a certificate of the kind {quote(kind)}; it checks "
            f"{', '.join(KINDS)}."
        )
    return kind
