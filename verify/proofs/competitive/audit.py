"""Subgame optimality for a user's problem, decided history by history.

Each subgame is the program over all its inputs. That only suggests the strategies. Both bounds are
then computed from them in rationals, and nothing is shared with the search of the policy subgame.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import count, product
from typing import NamedTuple

from flint import fmpq

from piste.model import limits, progress
from piste.model.errors import ProofError, WorkLimitError
from piste.model.general.audit import ProblemAudit, ProblemViolation
from piste.model.general.contest import Contest
from piste.model.general.objectives import Allowance
from piste.model.general.policies import History, ProblemPolicy, TreePolicy
from piste.model.general.problem import Problem
from piste.model.numbers import to_fraction
from piste.model.runs import Flow, Situation, Situations, advance, by_state, named_moves
from piste.model.work import WorkBudget
from piste.numeric.work_functions.costs import costs_of
from piste.symbolic.general.hindsight import Work, after_an_input
from piste.verify.checker.general.reading import is_small_tree
from piste.verify.proofs.competitive import histories
from piste.verify.proofs.competitive.choices import TOLERANCE, Choices

Ratio = Fraction | float
"""As the user sees it. The only float is infinity."""


class _Past(NamedTuple):
    """After some days: the policy's chances and its expected cost, and hindsight's costs."""

    days: int
    situations: Situations
    spent: fmpq
    work: Work


class _Best(NamedTuple):
    """Bounds on a subgame's value, and today's moves behind the upper one."""

    lower: Ratio
    upper: Ratio
    flows: list[Flow]


def require_short(problem: Problem) -> None:
    if not is_small_tree(problem):
        too_long = next(
            days
            for days in count(1)
            if days > limits.PROBLEM_HORIZON or not is_small_tree(replace(problem, horizon=days))
        )
        raise WorkLimitError(
            f"An audit lists every history, so for this problem the horizon can be at most "
            f"{too_long - 1}, not {problem.horizon}; give one with -T or horizon=."
        )


def audit(problem: Problem, policy: ProblemPolicy) -> ProblemAudit:
    """The policy is for this problem, with its horizon or with none."""
    require_short(problem)
    auditor = _Auditor(problem)
    start = {Situation(problem.origin): fmpq(1)}
    auditor.worst(policy, (), _Past(0, start, fmpq(0), {problem.origin: fmpq(0)}), judges=True)
    in_order = sorted(auditor.violations, key=lambda history: (len(history), history))
    violations = tuple(auditor.violations[history] for history in in_order)
    return ProblemAudit(policy, str(problem), auditor.judged, violations, auditor.is_exact)


class _Auditor:
    def __init__(self, problem: Problem) -> None:
        contest = Contest(problem)
        self.problem, self.objective = problem, contest.objective
        self.choices = Choices(problem, costs_of(contest)[0])
        self.violations: dict[History, ProblemViolation] = {}
        self.judged, self.is_exact = 0, True
        self._solved: dict[object, _Best] = {}
        self._seen = 0

    def worst(
        self, policy: ProblemPolicy, history: History, past: _Past, judges: bool = False
    ) -> tuple[Ratio, History]:
        """The policy's greatest ratio over all completions of `history`, and one that has it."""
        if past.days == self.problem.days:
            self._seen += judges
            inputs = len(self.problem.inputs) ** past.days
            progress.report("Auditing histories", self._seen, inputs)
            return self._ratio(past.spent, self._allowance(past.work)), history
        ratios = []
        for letter in range(len(self.problem.inputs)):
            after, flows = self._after(policy, past, letter)
            ratios.append(self.worst(policy, (*history, letter), after, judges))
            if judges and self.choices.are_open(flows, letter):
                self._judge((*history, letter), past, flows, *ratios[-1])
        return max(ratios, key=lambda pair: pair[0])

    def _after(self, policy: ProblemPolicy, past: _Past, letter: int) -> tuple[_Past, list[Flow]]:
        situations, flows = advance(policy.outcomes, past.situations, letter)
        paid = sum(chance * self.problem.moves[state][letter][to] for state, to, chance in flows)
        work = after_an_input(self.problem, past.work, letter)
        return _Past(past.days + 1, situations, past.spent + paid, work), flows

    def _allowance(self, work: Work) -> Allowance:
        return self.objective.allowance(min(work.values()), self.problem.days, 1)

    def _ratio(self, cost: fmpq, allowance: Allowance) -> Ratio:
        """Where the optimum is 0, one who does as well has the ratio 1."""
        if allowance.rise == 0:
            return Fraction(1) if cost <= allowance.fixed else math.inf
        value = self.objective.value((cost - allowance.fixed) / allowance.rise)
        return value if isinstance(value, float) else to_fraction(value)

    def _judge(
        self, history: History, past: _Past, flows: list[Flow], ratio: Ratio, worst: History
    ) -> None:
        self.judged += 1
        if ratio == 1:
            return
        chances = by_state(past.situations)
        key = (
            past.days,
            history[-1],
            tuple(chances.items()),
            past.spent,
            frozenset(past.work.items()),
        )
        if key not in self._solved:
            self._solved[key] = self._best(past, history[-1])
        lower, upper, better = self._solved[key]
        if ratio < lower:
            raise ProofError("The policy beats the computed value of a subgame.")
        self.is_exact &= ratio == lower
        tolerance = to_fraction(TOLERANCE)
        if ratio == lower or (ratio < math.inf and ratio <= lower + tolerance):
            return
        if isinstance(upper, float) or ratio <= upper + tolerance:
            raise WorkLimitError("A subgame needs more exact pivots than the limit; shorten -T.")
        own, others = (named_moves(self.problem.states, each) for each in (flows, better))
        self.violations[history] = ProblemViolation(
            self._inputs(history), ratio, upper, self._inputs(worst), own, others
        )

    def _best(self, past: _Past, letter: int) -> _Best:
        """Its histories start with today."""
        chances = by_state(past.situations)
        allowances = self._allowances(past, letter)
        if any(rise == 0 and fixed < 0 for rise, fixed in allowances.values()):
            return _Best(math.inf, math.inf, [])  # it has paid, and hindsight may never have to
        if self._against({}, allowances, chances, letter) == math.inf:
            return _Best(math.inf, math.inf, [])  # it must pay where hindsight does not
        rules, weights = histories.strategies(self.problem, chances, allowances, WorkBudget())
        lower = self._against(weights, allowances, chances, letter)
        policy = TreePolicy(self.problem, rules)
        fresh = past._replace(situations={Situation(s): chance for s, chance in chances.items()})
        after, flows = self._after(policy, fresh, letter)
        return _Best(lower, self.worst(policy, (), after)[0], flows)

    def _allowances(self, past: _Past, letter: int) -> dict[History, Allowance]:
        """For each completion. What has been spent is taken off the fixed part."""
        level = {History([letter]): after_an_input(self.problem, past.work, letter)}
        for _ in range(past.days + 1, self.problem.days):
            level = {
                (*history, x): after_an_input(self.problem, level[history], x)
                for history, x in product(level, range(len(self.problem.inputs)))
            }
        whole = ((history, self._allowance(work)) for history, work in level.items())
        return {history: Allowance(rise, fixed - past.spent) for history, (rise, fixed) in whole}

    def _against(
        self,
        weights: Mapping[History, fmpq],
        allowances: Mapping[History, Allowance],
        chances: Mapping[int, fmpq],
        letter: int,
    ) -> Ratio:
        """The least mean ratio on inputs with these weights, which no continuation can beat."""
        problem, free = self.problem, histories.free_histories(allowances)
        masses: dict[History, fmpq] = {x: weights[x] / allowances[x].rise for x in weights}

        @cache
        def mass(history: History) -> fmpq:
            if history in allowances:
                return masses.get(history, fmpq(0))
            return sum((mass((*history, x)) for x in range(len(problem.inputs))), fmpq(0))

        @cache
        def least(history: History, state: int) -> fmpq | None:
            """From before the history's last input. None if it must pay where that is barred."""
            letters = range(0 if history in allowances else len(problem.inputs))
            totals = []
            for to, cost in problem.moves[state][history[-1]].items():
                later = [least((*history, x), to) for x in letters]
                if None not in later and not (cost and history in free):
                    totals.append(sum(filter(None, later), cost * mass(history)))
            return min(totals, default=None)

        total = fmpq(0)
        for state, chance in chances.items():
            if (cost := least((letter,), state)) is None:
                return math.inf
            total += chance * cost
        fixed = sum(
            (share * allowances[history].fixed for history, share in masses.items()), fmpq(0)
        )
        return self._ratio(total, Allowance(fmpq(1), fixed)) if masses else Fraction(1)

    def _inputs(self, history: History) -> tuple[object, ...]:
        return tuple(self.problem.inputs[letter] for letter in history)
