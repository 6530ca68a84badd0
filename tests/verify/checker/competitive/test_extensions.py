"""The rules for symmetries, benchmarks, early ends and forecasts, each broken alone."""

import re
from fractions import Fraction

import pytest

import piste
from helpers import changed, forged, leaves, sample, slow
from problems import HAIR

SYMMETRIC = sample("competitive-symmetric-v1.json")  # paging, 2 of 3
RENAMING = sample("competitive-symmetric-deterministic-v1.json")  # the same against 1 of 3
FORBIDDING = sample("competitive-benchmark-v1.json")  # nothing can follow "y"
PREDICTED = sample("consistency-v1.json")  # migration, with the prediction 1 1 1
COUNTED = sample("consistency-count-v1.json")  # ski rental, with 3 or 4 good days
ADVISED = sample("consistency-advice-v1.json")
RENAMED = sample("consistency-symmetric-v1.json")  # paging, with the prediction 2 0 1 0
SAMPLES = [SYMMETRIC, RENAMING, FORBIDDING, PREDICTED, COUNTED, ADVISED, RENAMED]


@pytest.mark.parametrize("document", SAMPLES)
def test_the_bounds_are_decided_exactly(document):
    verdict, ratio = piste.check(document), Fraction(document["upper"])
    assert verdict.valid and verdict.lower == verdict.upper == ratio
    assert verdict.scope == "inputs" and verdict.kind != "competitive"
    assert ("least consistency at robustness" in str(verdict)) == ("robustness" in document)
    assert "lower bound" in piste.check(document | {"lower": str(ratio + HAIR)}).reason
    assert "upper bound" in piste.check(document | {"upper": str(ratio - HAIR)}).reason


@pytest.mark.parametrize("document", SAMPLES)
def test_the_old_kind_reads_none_of_the_new_keys(document):
    try:
        assert not piste.check(document | {"kind": "competitive"}).valid
    except piste.InputError as error:
        assert str(error).startswith("The field")


def test_a_verdict_on_the_old_kind_has_its_scope():
    assert piste.check(sample("competitive-v1.json")).to_json()["scope"] == "inputs"


@pytest.mark.parametrize(
    ("document", "changes", "reason"),
    [
        (SYMMETRIC, {"symmetries.0.inputs": [0, 1, 2]}, "symmetry 0 changes the cost"),
        (SYMMETRIC, {"symmetries.1.states": [0, 1, 2]}, "symmetry 1 changes the cost"),
        (SYMMETRIC, {"problem.moves.0.cost": str(HAIR)}, "changes the cost"),
        (SYMMETRIC, {"lag.0.2": "2"}, "changes a lag"),
        (SYMMETRIC, {"policy.1.edges.0.symmetry": 1}, "flows at node 1 on '0'"),
        (SYMMETRIC, {"adversary.2.moves.0": [0, 1, "1/2"]}, "lower bound"),
        (SYMMETRIC, {"adversary.1.slope": ["0", "0", "1"]}, "lower bound"),
        (RENAMING, {"symmetries.0.benchmark": [0, 1, 2]}, "cost of a move in 'paging, 1 of 3'"),
        (RENAMING, {"adversary.0.symmetry": 0}, "does not answer exactly|cannot reach"),
        (FORBIDDING, {"policy.1.edges.0": None, "policy.1.edges.1.next": 2}, "no input leads"),
        (FORBIDDING, {"at_most": True}, "lacks an edge on 'y', which can come"),
        (FORBIDDING, {"benchmark.moves.1.to": "a"}, "lacks an edge on 'y'"),
        (FORBIDDING, {"benchmark.moves.1.cost": "1/2"}, "upper bound"),
        (FORBIDDING, {"benchmark.moves.1.cost": "2"}, "lower bound"),
        (FORBIDDING, {"benchmark.start": "b"}, "finite at the start state alone"),
        (FORBIDDING, {"adversary.0.moves.0.0": 1}, "cannot reach"),
        (PREDICTED, {"robustness": str(Fraction(5, 2) - HAIR)}, "the robustness .* fails"),
        (PREDICTED, {"robustness": str(Fraction(5, 2) + HAIR)}, "lower bound"),
        (PREDICTED, {"robustness": "-1"}, "robustness is negative"),
        (PREDICTED, {"prediction.0.2": "0"}, "as forecast|need not have come true"),
        (PREDICTED, {"prediction": [["1"] * 3, ["1", "0", "0"]]}, "on an input as forecast"),
        (
            PREDICTED,
            {"adversary.4.moves.0.0": "came true"},
            "need not have come true at position 4",
        ),
        (PREDICTED, {"adversary.5.moves.0.0": None}, "never makes"),
        (
            PREDICTED,  # two ways into the predicted end, one of them off the track
            {
                "adversary": [
                    *PREDICTED["adversary"][:2],
                    PREDICTED["adversary"][2] | {"moves": [[0, 4, "1/4"]]},
                    PREDICTED["adversary"][3] | {"moves": [[1, 4, "3/4"]]},
                    PREDICTED["adversary"][5] | {"moves": [["came true", 0, "1"]]},
                ]
            },
            "need not have come true at position 4",
        ),
        (COUNTED, {"prediction.counts": [[1, 4]]}, "on an input as forecast"),
        (COUNTED, {"prediction.counts": [[4, 4]]}, "need not have come true"),
        (COUNTED, {"prediction.counts": [[2, 2]]}, "need not have come true"),
        (COUNTED, {"prediction.input": "bad"}, "as forecast|need not have come true"),
        (COUNTED, {"at_most": False}, "not on the next day"),
        (COUNTED, {"problem.horizon": 5}, "node 4 lacks an edge"),
        (ADVISED, {"robustness": "6/5"}, "robustness 6/5 fails"),
        (ADVISED, {"adversary.0.input": 0}, "does not answer|lower bound"),
    ],
)
def test_forgeries(document, changes, reason):
    verdict = piste.check(forged(document, changes))
    assert not verdict.valid and re.search(reason, verdict.reason), verdict


def test_a_cycle_that_keeps_the_robustness_may_break_the_consistency():
    """Both letters cost the policy twice hindsight's rise, and only one is counted."""
    problem = {"horizon": "inf", "states": ["s"], "inputs": ["x", "y"], "start": "s"}
    problem["moves"] = [{"from": "s", "to": "s", "cost": "2"}]
    stay = {"next": 0, "flows": [[0, 0, "1"]]}
    claim = COUNTED | {
        "problem": problem,
        "benchmark": forged(problem, {"moves.0.cost": "1"}),
        "prediction": {"input": "x", "counts": [[5, 5]]},
        "robustness": "2",
        "lag": [["0"]],
        "policy": [{"work": ["0"], "potential": "0", "targets": [[0, "1"]], "edges": [stay] * 2}],
        "adversary": [{"work": ["0"], "slope": ["0"], "moves": [[0, 0, "1"]]}],
    }
    assert "upper bound" in piste.check(claim).reason
    # With "x" forbidden the forecast never comes true, and only the rule on cycles ends the search.
    only_y = {"benchmark.moves.0.input": "y", "benchmark.forbids_inputs": True}
    endless = forged(claim, only_y | {"policy.0.edges": [None, stay]})
    assert "fails on a cycle" in piste.check(endless).reason


@pytest.mark.parametrize(
    ("document", "changes", "cause"),
    [
        (SYMMETRIC, {"symmetries.0.states": [0, 0, 1]}, "no permutation"),
        (SYMMETRIC, {"symmetries.0.inputs": [0, 1]}, "must have 3"),
        (SYMMETRIC, {"policy.1.edges.0.symmetry": 2}, "0 to 1"),
        (SYMMETRIC, {"policy.1.edges.0": None}, "must be an object"),
        (SYMMETRIC, {"adversary.2.moves.0.0": None}, "cannot have a symmetry"),
        (SYMMETRIC, {"adversary.2.moves.0.0": "came true"}, "whole number"),
        (FORBIDDING, {"at_most": 1}, "true or false"),
        (FORBIDDING, {"benchmark.forbids_inputs": False}, "Dead end"),
        (FORBIDDING, {"problem": FORBIDDING["benchmark"]}, "Dead end"),
        (FORBIDDING, {"benchmark.inputs": ["x", "y", "z"]}, "only the benchmark has 'z'"),
        (PREDICTED, {"prediction.0": ["1", "1"]}, "has 2 days"),
        (PREDICTED, {"prediction.0.0": "2"}, "not one of the problem's inputs"),
        (PREDICTED, {"advice": True}, "not both"),
        (PREDICTED, {"adversary.0.moves.0": [1, 1, "1", 0]}, "must have 3"),
        (COUNTED, {"prediction.counts": [[4, 3]]}, "from 4 to"),
        (COUNTED, {"additive": True, "problem.horizon": "inf"}, "strict ratios"),
    ],
)
def test_malformed_certificates(document, changes, cause):
    with pytest.raises(piste.InputError, match=cause):
        piste.check(forged(document, changes))


@pytest.mark.parametrize(
    "document", [FORBIDDING, RENAMING, *map(slow, SAMPLES[3:]), slow(SYMMETRIC)]
)
def test_no_single_change_proves_a_false_bound_or_crashes(document):
    ratio = Fraction(document["upper"])
    too_high, too_low = (
        document | {"lower": str(ratio + HAIR)},
        document | {"upper": str(ratio - HAIR)},
    )
    parts = [("adversary", too_high), ("policy", too_low), ("lag", too_low)]
    parts += [("symmetries", claim) for claim in (too_high, too_low) if "symmetries" in document]
    for part, claim in parts:
        for path in leaves(document[part], (part,)):
            for value in (None, 0, 1, "-1", "came true"):
                try:
                    assert not piste.check(changed(claim, path, value)).valid, (path, value)
                except piste.InputError as error:
                    assert error.args[0].startswith("The field")
