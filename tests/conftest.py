import gc
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Test processes share compiled programs, and leave the user's own cache alone.
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(Path(__file__).parent.parent / ".jax_cache"))
os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")

# They share them through JAX's cache alone. Piste's is keyed by the source files, so it would hide
# a fault that a test plants in a kernel, or keep it for later runs.
os.environ.setdefault("PISTE_PROGRAM_CACHE", "")

# Most tests are over before optimising their programs would pay. The others ask for `optimised`.
os.environ.setdefault("PISTE_COMPILATION", "quick")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests marked slow")
    parser.addoption("--record", metavar="FILE", help="freeze a release; see tests/release/")


def pytest_collection_modifyitems(config, items):
    """Leave out the slow tests, unless `--all` or `-m` says which tests to run."""
    if config.getoption("--all") or config.getoption("markexpr"):
        return
    slow = [item for item in items if item.get_closest_marker("slow")]
    items[:] = [item for item in items if not item.get_closest_marker("slow")]
    config.hook.pytest_deselected(items=slow)


def pytest_configure():
    # With this many libraries loaded, Python's default of 700 spends a tenth of the run collecting.
    gc.set_threshold(10_000)


def pytest_sessionfinish():
    # Or the last collections take so long that xdist interrupts its workers.
    gc.freeze()


@pytest.fixture
def optimised(monkeypatch):
    """Compile as for a user of the library, in this process and in those that it starts."""
    monkeypatch.delenv("PISTE_COMPILATION")


@pytest.fixture
def coq(monkeypatch):
    """For a slow test that runs Coq. The library is compiled once, and kept in the clone."""
    if shutil.which("coqc") is None:
        if os.environ.get("PISTE_TESTS_NEED_COQ"):  # as in .ci/run
            pytest.fail("Coq is not installed.")
        pytest.skip("Coq is not installed.")
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path(__file__).parent.parent / ".coq_cache"))


@pytest.fixture
def x64():
    import jax

    with jax.enable_x64(True), jax.numpy_rank_promotion("raise"):
        yield


@pytest.fixture
def cli():
    """Run the command line in this process."""
    from typer.testing import CliRunner

    from piste.cli import app

    def run(*arguments, stdin=None):
        words = [str(argument) for argument in arguments]
        return CliRunner().invoke(app, words, input=stdin, catch_exceptions=False)

    return run
