"""`piste.evaluate`."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, overload

from piste.commands.ski.policies import Source, bounded_policy, warn_of_unused
from piste.files.problems import load_problem
from piste.files.read import PathLike
from piste.model import limits
from piste.model.errors import InputError
from piste.model.general.problem import Problem
from piste.model.general.rating import Rating
from piste.model.numbers import Number, probability, whole
from piste.model.options import warn_unused
from piste.model.ski.capped import CappedPolicy
from piste.verify.proofs.ski import evaluation
from piste.verify.proofs.ski.capped import evaluation as capped_evaluation

_DIGITS = 12


@overload
def evaluate(
    horizon: Number | None = ...,
    *,
    problem: Problem | PathLike,
    policy: Callable[[Any, Any, Any], Any],
    memory: Hashable | Mapping[Any, Number] = ...,
    additive: bool = ...,
    at_most: bool = ...,
    benchmark: Problem | PathLike | None = ...,
    regret: bool = ...,
) -> Rating: ...


@overload
def evaluate(
    horizon: Number | None = ...,
    buy_cost: Number | None = ...,
    policy: Source = ...,
    *,
    p: Number | None = ...,
    delta: Number = ...,
    digits: Number = ...,
) -> evaluation.Evaluation: ...


def evaluate(
    horizon: Number | None = None,
    buy_cost: Number | None = None,
    policy: Any = "subgame",
    *,
    p: Number | None = None,
    delta: Number = 0,
    digits: Number = _DIGITS,
    problem: Problem | PathLike | None = None,
    memory: Hashable | Mapping[Any, Number] = None,
    additive: bool = False,
    at_most: bool = False,
    benchmark: Problem | PathLike | None = None,
    regret: bool = False,
) -> evaluation.Evaluation | Rating:
    """A policy's exact worst-case ratio, and its prior-independent ratio to `digits` places.

    With `problem`, it is the competitive ratio of `policy(memory, state, input)`, which returns
    (memory, next state), or a dict from such pairs to probabilities. `memory` is the first one,
    or a dict from first ones to probabilities. The ratio lies in [lower, upper], and is against the
    hindsight optimum of `benchmark` if that is given. `at_most` lets inputs end before the horizon.
    With `regret`, the bounds are on the greatest difference from that optimum.
    """
    places = whole(digits, "The number of digits", 1, limits.OUTPUT_DIGITS)
    if problem is not None:
        warn_unused("with a problem, whose bounds are exact", digits=places != _DIGITS)
        if buy_cost is not None or p is not None or delta != 0:
            raise InputError(
                "buy_cost, p and delta are for ski rental, and cannot go with problem."
            )
        if not callable(policy):
            raise InputError("With a problem, the policy is a function of (memory, state, input).")
        from piste.commands.general.contests import read_contest
        from piste.verify.proofs.competitive.rating import rate

        loaded = load_problem(problem, horizon)
        contest = read_contest(
            loaded, additive, at_most=at_most, benchmark=benchmark, regret=regret
        )
        return rate(contest, policy, memory)
    if memory is not None or additive or at_most or regret or benchmark is not None:
        raise InputError("memory, additive, at_most, benchmark and regret need a problem.")
    least = probability(delta, "Delta")
    chosen = bounded_policy(limits.POLICY_HORIZON, policy, horizon, buy_cost, p, delta)
    warn_of_unused([policy], p)
    if isinstance(chosen, CappedPolicy):
        return capped_evaluation.evaluate(chosen, least, places)
    return evaluation.evaluate(chosen, least, places)
