"""`piste.derive`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, overload

from piste.files.problems import FamilySource
from piste.files.read import PathLike
from piste.files.write import require_writable, write_certificate
from piste.model import limits, progress
from piste.model.display import short
from piste.model.errors import InputError, Interrupted, ProofError, quote
from piste.model.general.problem import read_horizon
from piste.model.numbers import Number, exact, to_flint, whole
from piste.plots import draw, require_picture

if TYPE_CHECKING:
    from piste.model.families.spans import Span
    from piste.plots.chart import Chart
    from piste.symbolic.ski.derivation import Derivation
    from piste.verify.proofs.formulas.result import FamilyFormula

_TOO_LONG = (
    "The certificate is past the size that `piste check` reads; "
    "in Python, piste.check(json.load(file)) takes it."
)


@overload
def derive(horizon: Number | None = ..., *, latex: bool = ...) -> "Derivation": ...


@overload
def derive(
    horizon: Number | None = ...,
    *,
    problem: FamilySource,
    over: Mapping[str, Any] | list[str] | str,
    latex: bool = ...,
    additive: bool = ...,
    deterministic: bool = ...,
    at_most: bool = ...,
    regret: bool = ...,
    benchmark: FamilySource | None = ...,
    time_limit: Number | None = ...,
    out: PathLike | None = ...,
    plot: PathLike | None = ...,
) -> "FamilyFormula": ...


def derive(
    horizon: Number | None = None,
    *,
    latex: bool = False,
    problem: FamilySource | None = None,
    over: Mapping[str, Any] | list[str] | str | None = None,
    additive: bool = False,
    deterministic: bool = False,
    at_most: bool = False,
    regret: bool = False,
    benchmark: FamilySource | None = None,
    time_limit: Number | None = None,
    out: PathLike | None = None,
    plot: PathLike | None = None,
) -> "Derivation | FamilyFormula":
    """Derive the optimal competitive ratio, or the least regret, as a formula, and prove it.

    `problem` is a family: a function that returns a `Problem`, or a file or a name with parameters
    in it. `over` gives one parameter a range, as in {"w": (1, 4)}, and any others a number. The
    result's `formula` is proved at every rational point, except in the parts that it lists as
    `open`. The other options are those of `certify`.

    With no problem, this derives ski rental's equilibrium and proves it equal to the paper's
    formulas. With a horizon, that ratio also comes as a piecewise function of B.

    `latex` sets how the result prints; its formulas are SymPy objects either way.
    """
    flags = additive, deterministic, at_most, regret
    if problem is None:
        if any(flags) or any(x is not None for x in (over, benchmark, time_limit, out, plot)):
            raise InputError("Without --problem, derive takes only -T, --latex and --json.")
        return _for_ski_rental(horizon, latex)
    from piste.commands.families import Contests, read_over
    from piste.commands.general.contests import read_seconds
    from piste.verify.proofs.formulas import deriving

    for source in (problem, benchmark):
        path = source if isinstance(source, str | os.PathLike) else None
        require_writable(out, path)
        require_picture(plot, source=path, out=out)
    given = read_over({} if over is None else over)
    contests = Contests.read(given, problem, benchmark, *flags)
    name, span, fixed = _range_and_rest(given)
    days, seconds = None if horizon is None else read_horizon(horizon), read_seconds(time_limit)

    def finished(found: "FamilyFormula") -> "FamilyFormula":
        first, _, rest = found.subject.partition("\n")
        others = "".join(f", {other} = {short(value)}" for other, value in fixed.items())
        return _written(replace(found, subject=f"{first}{others}\n{rest}", latex=latex), out)

    try:
        found = deriving.derive(lambda x: contests.at(fixed | {name: x}, days), name, span, seconds)
    except Interrupted as interruption:
        raise Interrupted(finished(interruption.result)) from None
    result = finished(found)
    draw(plot, lambda: _chart(result))
    return result


def _for_ski_rental(horizon: Number | None, latex: bool) -> "Derivation":
    days = None if horizon is None else whole(horizon, "The horizon", 1, limits.DERIVE_HORIZON)
    progress.report("Solving the indifference equations")
    from piste.symbolic.ski import derivation

    result = derivation.derive(days, latex)
    if failed := [name for name, passed in result.checks.items() if not passed]:
        raise ProofError(f"These could not be proved: {'; '.join(failed)}.")
    return result


def _range_and_rest(given: Mapping[str, Any]) -> tuple[str, "Span", dict[str, Fraction]]:
    """The parameter that has a range, that range, and the values of the others."""
    from piste.model.families.spans import Span

    spans, fixed = {}, {}
    for name, value in given.items():
        ends = value.split(":") if isinstance(value, str) else value
        ends = ends if isinstance(ends, list | tuple) else [ends]
        numbers = [exact(end, f"The parameter {name}") for end in ends]
        if len(numbers) == 1:
            fixed[name] = numbers[0]
        elif len(numbers) == 2 and numbers[0] < numbers[1]:
            spans[name] = Span(to_flint(numbers[0]), to_flint(numbers[1]))
        else:
            raise InputError(
                f"The range of {name} must be LOW:HIGH, with LOW below HIGH and no step, not "
                f"{quote(value)}."
            )
    if len(spans) != 1:
        raise InputError(
            f"derive needs a range for exactly one parameter, as in --over w=1:4, not for "
            f"{len(spans)}; give any other a single value."
        )
    ((name, span),) = spans.items()
    return name, span, fixed


def _written(result: "FamilyFormula", out: PathLike | None) -> "FamilyFormula":
    if out is None:
        return result
    if result.certificate is None:
        return replace(result, notes=(f"Nothing was proved, so {quote(out)} was not written.",))
    write_certificate(out, result.certificate)
    is_too_long = os.path.getsize(out) > limits.FILE_BYTES
    return replace(result, notes=(_TOO_LONG,)) if is_too_long else result


def _chart(result: "FamilyFormula") -> "Chart":
    from piste.plots.general.families import formula_chart

    return formula_chart(result)
