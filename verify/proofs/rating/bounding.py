"""Bounds on the ratio of an algorithm whose distributions are too many to list.

Floats search from both sides in turn. `lower` and `upper` decide what their findings prove.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction

import numpy as np

from piste.model import progress
from piste.model.display import rounded
from piste.model.errors import WorkLimitError
from piste.model.general.problem import amounts_in
from piste.model.general.rating_bounds import UNBOUNDED, Lasso, LowerBound, UpperBound
from piste.model.numbers import to_flint, to_fraction
from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats
from piste.numeric.rating.adversary import BestResponse, best_response
from piste.numeric.rating.inputs import BeamSize, bad_inputs
from piste.numeric.rating.refining import likeliest_play, worth_keeping
from piste.verify.proofs.competitive.exact import ExactGraph
from piste.verify.proofs.rating import upper
from piste.verify.proofs.rating.algorithm import Algorithm
from piste.verify.proofs.rating.lower import witness
from piste.verify.proofs.rating.relaxation import STOP, Relaxation, Splitting

SEARCH_STEPS = 6 * 10**6
"""The work of the search. A step takes about a microsecond."""

_GAP = 1e-6
"""The search ends when the bounds are this close, as a share of the lower. Where the ratio is only
a limit, each further digit needs a longer input."""

_SAME = 1e-10
"""A ratio in floats this close to a fraction may be that fraction."""

_SIMPLE = 10_000
"""The denominators of the fractions that are tried so."""

_LONGEST_BITS, _PLACES = 1000, 15
"""A longer lower bound is rounded down to that many decimals, so that Python can print it."""

_BEAMS = (
    BeamSize(days=48, width=32, resolution=8),
    BeamSize(days=128, width=64, resolution=8),
    BeamSize(days=256, width=128, resolution=64),
    BeamSize(days=512, width=128, resolution=4),
    BeamSize(days=128, width=1024, resolution=256),
    BeamSize(days=1024, width=64, resolution=16),
)
"""Beam searches, cheap ones first. Each is repeated while it closes `_PROGRESS` of the gap."""

_PROGRESS = 0.3

_BEAM_MASSES = 200_000
"""A beam is narrowed to hold no more probabilities than this."""

_IN_VAIN = 4
"""Work that does not lower the upper bound counts this many times, as that may be the ratio."""

_FEWEST_NEW, _GROWTH = 30, 0.25
"""A round keeps this many more distributions, and this share of those that it has added before."""


def bounds(exact: ExactGraph, algorithm: Algorithm) -> tuple[LowerBound, UpperBound]:
    search = _Bracket(exact, algorithm)
    with suppress(WorkLimitError):
        search.narrow()
    lower = search.lower
    if lower.ratio == math.inf:
        return lower, UNBOUNDED
    guarantee = search.guarantee()
    if lower.ratio != guarantee.ratio and Fraction(lower.ratio).denominator > 2**_LONGEST_BITS:
        lower = lower._replace(ratio=to_fraction(rounded(lower.ratio, _PLACES, "down")))
    return lower, guarantee


def _least_value(exact: ExactGraph) -> Fraction:
    """Only a regret can be negative, and it cannot be lower than all that hindsight pays."""
    contest = exact.contest
    if not contest.regret or contest.benchmark is None:
        return Fraction(0)
    return -contest.problem.days * to_fraction(max(amounts_in(contest.offline.moves)))


class _Bracket:
    """The best input and the best relaxation so far. The first of each is outside the budget."""

    def __init__(self, exact: ExactGraph, algorithm: Algorithm) -> None:
        self._exact, self._algorithm = exact, algorithm
        self._strict = not exact.contest.additive
        self._relaxation = Relaxation(exact, algorithm)
        self._floats = self._relaxation.float_algorithm()
        self._first_size = len(self._relaxation)
        self._beams = list(_BEAMS)
        self._tried: set[Lasso] = set()
        self._budget = WorkBudget()
        self.lower = LowerBound(_least_value(exact), Lasso((), ()))
        self._first = self._best = self._latest = self._solved(np.zeros(0))
        self._search_inputs()
        self._budget = WorkBudget(SEARCH_STEPS)

    @property
    def _gap(self) -> float:
        return self._best[1].ratio - float(self.lower.ratio)

    @property
    def _is_closed(self) -> bool:
        return self.lower.ratio == math.inf or self._gap <= _GAP * abs(float(self.lower.ratio))

    def narrow(self) -> None:
        """Give the next turn to the side that has had less work."""
        on_inputs = on_relaxation = 0.0
        can_refine = True
        while not self._is_closed and (self._beams or can_refine):
            progress.report(f"Bounding the ratio: the gap is {self._gap:.2g}")
            before = self._budget.spent
            if self._beams and (on_inputs <= on_relaxation or not can_refine):
                self._search_inputs()
                on_inputs += self._budget.spent - before
            else:
                best = self._best
                can_refine = self._refine()
                weight = _IN_VAIN if self._best is best else 1
                on_relaxation += weight * (self._budget.spent - before)

    def _solved(self, potential: Floats) -> tuple[Splitting, BestResponse]:
        splitting = self._relaxation.splitting(potential, self._budget)
        least = float(self.lower.ratio)
        response = best_response(splitting.process, least, self._strict, self._budget)
        return splitting, response

    def _refine(self) -> bool:
        """Keep more distributions, and say whether there were any to keep."""
        relaxation = self._relaxation
        splitting, response = self._latest
        if not response.visits.any():
            return False
        play = likeliest_play(splitting.process, response)
        self._try([Lasso(*(tuple(relaxation.letters[a] for a in part) for part in play))])
        if self._is_closed:
            return False
        is_kept = np.zeros(len(splitting.parts.kept), bool)
        is_kept[[STOP, *relaxation.place_of]] = True
        count = _FEWEST_NEW + int(_GROWTH * (len(relaxation) - self._first_size))
        new = worth_keeping(splitting.process, response, is_kept, count)
        relaxation.keep(new.tolist(), self._budget)
        self._latest = self._solved(response.potential)
        if self._latest[1].ratio < self._best[1].ratio * (1 - _SAME):
            self._best = self._latest
        return len(new) > 0

    def _search_inputs(self) -> None:
        contest = self._exact.contest
        size = self._beams[0]
        width = max(2, min(size.width, _BEAM_MASSES // len(self._floats.start)))
        days = size.days if contest.endless else contest.problem.days
        size = size._replace(days=days, width=width)
        heuristic = self._relaxation.heuristic(self._best[1].potential)
        before = float(self.lower.ratio)
        graph = self._exact.graph
        self._try(bad_inputs(graph, self._floats, heuristic, before, size, self._budget))
        gained = float(self.lower.ratio) - before
        if not gained > _PROGRESS * min(self._gap + gained, before):
            self._beams.pop(0)

    def _try(self, inputs: Iterable[Lasso]) -> None:
        for lasso in inputs:
            if lasso in self._tried or self.lower.ratio == math.inf:
                continue
            self._tried.add(lasso)
            found = witness(self._exact, self._algorithm, lasso, self._budget)
            if found is not None and (found.ratio > self.lower.ratio or not any(self.lower.input)):
                self.lower = found

    def guarantee(self) -> UpperBound:
        """From the best relaxation or, should rounding spoil that, from the first."""
        progress.report("Proving the upper bound")
        found = self._guarantee_of(*self._best)
        if found is None and self._best is not self._first:
            found = self._guarantee_of(*self._first)
        return found or UNBOUNDED

    def _guarantee_of(self, splitting: Splitting, response: BestResponse) -> UpperBound | None:
        if response.ratio == math.inf:
            return None
        process = self._relaxation.exactly(splitting)
        policy = dict(enumerate((response.policy - splitting.process.first).tolist()))
        simple = Fraction(response.ratio).limit_denominator(_SIMPLE)
        for ratio in sorted({Fraction(self.lower.ratio), simple}):
            if ratio < self.lower.ratio or abs(ratio - response.ratio) > _SAME * abs(ratio):
                continue
            if (found := upper.at_ratio(process, to_flint(ratio), policy)) is not None:
                return found
        potential = dict(enumerate(response.potential.tolist()))
        return upper.near_ratio(process, response.ratio, potential, self._relaxation.scale)
