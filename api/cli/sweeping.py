"""The commands for batches and devices."""

import os
from typing import Annotated, Any

import typer

import piste
from piste.cli.console import (
    Decimal,
    Device,
    Encoding,
    Eps,
    Json,
    Plot,
    Sheet,
    compute,
    option,
    run,
    show,
)
from piste.cli.contests import AtMost, Benchmark, Deterministic, Regret, TimeLimit
from piste.cli.deriving import Additive, FamilyFile


def sweep(
    cases: Annotated[
        str | None, typer.Argument(help="A table with the columns horizon, buy_cost and delta.")
    ] = None,
    horizons: Annotated[
        str | None, option("-T", "--horizon", metavar="LIST", help="Such as 9,30,100 or 2:50.")
    ] = None,
    buy_costs: Annotated[
        str | None, option("-B", "--buy-cost", metavar="LIST", help="Such as 2,5/2 or 1.1:9:0.01.")
    ] = None,
    problem: FamilyFile = None,
    over: Annotated[
        list[str] | None,
        option("--over", metavar="NAME=LIST", help="A parameter's values; may be repeated."),
    ] = None,
    ratio: Annotated[
        str | None,
        option("--ratio", metavar="KIND", help="For a family: competitive or prior-independent."),
    ] = None,
    additive: Additive = False,
    deterministic: Deterministic = False,
    at_most: AtMost = False,
    regret: Regret = False,
    benchmark: Benchmark = None,
    time_limit: TimeLimit = None,
    formula: Annotated[
        str | None, option("--formula", metavar="TEXT", help="Test it against the proved bounds.")
    ] = None,
    plot: Plot = None,
    delta: Annotated[
        str, option("--delta", metavar="LIST", help="Least chance of a good day.")
    ] = "0",
    eps: Eps = "1e-6",
    out: Annotated[
        str | None, option("--out", metavar="FILE", help="The CSV file to write or to resume.")
    ] = None,
    prove: Annotated[bool, typer.Option("--prove", help="Add a certificate for each row.")] = False,
    device: Device = "auto",
    memory: Annotated[
        str | None,
        option(
            "--memory",
            metavar="MIB",
            help="Budget for each device; by default, what suits it.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: Json = False,
) -> None:
    """Solve many instances at once, and resume if interrupted.

    \b
    Examples:
      piste sweep -T 9,30,100 -B 1.1:9:0.01 --out results.csv
      piste sweep cases.csv --prove --out results.csv
      piste sweep --problem migration:2,D --over D=1:6 --additive --formula "2 + 1/(2*D)"

    A file of cases with no --out writes CASES-results.csv beside it.
    """

    def work() -> Any:
        target = out
        if target is None and cases not in (None, "-"):
            stem, _ = os.path.splitext(str(cases).removesuffix(".gz"))
            target = f"{stem}-results.csv"
        if target is None and problem is None:
            raise piste.InputError("Name the results file with --out.")
        return piste.sweep(
            horizons,
            buy_costs,
            delta=delta,
            eps=eps,
            prove=prove,
            cases=cases,
            out=target,
            device=device,
            memory=memory,
            scheduler=scheduler,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
            problem=problem,
            over=over or None,
            ratio=ratio,
            additive=additive,
            deterministic=deterministic,
            at_most=at_most,
            regret=regret,
            benchmark=benchmark,
            time_limit=time_limit,
            formula=formula,
            plot=plot,
        )

    result = compute(work, as_json)
    show(result, as_json)
    conjecture = result.conjecture
    if conjecture is not None and conjecture.refuted:
        raise typer.Exit(1)
    if "invalid" in result.statuses:
        raise typer.Exit(2)
    is_untested = conjecture is not None and not conjecture.holds
    raise typer.Exit(1 if is_untested or {"failed", "gap-missed"} & set(result.statuses) else 0)


def self_check(device: Device = "auto", as_json: Json = False) -> None:
    """Compare this machine's devices with the exact layer.

    \b
    Example:
      piste self-check --device gpu
    """
    run(lambda: piste.self_check(device), as_json, lambda result: result.passed)
