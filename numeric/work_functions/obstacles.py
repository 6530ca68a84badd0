"""Why a problem has no competitive ratio, each reason with its witness."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from piste.model.display import short
from piste.model.errors import InputError, ProofError, quote
from piste.model.general.contest import Contest
from piste.model.general.forecasts import FollowedAdvice
from piste.model.general.objectives import COST_RATIO
from piste.model.general.problem import Problem
from piste.model.general.rating_bounds import Lasso
from piste.model.general.symmetry import Symmetry
from piste.numeric.arrays import Mask
from piste.numeric.work_functions import paths
from piste.numeric.work_functions.functions import real_inputs
from piste.numeric.work_functions.graph import CAME_TRUE, Graph


def require_rise(graph: Graph) -> None:
    """Refuse where the cost that the ratio divides by is always 0, or does not grow."""
    if graph.contest.forecast is not None:
        if not graph.rise[:, CAME_TRUE].any():
            cause = "No predicted input has a positive hindsight optimum"
            if isinstance(graph.contest.forecast, FollowedAdvice):
                cause = "Following advice never costs anything"
            raise InputError(f"{cause}, so there is no consistency.")
        return
    nodes, letters, after = graph.edges
    rising = graph.rise[nodes, letters] > 0
    if not rising.any():
        raise InputError("The hindsight optimum is 0 on every input, so there is no ratio.")
    if graph.contest.additive and not (rising & paths.on_cycles(len(graph), nodes, after)).any():
        raise InputError(
            "The hindsight optimum stays bounded however long the input, so an additive constant "
            "leaves no ratio; ask for the strict one."
        )


def costly_input(graph: Graph) -> Lasso:
    """One that shows why `require_rise` passes. It has a cycle if the ratio is additive."""
    nodes, letters, after = graph.edges

    def way(source: int, targets: ArrayLike) -> list[int]:
        return paths.way(len(graph), nodes, after, source, targets)

    if graph.contest.forecast is not None:
        ends = np.flatnonzero(graph.fixed[:, CAME_TRUE] < 0)
        return Lasso(tuple(_inputs_along(graph, way(0, ends))), ())
    rising = graph.rise[nodes, letters] > 0
    if graph.contest.additive:
        rising &= paths.on_cycles(len(graph), nodes, after)
    rising &= np.isin(nodes, [0, *paths.tree(len(graph), nodes, after, 0)])
    edge = int(rising.argmax())
    prefix = way(0, nodes[edge])
    if not graph.contest.additive:
        rest = way(after[edge], np.flatnonzero(graph.may_stop))
        return Lasso(tuple(_inputs_along(graph, [*prefix, edge, *rest])), ())
    loop = [edge, *way(after[edge], nodes[edge])]
    cycle = list(loop)
    while _renaming_along(graph, cycle) != graph.contest.identity:
        cycle += loop
    inputs = tuple(_inputs_along(graph, prefix + cycle))
    return Lasso(inputs[: len(prefix)], inputs[len(prefix) :])


def infinite_consistency(graph: Graph) -> str:
    kind = "deterministic " if graph.contest.deterministic else ""
    return (
        f"The consistency is infinite: some advice costs nothing, but every {kind}algorithm with "
        f"the robustness {short(graph.fixed_factor)} must pay on such advice."
    )


def no_profit(contest: Contest) -> str:
    kind = "deterministic " if contest.deterministic else ""
    held = "no profit at all, while hindsight makes one"
    if contest.endless:
        held = "no profit at all, or to a share of hindsight's that tends to 0"
    return f"The {kind}ratio is infinite: an adversary can hold every {kind}algorithm to {held}."


def require_finite(graph: Graph) -> None:
    """Refuse where even a randomised algorithm must pay while hindsight does not."""
    if graph.contest.forecast is not None:  # the robustness bounds the consistency
        return
    if graph.contest.objective != COST_RATIO:  # the search finds a ratio that covers any cost
        return
    problem = graph.contest.online
    nodes, letters, after = graph.edges
    flat = graph.rise[nodes, letters] == 0
    if not graph.contest.additive:
        free = _to_a_stop(graph, flat)
        if not _unpaid(graph, free)[0, graph.costs.origin]:
            inputs = spell(problem, _inputs_along(graph, _free_way(graph, free)))
            raise InputError(
                f"The hindsight optimum is 0 on inputs like {inputs}, "
                "but every policy must pay on one of them, so the ratio is infinite."
            )
    labels = paths.components(len(graph), nodes[flat], after[flat])
    circling = flat & (labels[nodes] == labels[after])
    escapes = np.bincount(labels, (_unpaid(graph, circling) & graph.possible).any(axis=1))
    for label in np.flatnonzero(escapes == 0)[:1]:
        way = paths.way(len(graph), nodes, after, 0, np.flatnonzero(labels == label))
        inside = np.flatnonzero(circling & (labels[nodes] == label)).tolist()
        among = ", ".join(quote(problem.inputs[x]) for x in _inputs_inside(graph, way, inside))
        raise InputError(
            f"The ratio is infinite: {after_inputs(problem, _inputs_along(graph, way))}, random "
            f"inputs among {among} can keep the hindsight optimum bounded for ever, while every "
            "policy keeps paying."
        )


def _inputs_along(graph: Graph, way: Sequence[int]) -> list[int]:
    """The inputs on a way from the start, which lists edges by number."""
    nodes, letters, _ = graph.edges
    steps = ((int(letters[e]), graph.symmetries[graph.renaming[nodes[e], letters[e]]]) for e in way)
    return real_inputs(graph.contest.identity, steps)


def _inputs_inside(graph: Graph, way: list[int], edges: list[int]) -> list[int]:
    """The inputs that `edges` can stand for, once `way` has led to them."""
    nodes, letters, _ = graph.edges
    names = set(letters[edges].tolist())
    renamings = [graph.symmetries[i].inputs for i in graph.renaming[nodes[edges], letters[edges]]]
    for _ in graph.contest.online.inputs:
        names |= {renaming[name] for renaming in renamings for name in names}
    return sorted(map(_renaming_along(graph, way).inputs.index, names))


def _renaming_along(graph: Graph, way: Sequence[int]) -> Symmetry:
    nodes, letters, _ = graph.edges
    frame = graph.contest.identity
    for edge in way:
        frame = frame.then(graph.symmetries[graph.renaming[nodes[edge], letters[edge]]])
    return frame


def _to_a_stop(graph: Graph, edges: Mask) -> Mask:
    """Those of `edges` along which an input can reach its end."""
    nodes, _, after = graph.edges
    stops = np.flatnonzero(graph.may_stop)
    end = len(graph)  # one more node, from which the search runs backward
    tails = np.append(after[edges], np.full(len(stops), end))
    heads = np.append(nodes[edges], stops)
    return edges & np.isin(after, list(paths.tree(end + 1, tails, heads, end)))


def _unpaid(graph: Graph, edges: Mask) -> Mask:
    """[node, state]: whether an algorithm can avoid all cost as long as inputs keep to `edges`."""
    nodes, letters, after = (part[edges] for part in graph.edges)
    free = (graph.costs.move == 0).astype(np.float32)
    result = np.ones_like(graph.possible)
    while True:
        safe = graph.at_tail(result[after], nodes, letters)
        onward = np.zeros_like(safe)
        for letter, moves in enumerate(free):
            onward[letters == letter] = safe[letters == letter] @ moves.T > 0
        if (onward | ~result[nodes]).all():
            return result
        np.logical_and.at(result, nodes, onward)


def _free_way(graph: Graph, free: Mask) -> list[int]:
    """The edges of an input that is free for hindsight, and not for one who takes free moves."""
    nodes, letters, after = graph.edges
    unpaid = _unpaid(graph, free)
    numbers = np.flatnonzero(free)
    ways: dict[tuple[int, int], list[int]] = {(0, graph.costs.origin): []}
    queue = list(ways)
    for node, state in queue:
        for edge in numbers[nodes[free] == node].tolist():
            way, head = [*ways[node, state], edge], int(after[edge])
            new_names = graph.new_names[graph.renaming[node, letters[edge]]]
            options = new_names[graph.costs.move[letters[edge], state] == 0].tolist()
            if not options:
                stops = np.flatnonzero(graph.may_stop)
                rest = paths.way(len(graph), nodes[free], after[free], head, stops)
                return [*way, *numbers[rest].tolist()]
            if unpaid[head, options].any():
                continue
            for to in options:
                if (head, to) not in ways:
                    ways[head, to] = way
                    queue.append((head, to))
    raise ProofError("No input shows that the ratio is infinite.")


def spell(problem: Problem, letters: Iterable[int]) -> str:
    return quote(" ".join(str(problem.inputs[letter]) for letter in letters))


def after_inputs(problem: Problem, letters: Sequence[int]) -> str:
    return f"after {spell(problem, letters)}" if letters else "from the start"
