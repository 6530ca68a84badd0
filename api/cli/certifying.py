"""The command that proves a competitive ratio."""

from typing import Annotated, Any

import typer

import piste
from piste.cli.console import (
    BuyCost,
    Eps,
    Json,
    Out,
    Plot,
    ProblemFile,
    option,
    run,
)
from piste.cli.contests import (
    Advice,
    AnyHorizon,
    AtMost,
    Benchmark,
    Deterministic,
    Prediction,
    Regret,
    TimeLimit,
    predictions,
)


def certify(
    horizon: AnyHorizon = None,
    buy_cost: BuyCost = None,
    problem: ProblemFile = None,
    additive: Annotated[
        bool, typer.Option("--additive", help="Allow an additive constant; needs -T inf.")
    ] = False,
    deterministic: Deterministic = False,
    at_most: AtMost = False,
    benchmark: Benchmark = None,
    regret: Regret = False,
    prediction: Prediction = None,
    advice: Advice = False,
    robustness: Annotated[
        str | None,
        option("--robustness", metavar="R", help="With a forecast: the ratio on every input."),
    ] = None,
    eps: Eps = "1e-9",
    time_limit: TimeLimit = None,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Prove the optimal competitive ratio, and a policy that reaches it.

    \b
    Examples:
      piste certify -T 9 -B 5/2
      piste certify -T 10000 -B 3000 --out proof.json
      piste certify --problem examples/power-down.toml -T inf
      piste certify --problem paging:3,4 --benchmark paging:2,4 --additive --deterministic
      piste certify --problem experts:2 --benchmark best-expert:2 -T 6 --regret
      piste certify -T 60 -B 10 --prediction 40 --robustness 2
    """

    def certified() -> Any:
        certifying: Any = piste.certify  # its overloads take a buy cost or a problem, never both
        return certifying(
            horizon,
            buy_cost,
            problem=problem,
            additive=additive,
            deterministic=deterministic,
            at_most=at_most,
            benchmark=benchmark,
            prediction=predictions(prediction),
            advice=advice,
            robustness=robustness,
            eps=eps,
            time_limit=time_limit,
            out=out,
            plot=plot,
            regret=regret,
        )

    run(certified, as_json)
