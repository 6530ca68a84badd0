"""Each strategy's rises are taken against a mean of work functions.

In the sample, the input names one of two shelters. To be in that one costs 1, and to move first
costs 2. The adversary plays rounds of five days: hindsight's shelter, then either one, and then
either one three times over, which drives hindsight to the other.
"""

import math
import random
import re
from collections import defaultdict
from fractions import Fraction
from itertools import product

import pytest

import piste
from helpers import changed, forged, leaves, sample
from piste.model.document import Field
from piste.verify.checker.common import Budget
from piste.verify.checker.competitive.allowances import allowances
from piste.verify.checker.competitive.reading import read_extended
from piste.verify.checker.competitive.work import Ledger
from problems import HAIR

STORED = sample("competitive-mean-work-v1.json")


def shelter(state, to, letter):
    return 2 * (state != to) + (to == letter)


def work_function(cost, states, letters):
    work = {states[0]: 0}
    for letter in letters:
        work = {to: min(paid + cost(s, to, letter) for s, paid in work.items()) for to in states}
    return work


def optimum(cost, states, letters):
    return min(work_function(cost, states, letters).values())


def rounds(count):
    """The inputs of so many rounds, which are equally likely, and the next round's first day."""
    inputs = ["a"]
    for _ in range(count):
        endings = ("aaaab", "abbba", "baaab", "bbbba")
        inputs = [past + ending for past in inputs for ending in endings]
    return inputs


def least_online_total(inputs, state="a"):
    """Over all the inputs, for an algorithm that knows just the list."""
    by_letter = defaultdict(list)
    for letters in filter(None, inputs):
        by_letter[letters[0]].append(letters[1:])
    return sum(
        min(len(rest) * shelter(state, to, letter) + least_online_total(rest, to) for to in "ab")
        for letter, rest in by_letter.items()
    )


def test_the_lower_bound_is_what_a_round_costs():
    """Hindsight may end each round in its shelter. The moves' own rises would add up to 3."""
    one, two = (Fraction(least_online_total(rounds(count)), 4**count) for count in (1, 2))
    settled = [work_function(shelter, "ab", days)[end] for *days, end in rounds(1)]
    online, hindsight = two - one, Fraction(sum(settled), 4)
    assert (online, hindsight) == (Fraction(5, 2), 2)
    assert piste.check(STORED).lower == online / hindsight and piste.check(STORED).valid
    assert "lower bound" in piste.check(STORED | {"lower": str(online / hindsight + HAIR)}).reason


def test_the_upper_bound_is_what_a_draw_costs():
    """When its shelter is named, the policy leaves with the chance 1/4, and so pays 5/4.

    The work function (0, 2) becomes (1, 2), which is 1/2 above the mean of the next ones. Against
    each of those alone, the rises would be 0 and -1.
    """
    assert piste.check(STORED).upper == Fraction(5, 4) / Fraction(1, 2)
    reason = piste.check(forged(STORED, {"upper": str(Fraction(5, 2) - HAIR)})).reason
    assert re.search("upper bound .* fails at node 1 on 'a'", reason)
    policy = piste.policy(STORED)
    for letters in product("ab", repeat=6):
        assert policy.cost(letters) <= Fraction(5, 2) * optimum(shelter, "ab", letters) + 3


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        # The first draw costs 7/4 and its rise is -1/2, so it takes all of the potential 3.
        ({"policy.0.potential": str(3 - HAIR)}, "fails at node 0 on 'a'"),
        ({"constant": str(3 - HAIR)}, "may end at node 1"),
        ({"policy.2.work": [str(2 + HAIR), "0"]}, "fails at node 0 on 'a'"),
        ({"policy.2.work": [str(2 - HAIR), "0"]}, "fails at node 2 on 'b'"),
        ({"policy.2.work": [None, "0"]}, "node 0 on 'a' leaves out a state"),
        # The mean that arrives at positions 3 and 4 is (1/2, 3/2).
        ({"adversary.3.work": ["0", str(1 - HAIR)]}, "lower bound"),
        ({"adversary.3.work": ["0", str(1 + HAIR)]}, "lower bound"),
        ({"adversary.4.work": ["0", str(1 - HAIR)]}, "lower bound"),
        ({"adversary.4.work": ["1", "0"]}, "lower bound"),
        ({"adversary.2.moves.0.2": "1/4"}, "weights into position 2"),
        ({"adversary.2.moves.0.2": "-1/2", "adversary.2.moves.1.2": "3/2"}, "negative weight"),
    ],
)
def test_forgeries(changes, reason):
    assert re.search(reason, piste.check(forged(STORED, changes)).reason)


def test_a_move_of_no_weight_adds_no_rise():
    moves = [*STORED["adversary"][1]["moves"], [0, 3, "0"], [1, 4, "0", 0]]
    document = forged(STORED, {"adversary.1.moves": moves})
    assert piste.check(document).valid
    assert "lower bound" in piste.check(document | {"lower": str(Fraction(5, 4) + HAIR)}).reason


def test_a_move_of_no_weight_must_still_reach_each_listed_state():
    """With this benchmark, hindsight cannot leave its first shelter on a "b"."""

    def cost(*move):
        return None if move == tuple("abb") else shelter(*move)

    benchmark = piste.Problem("ab", "ab", "a", cost, math.inf).to_json()
    chain = [
        {"work": ["0", None], "slope": ["0", None], "moves": [[0, 1, "0"]]},
        {"work": ["0", "0"], "slope": ["0", "0"], "moves": [[0, 1, "1"], [1, 1, "1"]]},
    ]
    document = STORED | {"benchmark": benchmark, "symmetries": [], "adversary": chain, "lower": "1"}
    assert piste.check(document).valid
    assert "cannot reach" in piste.check(forged(document, {"adversary.0.moves.0.0": 1})).reason


def test_a_mean_brings_no_new_denominator_into_the_sum_of_the_rises():
    """With one for each position, that sum would outgrow what the budget charges for it."""
    chain = [
        {"work": ["0", None], "slope": ["0", None], "moves": [[0, 1, "0"]]},
        {"work": ["0", "0"], "slope": ["0", "0"], "moves": [[0, 1, "3"], [1, 1, "4"]]},
    ]
    claim = read_extended(Field(STORED | {"adversary": chain}))
    first, second = claim.adversary.positions
    ledger = Ledger(claim.contest, Budget())
    _, (on_a, on_b) = allowances(ledger, [first.work, second.work], [first.moves, second.moves])
    assert (3 * on_a.rise).q == (4 * on_b.rise).q == 1
    assert 3 * on_a.rise + 4 * on_b.rise == 4


def test_no_single_change_proves_a_false_bound_or_crashes():
    """The optimal ratio is at least 5/4 and at most 5/2."""
    too_high, too_low = STORED | {"lower": "3", "upper": "3"}, STORED | {"lower": "1", "upper": "1"}
    for part, claim in ("adversary", too_high), ("policy", too_low):
        for path in leaves(STORED[part], (part,)):
            for value in (None, 0, "-1", "0"):
                try:
                    assert not piste.check(changed(claim, path, value)).valid, (path, value)
                except piste.InputError as error:
                    assert error.args[0].startswith("The field")


RING = range(3)


class RandomChain:
    """On a ring of three states and inputs, whose symmetries are its turns.

    A move is a position, an input, the next position, a weight and a turn.
    """

    def __init__(self, seed):
        rng = random.Random(seed)
        self.days = rng.randint(2, 4)
        self.costs = {key: rng.randint(1, 6) for key in product(RING, repeat=2)}
        self.works, self.moves, self.masses = [{0: 0}], [], [Fraction(1)]
        today = [0]
        for _ in range(self.days):
            tomorrow = [self._new_position(rng) for _ in range(rng.randint(1, 2))]
            for place in today:
                heads = [*tomorrow, *rng.choices(tomorrow, k=2)]
                odds = [rng.randint(0, 3) for _ in heads[1:]] + [1]
                for after, own in zip(heads, odds, strict=True):
                    weight = self.masses[place] * own / sum(odds)
                    self.moves.append((place, rng.choice(RING), after, weight, rng.choice(RING)))
                    self.masses[after] += weight
            today = tomorrow

    def _new_position(self, rng):
        first, *others = rng.sample(RING, rng.choice([1, 2, 3, 3]))
        self.works.append({first: 0} | {state: Fraction(rng.randint(0, 6), 2) for state in others})
        self.masses.append(Fraction(0))
        return len(self.works) - 1

    def cost(self, state, to, letter):
        return self.costs[(to - state) % 3, (letter - state) % 3]

    def moves_from(self, place):
        return [move[1:] for move in self.moves if move[0] == place]

    def mean_optimum(self, place=0, turned=0, letters=()):
        """By following every path, in the problem's own names."""
        if len(letters) == self.days:
            return optimum(self.cost, RING, letters)
        return sum(
            weight
            / self.masses[place]
            * self.mean_optimum(after, turned + turn, (*letters, (letter - turned) % 3))
            for letter, after, weight, turn in self.moves_from(place)
            if weight
        )

    def rise(self):
        needs = defaultdict(lambda: defaultdict(Fraction))
        for place, letter, after, weight, turn in self.moves:
            for to, left in self.works[after].items():
                ways = self.works[place].items()
                paid = min(work + self.cost(s, (to - turn) % 3, letter) for s, work in ways)
                needs[after][to] += weight * (paid - left)
        return sum(max(by_state.values()) for by_state in needs.values())

    def gain(self):
        """With flat slopes."""

        def owed(place, state):
            return sum(
                weight * min(self.cost(state, to, letter) for to in RING)
                for letter, _, weight, _ in self.moves_from(place)
            )

        return sum(min(owed(place, state) for state in RING) for place in range(len(self.works)))

    def certificate(self, lower):
        """Its policy never moves, and no cost is over 6 times another."""
        adversary = [
            {
                "work": [str(work[state]) if state in work else None for state in RING],
                "slope": ["0"] * 3,
                "moves": [[x, after, str(w), turn] for x, after, w, turn in self.moves_from(place)]
                or [[None, 0, str(self.masses[place])]],
            }
            for place, work in enumerate(self.works)
        ]
        edges = [{"next": 0, "flows": [[0, 0, "1"]]}] * 3
        turns = [[(item + turn) % 3 for item in RING] for turn in RING]
        return STORED | {
            "problem": piste.Problem(RING, RING, 0, self.cost, self.days).to_json(),
            "lower": str(lower),
            "upper": "6",
            "additive": False,
            "constant": "0",
            "at_most": True,
            "lag": [["0" if state == target else None for target in RING] for state in RING],
            "policy": [
                {"work": ["0"] * 3, "potential": "0", "targets": [[0, "1"]], "edges": edges}
            ],
            "adversary": adversary,
            "symmetries": [{"states": names, "inputs": names} for names in turns],
        }


@pytest.mark.parametrize("seed", range(20))
def test_the_total_rise_is_at_least_the_mean_optimum(seed):
    """The greatest lower bound that the checker accepts shows which total it takes."""
    chain = RandomChain(seed)
    lower = chain.gain() / chain.rise()
    assert piste.check(chain.certificate(lower)).valid
    assert "lower bound" in piste.check(chain.certificate(lower + HAIR)).reason
    assert chain.rise() >= chain.mean_optimum()
