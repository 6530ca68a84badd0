"""The policy's second guarantee: where the forecast comes true, cost ≤ upper × reference cost."""

from collections import deque
from collections.abc import Sequence

from flint import fmpq

from piste.model.display import brief, scientific
from piste.model.general.forecasts import Forecast
from piste.model.general.symmetry import renamed_inputs
from piste.verify.checker.common import Rejected
from piste.verify.checker.competitive.reading import CompetitiveClaim
from piste.verify.checker.competitive.upper import CheckedNode
from piste.verify.checker.competitive.work import Ledger


def decide(
    claim: CompetitiveClaim, forecast: Forecast, ledger: Ledger, nodes: Sequence[CheckedNode]
) -> None:
    """Find, for each place, the greatest excess of any input that leads there.

    A place is a node, a track, and the node's name for each of the forecast's inputs. It goes back
    in the queue whenever its excess rises, as in Bellman and Ford's method.
    """
    start = 0, forecast.start, claim.contest.identity.inputs
    excess, days = {start: fmpq(0)}, {start: 0}
    queue, queued = deque([start]), {start}
    while queue:
        place = queue.popleft()
        queued.remove(place)
        node, track, names = place
        if nodes[node].may_end and forecast.came_true(track) and excess[place] > 0:
            raise Rejected(
                f"the upper bound {brief(claim.upper, 12)} fails: on an input as forecast, which "
                f"ends at node {node}, the policy pays {scientific(excess[place])} too much."
            )
        if days[place] > len(excess):
            raise Rejected(f"the upper bound fails on a cycle of inputs before node {node}.")
        for edge in nodes[node].edges:
            letter = names.index(edge.letter)
            if (next_track := forecast.step(track, letter)) is None:
                continue
            ledger.charge(4, [claim.upper, excess[place], edge.cost])
            allowed = claim.upper * forecast.reference(track, letter, edge.rise)
            total = excess[place] + edge.cost - allowed
            (head,) = edge.branches  # this kind has no random edges
            after = head, next_track, renamed_inputs(names, edge.symmetry)
            if after not in excess or total > excess[after]:
                excess[after], days[after] = total, days[place] + 1
                if after not in queued:
                    queue.append(after)
                    queued.add(after)
