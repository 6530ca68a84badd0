"""The command that finds a prior-independent policy."""

from typing import Annotated, Any

import typer

import piste
from piste.cli.console import (
    BuyCost,
    Delta,
    Device,
    Horizon,
    Json,
    Out,
    Plot,
    ProblemFile,
    option,
    run,
)
from piste.cli.contests import Regret


def solve(
    horizon: Horizon = None,
    buy_cost: BuyCost = None,
    delta: Delta = "0",
    robustness: Annotated[
        str | None,
        option("--robustness", metavar="RATIO", help="On any days, pay at most RATIO × hindsight."),
    ] = None,
    eps: Annotated[
        str | None,
        option("--eps", metavar="GAP", help="Widest gap: 1e-9, or 1e-3 with --robustness."),
    ] = None,
    method: Annotated[
        str, option("--method", metavar="NAME", help="double-oracle, mwu, ellipsoid or fptas.")
    ] = "double-oracle",
    prove: Annotated[bool, typer.Option(help="Prove the bounds in exact arithmetic.")] = True,
    max_rounds: Annotated[
        str | None, option("--max-rounds", metavar="N", help="Stop after this many rounds.")
    ] = None,
    problem: ProblemFile = None,
    cover: Annotated[
        str | None,
        option(
            "--cover",
            metavar="STEPS",
            help="With --problem: only a lattice of this many steps; a lower bound.",
        ),
    ] = None,
    regret: Regret = False,
    device: Device = "auto",
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the optimal prior-independent policy and prove its ratio.

    \b
    Examples:
      piste solve -T 9 -B 4
      piste solve -T 365 -B 30 --delta 0.05 --out proof.json
      piste solve -T 90 -B 12 --robustness 3
      piste solve -T 8760 -B 3000
      piste solve -T 365 -B 30 --eps 1e-50
      piste solve -T 9 -B 4 --method mwu --eps 0.01
      piste solve --problem examples/multi-slope.toml
      piste solve --problem newsvendor -T 8 --regret
    """
    solving: Any = (
        piste.solve
    )  # its overloads take a buy cost or a problem; the flags may give both
    run(
        lambda: solving(
            horizon,
            buy_cost,
            delta=delta,
            eps=eps,
            method=method,
            prove=prove,
            max_rounds=max_rounds,
            device=device,
            out=out,
            plot=plot,
            problem=problem,
            cover=cover,
            robustness=robustness,
            regret=regret,
        ),
        as_json,
    )
