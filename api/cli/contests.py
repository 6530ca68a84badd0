"""The options that several commands for users' problems share."""

from typing import Annotated

import typer

from piste.cli.console import option

AnyHorizon = Annotated[
    str | None, option("-T", "--horizon", metavar="DAYS", help="Number of days, or inf.")
]
Deterministic = Annotated[
    bool, typer.Option("--deterministic", help="The best algorithm that tosses no coins.")
]
AtMost = Annotated[bool, typer.Option("--at-most", help="Inputs may end before the last day.")]
Regret = Annotated[
    bool, typer.Option("--regret", help="The least difference from the optimum, not a ratio.")
]
Benchmark = Annotated[
    str | None,
    option("--benchmark", metavar="FILE|NAME", help="Compare with this problem's optimum."),
]
Prediction = Annotated[
    list[str] | None,
    typer.Option(
        "--prediction",
        metavar="INPUTS",
        help="Such as idle,job,idle; or a count of good days, as 40 or 30:50. May be repeated.",
    ),
]
Advice = Annotated[
    bool, typer.Option("--advice", help="Each input comes with an advised next state.")
]
TimeLimit = Annotated[
    str | None,
    option("--time-limit", metavar="SECONDS", help="Then prove the best bounds so far."),
]


def predictions(texts: list[str] | None) -> list[list[str]] | None:
    """Each use of the option is a prediction of its own."""
    if not texts:
        return None
    from piste.commands.general.contests import names_in

    return [names_in(text) for text in texts]
