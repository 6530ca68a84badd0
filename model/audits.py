"""What the audits of ski rental and of a user's problem share."""

from collections.abc import Sequence
from typing import Any

from piste.model.display import Printable

_SHOWN = 10


class AuditResult(Printable):
    """A subclass is a record with these fields."""

    policy: Any
    histories: int
    violations: Sequence[Any]

    @property
    def subgame_optimal(self) -> bool:
        return not self.violations

    def to_json(self) -> dict[str, Any]:
        return {
            "subgame_optimal": self.subgame_optimal,
            "policy": self.policy.name,
            "histories": self.histories,
            "violations": [violation.to_json() for violation in self.violations],
        }

    def _failure(self, histories: str) -> str:
        """`histories` says which ones were counted."""
        count, more = len(self.violations), len(self.violations) - _SHOWN
        lines = [
            f"Not subgame optimal: it can do better at {count} of {self.histories} {histories}.\n",
            *map(str, self.violations[:_SHOWN]),
        ]
        return "\n".join(lines + [f"... and {more} more (see --json)"] * (more > 0))
