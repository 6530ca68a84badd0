from fractions import Fraction as F

import pytest

from piste import InputError
from piste.model.errors import WorkLimitError
from piste.model.families.expressions import Expression, Expressions, PoleError, is_name
from piste.model.work import WorkBudget


def value(text, **values):
    return Expression.parse(text, "The formula").at({n: F(v) for n, v in values.items()})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 + 1/(2*w)", F(11, 5)),
        ("1 - 2 - 3", -4),
        ("12/2/3", 2),
        ("-w^2", F(-25, 4)),
        ("2^3^2", 512),
        ("2**-2", F(1, 4)),
        ("2.29*w + 1e-2", F(1147, 200)),
        ("floor(w)/ceil(w)", F(2, 3)),
        ("floor(-w)", -3),
        ("min(w, 3, 7) + max(w, 3) + abs(1 − w)", 7),
        ("H(4) - harmonic(floor(w))", F(7, 12)),
        ("(1 + 1/w)^ceil(w)", F(343, 125)),
        ("1" + " + 1" * 5000, 5001),
    ],
    ids=range(13),
)
def test_values_are_exact(text, expected):
    found = value(text, w="5/2")
    assert found == expected and isinstance(found, F)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2w", "operator such as \\* is missing before 'w'"),
        ("", "missing at the end"),
        ("(w", "closing bracket"),
        ("w)", "before '\\)'"),
        ("__import__('os')", "none of the functions"),
        ("w.real", "before '.'"),
        ("w if w else 1", "before 'if'"),
        ("min(w)", "two or more"),
        ("floor(w, 1)", "one argument"),
        ("(" * 99 + "w" + ")" * 99, "nested"),
        ("-" * 9999 + "w", "nested"),
        ("x + 1", "unknown name 'x'"),
        ("2^w", "exponent must be a whole number"),
        ("H(w)", "must be a whole number"),
        ("H(10^9)", "10000 terms"),
        ("9^9^9^9", "past the limit"),
        ("9^30000 * 9^30000", "past the limit"),
    ],
    ids=range(17),
)
def test_bad_text_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        value(text, w="5/2")


def test_a_pole_is_told_from_other_faults():
    for text in ("1/(w - 2)", "(w - 2)^-1"):
        with pytest.raises(PoleError):
            value(text, w=2)


def test_a_plain_number_keeps_its_decimal_comma():
    assert Expressions().reader({})("2,5", "The cost", 100) == F(5, 2)


def test_long_numbers_are_charged_to_the_budget():
    formula = Expression.parse("9^9999" + "/7*7" * 99, "The formula")
    with pytest.raises(WorkLimitError):
        formula.at({}, WorkBudget(10**5))


def test_names():
    assert all(map(is_name, ["w", "D2", "λ", "lambda", "wake_cost"]))
    assert not any(map(is_name, ["", "2w", "a-b", "None", "True", "inf", "w" * 41, 3]))
