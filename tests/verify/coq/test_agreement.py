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
from helpers import SAMPLES, changed, forged, leaves, sample
from piste.model.document import Field
from piste.model.general.contest import Contest
from piste.model.work import WorkBudget
from piste.verify.coq import adversaries, project
from piste.verify.coq.compiler import Compiler
from piste.verify.coq.theorems import KINDS
from problems import HAIR, on_the_graph, only_mixed, priced_system, task_system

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
    yield piste.problems.power_down(Fraction(seed) + Fraction("0.29")), {"additive": seed % 2 == 0}


@pytest.mark.parametrize("deterministic", [False, True])
def test_on_random_problems(deterministic, coq_accepts):
    certificates = [
        on_the_graph(problem, 1e-4, deterministic=deterministic, **options).certificate
        for problem, options in random_contests(seed=2 + deterministic)
    ]
    assert_agreement(coq_accepts, certificates, mutants=3)


def insurance():
    """To insure early would pay, but for the input with no claim, where hindsight pays nothing."""

    def cost(insured, then_insured, claim):
        return (then_insured and not insured) + 3 * (claim and not insured)

    return piste.Problem([False, True], [False, True], False, cost, 3)


def test_on_ski_rental_and_listed_histories(coq_accepts):
    rng = random.Random(1)
    certificates = []
    for delta in ("0", "0", "0.15"):
        horizon, buy_cost = rng.randint(2, 9), Fraction(rng.randint(50, 450), 100)
        certificates.append(piste.solve(horizon, buy_cost, delta=delta).certificate)
        certificates.append(piste.certify(horizon, buy_cost).certificate)
    listed = [piste.certify(problem=p).certificate for p in (priced_system(4, 3), insurance())]
    assert {document["kind"] for document in listed} == {"problem-worst-case"}
    assert_agreement(coq_accepts, certificates + listed, mutants=2)


def test_an_edge_may_be_missing_only_where_the_benchmark_cannot_finish(coq_accepts):
    """After its second 1, the benchmark can serve just one more day."""

    def count_ones(ones, then, letter):
        return 1 if then == (ones + letter if ones < 2 else ones + 1) else None

    benchmark = piste.Problem(range(4), range(2), 0, count_ones, 4, forbids_inputs=True)
    document = on_the_graph(priced_system(1, 4), benchmark=benchmark).certificate
    edges = [("policy", i, "edges", 1) for i, n in enumerate(document["policy"]) if n["edges"]]
    documents = [changed(document, path, None) for path in edges]
    verdicts = coq_accepts(documents)
    assert verdicts == [forgery == document for forgery in documents]
    assert set(verdicts) == {True, False}


def guessing(potential):
    """A right guess of the next input costs 1, and a wrong one 3. The policy draws its bias.

    On the first day, the rise is 3/4 against the mean of the two next work functions, and only 1/2
    against each. At the ratio 2, that allows their nodes a potential of 1/2 in place of 0.
    """

    def node(work, potential, targets, edge=None):
        edges = [edge, edge] if edge else []
        return {"work": work, "potential": potential, "targets": targets, "edges": edges}

    def biased(work, targets):
        flows = [[state, 0, mass] for state, mass in targets]
        return node(work, potential, targets, {"next": 3, "flows": flows})

    drawing = {"next": [[1, "1/2"], [2, "1/2"]], "flows": [[0, 0, "1/2"], [0, 1, "1/2"]]}
    problem = piste.Problem("ab", "xy", "a", lambda s, _, x: 1 if s + x in ("ax", "by") else 3, 2)
    policy = [
        node(["0", "2"], "0", [[0, "1"]], drawing),
        biased(["0", "1/2"], [[0, "3/4"], [1, "1/4"]]),
        biased(["1/2", "0"], [[0, "1/4"], [1, "3/4"]]),
        node(["0", "0"], "0", [[0, "1"]]),
    ]
    adversary = on_the_graph(problem).certificate["adversary"]
    parts = {"problem": problem.to_json(), "policy": policy, "adversary": adversary}
    bounds = {"lower": "0", "upper": "2", "lag": [["0", "2"], ["2", "0"]]}
    return sample("competitive-random-edges-v1.json") | parts | bounds


def test_a_random_edge_rises_against_the_mean_of_the_next_work_functions(coq_accepts):
    half = Fraction(1, 2)
    assert coq_accepts([guessing(str(half)), guessing(str(half + HAIR))]) == [True, False]


def test_both_sides_need_only_be_right_on_average(coq_accepts):
    """In the sample, a rise of the policy is negative, and a move has a symmetry or no weight."""
    document = sample("competitive-mean-work-v1.json")
    changes = [
        {"upper": str(Fraction(5, 2) - HAIR)},
        {"policy.0.potential": str(3 - HAIR)},
        {"policy.2.work": [None, "0"]},
        {"lower": str(Fraction(5, 4) + HAIR)},
        {"adversary.3.work": ["0", str(1 - HAIR)]},
        {"adversary.3.work": ["0", str(1 + HAIR)]},
        {"adversary.4.work": ["1", "0"]},
        {"adversary.2.moves.0.2": "1/4"},
    ]
    documents = [document, *(forged(document, change) for change in changes)]
    expected = [True] + [False] * len(changes)
    assert coq_accepts(documents) == list(map(python_accepts, documents)) == expected


def test_even_a_move_of_no_weight_must_reach_each_listed_state(coq_accepts):
    """With this benchmark, hindsight cannot leave its first state on a "b"."""
    document = sample("competitive-mean-work-v1.json") | {"symmetries": []}
    moves = document["problem"]["moves"]
    kept = [move for move in moves if (move["from"], move["to"], move["input"]) != tuple("abb")]
    chain = [
        {"work": ["0", None], "slope": ["0", None], "moves": [[0, 1, "0"]]},
        {"work": ["0", "0"], "slope": ["0", "0"], "moves": [[0, 1, "1"], [1, 1, "1"]]},
    ]
    parts = {"benchmark": document["problem"] | {"moves": kept}, "adversary": chain, "lower": "1"}
    documents = [document | parts, forged(document | parts, {"adversary.0.moves.0.0": 1})]
    assert coq_accepts(documents) == list(map(python_accepts, documents)) == [True, False]


def test_a_deterministic_adversary_must_be_right_on_each_move(coq_accepts, monkeypatch):
    """Coq checks the rises that are written for it."""
    document, rise = sample("competitive-deterministic-v1.json"), adversaries._rise
    assert coq_accepts([document]) == [True]
    monkeypatch.setattr(adversaries, "_rise", lambda *move: rise(*move) / 2)
    assert coq_accepts([document]) == [False]


def test_a_bound_may_touch_the_ratio_where_no_bisection_lands(coq_accepts):
    """This mixture's ratio is greatest at p = 2/3, where it is 18/17."""
    plans = [{"weight": "1/2", "thresholds": days} for days in ([1, 1, 2, None], [1, 2, 1, None])]
    instance = {"horizon": 4, "buy_cost": "3/2", "delta": "1/4"}
    strategies = {"policy": plans, "adversary": [{"p": "1", "weight": "1"}], "lower": "1"}
    document = sample("prior-independent-v1.json") | instance | strategies
    documents = [document | {"upper": str(Fraction(18, 17) - less)} for less in (0, HAIR)]
    assert coq_accepts(documents) == list(map(python_accepts, documents)) == [True, False]


def test_both_accept_what_the_search_on_means_finds(coq_accepts):
    problem = task_system([["0.82", 2, "0.75"], ["0.98", "0.67", "1.14"]], ["2.59", "1.87", "2.29"])
    found = [only_mixed(Contest(problem, additive=each), 1e-2) for each in (False, True)]
    for each in found:
        assert any(edge.is_random for node in each.policy.nodes for _, edge in node.onward)
    assert all(coq_accepts([each.certificate for each in found]))
