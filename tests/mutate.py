"""Mutation testing, with mutmut, of the paper's formulas and of the certificate checker.

    python3 run.py mutate                 every part
    python3 run.py mutate PART            one of paper, competitive, general and ski
    python3 run.py mutate PART NAME...    only these mutants, by name or glob

It prints each part's score, and the change that each survivor makes. Verdicts are kept in
build/mutation/, so a later run tries only what a change to the code or the tests can affect.
Strings, estimates of work and decorated functions are not mutated. A survivor needs a new test,
unless it changes only speed or wording, or nothing.
"""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CHECKER = "piste/verify/checker/"
OBJECTIVES = "piste/model/general/objectives.py"

# The files to mutate, and the tests that must notice, with an expression for `pytest -k`.
PARTS = {
    "paper": (["piste/symbolic/ski/paper.py"], ["tests/symbolic/ski/test_paper.py"], "test"),
    "competitive": (
        [CHECKER + f for f in ("__init__.py", "competitive/*", "general/histories.py")]
        + [OBJECTIVES],
        [
            "tests/verify/checker/competitive",
            "tests/verify/checker/general",
            "tests/model/general/test_objectives.py",
        ],
        "competitive or histories or names_its_scope or objectives",
    ),
    "general": (
        [
            f"{CHECKER}general/{name}.py"
            for name in ("cuts", "expectations", "prior_independent", "reading", "simplex")
        ],
        ["tests/verify/checker/general"],
        "not competitive",
    ),
    "ski": (
        [CHECKER + f for f in ("common.py", "polynomials.py", "ski/*")],
        ["tests/verify/checker/ski", "tests/verify/proofs/ski/test_worst_case.py"],
        "test",
    ),
}

# Each survivor would pay a second or more for these.
SLOW = [
    "no_single_change",
    "sign_decisions",
    "changed_day",
    "100000_days",
    "long_numbers",
    "every_regime",
    "unreduced_game",
    "misleading_policy",
    "(cannot_hide and (400 or 3000))",
    "(dense_sampling and -4)",
]

EXAMPLES = 12
"""For each property test."""

# Estimates of work decide only when a check is refused as too long.
UNMUTATED = [r"budget\.spend\(", r"\.charge\(", r"_charge\(budget"]

UNUSED_PLUGINS = "cacheprovider", "threadexception", "unraisableexception", "warnings"


def pytest_collection_modifyitems(items) -> None:
    """As a plugin of the mutants' test runs, make the tests quick.

    Solves are remembered from the first, clean run, as JAX does not survive a mutant's fork.
    """
    from hypothesis import Phase, settings

    import piste

    if not hasattr(piste.solve, "cache_info"):
        piste.solve = cache(piste.solve)
    for test in (item.function for item in items if hasattr(item.function, "hypothesis")):
        test._hypothesis_internal_use_settings = settings(
            max_examples=EXAMPLES, phases=[Phase.explicit, Phase.generate]
        )


def lay_out(part: str) -> Path:
    """mutmut names a module by its path, so it gets the five folders as the one package."""
    folder = ROOT / "build" / "mutation" / part
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    copies = project["tool"]["setuptools"]["package-dir"] | {n: n for n in ("tests", "examples")}
    for package, source in copies.items():
        target = folder / package.replace(".", "/")
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(ROOT / source, target, ignore=shutil.ignore_patterns("__pycache__"))
    sources, tests, words = PARTS[part]
    quick = f"({words}) and not ({' or '.join(SLOW)})"
    settings = {
        "source_paths": ["piste"],
        "only_mutate": sources,
        "also_copy": ["examples"],
        "disable_mutation_types": ["string"],  # they change wording, or a key that any test reads
        "pytest_add_cli_args_test_selection": [*tests, "--all", "-k", quick],
        "do_not_mutate_patterns": UNMUTATED,
        "pytest_add_cli_args": ["--import-mode=importlib", "--assert=plain", "--tb=no", "-pmutate"]
        + [f"-pno:{plugin}" for plugin in UNUSED_PLUGINS],
        "timeout_constant": 5.0,  # the limit is in wall time, and a busy machine must kill nothing
        "timeout_multiplier": 4.0,
        "use_git_change_detection": False,
    }
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    lines = [
        "[tool.pytest.ini_options]",
        'pythonpath = ["tests", "examples"]',
        'markers = ["slow"]',
        "[tool.mutmut]",
        *lines,
    ]
    (folder / "pyproject.toml").write_text("\n".join(lines), "utf-8")
    return folder


def report(part: str) -> None:
    """Run in the part's folder."""
    from mutmut.mutation.data import SourceFileMutationData
    from mutmut.mutation.diff_apply import get_diff_for_mutant
    from mutmut.stats import status_by_exit_code
    from mutmut.utils.file_utils import walk_mutatable_files

    for path in sorted(walk_mutatable_files()):
        data = SourceFileMutationData(path=path)
        data.load()
        verdicts = {name: status_by_exit_code[code] for name, code in data.exit_code_by_key.items()}
        alive = [name for name, verdict in verdicts.items() if verdict in ("survived", "no tests")]
        for name in alive:
            changes = get_diff_for_mutant(name, path=path).splitlines()[2:]
            print(name, *(line for line in changes if line.startswith(("+", "-"))), sep="\n")
        counts = Counter(verdicts.values()).most_common()
        print(f"{path}: {len(verdicts)} mutants", *(f"{n} {word}" for word, n in counts), sep=", ")


def main(arguments: list[str]) -> None:
    if arguments and arguments[0] not in PARTS:
        sys.exit(f"There is no part {arguments[0]!r}; the parts are {', '.join(PARTS)}.")
    if arguments[1:] == ["--report"]:
        return report(arguments[0])
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    for part in arguments[:1] or PARTS:
        folder = lay_out(part)
        mutmut = [Path(sys.executable).with_name("mutmut"), "run", "--max-children=1"]
        subprocess.run([*mutmut, *arguments[1:]], cwd=folder, env=environment, check=True)
        subprocess.run([sys.executable, __file__, part, "--report"], cwd=folder, check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
