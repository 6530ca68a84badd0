"""Coq and the Python checker, side by side on certificates that are true and forged.

Coq takes a second to start, so one run computes the checks of many certificates.
"""

import math
import random
import re
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

import piste
from helpers import SAMPLES, changed, leaves, sample
from piste.model.document import Field
from piste.model.work import WorkBudget
from piste.verify.coq import project
from piste.verify.coq.compiler import Compiler
from piste.verify.coq.theorems import KINDS
from problems import HAIR, on_the_graph, priced_system, random_problem

pytestmark = pytest.mark.slow


@pytest.fixture
def coq_accepts(coq, tmp_path):
    """From certificates to whether each passes all the checks that its theorem needs."""

    def run(documents):
        lines = ["From Piste Require Import Competitive PriorIndependent."]
        for number, document in enumerate(documents):
            kind = KINDS[document["kind"]]
            theorem = kind.theorem(kind.read(Field(document)), WorkBudget())
            checks = " && ".join(check.term for check in theorem.checks)
            lines += [f"Module M{number}.", theorem.definitions, theorem.evidence]
            lines += [f"Eval vm_compute in {checks}.", f"End M{number}."]
        project.write(tmp_path, theorem, "")
        Compiler(shutil.which("coqc"), tmp_path, WorkBudget()).provide_library()
        (tmp_path / "Many.v").write_text("\n".join(lines))
        command = ["coqc", "-noglob", *project.LOAD_PATH, "Many.v"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return [word == "true" for word in re.findall("= (true|false)", done.stdout)]

    return run


def python_accepts(document):
    """None for a file that is no certificate."""
    try:
        return piste.check(document).valid
    except piste.InputError:
        return None


def with_false_bounds(document):
    """Each goes a hair past the other bound, so no strategies can prove it."""
    if "ratio" in document:
        ratio = Fraction(document["ratio"])
        return [document | {"ratio": str(ratio + change)} for change in (HAIR, -HAIR)]
    lower, upper = Fraction(document["lower"]), Fraction(document["upper"])
    return [document | {"lower": str(upper + HAIR)}, document | {"upper": str(lower - HAIR)}]


def mutant(document, rng):
    """A certificate with one entry of a strategy changed."""
    parts = ("policy", "adversary", "lag", "symmetries")
    paths = [path for path in leaves(document) if path[0] in parts]
    while True:
        path = rng.choice(paths)
        old = document
        for key in path:
            old = old[key]
        if isinstance(old, str):
            near = Fraction(old) + rng.choice([-1, 1]) * rng.choice([1, Fraction(1, 100)])
            new = rng.choice([str(near), str(near), str(-Fraction(old)), "0", None])
        else:
            new = rng.choice([0, 1, 2, None])
        if new != old and python_accepts(result := changed(document, path, new)) is not None:
            return result


def assert_agreement(coq_accepts, certificates, mutants):
    """Both accept the certificates, and reject false bounds with any strategies.

    Where only a strategy has changed, the claim is still true. Coq must then accept if Python
    does. It may accept more, since it asks for nothing that its proofs do not use.
    """
    rng = random.Random(0)
    changes = [mutant(document, rng) for document in certificates for _ in range(mutants)]
    false = [forgery for document in certificates for forgery in with_false_bounds(document)]
    false += [rng.choice(with_false_bounds(document)) for document in changes[::mutants]]
    documents = [*certificates, *false, *changes]
    verdicts = list(zip(map(python_accepts, documents), coq_accepts(documents), strict=True))
    on_the_changes = verdicts[-len(changes) :]
    expected = [(True, True)] * len(certificates) + [(False, False)] * len(false)
    assert verdicts[: -len(changes)] == expected
    assert (True, False) not in on_the_changes
    assert on_the_changes.count((False, False)) > 2 * on_the_changes.count((False, True))


def test_on_the_stored_samples(coq_accepts):
    stored = [sample(file.name) for file in sorted(SAMPLES.glob("*.json"))]
    covered = [d for d in stored if d.get("kind") in KINDS and d.get("horizon", 0) < 100]
    assert {document["kind"] for document in covered} == KINDS.keys()
    assert_agreement(coq_accepts, covered, mutants=2)


def with_profits(seed, horizon):
    rng = random.Random(seed)
    profits = {move: Fraction(rng.randint(20, 400), 100) for move in product(range(2), repeat=3)}
    return piste.Problem(range(2), range(2), 0, profit=lambda *m: profits[m], horizon=horizon)


def random_contests(seed):
    """Each horizon and each objective, with and without a benchmark."""
    costs, profits = priced_system(seed, 3), with_profits(seed, 3)
    yield costs, {}
    yield costs, {"at_most": True, "benchmark": priced_system(seed + 100, 3)}
    yield costs, {"regret": True, "at_most": True, "benchmark": priced_system(seed + 100, 3)}
    yield profits, {"benchmark": with_profits(seed + 100, 3)}
    yield profits, {"regret": True}
    yield replace(profits, horizon=math.inf), {"additive": True}
    yield random_problem(seed, math.inf), {"additive": seed % 2 == 0}


@pytest.mark.parametrize("deterministic", [False, True])
def test_on_random_problems(deterministic, coq_accepts):
    certificates = [
        on_the_graph(problem, 1e-4, deterministic=deterministic, **options).certificate
        for problem, options in random_contests(seed=2 + deterministic)
    ]
    assert_agreement(coq_accepts, certificates, mutants=3)


def test_on_ski_rental_and_listed_histories(coq_accepts):
    rng = random.Random(1)
    certificates = []
    for delta in ("0", "0", "0.15"):
        horizon, buy_cost = rng.randint(2, 9), Fraction(rng.randint(50, 450), 100)
        certificates.append(piste.solve(horizon, buy_cost, delta=delta).certificate)
        certificates.append(piste.certify(horizon, buy_cost).certificate)
    listed = [piste.certify(problem=random_problem(seed, 3)).certificate for seed in (0, 2, 3)]
    assert {document["kind"] for document in listed} == {"problem-worst-case"}
    assert_agreement(coq_accepts, certificates + listed, mutants=2)
