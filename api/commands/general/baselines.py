"""What online algorithms are compared with: hindsight, and one who knows the distribution."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from piste.model.general.policies import ProblemPolicy
from piste.model.general.problem import Problem
from piste.model.numbers import to_fraction
from piste.symbolic.general.bayes import bayes
from piste.symbolic.general.hindsight import hindsight as offline_optimum


def hindsight(problem: Problem, inputs: Iterable[Any]) -> tuple[Fraction, tuple[Any, ...]]:
    """The least cost, or greatest profit, with the inputs known in advance; and its states."""
    cost, path = offline_optimum(problem, problem.letters(inputs))
    optimum = to_fraction(problem.in_own_terms(cost, len(path)))
    return optimum, tuple(problem.states[state] for state in path)


def bayes_policy(problem: Problem, distribution: Any) -> tuple[ProblemPolicy, Fraction]:
    """The best policy for a known distribution of the inputs, and its expected cost or profit.

    The distribution is a list of probabilities, a mapping from inputs to them, or p for two inputs.
    """
    chosen, cost = bayes(problem, problem.distribution(distribution))
    return chosen, to_fraction(problem.in_own_terms(cost, problem.days))
