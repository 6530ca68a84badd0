"""What `audit` returns for a user's problem."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from piste.model.audits import AuditResult
from piste.model.display import both, brief, full, table
from piste.model.errors import one_line
from piste.model.general.policies import ProblemPolicy
from piste.model.runs import Moves


@dataclass(frozen=True)
class ProblemViolation:
    """After `history` the policy can reach `ratio`, on `worst_input`, but `best` is possible.

    On the history's last day it makes the `moves`, and a best continuation makes the `better` ones.
    The only float is an infinite ratio.
    """

    history: tuple[Any, ...]
    ratio: Fraction | float
    best: Fraction
    worst_input: tuple[Any, ...]
    moves: Moves
    better: Moves

    def to_json(self) -> dict[str, Any]:
        return {
            "history": list(map(str, self.history)),
            "ratio": "inf" if isinstance(self.ratio, float) else full(self.ratio),
            "best": full(self.best),
            "worst_input": list(map(str, self.worst_input)),
            "moves": spell_moves(self.moves),
            "better": spell_moves(self.better),
        }

    def __str__(self) -> str:
        ratio = "infinite" if isinstance(self.ratio, float) else both(self.ratio)
        own = f"{_describe(self.moves)}; worst input {_listed(self.worst_input)}"
        better = _describe(self.better)
        if self.better == self.moves:
            better = "the same today, and other moves later"
        rows = [("ratio", ratio, own), ("best", both(self.best), better)]
        return f"After {_listed(self.history)}\n{table(rows, '  ')}"


@dataclass(frozen=True, repr=False)
class ProblemAudit(AuditResult):
    """The outcome over all `histories` after which the policy decides something.

    It may miss the best ratio by 1e-9 there. `exact` says that it misses by nothing at all.
    """

    policy: ProblemPolicy
    subject: str
    histories: int
    violations: tuple[ProblemViolation, ...]
    exact: bool
    notes: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"exact": self.exact}

    def __str__(self) -> str:
        title = f"Policy {one_line(self.policy.name)}, for {self.subject}"
        counted = "histories at which it has a choice"
        if not self.subgame_optimal:
            return f"{title}\n{self._failure(counted)}"
        margin = "" if self.exact else " to within 1e-9"
        return f"{title}\nSubgame optimal{margin}: proved at all {self.histories} {counted}."


def spell_moves(moves: Moves) -> dict[str, dict[str, str]]:
    return {
        str(state): {str(to): full(chance) for to, chance in chances.items()}
        for state, chances in moves.items()
    }


def _describe(moves: Moves) -> str:
    changes = [
        f"{state} → {to}" + ("" if chance == 1 else f" with {brief(chance)}")
        for state, chances in moves.items()
        for to, chance in chances.items()
        if str(to) != str(state)
    ]
    return ", ".join(changes) or "stay"


def _listed(inputs: tuple[Any, ...]) -> str:
    return ",".join(map(one_line, inputs))
