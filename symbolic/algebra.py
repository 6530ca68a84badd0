"""Deciding identities and signs of expressions with symbolic powers such as (B/(B−1))^n.

Each power of an irreducible base to an integer symbol is treated as a new unknown. What is then
true of the rational function is true of the expression, so a yes is a proof. A no is not a
disproof.
"""

from typing import Any

import sympy
from sympy import Expr

Atoms = dict[tuple[Expr, Expr], Expr]
"""The unknown that stands for base**symbol."""


def atomise(expression: Expr, atoms: Atoms) -> Expr:
    def split(base: Expr, exponent: Expr) -> Expr:
        result = sympy.S.One
        for symbol, multiple in sympy.expand(exponent).as_coefficients_dict().items():
            if not (symbol.is_integer and multiple.is_integer):
                raise ValueError(f"the exponent {exponent} is not a whole number")
            if symbol == 1:
                result *= base**multiple
                continue
            for factor, power in sympy.factor(base).as_powers_dict().items():
                unknown = atoms.setdefault((factor, symbol), sympy.Dummy())
                result *= unknown ** (power * multiple)
        return result

    return sympy.S(expression).replace(
        lambda e: e.is_Pow and not e.exp.is_number, lambda e: split(e.base, e.exp)
    )


def equal(left: Expr, right: Any) -> bool:
    return bool(sympy.expand(sympy.numer(sympy.together(atomise(left - right, {})))) == 0)


def tidy(expression: Expr) -> Expr:
    """The expression over one denominator, factored."""
    atoms: Atoms = {}
    factored = sympy.factor(atomise(expression, atoms))
    return factored.xreplace({unknown: base**symbol for (base, symbol), unknown in atoms.items()})


def never_negative(expression: Expr) -> bool:
    """Whether a rational function of positive and non-negative symbols is defined and at least 0.

    It is, if the coefficients above and below the line all have one sign, and some term below
    the line cannot vanish.
    """
    top, bottom = (sympy.expand(part) for part in sympy.fraction(sympy.cancel(expression)))
    return any(
        all((sign * term).is_nonnegative for term in sympy.Add.make_args(top))
        and all((sign * term).is_nonnegative for term in sympy.Add.make_args(bottom))
        and any((sign * term).is_positive for term in sympy.Add.make_args(bottom))
        for sign in (1, -1)
    )
