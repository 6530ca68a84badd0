"""`piste.solve`."""

from typing import TYPE_CHECKING, Any, Literal, overload

from piste.commands.general.solving import solve_problem
from piste.commands.settings import CAPPED_EPS, DEFAULT_EPS, read_settings
from piste.commands.ski.capping import read_robustness, solve_capped
from piste.commands.ski.solving import solve_ski_rental
from piste.files.read import PathLike
from piste.files.write import require_writable, write_certificate
from piste.model.errors import InputError
from piste.model.general.problem import Problem
from piste.model.general.solution import ProblemSolution
from piste.model.numbers import Number, probability
from piste.model.ski.capped_solution import CappedSolution
from piste.model.ski.instance import Instance
from piste.model.ski.solution import Solution
from piste.plots import draw, require_picture
from piste.verify.proofs.acceptance import require_gap

if TYPE_CHECKING:
    from piste.plots.chart import Chart

_USUAL_EPS = float(DEFAULT_EPS)
"""The default of `eps`. It is told by its identity from a 1e-9 that a caller asks for."""


@overload
def solve(
    horizon: Number | None = ...,
    buy_cost: None = ...,
    *,
    problem: Problem | PathLike,
    cover: Any = ...,
    delta: Number = ...,
    eps: Number | None = ...,
    method: str = ...,
    prove: bool = ...,
    max_rounds: Number | None = ...,
    device: str = ...,
    out: PathLike | None = ...,
    plot: PathLike | None = ...,
    regret: bool = ...,
) -> ProblemSolution: ...


@overload
def solve(
    horizon: Number,
    buy_cost: Number,
    *,
    regret: Literal[True],
    cover: Any = ...,
    delta: Number = ...,
    eps: Number | None = ...,
    method: str = ...,
    prove: bool = ...,
    max_rounds: Number | None = ...,
    device: str = ...,
    out: PathLike | None = ...,
    plot: PathLike | None = ...,
) -> ProblemSolution: ...


@overload
def solve(
    horizon: Number,
    buy_cost: Number,
    *,
    robustness: None = ...,
    delta: Number = ...,
    eps: Number | None = ...,
    method: str = ...,
    prove: bool = ...,
    max_rounds: Number | None = ...,
    device: str = ...,
    out: PathLike | None = ...,
    plot: PathLike | None = ...,
) -> Solution: ...


@overload
def solve(
    horizon: Number,
    buy_cost: Number,
    *,
    robustness: Number,
    delta: Number = ...,
    eps: Number | None = ...,
    max_rounds: Number | None = ...,
    device: str = ...,
    out: PathLike | None = ...,
    plot: PathLike | None = ...,
) -> CappedSolution: ...


def solve(
    horizon: Number | None = None,
    buy_cost: Number | None = None,
    *,
    delta: Number = 0,
    eps: Number | None = _USUAL_EPS,
    method: str = "double-oracle",
    prove: bool = True,
    max_rounds: Number | None = None,
    device: str = "auto",
    out: PathLike | None = None,
    plot: PathLike | None = None,
    problem: Problem | PathLike | None = None,
    cover: Any = None,
    robustness: Number | None = None,
    regret: bool = False,
) -> Solution | CappedSolution | ProblemSolution:
    """The optimal prior-independent policy for `horizon` days (T) and buy cost `buy_cost` (B).

    The result encloses the optimal ratio, over every p in [delta, 1], within `eps` (1e-9).
    `out` receives the certificate and `plot` a picture. If the gap is missed, GapError carries the
    result.

    With `robustness`, only policies count that pay at most that multiple of hindsight on any days,
    and `eps` is 1e-3 unless given.

    With `problem`, a `Problem` or a TOML file, that is solved instead of ski rental, for every
    distribution of its inputs. A `cover`, which is a number of lattice steps or a list of
    distributions, holds the adversary to those, and gives only a lower bound for the problem. Past
    the work limit the result is on a cover too: see its `scope` and `note`.

    With profits, the ratio is the Bayes profit over the policy's. With `regret`, the bounds are on
    the least difference from the Bayes value that a policy can keep for every distribution.
    """
    if eps is None or eps is _USUAL_EPS:
        eps = DEFAULT_EPS if robustness is None else CAPPED_EPS
    if robustness is not None:
        _require_cappable(problem, method, prove, regret)
    is_general = problem is not None or bool(regret)
    settings = read_settings(eps, method, prove, max_rounds, device, general=is_general)
    if out is not None and not prove:
        raise InputError("A certificate needs a proof, so --out cannot go with --no-prove.")
    source = None if isinstance(problem, Problem) else problem
    require_writable(out, source)
    require_picture(plot, source=source, out=out)
    result: Solution | CappedSolution | ProblemSolution
    if is_general:
        from piste.commands.rentals import problem_or_rental

        loaded, least = problem_or_rental(problem, horizon, buy_cost), probability(delta, "Delta")
        result = solve_problem(loaded, least, cover, settings, bool(regret))
    elif cover is not None:
        raise InputError("--cover goes with --problem.")
    elif robustness is not None:
        instance = Instance.read(horizon, buy_cost, delta)
        result = solve_capped(instance, read_robustness(instance, robustness), settings)
    else:
        instance = Instance.read(horizon, buy_cost, delta)
        result = solve_ski_rental(instance, settings)
    write_certificate(out, result.certificate)
    draw(plot, lambda: _chart(result))
    return require_gap(result, float(settings.eps))


def _require_cappable(problem: object, method: str, prove: bool, regret: bool) -> None:
    if regret:
        raise InputError("--robustness caps a ratio, and cannot go with --regret.")
    if problem is not None:
        raise InputError("In solve, --robustness is for ski rental, and cannot go with --problem.")
    if method != "double-oracle" or not prove:
        raise InputError(
            "--robustness has one method and always proves: drop --method, --no-prove."
        )


def _chart(result: Solution | CappedSolution | ProblemSolution) -> "Chart":
    if isinstance(result, Solution):
        from piste.plots.ski.policies import solution_chart

        return solution_chart(result)
    if isinstance(result, CappedSolution):
        from piste.plots.ski.capped import capped_chart

        return capped_chart(result)
    from piste.plots.general.ratios import ratio_chart

    return ratio_chart(result)
