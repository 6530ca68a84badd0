"""The deterministic ratio: improve the algorithm until the adversary wins just below its ratio.

Each trial is a mean-payoff game. Lowering the ratio to that of the algorithm which won is
Dinkelbach's method (1967), and bisection in between bounds the number of trials.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq

from piste.model import progress
from piste.model.errors import InputError, ProofError
from piste.model.general.cycles import Arc, worst_cycle
from piste.model.general.symmetry import Symmetry
from piste.model.numbers import to_flint, to_fraction
from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, Indices, matches
from piste.numeric.competitive.mean_payoff import RETREAT, MeanPayoffGame
from piste.numeric.competitive.memory import Memory, memory_of
from piste.numeric.work_functions import obstacles, paths
from piste.numeric.work_functions.costs import ExactArray
from piste.numeric.work_functions.functions import NOWHERE, real_inputs
from piste.numeric.work_functions.graph import Graph

_SIMPLE = 1000
"""The largest denominator of a midpoint, which keeps its game within floats."""

_FINENESS = 16
"""A rough midpoint is a simple fraction within one part in this many of the interval."""

_SOME_POSITIONS, _FEW_TRIALS = 1000, 7
"""With more positions, it pays to begin with that many rough trials. An exact one needs long
numbers, and a search for the algorithm's worst cycle."""

_MANY_POSITIONS, _MANY_LEVELS, _MANY_TRIALS = 5000, 100, 12
"""With more positions or levels than these, it pays to make that many."""

_POLISH_STEPS = 2e7
"""About two seconds. On a long chain of nodes, one exact trial can take a minute."""

_FEW_POSITIONS = 200
"""An adversary with fewer is checked sooner than a smaller one is found."""

_SHARES = 1 / 16, 1 / 4, 1 / 2
"""Of the nodes, on which a smaller adversary is sought. They add up to less than the whole."""

_UNLIKELY = 1e-4
"""A reply with a smaller chance is left out of a play."""

_FAR_FUTURE = 10**6
"""Of hindsight's usual rises. A greater value is cut off, so that it fits a float."""


class InfiniteRatioError(InputError):
    """An adversary makes every deterministic algorithm pay without end while hindsight does not."""


@dataclass(frozen=True)
class PurePolicy:
    """Tosses no coins: each memory state has one state."""

    memory: Memory
    states: list[int]  # [memory state]


@dataclass(frozen=True)
class PureAdversary:
    """Makes its `choice` [node, state], and gains on `ratio` but for the change in `potential`."""

    ratio: Fraction
    choice: Indices
    potential: ExactArray
    denominator: int
    """Of the potential."""

    def positions(self, graph: Graph) -> tuple[Indices, Indices]:
        """The node and the state of each that it can reach, nearest first."""
        reached = paths.explored(
            (0, graph.costs.origin), lambda at: self.replies(graph, at).values()
        )
        nodes, states = np.array(list(reached)).T
        return nodes, states

    def visits(self, graph: Graph, future: Floats, temperature: float, days: int) -> Floats:
        """[node, state]: in that many days against an algorithm that picks by a softmin.

        It reckons with a move's cost, and with the `future` [node, state] where it arrives.
        """
        nodes, states = np.nonzero(self.choice >= 0)
        letters = self.choice[nodes, states]
        heads = graph.following[nodes, letters]
        totals = graph.floats(graph.costs.move)[letters, states]
        totals += graph.at_tail(future[heads], nodes, letters)
        liking = np.exp((totals.min(axis=1, keepdims=True) - totals) / temperature)
        chances = graph.at_head(liking / liking.sum(axis=1, keepdims=True), nodes, letters)
        step, to = np.nonzero(chances > _UNLIKELY)
        tails = np.ravel_multi_index((nodes[step], states[step]), future.shape)
        arrivals, chance = np.ravel_multi_index((heads[step], to), future.shape), chances[step, to]
        today: Floats = np.eye(1, future.size, graph.costs.origin)[0]
        total = today
        for _ in range(days):
            today = np.bincount(arrivals, today[tails] * chance, future.size).astype(float)
            total = total + today
        return total.reshape(future.shape)

    def replies(self, graph: Graph, position: paths.Pair) -> dict[int, paths.Pair]:
        """Where each of the algorithm's moves leads."""
        node, state = position
        if (letter := int(self.choice[position])) < 0:
            return {}
        head = int(graph.following[node, letter])
        new_names = graph.symmetries[graph.renaming[node, letter]].states
        return {to: (head, new_names[to]) for to in graph.contest.online.moves[state][letter]}


class DeterministicSearch:
    """The adversary has won a game at `lower`, and the algorithm one at `upper` or above."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.lower = Fraction(graph.least_ratio)
        self.upper: Fraction | float = math.inf
        self._longest_rise = int(graph.possible.sum()) * int(graph.rise.max())  # of a cycle
        self._won: MeanPayoffGame | None = None
        self._lost: MeanPayoffGame | None = None
        self._is_lazy = False

    def bisect(
        self, least: Fraction | float, most: Fraction | float, trials: int, budget: WorkBudget
    ) -> None:
        """A rough and quick search between two guesses."""
        low, high = Fraction(least), Fraction(most)
        for _ in range(trials):
            middle = ((low + high) / 2).limit_denominator(math.ceil(_FINENESS / (high - low)))
            low, high = (middle, high) if self._adversary_wins(middle, budget) else (low, middle)

    def run(self, budget: WorkBudget, overtime: WorkBudget, gap: float = 0) -> None:
        """Until the bounds meet or the budget ends. `overtime` is for a first algorithm.

        If rough trials come within the `gap`, the search for equality gets only a little time.
        """
        graph = self.graph
        self._lost = self._lost or require_finite(graph, overtime)
        self.upper = upper = ratio_of(graph, self.policy(), overtime, self.lower)
        with budget.until_it_ends():
            if (trials := _rough_trials(graph)) and self.lower < upper:
                self.bisect(self.lower, upper, trials, budget)
                self.upper = upper = ratio_of(graph, self.policy(), budget, self.lower)
            is_near = upper - self.lower <= graph.contest.objective.ratio_gap(
                gap, float(self.lower)
            )
            self._make_exact(upper, budget.part(_POLISH_STEPS) if is_near else budget)

    def _make_exact(self, upper: Fraction, budget: WorkBudget) -> None:
        while self.lower < upper:
            self.graph.contest.report(to_flint(self.lower), to_flint(upper))
            # No cycle has a ratio between this and `upper`, so a win here is a win at `upper`.
            step = Fraction(1, upper.denominator * self._cycle_denominator)
            if self._adversary_wins(upper - step, budget):
                self.lower = upper
                break
            self.upper = upper = ratio_of(self.graph, self.policy(), budget, self.lower)
            middle = ((self.lower + upper) / 2).limit_denominator(_SIMPLE)
            if self.lower < middle < upper and not self._adversary_wins(middle, budget):
                self.upper = upper = ratio_of(self.graph, self.policy(), budget, self.lower)
        final = MeanPayoffGame(self.graph, upper, budget)
        final.adversary_wins()
        self._lost, self._is_lazy = final, True
        self._shrink_the_adversary(budget)

    @property
    def has_won(self) -> bool:
        """Whether the adversary has."""
        return self._won is not None

    def future(self) -> Floats | None:
        """[node, state]: what the adversary could still gain in the last game that it lost.

        A state that cannot come at a node gets the node's greatest value.
        """
        if (game := self._lost) is None:
            return None
        highest = math.ceil(_FAR_FUTURE * self.graph.scale) * game.denominator
        values = self.graph.floats(
            np.minimum(game.value, min(highest, game.endless)) / game.denominator
        )
        return np.where(self.graph.possible, values, values.max(axis=1, keepdims=True))

    def policy(self) -> PurePolicy:
        """The last one that won."""
        assert self._lost is not None
        return _policy(self._lost, self._is_lazy)

    def adversary(self, budget: WorkBudget) -> PureAdversary:
        """The last one that won, or else one that only makes the optimum rise."""
        won = self._won
        if won is None:
            just_below = self.lower - Fraction(1, self._cycle_denominator)
            won = MeanPayoffGame(self.graph, just_below, budget)
            won.adversary_wins()
        choice = np.where(won.won, won.choice, RETREAT)
        game = MeanPayoffGame(self.graph, self.lower, budget)
        return PureAdversary(self.lower, choice, game.potential(choice), game.denominator)

    @property
    def _cycle_denominator(self) -> int:
        """More than the denominator of any cycle's ratio."""
        return self._longest_rise * self.graph.fixed_factor.denominator + 1

    def _adversary_wins(self, ratio: Fraction, budget: WorkBudget) -> bool:
        game = MeanPayoffGame(self.graph, ratio, budget)
        if self._lost is not None:
            game.start_from(self._lost.choice)
        if game.adversary_wins():
            self.lower, self._won = ratio, game
            return True
        self.upper, self._lost = ratio, game
        return False

    def _shrink_the_adversary(self, budget: WorkBudget) -> None:
        """One that wins near the start has fewer positions, to be read and to be checked."""
        graph = self.graph
        if self._won is None or not graph.contest.endless or graph.possible.sum() < _FEW_POSITIONS:
            return
        for share in _SHARES:
            game = MeanPayoffGame(graph, self._won.ratio, budget, math.ceil(share * len(graph)))
            if game.adversary_wins():
                self._won = game
                return


def _rough_trials(graph: Graph) -> int:
    positions = graph.possible.sum()
    if positions > _MANY_POSITIONS or len(graph.levels) > _MANY_LEVELS:
        return _MANY_TRIALS
    return _FEW_TRIALS if positions > _SOME_POSITIONS else 0


def require_finite(graph: Graph, budget: WorkBudget) -> MeanPayoffGame:
    """A game that the algorithm has won, at a ratio that is enough if any is."""
    move = graph.costs.move
    # No cycle that repeats no position costs more.
    highest_cost = int(graph.possible.sum()) * int(move[move != math.inf].max())
    game = MeanPayoffGame(graph, Fraction(highest_cost + 1), budget)
    if game.adversary_wins():
        raise InfiniteRatioError(_infinite(graph, game.choice))
    return game


def solve(
    graph: Graph, budget: WorkBudget, overtime: WorkBudget, gap: float = 0
) -> tuple[PurePolicy, PureAdversary]:
    """`overtime` is for the steps without which there would be no bounds at all."""
    search = DeterministicSearch(graph)
    search.run(budget, overtime, gap)
    return search.policy(), search.adversary(overtime)


def stand_in(graph: Graph, budget: WorkBudget) -> PurePolicy:
    """The best deterministic policy, for when no program gives a randomised one."""
    search = DeterministicSearch(graph)
    try:
        with progress.silenced():  # its bounds are not those of the randomised ratio
            search.run(budget, budget)
    except InfiniteRatioError as error:
        raise InputError(
            f"No randomised policy with a finite ratio was found, and there may be none. {error}"
        ) from None
    return search.policy()


def _policy(game: MeanPayoffGame, lazy: bool) -> PurePolicy:
    graph = game.graph
    replies = game.replies(lazy)
    arrivals = np.take_along_axis(graph.new_names[graph.renaming], replies, axis=2)

    def onward(pair: paths.Pair) -> Iterator[paths.Pair]:
        node, state = pair
        steps = zip(graph.following[node].tolist(), arrivals[node, :, state].tolist(), strict=True)
        return (step for step in steps if step[0] != NOWHERE)

    return PurePolicy(*memory_of(graph, paths.explored((0, graph.costs.origin), onward)))


def ratio_of(
    graph: Graph, policy: PurePolicy, budget: WorkBudget, least: Fraction = Fraction(0)
) -> Fraction:
    """That of its worst cycle. A known lower bound, `least`, shortens the search."""
    memory, state = policy.memory, np.array(policy.states)
    tails, letters, heads = memory.edges
    target = graph.old_names[graph.renaming[memory.node[tails], letters], state[heads]]
    cost = graph.costs.move[letters, state[tails], target]
    if not graph.contest.additive:
        ends, stop = matches(memory.node, graph.stops[0])
        tails, heads = np.append(tails, ends), np.append(heads, np.zeros_like(ends))
        letters = np.append(letters, graph.stops[1][stop])
        cost = np.append(cost, np.zeros(len(ends), cost.dtype))
    step = memory.node[tails], letters
    # Whole numbers, which are the quickest rationals.
    per_cost, per_fixed = graph.fixed_factor.denominator, graph.fixed_factor.numerator
    columns = (part.tolist() for part in (tails, heads, cost, graph.fixed[step], graph.rise[step]))
    arcs = [
        Arc(tail, head, fmpq(per_cost * int(paid) - per_fixed * int(fixed)), fmpq(int(rise)))
        for tail, head, paid, fixed, rise in zip(*columns, strict=True)
    ]
    ratio = worst_cycle(len(state), arcs, to_flint(least * per_cost), budget).ratio
    if ratio is None:
        raise ProofError("The deterministic policy has no finite ratio.")
    return to_fraction(ratio) / per_cost


def _infinite(graph: Graph, choice: Indices) -> str:
    """The adversary's play against the algorithm that always makes the cheapest move."""
    if graph.contest.forecast is not None:  # some policy keeps the robustness
        return obstacles.infinite_consistency(graph)
    problem = graph.contest.online
    node, state, frame = 0, graph.costs.origin, graph.contest.identity
    day_seen: dict[object, int] = {}
    steps: list[tuple[int, Symmetry]] = []
    while (node, state, frame) not in day_seen and choice[node, state] >= 0:
        letter = int(choice[node, state])
        day_seen[node, state, frame] = len(steps)
        symmetry = graph.symmetries[graph.renaming[node, letter]]
        steps.append((letter, symmetry))
        state = symmetry.states[int(graph.costs.move[letter, state].argmin())]
        node, frame = int(graph.following[node, letter]), frame.then(symmetry)
    inputs = real_inputs(graph.contest.identity, steps)
    start = day_seen.get((node, state, frame), 0)
    return (
        "The deterministic ratio is infinite: an adversary can make any such algorithm pay while "
        "hindsight does not; against the greedy one, "
        f"{obstacles.after_inputs(problem, inputs[:start])}, it "
        f"repeats {obstacles.spell(problem, inputs[start:])}."
    )
