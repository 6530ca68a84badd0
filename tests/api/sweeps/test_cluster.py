"""Every scheduler and worker here is started by its test, on 127.0.0.1."""

import dataclasses
import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from fractions import Fraction

import pandas
import pytest
from distributed import Client, LocalCluster, get_worker

import piste
from helpers import assert_refused, assert_same_optima
from piste.model import progress
from piste.numeric import devices
from piste.numeric.ski import batch
from piste.sweeps import cluster as clusters
from piste.sweeps import release

COSTS = "1.01:9:0.005"
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
WORKER = "--no-nanny", "--nthreads", 1, "--death-timeout", 60
LOCAL = {
    "host": "127.0.0.1",
    "protocol": "tcp",
    "threads_per_worker": 1,
    "dashboard_address": None,
    "worker_dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture
def cluster():
    """One worker, in this process."""
    with LocalCluster(n_workers=1, processes=False, **LOCAL) as started:
        yield started


@contextmanager
def running(module, *words, **options):
    with subprocess.Popen([sys.executable, "-m", module, *map(str, words)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def midway(act):
    """Call `act` once, when some rows are done."""
    acts = [act]

    def listen(stage, done, total):
        if stage == "Solving" and done > 100 and acts:
            acts.pop()()

    token = progress.listener.set(listen)
    try:
        yield
    finally:
        progress.listener.reset(token)
    assert not acts


def pause(cluster):
    """Make the only worker short of memory, whatever it uses."""
    (worker,) = cluster.workers.values()
    worker.memory_manager.memory_pause_fraction = 1e-9
    wait_until(lambda: worker.status.name == "paused")


def sweep(cli, address, out):
    return cli("sweep", "-T", 9, "-B", COSTS, "--scheduler", address, "--out", out)


def assert_resumes(done, out):
    kept = len(pandas.read_csv(out))
    assert_refused(done, f"{kept} of 1599 rows are in the file, and the same command resumes")
    rows = piste.sweep(9, COSTS, out=out)
    assert 100 < rows.resumed == kept < 1599 and rows.statuses == {"solved": 1599}


@pytest.mark.slow
def test_two_workers_one_of_which_dies(tmp_path):
    with LocalCluster(n_workers=2, **LOCAL) as cluster:
        victim = cluster.workers[0].process.process._process
        with midway(victim.kill):
            result = piste.sweep(
                9, COSTS, scheduler=cluster.scheduler_address, out=tmp_path / "r.csv"
            )
    assert result.ran_on == {"1 cpu device per Dask worker": 1599}
    table = pandas.read_csv(tmp_path / "r.csv")
    assert list(table.case) == list(range(1, 1600))
    assert_same_optima(table[["lower", "upper"]].to_numpy(), piste.sweep(9, COSTS, eps=1e-9))


def test_no_scheduler_at_the_address(monkeypatch):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # bound by this test and not listening
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(piste.InputError, match="No Dask scheduler"):
            piste.sweep(9, 4, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


@pytest.mark.slow
def test_the_last_worker_dies(cli, cluster, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(clusters, "WAIT_SECONDS", 2)
    with midway(lambda: cluster.sync(cluster.workers[0].close)):
        done = sweep(cli, cluster.scheduler_address, tmp_path / "r.csv")
    assert "no worker; waiting 2 s" in caplog.text and "had no worker for 2 s" in done.stderr
    assert_resumes(done, tmp_path / "r.csv")


@pytest.mark.slow
def test_the_last_worker_is_paused(cli, cluster, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(clusters, "WAIT_SECONDS", 2)
    with midway(lambda: pause(cluster)):
        done = sweep(cli, cluster.scheduler_address, tmp_path / "r.csv")
    assert caplog.text.count("only paused workers; waiting 2 s") == 1
    assert "only paused workers for 2 s" in done.stderr and "--memory-limit" in done.stderr
    assert_resumes(done, tmp_path / "r.csv")


@pytest.mark.slow
def test_a_paused_worker_may_finish_its_chunk(cluster, monkeypatch):
    solve = batch.solve

    def long(*arguments):
        pause(cluster)
        time.sleep(5)  # longer than the sweep would wait for an idle worker
        return solve(*arguments)

    monkeypatch.setattr(clusters, "WAIT_SECONDS", 2)
    monkeypatch.setattr(batch, "solve", long)
    assert piste.sweep(9, 4, scheduler=cluster.scheduler_address).statuses == {"solved": 1}


def test_workers_die_when_asked_for_their_capacity(cli, cluster, tmp_path, monkeypatch):
    def fatal(device):
        cluster.sync(cluster.scheduler.remove_worker, get_worker().address, stimulus_id="test")
        raise SystemError

    monkeypatch.setattr(devices, "find", fatal)
    cluster.scheduler.allowed_failures = 0
    done = sweep(cli, cluster.scheduler_address, tmp_path / "r.csv")
    assert_refused(done, "Each Dask worker died", "--memory-limit")
    assert not (tmp_path / "r.csv").exists()


def test_a_chunk_that_kills_workers_fails_alone(monkeypatch):
    solve = batch.solve

    def fatal(instances, *rest):
        if instances[0].horizon == 100:
            cluster.sync(cluster.scheduler.remove_worker, get_worker().address, stimulus_id="test")
            raise SystemError
        return solve(instances, *rest)

    monkeypatch.setattr(batch, "solve", fatal)
    with LocalCluster(n_workers=2, processes=False, **LOCAL) as cluster:
        cluster.scheduler.allowed_failures = 0
        good, bad = piste.sweep([9, 100], 4, scheduler=cluster.scheduler_address)
    assert (good.status, bad.status) == ("solved", "failed") and "died" in bad.message


def test_workers_that_die_on_every_chunk_stop_the_sweep(cli, tmp_path, monkeypatch):
    def fatal(*_):
        cluster.sync(cluster.scheduler.remove_worker, get_worker().address, stimulus_id="test")
        raise SystemError

    monkeypatch.setattr(batch, "solve", fatal)
    with LocalCluster(n_workers=3, processes=False, **LOCAL) as cluster:
        cluster.scheduler.allowed_failures = 0
        done = sweep(cli, cluster.scheduler_address, tmp_path / "r.csv")
    assert_refused(done, "die on every chunk", "the same command resumes")


def test_a_workers_own_error_is_not_blamed_on_the_scheduler(cluster, monkeypatch):
    def broken(device):
        raise OSError("planted")

    monkeypatch.setattr(devices, "find", broken)
    with pytest.raises(piste.InputError, match=r"A Dask worker failed: OSError\('planted'\)"):
        piste.sweep(9, 4, scheduler=cluster.scheduler_address)


@pytest.mark.slow
def test_the_scheduler_is_killed(tmp_path):
    """All three are processes of their own, so that anything that Dask logs is seen."""
    address_file, out = tmp_path / "scheduler.json", tmp_path / "r.csv"
    shared = *LOOPBACK, "--scheduler-file", address_file
    with (
        running("distributed.cli.dask_scheduler", "--port", 0, *shared) as scheduler,
        running("distributed.cli.dask_worker", *WORKER, *shared),
    ):
        wait_until(lambda: address_file.exists() and address_file.read_text().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        words = "sweep", "-T", 9, "-B", "1.001:9:0.0005", "--scheduler", address, "--out", out
        with running("piste", *words, stderr=subprocess.PIPE, text=True) as client:
            wait_until(lambda: out.exists() and out.stat().st_size > 1000)
            scheduler.kill()
            message = client.communicate(timeout=120)[1]
    kept = len(pandas.read_csv(out))
    assert (client.returncode, message) == (
        2,
        f"piste: The Dask scheduler at '{address}' has stopped answering. "
        f"{kept} of 15999 rows are in the file, and the same command resumes.\n",
    )


def test_a_result_lost_on_the_way_stops_the_sweep_and_rows_in_memory_are_kept(cluster, monkeypatch):
    async def reset(*_):
        raise ConnectionResetError

    with (
        midway(lambda: monkeypatch.setattr(Client, "_gather_remote", reset)),
        pytest.raises(piste.InputError, match="has stopped answering") as raised,
    ):
        piste.sweep(9, COSTS, scheduler=cluster.scheduler_address)
    rows = raised.value.result
    assert 100 < len(rows) < 1599 and [row.status for row in rows] == ["solved"] * len(rows)


@contextmanager
def other_release(cluster, folder, source):
    """A worker whose piste has nothing but `source` as its module `release`."""
    (folder / "piste" / "sweeps").mkdir(parents=True)
    (folder / "piste" / "__init__.py").touch()
    (folder / "piste" / "sweeps" / "release.py").write_text(source)
    words = cluster.scheduler_address, *WORKER, *LOOPBACK
    environment = os.environ | {"PYTHONPATH": str(folder)}
    with running("distributed.cli.dask_worker", *words, cwd=folder, env=environment):
        cluster.wait_for_workers(len(cluster.workers) + 1, timeout=120)
        yield


def test_a_worker_of_an_older_release_is_refused_before_any_file_is_made(cli, tmp_path):
    with (
        LocalCluster(n_workers=0, processes=False, **LOCAL) as cluster,
        other_release(cluster, tmp_path, ""),
    ):
        done = sweep(cli, cluster.scheduler_address, tmp_path / "r.csv")
    assert_refused(done, "worker at 'tcp://127.0.0.1:", "an older piste", release.RELEASE)
    assert not (tmp_path / "r.csv").exists()


@pytest.mark.slow
def test_a_worker_of_another_release_is_refused_when_it_joins_late(cli, cluster, tmp_path):
    late = other_release(cluster, tmp_path, "RELEASE = '0.1.0+other'")
    with ExitStack() as stack, midway(lambda: stack.enter_context(late)):
        done = sweep(cli, cluster.scheduler_address, tmp_path / "r.csv")
    assert "has piste 0.1.0+other" in done.stderr
    assert_resumes(done, tmp_path / "r.csv")


def test_a_release_is_told_by_its_code_whatever_the_line_ends(tmp_path, monkeypatch):
    monkeypatch.setattr("piste.numeric.__path__", [str(tmp_path)])
    prints = []
    for source in (b"a = 1\n", b"a = 1\r\n", b"a = 2\n"):
        (tmp_path / "a.py").write_bytes(source)
        prints.append(release._fingerprint())
    assert prints[0] == prints[1] != prints[2]


@pytest.mark.slow
def test_a_wrong_worker_cannot_make_a_false_proved_row(cluster, monkeypatch):
    solve = batch.solve

    def wrong(*arguments):
        """False bounds for both rows, and the first row's strategies for the second."""
        return [dataclasses.replace(solve(*arguments)[0], lower=1.5, upper=1.5)] * 2

    monkeypatch.setattr(batch, "solve", wrong)
    rows = piste.sweep(9, [4, 5], prove=True, scheduler=cluster.scheduler_address)
    assert rows[0].proved and rows[0].upper == pytest.approx(1.1711017, abs=1e-6)
    for row in rows:
        verdict, truth = piste.check(row.certificate), piste.solve(9, row.buy_cost)
        assert verdict.valid and (verdict.lower, verdict.upper) == (row.lower, row.upper)
        assert row.lower <= truth.upper and truth.lower <= row.upper
        assert row.proved == (row.upper - row.lower <= Fraction(1, 10**6))


@pytest.mark.slow
def test_a_family_runs_on_the_cluster(cluster):
    address = cluster.scheduler_address
    given = {"problem": "migration:2,D", "over": "D=1:2", "additive": True}
    assert piste.sweep(**given, formula="2 + 1/(2*D)", scheduler=address).conjecture.equals == 2
    given = {"problem": "power-down:w", "over": "w=2,3", "ratio": "prior-independent"}
    rows = piste.sweep(8, **given, prove=True, scheduler=address)
    assert rows.statuses == {"proved": 2} and "per Dask worker" in str(rows)


@pytest.mark.slow
def test_a_worker_that_solves_another_member_proves_nothing(cluster, monkeypatch):
    from piste.verify.proofs.competitive import certifying

    other = piste.certify(problem="power-down:3")
    monkeypatch.setattr(certifying, "certify", lambda *_: other)
    rows = piste.sweep(problem="power-down:w", over="w=3,4", scheduler=cluster.scheduler_address)
    assert [row.status for row in rows] == ["proved", "failed"] and "rejected" in rows[1].message
