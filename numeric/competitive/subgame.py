"""Both strategies of a subgame, in floats. One is solved on most days, so speed comes first."""

import numpy as np

from piste.model.work import WorkBudget
from piste.numeric.competitive import slopes
from piste.numeric.competitive.memory import Memory, plain_memory
from piste.numeric.competitive.search import search
from piste.numeric.competitive.settings import Settings
from piste.numeric.competitive.strategies import KnownBounds, Strategies
from piste.numeric.work_functions.graph import Graph

_SETTINGS = Settings(polish_steps=0, grids=(), first_share=1)
"""No work goes into exact ratios."""

_FEW_FLOWS = 20_000
"""A larger program takes many seconds, and the usual search has smaller ones to try first."""

_GROWTH = 2
"""The first program remembers the last edge only if that makes it at most this much larger."""


def solve(subgame: Graph, gap: float, upper: float, budget: WorkBudget) -> Strategies:
    """It ends once its adversary is within the `gap` of its policy, or of the ratio `upper`.

    One program for each side is usually enough. Otherwise the usual search takes over.
    """
    room = subgame.contest.objective.ratio_gap(gap, upper)
    known = KnownBounds(upper=upper - room)
    wide = plain_memory(subgame).widened(subgame)
    if wide.flows <= _FEW_FLOWS:
        richer = with_the_last_edge(wide)
        best = Strategies.first(subgame, known)
        if _closes(best, richer if richer.flows <= _GROWTH * wide.flows else wide, room, budget):
            return best
    return search(subgame, gap, budget, wide, known=known, settings=_SETTINGS)


def _closes(best: Strategies, memory: Memory, gap: float, budget: WorkBudget) -> bool:
    """Whether the best policy with this memory meets an adversary from its program's dual."""
    if (policy := best.try_memory(memory, budget)) is None:
        return False
    dual = slopes.from_the_dual(best.graph, policy)
    best.try_slopes([dual], budget)
    if best.gap > gap:
        more = [best.chain.used, slopes.on_every_day(best.graph, dual)]
        best.try_slopes(more, budget, everywhere=True)
    if best.gap > gap:
        return False
    best.cheapest = policy.cheapest(budget)
    return True


def with_the_last_edge(memory: Memory) -> Memory:
    """Where edges meet and the algorithm has several states, each edge gets a copy of its head."""
    tails, letters, heads = memory.edges
    is_copied = memory.allowed[heads].sum(axis=1) > 1
    is_copied[np.unique(heads, return_index=True)[1]] = False  # the first keeps the original
    following = memory.following.copy()
    following[tails[is_copied], letters[is_copied]] = len(memory.node) + np.arange(is_copied.sum())
    originals = np.append(np.arange(len(memory.node)), heads[is_copied])
    copied = Memory(memory.node[originals], following[originals], memory.allowed[originals])
    return copied.trimmed()[0]
