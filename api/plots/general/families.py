"""Pictures of a value against a parameter: a derived formula, and the bounds of a sweep."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from textwrap import fill
from typing import TYPE_CHECKING, Any

from piste.model.display import short
from piste.model.errors import InputError, printable
from piste.model.families import spelling
from piste.model.families.expressions import Expression
from piste.model.families.functions import function_of
from piste.model.numbers import float_to_flint
from piste.plots.chart import Chart

if TYPE_CHECKING:
    from piste.sweeps.rows import SweepRow
    from piste.verify.proofs.formulas.result import FamilyFormula

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
"""Okabe and Ito's."""

_TITLE_WIDTH = 80
_LONGEST_LABEL = 90
_POINTS = 400
"""On a curve."""
_MOST_SERIES = 12


def formula_chart(result: "FamilyFormula") -> Chart:
    name, title = result.parameter, _title(result.subject)

    def draw(figure: Any) -> None:
        ax = figure.subplots()
        for number, (span, text) in enumerate(result.pieces):
            function = function_of(text, name, span.sample())
            low, high = float(span.low), float(span.high)
            xs = [low + (high - low) * i / _POINTS for i in range(_POINTS + 1)]
            points = [x for x in map(float_to_flint, xs) if function.bottom(x) != 0]
            ys = [float(function.top(x) / function.bottom(x)) for x in points]
            label = f"{text}   for {spelling.span(span, name)}"
            is_listed = len(result.pieces) <= len(_COLOURS) and len(label) <= _LONGEST_LABEL
            style = {"color": _COLOURS[number % len(_COLOURS)], "label": label * is_listed}
            ax.plot(list(map(float, points)), ys, "o-", markevery=[0, -1], markersize=4, **style)
        for number, (span, _) in enumerate(result.open):
            label = "" if number else "open"
            ax.axvspan(float(span.low), float(span.high), color="#DDDDDD", label=label)
        ax.set(title=title, xlabel=name, ylabel=f"{result.quantity}, proved")
        _finish(figure, ax, columns=1)

    return Chart("formula", title, (8, 5), draw)


def sweep_chart(rows: Sequence["SweepRow"], quantity: str, formula: Expression | None) -> Chart:
    """Against the variable with the most values, with a series for each setting of the others."""
    rows = [row for row in rows if row.lower is not None and row.upper is not None]
    if not rows or not rows[-1].variables:
        raise InputError("No row has both bounds and a parameter.")
    names = dict.fromkeys(name for row in rows for name in row.variables)
    counts = {name: len({row.variables.get(name) for row in rows}) for name in names}
    shared = [name for name in names if all(name in row.variables for row in rows)]
    axis = max(shared, key=lambda name: (counts[name], name != "T"))
    series: dict[str, list[SweepRow]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.variables[axis]):
        others = (name for name in names if name != axis and counts[name] > 1)
        values = {name: row.variables.get(name) for name in others}
        label = ", ".join(f"{n} = {'inf' if v is None else short(v)}" for n, v in values.items())
        series[label].append(row)
    if len(series) > _MOST_SERIES:
        raise InputError(f"It would have {len(series)} curves, past the limit of {_MOST_SERIES}.")
    kind = "proved bounds" if all(row.certificate for row in rows) else "float bounds, not proved"

    def draw(figure: Any) -> None:
        ax = figure.subplots()
        for number, (label, own) in enumerate(series.items()):
            colour, marker = _COLOURS[number % len(_COLOURS)], "os"[number // len(_COLOURS)]
            xs = [float(row.variables[axis]) for row in own]
            lower, upper = ([float(getattr(r, end)) for r in own] for end in ("lower", "upper"))
            ax.vlines(xs, lower, upper, color=colour)
            ax.plot(xs + xs, lower + upper, marker, color=colour, markersize=4, label=label or kind)
            if formula is not None:
                text = "" if number else printable(formula.text)[:_LONGEST_LABEL]
                style = {"color": "#555555", "linewidth": 1, "label": text, "zorder": 1}
                ax.plot(*_curve(formula, own, axis), **style)
        ax.set(title=f"{quantity.capitalize()}: {kind}", xlabel=axis, ylabel=quantity)
        _finish(figure, ax, columns=3)

    return Chart("sweep", kind, (8, 5), draw)


def _curve(formula: Expression, rows: Sequence["SweepRow"], axis: str) -> tuple[Any, Any]:
    """Between the rows too, wherever the formula has a value there."""
    given = [row.variables[axis] for row in rows]
    between = (given[0] + (given[-1] - given[0]) * Fraction(i, _POINTS) for i in range(_POINTS))
    xs, ys = [], []
    for x in sorted({*given, *between}):
        try:
            ys.append(float(formula.at({**rows[0].variables, axis: x})))
        except InputError:
            continue
        xs.append(float(x))
    return xs, ys


def _title(text: str) -> str:
    return "\n".join(fill(line, _TITLE_WIDTH) for line in printable(text).split("\n"))


def _finish(figure: Any, ax: Any, columns: int) -> None:
    ax.grid(alpha=0.25)
    if ax.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=columns, fontsize=10)
