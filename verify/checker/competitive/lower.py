"""The lower bound: against the adversary, every algorithm pays `lower` for each unit of rise."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from flint import fmpq

from piste.model.display import brief, scientific
from piste.model.errors import quote
from piste.model.general.adversaries import Move, Position, Reaction
from piste.model.general.automaton import ByState
from piste.model.general.objectives import COST_RATIO
from piste.model.general.problem import Problem
from piste.model.general.symmetry import before_renaming
from piste.verify.checker.common import Rejected, lower_fails
from piste.verify.checker.competitive.allowances import allowances
from piste.verify.checker.competitive.reading import CompetitiveClaim
from piste.verify.checker.competitive.work import Ledger, first_days

_NO_RISE = {
    "cost": "the adversary never makes the cost that the ratio divides by rise.",
    "profit": "the adversary never lets hindsight make a profit.",
    "regret": "the adversary never begins an input.",
}
_SHORTFALL = {
    "cost": "cost plus change in potential falls short",
    "profit": "profit less change in potential is too great",
}


def against_randomised(
    claim: CompetitiveClaim, positions: Sequence[Position], ledger: Ledger
) -> None:
    _require_inputs(ledger, [at.work for at in positions], [at.moves for at in positions])
    gain, rise = long_run(positions, ledger)
    if rise <= 0:
        raise Rejected(_NO_RISE[claim.contest.objective.name])
    objective = claim.contest.objective
    if objective == COST_RATIO and claim.lower <= 0:  # no ratio of costs is below 0
        return
    if gain < objective.ratio(claim.lower) * rise:
        rival, reached = "an algorithm may do so well that it", objective.value(gain / rise)
        raise lower_fails(rival, reached, claim.lower, objective.noun)


def long_run(positions: Sequence[Position], ledger: Ledger) -> tuple[fmpq, fmpq]:
    """Over the weighted moves: the least that any algorithm pays beyond the fixed parts of its
    allowance, and the rise."""
    if positions[0].slope[ledger.problem.origin] is None:
        raise Rejected("position 0 of the adversary has no slope for the start state.")
    weights = [move.weight for at in positions for move in at.moves]
    numbers = [value for at in positions for value in (*at.slope, *at.work)]
    size = len(ledger.problem.states)
    ledger.charge(len(weights) * size * (size + 4), numbers + weights)
    _require_stationary(positions)
    allowed = allowances(ledger, [at.work for at in positions], [at.moves for at in positions])
    gain, rise = fmpq(0), fmpq(0)
    for at, own in zip(positions, allowed, strict=True):
        gain += _least_gain(ledger.problem, at, positions)
        for move, allowance in zip(at.moves, own, strict=True):
            gain -= move.weight * allowance.fixed
            rise += move.weight * allowance.rise
    return gain, rise


def _require_stationary(positions: Sequence[Position]) -> None:
    balance = [fmpq(0)] * len(positions)
    for i, at in enumerate(positions):
        for move in at.moves:
            if move.weight < 0 or (move.letter is None and move.after != 0):
                raise Rejected(
                    f"position {i} has a negative weight, or stops and does not go to 0."
                )
            balance[i] -= move.weight
            balance[move.after] += move.weight
    for i, excess in enumerate(balance):
        if excess:
            raise Rejected(f"the weights into position {i} differ from those out of it.")


def _least_gain(problem: Problem, at: Position, positions: Sequence[Position]) -> fmpq:
    """From the state that suits the algorithm best: its cost, plus the change in slope."""
    gains = []
    ahead = [slope_ahead(move, positions[move.after].slope) for move in at.moves]
    for state, slope in enumerate(at.slope):
        if slope is not None:
            gain = fmpq(0)
            for move, next_slope in zip(at.moves, ahead, strict=True):
                gain += move.weight * (owed(problem, state, move.letter, next_slope) - slope)
            gains.append(gain)
    return min(gains, default=fmpq(0))


def slope_ahead(move: Move, slope: ByState) -> ByState:
    """The next position's slope, by the names in which the algorithm makes its move."""
    return slope if move.symmetry is None else before_renaming(slope, move.symmetry.states)


def owed(problem: Problem, state: int, letter: int | None, slope: ByState) -> fmpq:
    """The least cost of the algorithm's move, plus the slope where it arrives."""
    options = {problem.origin: fmpq(0)} if letter is None else problem.moves[state][letter]
    totals = [cost + value for to, cost in options.items() if (value := slope[to]) is not None]
    if not options or len(totals) < len(options):
        raise Rejected(
            f"from {quote(problem.states[state])}, the algorithm can reach a state for which the "
            "adversary has no slope, or none at all."
        )
    return min(totals)


def against_deterministic(
    claim: CompetitiveClaim, positions: Sequence[Reaction], ledger: Ledger
) -> None:
    functions = [at.work for at in positions]
    moves = [_as_moves(at) for at in positions]
    _require_inputs(ledger, functions, moves)
    if positions[0].state != ledger.problem.origin:
        raise Rejected("position 0 of the adversary is not in the start state.")
    costs = [_costs_of_replies(ledger.problem, at, i) for i, at in enumerate(positions)]
    allowed = allowances(ledger, functions, moves)
    ratio = claim.contest.objective.ratio(claim.lower)
    idle: dict[int, list[int]] = {i: [] for i in range(len(positions))}
    for i, at in enumerate(positions):
        potentials = [positions[move.after].potential for move in moves[i]]
        rises = [allowance.rise for allowance in allowed[i]]
        ledger.charge(4 * len(potentials), [ratio, at.potential, *potentials, *rises])
        for move, cost, allowance in zip(moves[i], costs[i], allowed[i], strict=True):
            change = positions[move.after].potential - at.potential
            slack = cost + change - ratio * allowance.rise - allowance.fixed
            if slack < 0:
                raise Rejected(
                    f"the lower bound {brief(claim.lower, 12)} fails from position {i} to "
                    f"{move.after}: {_SHORTFALL[ledger.problem.noun]} by {scientific(-slack)}."
                )
            if slack == 0 and allowance.rise == 0:
                idle[i].append(move.after)
    try:
        TopologicalSorter(idle).prepare()
    except CycleError as error:
        stuck = error.args[1][0]
        raise Rejected(f"an algorithm can circle at position {stuck} with nobody paying.") from None


def _as_moves(at: Reaction) -> list[Move]:
    """One for each of the algorithm's replies. The weights play no part."""
    places = [0] if at.letter is None else list(at.replies.values())
    weight = fmpq(1)
    return [Move(at.letter, place, weight, at.symmetry, at.came_true) for place in places]


def _costs_of_replies(problem: Problem, at: Reaction, number: int) -> list[fmpq]:
    if at.letter is None:
        return [fmpq(0)]
    options = problem.moves[at.state][at.letter]
    if not options or at.replies.keys() != options.keys():
        raise Rejected(f"position {number} does not answer exactly the algorithm's moves.")
    return [options[to] for to in at.replies]


def _require_inputs(
    ledger: Ledger, functions: Sequence[ByState], moves: Sequence[Sequence[Move]]
) -> None:
    """The adversary starts at the start, and ends an input only where the ratio applies."""
    contest = ledger.contest
    listed = [state for state, work in enumerate(functions[0]) if work is not None]
    if listed != [ledger.offline.origin]:
        raise Rejected("the work function at position 0 must be finite at the start state alone.")
    onward = [[move.after for move in own if move.letter is not None] for own in moves]
    for i, day in enumerate(first_days(onward, "position", contest.problem.horizon)):
        ledger.require_least_zero(functions[i], f"position {i}")
        stops = any(move.letter is None for move in moves[i])
        if stops and (contest.additive or not contest.may_end(day)):
            raise Rejected(f"the adversary may not end the input at position {i}.")
