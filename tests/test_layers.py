"""The layer rule of docs/architecture.md, read off the import statements."""

import ast
import sys

import pytest

from helpers import ROOT, python

OWN = {
    "model": ["piste.model"],
    "symbolic": ["piste.model", "piste.symbolic"],
    "numeric": ["piste.model", "piste.numeric"],
    "verify": ["piste.model", "piste.symbolic", "piste.numeric", "piste.verify"],
    "verify/checker": ["piste.model", "piste.verify.checker"],
}
OTHERS = {
    "model": ["flint"],
    "symbolic": ["flint", "sympy", "mpmath"],
    "numeric": ["jax", "numpy", "highspy"],
    "verify": ["flint", "sympy", "mpmath", "jax", "numpy"],
    "verify/checker": ["flint"],
}


def forbidden(folder, source):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names]
    allowed = [*OWN[folder], *OTHERS[folder], *(sys.stdlib_module_names - {"importlib"})]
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
        ("verify/checker", "from piste.verify import prove"),
    ],
)
def test_the_rule_sees_a_planted_import(folder, line):
    assert forbidden(folder, line)


def test_no_module_hides_a_public_function():
    import piste

    assert not {path.stem for path in (ROOT / "api").iterdir()} & set(piste.__all__)
    assert all(getattr(piste, name).__doc__ for name in piste.__all__)


def test_importing_and_solving_change_no_jax_setting():
    script = (
        "import jax; before = dict(jax.config.values); import piste; piste.solve(3, 2)\n"
        "assert {k: jax.config.values[k] for k in before} == before\n"
        "assert jax.numpy.zeros(1).dtype == 'float32'"
    )
    done = python("-c", script)
    assert done.returncode == 0, done.stderr
