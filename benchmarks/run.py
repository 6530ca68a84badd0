"""piste and its baselines side by side: `python benchmarks/run.py [NAME ...]`.

Each benchmark first checks that the two sides agree, then prints a row of docs/benchmarks.md.
Warm times are medians; the first call, which compiles, is reported apart.
"""

import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import baselines
import numpy as np

import piste

SCRATCH = tempfile.TemporaryDirectory()
PISTE = [sys.executable, "-m", "piste"]


def timed(work: Callable[[], Any], repeats: int = 9) -> tuple[Any, float, float]:
    """The result, the first call's seconds, and the median of the later calls'."""
    seconds = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return result, seconds[0], statistics.median(seconds[1:])


def process(*command: Any) -> tuple[str, float, float]:
    """Standard output, seconds and peak MiB of a whole process. It has a cache of its own."""
    # A child's peak counts its parent's at the fork, so a small process stands between.
    relay = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    environment = os.environ | {"XDG_CACHE_HOME": SCRATCH.name}
    words = [sys.executable, "-c", relay, *map(str, command)]
    output, _, last = subprocess.check_output(words, env=environment, text=True)[:-1].rpartition(
        "\n"
    )
    return output, float(last.split()[0]), float(last.split()[1]) / 1024


def processes(*command: Any, repeats: int = 5) -> tuple[str, float, float]:
    runs = [process(*command) for _ in range(repeats + 1)]
    return runs[0][0], runs[0][1], statistics.median(run[1] for run in runs[1:])


def agree(ours: Any, theirs: Any, tolerance: float) -> None:
    if not (error := np.abs(np.subtract(ours, theirs)).max()) <= tolerance:
        sys.exit(f"The answers differ by {error:.2e}, which is more than {tolerance:g}.")


@cache
def direct_lp(horizon: int, buy_cost: float) -> tuple[float, float]:
    """The quicker of HiGHS's two methods. Its grid of p loses up to about 1e-5 of the value."""
    best = np.nan, np.inf
    for method in baselines.HIGHS_METHODS:
        best = min(
            best, baselines.direct_lp(horizon, buy_cost, method, best[1]), key=lambda r: r[1]
        )
    return best


def show(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def row(work: str, ours: str, baseline: str, outcome: str, met: bool, first: float | None) -> None:
    cells = work, ours, baseline, outcome, "yes" if met else "NO", show(first) if first else ""
    print("| " + " | ".join(cells) + " |", flush=True)


def faster(work: str, ours: float, theirs: float, goal: int, first: float) -> None:
    outcome = f"{theirs / ours:.0f}× faster (goal {goal}×)"
    row(work, show(ours), show(theirs), outcome, theirs / ours >= goal, first)


def single() -> None:
    result, first, warm = timed(lambda: piste.solve(100, 25, prove=False))
    value, seconds = direct_lp(100, 25)
    agree(result.upper, value, 2e-5)
    faster("solve, T = 100, B = 25, gap 1e-9; direct LP", warm, seconds, 100, first)


def sweep() -> None:
    costs = [1 + Fraction(29 * i, 1001) for i in range(1, 1001)]
    rows, first, warm = timed(lambda: piste.sweep([30], costs), 5)
    values, seconds = zip(*(direct_lp(30, float(cost)) for cost in costs[10::20]), strict=True)
    agree([row.upper for row in rows[10::20]], values, 2e-5)
    faster(
        "sweep of 1,000 B, T = 30, per instance; direct LP",
        warm / 1000,
        np.mean(seconds),
        50,
        first,
    )


def openspiel() -> None:
    grid = np.round(np.linspace(0.001, 0.999, 50), 6)
    result, first, warm = timed(lambda: piste.solve(11, 4, prove=False))
    value, seconds = baselines.openspiel_lp(baselines.openspiel_game(11, 4, grid))
    problem = Path(__file__).parent.parent / "examples" / "ski-rental.toml"
    agree(float(piste.solve(11, problem=problem, cover=grid).upper), value, 1e-6)
    agree(result.upper, value, 1e-3)
    faster("solve, T = 11, B = 4; OpenSpiel on 50 p", warm, seconds, 300, first)


def utility() -> None:
    table, points = np.random.default_rng(0).random((9, 9)).round(6), np.linspace(0, 1, 10**6)
    policy = piste.policy(lambda day, k: table[day - 1, k - 1], 9, 4)
    ours, first, warm = timed(lambda: piste.utilities(policy, points), 21)
    theirs, _, seconds = timed(lambda: baselines.numpy_utilities(table, 4.0, points))
    agree(ours, theirs, 1e-13)
    faster("utility DP, 10⁶ points, T = 9; NumPy", warm, seconds, 25, first)


def large() -> None:
    flags = "--eps", "1e-6", "--no-prove", "--json"
    output, seconds, memory = process(*PISTE, "solve", "-T", 10_000, "-B", 1000, *flags)
    agree(json.loads(output)["upper"], 1.0375496, 1.2e-6)
    value, limit = direct_lp(200, 50)
    agree(piste.solve(200, 50, prove=False).upper, value, 2e-5)
    met = seconds < limit and memory < 2048
    work = "T = 10,000, B = 1,000, gap 1e-6, cold process; direct LP at T = 200"
    row(
        work, show(seconds), show(limit), f"{memory:.0f} MiB (goal: sooner, under 2 GiB)", met, None
    )
    sizes = 1250, 2500, 5000, 10_000
    times = [timed(lambda t=t: piste.solve(t, t // 10, eps=1e-6, prove=False), 1)[2] for t in sizes]
    power = np.polyfit(np.log(sizes), np.log(times), 1)[0]
    work = "warm solves at T = 1,250, 2,500, 5,000, 10,000, B = T/10"
    row(
        work, ", ".join(map(show, times)), "", f"T^{power:.2f} (goal: at most T²)", power <= 2, None
    )


def check() -> None:
    file, case = Path(SCRATCH.name) / "proof.json", ("-T", 1000, "-B", 100, "--json")
    estimate, _, solving = processes(*PISTE, "solve", *case, "--no-prove", repeats=3)
    process(*PISTE, "solve", *case, "--out", file)
    verdict, _, checking = processes(*PISTE, "check", file, "--json", repeats=3)
    agree(float(Fraction(json.loads(verdict)["upper"])), json.loads(estimate)["upper"], 1e-9)
    outcome = f"{checking / solving:.2f}× the time (goal: at most 5×)"
    work = "`check` at T = 1,000; `solve --no-prove`, second run"
    row(work, show(checking), show(solving), outcome, checking <= 5 * solving, None)


def startup() -> None:
    output, first, ours = processes(*PISTE, "solve", "-T", 9, "-B", 4, "--json", repeats=9)
    agree(float(Fraction(json.loads(output)["upper"])), 1.171101690532, 1e-9)
    script = "import jax.numpy as jnp; print(jnp.arange(9.0).sum())"
    theirs = processes(sys.executable, "-c", script, repeats=9)[2]
    outcome = f"{ours / theirs:.2f}× the time (goal: at most 2×)"
    work = "`solve -T 9 -B 4`, second run; importing JAX and one sum"
    row(work, show(ours), show(theirs), outcome, ours <= 2 * theirs, first)


def scaling() -> None:
    def run(rows: int) -> tuple[float, float]:
        costs, out = f"{1 + Fraction(28, rows)}:29:28/{rows}", Path(SCRATCH.name) / f"{rows}.csv"
        output, seconds, memory = process(
            *PISTE, "sweep", "-T", 30, "-B", costs, "--out", out, "--json"
        )
        agree(json.loads(output)["statuses"]["solved"], rows, 0)
        return seconds, memory

    first = run(10)[0]
    (short, small), (long, big) = run(10_000), run(100_000)
    outcome = f"{long / short:.1f}× the time, {big / small:.2f}× the memory (goals: 12×, 1.5×)"
    sides = f"{show(long)}, {big:.0f} MiB", f"{show(short)}, {small:.0f} MiB"
    met = long <= 12 * short and big <= 1.5 * small
    row("`sweep` of 100,000 rows at T = 30; 10,000 rows", *sides, outcome, met, first)


def methods() -> None:
    print("\n| method | gap | rounds | warm time |\n| --- | --- | --- | --- |")
    for method, gaps in {
        "double-oracle": (1e-2, 1e-4, 1e-9),
        "mwu": (1e-2, 1e-3, 1e-4),
        "ellipsoid": (1e-2, 1e-4, 1e-9),
    }.items():
        for gap in gaps:
            result, _, warm = timed(
                lambda m=method, g=gap: piste.solve(9, 4, method=m, eps=g, prove=False), 3
            )
            agree(result.upper, 1.171101690532, gap)
            print(f"| {method} | {gap:.0e} | {result.rounds:,} | {show(warm)} |", flush=True)


BENCHMARKS = single, sweep, openspiel, utility, large, check, startup, scaling, methods

if __name__ == "__main__":
    named = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    if unknown := set(sys.argv[1:]) - set(named):
        sys.exit(f"Unknown benchmark {min(unknown)}; choose among {', '.join(named)}.")
    packages = ", ".join(f"{name} {version(name)}" for name in ("jax", "numpy", "highspy"))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {packages}\n")
    print(
        "| work; baseline | piste | baseline | outcome | met | first run |\n" + "| --- " * 6 + "|"
    )
    for name in sys.argv[1:] or named:
        named[name]()
