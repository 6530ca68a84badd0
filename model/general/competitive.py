"""What `certify` returns for a general problem."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from piste.model.display import Printable, brief, decimal, full, short
from piste.model.general.adversaries import AdaptiveAdversary, MarkovAdversary
from piste.model.general.automaton import Automaton, spell
from piste.model.general.contest import Contest
from piste.model.general.objectives import COST_RATIO
from piste.model.general.policies import TreePolicy
from piste.model.general.problem import Problem
from piste.model.general.symmetry import SymmetryList
from piste.model.general.values import describe_value, objective_fields
from piste.model.results import certificate, describe_prior


@dataclass(frozen=True, repr=False)
class ContestResult(Printable):
    contest: Contest

    @property
    def problem(self) -> Problem:
        return self.contest.problem

    @property
    def additive(self) -> bool:
        return self.contest.additive

    @property
    def deterministic(self) -> bool:
        return self.contest.deterministic


@dataclass(frozen=True, repr=False)
class _Bounds(ContestResult):
    lower: Fraction
    upper: Fraction

    proved: ClassVar = True
    scope: ClassVar = "inputs"

    @property
    def robustness(self) -> Fraction | None:
        return self.contest.robustness

    @property
    def ratio(self) -> Fraction | None:
        """The optimal ratio, if the bounds are equal and on a ratio."""
        return self.upper if self.lower == self.upper and not self.contest.regret else None

    def _bounds(self) -> dict[str, Any]:
        bounds = {"lower": full(self.lower), "upper": full(self.upper)}
        return {"problem": self.problem.to_json(), "scope": self.scope, **bounds}

    def _head(self) -> dict[str, Any]:
        bounds = self.lower, self.upper, self.lower == self.upper
        return {"proved": True} | objective_fields(self.contest.objective, *bounds)

    def _headline(self, note: str) -> str:
        contest, is_exact = self.contest, self.lower == self.upper
        title = "Least worst-case regret of" if contest.regret else "Worst-case solution of"
        lead = None
        if self.robustness is not None:
            title, lead = f"{contest.quantity.capitalize()} for", "Least consistency"
        value = describe_value(contest.objective, self.lower, self.upper, is_exact, lead)
        return f"{title} {self.problem}\nThe {contest}\n{value}\n{note}"


@dataclass(frozen=True, repr=False)
class CompetitiveSolution(_Bounds):
    """The optimal competitive ratio lies in [lower, upper].

    On every input, the policy's expected cost is at most upper × hindsight optimum + constant. With
    a `robustness`, that is the multiple on every input, and the bounds are on the consistency.
    A profit is at least optimum / upper − constant, and a regret is at most upper.
    """

    constant: Fraction
    policy: Automaton
    adversary: MarkovAdversary | AdaptiveAdversary
    notes: tuple[str, ...] = ()

    @property
    def automaton(self) -> Automaton:
        return self.policy

    def _fields(self) -> dict[str, Any]:
        used = SymmetryList()
        strategies = {
            "constant": full(self.constant),
            "lag": list(map(spell, self.policy.lag)),
            "policy": self.policy.to_json(used),
            "adversary": self.adversary.to_json(used),
        }
        if used:
            with_benchmark = self.contest.benchmark is not None
            strategies["symmetries"] = [symmetry.to_json(with_benchmark) for symmetry in used]
        return self._bounds() | self.contest.to_json() | strategies

    @property
    def certificate(self) -> dict[str, Any]:
        """Its kind is the oldest that can state it, so that most releases can check it."""
        fields = self._fields()
        if self.robustness is not None:
            return certificate("consistency", fields)
        if self.contest.objective != COST_RATIO:
            return certificate(self.contest.objective.name, fields)
        is_plain = (
            self.contest.is_plain and "symmetries" not in fields and not self.policy.draws_nodes
        )
        return certificate("competitive" if is_plain else "competitive-extended", fields)

    def to_json(self) -> dict[str, Any]:
        return self._head() | self._fields()

    def __str__(self) -> str:
        note, policy = "Proved for every input.", self.policy.describe(self.contest.objective.noun)
        if self.additive:
            note = f"Proved for every input, with {describe_constant(self.constant)}."
        if self.robustness is not None:
            note = f"Proved, with a ratio of at most {short(self.robustness)} on every input."
            policy = self.policy.describe("robustness")
        return f"{self._headline(note)}\n\n{policy}\n\n{self.adversary!r}"


@dataclass(frozen=True, repr=False)
class ListedSolution(_Bounds):
    """The strict randomised ratio at a horizon so short that both strategies list their inputs.

    `adversary` pairs each input with its weight. `automaton`, if given, is `policy` in brief.
    """

    policy: TreePolicy
    adversary: tuple[tuple[tuple[Any, ...], Fraction], ...]
    automaton: Automaton | None = None

    constant: ClassVar = Fraction(0)
    delta: ClassVar = Fraction(0)
    cover: ClassVar = ()

    def _fields(self) -> dict[str, Any]:
        adversary = [
            {"input": list(self.problem.letters(inputs)), "weight": full(weight)}
            for inputs, weight in self.adversary
        ]
        return self._bounds() | {"adversary": adversary, "policy": self.policy.to_json()}

    @property
    def certificate(self) -> dict[str, Any]:
        return certificate("problem-worst-case", self._fields())

    def to_json(self) -> dict[str, Any]:
        kind = self.contest.to_json() | {"constant": "0"}
        automaton = {} if self.automaton is None else {"automaton": self.automaton.to_json()}
        return self._head() | kind | self._fields() | automaton

    def __str__(self) -> str:
        atoms = [(" ".join(map(str, inputs)), weight) for inputs, weight in self.adversary]
        return (
            f"{self._headline('Proved for every input.')}\n\n"
            f"{self.automaton or self.policy}\n\nThe adversary plays:\n{describe_prior(atoms)}"
        )


def describe_constant(constant: Fraction) -> str:
    """Rounded up, so that the guarantee stays true."""
    number = brief(constant) if constant.denominator < 1000 else decimal(constant, 6, "up")
    return f"the additive constant {number}"
