"""Making a ski-rental policy, from a name, a function, a file or a prior."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq

from piste.files.policies import is_a_file, read_policy, require_match
from piste.files.read import PathLike
from piste.model import limits
from piste.model.display import short
from piste.model.errors import InputError, quote
from piste.model.numbers import Number, positive, probability, to_flint, to_fraction, whole
from piste.model.options import warn_unused
from piste.model.ski import capped
from piste.model.ski.instance import Instance
from piste.model.ski.policy import Policy
from piste.symbolic.ski import bayes, policies
from piste.symbolic.ski.subgame import SubgameExact

Source: TypeAlias = Policy | PathLike | Callable[[int, int], object]

NAMES = ("worst-case", "subgame", "subgame-exact", "prior-independent", "bayes", "break-even")


def warn_of_unused(sources: Sequence[Source], p: Number | None, delta: Number = 0) -> None:
    """Each of the two serves one named policy."""
    if "bayes" not in sources:
        warn_unused("without the policy bayes", p=p)
    if "prior-independent" not in sources:
        warn_unused("without the policy prior-independent", delta=probability(delta, "Delta") != 0)


def load_policy(
    source: Source, horizon: Number | None, buy_cost: Number | None, p: Number | None, delta: Number
) -> Policy:
    days = None if horizon is None else whole(horizon, "The horizon", 1, limits.HORIZON)
    cost = None if buy_cost is None else positive(buy_cost, "The buy cost")
    chance = None if p is None else probability(p, "The chance p of a good day")
    if isinstance(source, Policy):
        result = source
    elif callable(source):
        instance = Instance.read(days, cost)
        result = policies.function_policy(instance.horizon, instance.buy_cost, source)
    elif source in NAMES:
        result = _named(str(source), Instance.read(days, cost, delta), chance)
    elif is_a_file(source):
        if not isinstance(stored := read_policy(source, cost), Policy):
            raise InputError(
                f"{quote(source)} is a certificate for a general problem, not ski rental."
            )
        result = stored
    elif source == capped.NAME:
        raise InputError(
            "The policy capped needs --robustness, which advise and replay take; elsewhere, give "
            "the certificate from solve --robustness."
        )
    else:
        raise InputError(
            f"The policy {quote(source)} is neither a file nor one of {', '.join(NAMES)}."
        )
    require_match(result, days, cost)
    return result


def _named(name: str, instance: Instance, p: Fraction | None) -> Policy:
    horizon, buy_cost = instance.horizon, instance.buy_cost
    if name == "prior-independent":
        from piste.commands.solving import solve

        return solve(horizon, buy_cost, delta=instance.delta).policy
    if name == "bayes":
        if p is None:
            raise InputError("The bayes policy needs the chance of a good day (-p).")
        return policies.bayes_policy(horizon, buy_cost, p)
    if name == "subgame-exact":
        return SubgameExact(name, horizon, buy_cost, worst_case_optimal=True)
    return {
        "worst-case": policies.worst_case_policy,
        "subgame": policies.subgame_policy,
        "break-even": policies.break_even_policy,
    }[name](horizon, buy_cost)


def bounded_policy(
    most: int,
    source: Source,
    horizon: Number | None,
    buy_cost: Number | None,
    p: Number | None,
    delta: Number,
) -> Policy:
    """As `policy`, for work that has its own limit on the horizon."""
    if horizon is not None:
        whole(horizon, "The horizon", 1, most)
    result = load_policy(source, horizon, buy_cost, p, delta)
    whole(result.horizon, "The policy's horizon", 1, most)
    return result


def best_response(
    horizon: Number, buy_cost: Number, prior: Mapping[Any, Number] | Iterable[tuple[Number, Number]]
) -> tuple[Policy, Fraction]:
    """The policy with the least mean ratio under a prior of (p, weight) pairs, and that ratio."""
    instance = Instance.read(horizon, buy_cost, most=limits.POLICY_HORIZON)
    atoms = [
        (to_flint(probability(p, "Each p")), to_flint(probability(weight, "Each weight")))
        for p, weight in (prior.items() if isinstance(prior, Mapping) else prior)
    ]
    if (total := sum((weight for _, weight in atoms), fmpq(0))) != 1:
        raise InputError(f"The prior's weights sum to {short(total)}, not 1.")
    chosen, value = bayes.best_response(instance.horizon, instance.buy_cost, atoms)
    return chosen, to_fraction(value)
