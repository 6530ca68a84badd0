"""`piste.advise` and `piste.replay`: from the options and the log to the policies' days."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack

from piste.commands.policies import Source, adapted, listed, maker_for, opened
from piste.commands.ski import deciding as ski
from piste.commands.ski.policies import warn_of_unused
from piste.decisions.advice import Advice
from piste.decisions.replay import Replay
from piste.decisions.several import Days
from piste.files.frames import Frame
from piste.files.logs.log import Options, file_of, read_log
from piste.files.logs.timeline import Timeline
from piste.files.problems import load_problem
from piste.files.read import PathLike
from piste.model import limits, progress
from piste.model.errors import InputError
from piste.model.general.forecasts import AdvisedProblem
from piste.model.general.problem import Problem
from piste.model.numbers import Number, whole
from piste.model.options import warn_unused
from piste.model.runs import read_seed
from piste.model.ski.prices import read_prices
from piste.plots import draw, require_picture

if TYPE_CHECKING:
    from piste.commands.general.deciding import Choice
    from piste.plots.chart import Chart

Log = PathLike | Iterable[object] | Frame

_SECONDS = 60
"""For each policy of a user's problem, since a table of them should not wait for the slowest."""


def advise(
    horizon: Number | None = None,
    buy_cost: Number | None = None,
    history: Log | None = None,
    *,
    rent: Number | None = None,
    buy: Number | None = None,
    policy: Source | Iterable[Source] = (),
    p: Any = None,
    delta: Number = 0,
    robustness: Number | None = None,
    seed: Number | None = None,
    problem: Problem | PathLike | None = None,
    time_limit: Number | None = None,
    **reading: Unpack[Options],
) -> Advice:
    """What to do today, the last day of `history`.

    For ski rental, give `buy_cost` in days of rent, or `rent` and `buy` in your own units; nothing
    has been bought yet. With a `problem`, the history lists its inputs, and the advice is a move
    from each state. `policy` narrows the advice to some policies; bayes needs `p`. The same `seed`
    each day gives decisions that agree. The other options are those of `replay`.
    """
    cost, daily = read_prices(buy_cost, rent, buy)
    coins = read_seed(seed)
    if history is None:
        example = "0110" if problem is None else "idle,job,idle"
        raise InputError(f"Give the days so far with --history, as in {example} or as a file.")
    sources, loaded = opened(listed(policy), problem, horizon, cost or rent)
    _vet(loaded, robustness, time_limit)
    log = read_log(history, reading, None if loaded is None else loaded.inputs)
    date = str(log.dates[-1]) if log.dates and not isinstance(log.dates[-1], int) else None
    if loaded is None:
        rental = ski.Choice(sources, cost, daily, p, delta, robustness)
        return ski.advise(rental, horizon, log.days, date, coins, log.notes)
    from piste.commands.general import deciding as general

    choice = _choice(sources, loaded, p, delta, time_limit)
    return general.advise(choice, log.days, date, coins, log.notes)


def replay(
    days: Log,
    buy_cost: Number | None = None,
    *,
    rent: Number | None = None,
    buy: Number | None = None,
    window: Number | None = None,
    policy: Source | Iterable[Source] = (),
    p: Any = None,
    delta: Number = 0,
    robustness: Number | None = None,
    plot: PathLike | None = None,
    problem: Problem | PathLike | None = None,
    time_limit: Number | None = None,
    **reading: Unpack[Options],
) -> Replay:
    """Every policy's exact expected cost on a log of days, as one season or as several `window`s.

    `days` is a file, text such as "0110", a sequence, or a DataFrame or Series of pandas or
    Polars. Without `p`, bayes is given each season's own frequency of good days. The reading
    options are `column`, `above`, `below`, `treat`, `where`, `date_column`, `date_order`,
    `missing`, `repeated`, `stamped`, `season`, `sheet`, `encoding` and `decimal`.

    `robustness` adds the policy capped, from `solve` with that robustness, and each policy's
    guarantees.

    With a `problem`, the days are its inputs, and a season's length is its horizon. A policy that
    is out of reach is left out with a note. `time_limit` (60 s) is for each search, and for each
    season of a policy.
    """
    cost, daily = read_prices(buy_cost, rent, buy)
    length = None if window is None else whole(window, "The window", 1, limits.HORIZON)
    for source in (file_of(days), None if isinstance(problem, Problem) else problem):
        require_picture(plot, source=source)
    known = None if length is None else _as_a_horizon(length)
    sources, loaded = opened(listed(policy), problem, known, cost or rent)
    _vet(loaded, robustness, time_limit)
    progress.report("Reading the log")
    log = read_log(days, reading, None if loaded is None else loaded.inputs)
    seasons = _seasons(log, length, limits.HORIZON if loaded is None else math.inf)
    result: Replay
    if loaded is None:
        rental = ski.Choice(sources, cost, daily, p, delta, robustness)
        result = ski.replay(rental, seasons, log.notes)
    else:
        from piste.commands.general import deciding as general

        loaded = _for_a_season(loaded, len(seasons[0].days), log.notes)
        result = general.replay(_choice(sources, loaded, p, delta, time_limit), seasons, log.notes)
    draw(plot, lambda: _chart(result))
    return result


def _vet(problem: Problem | None, robustness: Number | None, time_limit: Number | None) -> None:
    if problem is None:
        warn_unused("without a problem", time_limit=time_limit)
    elif robustness is not None:
        raise InputError(
            "Here --robustness is for ski rental; with a problem, give --policy the certificate "
            "from certify --robustness."
        )
    elif isinstance(problem, AdvisedProblem):
        raise InputError(
            "A log holds no advice; load this policy with piste.policy, and feed it pairs of an "
            "input and an advised state."
        )


def _choice(
    sources: list[Any], problem: Problem, p: Any, delta: Number, time_limit: Number | None
) -> "Choice":
    from piste.commands.general.deciding import Choice, usual_names

    sources = [adapted(source, problem) for source in sources] or usual_names(p)
    warn_of_unused(sources, p, delta)
    return Choice(
        sources, maker_for(problem, p, delta, _SECONDS if time_limit is None else time_limit)
    )


def _seasons(log: Timeline, window: int | None, longest: float) -> list[Days]:
    days = len(log.days)
    if window is None and days > longest:
        raise InputError(
            f"The log has {days} days, past the limit of {longest} for one season; give --window."
        )
    if window is not None and window > days:
        raise InputError(f"The window of {window} days is longer than the log, which has {days}.")
    length = window or days
    if spare := days % length:
        log.notes.append(f"The last {spare} days do not fill a window, and are left out.")
    starts = range(0, days - length + 1, length)
    return [
        Days(_start(log.dates[i] if log.dates else i + 1), log.days[i : i + length]) for i in starts
    ]


def _start(day: object) -> str:
    return f"day {day}" if isinstance(day, int) else str(day)


def _as_a_horizon(days: int) -> float:
    """A longer season than a problem can have is played as if it had no end."""
    return days if days <= limits.PROBLEM_HORIZON else math.inf


def _for_a_season(problem: Problem, days: int, notes: list[str]) -> Problem:
    horizon = _as_a_horizon(days)
    if problem.horizon not in (horizon, math.inf):
        advice = f"; --window {problem.horizon} keeps it" * (problem.horizon < days)
        notes.append(
            f"The log's {days} days are one season, in place of the horizon of {problem.horizon}"
            f"{advice}."
        )
    return load_problem(problem, horizon)


def _chart(result: Replay) -> "Chart":
    from piste.plots.replay import replay_chart

    return replay_chart(result)
