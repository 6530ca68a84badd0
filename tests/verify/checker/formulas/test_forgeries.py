"""A certificate of a formula is rejected if it fails at even one rational point."""

from fractions import Fraction as F

import pytest

import piste
from helpers import SAMPLES, changed, forged, leaves, loaded_by, sample
from piste.model.errors import WorkLimitError
from piste.model.families.expressions import Expression

RENTAL = sample("formula-v1.json")  # w = 1 and 1 < w ≤ 2 in one piece, and 2 < w ≤ 3 in the next
POWER = sample("formula-deterministic-v1.json")  # with a breakpoint at √3

VALUE = RENTAL["pieces"][1]["value"]
PROOF = "pieces.1.proofs.0"
BUYING = "family.0.problem.moves.3.cost"
THIN = "max(0, 1e-40 - abs(w - 2.29))"
"""0 except within 1e-40 of 2.29."""


def reason(document, changes):
    verdict = piste.check(forged(document, changes))
    assert not verdict.valid and str(verdict).startswith("Rejected")
    return verdict.reason


def test_the_samples_prove_what_they_state():
    verdict = piste.check(POWER)
    assert verdict.valid and (verdict.kind, verdict.lower, verdict.upper) == ("formula", None, None)
    assert "for sqrt(3) < w ≤ 2:  (w + 2)/(w + 1)" in str(verdict)
    pieces = piste.check(RENTAL).to_json()["pieces"]
    assert [piece["value"] for piece in pieces] == ["w^2/(w^2 - w + 1)", VALUE]


@pytest.mark.slow
def test_checking_loads_no_solver():
    assert not loaded_by("check", SAMPLES / "formula-v1.json")


@pytest.mark.parametrize("sign", "+-")
@pytest.mark.parametrize("error", ["1e-90", THIN, "(w - 5/2)^2/10^50", "floor(w/3)/10^9"])
def test_a_formula_that_is_wrong_anywhere(sign, error):
    assert "bound" in reason(RENTAL, {"pieces.1.value": f"{VALUE} {sign} {error}"})


def test_a_cost_that_differs_on_a_thin_part():
    assert reason(RENTAL, {BUYING: f"w + {THIN}"}).startswith("at w = ")


@pytest.mark.parametrize("centre", ["(w - 2.29)^2", "(w^2 - 5)^2"])
def test_a_polynomial_that_dips_between_two_close_roots(centre):
    lag = f"{PROOF}.lag.1.0"  # an owner is never sent back to renting, so any lag from 0 up will do
    assert piste.check(forged(RENTAL, {lag: centre})).valid
    assert "negative" in reason(RENTAL, {lag: f"{centre} - 1e-60"})


@pytest.mark.parametrize("point", ["2.29", "5/2", "3"])
def test_a_pole_at_a_rational_point_even_if_it_cancels(point):
    hole = f"(w - {point})/(w - {point})"
    for changes in ({"pieces.1.value": f"{VALUE}*{hole}"}, {BUYING: f"w*{hole}"}):
        assert reason(RENTAL, changes).startswith(f"at w = {F(point)}, ")
    assert "divides by zero" in reason(RENTAL, {f"{PROOF}.lag.1.0": f"1/(w - {point})^2"})


def test_the_sign_changes_across_an_irrational_pole():
    lag = f"{PROOF}.lag.1.0"
    assert piste.check(forged(RENTAL, {lag: "1/(w^2 - 5)^2"})).valid
    assert "negative" in reason(RENTAL, {lag: "1 + 1e-50/(w^2 - 5)"})


@pytest.mark.parametrize("end", ["3.000000000000000000000001", "4"])
def test_a_range_that_goes_past_its_end(end):
    changes = {"family.0.to": end, "pieces.1.to": end, f"{PROOF}.to": end}
    assert reason(RENTAL, changes).startswith("at w = ")


def test_an_end_at_which_a_probability_is_0():
    closed = {"pieces.1.includes.0": True, f"{PROOF}.includes.0": True}
    assert reason(RENTAL, closed).startswith("at w = 2, the flows")


@pytest.mark.parametrize(
    "end", ["1.7320508075688773", {"polynomial": ["-3.000000000000000000001", 0, 1], "root": 1}]
)
def test_a_breakpoint_a_hair_past_the_root(end):
    last = len(POWER["pieces"][0]["proofs"]) - 1
    assert "bound" in reason(POWER, {"pieces.0.to": end, f"pieces.0.proofs.{last}.to": end})


def test_a_rational_end_cannot_pass_for_an_irrational_one():
    two = {"polynomial": [-4, 0, 1], "root": 1}
    changes = {f"{key}.from": two for key in ("pieces.1", PROOF)}
    assert piste.check(forged(RENTAL, changes)).valid
    changes |= {f"{key}.includes.0": True for key in ("pieces.1", PROOF)}
    assert reason(RENTAL, changes).startswith("at w = 2,")


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"pieces.0.proofs": RENTAL["pieces"][0]["proofs"][1:]}, "do not add up"),
        ({"pieces.0.proofs.1.includes.1": False}, "do not add up"),
        ({"pieces.0.proofs.1.from": "1.000001"}, "do not add up"),
        ({"pieces.1.to": "2.5"}, "do not add up"),
        ({"family.0.includes.1": False}, "does not have a problem"),
        ({"family.0.from": "1.5"}, "does not have a problem"),
        ({"family": RENTAL["family"] * 2}, "overlap"),
        ({"question.additive": True}, "may not end"),
    ],
)
def test_ranges_must_fit_together(changes, fault):
    assert fault in reason(RENTAL, changes)


def test_a_family_with_a_hole_proves_nothing_there():
    (member,) = RENTAL["family"]
    halves = [member | {"to": "5/2", "includes": [True, False]}]
    halves.append(member | {"from": "5/2", "includes": [False, True]})
    assert "does not have a problem" in reason(RENTAL, {"family": halves})


def test_a_proof_cannot_bring_its_own_claim():
    problem = RENTAL["family"][0]["problem"]
    smuggled = {f"{PROOF}.problem": problem, f"{PROOF}.lower": VALUE, f"{PROOF}.upper": VALUE}
    assert reason(RENTAL, smuggled | {"pieces.1.value": "2"})
    assert reason(RENTAL, smuggled | {BUYING: "w + floor(w/2.5)"})


def test_the_verdict_names_each_problem_of_the_family():
    (member,) = RENTAL["family"]
    other = changed(member, ["problem", "name"], "another")
    family = [member | {"to": "2"}, other | {"from": "2", "includes": [False, True]}]
    verdict = piste.check(RENTAL | {"family": family})
    assert verdict.valid and "'another'" in verdict.subject and "where 2 < w ≤ 3" in verdict.subject


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"parameter": "None"}, "short name"),
        ({"parameter": "v"}, "unknown name 'w'"),
        ({"question.kind": "worst-case"}, "one of"),
        ({"question.kind": "formula"}, "one of"),
        ({"question.kind": "profit"}, "about profits"),
        ({"question.benchmark": {}}, "may not have"),
        ({"pieces.1.to": "1"}, "no rational number"),
        ({"pieces.1.to": {"polynomial": [1, 0, 1], "root": 0}}, "no real root"),
        ({"pieces.1.to": {"polynomial": [0, 0], "root": 0}}, "no real root"),
        ({"pieces.1.to": {"polynomial": [-9, 0, 1], "root": 2}}, "from 0 to 1"),
        ({"pieces.1.value": "2^w"}, "exponent"),
        ({"pieces.1.value": "w^9999"}, "limit of degree"),
        ({"pieces": []}, "entries"),
    ],
)
def test_malformed_certificates(changes, fault):
    with pytest.raises(piste.InputError, match=fault):
        piste.check(forged(RENTAL, changes))


def test_endless_cells_meet_the_work_limit(monkeypatch):
    from piste.verify.checker.common import Budget

    monkeypatch.setattr(Budget.__init__, "__defaults__", (10**5,))
    with pytest.raises(WorkLimitError):
        piste.check(forged(RENTAL, {f"{PROOF}.lag.1.0": "floor(w*10^30)"}))


def at(document, point):
    """The ordinary certificate at a point of the last proof."""
    piece = document["pieces"][-1]

    def value(tree, key=""):
        if isinstance(tree, dict):
            return {own: value(branch, own) for own, branch in tree.items()}
        if isinstance(tree, list):
            return [value(branch, key) for branch in tree]
        is_number = isinstance(tree, str) and key not in NAMES
        return str(Expression.parse(tree, "").at({"w": point})) if is_number else tree

    whole = {"problem": document["family"][0]["problem"], **piece["proofs"][-1]}
    whole |= {"lower": piece["value"], "upper": piece["value"]}
    return document | document["question"] | value(whole)


NAMES = ("name", "horizon", "states", "inputs", "start", "from", "to", "input")


@pytest.mark.slow
@pytest.mark.parametrize("document", [RENTAL, POWER], ids=["randomised", "deterministic"])
def test_mutants_are_accepted_only_if_the_ordinary_checker_agrees_at_each_point(document):
    last = len(document["pieces"][1]["proofs"]) - 1
    proof, points = document["pieces"][1]["proofs"][last], [F(n, 10) for n in (21, 24, 26, 30)]
    points = points if document is RENTAL else [F(174, 100), F(19, 10), F(199, 100)]
    only, rejected = document | {"pieces": document["pieces"][1:]}, 0
    for path in leaves({key: proof[key] for key in ("lag", "policy", "adversary")}):
        text = proof
        for key in path:
            text = text[key]
        for error in ("(w - 2.5)/9", "(w - 1.8)^2/9") if isinstance(text, str) else ():
            mutant = changed(only, ("pieces", 0, "proofs", last, *path), f"{text} + {error}")
            if piste.check(mutant).valid:
                assert all(piste.check(at(mutant, point)).valid for point in points), path
            else:
                rejected += 1
    assert rejected > 30 and all(piste.check(at(only, point)).valid for point in points)
