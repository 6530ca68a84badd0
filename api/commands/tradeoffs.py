"""`piste.tradeoff`."""

from typing import TYPE_CHECKING, Any

from piste.commands.curves import read_robustnesses
from piste.commands.general.contests import read_contest, read_seconds, with_forecast
from piste.commands.rentals import problem_or_rental
from piste.commands.settings import CAPPED_EPS, read_settings
from piste.files.curves import CurveFiles
from piste.files.read import PathLike
from piste.files.write import require_writable
from piste.model.display import scientific
from piste.model.errors import GapError, InputError
from piste.model.general.problem import Problem
from piste.model.numbers import Number, probability, read_eps
from piste.model.ski.instance import Instance
from piste.model.tradeoff import Tradeoff
from piste.plots import draw, require_picture
from piste.sweeps.cases import Values

if TYPE_CHECKING:
    from piste.plots.chart import Chart

_CONSISTENCY_EPS = 1e-9
"""As in `certify`."""


def tradeoff(
    horizon: Number | None = None,
    buy_cost: Number | None = None,
    *,
    robustness: Values | None = None,
    delta: Number = 0,
    eps: Number | None = None,
    plot: PathLike | None = None,
    problem: Problem | PathLike | None = None,
    prediction: Any = None,
    advice: bool = False,
    deterministic: bool = False,
    at_most: bool = False,
    benchmark: Problem | PathLike | None = None,
    time_limit: Number | None = None,
    out: PathLike | None = None,
) -> Tradeoff:
    """The least consistency at each robustness, with a `prediction` or `advice` as in `certify`.

    With neither, it is the least prior-independent ratio of ski rental. `robustness` is a list, or
    text such as "2,3" or "1.6:4:0.2". Without it, the curve runs from the optimal worst-case ratio
    to where the robustness stops mattering. Each point is proved within `eps`, which is 1e-9 for a
    consistency and otherwise 1e-3, unless given. If some point misses it, GapError carries the
    result. A `deterministic` curve is a staircase, whose corners are then the points.

    `out` is a CSV or JSON file for the points. Their certificates go to a folder beside it.
    """
    values = None if robustness is None else read_robustnesses(robustness)
    for source in (problem, benchmark):
        path = None if isinstance(source, Problem) else source
        require_writable(out, path)
        require_picture(plot, source=path)
    files = None if out is None else CurveFiles(out)
    if prediction is not None or advice:
        if probability(delta, "Delta"):
            raise InputError("--delta is for the prior-independent curve, which has no forecast.")
        from piste.commands.general.tradeoffs import consistency_tradeoff

        gap = read_eps(_CONSISTENCY_EPS if eps is None else eps)
        loaded = problem_or_rental(problem, horizon, buy_cost)
        contest = read_contest(loaded, False, deterministic, at_most, benchmark)
        contest = with_forecast(contest, prediction, advice, is_rental=problem is None)
        result = consistency_tradeoff(contest, values, gap, read_seconds(time_limit), files)
    elif deterministic or at_most or any(x is not None for x in (problem, benchmark, time_limit)):
        raise InputError(
            "--problem, --benchmark, --deterministic, --at-most and --time-limit need --prediction "
            "or --advice; without those, the curve is ski rental's prior-independent one."
        )
    else:
        from piste.commands.ski.tradeoffs import capped_tradeoff

        given = CAPPED_EPS if eps is None else eps
        settings = read_settings(given, "double-oracle", True, None, "auto", general=False)
        gap = float(settings.eps)
        result = capped_tradeoff(Instance.read(horizon, buy_cost, delta), values, settings, files)
    if files is not None:
        files.finish(result)
    draw(plot, lambda: _chart(result))
    if result.gap > gap:
        apart = scientific(result.gap)
        raise GapError(f"The gap {gap:g} was not reached: some bounds are {apart} apart.", result)
    return result


def _chart(result: Tradeoff) -> "Chart":
    from piste.plots.tradeoff import tradeoff_chart

    return tradeoff_chart(result)
