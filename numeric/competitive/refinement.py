"""The ratio of a problem whose graph is too large, from two small ones that grow where it matters.

Each step solves both graphs of an `Abstraction`. Where an adversary takes an edge that is not
exact, the edge's true successor is kept from then on. This is counterexample-guided abstraction
refinement, as in Clarke, Grumberg, Jha, Lu and Veith (2000).
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from piste.model import progress
from piste.model.errors import InputError, WorkLimitError
from piste.model.general.objectives import ProfitRatio
from piste.model.work import WorkBudget
from piste.numeric.competitive import deterministic, search, slopes
from piste.numeric.competitive.bounds import Bounds
from piste.numeric.competitive.deterministic import (
    DeterministicSearch,
    InfiniteRatioError,
    PurePolicy,
)
from piste.numeric.competitive.memory import Memory, plain_memory
from piste.numeric.competitive.policy import FloatPolicy, PolicyProgram
from piste.numeric.competitive.search import State, Task
from piste.numeric.competitive.strategies import EQUAL, KnownBounds, Strategies
from piste.numeric.work_functions import obstacles
from piste.numeric.work_functions.abstraction import Abstraction
from piste.numeric.work_functions.graph import Graph

_NEAR_POSITIONS = 10
"""Beyond about this many, a deterministic adversary's positions count less and less."""

_FREE_EDGE = 100
"""Where the policy's graph has no ratio, an edge with no rise counts this many times as much."""


@dataclass
class Refinement:
    """What is carried from step to step."""

    graphs: Abstraction
    feasible: Callable[[Graph], Memory] | None = None
    """With a forecast: the memory of a policy that keeps the robustness on the first graph."""
    bounds: Bounds = field(default_factory=Bounds)
    first: tuple[Graph, Graph] | None = None
    """The first policy's graph that had a policy, and the adversary's beside it."""
    idle_steps: int = 0
    """Since the policy's program last lowered the upper bound."""
    state: State | None = None
    """Of value iteration on the policy's graph, once that has begun."""
    unsolved: float = 0.0
    """The gap that value iteration can still close on that graph."""
    apart: float = 0.0
    """How much more its adversary achieves there than on the adversary's graph."""
    is_new: bool = False
    """Whether the graphs have changed since the last step."""

    def count_chain(self, found: Strategies) -> None:
        chain = found.chain
        nodes = chain.slopes.node[chain.before]
        self.graphs.count(found.graph, nodes, chain.letter, chain.occupation)

    def count_dual(self, policy: FloatPolicy) -> None:
        tails, letters, _ = policy.memory.edges
        nodes = policy.memory.node[tails]
        self.graphs.count(self.graphs.below, nodes, letters, policy.occupation.clip(0))


def refine(own: Refinement, task: Task, overtime: WorkBudget) -> Bounds:
    """Until the gap is met, nothing is left to add, or the budget ends.

    `overtime` serves until there is a strategy on each side.
    """
    bounds, budget, graphs = own.bounds, task.budget, own.graphs
    graphs.fill(task.settings.first_functions, overtime)
    if own.feasible is not None:
        bounds.offer_policy(math.inf, graphs.below, None)
    each_side = replace(task, gap=task.gap / 2)
    with budget.until_it_ends():
        while True:
            left, allowed = budget.seconds_left, budget if bounds.has_both else overtime
            with progress.silenced():  # one graph's own bounds are not the problem's
                _step(own, each_side, allowed)
            if bounds.has_both:
                graphs.contest.report(bounds.lower, bounds.upper)
                task = replace(task, lower=bounds.lower)
                each_side = replace(each_side, lower=bounds.lower)
            is_late = bounds.has_both and budget.seconds_left < left - budget.seconds_left
            if bounds.gap <= task.eps or is_late or not _go_on(own, each_side, allowed):
                break
        if bounds.gap <= EQUAL and bounds.adversary and isinstance(bounds.adversary[1], Strategies):
            search.simplify_slopes(bounds.adversary[1], task)
    return bounds


def _step(own: Refinement, task: Task, allowed: WorkBudget) -> None:
    """Solve both graphs, and count the edges that their adversaries take."""
    below = own.graphs.below
    own.graphs.forget_the_plays()
    own.unsolved = 0
    if not _has_a_ratio(own, allowed):
        nodes, letters, _ = below.edges
        weights = np.where((below.rise + below.fixed)[nodes, letters] == 0, _FREE_EDGE, 1)
        own.graphs.count(below, nodes, letters, weights / (1 + below.depth[nodes]) ** 2)
        return
    if below.contest.deterministic:
        _step_without_coins(own, task, allowed)
    elif own.state is None:
        _step_by_programs(own, task)
    else:
        _step_by_iteration(own, own.state, task)


def _go_on(own: Refinement, task: Task, budget: WorkBudget) -> bool:
    """Prepare the next step: larger graphs, or value iteration. False if neither can help."""
    graphs, settings, errors = own.graphs, task.settings, own.graphs.errors
    own.is_new = False
    is_coarse = settings.error_share * errors.sum() >= own.unsolved
    if not own.unsolved or (is_coarse and own.apart >= settings.apart_share * own.unsolved):
        least = settings.least_share * max(errors.max(), own.unsolved)
        room = settings.new_functions + int(settings.function_growth * len(graphs.below))
        own.is_new = graphs.grow(least, room, own.bounds.guess, budget)
    if own.is_new or own.unsolved:
        return True
    return graphs.totals is not None and graphs.keep_all_totals(budget)


def _has_a_ratio(own: Refinement, budget: WorkBudget) -> bool:
    """False if hindsight is let off so much that the policy's graph has no finite ratio.

    The adversary's graph flatters the algorithm, so a refusal there holds for the problem too. But
    against a benchmark that forbids inputs, it may lack some inputs on which the optimum rises. And
    with profits, it is the policy's graph on which the optimum rises more.
    """
    graphs, contest = own.graphs, own.graphs.contest

    def require_finite(graph: Graph) -> None:
        obstacles.require_finite(graph)
        if contest.deterministic and (own.bounds.upper == math.inf or contest.forecast is not None):
            deterministic.require_finite(graph, budget)

    if isinstance(contest.objective, ProfitRatio):
        obstacles.require_rise(graphs.below)
    elif not contest.offline.forbids_inputs:
        obstacles.require_rise(graphs.above)
    try:
        obstacles.require_rise(graphs.above)
        obstacles.require_rise(graphs.below)
        require_finite(graphs.below)
    except InputError as error:
        if isinstance(error, WorkLimitError) or graphs.is_exact:
            raise
    else:
        return True
    require_finite(graphs.above)
    return False


def _step_without_coins(own: Refinement, task: Task, overtime: WorkBudget) -> None:
    """A few trials on each graph. If those cannot tell the ratios apart, both are found exactly."""
    graphs, bounds, budget = own.graphs, own.bounds, task.budget
    below, above = DeterministicSearch(graphs.below), DeterministicSearch(graphs.above)
    if bounds.upper < math.inf and graphs.contest.forecast is None:
        below.bisect(bounds.lower, bounds.upper, task.settings.trials, budget)
        above.bisect(bounds.lower, min(below.upper, bounds.upper), task.settings.trials, budget)
    if below.lower < above.upper:
        with suppress(InfiniteRatioError):  # an earlier graph may have forgiven less
            below.run(budget, overtime)
        above.run(budget, overtime)
    if below.upper < math.inf:
        policy = below.policy()
        bounds.offer_policy(_true_ratio(own, below, policy, overtime), graphs.below, policy)
    for found in (below, above):
        if found.has_won or not bounds.has_both:
            adversary = found.adversary(overtime)
            if found is above:
                bounds.offer_adversary(float(adversary.ratio), graphs.above, adversary)
            nodes, letters = adversary.steps(found.graph)
            graphs.count(found.graph, nodes, letters, 1 / (_NEAR_POSITIONS + np.arange(len(nodes))))


def _true_ratio(
    own: Refinement, found: DeterministicSearch, policy: PurePolicy, budget: WorkBudget
) -> float:
    """The game's own ratio is only a guess where the nodes do not know the true totals."""
    if found.graph.reference is None:
        return float(found.upper)
    certain = np.eye(len(found.graph.at_start), dtype=bool)[policy.states]
    rated = PolicyProgram(found.graph, replace(policy.memory, allowed=certain)).best(budget)
    if rated is None:
        return math.inf
    own.count_dual(rated)
    return rated.ratio


def _step_by_programs(own: Refinement, task: Task) -> None:
    """The policy remembers only its node, and the dual of its program is the adversary.

    That lasts while the graphs are what holds it back, and the program is quick. A policy that may
    not draw would gain too little from value iteration, so it bears a slow program.
    """
    graphs, budget, settings = own.graphs, task.budget, task.settings
    found, answer = Strategies.first(graphs.below), Strategies.first(graphs.above)
    if own.feasible is None:
        own.bounds.offer_policy(math.inf, graphs.below, None)
    own.bounds.offer_adversary(answer.lower, graphs.above, answer)
    policy = found.try_memory(plain_memory(graphs.below), budget)
    if policy is None and own.feasible is not None:
        policy = found.try_memory(own.feasible(graphs.below), budget)
    if policy is not None:
        own.idle_steps = 0 if policy.ratio < own.bounds.upper - EQUAL else own.idle_steps + 1
        own.bounds.offer_policy(policy.ratio, graphs.below, found.best_only())
        own.count_dual(policy)
        own.first = own.first or (graphs.below, graphs.above)
        if own.idle_steps == settings.idle_steps and task.may_draw and graphs.can_drift:
            _search_in_full(own, *own.first, task)
        is_coarse = graphs.totals is not None or graphs.errors.sum() > task.eps
        is_quick = (
            policy.memory.flows < settings.quick_flows and own.idle_steps < settings.idle_steps
        )
        if is_coarse and is_quick and task.may_draw:
            return
        _answer_the_dual(own, found, answer, policy, budget)
        if is_coarse and not task.may_draw:
            return
    if graphs.totals is None and search.can_iterate(graphs.below) and own.bounds.gap > task.eps:
        own.state, own.is_new = State(found, polish_until=0), False
        graphs.forget_the_plays()
        _step_by_iteration(own, own.state, task)


def _search_in_full(own: Refinement, below: Graph, above: Graph, task: Task) -> None:
    """Where states drift apart, the errors call for ever more functions, though few may do.

    Such problems need steep slopes and many rounds, which only small graphs can afford.
    """
    bounds, steps = own.bounds, task.settings.drift_steps
    known = KnownBounds(upper=bounds.upper)
    answer = search.search(above, task.gap, task.budget.part(steps), may_draw=True, known=known)
    bounds.offer_adversary(answer.lower, above, answer)
    known = KnownBounds(bounds.lower, bounds.upper)
    if bounds.gap > task.eps:
        found = search.search(below, task.gap, task.budget.part(steps), may_draw=True, known=known)
        bounds.offer_policy(found.upper, below, found.best_only())


def _answer_the_dual(
    own: Refinement, found: Strategies, answer: Strategies, policy: FloatPolicy, budget: WorkBudget
) -> None:
    """The best adversary on the adversary's graph, with the slopes of the policy's program."""
    graphs, below, above = own.graphs, found.graph, answer.graph
    dual = slopes.from_the_dual(below, policy)
    if graphs.totals is None:
        found.try_slopes([dual], budget, everywhere=True)
        carried = found.chain.used.carried(graphs.nearest(above, below))
        answer.try_slopes([carried], budget, everywhere=True)
    else:  # what the dual does along an inexact edge, the adversary must do off the track
        twins = (graphs.nearest(below, above, off_track) for off_track in (False, True))
        answer.try_slopes([replace(dual, node=twin[dual.node]) for twin in twins], budget)
    own.bounds.offer_adversary(answer.lower, above, answer)
    own.count_chain(answer)


def _step_by_iteration(own: Refinement, state: State, task: Task) -> None:
    """A few rounds on the policy's graph. Their slopes then serve on the adversary's."""
    graphs, above, budget = own.graphs, own.graphs.above, task.budget
    if own.is_new and state.values is not None:
        # The policy may keep the edges that it uses, so it gets no worse while new nodes are rated.
        old = state.best.graph
        new = graphs.below_with(old, state.values.upper.edges_in_use(), budget)
        state.carry_to(new, graphs.nearest(new, old))
    for _ in range(task.settings.rounds):
        values = search.next_round(state, task)
        if is_finished := search.is_finished(state, task):
            break
    found = state.best
    own.bounds.offer_policy(found.upper, found.graph, found.best_only())
    own.count_chain(found)
    if values.play is not None:
        graphs.count(found.graph, *values.play)
    own.unsolved = 0 if is_finished else max(values.gap(found.lower), task.eps)

    if graphs.is_exact:
        own.bounds.offer_adversary(found.lower, found.graph, found.best_only())
        return
    answer = Strategies.first(above)
    lower = values.lower.carried_to(above, graphs.nearest(above, found.graph))
    for _ in range(2 * task.settings.iterations):  # it starts further off than a round does
        lower.improve(budget)
    answer.offer_chain(lower.chain())
    is_stuck = graphs.errors.sum() < task.eps or answer.lower <= own.bounds.lower
    if is_stuck and own.unsolved <= task.eps < found.lower - own.bounds.lower:
        known = KnownBounds(upper=own.bounds.upper)  # this graph may need other slopes altogether
        answer = search.search(above, task.gap, budget, may_draw=True, known=known)
    own.apart = found.lower - answer.lower
    own.bounds.offer_adversary(answer.lower, above, answer)
    own.count_chain(answer)
