"""The least consistency at a given robustness."""

import math
from dataclasses import replace
from fractions import Fraction

from flint import fmpq

from piste.model import limits
from piste.model.display import both, interval, short
from piste.model.document import Field
from piste.model.errors import InputError
from piste.model.general.adversaries import AdaptiveAdversary, MarkovAdversary, Move, Reaction
from piste.model.general.automaton import Edge
from piste.model.general.competitive import CompetitiveSolution
from piste.model.general.contest import Contest
from piste.model.general.cycles import Arc, worst_cycle
from piste.model.general.forecasts import PredictedCount
from piste.model.general.problem import Problem
from piste.model.general.rental import buy_cost_of
from piste.model.numbers import to_fraction
from piste.numeric.work_functions import obstacles
from piste.numeric.work_functions.building import without_forecast
from piste.numeric.work_functions.costs import costs_of
from piste.numeric.work_functions.graph import Graph
from piste.verify.checker.common import Budget
from piste.verify.checker.competitive import upper
from piste.verify.checker.competitive.reading import read_consistency
from piste.verify.checker.competitive.work import Ledger
from piste.verify.proofs.acceptance import require_valid
from piste.verify.proofs.competitive.goal import Goal
from piste.verify.proofs.competitive.solving import small_graph, solve

_ROUGH = 1e-2
"""Most robustnesses are further than this above the optimal ratio, so a rough policy keeps them."""


def certify(contest: Contest, goal: Goal) -> CompetitiveSolution:
    """For a contest with a forecast and a robustness."""
    robustness = contest.robustness or Fraction(0)
    graph = graph_for(contest, goal)
    robust = worst_case(contest, graph, replace(goal, eps=max(goal.eps, _ROUGH)))
    if robust.upper > robustness and robust.upper - robust.lower > goal.eps:
        robust = min(worst_case(contest, graph, goal), robust, key=lambda found: found.upper)
    return at_robustness(contest, graph, robust, goal)


def graph_for(contest: Contest, goal: Goal) -> Graph | None:
    """None if it is large. It is built before any search, so that a refusal comes at once."""
    if (graph := small_graph(_reduced(contest), goal)) is not None:
        obstacles.require_rise(graph)
    return graph


def longest_rise(contest: Contest, graph: Graph | None) -> int:
    """As `Graph.longest_rise`, for the result of `graph_for`."""
    if graph is not None:
        return graph.longest_rise
    move = costs_of(contest)[1].move
    steps = min(contest.problem.horizon, limits.GRAPH_NODES * len(contest.online.states))
    return int(steps) * int(move[move != math.inf].max())


def worst_case(contest: Contest, graph: Graph | None, goal: Goal) -> CompetitiveSolution:
    """The best that an algorithm can do with no forecast. The result is not yet checked.

    It renames as `graph` does, which is the result of `graph_for`.
    """
    blind = replace(_reduced(contest), forecast=None, robustness=None)
    if graph is not None and len(graph.symmetries) > 1:
        return solve(blind, without_forecast(graph, goal.overtime), goal)
    return solve(blind, small_graph(blind, goal, symmetric=False), goal)


def require_reachable(robustness: Fraction, robust: CompetitiveSolution) -> None:
    """`robust` is the result of `worst_case`."""
    if robustness >= robust.upper:
        return
    require_valid(robust.certificate)
    kind = "deterministic " if robust.deterministic else ""
    optimum = f"in {interval(robust.lower, robust.upper)}"
    if robust.ratio is not None:
        optimum = both(robust.ratio, 12)
    where = "is below" if robustness < robust.lower else "may be below"
    raise InputError(
        f"The robustness {short(robustness)} {where} the optimal {kind}worst-case ratio, which is "
        f"{optimum}."
    )


def at_robustness(
    contest: Contest, graph: Graph | None, robust: CompetitiveSolution, goal: Goal
) -> CompetitiveSolution:
    require_reachable(contest.robustness or Fraction(0), robust)
    result = solve(_reduced(contest), graph, goal, robust=robust.policy)
    if (forecast := _good_days(contest)) is not None:
        result = _with_idle_inputs(result, contest, forecast.letter)
    require_valid(result.certificate)
    return result


def own_robustness(result: CompetitiveSolution) -> Fraction:
    """The least that its policy keeps, which may be less than was asked for."""
    claim = read_consistency(Field(result.certificate))
    ledger = Ledger(claim.contest, Budget())
    nodes = upper.decide(claim, ledger, ledger.robustness, "robustness")
    arcs = [Arc(tail, 0, fmpq(0), fmpq(0)) for tail, node in enumerate(nodes) if node.may_end]
    for tail, node in enumerate(nodes):
        arcs += [Arc(tail, min(edge.branches), edge.cost, edge.rise) for edge in node.edges]
    return to_fraction(worst_cycle(len(nodes), arcs, fmpq(0)).ratio or 0)


def _good_days(contest: Contest) -> PredictedCount | None:
    """The forecast, if it is a count in ski rental."""
    forecast = contest.forecast
    is_rental = buy_cost_of(contest.problem) is not None
    return forecast if is_rental and isinstance(forecast, PredictedCount) else None


def _reduced(contest: Contest) -> Contest:
    """Where ski rental's good days are predicted, the bad ones are taken to change nothing.

    Without them the graph is a path. The checker judges the result on the whole problem.
    """
    if (forecast := _good_days(contest)) is None:
        return contest
    counted = contest.problem.inputs[forecast.letter]
    problem = contest.problem.on_inputs([counted], [forecast.letter], Problem)
    return replace(contest, problem=problem, forecast=replace(forecast, problem=problem, letter=0))


def _with_idle_inputs(
    found: CompetitiveSolution, contest: Contest, counted: int
) -> CompetitiveSolution:
    """The policy stays as it is on the other inputs, and the adversary never gives them."""
    problem = contest.problem
    nodes = []
    for number, node in enumerate(found.policy.nodes):
        idle = Edge(number, [(state, state, mass) for state, mass in node.targets.items()])
        edges = [
            edge if x == counted else idle
            for edge in node.edges
            for x in range(len(problem.inputs))
        ]
        nodes.append(replace(node, edges=edges))

    def letter(step: Move | Reaction) -> int | None:
        return None if step.letter is None else counted

    adversary: MarkovAdversary | AdaptiveAdversary
    if isinstance(found.adversary, MarkovAdversary):
        positions = [
            replace(at, moves=[replace(move, letter=letter(move)) for move in at.moves])
            for at in found.adversary.positions
        ]
        adversary = MarkovAdversary(problem, positions)
    else:
        reactions = [replace(at, letter=letter(at)) for at in found.adversary.positions]
        adversary = AdaptiveAdversary(problem, reactions)
    policy = replace(found.policy, problem=problem, nodes=nodes)
    return replace(found, contest=contest, policy=policy, adversary=adversary)
