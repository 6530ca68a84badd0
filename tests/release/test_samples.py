"""Files that a release wrote or read still open, with nothing lost.

Those in a folder such as 0.2.0 are copies of `written-by-0.2.0/`, the others of `tests/samples/`.
"""

import csv
import json
import math
from fractions import Fraction as F
from pathlib import Path

import pytest

import piste

CERTIFICATES = [
    "prior-independent-v1.json",
    "worst-case-v1.json",
    "problem-prior-independent-v1.json",
    "problem-cover-v1.json",
    "problem-worst-case-v1.json",
    "problem-simplex-v1.json",
    "problem-cover-bahncard-v1.json",
    "competitive-v1.json",
    "competitive-additive-v1.json",
    "competitive-deterministic-v1.json",
    "competitive-finite-v1.json",
    "0.2.0/prior-independent-exact.json",
    "0.2.0/prior-independent-year.json",
    "0.2.0/worst-case.json",
    "0.2.0/competitive-paging.json",
    "0.2.0/competitive-list-update.json",
    "0.2.0/competitive-deterministic-paging.json",
    "capped-v1.json",
    "capped-thresholds-v1.json",
    "competitive-benchmark-v1.json",
    "competitive-random-edges-v1.json",
    "competitive-mean-work-v1.json",
    "competitive-symmetric-v1.json",
    "competitive-symmetric-deterministic-v1.json",
    "consistency-v1.json",
    "consistency-advice-v1.json",
    "consistency-count-v1.json",
    "consistency-symmetric-v1.json",
    "profit-v1.json",
    "profit-deterministic-v1.json",
    "regret-v1.json",
    "regret-deterministic-v1.json",
    "prior-independent-profit-v1.json",
    "prior-independent-regret-v1.json",
    "0.3.0/capped.json",
    "0.3.0/consistency-advice.json",
    "0.3.0/consistency-count.json",
    "0.3.0/consistency-deterministic.json",
    "0.3.0/extended-at-most.json",
    "0.3.0/extended-forbids-inputs.json",
]
SWEEP = ("sweep", "-T", "5,9", "-B", "4,7/3,0", "--json", "--out")


@pytest.mark.parametrize("name", CERTIFICATES)
def test_a_certificate_proves_what_it_states(name):
    document, verdict = json.loads(Path(name).read_text()), piste.check(name)
    stated = [F(document.get(key) or document["ratio"]) for key in ("lower", "upper")]
    assert verdict.valid and verdict.kind == document["kind"]
    assert [verdict.lower, verdict.upper] == stated


def test_a_proof_on_a_cover_is_not_taken_for_more():
    assert "cover" in piste.check("problem-cover-v1.json").subject


def test_a_certificate_gives_its_policy():
    assert piste.policy("prior-independent-v1.json").cost("111") == F(12, 5)
    assert piste.evaluate(policy="worst-case-v1.json").worst_case_ratio == F(125, 89)
    assert piste.evaluate(policy="0.3.0/capped.json").worst_case_ratio <= F(8, 5)


def test_a_policy_file():
    policy = piste.policy("policy-v1.json")
    assert (policy.horizon, policy.buy_cost) == (4, 2)
    chances = {"1": F(1, 3), "01": F(1, 4), "11": 1, "001": 0, "011": 0, "0001": 0, "0111": 0}
    for days, chance in chances.items():
        run = policy.start()
        assert [run.feed(day) for day in days][-1] == chance


def test_a_sweep_that_counted_a_comment_as_a_case_resumes():
    before = Path("sweep-commented-v1.csv").read_text()
    rows = piste.sweep(cases="cases-commented.csv", out="sweep-commented-v1.csv")
    assert [row.status for row in rows] == ["solved", "invalid", "solved", "invalid"]
    assert Path("sweep-commented-v1.csv").read_text().startswith(before)
    assert len(piste.sweep(cases="cases-commented.csv", out="new.csv")) == 2


def test_problem_files():
    ski = piste.load_problem("problem-v1.toml")
    assert (ski.name, ski.horizon, ski.start) == ("ski rental", 9, "renting")
    assert (tuple(ski.states), tuple(ski.inputs)) == (("renting", "owning"), ("bad", "good"))
    assert [piste.hindsight(ski, ["good"] * days)[0] for days in (3, 9)] == [3, 4]
    stored = json.loads(Path("problem-cover-v1.json").read_text())["problem"]
    assert piste.load_problem("problem-three-inputs-v1.toml").to_json().items() >= stored.items()


def test_a_problem_file_with_no_horizon():
    problem = piste.load_problem("problem-unbounded-v1.toml")
    stored = json.loads(Path("competitive-v1.json").read_text())["problem"]
    assert problem.horizon == math.inf and problem.to_json().items() >= stored.items()


def test_a_problem_file_with_profits():
    stored = json.loads(Path("profit-v1.json").read_text())["problem"]
    assert piste.load_problem("problem-profit-v1.toml").to_json().items() >= stored.items()


def test_a_problem_file_that_forbids_inputs():
    problem = piste.load_problem("0.3.0/forbids-inputs.toml")
    stored = json.loads(Path("0.3.0/extended-forbids-inputs.json").read_text())["benchmark"]
    assert problem.forbids_inputs and problem.to_json().items() >= stored.items()


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_a_finished_sweep_is_read_and_left_alone():
    before = Path("sweep-v1.csv").read_bytes()
    result = piste.sweep("5,9", "4,7/3,0", out="sweep-v1.csv")
    assert result.resumed == 6 and Path("sweep-v1.csv").read_bytes() == before
    for row, cells in zip(result, rows("sweep-v1.csv"), strict=True):
        assert (row.case, row.horizon) == (int(cells["case"]), int(cells["horizon"]))
        assert (row.buy_cost, row.delta) == (F(cells["buy_cost_exact"]), F(cells["delta_exact"]))
        assert (row.status, row.message) == (cells["status"], cells["message"])
        for bound in ("lower", "upper"):
            assert getattr(row, bound) == (float(cells[bound]) if cells[bound] else None)


def test_a_proved_sweep_is_read_with_its_certificates():
    before = Path("0.2.0/sweep.csv").read_bytes()
    result = piste.sweep(cases="0.2.0/cases.csv", prove=True, out="0.2.0/sweep.csv")
    assert result.resumed == 2 and Path("0.2.0/sweep.csv").read_bytes() == before
    for row, cells in zip(result, rows("0.2.0/sweep.csv"), strict=True):
        verdict = piste.check(Path("0.2.0", cells["certificate"]))
        assert row.proved and verdict.valid and row.upper == pytest.approx(verdict.upper, abs=1e-14)


def test_an_interrupted_sweep_resumes(cli):
    name = "sweep-interrupted-v1.csv"
    *whole, torn = rows(name)
    assert [row["case"] for row in whole] == ["3", "6", "4", "1"] and torn["case"] is None
    done = cli(*SWEEP, name)
    summary = json.loads(done.stdout)
    assert (done.exit_code, summary["resumed"]) == (2, 4)  # two of the cases are invalid
    assert summary["statuses"] == {"solved": 4, "invalid": 2}
    after = rows(name)
    assert all(after[int(row["case"]) - 1].items() >= row.items() for row in whole)
    for row, expected in zip(after, rows("sweep-v1.csv"), strict=True):
        assert (row["case"], row["status"]) == (expected["case"], expected["status"])
        assert float(row["upper"] or 0) == pytest.approx(float(expected["upper"] or 0), abs=1e-6)


def test_a_new_sweep_has_the_same_columns(cli):
    cli(*SWEEP, "new.csv")
    assert rows("new.csv")[0].keys() >= rows("sweep-v1.csv")[0].keys()
