"""Subgame optimality, decided history by history."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq

from piste.model import progress
from piste.model.audits import AuditResult
from piste.model.display import both, full, short, table
from piste.model.errors import ProofError
from piste.model.numbers import to_flint, to_fraction
from piste.model.ski.instance import Instance
from piste.model.ski.policy import Policy
from piste.symbolic.ski import subgame


@dataclass(frozen=True)
class Violation:
    """After `history` the policy can reach `ratio`, on `worst_input`, but `best` is possible.

    `continuation` attains it: the buy probabilities for today and for each later good day, if
    nothing is bought yet, and 0 after the last.
    """

    history: str
    ratio: Fraction
    best: Fraction
    buy_probability: Fraction
    worst_input: str
    continuation: tuple[Fraction, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "history": self.history,
            "ratio": full(self.ratio),
            "best": full(self.best),
            "buy_probability": full(self.buy_probability),
            "worst_input": self.worst_input,
            "continuation": [full(chance) for chance in self.continuation],
        }

    def __str__(self) -> str:
        chances = ", then ".join(map(short, self.continuation))
        better = f"buy with {chances} on good days from today" if chances else "never buy"
        own = f"it buys with {short(self.buy_probability)}; worst input {self.worst_input}"
        rows = [("ratio", both(self.ratio), own), ("best", both(self.best), better)]
        return f"After {self.history}\n{table(rows, '  ')}"


@dataclass(frozen=True, repr=False)
class Audit(AuditResult):
    """The outcome over all `histories` that end in a good day and that the policy can reach."""

    policy: Policy
    histories: int
    violations: tuple[Violation, ...]

    def __str__(self) -> str:
        title = f"Policy {self.policy.name}, {Instance(self.policy.horizon, self.policy.buy_cost)}"
        if self.subgame_optimal:
            return f"{title}\nSubgame optimal: proved at all {self.histories} reachable histories."
        return f"{title}\n{self._failure('reachable histories (1 is a good day)')}"


def audit(policy: Policy) -> Audit:
    horizon, buy_cost = policy.horizon, to_flint(policy.buy_cost)
    violations: list[Violation] = []
    histories = 0

    def worst_after(history: str, past: subgame.Past, memory: Any) -> tuple[fmpq, str]:
        """The greatest ratio over all completions of `history`, and one that has it."""
        nonlocal histories
        day, k = len(history) + 1, history.count("1") + 1
        if day > horizon or past.waiting == 0:  # the cost is final, so more good days only help
            hindsight = min(fmpq(k - 1), buy_cost)
            return past.spent / (hindsight or 1), history.ljust(horizon, "0")
        chance, remembered = policy.step(memory, day, k)
        good = worst_after(history + "1", past.after(chance * past.waiting, buy_cost), remembered)
        histories += 1
        progress.report("Auditing histories", histories, 2**horizon)
        best = subgame.solve(horizon - day, k, past, buy_cost)[0]
        if good[0] < best:
            raise ProofError(f"The policy beats the computed subgame value after {history}1.")
        if good[0] > best:
            better = tuple(map(to_fraction, subgame.continuation(horizon - day, k, past, buy_cost)))
            ratio, value, own = map(to_fraction, (good[0], best, chance))
            violations.append(Violation(history + "1", ratio, value, own, good[1], better))
        return max(good, worst_after(history + "0", past, memory))

    worst_after("", subgame.Past(), None)
    violations.sort(key=lambda violation: (len(violation.history), violation.history))
    return Audit(policy, histories, tuple(violations))
