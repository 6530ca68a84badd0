"""The members of a family as the instances of a sweep, and their rows."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

from piste.model.errors import GapError, InputError, WorkLimitError
from piste.model.general.contest import Contest
from piste.model.general.problem import Problem
from piste.model.general.scope import Scope
from piste.model.ski.instance import Instance
from piste.numeric.equilibrium import Equilibrium
from piste.sweeps import rows
from piste.sweeps.rows import SweepRow
from piste.verify.proofs.acceptance import require_gap, require_valid
from piste.verify.proofs.general import prior_independent, scopes


@dataclass(frozen=True)
class Member:
    """One problem of a family, with the question about it. It can be sent to another process.

    `solve(contest)` is its single solve, which ends in a proof if `proves`. `delta` is None for a
    competitive ratio. Only a member that can run in a batch has a `scope`.
    """

    parameters: Mapping[str, Fraction]
    contest: Contest
    solve: Callable[[Contest], Any]
    proves: bool
    delta: Fraction | None = None
    scope: Scope | None = None

    def row(self, case: int, found: Any, eps: float, keep: bool) -> SweepRow:
        """From a solution, or from the equilibrium of a batch."""
        if isinstance(found, Equilibrium):
            assert self.scope is not None
            lower, upper = map(self.scope.objective.value, (found.lower, found.upper))
            row = self._row(case, lower, upper, "solved")
            return replace(row, _solve=_Estimate(self.scope, found)) if keep else row
        if found.scope == "cover":  # its upper bound is not one for the problem
            return self.failed(case, f"It could not be solved for every distribution. {found.note}")
        certificate = found.certificate
        row = self._row(case, found.lower, found.upper, "proved" if certificate else "solved")
        try:
            require_gap(found, eps)
        except GapError as error:
            row = replace(row, status="gap-missed", message=str(error))
        return replace(row, certificate=certificate, _solve=_Kept(found) if keep else None)

    def failed(self, case: int, message: str) -> SweepRow:
        return replace(self._row(case, None, None, "failed"), message=message)

    def proved(self, found: Any, eps: float) -> Any:
        """A checked solution, from what a worker found, or else from a solve of its own."""
        if isinstance(found, Equilibrium):
            assert self.scope is not None
            with suppress(GapError, WorkLimitError):
                return require_gap(prior_independent.prove(self.scope, found, eps, False), eps)
        elif found is not None:
            ours = self._with_our_claim(found)
            require_valid(ours.certificate)
            return ours
        return self.solve(self.contest)

    def _with_our_claim(self, solution: Any) -> Any:
        """A worker's word counts for the strategies only."""
        if self.delta is None:
            return replace(solution, contest=self.contest)
        problem, regret = self.contest.problem, self.contest.regret
        return replace(solution, problem=problem, delta=self.delta, regret=regret, proved=True)

    def _row(self, case: int, lower: Any, upper: Any, status: str) -> SweepRow:
        horizon: Any = self.contest.problem.horizon
        given = case, horizon, None, self.delta
        return SweepRow(*given, lower, upper, status, parameters=self.parameters)


@dataclass(frozen=True)
class _Kept:
    solution: Any

    def __call__(self) -> Any:
        return self.solution


@dataclass(frozen=True)
class _Estimate:
    """Turning a batch's strategies into rationals takes longer than finding them, so it waits."""

    scope: Scope
    found: Equilibrium

    def __call__(self) -> Any:
        return prior_independent.estimate(self.scope, self.found)


AnyInstance: TypeAlias = Instance | Member


def row_of(case: int, instance: AnyInstance, found: Any, eps: float, keep: bool) -> SweepRow:
    if isinstance(instance, Member):
        return instance.row(case, found, eps, keep)
    return rows.bounded(case, instance, found, eps, keep)


def failed_row(case: int, instance: AnyInstance, message: str) -> SweepRow:
    if isinstance(instance, Member):
        return instance.failed(case, message)
    return rows.failed(case, instance, message)


def failure(error: Exception, step: str = "solver") -> str:
    return str(error) if isinstance(error, InputError) else f"The {step} failed: {error!r}"


def with_plain_names(problem: Problem) -> Problem:
    """States and inputs may be objects of a user's own classes, which no other process knows."""
    states, inputs = list(map(str, problem.states)), list(map(str, problem.inputs))
    name = str(problem.name)
    return replace(problem, states=states, inputs=inputs, start=states[problem.origin], name=name)


class Scopes:
    """A scope depends only on which moves are free or forbidden, so most members share one."""

    def __init__(self) -> None:
        self._known: dict[object, Scope] = {}

    def of(self, problem: Problem, delta: Fraction, regret: bool) -> Scope:
        options = (options for row in problem.moves for options in row)
        moves = [[(to, problem.in_own_terms(cost) == 0) for to, cost in o.items()] for o in options]
        key = str(moves), problem.origin, problem.horizon, problem.noun, delta, regret
        if key not in self._known:
            self._known[key] = scopes.simplex(problem, delta, regret)
        return replace(self._known[key], problem=problem)
