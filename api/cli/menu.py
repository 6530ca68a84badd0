"""The commands, grouped by purpose."""

from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import piste
from piste.cli import (
    certifying,
    checking,
    deciding,
    deriving,
    judging,
    solving,
    sweeping,
    tradeoffs,
    verifying,
)

_PURPOSES: dict[str, tuple[Callable[..., None], ...]] = {
    "Find an optimal policy": (solving.solve, certifying.certify, tradeoffs.tradeoff),
    "Judge a proof or a policy": (checking.check, judging.evaluate, judging.audit),
    "Decide on real data": (deciding.advise, deciding.replay),
    "Run batches": (sweeping.sweep, sweeping.self_check),
    "Reproduce the paper": (verifying.verify, deriving.derive, verifying.figures),
}


class _Menu(TyperGroup):
    """Typer groups commands only in its Rich help, which is slower to load and draws boxes."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for purpose, functions in _PURPOSES.items():
            names = [function.__name__.replace("_", "-") for function in functions]
            with formatter.section(purpose):
                formatter.write_dl(
                    [(n.ljust(width), self.commands[n].get_short_help_str(200)) for n in names]
                )


app = typer.Typer(
    cls=_Menu,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for commands in _PURPOSES.values():
    for command in commands:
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
