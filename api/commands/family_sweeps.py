"""The cases of a sweep over a family, and how each member is solved."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from piste.commands.families import Contests
from piste.commands.settings import Settings
from piste.model import progress
from piste.model.errors import InputError, quote
from piste.model.general.contest import Contest
from piste.model.general.lattice import Lattice
from piste.model.general.problem import read_horizon
from piste.model.numbers import probability
from piste.sweeps import cases
from piste.sweeps.cases import Cases, Plan, Run, SweepCase, Values
from piste.sweeps.layouts import FamilyLayout
from piste.sweeps.members import Member, Scopes, with_plain_names
from piste.sweeps.rows import SweepRow


class Solving(NamedTuple):
    """`seconds` is for a competitive ratio, and `device` for a prior-independent one."""

    is_competitive: bool
    eps: float
    prove: bool
    seconds: float | None
    device: str


def plan_for(
    contests: Contests,
    solving: Solving,
    horizons: Values | None,
    over: Mapping[str, Any],
    deltas: Values,
    is_filed: bool,
) -> Plan:
    names, floors = list(over), cases.read_runs(deltas, "Delta")
    if solving.is_competitive and floors != [Run(0)]:
        raise InputError("--delta is for --ratio prior-independent.")
    layout = FamilyLayout(names, has_delta=not solving.is_competitive)
    days = [Run(None)]
    if horizons is not None:
        days = cases.read_runs(horizons, "The horizon", endless=True)
    axes = [cases.read_runs(values, f"The parameter {name}") for name, values in over.items()]
    listed, family = cases.product_of([days, *axes, floors]), _Cases(contests, names, solving)
    quantity = family.quantity(listed)
    if is_filed:
        listed = family.with_the_problems(listed)
    return Plan(listed, family.instance, layout, ["T", *layout.names], quantity)


@dataclass(frozen=True)
class _Cases:
    """A case's values are its horizon, its parameters and δ. None is the problem's own horizon."""

    contests: Contests
    names: list[str]
    solving: Solving
    _scopes: Scopes = field(default_factory=Scopes)

    def quantity(self, listed: Cases) -> str:
        """What the bounds are on. If no case is valid, the first one's fault is the sweep's."""
        members = map(self.instance, listed.generate())
        first = next(members)
        for member in chain([first], members):
            if isinstance(member, Member):
                return _quantity(member)
        assert isinstance(first, SweepRow)
        raise InputError(first.message.removeprefix("Case 1: "))

    def with_the_problems(self, listed: Cases) -> Cases:
        """Its fingerprint covers every table of costs, so that a changed family does not resume."""
        digest = hashlib.sha256(f"{listed.fingerprint} {self.names}".encode())
        for case in listed.generate():
            progress.report("Reading the family", case.number, listed.size)
            try:
                contest = self._contest(case)
                content = [contest.problem.to_json(), contest.to_json(), contest.regret]
            except InputError:
                content = []
            digest.update(json.dumps([content, self.solving.is_competitive]).encode())
        return replace(listed, fingerprint=digest.hexdigest())

    def instance(self, case: SweepCase) -> Member | SweepRow:
        """A case that is no problem has its row at once."""
        days, *values, delta = case.values
        parameters: Any = dict(zip(self.names, values, strict=True))
        try:
            return self._member(parameters, self._contest(case), delta)
        except InputError as error:
            horizon: Any = days if days in (None, math.inf) else _whole_or_none(days)
            given = case.number, horizon, None, None if self.solving.is_competitive else delta
            message = f"Case {case.number}: {error}"
            return SweepRow(*given, None, None, "invalid", message, parameters=parameters)

    def _contest(self, case: SweepCase) -> Contest:
        days, *values, _ = case.values
        horizon = None if days is None else read_horizon(days)
        try:
            return self.contests.at(dict(zip(self.names, values, strict=True)), horizon)
        except InputError:
            raise
        except Exception as error:  # the user's own code, on one member
            raise InputError(f"The family raised {quote(repr(error))}.") from None

    def _member(self, parameters: Any, given: Contest, delta: object) -> Member:
        solving, problem = self.solving, with_plain_names(given.problem)
        benchmark = given.benchmark and with_plain_names(given.benchmark)
        contest = replace(given, problem=problem, benchmark=benchmark)
        if solving.is_competitive:
            return Member(parameters, contest, partial(_certify, solving), proves=True)
        from piste.numeric.general import batch

        least = probability(delta, "Delta")
        scope = None
        if batch.takes(problem, solving.eps):
            scope = self._scopes.of(problem, least, contest.regret)
        else:
            Lattice(problem)  # it refuses what no solve takes
        solve = partial(_solve, solving, least)
        return Member(parameters, contest, solve, solving.prove, least, scope)


def _quantity(member: Member) -> str:
    kind = "competitive" if member.delta is None else "prior-independent"
    if member.contest.regret:
        return "least regret" if member.delta is None else f"least {kind} regret"
    return f"{kind} ratio" + ("" if member.contest.problem.profit is None else " of profits")


def _whole_or_none(days: Any) -> int | None:
    return int(days) if days.denominator == 1 else None


def _certify(solving: Solving, contest: Contest) -> Any:
    from piste.verify.proofs.competitive.certifying import certify
    from piste.verify.proofs.competitive.goal import Goal

    return certify(contest, Goal.within(solving.eps, solving.seconds))


def _solve(solving: Solving, delta: Fraction, contest: Contest) -> Any:
    from piste.commands.general.solving import solve_problem

    device = "auto" if solving.prove else solving.device  # a prover's process sees the CPU only
    settings = Settings(Fraction(solving.eps), "double-oracle", solving.prove, None, device)
    return solve_problem(contest.problem, delta, None, settings, contest.regret)
