"""The picture of a replay: what each policy paid, and when it bought or fell behind."""

from itertools import accumulate
from typing import Any

from matplotlib.ticker import MaxNLocator

from piste.decisions.replay import Replay
from piste.model.errors import printable
from piste.model.ski import capped
from piste.plots.chart import STYLES, Chart

_STYLES = STYLES | {
    capped.NAME: {"color": "#56B4E9", "linestyle": "-", "linewidth": 3},
    "deterministic": STYLES["break-even"],
}


def replay_chart(result: Replay) -> Chart:
    labels = {
        name: printable(name) + " (saw the future)" * (name in result.saw_future)
        for name in result.totals
    }
    styles = {name: _STYLES.get(name, {"color": "black", "linewidth": 1}) for name in labels}
    title = f"Replay of {result.span}\n{printable(result.subject)}"

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        _ratios(left, result, labels, styles)
        has_buying = any(result.buy_day.values())
        lines = (_buy_days if has_buying else _lags)(right, result, styles)
        figure.suptitle(title)
        figure.legend(lines, list(labels.values()), loc="outside lower center", ncols=3)

    return Chart("replay", title, (11, 5), draw)


def _ratios(ax: Any, result: Replay, labels: dict[str, str], styles: dict[str, Any]) -> None:
    seasons, ratio = [season.ratio for season in result.seasons], result.ratio
    for row, name in enumerate(labels):
        ax.scatter(float(ratio[name]), row, 90, styles[name]["color"], zorder=3)
        if len(seasons) > 1:
            each = [float(season[name]) for season in seasons]
            ax.scatter(each, [row] * len(each), 110, "#777777", marker="|", linewidths=1)
    ax.axvline(1, color="#555555", linestyle=":", linewidth=1.2)
    ax.set_yticks(range(len(labels)), list(labels.values()))
    quotient = (
        "hindsight profit / expected profit" if result.profit else "expected cost / hindsight cost"
    )
    ax.set(xlabel=quotient, ylim=(len(labels) - 0.5, -0.5))
    ax.set_title(
        "Overall (dots) and in each season (ticks)" if len(seasons) > 1 else result.noun.title()
    )
    ax.grid(axis="x", alpha=0.25)


def _lags(ax: Any, result: Replay, styles: dict[str, Any]) -> list[Any]:
    lines = []
    for name, lag in result.lag.items():
        lines += ax.plot(range(len(lag) + 1), [0, *lag], **styles[name])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    title = "Day by day" + ", in the mean season" * (len(result.seasons) > 1)
    difference = "profit short of" if result.profit else "cost beyond"
    ax.set(title=title, xlabel="day of the season", ylabel=f"expected {difference} hindsight's")
    return lines


def _buy_days(ax: Any, result: Replay, styles: dict[str, Any]) -> list[Any]:
    latest = max(day or 0 for days in result.buy_day.values() for day in days) or result.horizon
    days = range(min(result.horizon, latest + latest // 8) + 2)
    lines = []
    for name, chances in result.buy_day.items():
        bought = accumulate(float(chances.get(day, 0)) for day in days)
        lines += ax.step(days, list(bought), where="post", **styles[name])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(title="The buy day", xlabel="day of the season", ylabel="probability of having bought")
    ax.set_ylim(-0.03, 1.03)
    return lines
