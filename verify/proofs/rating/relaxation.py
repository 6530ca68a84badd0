"""A finite game against an adversary who is at least as strong as the oblivious one.

The adversary serves its own inputs as it goes, and the rise is what it pays. A *place* is its
position together with a *kept* distribution of the algorithm. An input leads to an *arrival*, which
is such a pair too. If that is not kept, it is split into kept ones, and the adversary is told in
which part the algorithm is. It may ignore that, so the game's ratio is an upper bound.

Single situations are always kept. With only those, this is the adaptive online adversary. The more
is kept, the less it is told.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial

import numpy as np
from flint import fmpq, fmpq_mat

from piste.model import limits
from piste.model.errors import WorkLimitError
from piste.model.general.objectives import Quotient
from piste.model.numbers import float_to_flint, simple_fraction, to_flint
from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats
from piste.numeric.markov import DecisionProcess, Sparse
from piste.numeric.rating.chains import Entries
from piste.numeric.rating.inputs import FloatAlgorithm
from piste.numeric.rating.splits import Parts, split_arrivals
from piste.verify.proofs.competitive.exact import ExactGraph
from piste.verify.proofs.potentials import STOPPING, ExactAction, ExactProcess
from piste.verify.proofs.rating.algorithm import Algorithm, chances_of, total, whole_weights
from piste.verify.proofs.rating.hindsight import Position, Servings

STOP = 0
"""The arrival that ends the input."""

_FAINT = 30
"""A situation is faint if another is this many times as likely. It also bounds simple odds."""

_NEAR = 1e-4
"""Simple odds are over ten times as far apart, so few others come this near by chance."""

_ACTION_STEPS = 30
"""The steps of a budget for listing an action."""


@dataclass(frozen=True)
class Splitting:
    """One way to split every arrival, and the process that it makes."""

    process: DecisionProcess
    parts: Parts


class Relaxation:
    """Place 0 is the start. Places and arrivals keep their numbers as more are added."""

    def __init__(self, exact: ExactGraph, algorithm: Algorithm) -> None:
        self.algorithm, self.contest = algorithm, exact.contest
        self.scale = to_flint(exact.graph.costs.unit) * float_to_flint(exact.graph.scale)
        self.letters: list[int] = []  # [action]; −1 for a stop
        self.place_of: dict[int, int] = {}  # [arrival], if it is kept
        self._servings = Servings(exact.contest, exact.graph.offline)
        self._chances = cache(lambda number: chances_of(algorithm.distributions[number]))
        self._offline_states = len(exact.graph.offline.lag)

        self._arrivals = [(self._servings.start, -1)]  # each with a distribution's number
        self._arrival_numbers: dict[tuple[Position, int], int] = {}
        self._kept: list[int] = []  # [place]: its arrival
        self._singles: dict[
            tuple[Position, int], int
        ] = {}  # the place of a position and a situation
        self._mixed: dict[Position, list[int]] = defaultdict(list)  # arrivals of several situations

        self._first: list[int] = []  # [place]
        self._cost: list[float] = []  # [action]
        self._rise: list[float] = []  # [action]
        self._leads_to: list[int] = []  # [action]: an arrival
        self._contents = Entries()  # [arrival, place of a single situation]
        self._listed = 1  # arrivals that are in there; the stop has nothing
        self.keep([self._arrival(self._servings.start, 0)], WorkBudget())

    def __len__(self) -> int:
        return len(self._kept)

    def keep(self, arrivals: list[int], budget: WorkBudget) -> None:
        """Make places of these, and of the single situations that they can lead to."""
        for arrival in arrivals:
            self._place(arrival)
            self._place(self._core(arrival))
        actions = len(self._cost)
        while len(self._first) < len(self._kept):
            self._list_actions(*self._at(len(self._first)))
            while self._listed < len(self._arrivals):
                self._list_situations(self._listed)
                self._listed += 1
        budget.spend(_ACTION_STEPS * (len(self._cost) - actions))

    def _core(self, arrival: int) -> int:
        """A guess at its limit: no faint situations, and simple odds if they are all near such.

        Under inputs that cost the adversary nothing, a distribution often tends to a limit.
        Unless that is kept, each day's split tells a little, and in the end everything.
        """
        position, number = self._arrivals[arrival]
        weights = self.algorithm.distributions[number]
        heaviest = max(weight for _, weight in weights)
        odds = {
            s: Fraction(weight, heaviest) for s, weight in weights if weight * _FAINT > heaviest
        }
        simple = {s: near for s, x in odds.items() if (near := simple_fraction(x, _FAINT, _NEAR))}
        if len(simple) == len(odds):
            odds = simple
        return self._arrival(position, self.algorithm.number(whole_weights(odds)))

    def _at(self, place: int) -> tuple[Position, int]:
        """Its position, and the number of its distribution."""
        return self._arrivals[self._kept[place]]

    def _arrival(self, position: Position, number: int) -> int:
        arrival = self._arrival_numbers.setdefault((position, number), len(self._arrivals))
        if arrival == len(self._arrivals):
            self._arrivals.append((position, number))
            if len(self.algorithm.distributions[number]) > 1:
                self._mixed[position].append(arrival)
        return arrival

    def _place(self, arrival: int) -> int:
        if arrival not in self.place_of:
            self.place_of[arrival] = len(self._kept)
            self._kept.append(arrival)
        return self.place_of[arrival]

    def _single(self, position: Position, situation: int) -> int:
        if (position, situation) not in self._singles:
            if len(self._singles) >= limits.STRATEGY_NODES:
                raise WorkLimitError(
                    "The algorithm's reachable memories, each with a state of its own and one of "
                    f"hindsight's, pass the limit: there are over {limits.STRATEGY_NODES}, perhaps "
                    "without end. A short horizon has fewer."
                )
            number = self.algorithm.number(((situation, 1),))
            self._singles[position, situation] = self._place(self._arrival(position, number))
        return self._singles[position, situation]

    def _list_actions(self, position: Position, number: int) -> None:
        self._first.append(len(self._cost))
        if self.contest.may_end(position.day):
            self._add_action(-1, fmpq(0), fmpq(0), STOP)
        for letter, rise, onward in self._servings.at(position):
            after, cost = self.algorithm.after(number, letter)
            quotient = self._quotient(cost, rise, position)
            self._add_action(letter, *quotient, self._arrival(onward, after))

    def _quotient(self, cost: fmpq, rise: fmpq, position: Position) -> Quotient:
        """The objective's numerator and denominator serve as an action's cost and rise."""
        return self.contest.plain_objective.quotient(cost, rise, 1, int(position.day == 0))

    def _add_action(self, letter: int, cost: fmpq, rise: fmpq, arrival: int) -> None:
        self.letters.append(letter)
        self._cost.append(float(cost / self.scale) if cost else 0.0)
        self._rise.append(float(rise / self.scale) if rise else 0.0)
        self._leads_to.append(arrival)

    def _list_situations(self, arrival: int) -> None:
        position, number = self._arrivals[arrival]
        weights = self.algorithm.distributions[number]
        whole = total(weights)
        for situation, weight in weights:
            self._contents.add(arrival, self._single(position, situation), weight / whole)

    def splitting(self, potential: Floats, budget: WorkBudget) -> Splitting:
        """Split so as to lower `potential`, which need not cover the latest places."""
        contents = self._contents.matrix(len(self._arrivals), len(self))
        budget.spend((contents.nnz + len(self._cost)) / 2)
        groups = [np.array(arrivals) for arrivals in self._mixed.values()]
        parts, landing = split_arrivals(contents, np.array(self._kept), groups, potential, budget)
        actions = np.array(self._cost), np.array(self._rise), np.array(self._leads_to)
        return Splitting(DecisionProcess(np.array(self._first), *actions, landing), parts)

    def exactly(self, splitting: Splitting) -> ExactProcess:
        """The same game in rationals. Of the floats' work, only the choice of parts is used."""
        landing = cache(partial(self._landing, parts=splitting.parts))
        actions: dict[int, list[ExactAction]] = {}
        places, seen = [0], {0}
        for place in places:
            position, number = self._at(place)
            actions[place] = []
            if self.contest.may_end(position.day):
                actions[place].append(STOPPING)
            for letter, rise, onward in self._servings.at(position):
                after, cost = self.algorithm.after(number, letter)
                chances = landing(onward, after)
                actions[place].append(ExactAction(*self._quotient(cost, rise, position), chances))
                places += [head for head in chances if head not in seen]
                seen.update(chances)
        return ExactProcess(actions, strict=not self.contest.additive)

    def _landing(self, position: Position, number: int, parts: Parts) -> dict[int, fmpq]:
        """The chances of places at this position whose mixture is exactly this distribution.

        That holds whatever `parts` says: a part gets no more than fits, and the rest is single.
        """
        arrival = self._arrival_numbers[position, number]
        if self.place_of.get(arrival) == parts.kept[arrival, 0]:  # it was kept by then
            return {self.place_of[arrival]: fmpq(1)}
        held: dict[int, dict[int, fmpq]] = {}
        exhausted = []
        for place, single in zip(*(each[arrival].tolist() for each in parts), strict=True):
            if place >= 0 and place not in held and self._at(place)[0] == position:
                held[place] = self._chances(self._at(place)[1])
                exhausted.append(min(self._chances(self._at(single)[1])))
        rest = chances_of(self.algorithm.distributions[number])
        shares = _exhausting_shares(list(held.values()), exhausted, rest)
        chances: dict[int, fmpq] = defaultdict(fmpq)
        for (place, part), asked in zip(held.items(), shares, strict=True):
            share = min(asked, *(rest.get(situation, 0) / mass for situation, mass in part.items()))
            if share > 0:
                chances[place] += share
                for situation, mass in part.items():
                    rest[situation] -= share * mass
        for situation, mass in rest.items():
            if mass:
                chances[self._singles[position, situation]] += mass
        return dict(chances)

    def float_algorithm(self) -> FloatAlgorithm:
        """The algorithm in floats, on every situation and input that the contest can pair."""
        algorithm = self.algorithm
        size, letters = len(algorithm.situations), len(algorithm.problem.inputs)
        asked = {
            (situation, serving.letter)
            for position, situation in self._singles
            for serving in self._servings.at(position)
        }
        cost = np.zeros((letters, size))
        moves = [Entries() for _ in range(letters)]
        for situation, letter in asked:
            outcomes, paid = algorithm.answer(situation, letter)
            cost[letter, situation] = float(paid / self.scale)
            for after, chance in chances_of(outcomes).items():
                moves[letter].add(after, situation, float(chance))
        start = np.zeros(size)
        for situation, chance in chances_of(algorithm.distributions[0]).items():
            start[situation] = float(chance)
        objective = self.contest.plain_objective
        in_floats = replace(objective, amount=float(objective.amount / self.scale))
        return FloatAlgorithm(start, [move.matrix(size, size) for move in moves], cost, in_floats)

    def heuristic(self, potential: Floats) -> list[Sparse]:
        """[day][hindsight's state, situation]: the potential, less that day's lowest."""
        lowest: dict[int, float] = {}
        for (position, _), place in self._singles.items():
            lowest[position.day] = min(potential[place], lowest.get(position.day, np.inf))
        days = [Entries() for _ in lowest]
        for ((day, state), situation), place in self._singles.items():
            days[day].add(state, situation, potential[place] - lowest[day])
        return [day.matrix(self._offline_states, len(self.algorithm.situations)) for day in days]


def _exhausting_shares(
    parts: list[dict[int, fmpq]], exhausted: list[int], whole: dict[int, fmpq]
) -> list[fmpq]:
    """The shares of the parts that use up the mass of these situations; 1 if that is open."""
    if len(parts) > 1:
        matrix = fmpq_mat([[part.get(situation, 0) for part in parts] for situation in exhausted])
        masses = fmpq_mat([[whole.get(situation, 0)] for situation in exhausted])
        with suppress(ZeroDivisionError):
            return list(matrix.solve(masses).entries())
    return [fmpq(1)] * len(parts)
