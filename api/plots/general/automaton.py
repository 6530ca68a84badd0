"""A policy's automaton: a chain as chances against days, and any other in layers from its start."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from piste.model.display import brief
from piste.model.errors import one_line, printable
from piste.model.general.automaton import Automaton
from piste.model.general.diagram import Box
from piste.plots.chart import STYLES, Chart
from piste.plots.general.chain import chain_chart, find_chain

_NODES_DRAWN = 30
_LAYERS_DRAWN = 10
_WIDTH = 26
"""Characters in a line of a node."""

Place = tuple[float, float]


def automaton_chart(automaton: Automaton, title: str) -> Chart:
    if (chain := find_chain(automaton.diagram)) is not None:
        return chain_chart(automaton.problem, chain, title)
    layers = _layers(automaton.diagram.boxes)
    boxes = automaton.diagram.boxes[: len(layers)]
    labels = [_label(automaton, number) for number in range(len(boxes))]
    width = 1.1 + 0.075 * max(len(line) for label in labels for line in label.split("\n"))
    height = 0.7 + 0.17 * max(label.count("\n") + 1 for label in labels)
    places = _places(layers)
    columns, rows = layers[-1] + 1, max(Counter(layers).values()) + 0.6  # with room for the arcs
    is_whole = len(boxes) == len(automaton.diagram.boxes)
    if not is_whole:
        title += f"\nThe first {len(boxes)} nodes"
    if automaton.renames:
        title += "\nArrows may rename the inputs and states; the printed policy says how"
    if automaton.draws_nodes:
        title += "\nAmong several arrows for one input, the policy draws at random"

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        axes.set(xlim=(-0.5, columns - 0.5), ylim=(rows / 2, -rows / 2))
        axes.set_title(printable(title))
        axes.set_axis_off()
        frame = {"boxstyle": "round,pad=0.4", "facecolor": "white", "edgecolor": "#555555"}
        patches = [
            axes.text(x, y, label, ha="center", va="center", size=9, bbox=frame).get_bbox_patch()
            for (x, y), label in zip(places, labels, strict=True)
        ]
        figure.draw_without_rendering()  # gives the boxes their size, at which arrows end
        for tail, letter, head, bend in _arrows(boxes, layers):
            ends: dict[str, Any] = {"patchA": patches[tail], "patchB": patches[head]}
            shape: dict[str, Any] = {"connectionstyle": f"arc3,rad={bend}", "arrowstyle": "-|>"}
            look: dict[str, Any] = shape | _style(letter) | {"mutation_scale": 16, "clip_on": False}
            axes.add_patch(FancyArrowPatch(places[tail], places[head], **ends, **look))
        names = [one_line(letter)[:_WIDTH] for letter in automaton.problem.inputs]
        keys = [Line2D([], [], **_style(letter)) for letter in range(len(names))]
        heading = "Inputs" + "; one with no arrow leads back to its node" * is_whole + "."
        heading += " Φ is the potential." * automaton.is_as_drawn
        figure.legend(keys, names, loc="outside lower center", ncols=6, title=heading)

    return Chart("automaton", title, (max(7.5, width * columns), 1.7 + height * rows), draw)


def _layers(boxes: Sequence[Box]) -> list[int]:
    """The distance from the start, for each of the boxes that are drawn."""
    distance = {0: 0}
    for number, box in enumerate(boxes[:_NODES_DRAWN]):
        for _, head in _heads(box):
            distance.setdefault(head, distance[number] + 1)
    layers = (distance[number] for number in range(min(len(boxes), _NODES_DRAWN)))
    return [layer for layer in layers if layer < _LAYERS_DRAWN]


def _places(layers: Sequence[int]) -> list[Place]:
    sizes = Counter(layers)
    return [(x, i - layers.index(x) - (sizes[x] - 1) / 2) for i, x in enumerate(layers)]


def _arrows(boxes: Sequence[Box], layers: Sequence[int]) -> Iterator[tuple[int, int, int, float]]:
    """Tail, input, head and bend. All but those to the next layer curve round the boxes between."""
    for tail, box in enumerate(boxes):
        arrows = _heads(box)
        for letter, head in arrows:
            if head != tail and head < len(boxes):
                back = layers[tail] - layers[head]
                bend = 0 if back < 0 else 0.45 / math.sqrt(max(back, 1))
                twins = sum(earlier < letter and other == head for earlier, other in arrows)
                yield tail, letter, head, bend + 0.09 * twins


def _heads(box: Box) -> list[tuple[int, int]]:
    """Each input, with each box to which it can lead."""
    return [(letter, head) for letter, arrow in box.onward for head in arrow.branches]


def _label(automaton: Automaton, number: int) -> str:
    box = automaton.diagram.boxes[number]
    lines = [line[:_WIDTH] for line in automaton.describe_states(box.states, "\n").split("\n")]
    lines = lines if len(lines) <= 6 else [*lines[:5], "..."]
    name = f"node {number}"
    if automaton.is_as_drawn:
        name = f"node {box.node}, Φ = {brief(automaton.nodes[box.node].potential, 3)}"
    return printable("\n".join([name, *lines]))


def _style(letter: int) -> dict[str, Any]:
    styles = list(STYLES.values())
    turn, index = divmod(letter + 3, len(styles))
    lines = styles[(index + turn * (letter >= len(styles))) % len(styles)]
    return {"color": styles[index]["color"], "linestyle": lines["linestyle"], "linewidth": 1.4}
