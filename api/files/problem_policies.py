"""The policy inside a valid certificate for a user's problem."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from piste.model.document import Field
from piste.model.errors import InputError, quote
from piste.model.general.automaton import Automaton
from piste.model.general.policies import PlanMixture, ProblemPolicy, TreePolicy
from piste.model.general.solution import KINDS
from piste.model.guarantee import BayesBound
from piste.model.numbers import to_fraction
from piste.model.results import Verdict
from piste.verify.checker.competitive import reading as competitive
from piste.verify.checker.general import reading as general

_AUTOMATA: dict[str, Callable[[Field], competitive.CompetitiveClaim]] = {
    "competitive": competitive.read_competitive,
    "competitive-extended": competitive.read_extended,
    "consistency": competitive.read_consistency,
    "profit": competitive.read_extended,
    "regret": competitive.read_extended,
}


def problem_policy(root: Field, verdict: Verdict, name: str) -> ProblemPolicy:
    if verdict.kind in _AUTOMATA:
        return _automaton(_AUTOMATA[verdict.kind](root), verdict)
    if verdict.kind == "problem-worst-case":
        listed = general.read_problem_worst_case(root)
        known: dict[str, Any] = {"name": "worst-case", "worst_case_ratio": verdict.upper}
        return TreePolicy(listed.problem, listed.rules, **known)
    if verdict.kind in KINDS.values():
        return _mixture(general.read_problem_prior_independent(root), verdict)
    raise InputError(
        f"{name} is valid, but its kind, {quote(verdict.kind)}, holds no "
        "single policy; certify one problem with --out, and give that file."
    )


def _automaton(claim: competitive.CompetitiveClaim, verdict: Verdict) -> Automaton:
    """It has a worst-case ratio only if that is strict, and against the problem's own optimum."""
    contest = claim.contest
    name = "deterministic" if contest.deterministic else "worst-case"
    if contest.regret or contest.forecast is not None:
        name = verdict.kind
    is_strict = not contest.regret and contest.benchmark is None and claim.constant <= 0
    ratio = (contest.robustness or verdict.upper) if is_strict else None
    benchmark = None if contest.benchmark is None else contest.offline
    return replace(claim.policy, benchmark=benchmark, name=name, worst_case_ratio=ratio)


def _mixture(claim: general.ProblemPriorIndependent, verdict: Verdict) -> PlanMixture:
    name = "prior-independent" + "-regret" * claim.regret
    is_on_the_ratio = claim.cover is None and not claim.regret
    bound = BayesBound(verdict.upper, to_fraction(claim.delta)) if is_on_the_ratio else None
    return PlanMixture(claim.problem, claim.plans, name=name, bayes_bound=bound)
