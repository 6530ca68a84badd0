"""Roots and spans, against SymPy's own isolation."""

import random

import pytest
import sympy
from flint import fmpq, fmpq_poly

from piste.model.families import spelling
from piste.model.families.roots import X, real_roots
from piste.model.families.spans import Span, joined
from piste.model.work import WorkBudget


def roots(polynomial):
    return real_roots(polynomial, WorkBudget())


ROOT_2 = roots(X**2 - 2)[1]


@pytest.mark.parametrize("seed", range(10))
def test_the_roots_are_sympys(seed):
    rng, product = random.Random(seed), fmpq_poly([fmpq(-229, 100)])
    for _ in range(3):
        factor = [rng.randint(-30, 30) for _ in range(rng.randint(1, 4))] + [rng.randint(1, 9)]
        product *= fmpq_poly(factor) ** rng.randint(1, 2)
    theirs = sympy.Poly([int(c) for c in product.numer().coeffs()[::-1]], sympy.Symbol("x"))
    intervals = [ends for ends, _ in theirs.intervals(eps=1e-10)]
    assert list(map(float, roots(product))) == pytest.approx([a for a, _ in intervals], abs=1e-9)


def test_a_number_is_equal_to_itself_however_it_was_found():
    again = roots((X - 5) * (6 - 3 * X**2) ** 2 / 7)
    assert again[1] == ROOT_2 != again[0] and again[0] < ROOT_2 < again[2] == 5
    assert not again[1] < ROOT_2 and not again[1] > ROOT_2


def test_roots_that_no_float_tells_apart():
    near = roots(X**2 - 2 - fmpq(1, 10**80))[1]
    assert near > ROOT_2 and float(near) == float(ROOT_2)
    between = Span(ROOT_2, near, False, False).sample()
    assert 2 < between**2 < 2 + fmpq(1, 10**80)
    pair = roots(X**20 - 2 * (1000 * X - 1) ** 2)[1:3]  # Mignotte's
    assert pair[0] < fmpq(1, 1000) < pair[1] and float(pair[0]) == float(pair[1])


def test_a_rational_end_belongs_to_one_side_and_an_irrational_one_to_neither():
    one, two, three = map(fmpq, (1, 2, 3))
    assert Span(one, two).meets(Span(two, three, has_low=False))
    assert not Span(one, two).meets(Span(two, three))
    assert not Span(one, two, has_high=False).meets(Span(two, three, has_low=False))
    parts = [(Span(ROOT_2, two, has_low=False), "a"), (Span(one, ROOT_2, has_high=False), "a")]
    assert joined(parts) == [(Span(one, two), "a")]
    whole, inner = Span(one, two), Span(one, ROOT_2, False, False)
    assert whole.before(inner) == Span(one, one) and whole.after(inner) == parts[0][0]
    assert one in whole and one not in inner and (inner & parts[0][0]).is_empty


@pytest.mark.parametrize(
    ("polynomial", "texts"),
    [
        (X**2 - 12, ["-2*sqrt(3)", "2*sqrt(3)"]),
        (X**2 - X - 1, ["(-sqrt(5) + 1)/2", "(sqrt(5) + 1)/2"]),
        (3 * X**2 - 2, ["-sqrt(6)/3", "sqrt(6)/3"]),
        (X**3 - 2, ["root#1"]),
    ],
)
def test_breakpoints_are_spelt_exactly(polynomial, texts):
    assert [spelling.real(root, []) for root in roots(polynomial)] == texts
