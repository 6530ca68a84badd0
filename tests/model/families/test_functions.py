"""Code that runs on a function of the parameter must give what it gives on each number."""

import copy
import math
import random
from fractions import Fraction as F

import pytest
from flint import fmpq, fmpq_poly

from piste import InputError
from piste.model.families import spelling
from piste.model.families.expressions import Expression
from piste.model.families.family import Whole
from piste.model.families.functions import Trace, cells, function_of
from piste.model.families.spans import Span
from piste.model.numbers import to_flint
from piste.model.work import WorkBudget

RANGE = Span(fmpq(-2), fmpq(3))
POINTS = [F(n, 12) for n in range(-24, 37)] + [F(229, 100), F(229, 100) + F(1, 10**30)]


def guarded(w):
    try:
        return (w - 2) / (w - 2)
    except ZeroDivisionError:
        return 7


@pytest.mark.parametrize(
    "code",
    [
        lambda w: min(w * w, 3) + max(F(1, 2), w, 1 - w),
        lambda w: 5 if w == F(229, 100) else w,
        lambda w: 1 if F(229, 100) < w < F(229, 100) + F(1, 10**20) else 0,
        lambda w: math.floor(2 * w) + math.ceil(w) * w + int(w),
        lambda w: round(w) + round(w / 10, 1),
        lambda w: w // F(3, 4) + w % 2 + 3 // (w + 3) + 3 % (w + 3),
        lambda w: abs(w - 1) ** 3 + (w * w + 1) ** -1,
        lambda w: sorted([w, 1, 2 - w])[1] if w else 9,
        lambda w: 1 if w in (1, 2) or w > 2.5 else copy.deepcopy(w) * (w < math.inf),
        guarded,
    ],
    ids=range(10),
)
def test_each_cell_has_the_codes_own_values(code):
    found = list(cells("w", RANGE, code, WorkBudget()))
    for point in POINTS:
        (result,) = (result for cell, result in found if to_flint(point) in cell)
        assert Expression.parse(str(result), "").at({"w": point}) == code(point)
    backwards = cells("w", RANGE, code, WorkBudget(), backwards=True)
    assert [cell for cell, _ in backwards] == [cell for cell, _ in reversed(found)]


@pytest.mark.parametrize(
    "code",
    [
        math.sqrt,
        float,
        lambda w: 0.5 * w,
        lambda w: 2**w,
        lambda w: w ** F(1, 2),
        lambda w: {2: 5}.get(w, 1),
        lambda w: w.denominator,
        lambda w: w + Trace("w", fmpq(1), WorkBudget()).parameter,
    ],
    ids=range(8),
)
def test_what_cannot_be_followed_is_refused(code):
    trace = Trace("w", fmpq(3, 2), WorkBudget())
    with pytest.raises(InputError, match="cannot be followed exactly in w"):
        code(trace.parameter)
    assert trace.refusal is not None


def test_both_spellings_parse_back():
    rng = random.Random(0)

    def polynomial():
        factors = ([rng.randint(-2, 2), rng.choice([0, 1, -1, 2])] for _ in range(rng.randrange(4)))
        return math.prod(map(fmpq_poly, factors), start=fmpq_poly([fmpq(rng.randint(-4, 4), 3)]))

    for _ in range(300):
        top, bottom = polynomial(), polynomial()
        for spell in (spelling.quotient, spelling.factored) if bottom else ():
            again = function_of(spell(top, bottom, "w"), "w", fmpq(7, 11))
            assert again.top * bottom == top * again.bottom


def test_a_whole_parameter_counts_and_divides_exactly():
    n = Whole(4)
    assert list(range(n - 1)) == [0, 1, 2] and n * F(1, 8) == F(1, 2) and n * 0.5 == 2.0
    assert [(n + 1) / 3, 1 / (3 * n), 3**-n] == [F(5, 3), F(1, 12), F(1, 81)]
