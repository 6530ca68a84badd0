"""An adversary as library/Adversary.v reads it.

Against a deterministic algorithm, rises and ranks are added, and Coq checks them. It finds a Markov
chain's rises for itself.
"""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from flint import fmpq

from piste.model.general.adversaries import AdaptiveAdversary, Move, Position, Reaction
from piste.model.general.symmetry import before_renaming
from piste.verify.coq.strategies import Writer, first_visits

Rises = dict[int, list[fmpq]]
"""For each position, hindsight's rise on each of its moves."""


def write_adversary(writer: Writer) -> tuple[str, fmpq]:
    """Its positions, and the scale of their ranks."""
    evidence, adversary = writer.evidence, writer.claim.adversary
    positions = _positions(writer)
    visits = first_visits(
        lambda i, _: [m.after for m in positions[i].moves if m.letter is not None]
    )
    rises = {i: [fmpq(0)] * len(positions[i].moves) for i in visits}
    ranks, scale = dict[int, int](), fmpq(1)
    if isinstance(adversary, AdaptiveAdversary):
        rises = {i: [_rise(writer, positions, i, m) for m in positions[i].moves] for i in visits}
        ranks, scale = _ranks(_margins(writer, positions, adversary.positions, rises))
    terms = {}
    for i, (day, parent) in visits.items():
        writer.budget.spend()
        plies = (_ply(writer, *step) for step in zip(positions[i].moves, rises[i], strict=True))
        fields = (
            evidence.count(day),
            writer.by_state(positions[i].work),
            _slope(writer, positions[i]),
            evidence.index(parent),
            evidence.rational(fmpq(ranks.get(i, 0))),
            evidence.sequence("ply", plies),
        )
        terms[i] = evidence.shared("position", f"Build_position {' '.join(fields)}")
    return evidence.table("position", terms), scale


def _positions(writer: Writer) -> list[Position]:
    """Both kinds of adversary in one form."""
    adversary, contest = writer.claim.adversary, writer.contest
    if isinstance(adversary, AdaptiveAdversary):
        # The certificate allows the regret on day 1, and the library at the end.
        first, *others = adversary.positions
        regret = writer.claim.lower if contest.regret else fmpq(0)
        return [_as_position(first, regret), *(_as_position(at, fmpq(0)) for at in others)]
    opening, *later = adversary.positions
    if not contest.at_most:
        return [opening, *later]
    # An input with no days counts for nothing, and the library has none.
    moves = [move for move in opening.moves if move.letter is not None]
    return [Position(opening.work, opening.slope, moves), *later]


def _as_position(at: Reaction, shift: fmpq) -> Position:
    """It has a move for each reply, and its potential is the slope at its only state."""
    places = [0] if at.letter is None else at.replies.values()
    moves = [Move(at.letter, place, fmpq(0), at.symmetry) for place in places]
    return Position(at.work, (*[None] * at.state, at.potential + shift), moves)


def _slope(writer: Writer, at: Position) -> str:
    evidence = writer.evidence
    if writer.contest.deterministic:
        finite = {s: evidence.rational(h) for s, h in enumerate(at.slope) if h is not None}
        return f"(@keyed Q {evidence.pairs('Q', finite.items())})"
    return writer.by_state(at.slope)


def _ply(writer: Writer, move: Move, rise: fmpq) -> str:
    evidence = writer.evidence
    fields = (
        "Stop" if move.letter is None else f"(Ask {evidence.index(move.letter)})",
        evidence.index(move.after),
        writer.renaming(move.symmetry),
        evidence.rational(rise),
        evidence.rational(move.weight),
    )
    return f"(Build_ply {' '.join(fields)})"


def _rise(writer: Writer, positions: Sequence[Position], place: int, move: Move) -> fmpq:
    """Enough for hindsight to reach each state that the next position lists, if it can at all."""
    writer.budget.spend()
    if move.letter is None:
        return fmpq(0)
    after = positions[move.after].work
    if move.symmetry is not None:
        after = before_renaming(after, move.symmetry.offline)
    paid = writer.update(positions[place].work, move.letter)
    rises = [total - left for state, total in paid.items() if (left := after[state]) is not None]
    return max([fmpq(0), *rises])


Margins = dict[int, list[tuple[int, fmpq]]]
"""For each position, each next one with the surplus plus the gauge, as in library/Ranks.v."""


def _margins(
    writer: Writer, positions: Sequence[Position], reactions: Sequence[Reaction], rises: Rises
) -> Margins:
    contest, lower = writer.contest, writer.claim.lower
    objective = contest.plain_objective
    ratio = objective.ratio(lower) if lower else lower

    def potential(place: int) -> fmpq:
        return positions[place].slope[-1] or fmpq(0)

    margins: Margins = {}
    for i, own in rises.items():
        at, margins[i] = reactions[i], []
        stops = int(at.letter is None)
        costs = [fmpq(0)]
        if at.letter is not None:
            options = contest.online.moves[at.state][at.letter]
            costs = [options.get(to, fmpq(0)) for to in at.replies]
        for move, cost, rise in zip(positions[i].moves, costs, own, strict=True):
            gauge, fixed = objective.allowance(rise, 1 - stops, stops)
            surplus = cost + potential(move.after) - potential(i) - ratio * gauge - fixed
            margins[i].append((move.after, surplus + gauge))
    return margins


def _ranks(margins: Margins) -> tuple[dict[int, int], fmpq]:
    """A rank falls on each move with no margin. The scale makes up for its other changes."""
    idle = {i: [after for after, margin in own if margin == 0] for i, own in margins.items()}
    ranks: dict[int, int] = {}
    try:
        for i in TopologicalSorter(idle).static_order():
            ranks[i] = max((1 + ranks[after] for after in idle[i]), default=0)
    except CycleError:  # no ranks will do, and Coq will say so
        return {}, fmpq(1)
    needed = [
        ((1 + ranks[after] - ranks[i]) / margin).ceil()
        for i, own in margins.items()
        for after, margin in own
        if margin > 0
    ]
    return ranks, max([fmpq(1), *map(fmpq, needed)])
