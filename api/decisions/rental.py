"""Advice and replays in the words of ski rental."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq

from piste.decisions.advice import Advice, Counsel
from piste.decisions.guarantee import COLUMNS, LEGEND, Guarantee
from piste.decisions.replay import BuyDays, Outcome, Outcomes, Replay, summary_fields
from piste.decisions.several import Days
from piste.model import progress
from piste.model.display import table
from piste.model.numbers import to_flint, to_fraction
from piste.model.ski.policy import Policy
from piste.model.ski.prices import Prices, money


@dataclass(frozen=True, repr=False)
class RentalAdvice(Advice):
    prices: Prices

    def _terms(self) -> dict[str, Any]:
        today = {"good_today": self.history[-1], "good_days": sum(self.history)}
        return {**self.prices.to_json(), "day": len(self.history), **today}

    def __str__(self) -> str:
        good = f"good day number {sum(self.history)}"
        today = good if self.history[-1] else "a bad day, with nothing to pay"
        paid = money(self.prices.rent * sum(self.history[:-1]))
        header = "policy", "buy probability", *self._seed_column, *COLUMNS
        rows = [(name, *counsel.cells()) for name, counsel in self.policies.items()]
        lines = [
            f"{self._today} is {today}.",
            f"{self.prices} Rent paid before today: {paid}.\n",
            table([header, *rows]),
            f"\n{LEGEND}",
        ]
        if None in self.buy_probability.values():
            lines.append(
                '"Bought by": on this history that policy would surely have bought already.'
            )
        return "\n".join(lines + self._seed_hint)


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


@dataclass(frozen=True, repr=False)
class RentalReplay(Replay):
    prices: Prices

    @property
    def subject(self) -> str:
        return str(self.prices)

    def _terms(self) -> dict[str, Any]:
        return self.prices.to_json()


def play(policy: Policy, days: Iterable[int], rent: Fraction) -> Outcome:
    run, buy_day, waiting = policy.start(), BuyDays(), fmpq(1)
    for good in days:
        if (chance := run.feed(good)) is None:
            break
        if chance:
            buy_day[run.day] = to_fraction(buying := waiting * to_flint(chance))
            waiting -= buying
    cost = to_flint(rent) * to_flint(run.expected_cost)
    return Outcome(cost, buy_day | ({None: run.waiting} if waiting else {}))


def summarise(
    seasons: Sequence[Days],
    outcomes: Outcomes,
    prices: Prices,
    saw_future: tuple[str, ...],
    notes: tuple[str, ...],
) -> RentalReplay:
    hindsight = [prices.rent * min(Fraction(sum(days)), prices.buy_cost) for _, days in seasons]
    fields = summary_fields(seasons, hindsight, outcomes)
    return RentalReplay(**fields, saw_future=saw_future, notes=notes, prices=prices)
