"""The two worst-case kinds, as certificates of a competitive ratio at a finite horizon.

Each has a policy whose expected cost is known at every node, so a node's potential is the ratio
times hindsight's cost, less that. Each has a distribution on inputs, which becomes a chain of
positions whose slopes come from backward induction.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, product
from operator import mul

from flint import fmpq

from piste.model.general.adversaries import MarkovAdversary, Move, Position
from piste.model.general.automaton import Automaton, ByState, Edge, Node
from piste.model.general.contest import Contest
from piste.model.general.policies import History
from piste.model.general.problem import Problem, amounts_in, rent_or_buy
from piste.model.numbers import to_flint
from piste.verify.checker.common import ClaimedBounds
from piste.verify.checker.competitive.reading import CompetitiveClaim
from piste.verify.checker.general.reading import ProblemWorstCase
from piste.verify.checker.ski.reading import FactorChain, WorstCase

_ZERO, _ONE = fmpq(0), fmpq(1)
_RENTING, _OWNING = 0, 1
_BAD, _GOOD = 0, 1

Stage = tuple[int, ByState, list[Move]]
"""A position that lacks its slope: its day, work function and moves. They lead to later stages."""


def _claim(
    bounds: ClaimedBounds, problem: Problem, nodes: Sequence[Node], stages: Sequence[Stage]
) -> CompetitiveClaim:
    states = range(len(problem.states))
    no_lag = [tuple(_ZERO if state == target else None for target in states) for state in states]
    return CompetitiveClaim(
        bounds.subject,
        bounds.lower,
        bounds.upper,
        Contest(problem),
        _ZERO,
        [],
        Automaton(problem, nodes, no_lag),
        MarkovAdversary(problem, _with_slopes(problem, stages)),
    )


def _with_slopes(problem: Problem, stages: Sequence[Stage]) -> list[Position]:
    """A slope is the least mean cost from that state to the end of the input."""
    states, slopes = range(len(problem.states)), dict[int, ByState]()
    reachable = [*problem.reachable, states]

    def least(state: int, move: Move) -> fmpq:
        if move.letter is None:  # the input ends here
            return _ZERO
        options = problem.moves[state][move.letter].items()
        return min(cost + (slopes[move.after][to] or _ZERO) for to, cost in options)

    for i, (day, _, moves) in reversed(list(enumerate(stages))):
        weight = sum((move.weight for move in moves), _ZERO) or _ONE
        slopes[i] = tuple(
            sum((move.weight * least(state, move) for move in moves), _ZERO) / weight
            if state in reachable[day]
            else None
            for state in states
        )
    return [Position(work, slopes[i], moves) for i, (_, work, moves) in enumerate(stages)]


def _normalised(work: ByState) -> ByState:
    least = min(value for value in work if value is not None)
    return tuple(None if value is None else value - least for value in work)


def _start(problem: Problem) -> ByState:
    return tuple(_ZERO if s == problem.origin else None for s in range(len(problem.states)))


def from_ski_rental(claim: WorstCase) -> CompetitiveClaim:
    """Its policy has a node for each count of good days, and so is one for at most T days."""
    problem = rent_or_buy(claim.instance.horizon, claim.instance.buy_cost)
    buy_cost = to_flint(claim.instance.buy_cost)
    nodes = _ski_nodes(problem.days, buy_cost, claim.upper, _weights(claim.policy))
    return _claim(claim, problem, nodes, _ski_stages(problem, buy_cost, _weights(claim.adversary)))


def _weights(chain: FactorChain) -> dict[int, fmpq]:
    weights = list(accumulate((factor for _, factor in chain), mul))
    total = sum(weights, _ZERO) or _ONE
    return {index: weight / total for (index, _), weight in zip(chain, weights, strict=True)}


def _ski_nodes(horizon: int, buy_cost: fmpq, ratio: fmpq, plans: Mapping[int, fmpq]) -> list[Node]:
    nodes, waiting, paid = [], _ONE, _ZERO
    for goods in range(horizon + 1):
        buying = plans.get(goods + 1, _ZERO)
        targets = {s: mass for s, mass in ((_RENTING, waiting), (_OWNING, 1 - waiting)) if mass}
        on_a_bad_day = [(state, state, mass) for state, mass in targets.items()]
        on_a_good_day = [
            (_RENTING, _RENTING, waiting - buying),
            (_RENTING, _OWNING, buying),
            (_OWNING, _OWNING, 1 - waiting),
        ]
        edges = [Edge(goods, on_a_bad_day), Edge(goods + 1, on_a_good_day)]
        work = _normalised((fmpq(goods), buy_cost))
        potential = ratio * min(fmpq(goods), buy_cost) - paid
        nodes.append(Node(work, potential, targets, edges if goods < horizon else []))
        waiting -= buying
        paid += buying * buy_cost + waiting
    return nodes


def _ski_stages(problem: Problem, buy_cost: fmpq, inputs: Mapping[int, fmpq]) -> list[Stage]:
    """Each day has three stages: all days were good, or they have turned bad, with hindsight in
    either of its states. Those that no input reaches are left out later."""
    masses = {goods: weight / min(fmpq(goods), buy_cost) for goods, weight in inputs.items()}
    still_good, turned = sum(masses.values(), _ZERO), [_ZERO, _ZERO]
    stages: list[Stage] = []
    for day in range(problem.days + 1):
        tomorrow, best = 3 * (day + 1), _RENTING if day < buy_cost else _OWNING
        ending = masses.get(day, _ZERO)
        moves = [
            [Move(_GOOD, tomorrow, still_good - ending), Move(_BAD, tomorrow + 1 + best, ending)],
            [Move(_BAD, tomorrow + 1 + _RENTING, turned[_RENTING])],
            [Move(_BAD, tomorrow + 1 + _OWNING, turned[_OWNING])],
        ]
        if day == problem.days:
            moves = [[Move(None, 0, weight)] for weight in (still_good, *turned)]
        all_good = _normalised((fmpq(day), buy_cost)) if day else _start(problem)
        for work, own in zip((all_good, (_ZERO, None), (None, _ZERO)), moves, strict=True):
            stages.append((day, work, [move for move in own if move.weight]))
        still_good -= ending
        turned[best] += ending
    return stages


def from_histories(claim: ProblemWorstCase) -> CompetitiveClaim:
    """Both strategies have an entry for each history."""
    problem, letters = claim.problem, range(len(claim.problem.inputs))
    histories = [h for days in range(problem.days + 1) for h in product(letters, repeat=days)]
    numbers = {history: i for i, history in enumerate(histories)}
    work = {histories[0]: _start(problem)}
    for history in histories[1:]:
        work[history] = _after(problem, work[history[:-1]], history[-1])
    optimum = {h: min(value for value in work[h] if value is not None) for h in histories}

    masses = _history_masses(claim, optimum)
    stages: list[Stage] = []
    for history in histories:
        moves = [Move(None, 0, masses[history])]
        if len(history) < problem.days:
            longer = [(*history, letter) for letter in letters]
            moves = [Move(h[-1], numbers[h], masses[h]) for h in longer if masses[h]]
        stages.append((len(history), _normalised(work[history]), moves))

    nodes, paid = [], {histories[0]: _ZERO}
    targets = {histories[0]: {problem.origin: _ONE}}
    for history in histories:
        edges = []
        for letter in letters if len(history) < problem.days else ():
            after = (*history, letter)
            flows = [
                (state, to, mass * chance)
                for state, mass in targets[history].items()
                for to, chance in claim.rules.get((after, state), {}).items()
            ]
            targets[after], paid[after] = defaultdict(fmpq), paid[history]
            for state, to, mass in flows:
                targets[after][to] += mass
                paid[after] += mass * problem.moves[state][letter].get(to, _ZERO)
            edges.append(Edge(numbers[after], flows))
        potential = claim.upper * optimum[history] - paid[history]
        nodes.append(Node(_normalised(work[history]), potential, targets[history], edges))
    return _claim(claim, problem, nodes, stages)


def _after(problem: Problem, work: ByState, letter: int) -> ByState:
    totals = defaultdict(list)
    for paid, row in zip(work, problem.moves, strict=True):
        for to, cost in row[letter].items():
            if paid is not None:
                totals[to].append(paid + cost)
    return tuple(min(totals[state], default=None) for state in range(len(work)))


def _history_masses(
    claim: ProblemWorstCase, optimum: Mapping[History, fmpq]
) -> dict[History, fmpq]:
    """An input's mass is its weight over hindsight's cost. A history has that of its inputs.

    An input that is free for hindsight gets so much that to pay on it is to lose the lower bound.
    """
    problem = claim.problem
    cheapest = min((cost for cost in amounts_in(problem.moves) if cost), default=_ONE)
    free = [h for h, cost in optimum.items() if len(h) == problem.days and cost == 0]
    inputs = [(history, abs(claim.lower) / cheapest) for history in free]
    inputs += [(h, weight / optimum[h]) for h, weight in claim.inputs if optimum[h]]
    masses: dict[History, fmpq] = defaultdict(fmpq)
    for history, mass in inputs:
        for days in range(len(history) + 1):
            masses[history[:days]] += mass
    return masses
