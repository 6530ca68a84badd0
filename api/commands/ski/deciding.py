"""Advice and replays for ski rental."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from piste.commands.ski import policies
from piste.commands.ski.capping import capped_policy
from piste.commands.ski.policies import NAMES, Source
from piste.decisions import rental
from piste.decisions.guarantee import Guarantee
from piste.decisions.replay import Outcome, play_each
from piste.decisions.several import Days, for_each, labels, require_within
from piste.model import limits
from piste.model.errors import InputError
from piste.model.numbers import Number, whole
from piste.model.ski import capped
from piste.model.ski.instance import Instance
from piste.model.ski.policy import Policy
from piste.model.ski.prices import Prices
from piste.symbolic.ski.policies import bayes_policy


class Choice(NamedTuple):
    """The options that say which policies to show. No `sources` means all that have a name."""

    sources: Sequence[Source]
    buy_cost: Fraction | None
    rent: Fraction
    p: Number | None
    delta: Number
    robustness: Number | None


def advise(
    choice: Choice,
    horizon: Number | None,
    history: Sequence[int],
    date: str | None,
    seed: int | None,
    notes: list[str],
) -> rental.RentalAdvice:
    if horizon is not None:
        require_within(len(history), whole(horizon, "The horizon", 1, limits.HORIZON))
    usual = [name for name in NAMES if name != "bayes" or choice.p is not None]
    chosen = _load(choice._replace(sources=choice.sources or usual), horizon, choice.p)
    first = next(iter(chosen.values()))
    require_within(len(history), first.horizon)
    days = tuple(map(bool, history))
    counsels = for_each(chosen, lambda name: rental.counsel(chosen[name], days, seed), notes)
    prices = Prices(first.buy_cost, choice.rent)
    return rental.RentalAdvice(first.horizon, days, date, seed, counsels, tuple(notes), prices)


def replay(choice: Choice, seasons: Sequence[Days], notes: list[str]) -> rental.RentalReplay:
    horizon, sources = len(seasons[0].days), choice.sources or NAMES
    peeking = ("bayes",) if choice.p is None and "bayes" in sources else ()
    chosen = _load(choice._replace(sources=sources), horizon, 0 if choice.p is None else choice.p)
    prices = Prices(next(iter(chosen.values())).buy_cost, choice.rent)

    def play(name: str, days: Sequence[int]) -> Outcome:
        player = chosen[name]
        if name in peeking:
            player = bayes_policy(horizon, prices.buy_cost, Fraction(sum(days), horizon))
        return rental.play(player, days, prices.rent)

    played = play_each(chosen, seasons, play, notes)
    result = rental.summarise(seasons, played, prices, peeking, tuple(notes))
    if choice.robustness is None:
        return result
    blind = (name for name in played if name not in peeking)
    return replace(result, guarantee={name: Guarantee.of(chosen[name]) for name in blind})


def _load(choice: Choice, horizon: Number | None, p: Number | None) -> dict[str, Policy]:
    """The policies by name, all for one instance. A stored policy can supply that instance."""
    sources, buy_cost, _, _, delta, robustness = choice
    if robustness is not None:  # it is added below
        sources = [source for source in sources if source != capped.NAME]
    loaded = {}
    for at, source in enumerate(sources):
        if source not in NAMES:
            loaded[at] = found = policies.load_policy(source, horizon, buy_cost, p, delta)
            horizon, buy_cost = found.horizon, found.buy_cost
    if buy_cost is None:
        raise InputError(
            "Give the buy cost in days of rent (-B), or both --rent and --buy, or a --problem."
        )
    if robustness is not None:  # before the named ones, so that a wrong one is refused at once
        loaded[len(sources)] = capped_policy(Instance.read(horizon, buy_cost, delta), robustness)
    for at, source in enumerate(sources):
        if source in NAMES:
            loaded[at] = policies.load_policy(source, horizon, buy_cost, p, delta)
    policies.warn_of_unused(sources, choice.p, delta if robustness is None else 0)
    in_order = [loaded[at] for at in sorted(loaded)]
    are_named = [at == len(sources) or sources[at] in NAMES for at in sorted(loaded)]
    return dict(zip(labels([each.name for each in in_order], are_named), in_order, strict=True))
