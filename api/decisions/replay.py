"""Policies run over a log of days, with exact expectations and no sampling."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from flint import fmpq

from piste.decisions.guarantee import COLUMNS, LEGEND, Guarantee
from piste.decisions.several import Days, for_each
from piste.model import progress
from piste.model.display import Printable, decimal, full, table
from piste.model.numbers import to_flint, to_fraction

BuyDays = dict[int | None, Fraction]
"""The probability of buying on each day; None is never. It is empty where nothing is bought."""

Ratio = Fraction | float
"""The only float is infinity."""

_SEASONS_SHOWN = 20


@dataclass(frozen=True)
class Season:
    """One season. `start` is its first date, or else its first day's number in the log.

    A problem with profits has a `profit` for each policy, and no `cost`. One with more than two
    inputs has no `good_days`.
    """

    start: str
    good_days: int | None
    hindsight: Fraction
    cost: Mapping[str, Fraction]
    buy_day: Mapping[str, BuyDays]
    profit: Mapping[str, Fraction]

    @property
    def noun(self) -> str:
        return "profit" if self.profit else "cost"

    @property
    def totals(self) -> Mapping[str, Fraction]:
        return self.profit or self.cost

    @property
    def ratio(self) -> dict[str, Ratio]:
        """Expected cost over hindsight's, or hindsight's profit over the expected one."""
        if self.profit:
            return {name: _quotient(self.hindsight, own) for name, own in self.profit.items()}
        return {name: _quotient(own, self.hindsight) for name, own in self.cost.items()}

    def summary(self) -> dict[str, Any]:
        return {
            "start": self.start,
            "good_days": self.good_days,
            "hindsight": full(self.hindsight),
            self.noun: _spelt(self.totals),
            "ratio": _spelt(self.ratio),
        }


@dataclass(frozen=True, repr=False)
class Replay(Season, Printable):
    """The `seasons`, each of `horizon` days, with their costs summed and buy days averaged.

    The policies in `saw_future` were given each season's frequency of good days in advance. The
    others have a `guarantee`, which for ski rental needs a robustness.
    """

    horizon: int
    seasons: tuple[Season, ...]
    saw_future: tuple[str, ...]
    notes: tuple[str, ...]
    guarantee: Mapping[str, Guarantee] = field(default_factory=dict, kw_only=True)

    __repr__ = Printable.__repr__

    @property
    def span(self) -> str:
        seasons = f"{len(self.seasons)} seasons of " * (len(self.seasons) > 1)
        return f"{seasons}{self.horizon} day{'s' * (self.horizon > 1)} from {self.start}"

    @property
    def subject(self) -> str:
        """A sentence that gives the prices, or names the problem."""
        raise NotImplementedError

    @property
    def lag(self) -> Mapping[str, Sequence[float]]:
        """For a problem: how far each policy is behind hindsight after each day, in the mean."""
        return {}

    def _terms(self) -> dict[str, Any]:
        """The same in JSON."""
        raise NotImplementedError

    def _count(self) -> str:
        return f"good days: {self.good_days}"

    def _legend(self) -> str:
        return LEGEND

    def _peek(self) -> str:
        return "how many days would be good"

    @cached_property
    def worst_ratio(self) -> dict[str, Ratio]:
        ratios = [season.ratio for season in self.seasons]
        return {name: _greatest([each[name] for each in ratios]) for name in self.totals}

    def to_json(self) -> dict[str, Any]:
        guarantees = {name: each.to_json() for name, each in self.guarantee.items()}
        return {
            "horizon": self.horizon,
            **self._terms(),
            **self.summary(),
            "worst_ratio": _spelt(self.worst_ratio),
            "buy_day": {
                name: {str(day or "never"): full(chance) for day, chance in days.items()} or None
                for name, days in self.buy_day.items()
            },
            "saw_future": list(self.saw_future),
            "seasons": [season.summary() for season in self.seasons],
            **({"guarantee": guarantees} if guarantees else {}),
        }

    def __str__(self) -> str:
        many, verb = len(self.seasons) > 1, "earns" if self.profit else "pays"
        lines = [
            f"Replay of {self.span}; {self._count()}",
            f"{self.subject} Hindsight {verb} {decimal(self.hindsight, 2)}{' in all' * many}.\n",
            self._by_policy(),
        ]
        if self.saw_future:
            lines.append(f"* has seen the future: it knew {self._peek()} (see -p)")
        if self.guarantee:
            lines.append(f"\n{self._legend()}")
        return "\n".join(lines + [f"\nRatio in each season:\n{self._by_season()}"] * many)

    def _by_policy(self) -> str:
        many, buys, ratio = len(self.seasons) > 1, any(self.buy_day.values()), self.ratio
        header = ["policy", f"expected {self.noun}", "ratio", *["worst season"] * many]
        rows = [header + ["buys", "buy day"] * buys + list(COLUMNS) * bool(self.guarantee)]
        for name, total in self.totals.items():
            ratios = ratio[name], *[self.worst_ratio[name]] * many
            row = [name + " *" * (name in self.saw_future), decimal(total, 2)]
            row += [_decimal(value, 4) for value in ratios]
            if buys:
                row += _when(self.buy_day[name])
            if self.guarantee:
                row += self.guarantee[name].cells() if name in self.guarantee else ["", ""]
            rows.append(row)
        return table(rows)

    def _by_season(self) -> str:
        counts = self.good_days is not None
        rows = [
            (
                season.start,
                *[season.good_days] * counts,
                *(_decimal(ratio, 3) for ratio in season.ratio.values()),
            )
            for season in self.seasons[:_SEASONS_SHOWN]
        ]
        more = len(self.seasons) - len(rows)
        text = table([("from", *[self._good()] * counts, *self.totals), *rows], "  ")
        return text + f"\n  ... and {more} more (see --json)" * (more > 0)

    def _good(self) -> str:
        return "good"


def _quotient(numerator: Fraction, denominator: Fraction) -> Ratio:
    """It is 1 if both are 0, as in a season with no good day."""
    if denominator == 0:
        return math.inf if numerator else Fraction(1)
    return to_fraction(to_flint(numerator) / to_flint(denominator))


def _greatest(ratios: Sequence[Ratio]) -> Ratio:
    """Python's own fractions are slow to compare when they are long."""
    finite = [to_flint(ratio) for ratio in ratios if isinstance(ratio, Fraction)]
    return to_fraction(max(finite)) if len(finite) == len(ratios) else math.inf


def _decimal(ratio: Ratio, places: int) -> str:
    return "inf" if isinstance(ratio, float) else decimal(ratio, places)


def _spelt(values: Mapping[str, Ratio]) -> dict[str, str]:
    return {name: "inf" if isinstance(x, float) else full(x) for name, x in values.items()}


def _when(buy_day: BuyDays) -> tuple[str, str]:
    """How likely a purchase is, and the range and median of its day."""
    days = {day: float(chance) for day, chance in buy_day.items() if day}
    if not days:
        return "never", ""
    so_far = list(accumulate(days.values()))
    median = next(day for day, total in zip(days, so_far, strict=True) if total >= so_far[-1] / 2)
    spread = f"{min(days)} to {max(days)}, median {median}" if len(days) > 1 else str(median)
    return f"{so_far[-1]:.1%}", spread


class Outcome(NamedTuple):
    """Of one policy in one season. `so_far` is its total after each day, for a picture."""

    total: fmpq
    buy_day: BuyDays
    so_far: Sequence[float] = ()


Outcomes = Mapping[str, Sequence[Outcome]]
"""For each policy, in each season."""


def play_each(
    names: Iterable[str],
    seasons: Sequence[Days],
    play: Callable[[str, Sequence[int]], Outcome],
    notes: list[str],
) -> Outcomes:
    def in_each_season(name: str) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for season in seasons:
            progress.report(f"Replaying {name}", len(outcomes), len(seasons))
            outcomes.append(play(name, season.days))
        return outcomes

    return for_each(names, in_each_season, notes)


def summary_fields(
    seasons: Sequence[Days],
    hindsight: Sequence[Fraction],
    outcomes: Outcomes,
    noun: str = "cost",
    counts_good_days: bool = True,
) -> dict[str, Any]:
    """Those of a `Replay` that follow from the outcomes, and from hindsight in each season."""

    def over(part: slice) -> Season:
        totals = {
            name: to_fraction(sum((outcome.total for outcome in each[part]), fmpq(0)))
            for name, each in outcomes.items()
        }
        return Season(
            seasons[part][0].start,
            sum(sum(days) for _, days in seasons[part]) if counts_good_days else None,
            sum(hindsight[part], Fraction(0)),
            totals if noun == "cost" else {},
            {name: _mean([one.buy_day for one in each[part]]) for name, each in outcomes.items()},
            totals if noun == "profit" else {},
        )

    played = tuple(over(slice(at, at + 1)) for at in range(len(seasons)))
    return vars(over(slice(None))) | {"horizon": len(seasons[0].days), "seasons": played}


def _mean(distributions: Sequence[BuyDays]) -> BuyDays:
    if len(distributions) == 1:
        return distributions[0]
    totals: dict[int | None, fmpq] = defaultdict(fmpq)
    for distribution in distributions:
        for day, chance in distribution.items():
            totals[day] += to_flint(chance)
    days = sorted(totals, key=lambda day: day or math.inf)
    return {day: to_fraction(totals[day] / len(distributions)) for day in days}
