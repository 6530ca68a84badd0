"""The rules for a competitive ratio. docs/competitive-certificates.md argues for them."""

from piste.model.general.adversaries import AdaptiveAdversary
from piste.model.general.objectives import ProfitRatio
from piste.verify.checker.common import Budget, Rejected
from piste.verify.checker.competitive import consistency, lower, symmetries, upper
from piste.verify.checker.competitive.reading import CompetitiveClaim
from piste.verify.checker.competitive.work import Ledger


def decide(claim: CompetitiveClaim, budget: Budget) -> None:
    contest = claim.contest
    ledger = Ledger(contest, budget)
    symmetries.decide(claim, ledger)
    if isinstance(contest.objective, ProfitRatio) and min(claim.lower, claim.upper) <= 0:
        raise Rejected("the bounds on a ratio of profits must be positive.")
    if contest.forecast is None:
        upper.decide(claim, ledger, claim.upper, "upper bound")
    elif ledger.robustness < 0:
        raise Rejected("the robustness is negative, which no ratio of costs is.")
    else:
        steps = upper.decide(claim, ledger, ledger.robustness, "robustness")
        consistency.decide(claim, contest.forecast, ledger, steps)
    if isinstance(claim.adversary, AdaptiveAdversary):
        lower.against_deterministic(claim, claim.adversary.positions, ledger)
    else:
        lower.against_randomised(claim, claim.adversary.positions, ledger)
