"""The search for a randomised ratio: raise the adversary and lower the policy, until they meet.

It starts with the two linear programs, for a policy that remembers only its node. That closes most
problems. For the rest, each round of heuristic search value iteration (Smith and Simmons, 2004)
finds better points and slopes.

At first a reply may arrive at a mixture of points, which closes the gap soonest. Then it must
arrive at a single point. Such replies make a memory, on which the programs are solved again, since
only a program's vertex gives an exact ratio.
"""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from piste.model import limits, progress
from piste.model.general.objectives import COST_RATIO, Objective
from piste.model.work import WorkBudget
from piste.numeric.competitive import slopes
from piste.numeric.competitive.deterministic import stand_in
from piste.numeric.competitive.memory import Memory, plain_memory
from piste.numeric.competitive.settings import DEFAULTS, Settings
from piste.numeric.competitive.strategies import EQUAL, UNKNOWN, KnownBounds, Strategies
from piste.numeric.lp import NOISE, steps_of_a_solve
from piste.numeric.work_functions.graph import Graph

if TYPE_CHECKING:
    from piste.numeric.competitive.value_iteration.refining import ValueFunctions

_ROUND_STEPS, _PROGRAM_STEPS = 3e5, 10
"""A round takes about that many steps, and this many for each pair of states in a tiny program."""

_PROGRAMS_FOR_AN_EDGE = 4
"""In one round: its replies in each iteration, the optimistic one, and the backup."""

_ENTRIES_FOR_A_FLOW = 4
"""In the policy's program."""


@dataclass(frozen=True)
class Task:
    """`gap` is on the objective's value. With `may_draw`, the policy may draw its next point."""

    gap: float
    budget: WorkBudget
    may_draw: bool
    settings: Settings = DEFAULTS
    objective: Objective = COST_RATIO
    lower: float = 0
    """A lower bound on the ratio."""

    @property
    def eps(self) -> float:
        """The gap on the ratio."""
        return self.objective.ratio_gap(self.gap, self.lower)

    def may_mix(self, graph: Graph) -> bool:
        """Whether the method of mean_work/ applies."""
        states = max(len(graph.costs.lag), len(graph.offline.lag))
        return self.may_draw and states <= self.settings.mixing_states


@dataclass
class State:
    """What a search carries from round to round."""

    best: Strategies
    polish_until: float
    """The budget's steps up to which the search aims for equality."""
    values: "ValueFunctions | None" = None
    gaps: list[float] = field(default_factory=list)
    """After each round since the replies last changed between mixtures and single points."""
    stalls: int = 0
    """How often those have stalled. The search gives up the second time."""
    share: float = 1.0
    """Of the gap, as the tolerance of a round."""
    credit: float = 0.0
    """Steps that the linear programs may still spend."""
    round_seconds: float = 0.0


def search(
    graph: Graph,
    gap: float,
    budget: WorkBudget,
    feasible: Memory | None = None,
    may_draw: bool = False,
    known: KnownBounds = UNKNOWN,
    settings: Settings = DEFAULTS,
) -> Strategies:
    """The best strategies by the time that the `gap` is met, the search stalls, or the budget ends.

    `feasible` is a memory that admits a policy. A mixed policy is returned only with `may_draw`,
    and only if the other is not good enough.
    """
    task = Task(gap, budget, may_draw, settings, graph.contest.objective)
    best = Strategies.first(graph, known)
    state = State(best, polish_until=budget.spent + settings.polish_steps)
    with budget.until_it_ends():
        _first_programs(state, task, feasible)
    with budget.until_it_ends():
        while can_iterate(graph):
            task = replace(task, lower=best.lower)
            if is_finished(state, task):
                break
            next_round(state, task)
    if best.gap <= max(task.eps, best.mixed_gap):
        best.mixed = None
        with budget.until_it_ends():
            if best.gap <= EQUAL:
                simplify_slopes(best, task)
            best.cheapest = best.policy and best.policy.cheapest(budget)
    return best


def can_iterate(graph: Graph, edges: int | None = None) -> bool:
    """Whether the tiny programs for that many edges fit in memory. A first round has the fewest."""
    edges = int(graph.possible[graph.edges[0]].sum()) if edges is None else edges
    return edges * (2 * len(graph.at_start)) ** 2 <= limits.ITERATION_ENTRIES


def is_finished(state: State, task: Task) -> bool:
    best, budget = state.best, task.budget
    for_the_proof = task.settings.proof_rounds * state.round_seconds if best.mixed else 0
    if best.gap <= EQUAL or state.stalls >= 2 or budget.seconds_left < for_the_proof:
        return True
    may_end = task.settings.only_polish or min(best.gap, best.mixed_gap) <= task.eps
    return may_end and budget.spent > state.polish_until


def _first_programs(state: State, task: Task, feasible: Memory | None) -> None:
    """The policy remembers only its node, and at first keeps to the states that hindsight needs.

    If that admits none, it takes the memory `feasible`, or that of the best deterministic policy.
    """
    best, graph, settings = state.best, state.best.graph, task.settings
    edges = int(graph.possible[graph.edges[0]].sum())
    rounds = len(graph.levels) * _steps_of_a_round(graph, _PROGRAMS_FOR_AN_EDGE * edges)
    budget = task.budget
    if can_iterate(graph):
        budget = budget.part(settings.polish_steps + settings.first_share * rounds)

    def solve(memory: Memory) -> None:
        if (policy := best.try_memory(memory, budget)) is None or best.gap <= EQUAL:
            return
        dual = slopes.from_the_dual(graph, policy)
        if len(graph) > settings.many_nodes and not graph.contest.endless:
            best.try_slopes([dual], budget)
        if best.gap > EQUAL:
            more = [best.chain.used, slopes.on_every_day(graph, dual)]
            best.try_slopes(more, budget, everywhere=True)

    progress.report("Solving for a first policy")
    best.try_slopes([], budget, everywhere=True)
    plain = plain_memory(graph)
    solve(plain)
    if plain.widened(graph).flows > plain.flows and not is_finished(state, task):
        solve(plain.widened(graph))
    if best.policy is None:
        memory = feasible or stand_in(graph, budget).memory
        solve(memory.with_own_start(graph).widened(graph))


def next_round(state: State, task: Task) -> None:
    """Solve both sides, find where the gap comes from, and add points and slopes there."""
    best, budget, settings = state.best, task.budget, task.settings
    seconds = budget.seconds_left
    if state.values is None:
        from piste.numeric.competitive.value_iteration.refining import ValueFunctions

        state.values = ValueFunctions(best, settings)
    values, upper = state.values, state.values.upper
    programs = _PROGRAMS_FOR_AN_EDGE * len(upper.edges) if upper.draws else upper.pairs
    steps = _steps_of_a_round(best.graph, programs)
    budget.spend(steps)

    was_open = best.mixed_gap > task.eps
    values.solve(best, task.may_draw, budget)
    if was_open and best.mixed_gap <= task.eps:
        is_near = best.mixed_gap < settings.converged and not best.graph.contest.endless
        factor = settings.near_polish if is_near else 1
        state.polish_until = budget.spent + factor * settings.polish_steps
    gap = values.gap(best.lower)
    if not upper.draws:
        state.credit += settings.program_share * steps
        _programs(state, task, values, is_due=gap < settings.converged)
    best.graph.contest.report(best.lower, best.upper)
    if is_finished(state, task):
        return

    is_brisk = not state.gaps or gap < settings.brisk * state.gaps[-1]
    share = state.share * settings.factor if is_brisk else state.share / settings.factor
    state.share = min(max(share, settings.finest), 1)
    state.gaps.append(gap)
    least = max(task.eps if upper.draws else 0, NOISE)
    new_points = values.refine(min(max(gap, least), 1), state.share, is_brisk, budget)
    _choose_the_replies(state, task, values)
    upper.renew(new_points, settings.patience, budget)
    if not can_iterate(best.graph, len(upper.edges)):
        state.stalls = 2
    state.round_seconds = seconds - budget.seconds_left


def _steps_of_a_round(graph: Graph, programs: int) -> float:
    return _ROUND_STEPS + _PROGRAM_STEPS * programs * len(graph.at_start) ** 2


def _choose_the_replies(state: State, task: Task, values: "ValueFunctions") -> None:
    """Mixtures give way to single points once they have done their part. A stall swaps the two."""
    upper, settings = values.upper, task.settings
    idle = _idle_rounds(state.best.graph, settings)
    recent = state.gaps[-1 - idle :]
    has_stalled = len(recent) > idle and recent[-1] >= settings.progress * recent[0]
    is_closed = state.best.mixed_gap <= task.eps
    most = settings.polish_pairs if is_closed else settings.most_pairs
    if upper.draws:
        is_done = is_closed or (recent[-1] < settings.converged and not state.stalls)
    else:
        is_done = has_stalled = has_stalled or upper.pairs > most
    if not (is_done or has_stalled):
        return
    state.stalls += has_stalled
    state.gaps, state.share = [], 1.0
    if upper.draws and upper.pairs > most:  # single points are out of reach
        state.stalls += 1 + is_closed
    else:
        upper.draws = not upper.draws


def _idle_rounds(graph: Graph, settings: Settings) -> int:
    """A round may look only one day further, so a gain can take a whole horizon to show."""
    if graph.contest.endless:
        return settings.idle_rounds
    return max(settings.idle_rounds, len(graph.levels))


def _programs(state: State, task: Task, values: "ValueFunctions", is_due: bool) -> None:
    """Both programs, on the memory of the present replies, if there is credit for them."""
    best, graph, budget = state.best, state.best.graph, task.budget
    memory = values.upper.memory()
    if not is_due and state.credit < steps_of_a_solve(_ENTRIES_FOR_A_FLOW * memory.flows):
        return
    spent = budget.spent
    if (policy := best.try_memory(memory, budget)) is not None and best.gap > EQUAL:
        used = best.chain.used
        steeper = slopes.steeper(graph, used, task.settings.steepest)
        best.try_slopes([used, slopes.from_the_dual(graph, policy), *steeper], budget)
    state.credit -= budget.spent - spent


def simplify_slopes(best: Strategies, task: Task) -> None:
    """Once the ratios meet, look for as good a chain whose slopes are simple fractions.

    A backup leaves arbitrary digits in a slope, and rounding those would part the bounds.
    """
    used = best.chain.used
    if slopes.are_simple(best.graph, used):
        return
    for parts in task.settings.grids:
        if best.try_slopes([slopes.snapped(best.graph, used, parts)], task.budget):
            return
