"""The rules for profits and for regret, each broken alone."""

import re
from fractions import Fraction

import pytest

import piste
from helpers import changed, forged, leaves, sample, slow
from problems import HAIR

PROFIT = sample("profit-v1.json")  # one seat, on at most two days
COINLESS_PROFIT = sample("profit-deterministic-v1.json")  # packets, with an additive constant
REGRET = sample("regret-v1.json")  # two experts against the best one
COINLESS_REGRET = sample("regret-deterministic-v1.json")  # the one seat
SAMPLES = [PROFIT, COINLESS_PROFIT, REGRET, COINLESS_REGRET]
OLD_KINDS = ["competitive", "competitive-extended", "consistency", "problem-worst-case"]


@pytest.mark.parametrize("document", SAMPLES)
def test_the_bounds_are_decided_exactly(document):
    verdict, value = piste.check(document), Fraction(document["upper"])
    assert verdict.valid and verdict.lower == verdict.upper == value
    assert ("least regret" in str(verdict)) == (document["kind"] == "regret")
    assert ("profits" in verdict.subject) == (document is not REGRET)
    assert "lower bound" in piste.check(document | {"lower": str(value + HAIR)}).reason
    assert "upper bound" in piste.check(document | {"upper": str(value - HAIR)}).reason
    assert piste.check(document | {"lower": str(value / 2), "upper": str(value * 2)}).valid


@pytest.mark.parametrize("kind", OLD_KINDS)
def test_a_kind_that_is_about_costs_refuses_profits(kind):
    with pytest.raises(piste.InputError, match="is about costs, but its problem has profits"):
        piste.check(PROFIT | {"kind": kind})


def test_one_objectives_proof_is_none_for_another():
    assert not piste.check(PROFIT | {"kind": "regret"}).valid
    assert not piste.check(COINLESS_REGRET | {"kind": "profit"}).valid
    assert not piste.check(REGRET | {"kind": "competitive-extended"}).valid
    with pytest.raises(piste.InputError, match="is about profits, but its problem has costs"):
        piste.check(REGRET | {"kind": "profit"})


@pytest.mark.parametrize(
    ("document", "changes", "reason"),
    [
        (PROFIT, {"lower": "0"}, "must be positive"),
        (PROFIT, {"lower": "-1"}, "must be positive"),
        (PROFIT, {"upper": "0"}, "must be positive"),
        (PROFIT, {"problem.moves.3.profit": str(3 + HAIR)}, "lag of 'sold'"),
        (PROFIT, {"problem.moves.1.profit": str(1 + HAIR)}, "lower bound"),
        (PROFIT, {"policy.3.potential": str(-HAIR)}, "potential is .* too low"),
        (PROFIT, {"constant": "1"}, "no additive constant"),
        (PROFIT, {"adversary.1.slope": ["0", "0"]}, "lower bound"),
        (
            PROFIT,
            {"adversary": [{"work": ["0", None], "slope": ["0", None], "moves": [[None, 0, "1"]]}]},
            "never lets hindsight make a profit",
        ),
        (PROFIT, {"adversary.2.work": ["0", "0"]}, "lower bound"),
        (COINLESS_PROFIT, {"constant": "0"}, "potential is .* too low"),
        (REGRET, {"constant": "1"}, "no additive constant"),
        (REGRET, {"policy.1.potential": str(Fraction(1, 2) - HAIR)}, "falls behind the optimum"),
        (REGRET, {"benchmark.moves.9.cost": "1"}, "lower bound"),
        (REGRET, {"adversary.1.moves.0.2": "1", "adversary.1.moves.1.2": "0"}, "weights into"),
        (
            COINLESS_REGRET,
            {"adversary": [COINLESS_REGRET["adversary"][0] | {"input": None, "next": []}]},
            "circle at position 0",
        ),
    ],
)
def test_forgeries(document, changes, reason):
    assert re.search(reason, piste.check(forged(document, changes)).reason)


def right_side(adversary, **claim):
    """Choose a side for good. On each of at most three days, "a" earns 1 and "b" nothing."""

    def profit(state, to, _):
        return None if to == "start" or state not in ("start", to) else int(to == "a")

    def node(work, target):
        edges = [{"next": 1, "flows": [[target, 1, "1"]]}]
        return {"work": work, "potential": "0", "targets": [[target, "1"]], "edges": edges}

    problem = piste.Problem(["start", "a", "b"], "x", "start", profit=profit, horizon=3)
    parts = {
        "problem": problem.to_json(),
        "lag": [["0", None, None], [None, "0", None], [None, None, "0"]],
        "policy": [node(WORKS[0], 0), node(WORKS[2], 1)],
        "adversary": adversary,
    }
    return PROFIT | parts | {"at_most": True, "upper": "1"} | claim


WORKS = [["0", None, None], [None, "0", "1"], [None, "0", "0"], [None, "0", "1"]]
"""By these, hindsight's profits on the three days are 1, -1 and 1."""


def test_hindsights_profit_may_fall_on_one_move_of_a_chain():
    """The algorithm earns 3, and the adversary counts 1 for hindsight."""
    moves = [[0, 1, "1"], [0, 2, "1"], [0, 3, "1"], [None, 0, "1"]]
    chain = [
        {"work": work, "slope": ["0", "0", "0"], "moves": [move]}
        for work, move in zip(WORKS, moves, strict=True)
    ]
    third = Fraction(1, 3)
    assert piste.check(right_side(chain, lower=str(third))).valid
    assert "lower bound" in piste.check(right_side(chain, lower=str(third + HAIR))).reason


def test_hindsights_profit_may_not_fall_against_a_deterministic_algorithm():
    def position(day, state, letter, onward):
        own = {"state": state, "potential": "0", "input": letter, "next": onward}
        return {"work": WORKS[day]} | own

    adversary = [
        position(0, 0, 0, [1, 2]),
        position(1, 1, 0, [3]),
        position(1, 2, 0, [4]),
        position(2, 1, None, []),
        position(2, 2, None, []),
    ]
    document = right_side(adversary, deterministic=True, lower="1")
    assert "hindsight's profit falls on a move from position 1" in piste.check(document).reason
    mended = forged(document, {f"adversary.{i}.work": [None, "0", None] for i in (3, 4)})
    assert piste.check(mended).valid


def test_a_regret_is_allowed_only_once():
    """The algorithm pays 1 a day and its benchmark nothing, so the regret is 3."""
    daily, free = (piste.Problem([0], [0], 0, lambda *_, c=cost: c, 3) for cost in (1, 0))
    true = piste.certify(problem=daily, benchmark=free, at_most=True, regret=True).certificate
    assert true["upper"] == "3"
    again = true["policy"][0] | {"edges": [{"next": 0, "flows": [[0, 0, "1"]]}]}
    verdict = piste.check(true | {"lower": "1", "upper": "1", "policy": [again]})
    assert "leads back to node 0" in verdict.reason


def test_the_empty_input_proves_no_regret():
    """The algorithm beats its benchmark on every day, so the regret is negative."""
    free, daily = (piste.Problem([0], [0], 0, lambda *_, c=cost: c, 3) for cost in (0, 1))
    true = piste.certify(problem=free, benchmark=daily, at_most=True, regret=True).certificate
    assert true["lower"] == true["upper"] == "-1"
    at_once = {"work": ["0"], "slope": ["0"], "moves": [[None, 0, "1"]]}
    verdict = piste.check(true | {"lower": "0", "upper": "0", "adversary": [at_once]})
    assert "never begins an input" in verdict.reason
    assert "has regret -1.0" in piste.check(true | {"lower": "0", "upper": "0"}).reason


def test_only_a_ratio_of_0_needs_no_adversary():
    half, whole = (piste.Problem([0], [0], 0, lambda *_, c=cost: c, 2) for cost in (1, 2))
    true = piste.certify(problem=half, benchmark=whole).certificate
    assert true["lower"] == "1/2"
    assert "lower bound" in piste.check(true | {"lower": "1", "upper": "1"}).reason


@pytest.mark.parametrize(
    ("document", "changes", "cause"),
    [
        (REGRET, {"problem.horizon": "inf"}, "needs a finite horizon"),
        (REGRET, {"additive": True}, "itself an additive constant"),
        (PROFIT, {"problem.moves.1.profit": "-1"}, "is negative"),
    ],
)
def test_malformed_certificates(document, changes, cause):
    with pytest.raises(piste.InputError, match=cause):
        piste.check(forged(document, changes))


@pytest.mark.parametrize("document", [PROFIT, COINLESS_REGRET, slow(REGRET), slow(COINLESS_PROFIT)])
def test_no_single_change_proves_a_false_bound_or_crashes(document):
    value = Fraction(document["upper"])
    too_high = document | {"lower": str(value + HAIR)}
    too_low = document | {"upper": str(value - HAIR)}
    for part, claim in ("adversary", too_high), ("policy", too_low), ("lag", too_low):
        for path in leaves(document[part], (part,)):
            for entry in (None, 0, 1, "-1"):
                try:
                    assert not piste.check(changed(claim, path, entry)).valid, (path, entry)
                except piste.InputError as error:
                    assert error.args[0].startswith("The field")
