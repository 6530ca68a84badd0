"""The certificate checker: the only code whose word is "proved".

It imports python-flint, the standard library and plain records from `piste.model`; no solver and
no formula from another layer. docs/certificates.md argues that its rules are sound.
"""

from typing import Any

from piste.model.document import Field
from piste.model.errors import InputError, quote
from piste.model.numbers import to_fraction
from piste.model.results import Verdict
from piste.verify.checker import competitive
from piste.verify.checker.common import Budget, Rejected
from piste.verify.checker.competitive.reading import (
    read_competitive,
    read_consistency,
    read_extended,
)
from piste.verify.checker.general import histories as problem_worst_case
from piste.verify.checker.general import prior_independent as problem_prior_independent
from piste.verify.checker.general.reading import (
    read_problem_prior_independent,
    read_problem_worst_case,
)
from piste.verify.checker.ski import capped, prior_independent, worst_case
from piste.verify.checker.ski.capped.reading import read_capped
from piste.verify.checker.ski.reading import read_prior_independent, read_worst_case

_KINDS: dict[str, tuple[Any, Any]] = {
    "prior-independent": (read_prior_independent, prior_independent.decide),
    "capped": (read_capped, capped.decide),
    "worst-case": (read_worst_case, worst_case.decide),
    "problem-prior-independent": (read_problem_prior_independent, problem_prior_independent.decide),
    "prior-independent-profit": (read_problem_prior_independent, problem_prior_independent.decide),
    "prior-independent-regret": (read_problem_prior_independent, problem_prior_independent.decide),
    "problem-worst-case": (read_problem_worst_case, problem_worst_case.decide),
    "competitive": (read_competitive, competitive.decide),
    "competitive-extended": (read_extended, competitive.decide),
    "consistency": (read_consistency, competitive.decide),
    "profit": (read_extended, competitive.decide),
    "regret": (read_extended, competitive.decide),
}


def judge(root: Field, budget: Budget) -> tuple[Any, str | None]:
    """The claim of a certificate for one problem, and why it is rejected, if it is."""
    kind = root["kind"].text()
    read, decide = _KINDS[kind]
    claim = read(root)
    try:
        if claim.upper < 0 and kind != "regret":  # an algorithm may beat a benchmark
            raise Rejected("the upper bound is negative, which the true value cannot be.")
        decide(claim, budget)
    except Rejected as rejection:
        return claim, str(rejection)
    return claim, None


def check(document: object) -> Verdict:
    """Decide a parsed certificate. One that is malformed or past a limit raises InputError."""
    root = Field(document)
    root.expect_format("piste-certificate")
    kind = root["kind"].text()
    if kind == "formula":
        from piste.verify.checker.formulas import rules

        return rules.check(root, judge)
    if kind not in _KINDS:
        raise InputError(
            f"The certificate's kind is {quote(kind)}, not one of {', '.join(_KINDS)}, formula."
        )
    claim, reason = judge(root, Budget())
    lower, upper = to_fraction(claim.lower), to_fraction(claim.upper)
    scope = getattr(claim, "scope", None)
    quantity = getattr(claim, "quantity", Verdict.quantity)
    return Verdict(reason is None, kind, claim.subject, lower, upper, reason, scope, quantity)
