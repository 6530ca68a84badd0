"""The kernels for two inputs against the exact layer, and the batch's fitness for a GPU."""

import random
import re
from fractions import Fraction as F

import jax
import numpy as np
import pytest
from flint import fmpq

import piste
from piste.numeric.general import batch
from piste.symbolic.general.bayes import bayes
from piste.verify.proofs.general import prior_independent, scopes

CPU = tuple(jax.devices("cpu")[:1])


def random_scopes(objective, count):
    rng, found = random.Random(objective), []
    while len(found) < count:
        amounts = {
            (a, b, x): rng.choice([0, None, F(rng.randint(1, 999), 100), 1])
            for a in range(3)
            for b in range(3)
            for x in range(2)
        }
        given = {"profit" if objective == "profit" else "cost": lambda *m, t=amounts: t[m]}
        try:
            problem = piste.Problem(range(3), range(2), 0, horizon=7, **given)
            found.append(scopes.simplex(problem, F(len(found) % 2, 10), objective == "regret"))
        except piste.InputError:
            continue
    return found


def power_downs(count, horizon=24):
    members = [scopes.simplex(piste.problems.power_down("2.29", horizon), F(0))]
    return batch.games(members, batch.shape(members[0]), 1e-6, count)


@pytest.mark.slow
def test_the_bayes_cost_and_the_best_response_to_one_point(x64):
    game = jax.tree.map(lambda leaf: jax.numpy.asarray(leaf[0]), power_downs(1, 7))
    points = np.array([0.29, 0.8])
    problem = piste.problems.power_down("2.29", 7)
    exact = [float(bayes(problem, (1 - p, p))[1]) for p in (fmpq(29, 100), fmpq(4, 5))]
    assert 3.29 * game.bayes(points) == pytest.approx(exact, 1e-13)
    _, profile = game.best_response(points, np.array([1.0, 0.0]))
    at_it, elsewhere = game.utilities(profile, points) - batch.OFFSET
    assert at_it == pytest.approx(1, 1e-13) and elsewhere > 1.01


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["cost", "profit", "regret"])
def test_the_float_bounds_are_those_that_the_strategies_prove(objective):
    members = random_scopes(objective, 7)
    results = batch.solve(members, batch.shape(members[0]), 1e-6, CPU, 4)
    for scope, found in zip(members, results, strict=True):
        proved = prior_independent.prove(scope, found, 1e-9, may_retry=False)
        bounds = [scope.objective.value(bound) for bound in (found.lower, found.upper)]
        assert bounds == pytest.approx([proved.lower, proved.upper], abs=1e-7)
        assert bounds[1] - bounds[0] <= 1e-6


@pytest.mark.slow
def test_the_batch_lowers_for_cuda_with_no_host_callback(x64):
    exported = jax.export.export(batch.program(CPU).jitted, platforms=["cuda"])
    text = exported(power_downs(4), 9).mlir_module()
    calls = set(re.findall(r"custom_call @([\w.]+)", text))
    assert calls <= {"mhlo.topk", "mhlo.asin"} and "stablehlo.while" in text
    assert not re.search(r"stablehlo\.(infeed|outfeed|send|recv)|xf32", text)


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [24, 200])
def test_the_memory_estimate_covers_what_xla_allocates(x64, horizon):
    lowered = batch.program(CPU).lower(power_downs(4, horizon), 9)
    used = lowered.compile({"xla_backend_optimization_level": 0}).memory_analysis()
    total = used.temp_size_in_bytes + used.output_size_in_bytes
    assert total <= 4 * batch.bytes_per_instance(batch.Shape(2, horizon, "cost"))
