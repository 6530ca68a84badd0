"""What each policy does today, and the guarantee that it carries."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from piste.decisions.guarantee import Guarantee
from piste.model.display import Printable, full
from piste.model.guarantee import BayesBound
from piste.model.ski.policy import percent


@dataclass(frozen=True)
class Counsel:
    """One policy's advice.

    `buy_probability` is conditional on nothing being bought yet. It is None if the policy would
    surely have bought by `surely_bought_by`. `bought_on` is the day on which the seeded coins buy,
    today included. `worst_case_ratio` is None if it is not known.
    """

    buy_probability: Fraction | None
    surely_bought_by: int | None
    decision: Any
    bought_on: int | None
    worst_case_ratio: Fraction | None
    bayes_bound: BayesBound | None

    def guarantee(self) -> dict[str, Any]:
        return Guarantee(self.worst_case_ratio, self.bayes_bound).to_json()

    def cells(self) -> list[str]:
        chance, decision = self.buy_probability, self.decision
        today = (
            f"bought by day {self.surely_bought_by}" if chance is None else describe_chance(chance)
        )
        if decision == "already-bought":
            decision = f"bought on day {self.bought_on}"
        guarantees = Guarantee(self.worst_case_ratio, self.bayes_bound).cells()
        return [today, *([] if decision is None else [decision]), *guarantees]


@dataclass(frozen=True, repr=False)
class Advice(Printable):
    """The `Counsel` of each of the `policies` for today, the last day of `history`."""

    horizon: float
    history: tuple[Any, ...]
    date: str | None
    seed: int | None
    policies: Mapping[str, Counsel]
    notes: tuple[str, ...]

    @property
    def buy_probability(self) -> dict[str, Fraction | None]:
        return {name: counsel.buy_probability for name, counsel in self.policies.items()}

    @property
    def decision(self) -> dict[str, Any]:
        """With a seed: buy, rent, wait (on a bad day) or already-bought; or a problem's state."""
        return {name: counsel.decision for name, counsel in self.policies.items()}

    def _terms(self) -> dict[str, Any]:
        """The keys that say what the days and the prices are."""
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        items = self.policies.items()
        seeded = {
            "seed": self.seed,
            "decision": {name: str(counsel.decision) for name, counsel in items},
            "bought_on": {name: counsel.bought_on for name, counsel in items},
        }
        return {
            "horizon": "inf" if self.horizon == math.inf else self.horizon,
            **self._terms(),
            "buy_probability": {
                name: None if chance is None else full(chance)
                for name, chance in self.buy_probability.items()
            },
            "surely_bought_by": {name: counsel.surely_bought_by for name, counsel in items},
            **({} if self.seed is None else seeded),
            "guarantee": {name: counsel.guarantee() for name, counsel in items},
        }

    @property
    def _today(self) -> str:
        horizon = f" of {self.horizon}" * (self.horizon < math.inf)
        return f"Day {len(self.history)}{horizon}" + f" ({self.date})" * (self.date is not None)

    @property
    def _seed_column(self) -> list[str]:
        return [f"with seed {self.seed}"] * (self.seed is not None)

    @property
    def _seed_hint(self) -> list[str]:
        hint = "For a definite decision, add --seed N and keep the same N all season."
        return [hint] * (self.seed is None)


def describe_chance(chance: Fraction) -> str:
    return f"{100 * chance}%" if chance in (0, 1) else percent(chance)
