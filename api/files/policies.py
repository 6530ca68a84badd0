"""Policies from JSON: a table of buy probabilities, or the policy inside a certificate."""

import os
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TypeGuard

from piste.files.problem_policies import problem_policy
from piste.files.read import PathLike, read_json
from piste.model import limits
from piste.model.display import short
from piste.model.document import Field
from piste.model.errors import InputError, quote
from piste.model.general.policies import ProblemPolicy
from piste.model.guarantee import BayesBound
from piste.model.numbers import probability, to_flint, to_fraction
from piste.model.ski.capped import CappedPolicy
from piste.model.ski.instance import Instance
from piste.model.ski.machine import Start
from piste.model.ski.policy import CountPolicy, Mixture, Plan, Policy
from piste.symbolic.ski.policies import count_rule, table_policy
from piste.verify import checker
from piste.verify.checker.ski import reading
from piste.verify.checker.ski.capped.reading import Capped, read_capped


def is_a_file(source: object) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike) and (source == "-" or os.path.exists(source))


def read_policy(path: PathLike, buy_cost: Fraction | None) -> Policy | ProblemPolicy:
    """`buy_cost` serves a policy file that gives none. A certificate is checked before use."""
    root = Field(read_json(path))
    if root["format"].value == "piste-certificate":
        return from_certificate(root, f"The certificate {quote(path)}")
    root.expect_format("piste-policy")
    horizon = root["horizon"].integer(1, limits.POLICY_HORIZON)
    stored = root["buy_cost"].number() if "buy_cost" in root else buy_cost
    rows = [
        [
            to_flint(probability(entry.number(digits), entry.name, digits))
            for entry in row.items(day, day)
            for digits in [limits.CERTIFICATE_DIGITS]
        ]
        for day, row in enumerate(root["buy_probabilities"].items(horizon, horizon), 1)
    ]
    return table_policy(Path(path).name, Instance.read(horizon, stored).buy_cost, rows)


def from_certificate(root: Field, name: str) -> Policy | ProblemPolicy:
    """`name` is what messages call it."""
    verdict = checker.check(root.value)
    if not verdict.valid:
        raise InputError(f"{name} is not valid: {verdict.reason}")
    if verdict.kind == "capped" and isinstance(capped := read_capped(root), Capped):
        return CappedPolicy(
            verdict.kind,
            capped.instance.horizon,
            capped.instance.buy_cost,
            to_fraction(capped.robustness),
            tuple(Start(to_fraction(weight), state) for weight, state in capped.plans),
            tuple(capped.states),
            bayes_bound=BayesBound(verdict.upper, capped.instance.delta),
        )
    if verdict.kind in ("prior-independent", "capped"):  # the usual policy may keep a cap
        claim = reading.read_prior_independent(root)
        plans = tuple(Plan(to_fraction(weight), rule) for weight, rule in claim.plans if weight)
        instance, bound = claim.instance, BayesBound(verdict.upper, claim.instance.delta)
        return Mixture(
            "prior-independent", instance.horizon, instance.buy_cost, plans, bayes_bound=bound
        )
    if verdict.kind != "worst-case":
        return problem_policy(root, verdict, name)
    game = reading.read_worst_case(root)
    chances, rest = {}, to_flint(0)  # `rest`: the weight of the later plans over this one's
    for day, factor in reversed(game.policy):
        chances[day] = 1 / (1 + rest)
        rest = factor * (1 + rest)
    horizon, cost = game.instance.horizon, game.instance.buy_cost
    rule = partial(count_rule, chances)
    return CountPolicy(verdict.kind, horizon, cost, rule, worst_case_optimal=True)


def require_match(policy: Policy, horizon: int | None, buy_cost: Fraction | None) -> None:
    if horizon not in (None, policy.horizon) or buy_cost not in (None, policy.buy_cost):
        raise InputError(
            f"The policy {quote(policy.name)} is for T = {policy.horizon} and "
            f"B = {short(policy.buy_cost)}, not for the values given."
        )
