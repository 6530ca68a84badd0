"""The adversary for the ratio 1, judged by the checker."""

import math
from fractions import Fraction

import pytest
from flint import fmpq

import piste
from piste.model.general.forecasts import FollowedAdvice, PredictedInputs
from piste.model.work import WorkBudget
from piste.numeric.competitive import deterministic
from piste.numeric.work_functions import building
from piste.problems import list_update, paging
from piste.verify.proofs.competitive.drafts import pure_draft
from piste.verify.proofs.competitive.exact import ExactGraph
from piste.verify.proofs.competitive.solving import solution_of
from problems import graph_of, random_system


def assert_proves_1(graph):
    policy = deterministic.stand_in(graph, WorkBudget())
    result = solution_of(fmpq(0), None, pure_draft(ExactGraph(graph), policy), graph, 1e-9)
    assert result.lower == 1 and piste.check(result.certificate).valid
    assert not piste.check(result.certificate | {"lower": "1.000001", "upper": "1000"}).valid


@pytest.mark.parametrize("coinless", [False, True])
@pytest.mark.parametrize("seed", [1, 4, 7, 18])
@pytest.mark.parametrize(
    ("horizon", "options"),
    [(math.inf, {}), (math.inf, {"additive": True}), (5, {}), (5, {"at_most": True})],
)
def test_every_kind_of_ratio(horizon, options, seed, coinless):
    assert_proves_1(graph_of(random_system(seed, horizon), deterministic=coinless, **options))


@pytest.mark.parametrize("coinless", [False, True])
@pytest.mark.parametrize("problem", [paging(2, 4), list_update(3)])
def test_a_cycle_that_renames_the_inputs(monkeypatch, problem, coinless):
    monkeypatch.setattr(building, "PLAIN_MOVES", 0)
    assert_proves_1(graph_of(problem, additive=True, deterministic=coinless))


@pytest.mark.parametrize("coinless", [False, True])
@pytest.mark.parametrize("advice", [False, True])
def test_forecasts(advice, coinless):
    problem = random_system(7, 3)
    forecast = FollowedAdvice(problem) if advice else PredictedInputs(problem, ((1, 0, 1),))
    options = {"forecast": forecast, "robustness": Fraction(9, 2), "deterministic": coinless}
    assert_proves_1(graph_of(problem, **options))


@pytest.mark.parametrize("coinless", [False, True])
def test_with_no_time_the_lower_bound_is_1(coinless):
    with pytest.raises(piste.GapError) as caught:
        piste.certify(problem="bahncard", deterministic=coinless, time_limit=1e-9)
    assert caught.value.result.lower == 1
