"""Advice and replays in the words of a user's problem.

Where moves have costs and none leads back to the start state, leaving it counts as *buying*.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from statistics import fmean
from typing import Any

from piste.decisions.advice import Advice, Counsel, describe_chance
from piste.decisions.guarantee import COLUMNS, Guarantee, legend
from piste.decisions.replay import BuyDays, Outcome, Outcomes, Replay, summary_fields
from piste.decisions.several import Days
from piste.model import progress
from piste.model.display import full, table
from piste.model.errors import quote
from piste.model.general.audit import spell_moves
from piste.model.general.policies import ProblemPolicy
from piste.model.general.problem import Problem
from piste.model.numbers import to_flint, to_fraction
from piste.model.runs import Moves, Run
from piste.model.work import WorkBudget
from piste.symbolic.general.hindsight import optima

_NO_PRICES = {"buy_cost": None, "rent": None}
"""Ski rental's keys stay, so that one script can read both kinds of result."""

_STATES_SHOWN = 8


@dataclass(frozen=True)
class ProblemCounsel(Counsel):
    """`moves` are today's, and `states` the chances after them.

    With a seed, the policy goes from `state` to its `decision`.
    """

    moves: Moves
    states: Mapping[Any, Fraction]
    state: Any


@dataclass(frozen=True, repr=False)
class ProblemAdvice(Advice):
    policies: Mapping[str, ProblemCounsel]
    problem: Problem

    @property
    def moves(self) -> dict[str, Moves]:
        """From each state in which a policy may be, the chance of each next state."""
        return {name: counsel.moves for name, counsel in self.policies.items()}

    def _terms(self) -> dict[str, Any]:
        letters, items = self.problem.letters(self.history), self.policies.items()
        has_good_days = len(self.problem.inputs) == 2
        seeded = {"state": {name: str(counsel.state) for name, counsel in items}}
        return {
            "problem": str(self.problem.name),
            **_NO_PRICES,
            "day": len(letters),
            "input": str(self.history[-1]),
            "good_today": bool(letters[-1]) if has_good_days else None,
            "good_days": sum(letters) if has_good_days else None,
            "moves": {name: spell_moves(counsel.moves) for name, counsel in items},
            "states": {
                name: {str(state): full(chance) for state, chance in counsel.states.items()}
                for name, counsel in items
            },
            **({} if self.seed is None else seeded),
        }

    def __str__(self) -> str:
        header = "policy", "if in", "go to", *self._seed_column, *COLUMNS
        rows = [row for name in self.policies for row in self._rows(name)]
        lines = [
            f"{self._today} has the input {quote(self.history[-1])}.",
            f"The problem is {self.problem}.\n",
            table([header, *rows]),
            '\n"If in" lists the states in which that policy can be before today\'s move.',
            legend(self.problem.noun),
        ]
        return "\n".join(lines + self._seed_hint)

    def _rows(self, name: str) -> Iterator[Sequence[object]]:
        counsel = self.policies[name]
        states = list(counsel.moves)[:_STATES_SHOWN]
        if self.seed is not None and counsel.state not in states:
            states[-1] = counsel.state
        guarantees = Guarantee(counsel.worst_case_ratio, counsel.bayes_bound).cells()
        for state in states:
            chances = counsel.moves.get(state, {}).items()
            options = ", ".join(f"{to}: {describe_chance(chance)}" for to, chance in chances)
            move = (
                f"stay in {state}" if state == counsel.decision else f"{state} → {counsel.decision}"
            )
            seeded = [move if state == counsel.state else ""] * (self.seed is not None)
            yield name, state, options, *seeded, *guarantees
            name, guarantees = "", ["", ""]
        if (more := len(counsel.moves) - len(states)) > 0:
            yield "", "...", f"{more} more (see --json)", *[""] * (self.seed is not None), "", ""


def counsel(
    policy: ProblemPolicy,
    history: Sequence[Any],
    seed: int | None,
    budget: WorkBudget,
    notes: list[str],
) -> ProblemCounsel:
    start, run = policy.problem.start, policy.run()
    surely = None
    for day, value in enumerate(history, 1):
        progress.report(f"Following {policy.name}", day, len(history))
        budget.spend()
        if start not in run.feed(value) and day < len(history):
            surely = surely or day
    _note_rounding(policy, run, notes)
    buying = 1 - run.moves[start].get(start, Fraction(0)) if start in run.moves else None

    path = [None, None]
    if seed is not None:
        path = [start, *map(policy.run(seed).feed, history)]
    bought_on = next((day for day, state in enumerate(path) if state != path[0]), None)
    if not _has_buying(policy.problem):
        buying = surely = bought_on = None
    shared = buying, surely, path[-1], bought_on, *Guarantee.stated(policy)
    return ProblemCounsel(*shared, run.moves, run.states, path[-2])


@dataclass(frozen=True, repr=False)
class ProblemReplay(Replay):
    """`counts` says how often each input came."""

    problem: Problem
    counts: Mapping[Any, int]
    _lag: Mapping[str, Sequence[float]] = field(compare=False)

    @property
    def subject(self) -> str:
        return f"The problem is {self.problem}."

    @property
    def lag(self) -> Mapping[str, Sequence[float]]:
        return self._lag

    def _terms(self) -> dict[str, Any]:
        counts = {str(name): count for name, count in self.counts.items()}
        return {"problem": str(self.problem.name), **_NO_PRICES, "counts": counts}

    def _count(self) -> str:
        return ", ".join(f"{quote(name)}: {count}" for name, count in self.counts.items())

    def _legend(self) -> str:
        return legend(self.noun)

    def _peek(self) -> str:
        return "how often each input would come"

    def _good(self) -> str:
        return str(self.problem.inputs[-1])


def play(
    policy: ProblemPolicy, days: Sequence[int], budget: WorkBudget, notes: list[str]
) -> Outcome:
    problem, run = policy.problem, policy.run()
    has_buying = _has_buying(problem)
    buy_day, waiting, so_far = BuyDays(), Fraction(1), []
    for letter in days:
        budget.spend()
        still = run.feed(problem.inputs[letter]).get(problem.start, Fraction(0))
        so_far.append(float(run.total))
        if has_buying and still != waiting:
            buy_day[run.day], waiting = waiting - still, still
    if has_buying and waiting:
        buy_day[None] = waiting
    _note_rounding(policy, run, notes)
    return Outcome(to_flint(run.total), buy_day, so_far)


def summarise(
    seasons: Sequence[Days],
    outcomes: Outcomes,
    problem: Problem,
    saw_future: tuple[str, ...],
    notes: tuple[str, ...],
) -> ProblemReplay:
    best = [optima(problem, days) for _, days in seasons]
    hindsight = [to_fraction(each[-1]) for each in best]
    fields = summary_fields(seasons, hindsight, outcomes, problem.noun, len(problem.inputs) == 2)
    counts = {
        name: sum(days.count(letter) for _, days in seasons)
        for letter, name in enumerate(problem.inputs)
    }
    mean_best = _daily_means([list(map(float, each)) for each in best])
    lag = {}
    for name, each in outcomes.items():
        own = _daily_means([outcome.so_far for outcome in each])
        lag[name] = [abs(total - optimum) for total, optimum in zip(own, mean_best, strict=True)]
    return ProblemReplay(
        **fields, saw_future=saw_future, notes=notes, problem=problem, counts=counts, _lag=lag
    )


def _daily_means(seasons: Sequence[Sequence[float]]) -> list[float]:
    return list(map(fmean, zip(*seasons, strict=True)))


def _has_buying(problem: Problem) -> bool:
    """The policy can wait in the start state on every input, and can leave it, but not return."""
    if problem.profit is not None:
        return False
    start = problem.origin
    others = (row for state, row in enumerate(problem.moves) if state != start)
    returns = any(start in options for row in others for options in row)
    waits = all(start in options for options in problem.moves[start])
    return waits and not returns and any(len(options) > 1 for options in problem.moves[start])


def _note_rounding(policy: ProblemPolicy, run: Run, notes: list[str]) -> None:
    if not run.exact:
        notes.append(f"The chances of the policy {policy.name} grew long, and are rounded.")
