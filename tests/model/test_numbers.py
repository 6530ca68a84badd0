from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from piste import InputError
from piste.model.display import decimal, full, scientific, short
from piste.model.numbers import exact


@pytest.mark.parametrize(
    "value",
    [
        *("11/10", "1.1", "1,1", " +1.10 ", "11e-1", "0.11E1", "11 / 10", 1.1),
        *(Fraction(11, 10), Decimal("1.1"), np.float64(1.1), np.float32(1.1), np.array(1.1)),
        *(sympy.Rational(11, 10), sympy.Float(1.1), sympy.Float("1.1", 40), mpmath.mpf(1.1)),
    ],
)
def test_every_spelling_is_exact(value):
    assert exact(value, "B") == Fraction(11, 10)


def test_whole_numbers_and_unambiguous_commas():
    assert [exact(v, "B") for v in (4, np.int8(4), sympy.Integer(4), "4.", "4,0000")] == [4] * 5
    assert exact("0,125", "B") == Fraction(1, 8)
    assert exact(sympy.Float(0.1 + 0.2), "B") == Fraction("0.30000000000000004")


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("1,000", "ambiguous"),
        ("1/0", "zero"),
        ("1e999999999", "exponent"),
        ("9" * 101, "100 digits"),
        pytest.param("9" * 10**6, "100 digits", id="long text"),
        pytest.param(10**5000, "100 digits", id="long integer"),
        *((v, "number") for v in ("", ".", "abc", "2+2", "__import__('os')", "1_0", "٣", "1,0,0")),
        *((v, "number") for v in (float("nan"), float("inf"), True, None, [1], 1j, sympy.pi)),
    ],
)
def test_bad_numbers_name_their_cause(value, cause):
    with pytest.raises(InputError, match=cause):
        exact(value, "B")


@given(st.fractions(-1000, 1000), st.integers(1, 20))
def test_printed_bounds_round_outward(value, places):
    low, high = (Fraction(decimal(value, places, way)) for way in ("down", "up"))
    assert low <= value <= high <= low + Fraction(1, 10**places)


def test_very_long_numbers():
    value = Fraction(1, 10**5000)
    assert full(value) == "1/1" + "0" * 5000
    assert short(value) == "1/10000000...00000000 (5001 digits)"
    assert scientific(-3 * value) == "-3.00e-5000"
