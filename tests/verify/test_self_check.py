import dataclasses
import json

import numpy as np
import pytest

import piste
from piste.numeric import devices
from piste.numeric.general import batch as general_batch
from piste.numeric.ski import batch, utility_dp
from piste.verify import self_check

QUICK = {"utility DP, T = 9", "double-oracle, T = 9", "double-oracle, a matrix"}


@pytest.fixture(autouse=True)
def brief_timing(monkeypatch):
    monkeypatch.setattr(self_check, "_TIMED_ROWS", (8,))
    monkeypatch.setattr(self_check, "_TIMED_HORIZON", 30)


def test_a_sound_device_passes_and_is_timed(cli, monkeypatch):
    """Only on programs that other quick tests compile; tests/release/ runs every comparison."""

    def smallest(comparisons):
        def choose(*arguments):
            return [pair for pair in comparisons(*arguments) if pair[0] in QUICK]

        return choose

    monkeypatch.setattr(self_check, "_kernels", smallest(self_check._kernels))
    monkeypatch.setattr(self_check, "_solves", smallest(self_check._solves))
    done = cli("self-check", "--device", "cpu", "--json")
    report = json.loads(done.stdout)
    assert done.exit_code == 0 and report["passed"] and report["errors"].keys() == QUICK
    assert report["notes"] == [] and report["rows_per_second"]["1 cpu device"] > 0


def test_every_comparison_can_fail_and_a_gpu_is_timed_beside_the_cpu(cli, monkeypatch):
    one, right, cpu = piste.solve_game([[1]]), utility_dp.ratios, devices.find("cpu")

    def solve(prove=True, **_):
        return dataclasses.replace(one, lower=1 + 1e-10 * prove, upper=1 + 1e-10 * prove)

    def crash(*_):
        raise RuntimeError("planted")

    monkeypatch.setattr("piste.commands.solving.solve", solve)
    monkeypatch.setattr("piste.commands.games.solve_game", lambda *_, **__: one)
    monkeypatch.setattr(utility_dp, "ratios", lambda *a: right(*a).astype(np.float32))
    monkeypatch.setattr(batch, "solve", crash)
    monkeypatch.setattr(general_batch, "solve", crash)
    monkeypatch.setattr(devices, "find", lambda kind: cpu if kind == "cpu" else cpu * 2)
    done = cli("self-check", "--device", "gpu", "--json")
    report = json.loads(done.stdout)
    assert done.exit_code == 1 and min(report["errors"].values()) > self_check.TOLERANCE
    assert "planted" in done.stderr
    assert report["rows_per_second"] == {"2 cpu devices": 0, "1 cpu device": 0}
