"""From the options of `certify`, `tradeoff` and `evaluate` to the contest that they ask for."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from piste.files.problems import load_problem
from piste.files.read import PathLike
from piste.model import limits
from piste.model.errors import InputError, quote
from piste.model.general.contest import Contest
from piste.model.general.forecasts import FollowedAdvice, PredictedCount, PredictedInputs
from piste.model.general.policies import History
from piste.model.general.problem import Problem, is_infinite
from piste.model.general.rental import buy_cost_of
from piste.model.numbers import Number, exact, whole
from piste.model.options import warn_unused

_LONGEST_TIME = 10**9
"""Seconds. More is as good as no limit, and may not fit a float."""

_GOOD_DAY = 1
"""Its number among the inputs of `rent_or_buy`, and of any problem with two."""

_COUNT = re.compile("[0-9]+(:[0-9]+)?")


def read_contest(
    problem: Problem,
    additive: object = False,
    deterministic: object = False,
    at_most: object = False,
    benchmark: Problem | PathLike | None = None,
    regret: object = False,
) -> Contest:
    """The benchmark gets the problem's horizon."""
    offline = None if benchmark is None else load_problem(benchmark, problem.horizon)
    if is_infinite(problem.horizon):
        warn_unused("with the horizon inf, where inputs have any length", at_most=bool(at_most))
    ends_early = bool(at_most) and not is_infinite(problem.horizon)
    flags = bool(additive), bool(deterministic), ends_early
    return Contest(problem, *flags, offline, regret=bool(regret))


def with_forecast(contest: Contest, prediction: Any, advice: object, is_rental: bool) -> Contest:
    """With two inputs a prediction may count the second. For ski rental it always does.

    Ski rental's inputs may then end early, which changes no ratio and makes the policy smaller.
    """
    problem = contest.problem
    if advice and prediction is not None:
        raise InputError("--advice and --prediction are two models; give one of them.")
    if advice:
        return replace(contest, forecast=FollowedAdvice(problem))
    if isinstance(prediction, Iterator):  # it is read more than once
        prediction = _listed(prediction, limits.PREDICTIONS, "days or predictions")
    if not is_rental and not _is_a_count(contest, prediction):
        return replace(contest, forecast=PredictedInputs(problem, _histories(problem, prediction)))
    if contest.benchmark is not None:
        raise InputError("A predicted number of good days cannot go with --benchmark.")
    most = int(min(problem.horizon, limits.PROBLEM_HORIZON))
    counts = PredictedCount(problem, _GOOD_DAY, tuple(_counts(prediction, most)))
    ends_early = contest.at_most or (buy_cost_of(problem) is not None and not contest.endless)
    return replace(contest, at_most=ends_early, forecast=counts)


def _is_a_count(contest: Contest, prediction: Any) -> bool:
    """Whether it is numbers or ranges, and cannot be meant as a list of inputs such as 0,1,1."""
    problem = contest.problem
    if len(problem.inputs) != 2:
        return False
    if isinstance(prediction, range) or not isinstance(prediction, Iterable):
        return True
    items = _listed(prediction, limits.PREDICTIONS, "days or predictions")
    is_nested = all(isinstance(item, list | range) for item in items)
    groups = items if is_nested else [items]
    texts = [str(day) for group in groups for day in islice(group, limits.PREDICTIONS)]
    if not texts or not all(map(_COUNT.fullmatch, texts)):
        return False
    names = set(map(str, problem.inputs))
    if all(len(group) == 1 for group in groups):
        return not (set(texts) <= names and contest.may_end(1))
    return set(texts).isdisjoint(names) and not set(texts) <= {"0", "1"}


def read_seconds(time_limit: Number | None) -> float | None:
    if time_limit is None:
        return None
    if time_limit == float("inf") or time_limit == "inf":
        return _LONGEST_TIME
    seconds = exact(time_limit, "The time limit")
    if seconds <= 0:
        raise InputError("The time limit must be a positive number of seconds.")
    return float(seconds) if seconds < _LONGEST_TIME else _LONGEST_TIME


def names_in(text: str) -> list[str]:
    """Separated by commas. A name that holds one stands in double quotes."""
    try:
        return [name.strip() for row in csv.reader([text], skipinitialspace=True) for name in row]
    except csv.Error:
        raise InputError(f"The prediction {quote(text)} is not one line of names.") from None


def _listed(value: Any, most: int, what: str) -> list[Any]:
    if isinstance(value, str):
        return names_in(value)
    if not isinstance(value, Iterable):
        raise InputError(f"A prediction lists inputs by name, such as 1,0,0,1, not {quote(value)}.")
    items = list(islice(value, most + 1))
    if len(items) > most:
        raise InputError(f"There are over {most} {what}, which is the limit.")
    return items


def _histories(problem: Problem, prediction: Any) -> tuple[History, ...]:
    """A prediction is a list of inputs, or their names with commas. Several are a list of such."""
    names = [str(letter) for letter in problem.inputs]
    items = _listed(prediction, limits.PREDICTIONS, "days or predictions")

    def is_a_prediction(item: Any) -> bool:
        has_parts = "," in item if isinstance(item, str) else isinstance(item, Iterable)
        return has_parts and str(item) not in names

    histories = []
    for each in items if items and all(map(is_a_prediction, items)) else [items]:
        days = [str(day) for day in _listed(each, limits.PROBLEM_HORIZON, "predicted days")]
        if not days:
            raise InputError("A prediction needs at least one day.")
        if unknown := [day for day in days if day not in names]:
            raise InputError(
                f"The prediction has {quote(unknown[0])}, but the problem's inputs are "
                f"{', '.join(map(quote, names))}."
            )
        histories.append(tuple(map(names.index, days)))
    return tuple(histories)


def _counts(prediction: Any, most: int) -> Iterator[tuple[int, int]]:
    """Each is a number, or FIRST:LAST with both included."""
    if isinstance(prediction, range) and prediction and prediction.step == 1:
        prediction = f"{prediction.start}:{prediction[-1]}"
    items = [prediction]
    if isinstance(prediction, Iterable):
        items = _listed(prediction, limits.PREDICTIONS, "predictions")
    if not items:
        raise InputError("A prediction needs a number of good days.")
    for item in items:
        if isinstance(item, list | range):
            yield from _counts(item, most)
            continue
        ends = item.split(":", 1) if isinstance(item, str) else [item]
        first = whole(ends[0], "The predicted number of good days", 0, most)
        yield first, whole(ends[-1], "The end of the predicted range", first, most)
