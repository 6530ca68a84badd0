"""What each policy does today, and the guarantee that it carries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from piste.decisions.guarantee import COLUMNS, LEGEND, Guarantee
from piste.model import progress
from piste.model.display import Printable, full, table
from piste.model.guarantee import BayesBound
from piste.model.ski.policy import Policy, percent
from piste.model.ski.prices import Prices, money


@dataclass(frozen=True)
class Counsel:
    """One policy's advice.

    `buy_probability` is conditional on nothing being bought yet. It is None if the policy would
    surely have bought by `surely_bought_by`. `bought_on` is the day on which the seeded coins buy,
    today included. `worst_case_ratio` is None if it is past the limit on exact work.
    """

    buy_probability: Fraction | None
    surely_bought_by: int | None
    decision: str | None
    bought_on: int | None
    worst_case_ratio: Fraction | None
    bayes_bound: BayesBound | None

    def guarantee(self) -> dict[str, Any]:
        return Guarantee(self.worst_case_ratio, self.bayes_bound).to_json()

    def cells(self) -> list[str]:
        chance = self.buy_probability
        if chance is None:
            today = f"bought by day {self.surely_bought_by}"
        else:
            today = f"{100 * chance}%" if chance in (0, 1) else percent(chance)
        decision = self.decision
        if decision == "already-bought":
            decision = f"bought on day {self.bought_on}"
        return [
            today,
            *([] if decision is None else [decision]),
            *Guarantee(self.worst_case_ratio, self.bayes_bound).cells(),
        ]


@dataclass(frozen=True, repr=False)
class Advice(Printable):
    """The `Counsel` of each of the `policies` for today, the last day of `history`."""

    horizon: int
    prices: Prices
    history: tuple[bool, ...]
    date: str | None
    seed: int | None
    policies: Mapping[str, Counsel]
    notes: tuple[str, ...]

    @property
    def buy_probability(self) -> dict[str, Fraction | None]:
        return {name: counsel.buy_probability for name, counsel in self.policies.items()}

    @property
    def decision(self) -> dict[str, str | None]:
        """With a seed: buy, rent, wait (on a bad day) or already-bought."""
        return {name: counsel.decision for name, counsel in self.policies.items()}

    def to_json(self) -> dict[str, Any]:
        items = self.policies.items()
        seeded = {"decision": self.decision, "bought_on": {n: c.bought_on for n, c in items}}
        return {
            "horizon": self.horizon,
            **self.prices.to_json(),
            "day": len(self.history),
            "good_today": self.history[-1],
            "good_days": sum(self.history),
            "buy_probability": {
                name: None if chance is None else full(chance)
                for name, chance in self.buy_probability.items()
            },
            "surely_bought_by": {name: counsel.surely_bought_by for name, counsel in items},
            **({} if self.seed is None else {"seed": self.seed, **seeded}),
            "guarantee": {name: counsel.guarantee() for name, counsel in items},
        }

    def __str__(self) -> str:
        good, date = sum(self.history), f" ({self.date})" * (self.date is not None)
        today = f"good day number {good}" if self.history[-1] else "a bad day, with nothing to pay"
        paid = money(self.prices.rent * sum(self.history[:-1]))
        seeded = [f"with seed {self.seed}"] * (self.seed is not None)
        header = "policy", "buy probability", *seeded, *COLUMNS
        rows = [(name, *counsel.cells()) for name, counsel in self.policies.items()]
        lines = [
            f"Day {len(self.history)} of {self.horizon}{date} is {today}.",
            f"{self.prices} Rent paid before today: {paid}.\n",
            table([header, *rows]),
            f"\n{LEGEND}",
        ]
        if None in self.buy_probability.values():
            lines.append(
                '"Bought by": on this history that policy would surely have bought already.'
            )
        if self.seed is None:
            lines.append("For a definite decision, add --seed N and keep the same N all season.")
        return "\n".join(lines)


def counsel(policy: Policy, history: Sequence[bool], seed: int | None) -> Counsel:
    progress.report(f"Following {policy.name}")
    run = policy.start(seed)
    chances = [run.feed(good) for good in history]
    surely = chances.index(None) if None in chances else None
    decision = None
    if seed is not None and run.bought_on is not None:
        decision = "buy" if run.bought_on == run.day else "already-bought"
    elif seed is not None:
        decision = "rent" if history[-1] else "wait"
    return Counsel(chances[-1], surely, decision, run.bought_on, *Guarantee.of(policy))
