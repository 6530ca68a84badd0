"""Where chunks run: local threads or a Dask cluster, behind one executor interface."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from piste.model import progress
from piste.model.errors import InputError, quote

T = TypeVar("T")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


class Workers(NamedTuple):
    executor: futures.Executor
    slots: int  # chunks that can run at once
    sharing: int  # of which this many share one memory budget
    label: str


@contextmanager
def local() -> Iterator[Workers]:
    """XLA runs a small batch on one core, so each core gets a thread."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = min(cores or 1, 8)
    executor = futures.ThreadPoolExecutor(threads)
    try:
        yield Workers(executor, threads, threads, "")
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[cluster]" in a clone.') from None
    dask: Any = distributed
    progress.report("Connecting to the cluster")
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(f"No Dask scheduler answers at {quote(address)}.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            threads = client.nthreads()
            executor = client.get_executor(pure=False)
            yield Workers(
                executor, sum(threads.values()), max(threads.values()), " per Dask worker"
            )
        except (OSError, ImportError, futures.CancelledError, dask.KilledWorker) as error:
            raise InputError(
                f"The cluster could not go on ({type(error).__name__}); each worker needs this "
                "release of piste, and the same command resumes the sweep."
            ) from None


def unordered(
    workers: Workers, work: Callable[..., T], tasks: Iterable[tuple[Any, ...]]
) -> Iterator[T]:
    """Results as they finish, with only a few tasks under way, so that memory stays flat."""
    pending: set[futures.Future[T]] = set()
    for task in tasks:
        pending.add(workers.executor.submit(work, *task))
        if len(pending) >= 2 * workers.slots:
            done, pending = futures.wait(pending, return_when=futures.FIRST_COMPLETED)
            yield from (future.result() for future in done)
    while pending:
        done, pending = futures.wait(pending, return_when=futures.FIRST_COMPLETED)
        yield from (future.result() for future in done)
