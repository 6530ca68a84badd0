"""The command that checks a certificate."""

import json
from typing import Annotated, Any

import typer

import piste
from piste.cli.console import (
    Json,
    run,
)


def check(
    file: Annotated[str, typer.Argument(help="The certificate, or - for standard input.")],
    as_json: Json = False,
) -> None:
    """Decide a certificate exactly, trusting no solver.

    \b
    Examples:
      piste check proof.json
      piste check proof.json --json
    """

    def work() -> Any:
        try:
            return piste.check(file)
        except piste.InputError as error:
            if as_json:
                print(
                    json.dumps({"valid": False, "lower": None, "upper": None, "reason": str(error)})
                )
            raise

    run(work, as_json, bool)
