"""A user's algorithm, as `evaluate` takes it, in the form of a policy that can be run."""

from dataclasses import dataclass

from piste.model.general.policies import ProblemPolicy
from piste.model.general.problem import Problem
from piste.model.runs import Outcomes, Situation
from piste.verify.proofs.rating.algorithm import Algorithm, Step, chances_of


@dataclass(frozen=True, repr=False)
class FunctionPolicy(ProblemPolicy):
    """Its memory is the number of one of the algorithm's situations."""

    algorithm: Algorithm

    @classmethod
    def of(cls, problem: Problem, step: Step, memory: object, name: str) -> "FunctionPolicy":
        return cls(problem, Algorithm(problem, step, memory), name=name)

    def outcomes(self, before: Situation, letter: int) -> Outcomes:
        algorithm = self.algorithm
        weights = algorithm.distributions[0] if before.memory is None else ((before.memory, 1),)
        chances = chances_of(algorithm.advance(weights, letter)[0])
        return [(chances[own], Situation(algorithm.situations[own][1], own)) for own in chances]
