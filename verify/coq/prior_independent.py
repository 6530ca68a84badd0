"""A prior-independent ski-rental certificate, as a theorem of library/PriorIndependent.v."""

from collections.abc import Iterator

from flint import fmpq, fmpq_poly, fmpz

from piste.model.numbers import to_flint
from piste.model.work import WorkBudget
from piste.verify.checker.common import Budget
from piste.verify.checker.ski.bayes import Bayes
from piste.verify.checker.ski.plans import mixture_cost
from piste.verify.checker.ski.reading import PriorIndependent, Thresholds
from piste.verify.checker.ski.response import Induction, boxes
from piste.verify.coq.terms import Check, Evidence, Theorem, optional, readable

_DEPTH = 1000
"""Halvings of an interval. Coq's own work grows too long well before a bound needs more."""

SKI_NAMES = {"states": ["renting", "owning"], "inputs": ["bad", "good"]}


def theorem(claim: PriorIndependent, budget: WorkBudget) -> Theorem:
    instance, evidence = claim.instance, Evidence()
    bayes = Bayes(instance.horizon, to_flint(instance.buy_cost))
    plans = (
        f"(pair {evidence.rational(weight)} {_plan(evidence, thresholds)})"
        for weight, thresholds in claim.plans
    )
    fields = (
        evidence.sequence("(Q * plan)", plans),
        evidence.sequence("square", _squares(evidence, claim, bayes, budget)),
        evidence.count(_DEPTH),
        evidence.sequence("atom", _atoms(evidence, claim, bayes)),
    )
    evidence.define("evidence", f"Build_ski_certificate {' '.join(fields)}")
    horizon, price = instance.horizon, readable(bayes.buy_cost)
    delta, lower, upper = map(readable, (to_flint(instance.delta), claim.lower, claim.upper))
    mixture = f"check_mixture {price} {horizon} {delta} evidence {upper}"
    prior = f"check_prior {price} {delta} {horizon} (atoms evidence) {lower}"
    return Theorem(
        "",
        f"least_between\n    (prior_independent (ski_rental {price}) {horizon} {delta})\n"
        f"    {lower} {upper}",
        "PriorIndependent",
        "prior_independent_bounds",
        str(evidence),
        [
            Check("policy_passes", mixture, "the upper bound"),
            Check("adversary_passes", prior, "the lower bound"),
        ],
        SKI_NAMES,
    )


def _plan(evidence: Evidence, thresholds: Thresholds) -> str:
    """A threshold that no count can reach is written as never."""
    counts = (None if k is None or k > len(thresholds) else evidence.count(k) for k in thresholds)
    return evidence.shared("plan", evidence.sequence("(option nat)", map(optional, counts)))


def _squares(
    evidence: Evidence, claim: PriorIndependent, bayes: Bayes, budget: WorkBudget
) -> Iterator[str]:
    """Where the upper bound touches the ratio, the slack has a square factor."""
    cost = mixture_cost(claim.instance, claim.plans, Budget())
    for days in range(bayes.horizon + 1):
        budget.spend()
        slack, root = claim.upper * bayes.polynomial(days) - cost, fmpq_poly([1])
        for factor, multiplicity in slack.factor_squarefree()[1]:
            root *= factor ** (multiplicity // 2)
        if root.degree() > 0:
            parts = (map(evidence.rational, part.coeffs()) for part in (root, slack // root**2))
            yield "(Build_square {} {})".format(*(evidence.sequence("Q", part) for part in parts))


def _atoms(evidence: Evidence, claim: PriorIndependent, bayes: Bayes) -> Iterator[str]:
    """An atom that is no probability, or has a negative weight, is left for Coq to reject."""
    atoms = [(p, weight) for p, weight in claim.atoms if weight]
    is_prior = bool(atoms) and all(0 <= p <= 1 and weight > 0 for p, weight in atoms)
    scale = _scale(claim, bayes, atoms) if is_prior else 1
    for p, weight in atoms:
        days, optimum = (bayes.days(p), bayes.exact(p)) if is_prior else (0, fmpq(1))
        portion = scale * weight
        stake = fmpq((portion / optimum).floor())
        numbers = evidence.rational(portion), evidence.rational(stake)
        yield f"(Build_atom {evidence.rational(p)} {evidence.count(days)} {' '.join(numbers)})"


def _scale(claim: PriorIndependent, bayes: Bayes, atoms: list[tuple[fmpq, fmpq]]) -> fmpz:
    """A factor for the weights, so great that the lower bound survives their rounding."""
    horizon = bayes.horizon
    *_, whole_box = boxes(claim.instance, atoms, horizon, horizon)
    value = Induction.of(claim.instance, atoms, whole_box, "exact floor", 0, Budget()).value
    room = value - claim.lower * sum(weight for _, weight in atoms)
    if room < 0:  # no factor will do
        return fmpz(1)
    if room == 0:  # nothing may be rounded
        scale = fmpz(1)
        for p, weight in atoms:
            scale = scale.lcm((weight / bayes.exact(p)).q * p.q ** (horizon - 1))
        return scale
    # Each atom's weight on each input is rounded at most T + 1 times, by less than 1 each time.
    greatest_cost = horizon + bayes.buy_cost
    lost = len(atoms) * 2**horizon * (horizon + 1) * greatest_cost
    return fmpz(1) << int((lost / room).ceil()).bit_length()
