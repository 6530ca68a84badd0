"""Formulas and batches for families. Run: python benchmarks/families.py [NAME...]"""

import timing
from timing import agree, faster, goal, main, show, warm

MOST_SECONDS = 5
FAMILIES = [
    ("power-down:t", "t=1:4"),
    ("power-down:t", "t=1:3", "--deterministic"),
    ("ski-rental:t", "t=1:3"),
    ("migration:2,t", "t=1:5/2", "--additive"),
]

WAKES = "from fractions import Fraction; wakes = [1 + Fraction(i, 32) for i in range(256)]"


def formulas() -> None:
    """Whole commands, which fail if any part of the range stays open."""
    for problem, over, *flags in FAMILIES:
        seconds = timing.piste("derive", "--problem", problem, "--over", over, *flags).seconds
        work = " ".join(["derive", problem, over, *flags])
        goal(work, show(seconds), "", f"goal: {MOST_SECONDS} s", seconds < MOST_SECONDS)


def batch() -> None:
    """256 power-downs at T = 24, to 1e-6, against a loop of single float solves."""
    family = "problem=piste.problems.power_down, over={'wake': wakes}, ratio='prior-independent'"
    ours = warm(f"[row.upper for row in piste.sweep(24, {family})]", setup=WAKES)
    single = "piste.solve(problem=piste.problems.power_down(wake, 24), eps=1e-6, prove=False)"
    theirs = warm(f"[{single}.upper for wake in wakes]", repeats=1, setup=WAKES)
    agree(ours.result, theirs.result, 1e-6)
    faster("256 power-downs; a loop of solves", ours.warm, theirs.warm, 10, ours.first)


if __name__ == "__main__":
    main(formulas, batch)
