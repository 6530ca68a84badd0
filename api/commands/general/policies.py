"""Making a policy for a user's problem, from a name, a function or a stored one."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from piste.model import progress
from piste.model.display import interval
from piste.model.errors import GapError, InputError, quote
from piste.model.general.contest import Contest
from piste.model.general.forecasts import AdvisedProblem
from piste.model.general.policies import ProblemPolicy
from piste.model.general.problem import Problem, is_infinite
from piste.model.general.solution import ProblemSolution
from piste.model.guarantee import BayesBound
from piste.model.numbers import Number, to_fraction
from piste.symbolic.general.bayes import bayes

if TYPE_CHECKING:
    from piste.model.general.competitive import CompetitiveSolution, ListedSolution

NAMES = ("worst-case", "deterministic", "prior-independent", "subgame", "bayes")

_GAP = 1e-9
"""As in `certify` and `solve`. A note tells of a policy that may be further from the best."""


@dataclass
class Maker:
    """The policies of one problem. `seconds` limits each search, and `notes` collects remarks."""

    problem: Problem
    p: Any = None
    delta: Fraction = Fraction(0)
    seconds: float | None = None
    notes: list[str] = field(default_factory=list)
    _solved: "dict[bool, CompetitiveSolution | ListedSolution | InputError]" = field(
        default_factory=dict
    )

    def make(self, source: Any, memory: Hashable | Mapping[Any, Number] = None) -> ProblemPolicy:
        if isinstance(source, ProblemPolicy):
            return fitted(source, self.problem)
        if callable(source):
            from piste.verify.proofs.rating.running import FunctionPolicy

            name = getattr(source, "__name__", "function").strip("<>")
            return FunctionPolicy.of(self.problem, source, memory, name)
        require_known(source)
        if source in ("worst-case", "deterministic"):
            result = self._certified(source == "deterministic")
            return replace(result.policy, name=source, worst_case_ratio=result.upper)
        if is_infinite(self.problem.horizon):
            raise InputError(
                f"The policy {source} needs a finite horizon; give one with -T, --window or "
                "horizon=."
            )
        makers = {"prior-independent": self._solve, "subgame": self._subgame, "bayes": self._bayes}
        return replace(makers[source](), name=source)

    def _certified(self, deterministic: bool) -> "CompetitiveSolution | ListedSolution":
        """Two policies need the randomised one, so even a failure is kept."""
        from piste.verify.proofs.competitive.certifying import certify
        from piste.verify.proofs.competitive.goal import Goal

        if deterministic not in self._solved:
            contest = Contest(self.problem, deterministic=deterministic)
            try:
                self._solved[deterministic] = found = certify(
                    contest, Goal.within(_GAP, self.seconds)
                )
                self._note_a_gap("deterministic" if deterministic else "worst-case", found)
            except InputError as error:
                self._solved[deterministic] = error
        if isinstance(result := self._solved[deterministic], InputError):
            raise result
        return result

    def _subgame(self) -> ProblemPolicy:
        from piste.verify.proofs.competitive.subgame import SubgamePolicy

        return SubgamePolicy.improving(self._certified(False), self.seconds)

    def _solve(self) -> ProblemPolicy:
        from piste.commands.solving import solve

        result: ProblemSolution
        try:
            result = solve(problem=self.problem, delta=self.delta)
        except GapError as error:
            result = error.result
        self._note_a_gap("prior-independent", result)
        if result.scope == "cover":
            self.notes.append("The policy prior-independent is optimal only on a finite cover.")
            return result.policy
        return replace(result.policy, bayes_bound=BayesBound(result.upper, self.delta))

    def _bayes(self) -> ProblemPolicy:
        if self.p is None:
            raise InputError("The bayes policy needs the chances of the inputs (-p).")
        progress.report("Finding the Bayes policy")
        chances = distribution(self.problem, self.p)
        p = to_fraction(chances[-1])
        bound = BayesBound(Fraction(1), p, p) if len(chances) == 2 else None
        return replace(bayes(self.problem, chances)[0], bayes_bound=bound)

    def _note_a_gap(self, name: str, result: Any) -> None:
        if result.upper - result.lower > _GAP:
            bounds = interval(result.lower, result.upper)
            self.notes.append(
                f"The policy {name} may not be optimal: the best ratio is in {bounds}."
            )


def require_known(name: object) -> None:
    if name not in NAMES:
        raise InputError(
            f"The policy {quote(name)} is neither a file nor, for a problem, one of "
            f"{', '.join(NAMES)}."
        )


def distribution(problem: Problem, p: Any) -> Any:
    """As `bayes_policy` takes it. Text may list the chances, with commas between them."""
    is_a_list = isinstance(p, str) and len(problem.inputs) > 2
    return problem.distribution(p.split(",") if is_a_list else p)


def fitted(policy: ProblemPolicy, problem: Problem) -> ProblemPolicy:
    """A policy that was made earlier, with this problem's own objects as states and inputs."""
    own = policy.problem
    if isinstance(own, AdvisedProblem) and own is not problem:
        raise InputError(
            f"The policy {quote(policy.name)} takes advice with each input; load it with "
            "piste.policy alone, and feed it pairs."
        )
    if _rules(own) != _rules(problem):
        raise InputError(
            f"The policy {quote(policy.name)} is for {own}, whose states, inputs or moves are not "
            "those of the problem given."
        )
    if own.horizon != problem.horizon and not is_infinite(own.horizon):
        raise InputError(
            f"The policy {quote(policy.name)} is for T = {own.horizon}, not {problem.horizon}; "
            f"give -T or --window {own.horizon}."
        )
    if (own.states, own.inputs) == (problem.states, problem.inputs):
        return policy
    return replace(policy, problem=replace(problem, horizon=own.horizon))


def _rules(problem: Problem) -> dict[str, Any]:
    return {key: part for key, part in problem.to_json().items() if key not in ("name", "horizon")}
