"""Consistency against robustness, as a curve."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from piste.commands.curves import spread, trace
from piste.files.curves import CurveFiles
from piste.model import progress
from piste.model.display import rounded
from piste.model.general.competitive import CompetitiveSolution
from piste.model.general.contest import Contest
from piste.model.numbers import to_fraction
from piste.model.tradeoff import Tradeoff
from piste.verify.proofs.competitive import consistency
from piste.verify.proofs.competitive.goal import Goal

_LOOSE = Fraction(10**100)
"""A robustness that stands for none. It is the greatest number that a user may give."""

_FAR = 10**4
"""A randomised curve is not followed beyond this many times the optimal ratio."""

_REFINEMENTS = 6
"""Solves spent on the curve's right end, once that is known within a factor of 2."""

_PLACES = 6
"""Decimals of a right end that is no short fraction."""

Curve = Callable[[Fraction], Fraction]
"""A number for each robustness."""


def consistency_tradeoff(
    contest: Contest,
    values: Sequence[Fraction] | None,
    eps: float,
    seconds: float | None,
    files: CurveFiles | None,
) -> Tradeoff:
    """`contest` has a forecast, and no robustness yet. The time limit is for each point."""
    loosest = replace(contest, robustness=max(values or [_LOOSE]))
    largest = consistency.graph_for(loosest, Goal.within(eps, seconds))
    robust = consistency.worst_case(contest, largest, Goal.within(eps, seconds))
    solved: dict[Fraction, CompetitiveSolution] = {}

    def solve(robustness: Fraction) -> CompetitiveSolution:
        if robustness not in solved:
            asked, goal = replace(contest, robustness=robustness), Goal.within(eps, seconds)
            graph = largest if asked == loosest else consistency.graph_for(asked, goal)
            solved[robustness] = consistency.at_robustness(asked, graph, robust, goal)
        return solved[robustness]

    def least(robustness: Fraction) -> Fraction:
        return solve(robustness).upper

    if values is None and contest.deterministic:
        progress.report("Finding the corners")
        kept = cache(lambda robustness: consistency.own_robustness(solve(robustness)))
        values = corners(least, kept, robust.upper, consistency.longest_rise(contest, largest))
        values += [robustness for robustness, result in solved.items() if result.ratio is None]
    elif values is None:
        progress.report("Finding where the robustness stops mattering")
        values = spread(robust.upper, where_it_levels(least, robust.upper, eps))
    points = trace(sorted(set(values)), solve, files)
    subject = f"{contest.problem}\nThe {contest}"
    return Tradeoff(subject, "consistency", points, deterministic=contest.deterministic)


def corners(curve: Curve, kept: Curve, first: Fraction, denominator: int) -> list[Fraction]:
    """Where a falling staircase takes each of its levels first, from right to left.

    `kept` gives a robustness, no greater than the one given, at which the curve is as low. It and
    the corners are fractions with at most this `denominator`.
    """
    found = []
    level, right, left = curve(_LOOSE), kept(_LOOSE), first
    while right > first:
        just_below = max(first, right - Fraction(1, right.denominator * (denominator + 1)))
        if curve(just_below) > level:
            found.append(right)
            level, right, left = curve(just_below), kept(just_below), first
            continue
        right = kept(just_below)
        middle = _short((left + right) / 2)
        if left < middle < right:
            left, right = (middle, right) if curve(middle) > level else (left, kept(middle))
    return [*found, first]


def where_it_levels(curve: Curve, first: Fraction, eps: float) -> Fraction:
    """A point from which a falling curve is level; its first such point, or a little beyond.

    The curve is convex, and straight before it levels. So the line through two points on its last
    stretch meets the level exactly there. Halving serves where that fails.
    """
    level = curve(_LOOSE)
    sloping = [first]

    def is_level(point: Fraction) -> bool:
        if curve(point) <= level + Fraction(eps):
            return True
        sloping.append(point)
        return False

    if curve(first) <= level + Fraction(eps):
        return first
    end = Fraction(int(first) + 1)
    while end < _FAR * max(first, Fraction(1)) and not is_level(end):
        end *= 2
    for step in range(_REFINEMENTS):
        guess = _short((sloping[-1] + end) / 2)
        is_on_the_line = False
        before, last = [first, *sloping][-2:]
        fall = curve(before) - curve(last)
        if step % 2 and fall > 0:
            meeting = _short(last + (curve(last) - level) * (last - before) / fall)
            if last < meeting <= end:
                guess, is_on_the_line = meeting, True
        if is_level(guess):
            end = guess
            if is_on_the_line:
                break
    return end


def _short(value: Fraction) -> Fraction:
    if value.denominator <= 10**_PLACES:
        return value
    return to_fraction(rounded(value, _PLACES, "up"))
