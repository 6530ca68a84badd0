"""`piste.sweep` and `piste.self_check`."""

import hashlib
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from piste.files.frames import Frame
from piste.files.problems import FamilySource
from piste.files.read import PathLike
from piste.files.write import require_writable
from piste.model.errors import InputError, quote
from piste.model.numbers import Number, read_eps, whole
from piste.model.options import warn_unused
from piste.model.ski.instance import Instance
from piste.plots import draw, require_picture
from piste.sweeps import cases as case_lists
from piste.sweeps import store, workers
from piste.sweeps.cases import Plan, SweepCase, Values
from piste.sweeps.layouts import SKI_RENTAL
from piste.sweeps.rows import Sweep, SweepRow
from piste.sweeps.tally import Tally

if TYPE_CHECKING:
    from piste.model.families.expressions import Expression
    from piste.numeric.devices import Capacity
    from piste.plots.chart import Chart
    from piste.verify.self_check import DeviceCheck

_RATIOS = ("competitive", "prior-independent")


def sweep(
    horizons: Values | None = None,
    buy_costs: Values | None = None,
    *,
    delta: Any = 0,
    eps: Number = 1e-6,
    prove: bool = False,
    cases: PathLike | Frame | None = None,
    out: PathLike | None = None,
    device: str = "auto",
    memory: Number | None = None,
    scheduler: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    problem: FamilySource | None = None,
    over: Mapping[str, Values] | list[str] | str | None = None,
    ratio: str | None = None,
    additive: bool = False,
    deterministic: bool = False,
    at_most: bool = False,
    regret: bool = False,
    benchmark: FamilySource | None = None,
    time_limit: Number | None = None,
    formula: str | None = None,
    plot: PathLike | None = None,
) -> Sweep:
    """Solve every combination of `horizons`, `buy_costs` and `delta`, or each row of `cases`.

    Each of the three is a number, a list, or text such as "9,30" or "1.1:9:0.01". `cases` is a file
    or a data frame. Every row has its own status. With `out`, rows go to that CSV file as they
    finish, and the same call resumes.

    `problem` is a family to solve in place of ski rental, and `over` gives such values for each of
    its parameters. The `ratio` is then "competitive", with the options of `certify`, unless it is
    "prior-independent". A `formula` is tested against each row's proved bounds: see the result's
    `conjecture`. `plot` draws the bounds, with the formula.

    `memory` limits the MiB used on each device, and `scheduler` is the address of a Dask cluster.
    If the disk or the cluster fails, the InputError has the finished rows as its `result`.
    """
    started, gap = time.monotonic(), read_eps(eps)
    budget = None if memory is None else whole(memory, "The memory budget", 1, 2**20) << 20
    if ratio not in (None, *_RATIOS):
        raise InputError(f"The ratio is {quote(ratio)}, not one of {', '.join(_RATIOS)}.")
    is_competitive = ratio == "competitive" or (ratio is None and problem is not None)
    prove = prove or is_competitive or formula is not None
    flags = additive, deterministic, at_most
    has_contest = any(flags) or benchmark is not None or time_limit is not None
    if problem is None:
        if has_contest or regret or is_competitive or over is not None:
            raise InputError(
                "These options need a family; for ski rental, give --problem ski-rental:B and "
                "--over B=LIST."
            )
        plan = _for_ski_rental(horizons, buy_costs, delta, cases, sheet, encoding, decimal)
    else:
        if buy_costs is not None or cases is not None:
            raise InputError("-B and a file of cases are for ski rental; --problem takes --over.")
        if has_contest and not is_competitive:
            raise InputError(
                "--additive, --deterministic, --at-most, --benchmark and --time-limit are for the "
                "competitive ratio."
            )
        warn_unused("without a file of cases", sheet=sheet, encoding=encoding, decimal=decimal)
        from piste.commands.families import Contests, read_over
        from piste.commands.family_sweeps import Solving, plan_for
        from piste.commands.general.contests import read_seconds

        values = read_over({} if over is None else over)
        contests = Contests.read(values, problem, benchmark, *flags, regret)
        solving = Solving(is_competitive, gap, prove, read_seconds(time_limit), device)
        plan = plan_for(contests, solving, horizons, values, delta, is_filed=out is not None)
    guess = None if formula is None else _read_formula(formula, plan)
    for source in (cases, problem, benchmark):
        path = source if isinstance(source, str | os.PathLike) else None
        require_writable(out, path)
        require_picture(plot, source=path, out=out)
    result = _run(plan, started, gap, prove, out, device, budget, scheduler)
    if guess is not None:
        from piste.sweeps.conjecture import Conjecture

        result = replace(result, conjecture=Conjecture.tested(guess, result))
    draw(plot, lambda: _chart(result, guess))
    return result


def _for_ski_rental(
    horizons: Values | None, buy_costs: Values | None, delta: Any, cases: object, *reading: Any
) -> Plan:
    sheet, encoding, decimal = reading
    if cases is not None and horizons is None and buy_costs is None:
        todo = case_lists.from_file(cases, delta, sheet, encoding, decimal)
    elif cases is None and horizons is not None and buy_costs is not None:
        warn_unused("without a file of cases", sheet=sheet, encoding=encoding, decimal=decimal)
        todo = case_lists.from_ranges(horizons, buy_costs, delta)
    else:
        raise InputError(
            "Give either a file of cases, or both the horizons (-T) and buy costs (-B), or a "
            "family with --problem."
        )
    return Plan(todo, _rental, SKI_RENTAL, ("T", "B", "delta"))


def _run(
    plan: Plan,
    started: float,
    gap: float,
    prove: bool,
    out: PathLike | None,
    device: str,
    budget: int | None,
    scheduler: str | None,
) -> Sweep:
    from piste.sweeps import chunks, pipeline, provers

    def identity(cases: case_lists.Cases) -> str:
        return hashlib.sha256(f"{cases.fingerprint} {gap!r} {prove}".encode()).hexdigest()[:12]

    todo = plan.cases
    if out is not None and todo.unfiltered and store.belongs_to(out, identity(todo.unfiltered)):
        todo = todo.unfiltered
    tally = Tally(todo, started, plan.quantity)
    with ExitStack() as stack:
        pool, capacity = _open_workers(stack, scheduler, device)  # before any file is made
        if out is not None:
            file = store.Store(out, identity(todo), todo.size, plan.layout)
            tally.resume(stack.enter_context(closing(file)))
        proofs = stack.enter_context(closing(provers.Provers(gap, out is None))) if prove else None
        settings = chunks.ChunkSettings(gap, device, budget, size=todo.size, is_local=not scheduler)
        stages = pipeline.Pipeline(pool, proofs, settings, out is None)
        try:
            instances = _instances(plan, tally)
            for finished in stages.run(pipeline.chunked(instances, capacity, budget)):
                tally.record(finished)
            tally.finish()
        except InputError as error:
            raise tally.stopped(error, stages.on_host, stages.ran_on) from None
    return tally.result(stages.on_host, stages.ran_on)


def _read_formula(text: str, plan: Plan) -> "Expression":
    from piste.sweeps.conjecture import read_formula

    return read_formula(text, plan.variables)


def _chart(result: Sweep, formula: "Expression | None") -> "Chart":
    from piste.plots.general.families import sweep_chart

    return sweep_chart(result, result.quantity or "prior-independent ratio", formula)


def _open_workers(
    stack: ExitStack, scheduler: str | None, device: str
) -> tuple[workers.Workers, "Capacity"]:
    from piste.sweeps.chunks import capacity_of

    if not scheduler:
        capacity = capacity_of(device)
        return stack.enter_context(closing(workers.Threads(capacity.cpu))), capacity
    from piste.sweeps.cluster import Cluster

    cluster = stack.enter_context(closing(Cluster(scheduler)))
    try:
        return cluster, workers.call(cluster, capacity_of, device)
    except workers.WorkerDied:
        raise InputError(
            "Each Dask worker died as it started JAX; they may need a larger --memory-limit, and "
            "their logs give the cause."
        ) from None


def _instances(plan: Plan, tally: Tally) -> Iterator[tuple[int, Any]]:
    """A case that is no instance is recorded at once."""
    for case in tally.remaining():
        instance = plan.instance(case)
        if isinstance(instance, SweepRow):
            tally.record([instance])
        else:
            yield case.number, instance


def _rental(case: SweepCase) -> Instance | SweepRow:
    days, buy_cost, delta = case.values
    try:
        if case.error:
            raise InputError(case.error)
        return Instance.read(days, buy_cost, delta)
    except InputError as error:
        horizon = int(days) if days is not None and days.denominator == 1 else None
        message = f"{case.place or f'Case {case.number}: '}{error}"
        return SweepRow(case.number, horizon, buy_cost, delta, None, None, "invalid", message)


def self_check(device: str = "auto") -> "DeviceCheck":
    """Compare what this machine's devices compute with the exact layer, and time a sweep."""
    from piste.commands.games import solve_game
    from piste.commands.solving import solve
    from piste.verify.self_check import Commands, check_device

    return check_device(device, Commands(solve, solve_game, sweep))
