"""The competitive ratio of a user's own algorithm: exact if its distributions repeat."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from piste.model import limits
from piste.model.errors import ProofError, WorkLimitError
from piste.model.general.contest import Contest
from piste.model.general.objectives import ProfitRatio
from piste.model.general.rating import Rating
from piste.model.general.rating_bounds import LowerBound, UpperBound
from piste.model.work import WorkBudget
from piste.numeric.work_functions import obstacles
from piste.numeric.work_functions.building import graph_of
from piste.numeric.work_functions.functions import TooLargeError
from piste.numeric.work_functions.graph import Graph
from piste.verify.proofs.competitive.exact import ExactGraph
from piste.verify.proofs.rating.algorithm import Algorithm, Step
from piste.verify.proofs.rating.repeating import by_states, by_work_functions, exact_ratio

_FEW = 5000
"""With more work functions, it is quicker to follow hindsight's state."""

_SOME = 1000
"""If there are more, a subset of this size guides the search for bad inputs."""


def rate(contest: Contest, step: Step, memory: object) -> Rating:
    """`memory` is the first one, or a dict from first ones to their probabilities."""
    algorithm = Algorithm(contest.online, step, memory)
    witness, guarantee = _both_sides(contest, algorithm)
    if witness.ratio > guarantee.ratio:
        raise ProofError("The lower bound on the algorithm's ratio is above the upper bound.")
    inputs, constant = contest.problem.inputs, guarantee.constant
    if constant and isinstance(contest.objective, ProfitRatio):
        constant /= Fraction(guarantee.ratio)  # from optimum ≤ ratio × profit + constant
    return Rating(
        replace(contest, deterministic=not algorithm.randomised),
        lower=witness.ratio,
        upper=guarantee.ratio,
        constant=constant,
        prefix=tuple(inputs[letter] for letter in witness.input.prefix),
        cycle=tuple(inputs[letter] for letter in witness.input.cycle),
    )


def _both_sides(contest: Contest, algorithm: Algorithm) -> tuple[LowerBound, UpperBound]:
    graph = None
    with suppress(TooLargeError):
        graph = graph_of(contest, WorkBudget(), symmetric=False, few=_FEW)
        obstacles.require_rise(graph)
    hindsight = by_states(contest) if graph is None else by_work_functions(ExactGraph(graph))
    try:
        return exact_ratio(hindsight, algorithm, contest)
    except WorkLimitError:
        if not algorithm.randomised:
            raise
    from piste.verify.proofs.rating.bounding import bounds

    return bounds(ExactGraph(graph or _adversarys_graph(contest)), algorithm)


def _adversarys_graph(contest: Contest) -> Graph:
    """Hindsight pays no less there than it truly does, so an input's ratio is a lower bound."""
    from piste.numeric.work_functions.abstraction import Abstraction
    from piste.numeric.work_functions.subset import Subset

    budget = WorkBudget()
    graphs = Abstraction(Subset(contest, budget, symmetric=False), budget)
    graphs.fill(min(_SOME, limits.GRAPH_NODES), budget)
    obstacles.require_rise(graphs.above)
    return graphs.above
