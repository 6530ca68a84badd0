"""`evaluate` for profits and for regret."""

import math
import random
from fractions import Fraction

import pytest

import all_histories
import piste
from helpers import slow
from piste.model import limits
from piste.problems import best_expert, experts, matching, packets
from problems import random_market
from rated import expected_cost, random_algorithm


def greedy(memory, matched, neighbours):
    free = [vertex for vertex in neighbours if vertex not in matched]
    return memory, tuple(sorted([*matched, *free[:1]]))


def test_greedy_matching_has_the_ratio_2():
    result = piste.evaluate(problem=matching(2), policy=greedy)
    assert result.worst_case_ratio == 2 and result.prefix == ((0, 1), (0,))
    assert "is 1/2" in str(result) and result.to_json()["reciprocal"]["lower"] == "1/2"


def test_an_algorithm_that_earns_nothing_has_an_infinite_ratio():
    result = piste.evaluate(problem=matching(2), policy=lambda memory, state, _: (memory, state))
    assert result.lower == math.inf and "Worst-case ratio: infinite" in str(result)


def test_a_stubborn_pick_regrets_every_day():
    options = {"benchmark": best_expert(2), "regret": True}
    result = piste.evaluate(problem=experts(2, 5), policy=lambda *_: (None, 0), **options)
    assert result.lower == result.upper == 4 and result.worst_case_ratio is None
    assert str(result).startswith("The regret of your algorithm")


def test_the_additive_constant_is_in_profits():
    def patient(memory, _, arrived):
        return memory, arrived[1]

    problem = packets([1, 2])
    result = piste.evaluate(problem=problem, policy=patient, additive=True)
    shortfalls = [
        expected_cost(problem, patient, {None: 1}, h)
        - all_histories.optimum(problem, h) / result.upper
        for h in all_histories.histories(problem.inputs, 3)
    ]
    assert 0 < max(shortfalls) <= result.constant < 2 * max(shortfalls)


@pytest.mark.parametrize("size", [limits.ALGORITHM_SIZE, 0], ids=["exact", "bounded"])
@pytest.mark.parametrize("seed", [*range(4), *map(slow, range(4, 30))])
def test_random_algorithms_agree_with_enumeration(seed, size, monkeypatch):
    monkeypatch.setattr(limits, "ALGORITHM_SIZE", size)
    noun, regret = [("profit", False), ("profit", True), ("cost", True)][seed % 3]
    problem = random_market(seed, 4, noun)
    benchmark = random_market(seed + 1000, 4, noun) if seed % 5 < 2 else None
    step, memories = random_algorithm(random.Random(seed), problem)

    def value(inputs):
        paid = expected_cost(problem, step, memories, inputs)
        best = all_histories.optimum(benchmark or problem, inputs)
        if regret:
            return paid - best
        return best / paid if paid else math.inf if best else Fraction(0)

    histories = all_histories.histories(problem.inputs, 4)
    worst = max(value(h) for h in histories if seed % 2 or len(h) == 4)
    options = {"benchmark": benchmark, "at_most": seed % 2, "regret": regret}
    result = piste.evaluate(problem=problem, policy=step, memory=memories, **options)
    assert result.lower == worst == value(result.prefix)
    assert result.upper == worst or (not size and worst < result.upper <= worst + 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_endless_bounds_hold_on_short_inputs(seed, monkeypatch):
    monkeypatch.setattr(limits, "ALGORITHM_SIZE", 300)
    monkeypatch.setattr("piste.verify.proofs.rating.bounding.SEARCH_STEPS", 300_000)
    problem = random_market(seed, math.inf)
    step, memories = random_algorithm(random.Random(seed), problem)
    for additive in (False, True):
        result = piste.evaluate(problem=problem, policy=step, memory=memories, additive=additive)
        assert 1 <= result.lower <= result.upper
        for h in all_histories.histories(problem.inputs, 6) if result.upper < math.inf else ():
            profit = -expected_cost(problem, step, memories, h)
            assert profit >= -all_histories.optimum(problem, h) / result.upper - result.constant
