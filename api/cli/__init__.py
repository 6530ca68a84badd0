"""The command line. Each command is a thin wrapper on the function of its name in `piste`."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

import piste
from piste.cli import deciding, exact, solving, sweeping, verifying

_COMMANDS = (
    *(solving.solve, solving.check),
    *(exact.certify, exact.derive, exact.audit, exact.evaluate),
    *(deciding.advise, deciding.replay),
    *(verifying.verify, verifying.figures),
    *(sweeping.sweep, sweeping.self_check),
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in _COMMANDS:
    app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"piste {piste.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Optimal online algorithms, with proofs.

    \b
    Examples:
      piste solve -T 9 -B 4 --out proof.json
      piste check proof.json

    Exit status: 0 done, 1 a check failed or the gap was not reached, 2 bad input.
    """


def _keep_compiled_programs() -> None:
    """Turn on JAX's disk cache. The command line owns its process; the library never does this."""
    if "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "piste"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return
    if os.access(folder, os.W_OK):
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    _keep_compiled_programs()
    app(prog_name="piste")
