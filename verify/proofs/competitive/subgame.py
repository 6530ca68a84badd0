"""The policy that is optimal after every history, for a problem with a finite horizon.

It always holds a *plan* for the rest of the input, with the plan's exact worst ratio. The first is
the optimal policy of `certify`. Each day it solves the subgame from where it is, and changes its
plan only for one whose exact ratio is lower. So rounding can never lose the proved guarantee.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from piste.model import progress
from piste.model.display import rounded
from piste.model.errors import WorkLimitError
from piste.model.general.competitive import CompetitiveSolution, ListedSolution
from piste.model.general.policies import History, ProblemPolicy
from piste.model.numbers import to_flint, to_fraction
from piste.model.runs import Outcomes, Situation, Situations, advance, by_state, given_the_state
from piste.numeric.competitive.futures import Futures, futures_of, least_ratio
from piste.numeric.competitive.strategies import Strategies
from piste.numeric.competitive.subgame import solve
from piste.numeric.work_functions.building import graph_of
from piste.numeric.work_functions.graph import Graph
from piste.numeric.work_functions.subgame import Place, Subgame, subgame_of
from piste.verify.proofs.competitive import policies
from piste.verify.proofs.competitive.choices import TOLERANCE, Choices
from piste.verify.proofs.competitive.drafts import Draft
from piste.verify.proofs.competitive.exact import ExactGraph
from piste.verify.proofs.competitive.goal import Goal

_NEAR = float(TOLERANCE) / 2
"""A plan this near to the best is kept."""

_AIM = float(TOLERANCE) / 8
"""The gap of each day's search. After rounding, a new plan is then near enough to be kept."""

_PLACES = 14
"""The decimals that are kept of a float."""


class _Plan(NamedTuple):
    """On no input that is still possible is its ratio, as the graph counts that, above `bound`."""

    policy: ProblemPolicy
    bound: fmpq


class _Stage(NamedTuple):
    """After a history. `moves` are its last day's: from each state, the chance of each next one."""

    plan: _Plan
    situations: Situations
    place: Place
    spent: fmpq
    moves: Mapping[int, Mapping[int, fmpq]]
    futures: Futures
    """Those of the latest adversary."""


@dataclass(frozen=True, repr=False)
class SubgamePolicy(ProblemPolicy):
    """Its memory is the history. `seconds` limits each day's search."""

    first: _Plan
    graph: Graph = field(compare=False)
    seconds: float | None = field(compare=False)

    @classmethod
    def improving(
        cls, optimal: CompetitiveSolution | ListedSolution, seconds: float | None
    ) -> "SubgamePolicy":
        contest = optimal.contest
        graph = graph_of(contest, Goal.within(_AIM, seconds).budget, symmetric=False)
        first = _Plan(optimal.policy, contest.objective.ratio(to_flint(optimal.upper)))
        return cls(contest.problem, first, graph, seconds, worst_case_ratio=optimal.upper)

    def outcomes(self, before: Situation, letter: int) -> Outcomes:
        history = (*(before.memory or ()), letter)
        if history not in self._stages:  # a run has met every shorter one
            self._stages[history] = self._after(self._stages[history[:-1]], letter)
        moves = self._stages[history].moves[before.state]
        return [(chance, Situation(to, history)) for to, chance in moves.items()]

    @cached_property
    def _stages(self) -> dict[History, _Stage]:
        start = {Situation(self.problem.origin): fmpq(1)}
        return {(): _Stage(self.first, start, Place(), fmpq(0), {}, {})}

    @cached_property
    def _choices(self) -> Choices:
        return Choices(self.problem, self.graph.costs)

    def _after(self, stage: _Stage, letter: int) -> _Stage:
        situations, flows = advance(stage.plan.policy.outcomes, stage.situations, letter)
        if self._choices.are_open(flows, letter):
            stage = self._reconsidered(stage, letter)
            situations, flows = advance(stage.plan.policy.outcomes, stage.situations, letter)
        paid = sum(chance * self.problem.moves[state][letter][to] for state, to, chance in flows)
        return stage._replace(
            situations=situations,
            place=stage.place.after(self.graph, letter),
            spent=stage.spent + paid,
            moves=given_the_state(flows),
        )

    def _reconsidered(self, stage: _Stage, letter: int) -> _Stage:
        """With a plan that is optimal once today's input is known."""
        chances = by_state(stage.situations)
        start = {state: to_fraction(chance) for state, chance in chances.items()}
        subgame = subgame_of(self.graph, stage.place, letter, start, to_fraction(stage.spent))
        if not subgame.rise.any():  # no input has a ratio
            return stage
        if self._gap(stage.plan, least_ratio(subgame, letter, stage.futures)) <= _NEAR:
            return stage

        goal = Goal.within(_AIM, self.seconds)
        with progress.silenced():
            found = solve(subgame, _AIM, float(stage.plan.bound), goal.budget)
        stage = stage._replace(futures=futures_of(subgame, found.chain))
        if self._gap(stage.plan, found.lower) > _NEAR:
            plan = _in_rationals(_ExactSubgame(subgame), found, goal)
            if plan is not None and plan.bound < stage.plan.bound:
                fresh = {Situation(state): chance for state, chance in chances.items()}
                stage = stage._replace(plan=plan, situations=fresh)
        if (gap := self._gap(stage.plan, found.lower)) > float(TOLERANCE):
            day = self.graph.depth[stage.place.node] + 1
            raise WorkLimitError(
                f"The search for the subgame of day {day} ended with bounds {gap:.1e} apart."
            )
        return stage

    def _gap(self, plan: _Plan, lower: float) -> float:
        """Between the ratios that a user sees."""
        value = self.graph.contest.objective.value
        return float(value(float(plan.bound)) - value(lower))


class _ExactSubgame(ExactGraph):
    graph: Subgame

    def fixed(self, node: int, letter: int) -> fmpq:
        if node == 0:
            return to_flint(self.graph.credit * self.graph.costs.unit)
        return super().fixed(node, letter)


def _in_rationals(exact: ExactGraph, found: Strategies, goal: Goal) -> _Plan | None:
    """Plain rounding is far quicker than an exact vertex, and nearly always good enough."""
    if found.policy is None:
        return None
    lower = rounded(found.lower, _PLACES)
    gap = exact.contest.objective.ratio_gap(_AIM, found.lower)

    def plan_of(draft: Draft | None) -> _Plan | None:
        if draft is None or (ratio := draft.ratio(lower)) is None:
            return None
        return _Plan(draft.automaton(ratio)[0], ratio)

    plan = plan_of(policies.rounded(exact, found.cheapest or found.policy, _PLACES))
    if plan is not None and float(plan.bound) <= found.policy.ratio + gap:
        return plan
    return plan_of(policies.best_draft(exact, found, lower, replace(goal, eps=gap)))
