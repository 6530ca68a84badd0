"""Prior-independent bounds that only one step of the rules decides, and malformed files."""

from fractions import Fraction

import pytest
from flint import fmpq

import helpers
import piste
import sampling
from helpers import changed
from piste.verify.checker.common import Budget
from piste.verify.checker.general.expectations import IntegerProblem, MixtureCosts
from piste.verify.checker.general.reading import is_small_tree
from piste.verify.checker.general.simplex import Subdivision
from problems import HAIR

COVER = helpers.sample("problem-cover-v1.json")
INTERVAL = helpers.sample("problem-prior-independent-v1.json")
SIMPLEX = helpers.sample("problem-simplex-v1.json")
WORST = helpers.sample("problem-worst-case-v1.json")

# Tomorrow costs 1 more unless today's state names its input.
GUESSING = piste.Problem(range(2), range(2), 0, lambda state, _, x: 1 + (state != x), 2)


def plan(problem, choose):
    """`choose(day, counts, letter)` is the next state; `counts` leaves out the first input."""
    letters = range(len(problem.inputs))
    return [
        [
            [[choose(day + 1, counts, x) for x in letters] for _ in problem.states]
            for counts in sampling.numbered(day, len(letters))
        ]
        for day in range(problem.days)
    ]


def certificate(problem, choose, upper):
    letters = len(problem.inputs)
    return SIMPLEX | {
        "problem": problem.to_json(),
        "lower": "1",
        "upper": str(upper),
        "adversary": [{"distribution": [f"1/{letters}"] * letters, "weight": 1}],
        "policy": [{"weight": 1, "moves": plan(problem, choose)}],
    }


def assert_sharp(document, side, step, cause):
    assert piste.check(document).valid
    assert cause in piste.check(document | {side: str(Fraction(document[side]) + step)}).reason


def repeat(day, counts, letter):
    return letter


def test_on_a_cover_both_players_are_held_to_its_points():
    """At p = 1/3 the policy pays 25/9, and the Bayes rule 8/3."""
    point = ["2/3", "1/3"]
    document = certificate(GUESSING, repeat, Fraction(25, 24)) | {
        "scope": "cover",
        "cover": [point],
    }
    assert "outside the scope" in piste.check(document).reason
    document["adversary"] = [{"distribution": point, "weight": 1}]
    assert_sharp(document, "upper", -HAIR, "at the distribution (2/3, 1/3)")


def test_a_lower_bound_that_no_rounded_mass_can_reach():
    """The Bayes costs are 8/3 and 3. It is best to repeat the input, which costs 25/9 and 28/9."""
    atoms = [{"distribution": point, "weight": "1/2"} for point in (["2/3", "1/3"], ["1/3", "2/3"])]
    value = (Fraction(25, 24) + Fraction(28, 27)) / 2
    document = certificate(GUESSING, repeat, 2) | {"lower": str(value), "adversary": atoms}
    assert_sharp(document, "lower", HAIR, "the best response has ratio")


def test_a_segment_is_decided_where_no_cut_can_fall():
    """The ratio is 1 + 27·p·(1 − p)²/4, which touches 2 at p = 1/3."""
    problem = piste.Problem(range(2), range(2), 0, lambda _, to, x: x * (1 + 9 * to), 4)
    document = certificate(problem, lambda day, counts, _: int(day == 4 and counts[0] == 1), 2)
    assert_sharp(document, "upper", -HAIR, "0.333333")


def test_a_floor_below_the_bayes_cost_refutes_nothing():
    """The ratio stays below 1.06, but that to the first floor reaches 1.2."""
    assert piste.check(certificate(GUESSING, repeat, "1.06")).valid


def test_a_bound_may_be_met_at_a_corner_of_a_doubtful_cell():
    def choose(day, counts, letter):
        return [1, 0, 2, 0, 0][counts[0] + letter] * (day == 4)

    problem = piste.Problem(range(3), range(2), 0, lambda _, to, x: 1 + to, 4)
    assert_sharp(certificate(problem, choose, Fraction(5, 4)), "upper", -HAIR, "(1, 0)")


def test_with_three_inputs_a_flat_ratio_and_an_infinite_one():
    flat = piste.Problem(range(2), range(3), 0, lambda _, to, x: 1 + to, 2)
    assert_sharp(certificate(flat, lambda *_: 1, 2), "upper", -HAIR, "upper bound")
    free = piste.Problem(range(2), range(3), 0, lambda _, to, x: to + x, 2)
    assert (
        "(1, 0, 0): only the policy pays" in piste.check(certificate(free, lambda *_: 1, 99)).reason
    )


def test_a_floor_takes_the_lesser_of_each_coefficient():
    policy = MixtureCosts(IntegerProblem(GUESSING, Budget()), [(fmpq(1), plan(GUESSING, repeat))])
    subdivision = Subdivision(policy, fmpq(0))
    x, y = subdivision.ring.gens()
    assert subdivision._least(2 * x + y, x + 2 * y) == x + y
    assert policy.value((fmpq(2, 3), fmpq(1, 3))) == fmpq(25, 24)


@pytest.mark.parametrize(
    ("document", "scope", "words"),
    [
        (COVER, "cover", "6"),
        (INTERVAL, "interval", "in [0, 1]"),
        (SIMPLEX, "simplex", "every"),
        (WORST, None, "worst-case"),
    ],
)
def test_a_verdict_names_its_scope(document, scope, words):
    verdict = piste.check(document)
    assert verdict.scope == scope and words in verdict.subject.split(")", 1)[1]


@pytest.mark.parametrize(
    ("document", "path", "value", "cause"),
    [
        (SIMPLEX, ["scope"], "interval", "for a problem with two inputs"),
        (INTERVAL, ["scope"], "inputs", "for a problem with two inputs"),
        (INTERVAL, ["delta"], "2", "Delta"),
        (SIMPLEX, ["delta"], "2", "Delta"),
        (INTERVAL, ["policy", 0, "moves", 0, 0, 0], [0], "a state's number"),
        (INTERVAL, ["policy", 0, "moves", 0, 0, 0], [0, 2], "a state's number"),
        (WORST, ["scope"], "cover", "'inputs'"),
        (WORST, ["adversary", 0, "input", 0], 2, "0 to 1"),
        (WORST, ["policy", 0, "state"], 2, "0 to 1"),
        (WORST, ["policy"], WORST["policy"][:1] * 2, "repeats"),
        (WORST, ["problem", "horizon"], 40, "past the limit"),
        (WORST, ["problem", "horizon"], "inf", "past the limit"),
    ],
)
def test_malformed_certificates(document, path, value, cause):
    with pytest.raises(piste.InputError, match=cause):
        piste.check(changed(document, path, value))


def test_a_distribution_may_have_longer_numbers_than_a_user_types():
    atoms = [{"distribution": [str(1 - HAIR**2), str(HAIR**2)], "weight": 1}]
    assert piste.check(certificate(GUESSING, repeat, 2) | {"adversary": atoms}).valid


def test_the_limit_on_listed_histories_counts_every_move():
    """Two states have 4 + 8·(2^T − 2) moves in all."""
    ten, eleven = (piste.Problem(range(2), range(2), 0, lambda *_: 1, T) for T in (10, 11))
    assert is_small_tree(ten) and not is_small_tree(eleven)
