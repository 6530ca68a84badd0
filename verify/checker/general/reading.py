"""Certificates for general problems, from parsed JSON to typed claims."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq

from piste.model import limits
from piste.model.document import Field
from piste.model.errors import InputError
from piste.model.general.document import read_problem
from piste.model.general.lattice import Lattice, Moves
from piste.model.general.objectives import objective_of
from piste.model.general.policies import History, Rules
from piste.model.general.problem import Distribution, Problem
from piste.model.general.solution import KINDS, describe_scope
from piste.model.numbers import probability, to_flint
from piste.verify.checker.common import ClaimedBounds, rational, require_noun


@dataclass(frozen=True)
class ProblemPriorIndependent(ClaimedBounds):
    problem: Problem
    scope: str
    delta: fmpq
    cover: list[Distribution] | None  # None: every chance but the first is δ or more
    atoms: list[tuple[Distribution, fmpq]]
    plans: list[tuple[fmpq, Moves]]
    regret: bool

    @property
    def quantity(self) -> str:
        return objective_of(self.problem, self.regret).quantity


@dataclass(frozen=True)
class ProblemWorstCase(ClaimedBounds):
    problem: Problem
    inputs: list[tuple[History, fmpq]]
    rules: Rules


def read_problem_prior_independent(root: Field) -> ProblemPriorIndependent:
    problem, scope = read_problem(root["problem"]), root["scope"].value
    kind = root["kind"].text()
    regret = kind == KINDS["regret"]
    if not regret:
        require_noun(problem, "profit" if kind == KINDS["profit"] else "cost", kind)
    lattice, letters = Lattice(problem), len(problem.inputs)

    def distribution(field: Field) -> Distribution:
        chances = [
            entry.number(limits.CERTIFICATE_DIGITS) for entry in field.items(letters, letters)
        ]
        return problem.distribution(chances, limits.CERTIFICATE_DIGITS)

    delta, cover = Fraction(0), None
    if scope == "cover":
        cover = [distribution(point) for point in root["cover"].items(1, limits.COVER_POINTS)]
    elif scope == "interval" and letters == 2:
        delta = probability(root["delta"].number(), "Delta")
    elif scope == "simplex":
        delta = probability(root["delta"].number() if "delta" in root else 0, "Delta")
    else:
        raise root["scope"].wrong("'simplex', 'cover', or 'interval' for a problem with two inputs")
    atoms, plans = (root[key].items(1, limits.SUPPORT) for key in ("adversary", "policy"))
    where = describe_scope(problem, str(scope), delta, len(cover or ()))
    return ProblemPriorIndependent(
        f"{problem}, prior-independent{'' if problem.profit is None else ' with profits'}, {where}",
        rational(root["lower"]),
        rational(root["upper"]),
        problem,
        str(scope),
        to_flint(delta),
        cover,
        [(distribution(atom["distribution"]), rational(atom["weight"])) for atom in atoms],
        [(rational(plan["weight"]), _moves(plan["moves"], problem, lattice)) for plan in plans],
        regret,
    )


def _moves(field: Field, problem: Problem, lattice: Lattice) -> Any:
    states, letters = len(problem.states), len(problem.inputs)
    for days, today in enumerate(field.items(problem.days, problem.days)):
        for counts in today.items(lattice.size(days), lattice.size(days)):
            rows: list[Any] = counts.raw_items(states, states)
            if not all(type(row) is list and len(row) == letters for row in rows) or not all(
                type(to) is int and 0 <= to < states for row in rows for to in row
            ):
                raise InputError(
                    f"{counts.name} must give, for each state, a state's number for each input."
                )
    return field.value


def is_small_tree(problem: Problem) -> bool:
    """Whether the moves after all histories are few enough to list."""
    if problem.horizon == math.inf:
        return False
    moves = 0
    for days, states in enumerate(problem.reachable):
        histories = len(problem.inputs) ** days
        moves += histories * sum(
            len(options) for state in states for options in problem.moves[state]
        )
        if moves > limits.TREE_MOVES:
            return False
    return True


def read_problem_worst_case(root: Field) -> ProblemWorstCase:
    problem = read_problem(root["problem"])
    require_noun(problem, "cost", root["kind"].text())
    if not is_small_tree(problem):
        raise InputError(
            f"The moves after all histories are past the limit of {limits.TREE_MOVES} for this "
            "kind of certificate."
        )
    if root["scope"].value != "inputs":
        raise root["scope"].wrong("'inputs'")
    states = len(problem.states)

    def history(field: Field, least: int) -> History:
        entries = field.items(least, problem.days)
        return tuple(entry.integer(0, len(problem.inputs) - 1) for entry in entries)

    rules = {}
    for rule in root["policy"].items(1, limits.TREE_MOVES):
        key = history(rule["history"], 1), rule["state"].integer(0, states - 1)
        if key in rules:
            raise InputError(f"{rule.name} repeats an earlier history and state.")
        chances = map(rational, rule["next"].items(states, states))
        rules[key] = {to: chance for to, chance in enumerate(chances) if chance}
    inputs = [
        (history(entry["input"], problem.days), rational(entry["weight"]))
        for entry in root["adversary"].items(1, limits.TREE_MOVES)
    ]
    bounds = rational(root["lower"]), rational(root["upper"])
    return ProblemWorstCase(f"{problem}, worst-case", *bounds, problem, inputs, rules)
