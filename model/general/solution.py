"""What a prior-independent solve of a general problem returns."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from piste.model.display import Printable, brief, encode, full
from piste.model.general.objectives import Objective, objective_of
from piste.model.general.policies import PlanMixture
from piste.model.general.problem import Problem
from piste.model.general.values import describe_value, objective_fields
from piste.model.results import certificate, describe_bounds, describe_prior, on_a_cover

KINDS = {
    "cost": "problem-prior-independent",
    "profit": "prior-independent-profit",
    "regret": "prior-independent-regret",
}
"""Of certificate, by the objective's name."""


@dataclass(frozen=True, repr=False)
class ProblemSolution(Printable):
    """The optimal ratio of `problem`, or with `regret` its least regret, lies in [lower, upper].

    `scope` is what the upper bound covers: "interval" or "simplex", which is every distribution on
    two, or on more, inputs that gives each but the first a chance of δ or more. With "cover" the
    bounds enclose the value on the distributions in `cover`, which is only a lower bound for the
    problem; `note` says why, if none was asked for. `adversary` pairs distributions with weights.
    """

    problem: Problem
    scope: str
    lower: Fraction | float
    upper: Fraction | float
    proved: bool
    policy: PlanMixture
    adversary: tuple[tuple[tuple[Fraction, ...], Fraction], ...]
    delta: Fraction = Fraction(0)
    cover: tuple[tuple[Fraction, ...], ...] = ()
    note: str | None = None
    regret: bool = False

    @property
    def _objective(self) -> Objective:
        return objective_of(self.problem, self.regret)

    @property
    def _is_exact(self) -> bool:
        return self.proved and self.scope != "cover" and self.lower == self.upper

    @property
    def ratio(self) -> Fraction | None:
        """The optimal ratio, if it is known exactly."""
        return Fraction(self.upper) if self._is_exact and not self.regret else None

    def _fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"problem": self.problem.to_json(), "scope": self.scope}
        fields |= {"lower": encode(self.lower), "upper": encode(self.upper)}
        if self.scope in ("interval", "simplex"):
            fields["delta"] = full(self.delta)
        if self.scope == "cover":
            fields["cover"] = [list(map(full, point)) for point in self.cover]
        fields["adversary"] = [
            {"distribution": list(map(full, point)), "weight": full(weight)}
            for point, weight in self.adversary
        ]
        return fields | {"policy": self.policy.to_json()}

    @property
    def certificate(self) -> dict[str, Any] | None:
        return certificate(KINDS[self._objective.name], self._fields()) if self.proved else None

    def to_json(self) -> dict[str, Any]:
        value = objective_fields(self._objective, self.lower, self.upper, self._is_exact)
        note = {} if self.note is None else {"note": self.note}
        return {"proved": self.proved, **value, **note, **self._fields()}

    def __str__(self) -> str:
        atoms = [(self._label(point), weight) for point, weight in self.adversary if weight > 1e-12]
        return (
            f"{self._heading()}\n\n{self.policy}\n\nThe adversary plays:\n{describe_prior(atoms)}"
        )

    def _heading(self) -> str:
        subject = "Least prior-independent regret" if self.regret else "Prior-independent solution"
        title = f"{subject} of {self.problem}"
        scope = describe_scope(self.problem, self.scope, self.delta, len(self.cover))
        status = f"Proved {scope}." if self.proved else f"Float estimate {scope}, not proved."
        if self.scope == "cover":
            lead = on_a_cover(self.regret).capitalize()
            bounds = describe_bounds(self.lower, self.upper, title, lead)
            return "\n".join(filter(None, [bounds, status, self.note]))
        value = describe_value(self._objective, self.lower, self.upper, self._is_exact)
        return f"{title}\n{value}\n{status}"

    def _label(self, point: tuple[Fraction, ...]) -> str:
        pairs = zip(self.problem.inputs, point, strict=True)
        return ", ".join(f"{x} {float(p):{'.1e' if 0 < p < 1e-6 else '.6f'}}" for x, p in pairs)


def describe_scope(problem: Problem, scope: str, delta: Fraction, points: int) -> str:
    if scope == "cover":
        return f"on a finite cover of {points} distributions only"
    if scope == "simplex":
        floor = f" with each input but {str(problem.inputs[0])!r} at {brief(delta)} or more"
        return f"for every distribution{floor if delta else ' of the inputs'}"
    return f"for every probability of {str(problem.inputs[1])!r} in [{brief(delta)}, 1]"
