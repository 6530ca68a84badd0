"""The three objectives, and problems with profits."""

import dataclasses
import math
import pickle
from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import piste
from piste.model.general.contest import Contest
from piste.model.general.objectives import COST_RATIO, ProfitRatio, Regret
from piste.problems import booking, search

OBJECTIVES = [COST_RATIO, ProfitRatio(fmpq(499, 100)), Regret(fmpq(229, 100))]
cents = st.integers(1, 498).map(lambda count: fmpq(count, 100))


@pytest.mark.parametrize("objective", OBJECTIVES)
@given(cost=cents, optimum=cents, days=st.integers(1, 30))
def test_the_allowance_is_just_the_cost_at_its_own_value(objective, cost, optimum, days):
    numerator, denominator = objective.quotient(cost * days, optimum * days, days, 1)
    value = numerator / denominator * (objective.amount if objective.name == "regret" else 1)
    rise, fixed = objective.allowance(optimum * days, days, 1)
    assert objective.ratio(value) * rise + fixed == cost * days
    assert objective.value(objective.ratio(value)) == value
    assert objective.value(fmpq(objective.even)) == (0 if objective.name == "regret" else 1)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("lower", [0.0, 0.3, 0.9])
def test_a_gap_on_the_ratio_is_the_given_one_on_the_value(objective, lower):
    upper = lower + objective.ratio_gap(1e-3, lower)
    assert objective.value(upper) - objective.value(lower) == pytest.approx(1e-3)


def test_losing_all_profit_is_an_infinite_ratio():
    assert OBJECTIVES[1].value(fmpq(1)) == math.inf


def test_a_problem_keeps_its_profits_in_their_own_units():
    problem = search(["2.29", 8], 3)
    assert problem.cost is None and problem.profit("holding", "sold", 8) == 8
    assert problem.profit("sold", "holding", 8) is None
    assert {move["profit"] for move in problem.to_json()["moves"]} == {"0", "229/100", "8"}
    assert pickle.loads(pickle.dumps(problem)) == problem
    assert dataclasses.replace(problem, horizon=5) == search(["2.29", 8], 5)


def test_the_same_numbers_as_costs_are_another_problem():
    flat = {"states": [0], "inputs": [0], "start": 0, "horizon": 1}
    with_profits = piste.Problem(**flat, profit=lambda *_: 0)
    assert with_profits != piste.Problem(**flat, cost=lambda *_: 0)
    assert with_profits != piste.Problem(**flat, profit=lambda *_: 1)
    as_costs = dataclasses.replace(search(), cost=search().profit, profit=None)
    assert as_costs.greatest_profit is None and as_costs.cost("holding", "sold", 8) == 8


def test_a_problem_and_its_benchmark_count_down_from_one_profit():
    def double(*move):
        return (profit := booking(1).profit(*move)) and 2 * profit

    richer = dataclasses.replace(booking(1), profit=double)
    for contest in Contest(booking(1), benchmark=richer), Contest(richer, benchmark=booking(1)):
        assert contest.online.greatest_profit == contest.offline.greatest_profit == 6
        assert contest.online.to_json() == contest.problem.to_json()
        assert contest.offline.to_json() == contest.benchmark.to_json()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"cost": lambda *_: 1, "profit": lambda *_: 1}, "costs or profits, not both"),
        ({}, "needs a cost function"),
        ({"profit": lambda *_: Fraction(-1, 2)}, "profit from .* is negative. Profits must be"),
        ({"profit": lambda *_: math.inf}, "The profit from"),
        ({"cost": lambda *_: -1}, "is negative. To maximise, give every move a profit"),
    ],
)
def test_faulty_problems(given, cause):
    with pytest.raises(piste.InputError, match=cause):
        piste.Problem([0], [0], 0, horizon=2, **given)


def test_a_horizon_is_still_needed():
    with pytest.raises(piste.InputError, match="needs a horizon"):
        piste.Problem([0], [0], 0, profit=lambda *_: 1)
