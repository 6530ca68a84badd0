"""From a graph to both strategies in rationals."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from flint import fmpq

from piste.model import progress
from piste.model.display import decimal, rounded, short
from piste.model.errors import InputError, ProofError, WorkLimitError
from piste.model.general.adversaries import AdaptiveAdversary, MarkovAdversary
from piste.model.general.automaton import Automaton
from piste.model.general.competitive import CompetitiveSolution
from piste.model.general.contest import Contest
from piste.model.general.forecasts import FollowedAdvice
from piste.model.numbers import to_flint, to_fraction
from piste.numeric.arrays import Indices
from piste.numeric.competitive import deterministic
from piste.numeric.competitive.bounds import Adversary, Bounds, Policy
from piste.numeric.competitive.deterministic import PureAdversary, PurePolicy
from piste.numeric.competitive.mean_work import mix
from piste.numeric.competitive.memory import Memory, memory_beside
from piste.numeric.competitive.search import Task, search
from piste.numeric.competitive.settings import Settings
from piste.numeric.competitive.strategies import Strategies
from piste.numeric.work_functions import obstacles
from piste.numeric.work_functions.building import graph_of
from piste.numeric.work_functions.costs import Costs, ExactArray
from piste.numeric.work_functions.functions import TooLargeError, pruned
from piste.numeric.work_functions.graph import CAME_TRUE, Graph
from piste.verify.checker.competitive.work import first_days
from piste.verify.proofs.acceptance import AIM
from piste.verify.proofs.competitive import trivial
from piste.verify.proofs.competitive.adaptive import adaptive_adversary
from piste.verify.proofs.competitive.chains import best_adversary, gains_for_nothing
from piste.verify.proofs.competitive.drafts import Draft, cheapest_flows, pure_draft
from piste.verify.proofs.competitive.exact import SOLVE_BITS, ExactGraph
from piste.verify.proofs.competitive.goal import Goal
from piste.verify.proofs.competitive.policies import best_draft
from piste.verify.proofs.rounding import decimal_places

_FEW, _FEW_WITHOUT_COINS = 300, 5000
"""With more work functions, it is quicker to build only those that matter."""

_FEW_ADVISED_MOVES = 500_000
"""Nodes times moves. With more, a randomised search is quicker with only the totals that matter."""


def small_graph(contest: Contest, goal: Goal, symmetric: bool = True) -> Graph | None:
    """The whole graph, or None if a subset is the quicker way."""
    few, few_nodes = _FEW, math.inf
    if contest.deterministic:
        few = _FEW_WITHOUT_COINS
    elif isinstance(contest.forecast, FollowedAdvice):
        few_nodes = _FEW_ADVISED_MOVES // (
            len(contest.online.inputs) * len(contest.online.states) ** 2
        )
    try:
        return graph_of(contest, goal.overtime, symmetric, few, few_nodes)
    except TooLargeError:
        return None


def solve(
    contest: Contest,
    graph: Graph | None,
    goal: Goal,
    *,
    robust: Automaton | None = None,
    may_draw: bool = False,
) -> CompetitiveSolution:
    """`graph` is the contest's `small_graph`."""
    if graph is None:
        return on_a_subset(contest, goal, robust=robust, may_draw=may_draw)
    return on_the_graph(graph, goal, robust=robust, may_draw=may_draw)


def on_the_graph(
    graph: Graph, goal: Goal, *, robust: Automaton | None = None, may_draw: bool = False
) -> CompetitiveSolution:
    """The steps of a solve, in order. The result is not yet checked.

    With a forecast, `robust` is a policy that ignores it and keeps the robustness. With
    `may_draw`, the policy may draw its next node at random.
    """
    obstacles.require_rise(graph)
    obstacles.require_finite(graph)
    gap, budget = AIM * goal.eps, goal.budget
    if graph.contest.deterministic:
        policy, adversary = deterministic.solve(graph, budget, goal.overtime, gap)
        return _in_rationals((graph, adversary), [(graph, policy)], goal)
    task = Task(gap, budget, may_draw, objective=graph.contest.objective)
    if len(graph) > _FEW and gap > task.settings.mixing_converged and task.may_mix(graph):
        return _with_mixing(graph, task, goal)
    feasible = None if robust is None else _own_memory(graph, robust)
    found = search(graph, gap, budget, feasible, may_draw)
    return _in_rationals((graph, found), [(graph, found)], goal, robust)


def _with_mixing(graph: Graph, task: Task, goal: Goal) -> CompetitiveSolution:
    """A long chain of nodes takes many rounds, where means of work functions can skip along it."""
    bounds = Bounds()

    def is_closed_by_a_search(settings: Settings) -> bool:
        found = search(graph, task.gap, task.budget, may_draw=True, settings=settings)
        bounds.offer_adversary(found.lower, graph, found)
        bounds.offer_policy(found.upper, graph, found if found.upper < math.inf else None)
        return bounds.gap <= replace(task, lower=bounds.lower).eps

    brief = replace(task.settings, only_polish=True)
    if not is_closed_by_a_search(brief) and not mix(graph, bounds, task):
        is_closed_by_a_search(task.settings)
    return _from_bounds(bounds, goal)


def on_a_subset(
    contest: Contest, goal: Goal, *, robust: Automaton | None = None, may_draw: bool = False
) -> CompetitiveSolution:
    """As `on_the_graph`, for a contest whose whole graph would be large."""
    from piste.numeric.competitive.refinement import Refinement, refine
    from piste.numeric.work_functions.abstraction import Abstraction
    from piste.numeric.work_functions.subset import Subset

    # A policy that may not draw is for a forecast, which tells the inputs apart.
    subset = Subset(contest, goal.overtime, symmetric=may_draw)
    feasible = None
    if robust is not None:
        subset.add(*_functions_of(robust, subset.offline), goal.overtime)
        feasible = partial(_own_memory, robust=robust)
    refinement = Refinement(Abstraction(subset, goal.overtime), feasible)
    task = Task(AIM * goal.eps, goal.budget, may_draw, objective=contest.objective)
    bounds = refine(refinement, task, goal.overtime)
    if not bounds.has_both:
        goal.overtime.spend()
        raise WorkLimitError(
            f"No policy with a finite ratio was found on {len(subset)} work functions, and there "
            "may be none."
        )
    return _from_bounds(bounds, goal, robust)


def _from_bounds(
    bounds: Bounds, goal: Goal, robust: Automaton | None = None
) -> CompetitiveSolution:
    if bounds.adversary is None:
        raise ProofError("No adversary was found.")
    policies = [each for each in (bounds.policy, bounds.spare) if each is not None]
    return _in_rationals(bounds.adversary, policies, goal, robust)


def _functions_of(policy: Automaton, costs: Costs) -> tuple[ExactArray, Indices]:
    """Its work functions, each with its day. On these it keeps its ratio."""
    values = [
        [math.inf if value is None else int(to_fraction(value) / costs.unit) for value in node.work]
        for node in policy.nodes
    ]
    days = [0] * len(values)
    if policy.problem.horizon < math.inf:
        heads = [[edge.after for _, edge in node.onward] for node in policy.nodes]
        days = first_days(heads, "node", policy.problem.horizon)
    return pruned(costs, np.array(values, costs.move.dtype)), np.array(days)


def _in_rationals(
    for_the_lower: tuple[Graph, Adversary],
    for_the_upper: list[tuple[Graph, Policy]],
    goal: Goal,
    robust: Automaton | None = None,
) -> CompetitiveSolution:
    """From the strategy behind each bound, with its graph.

    Of the policies, the first that survives rounding is taken. The last one's graph has true rises.
    """
    progress.report("Turning the strategies into rationals")
    graph, found = for_the_lower
    adversary: MarkovAdversary | AdaptiveAdversary
    if isinstance(found, PureAdversary):
        lower, adversary = to_flint(found.ratio), adaptive_adversary(ExactGraph(graph), found)
    else:
        chain = found.chain if isinstance(found, Strategies) else found
        lower, adversary = best_adversary(ExactGraph(graph), chain, goal.overtime)
    objective = graph.contest.objective
    if objective.value(lower) == math.inf:
        raise InputError(obstacles.no_profit(graph.contest))
    # See `solution_of`.
    aim = max(lower, fmpq(objective.even)) if graph.contest.benchmark is None else lower
    near = replace(goal, eps=objective.ratio_gap(goal.eps, float(aim)))
    drafts = (_exact_policy(ExactGraph(own), policy, aim, near) for own, policy in for_the_upper)
    last = for_the_upper[-1][0]
    draft = next(filter(None, drafts), None) or _stand_in(ExactGraph(last), robust, goal)
    if draft is None:
        raise _free_advice(graph, goal)
    return solution_of(lower, adversary, draft, last, goal.eps)


def on_the_whole_graph(contest: Contest, eps: float) -> CompetitiveSolution:
    """The search's own result, even where `certify` would list the histories."""
    goal = Goal.within(eps)
    return on_the_graph(graph_of(contest, goal.overtime), goal)


def _exact_policy(exact: ExactGraph, found: Policy, lower: fmpq, goal: Goal) -> Draft | None:
    """One that draws its next node comes first, if there is one and it survives rounding."""
    if found is None or isinstance(found, PurePolicy):
        return None if found is None else pure_draft(exact, found)
    if (mixed := found.mixed if isinstance(found, Strategies) else found) is not None:
        from piste.verify.proofs.competitive.mixtures import mixed_draft

        gap = max(goal.eps, mixed.ratio - float(lower))
        if (draft := mixed_draft(exact, mixed, gap)) is not None:
            return draft
    return best_draft(exact, found, lower, goal) if isinstance(found, Strategies) else None


def _stand_in(exact: ExactGraph, robust: Automaton | None, goal: Goal) -> Draft | None:
    """Where no program gave a policy: the robust one, or else the best deterministic one.

    None if the robust one has no finite consistency.
    """
    if robust is None:
        return pure_draft(exact, deterministic.stand_in(exact.graph, goal.overtime))
    memory, entries = _memory_of(exact.graph, robust)
    targets = [dict(robust.nodes[entry].targets) for entry in entries]
    if (flows := cheapest_flows(exact, memory, targets)) is None:
        raise ProofError("The robust policy makes a forbidden move.")
    draft = Draft.on(exact, memory, targets, flows)
    return None if draft.ratio(fmpq(0)) is None else draft


def _free_advice(graph: Graph, goal: Goal) -> InputError:
    """The robust policy pays where the advice is free. An adversary may show that all must."""
    rise, may_end = graph.rise.copy(), graph.may_end.copy()
    may_end[:, CAME_TRUE] &= rise[:, CAME_TRUE] == 0
    rise[:, CAME_TRUE] = np.where(may_end[:, CAME_TRUE], math.ceil(graph.scale), 0)
    only_free = replace(graph, rise=rise, may_end=may_end)  # its ratio is the least paid there
    with progress.silenced():
        chain = search(only_free, goal.eps, goal.budget).chain
    if gains_for_nothing(ExactGraph(only_free), chain, goal.overtime):
        return InputError(obstacles.infinite_consistency(graph))
    return InputError(
        f"No policy with the robustness {short(graph.fixed_factor)} and a finite consistency was "
        "found, and there may be none, since some advice costs nothing."
    )


def _own_memory(graph: Graph, robust: Automaton) -> Memory:
    return _memory_of(graph, robust)[0]


def _memory_of(graph: Graph, robust: Automaton) -> tuple[Memory, list[int]]:
    forecast = graph.contest.forecast
    letters = list(range(len(robust.problem.inputs)))
    if isinstance(forecast, FollowedAdvice):
        letters = [letter for letter, _ in forecast.pairs]
    successors = []
    for node in robust.nodes:
        after = {letter: edge.after for letter, edge in node.onward}
        successors.append({own: after[x] for own, x in enumerate(letters) if x in after})
    return memory_beside(graph, successors)


def solution_of(
    lower: fmpq,
    adversary: MarkovAdversary | AdaptiveAdversary,
    draft: Draft,
    graph: Graph,
    eps: float,
) -> CompetitiveSolution:
    """`lower` is a ratio as the graph counts it, and the result has the objective's values."""
    contest, objective = graph.contest, graph.contest.objective
    # A search that finds nothing may leave the ratio at 0, with no adversary to show for it.
    if contest.benchmark is None and (lower < objective.even or lower == 0):
        lower = fmpq(objective.even)
        adversary = trivial.adversary_on(contest, obstacles.costly_input(graph))
    if (upper := draft.ratio(lower)) is None:
        raise ProofError("The policy that was found has no finite ratio.")
    lower, upper = objective.value(lower), objective.value(upper)
    if upper == math.inf:
        raise WorkLimitError(
            "No policy with a finite ratio was found, and there may be none. The ratio is at least "
            f"{decimal(lower, rounding='down')}."
        )
    if lower != upper or upper.height_bits() > SOLVE_BITS:
        places = decimal_places(eps)
        lower, upper = rounded(lower, places, "down") or lower, rounded(upper, places, "up")
    automaton, constant = draft.automaton(objective.ratio(upper))
    bounds = to_fraction(lower), to_fraction(upper)
    return CompetitiveSolution(contest, *bounds, to_fraction(constant), automaton, adversary)
