"""`piste.policy`, and how a command's policies settle whether it is about ski rental."""

import logging
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias, overload

from piste.commands.general import policies as general
from piste.commands.general.contests import read_seconds
from piste.commands.ski import policies as ski
from piste.decisions.guarantee import Guarantee
from piste.files.policies import from_certificate, is_a_file, read_policy
from piste.files.problems import load_problem
from piste.files.read import PathLike
from piste.model.document import Field
from piste.model.errors import InputError, quote
from piste.model.general.policies import ProblemPolicy, StepPolicy
from piste.model.general.problem import Problem
from piste.model.general.rental import buy_cost_of
from piste.model.numbers import Number, positive, probability
from piste.model.options import warn_unused
from piste.model.ski import capped
from piste.model.ski.policy import Policy

Source: TypeAlias = Policy | ProblemPolicy | PathLike | dict[str, Any] | Callable[..., object]

_NAMES = (*ski.NAMES, *general.NAMES, capped.NAME)
"""A name comes before a file that is called so."""


@overload
def policy(
    source: ski.Source,
    horizon: Number | None,
    buy_cost: Number,
    *,
    p: Number | None = ...,
    delta: Number = ...,
) -> Policy: ...


@overload
def policy(
    source: Source,
    horizon: Number | None = ...,
    *,
    problem: Problem | PathLike,
    p: Any = ...,
    delta: Number = ...,
    memory: Hashable | Mapping[Any, Number] = ...,
    time_limit: Number | None = ...,
) -> ProblemPolicy: ...


@overload
def policy(
    source: Source,
    horizon: Number | None = ...,
    buy_cost: Number | None = ...,
    *,
    p: Number | None = ...,
    delta: Number = ...,
) -> Any: ...


def policy(
    source: Source,
    horizon: Number | None = None,
    buy_cost: Number | None = None,
    *,
    p: Any = None,
    delta: Number = 0,
    problem: Problem | PathLike | None = None,
    memory: Hashable | Mapping[Any, Number] = None,
    time_limit: Number | None = None,
) -> Policy | ProblemPolicy:
    """A policy from its name, a function, a policy file, or a certificate as a file or a dict.

    A certificate is checked first.

    For ski rental the names are worst-case, subgame, subgame-exact, prior-independent (which uses
    `delta`), bayes (which needs `p`) and break-even, and a function takes (day, good days).

    With a `problem` they are worst-case, deterministic, prior-independent, subgame and bayes. The
    last three need a finite horizon. `time_limit` is for each search, and a function is as in
    `evaluate`, with its first `memory`. Only the name prior-independent loads JAX.
    """
    (found,), loaded = opened([source], problem, horizon, buy_cost)
    if not callable(found) or loaded is None:
        warn_unused("without a problem and a function", memory=memory)
    ski.warn_of_unused([found], p, delta)
    if loaded is None:
        warn_unused("without a problem", time_limit=time_limit)
        return ski.load_policy(found, horizon, buy_cost, p, delta)
    maker = maker_for(loaded, p, delta, time_limit)
    result = maker.make(adapted(found, loaded), memory)
    for note in maker.notes:
        logging.getLogger("piste").warning("%s", note)
    return result


def listed(policies: Source | Iterable[Source]) -> list[Source]:
    """Each only once."""
    if isinstance(policies, str | dict) or not isinstance(policies, Iterable):
        return [policies]
    given = list(policies)
    return [source for at, source in enumerate(given) if source not in given[:at]]


def opened(
    sources: Sequence[Source],
    problem: Problem | PathLike | None,
    horizon: Number | None,
    buy_cost: Number | None,
) -> tuple[list[Any], Problem | None]:
    """The sources with their files read; and the problem, or None for ski rental.

    A stored policy can supply the problem, and its horizon comes before the problem's own.
    """
    if problem is not None and buy_cost is not None:
        raise InputError("-B, --rent and --buy are for ski rental, and cannot go with --problem.")
    loaded = None if problem is None else load_problem(problem, horizon)
    cost = None if buy_cost is None else positive(buy_cost, "The buy cost")
    if loaded is not None:
        cost = buy_cost_of(loaded)
    found = [_read(source, cost) for source in sources]
    stored = [each.problem for each in found if isinstance(each, ProblemPolicy)]
    if loaded is None and stored:
        if buy_cost is not None:
            raise InputError(f"A policy is for {stored[0]}, which is not ski rental with -B.")
        loaded = load_problem(stored[0], horizon)
    horizons = [each.horizon for each in (*stored, *found) if isinstance(each, Problem | Policy)]
    shortest = min(horizons, default=math.inf)
    if loaded is not None and horizon is None and shortest not in (math.inf, loaded.horizon):
        loaded = load_problem(loaded, shortest)
    return found, loaded


def _read(source: Source, buy_cost: Fraction | None) -> Any:
    if isinstance(source, dict):
        return from_certificate(Field(source), "The certificate")
    return read_policy(source, buy_cost) if source not in _NAMES and is_a_file(source) else source


def maker_for(problem: Problem, p: Any, delta: Number, time_limit: Number | None) -> general.Maker:
    if p is not None:
        general.distribution(problem, p)
    return general.Maker(problem, p, probability(delta, "Delta"), read_seconds(time_limit))


def adapted(source: Any, problem: Problem) -> Any:
    """The source as it is, unless only ski rental has it."""
    is_named = source in ski.NAMES and source not in general.NAMES
    if not is_named and not isinstance(source, Policy):
        return source
    if (cost := buy_cost_of(problem)) is None:
        name = source if is_named else source.name
        raise InputError(f"The policy {quote(name)} is for ski rental, and {problem} is not that.")
    chosen = ski.load_policy(source, problem.days, cost, None, 0)
    ratio = Guarantee.of(chosen).worst_case_ratio
    known: dict[str, Any] = {"worst_case_ratio": ratio, "bayes_bound": chosen.bayes_bound}
    return StepPolicy(problem, chosen.outcomes, name=chosen.name, **known)
