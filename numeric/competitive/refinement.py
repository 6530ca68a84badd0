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
from piste.numeric.arrays import Floats
from piste.numeric.competitive import deterministic, search, slopes
from piste.numeric.competitive.bounds import Bounds
from piste.numeric.competitive.deterministic import (
    DeterministicSearch,
    InfiniteRatioError,
    PureAdversary,
    PurePolicy,
)
from piste.numeric.competitive.mean_work import mix
from piste.numeric.competitive.memory import Memory, plain_memory
from piste.numeric.competitive.policy import FloatPolicy, PolicyProgram
from piste.numeric.competitive.search import Task
from piste.numeric.competitive.settings import Settings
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
    idle_steps: int = 0
    """Since the policy's program last lowered the upper bound."""
    error: float = math.inf
    """About what the inexact edges added to the gap, in the last step's plays."""
    searches: int | None = None
    """Once the policy's program has done its part: the steps with a full search on each graph."""
    has_mixed: bool = False
    has_gained: bool = True
    """Whether the last of those steps narrowed the gap, so that a longer one may do more."""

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
            own.error = graphs.errors.sum()
            if _is_time_to_mix(own, task):
                own.has_mixed = True
                mix(graphs.below, bounds, task)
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
    if not _has_a_ratio(own, allowed):
        nodes, letters, _ = below.edges
        weights = np.where((below.rise + below.fixed)[nodes, letters] == 0, _FREE_EDGE, 1)
        own.graphs.count(below, nodes, letters, weights / (1 + below.depth[nodes]) ** 2)
        return
    if below.contest.deterministic:
        _step_without_coins(own, task, allowed)
    elif own.searches is not None:
        _step_by_searches(own, task)
    else:
        _step_by_programs(own, task)


def _is_time_to_mix(own: Refinement, task: Task) -> bool:
    """Means of work functions come before the searches, unless those may make the ratio exact."""
    if own.searches is None or own.has_mixed or not task.may_mix(own.graphs.below):
        return False
    converged = task.settings.mixing_converged
    may_be_exact = max(task.eps, own.error) < converged and not own.searches
    return own.bounds.gap > max(task.eps, converged) and not may_be_exact


def _go_on(own: Refinement, task: Task, budget: WorkBudget) -> bool:
    """Prepare the next step. False if none can help."""
    graphs, settings = own.graphs, task.settings
    least = settings.least_share * graphs.errors.max()
    room = settings.new_functions + int(settings.function_growth * len(graphs.below))
    is_searching = own.searches is not None
    if is_searching:  # each search starts afresh, so the steps must be long
        room *= 2
    if graphs.grow(least, room, own.bounds.guess, budget) or (is_searching and own.has_gained):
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
            below.run(budget, overtime, task.gap)
        above.run(budget, overtime, task.gap)
    if below.upper < math.inf:
        policy = below.policy()
        bounds.offer_policy(_true_ratio(own, below, policy, overtime), graphs.below, policy)
    for found in (below, above):
        if found.has_won or not bounds.has_both:
            adversary = found.adversary(overtime)
            if found is above:
                bounds.offer_adversary(float(adversary.ratio), graphs.above, adversary)
            _count_plays(own, found.graph, adversary, above.future(), task.settings)


def _count_plays(
    own: Refinement,
    graph: Graph,
    adversary: PureAdversary,
    future: Floats | None,
    settings: Settings,
) -> None:
    """Above all, those against an algorithm that trusts the `future` on the adversary's graph.

    As in heuristic search value iteration, each player is then an optimist, so the gap must show.
    """
    nodes, states = adversary.positions(graph)
    weights = 1 / (_NEAR_POSITIONS + np.arange(len(nodes)))
    if future is not None:
        twins = own.graphs.nearest(graph, own.graphs.above)
        visits = adversary.visits(graph, future[twins], settings.softness, settings.play_days)
        visits = visits[nodes, states] ** settings.evenness
        weights = visits / visits.sum() + settings.other_plays * weights / weights.sum()
    own.graphs.count(graph, nodes, adversary.choice[nodes, states], weights)


def _true_ratio(
    own: Refinement, found: DeterministicSearch, policy: PurePolicy, budget: WorkBudget
) -> float:
    """The game's own ratio is only a bound, or only a guess where the totals are not the true."""
    if found.graph.reference is None:
        return float(deterministic.ratio_of(found.graph, policy, budget, found.lower))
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
        is_coarse = graphs.totals is not None or graphs.errors.sum() > task.eps
        is_quick = (
            policy.memory.flows < settings.quick_flows and own.idle_steps < settings.idle_steps
        )
        if is_coarse and is_quick and task.may_draw:
            return
        is_far_off = is_coarse and not own.idle_steps
        if not (is_far_off and task.may_mix(graphs.below)):
            _answer_the_dual(own, found, answer, policy, budget)
        if is_coarse and not task.may_draw:
            return
    if graphs.totals is None and search.can_iterate(graphs.below):
        own.searches = 0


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


def _step_by_searches(own: Refinement, task: Task) -> None:
    """Each graph gets a search of its own. While the gap is wide, that goes part of the way."""
    graphs, bounds, settings = own.graphs, own.bounds, task.settings
    own.searches = (own.searches or 0) + 1
    steps, before = settings.search_steps * 2**own.searches, bounds.gap
    rough = settings.rough_share * min(bounds.gap, own.error, 1)
    gap = task.gap * max(1, rough / task.eps)
    if gap > task.gap:
        settings = replace(settings, polish_steps=0, first_share=2 * settings.first_share)

    def searched(
        graph: Graph, feasible: Memory | None, may_draw: bool, known: KnownBounds
    ) -> Strategies:
        budget = task.budget if graphs.is_exact else task.budget.part(steps)
        found = search.search(graph, gap, budget, feasible, may_draw, known, settings)
        own.count_chain(found)
        return found

    feasible = own.feasible and own.feasible(graphs.below)
    found = searched(graphs.below, feasible, task.may_draw, KnownBounds(lower=bounds.lower))
    bounds.offer_policy(found.upper, graphs.below, found.best_only())
    if not graphs.is_exact:
        found = searched(graphs.above, None, True, KnownBounds(upper=bounds.upper))
    bounds.offer_adversary(found.chain.ratio, found.graph, found)
    own.has_gained = bounds.gap < settings.progress * before
