"""Competitive ratios as whole processes with their proofs, in CPU time.

Run `python benchmarks/competitive.py [NAME ...]`. The goals are against release 0.2.0.
"""

import json
import math
from fractions import Fraction
from functools import cache
from itertools import count, permutations
from pathlib import Path
from typing import Any

import baselines
import numpy as np
import timing
from scipy.optimize import linprog
from simplex import toml
from timing import ROOT, SCRATCH, Process, agree, goal, show

import piste

timing.RELEASE = "19a2843"

MOST_MIB = 2048
HARD = ROOT / "tests" / "hard_problems"
COINLESS = "--additive", "--deterministic"
PAID_LIST = "list-update:4,full=false,paid=true"
JOBS = (
    "job,idle,idle,job,idle,idle,idle,job,job,idle,idle,idle,idle,job,idle,job,idle,idle,job,idle"
)

_SCRIPT = """
import json, piste
try:
    result = piste.certify(**{options})
except piste.GapError as error:
    result = error.result
print(json.dumps([str(result.lower), str(result.upper)]))
"""


def certified(value: float, *words: object, released: bool = False) -> Process:
    run = timing.piste("certify", *words, "--json", released=released)
    result = json.loads(run.output)
    agree([float(Fraction(result[bound])) for bound in ("lower", "upper")], value, 1e-9)
    return run


def from_a_file(name: str, value: float, *flags: str, released: bool = False) -> Process:
    """The release knows no problem by name."""
    file = SCRATCH / "problem.toml"
    file.write_text(toml(piste.load_problem(name)))
    return certified(value, "--problem", file, *flags, released=released)


def within(work: str, ours: Process, theirs: float, share: float | None) -> None:
    """The goal that `ours` take at most that share of `theirs` seconds."""
    ratio = ours.cpu_seconds / theirs
    met = None if share is None else ratio <= share and ours.peak_mib < MOST_MIB
    cost = f"{show(ours.cpu_seconds)}, {ours.peak_mib:.0f} MiB"
    goal(work, cost, show(theirs), f"{ratio:.3g}× the CPU time (goal: {share}×)", met)


def larger() -> None:
    released = {}
    for name, value, *flags in (
        ("paging:3,6", 11 / 6, "--additive"),
        ("octahedron", 19 / 12, "--additive"),
        ("list-update:4", 8 / 5, *COINLESS),
        ("servers:2,3,weights=[1,10]", 47 / 11, *COINLESS),
    ):
        # A machine's speed drifts, so the short runs stand on both sides of the long one.
        runs = [from_a_file(name, value, *flags) for _ in range(2)]
        released[name] = from_a_file(name, value, *flags, released=True).cpu_seconds
        runs += [from_a_file(name, value, *flags) for _ in range(3)]
        median = sorted(runs, key=lambda run: run.cpu_seconds)[len(runs) // 2]
        within(f"{name}; the release", median, released[name], 0.1)
    for name, value, *flags in (("paging:4,8", 25 / 12, "--additive"), (PAID_LIST, 3, *COINLESS)):
        ours = certified(value, "--problem", name, *flags)
        within(f"{name}; the release on paging:3,6", ours, released["paging:3,6"], 1)


def plain_scripts() -> None:
    """Short float programs that prove nothing, beside warm calls."""
    options = {"problem": piste.load_problem(PAID_LIST), "additive": True, "deterministic": True}
    ours = timing.timed(lambda: piste.certify(**options).ratio, 2)
    theirs = timing.timed(lambda: _is_enough_for_a_list(options["problem"], 3), 1)
    agree([ours.result, theirs.result], [3, True], 0)
    timing.faster(f"{PAID_LIST}; value iteration at the known ratio", ours.warm, theirs.warm, None)

    bidding = piste.load_problem("bidding:14")
    ours = timing.timed(lambda: float(piste.certify(problem=bidding).upper), 3)
    theirs = timing.timed(lambda: _bidding_program(14), 3)
    agree(ours.result, theirs.result, 1e-7)
    timing.faster("bidding:14; a direct LP", ours.warm, theirs.warm, None)


def _is_enough_for_a_list(problem: piste.Problem, ratio: int) -> bool:
    """Whether the deterministic game's values settle, on all work functions."""
    move = np.array(
        [[list(map(float, row[x].values())) for row in problem.moves] for x in range(4)]
    )
    start = move[0, 0] - move[0, 0].min()
    functions, numbers, following, rises = [start], {start.tobytes(): 0}, [], []
    for function in functions:
        after = (function[:, None] + move).min(axis=1)
        rises.append(after.min(axis=1))
        for new in after - rises[-1][:, None]:
            following.append(numbers.setdefault(new.tobytes(), len(functions)))
            if following[-1] == len(functions):
                functions.append(new)
    heads, allowance = np.reshape(following, (-1, 4)), ratio * np.array(rises)[..., None]
    values = np.zeros((len(functions), len(start)))
    for _ in range(1000):
        outcomes = (move + values[heads][:, :, None]).min(axis=3) - allowance
        raised = np.maximum(values, outcomes.max(axis=1))
        if (raised == values).all():
            return True
        values = raised
    return False


def _bidding_program(top: int) -> float:
    """A flow from bid 0 to the highest. A target pays for each arc that starts below it."""
    arcs = np.array([arc for arc in permutations(range(top + 1), 2) if arc[0] < arc[1]])
    levels = np.arange(top)[:, None]
    balance = (arcs[:, 0] == levels) * 1.0 - (arcs[:, 1] == levels)
    paid = (arcs[:, 0] <= levels) * arcs[:, 1]
    costs = np.eye(1, len(arcs) + 1)[0]
    targets = np.hstack([-levels - 1, paid]), np.zeros(top)
    return linprog(costs, *targets, np.hstack([0 * levels, balance]), np.eye(1, top)[0]).fun


@cache
def multi_slope() -> float:
    file = ROOT / "examples" / "multi-slope.toml"
    return certified(1.4635171969, "--problem", file, released=True).cpu_seconds


def forecasts() -> None:
    """The reference cases, a curve and long advice, against the release on multi-slope."""
    cases = [
        (3 / 4, "--problem paging:3,4 --benchmark paging:2,4 --additive"),
        (1, "--problem paging:3,5 --benchmark paging:2,5 --additive"),
        (1 / 2, "--problem paging:4,5 --benchmark paging:2,5 --additive"),
        (13 / 12, "--problem paging:3,4 --benchmark paging:2,4 -T 5"),
        (1.5168513029, "--problem migration:2,2 --benchmark migration:2,4 -T 9"),
        (13 / 8, "--problem migration:2,2 --benchmark migration:2,4 --additive"),
        (311 / 216, "-T 20 -B 4 --robustness 3/2 --prediction 15"),
        (1.3183235768, "-T 60 -B 10 --robustness 2 --prediction 40"),
        (57 / 55, f"--problem power-down -T 8 --robustness 1.3 --prediction {JOBS[:36]}"),
        (3 / 2, "--problem paging:2,3 -T 6 --robustness 3/2 --prediction 2,0,1,0,2,1"),
        (9 / 8, "--problem migration:2,2 -T 8 --robustness 9/4 --prediction 1,1,0,0,0,1,1,1"),
        (3 / 2, "--problem migration:2,2 -T 4 --robustness 9/4 --advice"),
        (13 / 9, "--problem task-system:[[0,2],[2,0]] -T 4 --robustness 2 --advice"),
    ]
    runs = [certified(value, *words.split()) for value, words in cases]
    slowest = max(runs, key=lambda run: run.cpu_seconds)
    within(f"the slowest of {len(runs)} reference cases", slowest, multi_slope(), 1)
    device = "--problem", "power-down", "-T", 20
    curve = timing.piste("tradeoff", *device, "--prediction", JOBS)
    within("a curve of 12 points for a 20-day prediction", curve, multi_slope(), 2)
    advised = timing.piste("certify", *device, "--advice", "--robustness", "3/2")
    within("power-down with advice, T = 20", advised, multi_slope(), 4)


def openspiel() -> None:
    problem = piste.load_problem(ROOT / "examples" / "power-down.toml", 8)
    ours = timing.timed(lambda: float(piste.certify(problem=problem).upper), 3)
    value, seconds = baselines.openspiel_lp(_game_tree(problem))
    agree(ours.result, value, 1e-6)
    timing.faster("power-down, T = 8, warm; OpenSpiel's sequence form", ours.warm, seconds, None)


def _game_tree(problem: Any) -> Any:
    """The adversary sees only its own inputs; the algorithm sees them and its own moves."""
    import pyspiel

    lines, leaves = ['EFG 2 R "online" { "algorithm" "adversary" } ""'], count(1)
    views: tuple[dict[Any, int], ...] = ({}, {})

    def choose(player: int, view: Any, options: Any) -> None:
        number = views[player].setdefault(view, len(views[player]) + 1)
        choices = " ".join(f'"{option}"' for option in options)
        lines.append(f'p "" {player + 1} {number} "{number}" {{ {choices} }} 0')

    def grow(inputs: Any, states: Any, paid: float, work: dict[int, float]) -> None:
        if len(inputs) == problem.horizon:
            ratio = paid / min(work.values()) if paid else 0
            lines.append(f't "" {next(leaves)} "" {{ {-ratio:.12f} {ratio:.12f} }}')
            return
        choose(1, inputs, range(len(problem.inputs)))
        for letter, options in enumerate(problem.moves[states[-1]]):
            after: dict[int, float] = {}
            for state, least in work.items():
                for to, cost in problem.moves[state][letter].items():
                    after[to] = min(after.get(to, math.inf), least + float(cost))
            choose(0, (inputs, letter, states), options)
            for to, cost in options.items():
                grow((*inputs, letter), (*states, to), paid + float(cost), after)

    grow((), (problem.origin,), 0.0, {problem.origin: 0.0})
    return pyspiel.load_efg_game("\n".join(lines) + "\n")


def bounded(name: str, seconds: float | None, gap: float | None, **options: Any) -> None:
    """The bounds that `certify` reaches, with the goal that they be `gap` apart in that time."""
    run = timing.python("-c", _SCRIPT.format(options=options))
    lower, upper = (Fraction(bound) for bound in json.loads(run.output))
    cost = f"{show(run.cpu_seconds)} of CPU, {run.peak_mib:.0f} MiB"
    met = None
    if seconds is not None:
        met = upper - lower <= gap and run.cpu_seconds <= seconds and run.peak_mib < MOST_MIB
    found = str(lower) if lower == upper else f"[{float(lower):.9f}, {float(upper):.9f}]"
    goal(name, cost, "", found, met)


def subsets() -> None:
    """Problems whose whole graph is too large, or has no end."""
    for file in sorted(HARD.glob("cents-*.toml")):
        bounded(file.name, 60, 1e-4, problem=str(file), eps=1e-4)
    bounded("migration:3,2.29", 5, 1e-4, problem="migration:3,2.29", additive=True, eps=1e-4)
    coinless = {"additive": True, "deterministic": True}
    bounded("list-update:5", 100, 0, problem="list-update:5", **coinless)
    advised = {"problem": "list-update:3", "horizon": 3, "robustness": "4/3"}
    bounded("list-update:3 with advice", 15, 0, advice=True, **advised)
    advised = {"problem": "acknowledgement:3", "horizon": 12, "robustness": "215/97"}
    bounded("acknowledgement:3 with advice", 60, 1e-4, advice=True, at_most=True, **advised)


def profits() -> None:
    bounded("matching:4", 60, 0, problem="matching:4", horizon=4)
    options = {"problem": "experts:2", "benchmark": "best-expert:2", "regret": True}
    bounded("experts:2, T = 9", 10, 0, horizon=9, **options)


def beyond() -> None:
    """Sizes with no goal: what the bounds come to. This takes over ten minutes."""
    bounded("power-down, T = 1000", None, None, problem="power-down", horizon=1000)
    for problem, seconds in (
        ("list-update:4,full=false", 400),
        ("list-update:4", 150),
        (str(HARD / "permits.toml"), 60),
    ):
        name = f"{Path(problem).name}, for {seconds} s"
        bounded(name, None, None, problem=problem, additive=True, time_limit=seconds)


if __name__ == "__main__":
    timing.main(larger, plain_scripts, forecasts, openspiel, subsets, profits, beyond)
