"""The layer rule of docs/architecture.md, read off the import statements."""

import ast
import sys
from graphlib import CycleError, TopologicalSorter
from itertools import product

import pytest

from helpers import ROOT, python

BELOW_VERIFY = ["piste.model", "piste.symbolic", "piste.numeric"]
BELOW_API = [*BELOW_VERIFY, "piste.verify"]
OWN = {
    "model": ["piste.model"],
    "symbolic": ["piste.model", "piste.symbolic"],
    "numeric": ["piste.model", "piste.numeric"],
    "verify": BELOW_API,
    "verify/checker": ["piste.model", "piste.verify.checker"],
    "verify/coq": ["piste.model", "piste.verify.checker", "piste.verify.coq"],
    "verify/proofs": [*BELOW_VERIFY, "piste.verify.checker", "piste.verify.proofs"],
    "api/files": [*BELOW_API, "piste.files"],
    "api/decisions": [*BELOW_API, "piste.decisions"],
    "api/sweeps": [*BELOW_API, "piste.files", "piste.sweeps"],
    "api/plots": [*BELOW_API, "piste.files", "piste.decisions", "piste.sweeps", "piste.plots"],
}
OWN["api/commands"] = [*OWN["api/plots"], "piste.commands"]
OTHERS = {
    "model": ["flint"],
    "symbolic": ["flint", "sympy", "mpmath"],
    "numeric": ["flint", "jax", "numpy", "scipy", "highspy"],
    "verify": ["flint", "sympy", "mpmath", "jax", "numpy"],
    "verify/checker": ["flint"],
    "verify/coq": ["flint"],
}


def imported(source):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names]
    return names


def forbidden(folder, source):
    """A folder that OTHERS does not list may use any library."""
    names = [n for n in imported(source) if folder in OTHERS or n.split(".")[0] in ("piste", "")]
    allowed = [*OWN[folder], *OTHERS.get(folder, ()), *(sys.stdlib_module_names - {"importlib"})]
    return [name for name in names if not any(f"{name}.".startswith(f"{a}.") for a in allowed)]


@pytest.mark.parametrize("folder", OWN)
def test_each_layer_imports_only_what_it_may(folder):
    files = list((ROOT / folder).rglob("*.py"))
    assert len(files) > 1
    assert {str(f): bad for f in files if (bad := forbidden(folder, f.read_text("utf-8")))} == {}


@pytest.mark.parametrize(
    ("folder", "line"),
    [
        ("model", "from piste import solve"),
        ("symbolic", "def f():\n    import jax.numpy"),
        ("numeric", "from sympy import Rational"),
        ("numeric", "from ..symbolic import paper"),
        ("verify", "from piste.files import read"),
        ("verify/checker", "from piste.symbolic import paper"),
        ("verify/checker", "from piste.verify import proofs"),
        ("verify/proofs", "from piste.verify.claims import brute"),
        ("api/plots", "from piste.commands.solving import solve"),
        ("api/sweeps", "import piste"),
        ("api/files", "from ..commands import solving"),
        ("api/commands", "from piste.cli import console"),
    ],
)
def test_the_rule_sees_a_planted_import(folder, line):
    assert forbidden(folder, line)


FAMILIES = {"ski": ["ski"], "general": ["general", "competitive", "work_functions"]}


@pytest.mark.parametrize(("family", "other"), [("ski", "general"), ("general", "ski")])
def test_the_problem_families_do_not_import_each_other(family, other):
    folders = product([*OTHERS, "api"], FAMILIES[family])
    files = [f for layer, name in folders for f in (ROOT / layer).glob(f"**/{name}/**/*.py")]
    assert len(files) > 10
    for file in files:
        packages = {n for name in imported(file.read_text("utf-8")) for n in name.split(".")[:-1]}
        assert not packages & set(FAMILIES[other]), file


def test_no_module_hides_a_public_function():
    import piste

    assert not {path.stem for path in (ROOT / "api").iterdir()} & set(piste.__all__)
    assert all(getattr(piste, name).__doc__ for name in piste.__all__)


@pytest.mark.slow
def test_importing_and_solving_change_no_jax_setting():
    script = (
        "import jax; before = dict(jax.config.values); import piste; piste.solve(3, 2)\n"
        "assert {k: jax.config.values[k] for k in before} == before\n"
        "assert jax.numpy.zeros(1).dtype == 'float32'"
    )
    done = python("-c", script)
    assert done.returncode == 0, done.stderr


def modules():
    """The source of each, by its name as installed."""
    found = {}
    for folder in ("api", "model", "symbolic", "numeric", "verify"):
        for file in (ROOT / folder).rglob("*.py"):
            parts = ["piste", *file.relative_to(ROOT).with_suffix("").parts]
            name = ".".join(part for part in parts if part not in ("api", "__init__"))
            found[name] = file.read_text("utf-8")
    return found


def import_cycle(sources):
    """Imports count wherever they stand: inside a function, or only for a type checker."""
    needs = {}
    for name, source in sources.items():
        targets = (n if n in sources else n.rpartition(".")[0] for n in imported(source))
        needs[name] = {target for target in targets if target in sources} - {name}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_no_modules_import_each_other():
    assert import_cycle(modules()) is None


@pytest.mark.parametrize(
    "line",
    [
        "from p.a import f",
        "def g():\n    from p import a",
        "if TYPE_CHECKING:\n    import p.a",
    ],
)
def test_the_rule_sees_a_planted_cycle(line):
    sources = {"p": "", "p.a": "from p.b import g", "p.b": "import p.c", "p.c": ""}
    assert import_cycle(sources) is None
    assert set(import_cycle(sources | {"p.c": line})) == {"p.a", "p.b", "p.c"}
