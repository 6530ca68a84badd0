import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq

import bahncard
import piste
import reference
import sampling
from helpers import assert_refused, slow
from piste.model import limits
from piste.model.general.policies import PlanMixture
from piste.model.general.solution import ProblemSolution
from piste.numeric.general.game import policy_values
from piste.numeric.general.peaks import PeakSearch
from piste.plots.general.ratios import ratio_chart
from piste.verify.checker.general import simplex
from piste.verify.proofs.general import reach, scopes
from problems import EXAMPLES, TWO, example, overlap, random_problem, ski


@pytest.mark.slow
@pytest.mark.parametrize(
    ("buy_cost", "delta"), [("11/10", 0), ("5/2", 0), (4, "1/4"), (4, 1), (12, 0)]
)
def test_general_ski_rental_is_the_specialised_one_prior_independent(buy_cost, delta):
    general = piste.solve(problem=ski(9, buy_cost), delta=delta)
    assert general.scope == "interval" and overlap(general, piste.solve(9, buy_cost, delta=delta))


@pytest.mark.slow
@pytest.mark.parametrize(("horizon", "buy_cost", "ratio"), reference.ON_A_GRID)
def test_the_openspiel_values(horizon, buy_cost, ratio):
    result = piste.solve(problem=ski(horizon, buy_cost), cover=reference.GRID)
    assert float(result.upper) == pytest.approx(ratio, abs=1e-7)
    assert "finite cover of 50" in str(result) and "finite cover" in str(
        piste.check(result.certificate)
    )


@pytest.mark.slow
def test_random_problems_are_proved_on_the_whole_interval_or_refused():
    proved = 0
    for seed in range(40):
        problem = random_problem(seed, 9)
        try:
            result = piste.solve(problem=problem)
        except piste.InputError as error:
            assert "optimum" in str(error)
        else:
            proved += 1
            on_points = piste.solve(problem=problem, cover=TWO)
            assert on_points.lower <= result.upper
    assert proved > 20


@pytest.mark.slow
def test_three_states_for_thirty_days(cli, tmp_path):
    file, out = EXAMPLES / "multi-slope.toml", tmp_path / "c.json"
    assert (
        "rent → lease on good"
        in cli("solve", "--problem", file, "--eps", "1e-6", "--out", out).stdout
    )
    verdict = piste.check(out)
    assert verdict.valid and verdict.upper - verdict.lower <= 1e-6 and "T = 30" in verdict.subject


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mwu", "ellipsoid"])
def test_other_methods(method):
    assert overlap(piste.solve(problem=ski(9, 4), method=method, eps=0.01), piste.solve(9, 4))


@pytest.fixture(scope="module")
def card():
    """Solved by the optimised programs, as for a user of the library."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PISTE_COMPILATION")
        return piste.solve(problem=bahncard.problem)


@pytest.mark.slow
def test_the_reference_values_on_the_simplex(card):
    assert card.proved and card.scope == card.certificate["scope"] == "simplex"
    assert Fraction("1.01890298") <= card.lower <= card.upper <= Fraction("1.01890301")
    pages = piste.solve(problem=sampling.paging(2, 3, 10))
    assert Fraction("1.348418776") <= pages.lower <= pages.upper <= Fraction("1.348418777")
    with pytest.raises(piste.InputError, match="scope"):
        piste.check(card.certificate | {"scope": "interval"})


@pytest.mark.slow
def test_only_real_choices_are_printed(card):
    moves = [line.strip() for line in str(card).splitlines() if "→" in line]
    assert moves == ["0 → 2 on short trip", "0 → 2 on long trip"]


# The Bayes cost is positive everywhere for seed 3, and vanishes on an edge for 20.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "delta"), [*((seed, 0) for seed in (0, 1, 3, 4, 6, 11, 20)), (0, 0.1), (3, 0.5)]
)
def test_random_problems_survive_dense_sampling(seed, delta):
    result = piste.solve(problem=sampling.random_problem(seed), delta=delta)
    assert result.proved and result.scope == "simplex"
    evaluator = sampling.Evaluator(result.certificate)
    points = [0, delta, delta] + (1 - 2 * delta) * sampling.distributions(3, 50_000)
    assert result.upper - 1e-3 < evaluator.ratios(points).max() <= result.upper + 1e-13
    atoms, weights = (np.array(part, float) for part in zip(*result.adversary, strict=True))
    assert evaluator.ratios(atoms) @ weights == pytest.approx(result.lower, abs=1e-9)


@pytest.mark.slow
def test_a_peak_that_the_search_misses_is_found_by_the_proof(monkeypatch):
    """Here the first search sees the corners alone."""
    problem, search = sampling.random_problem(0), PeakSearch.of
    expected, hinted = piste.solve(problem=problem), []

    def blinkered(letters, shunned, hints):
        hinted.append(len(hints))
        full = search(letters, shunned, hints)
        return (
            full
            if len(hints)
            else replace(full, seeds=np.asarray(full.seeds)[[-1] * len(full.seeds)])
        )

    monkeypatch.setattr(PeakSearch, "of", blinkered)
    result = piste.solve(problem=problem)
    assert hinted[:2] == [0, 1] and result.scope == "simplex" and overlap(result, expected)


@pytest.mark.slow
def test_a_cover_is_worded_as_a_lower_bound(card):
    result = piste.solve(problem=bahncard.problem, cover=20)
    first = str(result).splitlines()[0]
    assert "finite cover, only a lower bound" in first and "[1.016950318751, " in first
    assert result.ratio is None and result.note is None and result.upper < card.lower
    assert "outside" in piste.check(result.certificate | {"cover": [["0", "0", "1"]]}).reason


@pytest.mark.slow
def test_past_the_work_limit_the_cover_is_solved_at_once(monkeypatch):
    monkeypatch.setattr(limits, "CHECK_STEPS", 200_000)
    with monkeypatch.context() as patch:
        patch.setattr(PeakSearch, "of", None)
        result = piste.solve(problem=bahncard.problem)
    assert result.proved and result.scope == "cover" and result.note in str(result)
    eps, days = re.search(r"eps (\S+) or a horizon of (\d+)", result.to_json()["note"]).groups()
    assert piste.solve(problem=bahncard.problem, eps=eps).scope == "simplex"
    reach.require_reach(example("bahncard", days), 1e-9, True)
    with pytest.raises(piste.InputError, match="work limit"):
        reach.require_reach(example("bahncard", int(days) + 1), 1e-9, True)


@pytest.mark.slow
def test_a_proof_that_runs_out_of_work_says_how_far_it_got(monkeypatch):
    monkeypatch.setattr(simplex, "cell_steps", lambda *_: limits.CHECK_STEPS / 16)
    result = piste.solve(problem=bahncard.problem)
    assert result.scope == "cover" and "work limit" in result.note
    eps = re.search(r"eps (\S+)", result.note)[1]
    assert piste.solve(problem=bahncard.problem, eps=eps).scope == "simplex"


@pytest.mark.slow
def test_too_few_rounds():
    with pytest.raises(piste.GapError) as missed:
        piste.solve(problem=bahncard.problem, max_rounds=2)
    result = missed.value.result
    assert result.scope == "simplex" and result.lower < 1.0189 < 1.019 < result.upper


@pytest.mark.slow
def test_a_float_estimate_covers_the_simplex_too():
    result = piste.solve(problem=bahncard.problem, prove=False)
    assert result.scope == "simplex" and result.upper == pytest.approx(1.018902986, abs=2e-9)


def test_sizes_that_are_refused_or_kept_to_a_cover():
    def flat(states, inputs, horizon):
        return piste.Problem(range(states), range(inputs), 0, lambda *_: 1, horizon)

    for problem, cause in [
        (flat(2, 2, "inf"), "number of days"),
        (flat(2, 2, 1000), "shorten the horizon"),
        (flat(64, 2, 25), "fewer states"),
    ]:
        with pytest.raises(piste.InputError, match=cause):
            piste.solve(problem=problem)
    with pytest.raises(piste.InputError, match="at most 6 inputs"):
        reach.require_reach(flat(1, 12, 2), 0.1, False)


def test_an_infinite_ratio_that_the_cover_cannot_see():
    problem = sampling.random_problem(1, letters=4)
    assert len(scopes.cover(problem, Fraction(0), None).points) == 220
    with pytest.raises(piste.InputError, match="ratio is infinite"):
        scopes.simplex(problem, Fraction(0))


@pytest.mark.parametrize("letters", [2, 3, slow(4)])
def test_the_picture_shows_the_ratio_at_the_atoms(letters, tmp_path):
    problem = sampling.random_problem(3, letters, 3)
    plan = [
        [[[min(options) for options in row] for row in problem.moves]] * len(counts)
        for counts in (sampling.numbered(day, letters) for day in range(3))
    ]
    policy, points = PlanMixture(problem, [(fmpq(1), plan)]), sampling.distributions(letters, 9)
    atoms = (((Fraction(1, letters),) * letters, Fraction(1)),)
    result = ProblemSolution(problem, "simplex", 1.0, 9.0, False, policy, atoms)
    expected = sampling.Evaluator(result.to_json()).ratios(points)
    assert policy_values(policy, points) == pytest.approx(expected)
    ratio_chart(result).save(tmp_path / "ratio.png")
    assert (tmp_path / "ratio.png").stat().st_size > 10_000


@pytest.mark.slow
def test_the_flag_for_a_picture(cli, tmp_path):
    picture = tmp_path / "ratio.svg"
    cli("solve", "--problem", EXAMPLES / "multi-slope.toml", "--plot", picture)
    assert "chance of good" in picture.read_text("utf-8")
    assert_refused(
        cli("solve", "--problem", EXAMPLES / "multi-slope.toml", "--plot", "a.txt"), "png"
    )


def test_a_ratio_that_grows_without_bound_at_the_ends_is_named():
    def cost(state, to, letter):
        """Day 1 picks A, which pays at the second later b, or B, which pays at the second a."""
        if state == "start":
            return 0 if to in ("A", "B") else None
        rare = letter != state[0].lower()
        return int(rare and "!" in state) if to == (state[0] + "!" if rare else state) else None

    problem = piste.Problem(["start", "A", "A!", "B", "B!"], "ab", "start", cost, 6)
    assert piste.solve(problem=problem, delta="1/10", cover=[0.1, 0.9]).proved
    with pytest.raises(piste.InputError, match="ratio is infinite"):
        piste.solve(problem=problem)
