"""The rules for a prior-independent certificate of a general problem."""

from piste.model.general.objectives import ProfitRatio
from piste.verify.checker.common import (
    Budget,
    Rejected,
    lower_fails,
    require_distribution,
    upper_fails,
)
from piste.verify.checker.general.expectations import IntegerProblem, MixtureCosts, spell
from piste.verify.checker.general.reading import ProblemPriorIndependent
from piste.verify.checker.general.simplex import Subdivision


def decide(claim: ProblemPriorIndependent, budget: Budget) -> None:
    require_distribution([weight for _, weight in claim.atoms], "the adversary's weights")
    require_distribution([weight for weight, _ in claim.plans], "the policy's weights")
    cover = set(claim.cover or ())
    for point, _ in claim.atoms:
        in_scope = point in cover if cover else min(point[1:]) >= claim.delta
        if not in_scope:
            raise Rejected(f"the adversary's distribution {spell(point)} is outside the scope.")
    game = IntegerProblem(claim.problem, budget, claim.regret)
    noun = game.objective.noun
    if isinstance(game.objective, ProfitRatio) and claim.lower <= 0:
        raise Rejected("the bounds on a ratio of profits must be positive.")
    value = game.value(claim.atoms, claim.lower)
    if value < claim.lower:
        raise lower_fails("the best response", value, claim.lower, noun)
    policy = MixtureCosts(game, claim.plans)
    if claim.cover is None:
        witness = Subdivision(policy, claim.delta).violation(claim.upper)
    else:
        witness = next((point for point in claim.cover if policy.exceeds(claim.upper, point)), None)
    if witness is not None:
        if policy.quotient(witness).denominator == 0:
            fault = "only the policy pays" if claim.problem.profit is None else "it earns nothing"
            raise Rejected(f"the upper bound fails at {spell(witness)}: {fault} there.")
        where = f"at the distribution {spell(witness)}"
        raise upper_fails(where, policy.value(witness), claim.upper, noun)
