"""The rules for a prior-independent ratio of profits, and for such a regret."""

from fractions import Fraction

import pytest

import piste
from helpers import changed, forged, leaves, sample

PROFIT = sample("prior-independent-profit-v1.json")  # safe or bold, on three days
REGRET = sample("prior-independent-regret-v1.json")  # the newsvendor
STEP = Fraction(1, 10**9)


@pytest.mark.parametrize("document", [PROFIT, REGRET])
def test_neither_bound_can_pass_the_other(document):
    verdict = piste.check(document)
    assert verdict.valid and ("least regret" in str(verdict)) == (document is REGRET)
    assert "lower bound" in piste.check(document | {"lower": str(verdict.upper + STEP)}).reason
    assert "upper bound" in piste.check(document | {"upper": str(verdict.lower - STEP)}).reason
    assert "negative" in piste.check(document | {"upper": "-1"}).reason


def test_one_objectives_proof_is_none_for_another():
    assert not piste.check(PROFIT | {"kind": REGRET["kind"]}).valid
    assert not piste.check(REGRET | {"kind": "problem-prior-independent"}).valid
    with pytest.raises(piste.InputError, match="is about costs"):
        piste.check(PROFIT | {"kind": "problem-prior-independent"})
    with pytest.raises(piste.InputError, match="is about profits"):
        piste.check(REGRET | {"kind": PROFIT["kind"]})


def on_one_point(document, chance, bound):
    """The policy never leaves its first state, and the adversary has one distribution."""
    point = [str(1 - chance), str(chance)]
    plan = [[[[0, 0], [0, 0]]] * days for days in (1, 2, 3)]
    return document | {
        "scope": "cover",
        "cover": [point],
        "adversary": [{"distribution": point, "weight": "1"}],
        "policy": [{"weight": "1", "moves": plan}],
        "lower": str(bound[0]),
        "upper": str(bound[1]),
    }


@pytest.mark.parametrize(
    ("document", "best", "staying"),
    [
        (PROFIT, 1, (1 + 2 * 3 * Fraction(2, 3)) / 3),  # Bayes is bold from day 2 on
        (REGRET, 0, 2 * (3 * Fraction(2, 3) - Fraction(1, 3))),  # Bayes stocks from day 2 on
    ],
)
def test_bounds_at_one_distribution_are_exact(document, best, staying):
    chance, hair = Fraction(2, 3), Fraction(1, 10**90)
    assert piste.check(on_one_point(document, chance, (best, staying))).valid
    assert "lower" in piste.check(on_one_point(document, chance, (best + hair, staying))).reason
    assert "upper" in piste.check(on_one_point(document, chance, (best, staying - hair))).reason


def test_a_ratio_of_profits_needs_a_profit():
    assert "must be positive" in piste.check(PROFIT | {"lower": "0"}).reason
    safe = [i for i, move in enumerate(PROFIT["problem"]["moves"]) if move["from"] == "safe"]
    unpaid = forged(PROFIT, {f"problem.moves.{i}.profit": "0" for i in safe})
    assert "Bayes profit is 0" in piste.check(on_one_point(unpaid, Fraction(0), (1, 9))).reason
    assert "earns nothing" in piste.check(on_one_point(unpaid, Fraction(1), (1, 9))).reason


@pytest.mark.parametrize("document", [PROFIT, REGRET])
def test_no_other_plan_proves_a_false_bound(document):
    too_low = document | {"upper": str(Fraction(document["lower"]) - STEP)}
    for path in leaves(document["policy"], ("policy",)):
        for state in (0, 1) if "moves" in path else ():
            assert not piste.check(changed(too_low, path, state)).valid
