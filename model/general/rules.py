"""A mixture of plans in words: only its choices, as rules in the counts of the inputs so far.

A rule that names no plan holds for all, and speaks only of the counts that its plan can reach. A
choice that no weighted sum with small weights describes is given by its count vectors if they are
few, and otherwise as "no simple rule".
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby, product
from math import gcd
from operator import mul

from flint import fmpq

from piste.model.display import brief, by_day, wrap
from piste.model.errors import one_line
from piste.model.general.lattice import Lattice, Moves
from piste.model.general.problem import Problem

Counts = tuple[int, ...]
"""How often each letter has come, today's included."""

Decisions = dict[int, list[dict[Counts, int]]]
"""For each day and plan: the next state, at each count vector that the plan can reach."""

_FORMS = 2_000
"""How many weighted sums of the counts are tried for a rule, at most."""
_LISTED = 3
_LINES = 60


def describe_plans(problem: Problem, plans: Sequence[tuple[fmpq, Moves]]) -> str:
    """If the rules are long, it keeps to the first plans, which should be the heaviest."""
    choices = _choices(problem, [moves for _, moves in plans])
    if not choices:
        return "Every move is forced."
    shown = len(plans)
    rules = _rules(problem, choices, shown)
    while len(rules) > _LINES and shown > 1:
        shown //= 2
        rules = _rules(problem, choices, shown)
    lines = []
    if len(plans) > 1:
        weights = (f"plan {n}: {brief(weight)}" for n, (weight, _) in enumerate(plans, 1))
        lines += ["Draw one plan before day 1, with these probabilities:", wrap(weights, "  ")]
    best = "cheapest" if problem.profit is None else "most profitable"
    lines.append(
        f"Where it has a choice, the policy makes the day's {best} move, and in a tie stays put."
    )
    if rules:
        lines.append("The exceptions follow; #x counts the inputs x so far, today's included.")
    lines += rules[:_LINES]
    if len(rules) > _LINES:
        lines.append(f"  ... and {len(rules) - _LINES} more lines (see --json)")
    if shown < len(plans):
        lines.append(f"These rules stop at plan {shown}; --json and --out give every plan's moves.")
    return "\n".join(lines)


def _rules(problem: Problem, choices: dict[tuple[int, int], Decisions], shown: int) -> list[str]:
    """The lines for the first `shown` plans."""
    lines: list[str] = []
    for (state, letter), decisions in sorted(choices.items()):
        reached = {day: plans[:shown] for day, plans in decisions.items() if any(plans[:shown])}
        if reached:
            lines += "\n".join(_describe(problem, state, letter, reached)).splitlines()
    return lines


def _choices(problem: Problem, plans: Sequence[Moves]) -> dict[tuple[int, int], Decisions]:
    """What the plans do in each (state, letter) that they reach and that allows several moves."""
    lattice = Lattice(problem)
    choices: dict[tuple[int, int], Decisions] = defaultdict(
        lambda: defaultdict(lambda: [{} for _ in plans])
    )
    for number, moves in enumerate(plans):
        situations = {(0, problem.origin)}
        for day, today in enumerate(moves, 1):
            steps = [
                (state, letter, child, today[index][state][letter])
                for index, state in situations
                for letter, child in enumerate(lattice.children[index])
            ]
            for state, letter, child, to in steps:
                if len(problem.moves[state][letter]) > 1:
                    rest = lattice.final[child][1:]
                    choices[state, letter][day][number][day - sum(rest), *rest] = to
            situations = {(child, to) for _, _, child, to in steps}
    return choices


def _describe(problem: Problem, state: int, letter: int, decisions: Decisions) -> Iterator[str]:
    """A paragraph for each move that is not the default. Of equally cheap ones, none is."""
    options = problem.moves[state][letter]
    made = Counter(to for plans in decisions.values() for plan in plans for to in plan.values())
    cheapest = [to for to, cost in options.items() if cost == min(options.values())]
    defaults = [state] if state in cheapest else cheapest
    usual = made.most_common(1)[0][0] if len(made) == 1 or defaults[1:] else defaults[0]

    def move(to: int) -> str:
        states = problem.states
        return one_line(f"  {states[state]} → {states[to]} on {problem.inputs[letter]}")

    counts = [f"#{one_line(name)}" for name in problem.inputs]
    for to in sorted(made.keys() - {usual}):
        days = {day: _sides(decisions[day], to) for day in sorted(decisions)}
        yield "\n".join([move(to), *_schedule(days, counts)])
    if [usual] != defaults:
        yield f"{move(usual)}: {'otherwise' if len(made) > 1 else 'always'}"


@dataclass
class _Side:
    """Plans that never disagree on one day: where they make a move, and where they do not."""

    plans: list[int]
    yes: set[Counts]
    no: set[Counts]


def _sides(plans: Sequence[dict[Counts, int]], to: int) -> list[_Side]:
    sides: list[_Side] = []
    for number, plan in enumerate(plans, 1):
        if not plan:
            continue
        yes = {counts for counts, chosen in plan.items() if chosen == to}
        no = plan.keys() - yes
        side = next((s for s in sides if s.yes.isdisjoint(no) and s.no.isdisjoint(yes)), None)
        if side is None:
            sides.append(_Side([number], yes, no))
        else:
            side.plans.append(number)
            side.yes |= yes
            side.no |= no
    return sides


def _schedule(days: dict[int, list[_Side]], names: Sequence[str]) -> Iterator[str]:
    """Days on which all plans share a rule run on. Any other has a line of its own."""
    entries = {day: _day(sides, names) for day, sides in days.items()}
    made = (entry for entry in entries.items() if entry[1] != ["never"])
    for shared, run in groupby(made, lambda entry: len(entry[1]) == 1):
        items = by_day({day: "\n".join(rules) for day, rules in run})
        if shared:
            yield wrap(items, " " * 4)
        else:
            yield from (wrap(item.split("\n"), " " * 6)[2:] for item in items)


def _day(sides: Sequence[_Side], names: Sequence[str]) -> list[str]:
    """One rule for all plans, or each rule with the plans that follow it."""
    rules: dict[str, list[int]] = defaultdict(list)
    for side in sides:
        rules[_rule(side.yes, side.no, names)] += side.plans
    if len(rules) == 1:
        return list(rules)
    return [
        f"{rule} in plan{'s' if plans[1:] else ''} {_ranges(plans)}"
        for rule, plans in rules.items()
    ]


def _rule(yes: set[Counts], no: set[Counts], names: Sequence[str]) -> str:
    if not yes or not no:
        return "always" if yes else "never"
    if len(names) == 2:
        taken, refused = ({counts[1] for counts in side} for side in (yes, no))
        if min(taken) > max(refused):
            return f"{names[1]} ≥ {min(taken)}"
        return f"{names[1]} is {_ranges(taken)}"
    if (weights := _separating(yes, no)) is not None:
        return _inequality(weights, min(yes, key=lambda counts: _total(weights, counts)), names)
    for word, few in (("if", yes), ("unless", no)):
        if len(few) <= _LISTED:
            return f"{word} the counts are {' or '.join(map(str, sorted(few)))}"
    return "no simple rule (see --json)"


def _inequality(weights: Counts, border: Counts, names: Sequence[str]) -> str:
    """The weighted sum is at least the `border`'s. Counts sum to the day, so a ≤ may be shorter."""
    sign, mirrored = "≥", tuple(max(weights) - weight for weight in weights)
    if mirrored.count(0) > weights.count(0):
        sign, weights = "≤" if _total(mirrored, border) else "=", mirrored
    terms = (name if w == 1 else f"{w}·{name}" for w, name in zip(weights, names, strict=True) if w)
    return f"{' + '.join(terms)} {sign} {_total(weights, border)}"


def _separating(yes: set[Counts], no: set[Counts]) -> Counts | None:
    """The simplest weights whose sum is greater on all of `yes` than on any of `no`."""
    failures: list[Counts] = []  # differences that ruled out earlier weights, and rule out most
    for weights in _forms(len(min(yes))):
        if all(_total(weights, difference) > 0 for difference in failures):
            low = min(yes, key=lambda counts: _total(weights, counts))
            high = max(no, key=lambda counts: _total(weights, counts))
            if _total(weights, low) > _total(weights, high):
                return weights
            failures.append(tuple(a - b for a, b in zip(low, high, strict=True)))
    return None


@cache
def _forms(letters: int) -> list[Counts]:
    """Weights with a 0 among them, as a day's counts have a fixed sum. The simplest come first."""
    top = max(1, int(_FORMS ** (1 / letters)))
    forms = (w for w in product(range(top + 1), repeat=letters) if gcd(*w) == 1 and 0 in w)
    return sorted(forms, key=lambda w: (max(w), min(sum(w), max(w) * letters - sum(w))))[:_FORMS]


def _total(weights: Counts, counts: Counts) -> int:
    return sum(map(mul, weights, counts))


def _ranges(numbers: Iterable[int]) -> str:
    runs = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    spans = ([number for _, number in run] for _, run in runs)
    return ",".join(f"{first}-{rest[-1]}" if rest else str(first) for first, *rest in spans)
