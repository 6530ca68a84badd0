"""`check --coq` with Coq itself, as a user runs it."""

import json
from fractions import Fraction

import pytest

import piste
from helpers import forged, sample
from piste.model import progress
from problems import HAIR

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("coq")]


def test_thirty_days_of_prior_independent_ski_rental_are_a_theorem(cli, tmp_path):
    solution = piste.solve(30, 7, out=tmp_path / "proof.json")
    result = cli("check", tmp_path / "proof.json", "--coq", tmp_path / "theorem", "--json")
    verdict = json.loads(result.stdout)
    assert result.exit_code == 0 and verdict["valid"]
    assert [Fraction(verdict[key]) for key in ("lower", "upper")] == [
        solution.lower,
        solution.upper,
    ]
    assert verdict["coq"]["theorem"] in (tmp_path / "theorem" / "Claim.v").read_text()
    assert "ClassicalDedekindReals.sig_forall_dec" in verdict["coq"]["axioms"]


def test_a_certificate_that_is_right_only_on_average_is_a_theorem(tmp_path):
    verdict = piste.check(sample("competitive-mean-work-v1.json"), coq=tmp_path)
    assert verdict.valid and verdict.theorem.endswith("(5 # 4) (5 # 2)")


@pytest.mark.parametrize(("bound", "change"), [("lower", HAIR), ("upper", -HAIR)])
def test_a_false_bound_exits_1_and_leaves_no_theorem(bound, change, cli, tmp_path):
    document = sample("worst-case-v1.json" if bound == "lower" else "competitive-v1.json")
    key = "ratio" if bound == "lower" else bound
    document[key] = str(Fraction(document[key]) + change)
    result = cli("check", "-", "--coq", tmp_path, stdin=json.dumps(document))
    assert result.exit_code == 1
    assert result.stdout == f"Rejected: Coq finds that the check of the {bound} bound fails.\n"
    assert not (tmp_path / "Result.vo").exists()


def test_the_verdict_is_coqs_alone_and_its_progress_is_shown(tmp_path):
    """A node that no input reaches breaks a Python rule, but not the proof."""
    document = sample("competitive-v1.json")
    document = forged(document, {"policy": [*document["policy"], document["policy"][0]]})
    assert not piste.check(document).valid
    stages = []
    token = progress.listener.set(lambda stage, *_: stages.append(stage))
    try:
        assert piste.check(document, coq=tmp_path).valid
    finally:
        progress.listener.reset(token)
    assert {"Coq is reading the claim", "Coq is reading the certificate"} <= set(stages)
