"""A policy that only counts the days with one input: its states' chances against that count."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

from matplotlib.ticker import MaxNLocator

from piste.model.errors import one_line, printable, quote
from piste.model.general.diagram import Box, Diagram
from piste.model.general.problem import Problem
from piste.plots.chart import STYLES, Chart

_MARKED = 40
"""Up to this many days, each has a dot."""


class Chain(NamedTuple):
    """Each day with `letter` leads on along the `boxes`. The `resets` lead back to the first."""

    letter: int
    resets: Sequence[int]
    boxes: Sequence[Box]
    start: int
    """The count with which the policy starts."""


def find_chain(diagram: Diagram) -> Chain | None:
    """Every other input must change nothing, or else lead from everywhere to one box."""
    boxes = diagram.boxes
    arrows = [(at, *each) for at, box in enumerate(boxes) for each in box.onward]
    if not diagram.is_whole or any(len(a.branches) > 1 or a.symmetry for _, _, a in arrows):
        return None
    heads: dict[int, dict[int, int]] = {}  # [input][box]
    for at, letter, arrow in arrows:
        heads.setdefault(letter, {})[at] = next(iter(arrow.branches))
    stirring = {x for at, x, arrow in arrows if any(a != b for a, b, _ in arrow.flows)}
    stirring |= {x for x in heads if any(tail != head for tail, head in heads[x].items())}
    for letter in sorted(stirring):
        resets = sorted(stirring - {letter})
        firsts = {head for reset in resets for head in heads[reset].values()} or {0}
        path = _path(heads[letter], min(firsts))
        if len(firsts) == 1 and len(path) == len(boxes):
            return Chain(letter, resets, [boxes[at] for at in path], path.index(0))
    return None


def _path(following: dict[int, int], first: int) -> list[int]:
    """It must come to rest. One that goes round is no chain, and counts as empty."""
    path = {first: None}
    while (head := following.get(first, first)) != first:
        if head in path:
            return []
        path[first := head] = None
    return list(path)


def chain_chart(problem: Problem, chain: Chain, title: str) -> Chart:
    states = sorted({state for box in chain.boxes for state in box.states})
    days = range(len(chain.boxes))
    label = f"days with {quote(problem.inputs[chain.letter])} so far"
    if chain.resets:
        resets = " or ".join(quote(problem.inputs[reset]) for reset in chain.resets)
        label = f"days with {quote(problem.inputs[chain.letter])} since the last {resets}"
    if chain.start:
        label += f" (the policy starts as if after {chain.start})"

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        lines = []
        for state, style in zip(states, cycle(list(STYLES.values())[3::-1]), strict=False):
            chances = [float(box.states.get(state, 0)) for box in chain.boxes]
            lines += axes.plot(days, chances, marker="o" if len(days) <= _MARKED else "", **style)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(xlabel=label, ylabel="chance of being in the state", ylim=(-0.03, 1.03))
        axes.set_title(printable(title))
        axes.grid(alpha=0.25)
        names = [one_line(problem.states[state]) for state in states]
        figure.legend(lines, names, loc="outside lower center", ncols=6)

    return Chart("automaton", title, (8, 5.5), draw)
