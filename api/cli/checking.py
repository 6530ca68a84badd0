"""The command that checks a certificate."""

import json
from typing import Annotated, Any

import typer

import piste
from piste.cli.console import (
    Json,
    option,
    run,
)


def check(
    file: Annotated[str, typer.Argument(help="The certificate, or - for standard input.")],
    coq: Annotated[
        str | None,
        option("--coq", metavar="DIR", help="Write a Coq project here, and let Coq decide."),
    ] = None,
    time_limit: Annotated[
        str | None, option("--time-limit", metavar="SECONDS", help="Give Coq at most this long.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Decide a certificate exactly, trusting no solver.

    \b
    Examples:
      piste check proof.json
      piste check proof.json --json
      piste check proof.json --coq theorem
    """

    def work() -> Any:
        try:
            return piste.check(file, coq=coq, time_limit=time_limit)
        except piste.InputError as error:
            if as_json:
                print(
                    json.dumps({"valid": False, "lower": None, "upper": None, "reason": str(error)})
                )
            raise

    run(work, as_json, bool)
