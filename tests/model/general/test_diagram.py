"""A printed policy has only real moves, and still costs what the policy does."""

import math
import random
from collections import defaultdict
from itertools import product

import pytest
from flint import fmpq

import all_histories
import piste
from helpers import SAMPLES, slow
from piste.model.numbers import to_fraction
from piste.plots.general.automaton import automaton_chart
from piste.plots.general.chain import find_chain
from problems import example, priced_system


def cost_by_the_diagram(policy, inputs):
    """As a reader would follow it. Each box is reached with some chance, under some renaming."""
    problem, total = policy.problem, fmpq(0)
    places = {(0, tuple(range(len(problem.inputs)))): fmpq(1)}
    for letter in problem.letters(inputs):
        reached = defaultdict(fmpq)
        for (box, names), chance in places.items():
            arrow = policy.diagram.boxes[box].arrows[names[letter]]
            total += chance * sum(m * problem.moves[a][names[letter]][b] for a, b, m in arrow.flows)
            after = tuple(arrow.symmetry.inputs[x] for x in names) if arrow.symmetry else names
            for head, share in arrow.branches.items():
                reached[head, after] += chance * share
        places = reached
    return to_fraction(total)


def assert_faithful(policy):
    rng, problem = random.Random(0), policy.problem
    for _ in range(20):
        inputs = [rng.choice(problem.inputs) for _ in range(min(problem.horizon, 9))]
        assert cost_by_the_diagram(policy, inputs) == policy.cost(inputs)


@pytest.mark.parametrize(
    "name", ["", "finite-", "random-edges-", "symmetric-", "symmetric-deterministic-"]
)
def test_stored_policies(name):
    assert_faithful(piste.policy(SAMPLES / f"competitive-{name}v1.json"))


@pytest.mark.parametrize(
    "problem",
    [example("multi-slope", 6), *(slow(priced_system(seed, 7)) for seed in range(6))],
)
def test_joined_nodes_behave_alike(problem):
    policy = piste.certify(problem=problem).automaton
    assert_faithful(policy)
    assert len(policy.diagram.boxes) < len(policy.nodes) or not policy.is_as_drawn


def test_a_change_of_target_is_not_shown_as_a_move():
    result = piste.certify(12, 4, prediction=12, robustness=2)
    assert "owning → renting" not in str(result) and "automaton with 4 nodes" in str(result)
    assert_faithful(result.policy)
    chain = find_chain(result.policy.diagram)
    assert [box.states.get(1, 0) for box in chain.boxes] == [0, fmpq(1, 3), fmpq(7, 9), 1]


def test_a_chain_may_start_again():
    policy = piste.policy(SAMPLES / "competitive-v1.json")
    chain = find_chain(policy.diagram)
    assert (chain.letter, chain.resets, chain.start) == (0, [1], 3)
    assert [box.states.get(0, 0) for box in chain.boxes] == [0, fmpq(2, 7), fmpq(4, 7), 1]
    assert b"since the last 'job'" in automaton_chart(policy, "").render("svg")


def test_other_automata_are_drawn_in_layers():
    policy = piste.certify(problem="paging:2,3").policy
    assert find_chain(policy.diagram) is None
    assert "node 0, Φ".encode() in automaton_chart(policy, "").render("svg")


def test_a_count_is_the_same_for_ski_rental_by_either_name():
    own = piste.certify(12, 4, prediction="3:6", robustness=2)
    assert piste.certify(12, problem="ski-rental:4", prediction="3:6", robustness=2) == own


@pytest.mark.parametrize("count", [2, "2", [["2"]], range(2, 3)])
def test_a_count_stands_for_all_inputs_with_it(count):
    problem = example("power-down", 4)
    inputs = [x for x in product(problem.inputs, repeat=4) if x.count("job") == 2]
    expected = all_histories.randomised(problem, prediction=inputs, robustness=1.25)
    result = piste.certify(problem=problem, prediction=count, robustness=1.25)
    assert float(result.upper) == pytest.approx(expected)


def test_inputs_that_are_numbers_stay_inputs_where_they_can():
    def forecast(horizon, prediction):
        problem = piste.problems.acknowledgement(2, horizon)
        return str(piste.certify(problem=problem, prediction=prediction, robustness=3).contest)

    assert "input '1'" in forecast(math.inf, "1") and "comes 1 times" in forecast(3, "1")
    with pytest.raises(piste.InputError, match="A prediction has 2 days"):
        forecast(3, "1,0")
