"""A piecewise formula as a SymPy object. It is built from parsed text, never by `sympify`."""

from typing import Any

import sympy
from flint import fmpq_poly

from piste.model.families.formula import Pieces
from piste.model.families.functions import function_of
from piste.model.families.roots import Real, Root
from piste.model.families.spans import Span


def piecewise(pieces: Pieces, name: str) -> Any:
    symbol = sympy.Symbol(name)
    cases = [(_value(text, span, symbol), _condition(span, symbol)) for span, text in pieces]
    return sympy.Piecewise(*(cases or [(sympy.nan, True)]), evaluate=False)


def latex(pieces: Pieces, name: str) -> str:
    """SymPy would write each range as two conditions, in either order."""
    symbol, lines = sympy.Symbol(name), []
    for span, text in pieces:
        low, middle, high = map(sympy.latex, (_real(span.low), symbol, _real(span.high)))
        first, second = (r"\le" if has else "<" for has in (span.has_low, span.has_high))
        where = f"{middle} = {low}" if span.is_point else f"{low} {first} {middle} {second} {high}"
        lines.append(f"  {sympy.latex(_value(text, span, symbol))} & {where}")
    return "\n".join([r"\begin{cases}", " \\\\\n".join(lines), r"\end{cases}"])


def _value(text: str, span: Span, symbol: Any) -> Any:
    function = function_of(text, symbol.name, span.sample())
    return sympy.factor(_polynomial(function.top, symbol) / _polynomial(function.bottom, symbol))


def _polynomial(polynomial: fmpq_poly, symbol: Any) -> Any:
    return sympy.Add(*(_real(c) * symbol**power for power, c in enumerate(polynomial.coeffs())))


def _real(number: Real) -> Any:
    if not isinstance(number, Root):
        return sympy.Rational(int(number.p), int(number.q))
    polynomial = _polynomial(number.polynomial, sympy.Symbol("x"))
    return sympy.CRootOf(polynomial, number.index, radicals=True)


def _condition(span: Span, symbol: Any) -> Any:
    low, high = _real(span.low), _real(span.high)
    if span.is_point:
        return sympy.Eq(symbol, low)
    above = symbol >= low if span.has_low else symbol > low
    return above & (symbol <= high if span.has_high else symbol < high)
