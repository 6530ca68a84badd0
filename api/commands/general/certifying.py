"""`piste.certify` for a general problem."""

import os
import threading
from dataclasses import replace
from textwrap import fill
from typing import TYPE_CHECKING

from piste.files.read import PathLike
from piste.files.write import write_certificate
from piste.model import limits, work
from piste.model.display import both, interval
from piste.model.errors import InputError, Interrupted
from piste.model.general.competitive import CompetitiveSolution, ListedSolution
from piste.model.general.contest import Contest
from piste.plots import draw
from piste.verify.proofs.acceptance import require_gap
from piste.verify.proofs.competitive import certifying, consistency
from piste.verify.proofs.competitive.goal import Goal

if TYPE_CHECKING:
    from piste.plots.chart import Chart

_TOO_LONG = (
    "The certificate is past the size that `piste check` reads; "
    "in Python, piste.check(json.load(file)) takes it."
)

_TITLE_WIDTH = 70


def certify_contest(
    contest: Contest, eps: float, seconds: float | None, out: PathLike | None, plot: PathLike | None
) -> CompetitiveSolution | ListedSolution:
    """After Ctrl-C, the bounds so far are proved and written before the interruption goes on."""
    solve = certifying.certify if contest.forecast is None else consistency.certify
    hears_ctrl_c = threading.current_thread() is threading.main_thread()
    try:
        result = _written(solve(contest, Goal.within(eps, seconds, hears_ctrl_c)), out)
        if hears_ctrl_c and work.interruption:
            raise Interrupted(result)
    except InputError:
        if hears_ctrl_c and work.interruption:  # the search was too short to mean anything
            raise KeyboardInterrupt from None
        raise
    finally:
        if hears_ctrl_c:
            work.interruption.clear()
    draw(plot, lambda: _chart(result))
    return require_gap(result, eps)


def _written(
    result: CompetitiveSolution | ListedSolution, out: PathLike | None
) -> CompetitiveSolution | ListedSolution:
    if out is not None:
        write_certificate(out, result.certificate)
        if isinstance(result, CompetitiveSolution) and os.path.getsize(out) > limits.FILE_BYTES:
            return replace(result, notes=(*result.notes, _TOO_LONG))
    return result


def _chart(result: CompetitiveSolution | ListedSolution) -> "Chart":
    from piste.plots.general.automaton import automaton_chart

    if result.automaton is None:
        raise InputError("These costs gave a policy that lists its histories; it has no picture.")
    value = f"in {interval(result.lower, result.upper)}"
    if result.lower == result.upper:
        value = both(result.upper)
    which = fill(str(result.contest), _TITLE_WIDTH)
    title = f"{result.problem}\n{result.contest.quantity.capitalize()}: {value}\nThe {which}"
    return automaton_chart(result.automaton, title)
