"""The distributions among which the adversary of a general problem chooses."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from piste.model.general.lattice import corners
from piste.model.general.objectives import Objective, Regret, objective_of
from piste.model.general.problem import Distribution, Problem
from piste.model.numbers import to_flint


@dataclass(frozen=True)
class Scope:
    """Every mixture of the `corners`, or only the `points` if the name is "cover".

    Points are given by their weights on the corners.
    """

    problem: Problem
    name: str
    delta: Fraction
    points: Sequence[Distribution]
    """The cover, or else places from which to search for the policy's worst distribution."""
    free: Sequence[bool]
    """For each final count vector, whether a policy with a finite ratio must pay nothing on it."""
    guards: Sequence[Distribution] = ()
    """Points so near a zero face that they punish any payment on a free count vector."""
    zero_faces: Sequence[tuple[int, ...]] = ()
    """The sets of corners between which the Bayes cost, or profit, is 0."""
    regret: bool = False

    @property
    def objective(self) -> Objective:
        """For the solver's floats, which count a regret in the dearest move."""
        return Regret.near(self.problem) if self.regret else objective_of(self.problem)

    @property
    def corners(self) -> list[Distribution]:
        delta = Fraction(0) if self.name == "cover" else self.delta
        return corners(len(self.problem.inputs), to_flint(delta))

    def distribution(self, point: Distribution) -> Distribution:
        return tuple(
            sum((weight * p for weight, p in zip(point, chances, strict=True)), fmpq(0))
            for chances in zip(*self.corners, strict=True)
        )

    def point(self, distribution: Distribution) -> Distribution:
        """The inverse of `distribution`, where the corners are distinct."""
        first, *others = distribution
        weights = [
            first,
            *(p - least for p, least in zip(others, self.corners[0][1:], strict=True)),
        ]
        return tuple(weight / sum(weights) for weight in weights)
