"""Formulas, breakpoints and spans as text. A formula can be parsed again."""

import math

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from piste.model.display import full
from piste.model.families.roots import Real, Root
from piste.model.families.spans import Span

_TRIAL_DIVISORS = 1_000
"""Squares of numbers below this are taken out of a square root."""


def polynomial(whole: fmpz_poly, name: str) -> str:
    terms = []
    for power, coefficient in reversed(list(enumerate(whole.coeffs()))):
        if coefficient:
            factors = [] if abs(coefficient) == 1 and power else [str(abs(coefficient))]
            factors += [_raised(name, power)] if power else []
            terms.append(("- " if coefficient < 0 else "+ ") + "*".join(factors))
    text = " ".join(terms) or "+ 0"
    return text[2:] if text.startswith("+") else f"-{text[2:]}"


def quotient(top: fmpq_poly, bottom: fmpq_poly, name: str) -> str:
    """Multiplied out. Different functions have different texts."""
    above, below = top.numer() * bottom.denom(), bottom.numer() * top.denom()
    common = above.content().gcd(below.content())
    return _fraction([polynomial(above // common, name)], [polynomial(below // common, name)])


def factored(top: fmpq_poly, bottom: fmpq_poly, name: str) -> str:
    if top.is_zero():
        return "0"
    (over, above), (under, below) = top.numer().factor(), bottom.numer().factor()
    scale = fmpq(over * bottom.denom(), under * top.denom())

    def texts(number: fmpz, factors: list[tuple[fmpz_poly, int]]) -> list[str]:
        spelt = [(polynomial(factor, name), times) for factor, times in factors]
        spelt.sort(key=lambda pair: (len(pair[0]), pair[0]))
        powers = [text if times == 1 else _raised(_closed(text), times) for text, times in spelt]
        return powers if number == 1 and powers else [str(number), *powers]

    return _fraction(texts(scale.p, above), texts(scale.q, below))


def _fraction(above: list[str], below: list[str]) -> str:
    """From the factors of both parts."""
    if below == ["1"] and len(above) == 1:
        return above[0]
    top, bottom = ("*".join(map(_closed, factors)) for factors in (above, below))
    if bottom == "1":
        return top
    is_product = len(below) > 1 or ("*" in bottom and not bottom.startswith("("))
    return f"{top}/({bottom})" if is_product else f"{top}/{bottom}"


def _closed(text: str) -> str:
    """A sum in brackets. A power of one has them already."""
    return f"({text})" if " " in text and not text.startswith("(") else text


def _raised(base: str, power: int) -> str:
    return base if power == 1 else f"{base}^{power}"


def real(number: Real, legend: list[Root] | None = None) -> str:
    """With a `legend`, a root that has no short form is added to it, and called by its place."""
    if not isinstance(number, Root):
        return full(number)
    if number.polynomial.degree() == 2:
        return _quadratic(number)
    if legend is None:
        return f"about {float(number):.9g}"
    if number not in legend:
        legend.append(number)
    return f"root#{legend.index(number) + 1}"


def definitions(legend: list[Root]) -> list[str]:
    return [
        f"root#{i} ≈ {float(root):.12g} is a root of {polynomial(root.polynomial.numer(), 'x')}."
        for i, root in enumerate(legend, 1)
    ]


def _quadratic(root: Root) -> str:
    c, b, a = map(int, root.polynomial.numer().coeffs())
    outside, inside = 1, b * b - 4 * a * c
    for divisor in range(2, _TRIAL_DIVISORS):
        while inside % divisor**2 == 0:
            outside, inside = outside * divisor, inside // divisor**2
    common = math.gcd(b, outside, 2 * a)
    sign = 1 if root.index else -1
    top = polynomial(fmpz_poly([-b // common, sign * outside // common]), f"sqrt({fmpz(inside)})")
    return _fraction([top], [str(fmpz(2 * a // common))])


def span(part: Span, name: str, legend: list[Root] | None = None) -> str:
    if part.is_point:
        return f"{name} = {real(part.low)}"
    first, second = ("≤" if included else "<" for included in (part.has_low, part.has_high))
    return f"{real(part.low, legend)} {first} {name} {second} {real(part.high, legend)}"
