"""From the search under a cap to a solution that the checker accepts."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from piste.model import limits, progress
from piste.model.display import rounded
from piste.model.document import Field
from piste.model.guarantee import BayesBound
from piste.model.numbers import to_flint, to_fraction
from piste.model.ski.capped import NAME, CappedPolicy
from piste.model.ski.capped_solution import CappedSolution, Threatener, prior_json
from piste.model.ski.instance import Instance
from piste.model.ski.machine import Start
from piste.model.ski.solution import Atom, Solution
from piste.numeric.ski.capped import adversary
from piste.numeric.ski.capped.lattice import DayLattice
from piste.numeric.ski.capped.search import CappedSearch, Lower, Upper
from piste.numeric.ski.capped.threats import run_lengths
from piste.symbolic.ski import worst_case
from piste.verify.checker.common import Budget
from piste.verify.checker.ski.capped.lower import least_ratio
from piste.verify.checker.ski.capped.reading import read_opposition
from piste.verify.proofs.acceptance import AIM, require_valid
from piste.verify.proofs.rounding import distribution, rational_point
from piste.verify.proofs.ski.capped.evaluation import machine_of
from piste.verify.proofs.ski.maximum import enclose
from piste.verify.proofs.ski.prior_independent import rational_prior

_PLACES = 9
"""Of both bounds, and of the plans' weights."""


def solve(
    instance: Instance,
    robustness: Fraction,
    eps: float,
    rounds: int | None,
    usual: Callable[[], Solution],
) -> CappedSolution:
    """`usual` solves with no cap, and is called only if that policy may keep the cap.

    The robustness must be at least the optimal worst-case ratio.
    """
    if not 1 < instance.buy_cost < instance.horizon:  # one rule is best on any days
        return _from_usual(usual(), robustness)
    search = CappedSearch(instance, robustness, AIM * eps, rounds)
    if not search.surely_binds():
        uncapped = usual()
        own = uncapped.policy.worst_case_ratio
        if own is not None and own <= robustness:
            return _from_usual(uncapped, robustness)
    return proved(search)


def proved(search: CappedSearch) -> CappedSolution:
    """The search's own result, whether or not the usual policy keeps the cap."""
    instance, robustness = search.instance, search.robustness
    lower, upper = search.bounds()
    progress.report("Proving the upper bound")
    policy, high = _policy(instance, robustness, upper)
    progress.report("Proving the lower bound")
    prior, threatener, low = _adversary(instance, robustness, search.lattice, lower)
    result = CappedSolution(
        instance.horizon,
        instance.buy_cost,
        instance.delta,
        robustness,
        low,
        high,
        policy,
        prior,
        to_fraction(worst_case.ratio(instance.horizon, instance.buy_cost)),
        threatener,
    )
    require_valid(result.certificate)
    return result


def _from_usual(usual: Solution, robustness: Fraction) -> CappedSolution:
    result = CappedSolution(
        usual.horizon,
        usual.buy_cost,
        usual.delta,
        robustness,
        Fraction(usual.lower),
        Fraction(usual.upper),
        usual.policy,
        usual.adversary,
        usual.worst_case_ratio,
    )
    require_valid(result.certificate)
    return result


def _policy(
    instance: Instance, robustness: Fraction, found: Upper
) -> tuple[CappedPolicy, Fraction]:
    """The policy, and its proved ratio. Its states are exact already, and so keep the cap."""
    weights = distribution(np.round(found.weights, _PLACES))
    plans = tuple(sorted(map(Start, weights, found.starts), reverse=True))
    policy = CappedPolicy(
        NAME, instance.horizon, instance.buy_cost, robustness, plans, found.states
    )
    budget = Budget(limits.LATTICE_STEPS)
    curve = machine_of(policy, instance.delta).curve(budget)
    peak = to_flint(rational_point(found.peak, instance.delta))
    bits = curve.bits(10**_PLACES)
    upper = to_fraction(
        enclose(curve, [peak], _PLACES, lambda p: curve.floor(p, bits, budget)).upper
    )
    return replace(policy, bayes_bound=BayesBound(upper, instance.delta)), upper


def _adversary(
    instance: Instance, robustness: Fraction, lattice: DayLattice, found: Lower
) -> tuple[tuple[Atom, ...], Threatener, Fraction]:
    """The prior, the threats, and the bound that the checker's rules get from them."""
    played = found.prior > 0
    prior = rational_prior(instance, lattice.points[played], found.prior[played])
    runs = [{0: Fraction(1)}]
    for left in range(adversary.last_run(lattice)):
        lengths = run_lengths(instance.buy_cost, left)
        runs.append(dict(zip(lengths, distribution(lengths.values()), strict=True)))
    threatener = Threatener(tuple(runs), adversary.states(lattice, found.replies))
    document = Field({"adversary": prior_json(prior), **threatener.to_json()})
    opposition = read_opposition(document, instance.horizon)
    floor = least_ratio(instance, to_flint(robustness), opposition, Budget(limits.LATTICE_STEPS))
    return prior, threatener, to_fraction(max(rounded(floor, _PLACES, "down"), fmpq(1)))
