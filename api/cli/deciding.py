"""The commands for real decisions and real data."""

from typing import Annotated, Any

import typer

import piste
from piste.cli.console import (
    BuyCost,
    Chance,
    Decimal,
    Delta,
    Encoding,
    Json,
    Plot,
    ProblemFile,
    Sheet,
    option,
    run,
)
from piste.cli.contests import AnyHorizon

Text = str | None

Rent = Annotated[Text, option("--rent", metavar="PRICE", help="One day's rent, in your units.")]
Buy = Annotated[Text, option("--buy", metavar="PRICE", help="The price of buying, with --rent.")]
Policies = Annotated[
    list[str] | None,
    option("--policy", metavar="NAME", help="Only this policy, by name or file; may be repeated."),
]
Robustness = Annotated[
    Text,
    option("--robustness", metavar="RATIO", help="Add a policy never above RATIO × hindsight."),
]
TimeLimit = Annotated[
    Text, option("--time-limit", metavar="SECONDS", help="For each policy of a problem; 60.")
]
Column = Annotated[Text, option("--column", metavar="NAME", help="Its title, or its number.")]
Above = Annotated[
    Text, option("--above", metavar="X", help="A day is good above X, such as 5, 50% or 2:00:00.")
]
Below = Annotated[Text, option("--below", metavar="X", help="A day is good below X.")]
Treat = Annotated[
    list[str] | None,
    option("--treat", metavar="VALUE=RULE", help="good, bad, an input, missing or number."),
]
Where = Annotated[
    list[str] | None,
    option("--where", metavar="COLUMN=VALUE", help="Only these rows; may be repeated."),
]
DateColumn = Annotated[
    Text, option("--date-column", metavar="NAME", help="Found by itself; none keeps the row order.")
]
DateOrder = Annotated[Text, option("--date-order", metavar="ORDER", help="ymd, dmy or mdy.")]
Missing = Annotated[
    Text,
    option("--missing", metavar="RULE", help="For no value: good, bad, an input, skip, previous."),
]
Repeated = Annotated[
    Text,
    option("--repeated", metavar="RULE", help="For a day with several rows: any, all, sum, keep."),
]
Stamped = Annotated[
    Text, option("--stamped", metavar="WHEN", help="A row's time is its period's start, or end.")
]
Season = Annotated[
    Text, option("--season", metavar="FIRST:LAST", help="Its days, as 2024-03-04:2024-03-17.")
]


def advise(
    context: typer.Context,
    horizon: AnyHorizon = None,
    buy_cost: BuyCost = None,
    rent: Rent = None,
    buy: Buy = None,
    problem: ProblemFile = None,
    history: Annotated[
        Text, option("--history", metavar="DAYS", help="0110 or idle,job, today last; or a file.")
    ] = None,
    seed: Annotated[
        Text, option("--seed", metavar="N", help="Decide; use the same N every day.")
    ] = None,
    policy: Policies = None,
    p: Chance = None,
    delta: Delta = "0",
    robustness: Robustness = None,
    time_limit: TimeLimit = None,
    column: Column = None,
    above: Above = None,
    below: Below = None,
    treat: Treat = None,
    where: Where = None,
    date_column: DateColumn = None,
    date_order: DateOrder = None,
    missing: Missing = None,
    repeated: Repeated = None,
    stamped: Stamped = None,
    season: Season = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Say whether to buy today, or which move to make.

    \b
    Examples:
      piste advise -T 90 --rent 45 --buy 540 --history 0110101 --seed 7
      piste advise -T 90 -B 12 --history usage.csv --column hours --above 0
      piste advise -T 90 -B 12 --history 0110101 --robustness 3
      piste advise --policy proof.json --history 0110101
      piste advise --problem examples/power-down.toml --history job,idle --seed 7
    """
    run(lambda: piste.advise(**_arguments(context)), as_json)


def replay(
    context: typer.Context,
    days: Annotated[
        str, typer.Argument(metavar="FILE", help="CSV, TSV, xlsx or 0/1 text; - is standard input.")
    ],
    buy_cost: BuyCost = None,
    rent: Rent = None,
    buy: Buy = None,
    problem: ProblemFile = None,
    window: Annotated[
        Text, option("--window", metavar="DAYS", help="Replay consecutive seasons this long.")
    ] = None,
    policy: Policies = None,
    p: Chance = None,
    delta: Delta = "0",
    robustness: Robustness = None,
    time_limit: TimeLimit = None,
    plot: Plot = None,
    column: Column = None,
    above: Above = None,
    below: Below = None,
    treat: Treat = None,
    where: Where = None,
    date_column: DateColumn = None,
    date_order: DateOrder = None,
    missing: Missing = None,
    repeated: Repeated = None,
    stamped: Stamped = None,
    season: Season = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Backtest every policy on a log of days.

    \b
    Examples:
      piste replay examples/seattle-2012.csv -B 30 --column precipitation --above 0
      piste replay usage.xlsx --rent 45 --buy 540 --window 90 --plot replay.png
      piste replay jobs.csv --problem examples/power-down.toml --window 30
    """
    run(lambda: piste.replay(**_arguments(context)), as_json)


def _arguments(context: typer.Context) -> dict[str, Any]:
    """The options go by the names of the function's arguments."""
    given = context.params.items()
    return {name: value for name, value in given if name != "as_json" and value is not None}
