"""The command that derives formulas."""

from typing import Annotated

import typer

import piste
from piste.cli.console import (
    Horizon,
    Json,
    run,
)


def derive(
    horizon: Horizon = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print the formulas as LaTeX.")] = False,
    as_json: Json = False,
) -> None:
    """Derive the worst-case formulas and prove the paper's equal.

    \b
    Examples:
      piste derive
      piste derive -T 9 --latex
    """
    run(lambda: piste.derive(horizon, latex=latex), as_json)
