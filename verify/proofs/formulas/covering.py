"""Covering a range with proofs: solve at one point, lift, and go on in what is left."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from piste.model import limits, progress
from piste.model.errors import InputError, ProofError, WorkLimitError
from piste.model.families import spelling
from piste.model.families.functions import Trace
from piste.model.families.spans import Span
from piste.model.general.contest import Contest
from piste.model.numbers import to_fraction
from piste.model.work import WorkBudget
from piste.verify.checker import judge
from piste.verify.checker.common import Budget
from piste.verify.checker.formulas.rules import findings
from piste.verify.proofs.competitive.goal import Goal
from piste.verify.proofs.competitive.solving import small_graph, solve
from piste.verify.proofs.formulas.lifting import Document, lattice_of, lifted
from piste.verify.proofs.formulas.members import Problems

_PLACES = [fmpq(*pair) for pair in ((1, 2), (1, 5), (4, 5), (1, 30), (29, 30))]
"""Where in a gap to try in turn. After them all, the gap is left open."""

_ROOM_FOR_DIGITS = 200
"""A point's denominator is this many times the largest coefficient of a cost, at first. Sums of
half as many costs can then be read off, and the solver's floats still tell them apart."""

_POINTS_IN_A_GAP = 100
"""At least so many fractions with that denominator lie in the gap."""

_EPS = 1e-10
"""Strategies this close to optimal show which ties the optimal ones have."""

_FIRST_SHARE = 1 / 30
"""Of the time limit, for the first solve in a gap. Each further one may take twice as long."""

_CHECK_SHARE = 0.7
"""Of the checker's work limit, which the whole certificate must keep."""

_NO_EXACT_VALUE = "the solver found no exact value in its share of the time"
_NOT_LIFTED = "the strategies that were found there hold at single points only"


class Proof(NamedTuple):
    """A certificate for one problem, whose numbers are expressions that serve in the span."""

    span: Span
    document: Document


class Gap(NamedTuple):
    span: Span
    problems: Problems
    failures: int = 0
    reason: str | None = None
    beside: tuple[float, float] = (math.inf, math.inf)
    """The checker's steps for the proofs below and above it, which tell how hard it may be."""


@dataclass
class Covering:
    """At every moment, the spans of the `proofs` and of the `gaps` make up the whole range."""

    contest_at: Callable[[Any], Contest]
    name: str
    gaps: list[Gap]
    budget: WorkBudget
    seconds: float
    proofs: list[Proof] = field(default_factory=list)
    _checking_steps: float = 0

    def run(self) -> None:
        """Until nothing is left to try."""
        while hopeful := [gap for gap in self.gaps if gap.failures < _tries(gap.span)]:
            self.budget.spend()
            if len(self.proofs) >= limits.FORMULA_PROOFS:
                raise WorkLimitError(f"a certificate holds at most {limits.FORMULA_PROOFS} proofs")
            gap = min(hopeful, key=self._priority)
            progress.report(f"Deriving for {spelling.span(gap.span, self.name)}")
            try:
                with progress.silenced():
                    proof, steps = self._prove(gap)
            except (InputError, ProofError) as error:
                self.budget.spend()
                reason = _NO_EXACT_VALUE if isinstance(error, WorkLimitError) else str(error)
                failed = gap._replace(failures=gap.failures + 1, reason=reason)
                self.gaps = [failed if other is gap else other for other in self.gaps]
                continue
            self._checking_steps += steps
            if self._checking_steps > _CHECK_SHARE * limits.CHECK_STEPS:
                raise WorkLimitError("more proofs would be past the checker's work limit")
            below = Gap(gap.span.before(proof.span), gap.problems, beside=(gap.beside[0], steps))
            above = Gap(gap.span.after(proof.span), gap.problems, beside=(steps, gap.beside[1]))
            gaps = [part for part in (below, above) if not part.span.is_empty]
            gaps += [other for other in self.gaps if other is not gap]
            self.gaps, self.proofs = gaps, [*self.proofs, proof]

    @staticmethod
    def _priority(gap: Gap) -> tuple[int, float]:
        """Where pieces never end, they grow ever harder, so the easy ones must come first."""
        return gap.failures, 0 if math.isinf(min(gap.beside)) else min(gap.beside)

    def _prove(self, gap: Gap) -> tuple[Proof, float]:
        """With the steps that checking it takes."""
        point = gap.span.sample() if gap.span.is_point else self._generic_point(gap)
        certificate = self._solved(point, gap.failures)
        is_exact = certificate["lower"] == certificate["upper"]
        if gap.span.is_point and is_exact:
            return self._widest(certificate | gap.problems, point, gap.span)
        # At a single point, lifting only makes rounded strategies exact.
        problems = (
            {key: certificate[key] for key in gap.problems} if gap.span.is_point else gap.problems
        )
        for to_a_vertex in (True, False):
            trace = Trace(self.name, point, self.budget)
            with suppress(ProofError, ZeroDivisionError):  # something was 0 there by accident
                document = lifted(certificate, problems, trace, to_a_vertex, self.budget)
                return self._widest(document | gap.problems, point, gap.span)
        raise ProofError(_NOT_LIFTED if is_exact else _NO_EXACT_VALUE)

    def _generic_point(self, gap: Gap) -> fmpq:
        """Its denominator is a large prime, so that few things are equal there by accident."""
        low, high = gap.span.inside()
        lattice = lattice_of(gap.problems, Trace(self.name, gap.span.sample(), self.budget))
        least = max(
            _ROOM_FOR_DIGITS * lattice.largest_digit, int((_POINTS_IN_A_GAP / (high - low)).ceil())
        )
        prime = fmpz(least * (1 + gap.failures))
        while not prime.is_probable_prime():
            prime += 1
        above = ((low + _PLACES[gap.failures] * (high - low)) * prime).floor()
        return fmpq(above + (above % prime == 0), prime)

    def _solved(self, point: fmpq, failures: int) -> Document:
        seconds = min(self.budget.seconds_left, _FIRST_SHARE * 2**failures * self.seconds)
        contest = self.contest_at(to_fraction(point))
        goal = Goal.within(_EPS, seconds)
        solution = solve(contest, small_graph(contest, goal), goal)
        if solution.upper - solution.lower > _EPS:
            raise ProofError(_NO_EXACT_VALUE)
        certificate = solution.certificate
        if certificate["kind"] == "competitive":  # the wider kind serves all members alike
            certificate["kind"] = "competitive-extended"
        return certificate

    def _widest(self, document: Document, point: fmpq, within: Span) -> tuple[Proof, float]:
        """As far to both sides of the point as the checker accepts the document."""
        budget = Budget()

        def accepted(span: Span, backwards: bool) -> Iterator[Span]:
            found = findings(document, self.name, span, judge, budget, backwards)
            for cell, _ in takewhile(lambda pair: pair[1].reason is None, found):
                self.budget.spend()
                yield cell

        here = Span(point, point)
        above = [*accepted(Span(point, within.high, True, within.has_high), False)]
        below = [*accepted(within.before(here), True)] if above else []
        if not above or not (below or within.is_point):
            raise ProofError(_NOT_LIFTED)
        return Proof((below or above)[-1].to(above[-1]), document), budget.spent


def _tries(span: Span) -> int:
    return 2 if span.is_point else len(_PLACES)
