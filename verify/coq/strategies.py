"""What the policy and the adversary of a competitive certificate both need on their way to Coq."""

import math
from collections.abc import Callable, Iterable

from piste.model.general.symmetry import Symmetry, SymmetryList
from piste.model.work import WorkBudget
from piste.verify.checker.common import Budget
from piste.verify.checker.competitive.reading import CompetitiveClaim
from piste.verify.checker.competitive.work import Ledger, cache_by_identity
from piste.verify.coq.terms import Evidence, optional


class Writer:
    def __init__(self, claim: CompetitiveClaim, evidence: Evidence, budget: WorkBudget) -> None:
        self.claim, self.contest = claim, claim.contest
        self.evidence, self.budget = evidence, budget
        self.symmetries = SymmetryList()
        self.by_state = cache_by_identity(evidence.by_state)
        self.update = Ledger(claim.contest, Budget(math.inf)).update
        """From a work function and an input to the least that hindsight pays for each state."""

    def renaming(self, symmetry: Symmetry | None) -> str:
        if symmetry is None:
            return optional(None)
        return optional(self.evidence.index(self.symmetries.number(symmetry)))


def first_visits(successors: Callable[[int, int], Iterable[int]]) -> dict[int, tuple[int, int]]:
    """For each entry within reach of entry 0, its first day and the entry that leads to it then.

    `successors` takes an entry and its first day.
    """
    visits, queue = {0: (0, 0)}, [0]
    for entry in queue:
        day, _ = visits[entry]
        for after in successors(entry, day):
            if after not in visits:
                visits[after] = day + 1, entry
                queue.append(after)
    return visits
