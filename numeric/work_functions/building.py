"""From a contest to its graph: the work functions, with a copy for each day and each track."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from piste.model import limits
from piste.model.errors import InputError
from piste.model.general.contest import Contest
from piste.model.general.forecasts import FollowedAdvice, Forecast, PredictedInputs
from piste.model.general.objectives import Allowance
from piste.model.general.symmetry import renamed_inputs
from piste.model.numbers import to_flint
from piste.model.work import WorkBudget
from piste.numeric.arrays import Floats, Indices, Mask
from piste.numeric.work_functions.costs import Costs, ExactArray, costs_of
from piste.numeric.work_functions.functions import (
    NOWHERE,
    TooLargeError,
    WorkFunctions,
    explore,
)
from piste.numeric.work_functions.graph import CAME_TRUE, STOP, Graph, Label, Tally
from piste.numeric.work_functions.group import SymmetryGroup
from piste.numeric.work_functions.totals import Placing

PLAIN_MOVES = 20_000
"""Nodes times moves up to which symmetries stay unused. Such a graph is solved in under a second
as it is, and its policy is easier to read with no renaming."""

_ROUNDING = 1e-9
"""More than the relative error of a sum of a thousand floats."""


def graph_of(
    contest: Contest,
    budget: WorkBudget,
    symmetric: bool = True,
    few: float = math.inf,
    few_nodes: float = math.inf,
) -> Graph:
    """The whole graph. With `symmetric`, a large one keeps one work function from each orbit.

    It raises `TooLargeError` past the limits, or past a `few` functions or `few_nodes`.
    """
    online, offline = costs_of(contest)

    def within(nodes: int, group: SymmetryGroup | None) -> Graph:
        horizon = contest.problem.horizon
        functions = explore(offline, contest.identity, group, horizon, nodes, budget, few)
        return unrolled(contest, online, offline, functions, min(nodes, few_nodes), budget)

    most = most_nodes(online, offline)
    if not symmetric or not isinstance(contest.forecast, PredictedInputs | None):
        return within(most, None)  # the other forecasts would need a node for each renaming
    if (group := SymmetryGroup(online, offline, budget)).order == 1:
        return within(most, None)
    with suppress(TooLargeError):
        return within(PLAIN_MOVES // max(online.move.size, offline.move.size), None)
    return within(most, group)


def without_forecast(graph: Graph, budget: WorkBudget) -> Graph:
    """On the same work functions, and so with the same renamings."""
    blind = replace(graph.contest, forecast=None, robustness=None)
    return unrolled(blind, graph.costs, graph.offline, graph.work_functions, math.inf, budget)


def most_nodes(online: Costs, offline: Costs) -> int:
    moves: int = max(online.move.size, offline.move.size)
    return min(limits.GRAPH_NODES, limits.GRAPH_MOVES // moves)


def unrolled(
    contest: Contest,
    online: Costs,
    offline: Costs,
    functions: WorkFunctions,
    most: float,
    budget: WorkBudget,
    placing: Placing | None = None,
    forgets: bool = False,
) -> Graph:
    """What the start can reach, in at most that many nodes.

    `forgets` says that the `placing` changes a label's totals.
    """
    copier = _Copier(contest, online, offline, functions, forgets)
    return copier.graph(most, budget, placing or (lambda label: label))


class _Copier:
    def __init__(
        self,
        contest: Contest,
        online: Costs,
        offline: Costs,
        functions: WorkFunctions,
        forgets: bool,
    ) -> None:
        self.contest, self.online, self.offline = contest, online, offline
        self.functions, self._forgets = functions, forgets
        self._following, self._rise = functions.following.tolist(), functions.rise.tolist()
        self._lasts = _days_served(contest, functions.following).tolist()
        self._reference = cache(self._reference_in_units)
        self._recovery = None
        if isinstance(contest.forecast, FollowedAdvice) and not forgets:
            self._recovery = _greatest_recovery(contest, contest.forecast, online, functions)

    def graph(self, most: float, budget: WorkBudget, placing: Placing) -> Graph:
        forecast = self.contest.forecast
        names = self.contest.identity.inputs if len(self.functions.symmetries) > 1 else None
        start = Label(0, 0, None if forecast is None else Tally(forecast.start, 0, 0, names))
        if not self._can_finish(start):
            raise InputError(f"The benchmark serves no input of {self.contest.problem.days} days.")
        labels, numbers, depth = [start], {start: 0}, [0]
        following = []

        def number(label: Label | None, tail: int) -> int:
            if label is None:
                return NOWHERE
            if (label := placing(label)) not in numbers:
                numbers[label] = len(labels)
                labels.append(label)
                depth.append(depth[tail] + 1)
            return numbers[label]

        for node, label in enumerate(labels):
            budget.spend()
            heads = enumerate(self._following[label.function])
            following.append([number(self._after(label, *edge), node) for edge in heads])
            if len(labels) > most:
                raise TooLargeError(most)
        graph = self._assembled(labels, np.array(depth), np.array(following))
        if self._forgets and forecast is not None:
            graph = replace(graph, reference=self._references(forecast, graph))
        return graph

    def _references(self, forecast: Forecast, graph: Graph) -> ExactArray:
        result = np.full(graph.following.shape, math.inf, graph.rise.dtype)
        for node, letter, head in zip(*(part.tolist() for part in graph.edges), strict=True):
            function, _, tally = graph.labels[node]
            if tally is not None and graph.labels[head].tally is not None:
                rise = int(self._rise[function][letter])
                result[node, letter] = self._reference(forecast, tally.track, letter, rise)
        return result

    def _after(self, label: Label, letter: int, function: int) -> Label | None:
        if function == NOWHERE or label.day == self.contest.problem.horizon:
            return None
        day = 0 if self.contest.endless else label.day + 1
        after = Label(function, day, None)
        if not self._can_finish(after):
            return None
        forecast, tally = self.contest.forecast, label.tally
        if forecast is None or tally is None:
            return after
        names, given = tally.names, letter
        if names is not None:
            renaming = self.functions.symmetries[self.functions.renaming[label.function, letter]]
            names, given = renamed_inputs(names, renaming), names.index(letter)
        if (track := forecast.step(tally.track, given)) is None:
            return after
        rise = int(self._rise[label.function][letter])
        reference = tally.reference + self._reference(forecast, tally.track, given, rise)
        tally = Tally(track, reference, tally.hindsight + rise, names)
        return Label(function, day, tally) if self._may_matter(function, day, tally) else after

    def _can_finish(self, label: Label) -> bool:
        if self.contest.may_end(label.day):
            return True
        return bool(label.day + self._lasts[label.function] >= self.contest.problem.horizon)

    def _reference_in_units(self, forecast: Forecast, track: int, letter: int, rise: int) -> int:
        unit = to_flint(self.online.unit)
        return int(forecast.reference(track, letter, rise * unit) / unit)

    def _may_matter(self, function: int, day: int, tally: Tally) -> bool:
        """Advice that is sure to cost more than robustness allows asks for nothing more.

        That is because the consistency with advice is at least 1.
        """
        if self._recovery is None:
            return True
        allowed = float(self.contest.robustness or 0) * tally.hindsight
        return bool(
            tally.reference * (1 - _ROUNDING) < allowed + self._recovery[day, function, tally.track]
        )

    def _assembled(self, labels: list[Label], depth: Indices, following: Indices) -> Graph:
        contest, functions = self.contest, self.functions
        function = np.array([label.function for label in labels])
        rise = np.zeros((len(labels), following.shape[1] + 2), functions.rise.dtype)
        fixed = np.zeros_like(rise)
        hindsight = np.where(following >= 0, functions.rise[function], 0)
        rise[:, :CAME_TRUE], fixed[:, :CAME_TRUE] = self._allowances(hindsight, following >= 0)
        may_end = np.zeros((len(labels), 2), bool)
        for node, (_, day, tally) in enumerate(labels):
            may_end[node, STOP] = contest.may_end(day)
            if contest.forecast is None or tally is None or not contest.may_end(day):
                continue
            if contest.forecast.came_true(tally.track):
                may_end[node, CAME_TRUE] = True
                rise[node, CAME_TRUE] = tally.reference
                fixed[node, CAME_TRUE] = -tally.hindsight
        return Graph(
            contest,
            self.online,
            self.offline,
            functions,
            labels,
            function,
            depth,
            following,
            functions.renaming[function],
            may_end,
            rise,
            fixed,
            _usual(hindsight),
        )

    def _allowances(self, hindsight: ExactArray, can_come: Mask) -> Allowance:
        """[node, input] each."""
        if self.contest.forecast is not None:
            return Allowance(0, hindsight)
        objective = self.contest.objective.in_units(to_flint(self.online.unit))
        days = can_come.astype(int).astype(hindsight.dtype)
        starts = np.zeros_like(days)
        starts[0] = days[0]
        allowance = objective.allowance(hindsight, days, starts)
        if (allowance.rise < 0).any():
            raise InputError(
                "The benchmark forbids inputs in such a way that its best profit can fall from one "
                "day to the next. A ratio of profits cannot be found against it, but a regret can."
            )
        return allowance


def _usual(rises: ExactArray) -> float:
    median = np.median(rises[rises > 0].astype(float)) if rises.any() else 1
    return float(2.0 ** np.round(np.log2(median)))


def _days_served(contest: Contest, following: Indices) -> Floats:
    """[function]: the most further days that the benchmark can serve, as far as that matters."""
    if contest.endless or not contest.offline.forbids_inputs:
        return np.full(len(following), math.inf)
    days = np.zeros(len(following))
    for _ in range(contest.problem.days):
        days = np.where(following >= 0, days[following] + 1, 0).max(axis=1)
    return days


def _greatest_recovery(
    contest: Contest, advice: FollowedAdvice, costs: Costs, functions: WorkFunctions
) -> Floats:
    """[day, function, advised state]: the most that robustness × hindsight can still gain on the
    cost of the advice."""
    days = contest.problem.days
    allowed = float(contest.robustness or 0) * functions.rise.astype(float)
    result = np.full((days + 1, len(functions.values), len(costs.lag)), -np.inf)
    for day in reversed(range(days + 1)):
        if contest.may_end(day):
            result[day] = 0
        for letter, (_, advised) in enumerate(advice.pairs if day < days else ()):
            after = functions.following[:, letter]
            ahead = np.where(after >= 0, result[day + 1, after, advised], -np.inf)
            gain = (ahead + allowed[:, letter])[:, None] - costs.move[letter, :, advised]
            np.maximum(result[day], gain.astype(float), out=result[day])
    return result
