"""The commands that check the paper and redraw its figures."""

from typing import Annotated

import typer

import piste
from piste.cli.console import BuyCost, Horizon, Json, option, run


def verify(
    claims: Annotated[
        list[str] | None, typer.Argument(help="Such as 3.6, F.3, P1 or X2; all by default.")
    ] = None,
    horizon: Horizon = None,
    buy_cost: BuyCost = None,
    delta: Annotated[str | None, option("--delta", metavar="P", help="Use only this δ.")] = None,
    seed: Annotated[str, option("--seed", metavar="N", help="For the random instances.")] = "0",
    deep: Annotated[bool, typer.Option("--deep", help="More and larger instances.")] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 on the documented refutations too.")
    ] = False,
    report: Annotated[
        str | None, option("--report", metavar="FILE", help="Write an HTML page.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Check the paper's claims, and each layer against the other.

    \b
    Examples:
      piste verify --report report.html
      piste verify 3.6 -T 5 -B 5/2
    """
    run(
        lambda: piste.verify_claims(
            claims or (),
            horizon=horizon,
            buy_cost=buy_cost,
            delta=delta,
            seed=seed,
            deep=deep,
            strict=strict,
            report=report,
        ),
        as_json,
        lambda result: result.passed,
    )


def figures(
    out: Annotated[str, option("--out", metavar="DIR", help="The folder to write to.")] = "figures",
    as_json: Json = False,
) -> None:
    """Draw the paper's figures, and write their data.

    \b
    Example:
      piste figures --out figures
    """
    run(lambda: piste.figures(out), as_json)
