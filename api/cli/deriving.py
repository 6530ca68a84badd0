"""The command that derives formulas."""

from typing import Annotated, Any

import typer

import piste
from piste.cli.console import Json, Out, Plot, option, run
from piste.cli.contests import AnyHorizon, AtMost, Benchmark, Deterministic, Regret, TimeLimit

FamilyFile = Annotated[
    str | None,
    option("--problem", metavar="FILE|NAME", help="A family, such as triangle:1,d,d."),
]
Additive = Annotated[
    bool, typer.Option("--additive", help="Allow an additive constant; needs -T inf.")
]


def derive(
    horizon: AnyHorizon = None,
    problem: FamilyFile = None,
    over: Annotated[
        list[str] | None,
        option("--over", metavar="NAME=LOW:HIGH", help="The range; repeat it to fix other names."),
    ] = None,
    additive: Additive = False,
    deterministic: Deterministic = False,
    at_most: AtMost = False,
    regret: Regret = False,
    benchmark: Benchmark = None,
    time_limit: TimeLimit = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print the formulas as LaTeX.")] = False,
    out: Out = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Derive the optimal ratio as a formula, and prove it.

    \b
    Examples:
      piste derive --problem power-down:w --over w=1:4
      piste derive --problem migration:2,D --over D=1:3 --additive --out proof.json
      piste derive -T 9 --latex

    With no --problem, it derives the paper's formulas for ski rental.
    """

    def derived() -> Any:
        deriving: Any = piste.derive  # its overloads take a problem with its options, or neither
        return deriving(
            horizon,
            problem=problem,
            over=over or None,
            additive=additive,
            deterministic=deterministic,
            at_most=at_most,
            regret=regret,
            benchmark=benchmark,
            time_limit=time_limit,
            latex=latex,
            out=out,
            plot=plot,
        )

    run(derived, as_json, lambda result: problem is None or result.proved)
