"""Policies that draw their next node: from floats to rationals, and in a user's hands."""

from functools import partial
from itertools import product
from math import inf

import numpy as np
import pytest
from flint import fmpq

import piste
from helpers import ROOT, slow
from piste.numeric.competitive import search
from piste.numeric.competitive.settings import Settings
from piste.numeric.work_functions import building
from piste.verify.proofs.competitive import solving
from piste.verify.proofs.competitive.replies import Margins, Replier
from piste.verify.proofs.potentials import STOPPING, ExactAction, ExactProcess
from problems import random_system

HALF, THIRD = fmpq(1, 2), fmpq(1, 3)
POINTS = {7: {0: fmpq(1)}, 8: {1: fmpq(1)}, 9: {0: THIRD, 1: 2 * THIRD}}


@pytest.fixture
def mixtures_only(monkeypatch):
    """No linear program is solved."""
    settings = Settings(polish_steps=0, first_share=0)
    monkeypatch.setattr(solving, "search", partial(search.search, settings=settings))


def test_margins_are_met_exactly_or_not_at_all():
    staying, mass = [(0, 0), (1, 1)], {0: HALF, 1: HALF}
    found = Margins(mass, staying, {head: POINTS[head] for head in (7, 9)}).solution(np.zeros(4))
    assert list(found.values()) == [HALF, HALF, fmpq(1, 4), fmpq(3, 4)]
    assert Margins(mass, staying, {9: POINTS[9]}).solution(np.zeros(4)) is None
    needs_a_negative_weight = Margins(mass, staying, {head: POINTS[head] for head in (8, 9)})
    assert needs_a_negative_weight.solution(np.zeros(4)) is None
    assert needs_a_negative_weight.cheapest([0.0] * 4) is None


@pytest.mark.parametrize(("cost_of_9", "heads"), [(0.5, {7, 9}), (1.5, {7, 8})])
def test_an_exact_program_picks_the_cheapest_points(cost_of_9, heads):
    margins = Margins({0: HALF, 1: HALF}, [(0, 0), (1, 1)], POINTS)
    values = margins.cheapest([0.0, 0.0, 1.0, 1.0, cost_of_9])
    assert {head for j, head in margins.heads.items() if j in values} == heads


def test_potentials_rise_until_they_hold_unless_a_loop_pays_for_ever():
    def loop(chance):
        paying = ExactAction(THIRD, fmpq(0), {0: chance, 1: 1 - chance})
        process = ExactProcess({0: [paying], 1: [STOPPING]}, strict=False)
        potential = {0: fmpq(0), 1: fmpq(0)}
        process.repair(fmpq(2), potential, fmpq(1, 100))
        return process.proved(fmpq(2), potential) and list(potential.values())

    assert loop(HALF) == [fmpq(67, 100), 0]
    assert loop(fmpq(1)) is None


def mirrored(horizon):
    """Swapping the states 0 and 1, and the two inputs, keeps every cost."""
    costs = [[4, None, 3], [3, 2, 2], [1, 3, None]]
    other = [1, 0, 2]

    def cost(s, t, x):
        return costs[other[s]][other[t]] if x else costs[s][t]

    return piste.Problem(range(3), range(2), 0, cost, horizon)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (random_system(18, inf), {}),
        (random_system(4, inf), {"additive": True}),
        slow(random_system(7, 20), {"at_most": True}),
        (mirrored(inf), {}),
    ],
)
def test_a_drawing_policy_keeps_its_bound_on_real_inputs(
    mixtures_only, monkeypatch, problem, options
):
    monkeypatch.setattr(building, "PLAIN_MOVES", 0)
    result = piste.certify(problem=problem, eps=1e-3, **options)
    assert result.policy.draws_nodes and result.certificate["kind"] == "competitive-extended"
    for inputs in product(problem.inputs, repeat=4):
        allowed = result.upper * piste.hindsight(problem, inputs)[0] + result.constant
        assert result.policy.cost(inputs) <= allowed
        assert sum(result.policy.states(inputs).values()) == 1


def test_exact_programs_can_stand_in_for_all_the_floats(mixtures_only, monkeypatch):
    monkeypatch.setattr(Margins, "solution", lambda *_: None)
    result = piste.certify(problem=random_system(4, inf), eps=1e-3)
    assert result.policy.draws_nodes and piste.check(result.certificate).valid


@pytest.mark.parametrize(("owner", "step"), [(Replier, "reply"), (ExactProcess, "proved")])
def test_a_drawing_policy_that_fails_in_rationals_is_not_used(
    mixtures_only, monkeypatch, owner, step
):
    monkeypatch.setattr(owner, step, lambda *_: None)
    with pytest.raises(piste.GapError) as apart:
        piste.certify(problem=random_system(18, inf), eps=1e-3)
    result = apart.value.result
    assert not result.policy.draws_nodes and piste.check(result.certificate).valid


def test_a_run_is_distributed_as_the_mixture_of_its_nodes(mixtures_only):
    """In this problem, the state is always the target."""
    policy = piste.certify(problem=random_system(18, inf), eps=1e-3).policy
    for inputs in product((0, 1), repeat=4):
        at = [(0, fmpq(1))]
        for x in inputs:
            at = [(j, p * q) for i, p in at for j, q in policy.nodes[i].edges[x].branches.items()]
        for state, chance in policy.states(inputs).items():
            mixed = sum(p * policy.nodes[i].targets.get(state, 0) for i, p in at)
            assert fmpq(*chance.as_integer_ratio()) == mixed


@pytest.mark.slow
def test_a_random_edge_is_printed_and_drawn_and_has_no_single_next_node(mixtures_only, tmp_path):
    result = piste.certify(problem=random_system(18, inf), eps=1e-3, plot=tmp_path / "policy.svg")
    assert "Among several next nodes" in str(result)
    assert "the policy draws at random" in (tmp_path / "policy.svg").read_text()
    edge = next(edge for node in result.policy.nodes for edge in node.edges if edge.is_random)
    with pytest.raises(piste.InputError, match="draws its next node at random"):
        _ = edge.after


def test_a_problem_that_the_programs_close_keeps_a_certain_memory():
    assert not piste.certify(problem=random_system(18, inf), eps=1e-3).policy.draws_nodes


@pytest.mark.slow
def test_forbidden_moves_that_leave_no_two_distributions_alike():
    problem = ROOT / "tests" / "hard_problems" / "never-alike.toml"
    result = piste.certify(problem=problem, additive=True, eps=1e-4, time_limit=inf)
    assert result.policy.draws_nodes and 1.4936 < result.lower < result.upper < 1.4938


def test_margins_that_leave_a_choice_keep_to_the_floats():
    floats = np.array([0.5, 0.5, 0.25, 0.25, 0.5])
    heads = {0: {0: fmpq(1)}, 1: {1: fmpq(1)}, 2: {0: HALF, 1: HALF}}
    found = Margins({0: HALF, 1: HALF}, [(0, 0), (1, 1)], heads).solution(floats)
    assert list(map(float, found.values())) == floats.tolist()
