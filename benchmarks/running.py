"""Running the policies of users' problems. Run: python benchmarks/running.py [NAME...]"""

import random
import resource
import time

from timing import goal, main, show

import piste

INPUTS = 1_000_000
STEP_SECONDS, GROWTH_KB, SUBGAME_SECONDS = 50e-6, 5_000, 10
"""The goals: for a seeded step, for a run's growth in memory, and for 100 days of subgame."""


def steps() -> None:
    for name in ("power-down", "list-update:3", "paging:3,6"):
        policy = piste.certify(problem=name, additive=True).policy
        inputs = random.Random(0).choices(policy.problem.inputs, k=INPUTS)
        run, peak = policy.run(seed=1), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        start = time.process_time()
        for value in inputs:
            run.feed(value)
        seconds = (time.process_time() - start) / INPUTS
        growth = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak
        is_met = seconds <= STEP_SECONDS and growth <= GROWTH_KB
        goal(f"a seeded step of {name}", f"{seconds * 1e6:.1f} µs", "", f"+{growth} kB", is_met)


def subgame() -> None:
    """Two jobs in a row waste the adversary's days, so the second input needs the most solves."""
    seasons = {
        "random days": random.Random(1).choices(["idle", "job"], k=100),
        "job, job, idle": (["job", "job", "idle"] * 34)[:100],
    }
    for name, inputs in seasons.items():
        start = time.process_time()
        cost = piste.policy("subgame", 100, problem="power-down").cost(inputs)
        seconds = time.process_time() - start
        work = f"subgame on 100 days of power-down, {name}"
        goal(work, show(seconds), "", f"cost {float(cost):.4f}", seconds <= SUBGAME_SECONDS)


if __name__ == "__main__":
    main(steps, subgame)
