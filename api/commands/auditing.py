"""`piste.audit`."""

from dataclasses import replace
from typing import Any, overload

from piste.commands.policies import Source, adapted, maker_for, opened
from piste.commands.ski import policies as ski
from piste.files.read import PathLike
from piste.model import limits
from piste.model.general.audit import ProblemAudit
from piste.model.general.problem import Problem
from piste.model.numbers import Number
from piste.symbolic.ski import audit as auditing


@overload
def audit(
    horizon: Number | None = ...,
    *,
    problem: Problem | PathLike,
    policy: Source = ...,
    p: Any = ...,
    delta: Number = ...,
) -> ProblemAudit: ...


@overload
def audit(
    horizon: Number | None = ...,
    buy_cost: Number | None = ...,
    policy: ski.Source = ...,
    *,
    p: Number | None = ...,
    delta: Number = ...,
    problem: None = ...,
) -> auditing.Audit: ...


@overload
def audit(
    horizon: Number | None = ...,
    buy_cost: Number | None = ...,
    policy: Source = ...,
    *,
    p: Any = ...,
    delta: Number = ...,
    problem: Problem | PathLike | None = ...,
) -> auditing.Audit | ProblemAudit: ...


def audit(
    horizon: Number | None = None,
    buy_cost: Number | None = None,
    policy: Source = "subgame",
    *,
    p: Any = None,
    delta: Number = 0,
    problem: Problem | PathLike | None = None,
) -> auditing.Audit | ProblemAudit:
    """Decide whether a policy is subgame optimal, and list the histories where it is not.

    With a `problem`, the policy is any that `piste.policy` takes for it, and may miss by 1e-9.
    """
    (source,), loaded = opened([policy], problem, horizon, buy_cost)
    ski.warn_of_unused([source], p, delta)
    if loaded is None:
        chosen = ski.bounded_policy(limits.AUDIT_HORIZON, source, horizon, buy_cost, p, delta)
        return auditing.audit(chosen)
    from piste.verify.proofs.competitive import audit as general

    general.require_short(loaded)
    maker = maker_for(loaded, p, delta, None)
    result = general.audit(loaded, maker.make(adapted(source, loaded)))
    return replace(result, notes=tuple(maker.notes))
