"""Sweeps over families, against published values and against single solves."""

import csv
import json
import math
import shutil
from fractions import Fraction as F

import pytest

import piste
from helpers import SAMPLES, assert_refused
from piste import problems
from piste.model.families.expressions import Expression
from piste.numeric.general import batch
from piste.sweeps import provers
from piste.sweeps.conjecture import Conjecture
from piste.sweeps.rows import SweepRow

MIGRATION = "sweep", "--problem", "migration:2,D", "--over", "D=1:3", "--additive"


@pytest.fixture
def in_process(monkeypatch):
    """Starting the provers takes longer than these solves."""
    monkeypatch.setattr(provers._Child, "__init__", lambda self: None)
    monkeypatch.setattr(provers._Child, "stop", lambda self: None)
    monkeypatch.setattr(provers._Child, "ask", lambda self, task: provers.prove(*task))


def test_a_true_conjecture_and_a_false_one(cli, in_process):
    done = cli(*MIGRATION, "--formula", "2 + 1/(2*D)")
    assert done.exit_code == 0 and "equals the proved value on 3 rows" in done.stdout
    done = cli(*MIGRATION, "--formula", "2 + 1/(2*D) + floor(D/2)/10^40", "--json")
    report = json.loads(done.stdout)
    assert done.exit_code == 1 and report["conjecture"]["counterexample"] == {"case": 2, "D": "2"}
    assert [row["upper"] for row in report["results"]] == ["5/2", "9/4", "13/6"]


def test_a_grid_changes_the_size_and_bad_rows_stay_alone(in_process):
    over = {"k": "1:3", "n": [3, 2]}
    rows = piste.sweep(problem=problems.paging, over=over, additive=True, formula="H(k)")
    statuses = ["proved", "proved", "proved", "failed", "failed", "invalid"]
    assert [row.status for row in rows] == statuses and "from 1 to 2" in rows[5].message
    assert (rows[2].parameters, rows[2].horizon) == ({"k": 2, "n": 3}, math.inf)
    assert piste.check(rows[2].certificate).upper == rows[2].upper == F(3, 2)
    assert rows[2].policy.problem.name == "paging, 2 of 3"
    conjecture = rows.conjecture
    assert (conjecture.equals, conjecture.untested, conjecture.holds) == (3, 3, False)


def test_horizons_and_a_benchmark_with_its_own_parameter(in_process):
    rows = piste.sweep("3,inf", problem="ski-rental:2", benchmark="ski-rental:b", over="b=1.5")
    assert [row.horizon for row in rows] == [3, math.inf]
    for row in rows:
        single = piste.certify(row.horizon, problem="ski-rental:2", benchmark="ski-rental:1.5")
        assert row.lower == row.upper == single.ratio


def test_a_function_gets_exact_numbers_and_its_fault_stays_in_a_row(in_process):
    def family(n):
        return problems.power_down(len(range(n)) + 1 / (n - 1))

    first, second = piste.sweep(problem=family, over={"n": (1, 4)})
    assert first.status == "invalid" and "ZeroDivisionError" in first.message
    assert second.upper == piste.certify(problem="power-down:13/3").ratio


def test_profits_and_regret(cli, in_process):
    words = "sweep", "--problem", "booking:2,[1,w]", "--over", "w=2,2.29"
    done = cli(*words, "--formula", "2 - 1/w")  # Ball and Queyranne's
    assert done.exit_code == 0 and "competitive ratio of profits" in done.stdout
    rows = piste.sweep(3, problem="newsvendor:w", over="w=2.29", regret=True)
    assert rows.quantity == "least regret"
    assert rows[0].upper == piste.certify(3, problem="newsvendor:2.29", regret=True).upper


def test_a_file_resumes_with_exact_bounds(cli, in_process, tmp_path):
    out = tmp_path / "rows.csv"
    assert cli(*MIGRATION, "--out", out).exit_code == 0
    whole = out.read_bytes()
    rows = list(csv.DictReader(whole.decode().splitlines()))
    assert [(row["D"], row["upper_exact"]) for row in rows][2] == ("3", "13/6")
    assert piste.check(tmp_path / rows[2]["certificate"]).valid
    out.write_bytes(whole[:-20])
    done = cli(*MIGRATION, "--out", out, "--formula", "2 + 1/(2*D)")
    assert "2 were already" in done.stdout and "equals the proved value on 3" in done.stdout
    assert out.read_bytes() == whole
    for other in (
        [*MIGRATION, "--deterministic"],
        ["sweep", "--problem", "migration:2,2*D", *MIGRATION[3:]],
        ["sweep", "-T", 9, "-B", 4],
    ):
        assert_refused(cli(*other, "--out", out), "other cases or settings")


def test_the_stored_sample_resumes(cli, tmp_path):
    out = shutil.copy(SAMPLES / "sweep-v2.csv", tmp_path)
    rows = piste.sweep(problem="migration:2,D", over="D=1:3", additive=True, out=out)
    assert rows.resumed == 3 and [row.lower for row in rows] == [F(5, 2), F(9, 4), F(13, 6)]


def test_a_conjecture_is_held_to_proved_bounds_only():
    def row(case, lower, upper, certificate=True):
        bounds = F(lower), F(upper), "proved", "", certificate or None
        return SweepRow(case, 5, None, None, *bounds, parameters={"w": F(case)})

    def tested(text, *rows):
        return Conjecture.tested(Expression.parse(text, "The formula"), rows)

    found = tested("w/T", row(1, "1/5", "1/5"), row(2, "0.4", "0.5"), row(3, 9, 9, False))
    assert (found.equals, found.within, found.untested, found.refuted) == (1, 1, 1, 0)
    assert tested("1/(w - 1)", row(1, 1, 1)).counterexample.case == 1
    assert tested("2^(1/w)", row(2, "1.41", "1.42")).untested == 1


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ("--problem paging:k,n --over k=1:2", "unknown name 'n'"),
        ("--problem paging:2,3 --over k=1:2", "does not use the name 'k'"),
        ("--problem paging:k,3 --over k=1 --formula n", "it may use T, k"),
        ("--problem paging:k,3 --over k=1 --formula k+", "cannot be read"),
        ("--problem paging:k,3 --over k=1 --delta 0.1", "for --ratio prior-independent"),
        ("--problem paging:k,3 --over k=1 --ratio best", "not one of"),
        ("--problem paging:k,3 --over k=1 -B 3", "for ski rental"),
        ("--problem paging:k,3 --over k=7,8", "from 1 to 3"),
        ("--problem paging:lower,3 --over lower=1", "another name"),
        ("--problem paging:k,3 --over k=1 --ratio prior-independent", "needs a number of days"),
        ("--problem paging:k,3 --over k=1 --ratio prior-independent --additive", "competitive"),
        ("-T 9 -B 4 --additive --out x.csv", "need a family"),
    ],
)
def test_bad_input(cli, words, fault):
    assert_refused(cli("sweep", *words.split()), fault)


class Page:
    """No other process can unpickle it."""

    def __init__(self, name):
        self.name = name

    def __str__(self):
        return self.name


@pytest.mark.slow
def test_rows_are_solved_in_other_processes_whatever_their_states(tmp_path):
    def family(price):
        pages = [Page("left"), Page("right")]

        def cost(page, then, request):
            return (page is not request) + price * (page is not then)

        return piste.Problem(pages, pages, pages[0], cost, math.inf)

    plot = tmp_path / "rows.svg"
    options = {"additive": True, "formula": "2 + 1/(2*price)", "plot": plot}
    rows = piste.sweep(problem=family, over={"price": range(1, 4)}, **options)
    assert rows.conjecture.equals == 3 and "2 + 1/(2*price)" in plot.read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("power-down:{}", {}),
        ("power-down:{}", {"delta": "0.29", "regret": True}),
        ("booking:2,[1,{}]", {}),
    ],
)
def test_a_batch_agrees_with_proved_single_solves(name, options, in_process):
    given = {"problem": name.format("w"), "over": "w=1.5,2.29,4", "ratio": "prior-independent"}
    floats, proved = (piste.sweep(8, **given, **options, prove=prove) for prove in (False, True))
    assert floats.statuses == {"solved": 3} and proved.statuses == {"proved": 3}
    assert floats.on_host == 0 and sum(floats.ran_on.values()) == 3
    for row, proof in zip(floats, proved, strict=True):
        single = piste.solve(8, problem=name.format(row.parameters["w"]), **options)
        for found in (row, proof):
            assert found.lower - 1e-8 <= single.upper and single.lower <= found.upper + 1e-8
            assert found.upper - found.lower <= 1e-6
        assert piste.check(proof.certificate).upper == proof.upper
        assert row.policy.to_json() == proof.policy.to_json()


@pytest.mark.slow
def test_stragglers_and_other_families_fall_back_to_single_solves(monkeypatch, in_process):
    monkeypatch.setattr(batch, "solve", lambda scopes, *_: [None] * len(scopes))
    for name, on_host in (("power-down:{}", 1), ("bahncard:{}", 0)):
        single = piste.solve(3, problem=name.format(2), eps=1e-6)
        for prove in (False, True):
            given = {"problem": name.format("w"), "over": "w=2", "prove": prove}
            rows = piste.sweep(3, **given, ratio="prior-independent")
            assert rows.on_host == on_host and rows[0].proved == prove
            assert rows[0].upper == pytest.approx(single.upper, abs=2e-6)


@pytest.mark.slow
def test_a_formula_on_ski_rental_makes_the_sweep_prove(in_process):
    rows = piste.sweep(3, [2], formula="6/5")
    assert rows[0].proved and rows.conjecture.holds
    assert piste.sweep(3, [2], formula="T/B").conjecture.refuted == 1
