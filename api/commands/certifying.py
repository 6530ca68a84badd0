"""`piste.certify`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

from piste.commands.general.contests import read_contest, read_seconds, with_forecast
from piste.commands.rentals import problem_or_rental
from piste.files.read import PathLike
from piste.files.write import require_writable, write_certificate
from piste.model.errors import InputError
from piste.model.general.competitive import CompetitiveSolution, ListedSolution
from piste.model.general.problem import Problem, is_infinite
from piste.model.numbers import Number, exact, read_eps
from piste.model.options import warn_unused
from piste.model.ski.instance import Instance
from piste.plots import draw, require_picture
from piste.verify.proofs.ski import worst_case as certifying

if TYPE_CHECKING:
    from piste.plots.chart import Chart


@overload
def certify(
    horizon: Number | None = ...,
    *,
    problem: Problem | PathLike,
    out: PathLike | None = ...,
    additive: bool = ...,
    deterministic: bool = ...,
    eps: Number = ...,
    plot: PathLike | None = ...,
    at_most: bool = ...,
    benchmark: Problem | PathLike | None = ...,
    prediction: Any = ...,
    advice: bool = ...,
    robustness: Number | None = ...,
    time_limit: Number | None = ...,
    regret: bool = ...,
) -> CompetitiveSolution | ListedSolution: ...


@overload
def certify(
    horizon: Number, buy_cost: Number, *, out: PathLike | None = ..., plot: PathLike | None = ...
) -> certifying.WorstCaseSolution: ...


@overload
def certify(
    horizon: Number,
    buy_cost: Number,
    *,
    out: PathLike | None = ...,
    additive: bool = ...,
    deterministic: bool = ...,
    eps: Number = ...,
    plot: PathLike | None = ...,
    at_most: bool = ...,
    benchmark: Problem | PathLike | None = ...,
    prediction: Any = ...,
    advice: bool = ...,
    robustness: Number | None = ...,
    time_limit: Number | None = ...,
    regret: bool = ...,
) -> certifying.WorstCaseSolution | CompetitiveSolution | ListedSolution: ...


def certify(
    horizon: Number | None = None,
    buy_cost: Number | None = None,
    *,
    problem: Problem | PathLike | None = None,
    out: PathLike | None = None,
    additive: bool = False,
    deterministic: bool = False,
    eps: Number = 1e-9,
    plot: PathLike | None = None,
    at_most: bool = False,
    benchmark: Problem | PathLike | None = None,
    prediction: Any = None,
    advice: bool = False,
    robustness: Number | None = None,
    time_limit: Number | None = None,
    regret: bool = False,
) -> certifying.WorstCaseSolution | CompetitiveSolution | ListedSolution:
    """The optimal competitive ratio and a policy that reaches it, both proved.

    With `problem`, a `Problem`, a TOML file or a name such as "paging:3,4", that is solved instead
    of ski rental. The ratio is strict, and randomised against an oblivious adversary, unless
    `additive` allows an additive constant or `deterministic` forbids coins. The horizon may be
    `math.inf`, and `at_most` lets inputs end before it. A `benchmark` is another problem, whose
    hindsight optimum the ratio divides by. With profits, the ratio is the optimum's over the
    algorithm's. With `regret`, the bounds are on the least worst-case difference from the optimum.

    With a `prediction` or `advice`, the result is the least consistency among algorithms whose
    ratio on every input is at most `robustness`.

    `plot` draws the policy; if that fails, a warning is logged and the result stands. The search
    ends after `time_limit` seconds. Bounds more than `eps` apart raise GapError.
    """
    for source in (problem, benchmark):
        path = None if isinstance(source, Problem) else source
        require_writable(out, path)
        require_picture(plot, source=path, out=out)
    gap, seconds = read_eps(eps), read_seconds(time_limit)
    has_forecast = prediction is not None or bool(advice)
    if has_forecast and robustness is None:
        raise InputError("--prediction and --advice need --robustness; tradeoff gives the curve.")
    if robustness is not None and not has_forecast:
        raise InputError("--robustness needs --prediction or --advice.")
    is_general = additive or deterministic or at_most or has_forecast or regret
    is_general = is_general or benchmark is not None
    if problem is None and not is_general and not is_infinite(horizon):
        warn_unused("on ski rental's closed form, which needs no search", time_limit=time_limit)
        result = certifying.certify(Instance.read(horizon, buy_cost))
        write_certificate(out, result.certificate)
        draw(plot, lambda: _chart(result))
        return result
    from piste.commands.general.certifying import certify_contest

    loaded = problem_or_rental(problem, horizon, buy_cost)
    contest = read_contest(loaded, additive, deterministic, at_most, benchmark, regret)
    if robustness is not None:
        contest = with_forecast(contest, prediction, advice, is_rental=problem is None)
        contest = replace(contest, robustness=exact(robustness, "The robustness"))
    return certify_contest(contest, gap, seconds, out, plot)


def _chart(result: certifying.WorstCaseSolution) -> "Chart":
    from piste.plots.ski.worst_case import worst_case_chart

    return worst_case_chart(result)
