"""Proofs in child processes, one for each core, since exact arithmetic holds Python's lock.

`multiprocessing` would either fork, which JAX does not survive, or run the user's script again in
each child. These children import piste alone, and end as soon as their standard input closes.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, NoReturn

from piste.sweeps import workers
from piste.sweeps.members import AnyInstance, Member, failed_row, failure, row_of
from piste.sweeps.rows import SweepRow
from piste.verify.proofs.ski.prior_independent import solution

_CHILD = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from piste.sweeps.provers import serve; serve()"
)


def prove(case: int, instance: AnyInstance, found: Any, eps: float, keep: bool) -> SweepRow:
    """Only the strategies of `found` count: the bounds are those that the checker accepts.

    For a member of a family it may be None, and the whole solve is then done here.
    """
    try:
        if isinstance(instance, Member):
            proof = instance.proved(found, eps)
        else:
            proof = solution(instance, found, eps, "double-oracle", True)
    except Exception as error:  # one instance must never spoil another
        return failed_row(case, instance, failure(error, "proof"))
    return row_of(case, instance, proof, eps, keep)


class _Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"JAX_PLATFORMS": "cpu", "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent, even while the child starts
        )

    def ask(self, task: tuple[object, ...]) -> SweepRow:
        assert self._process.stdin and self._process.stdout
        _send(task, self._process.stdin)
        row: SweepRow = pickle.load(self._process.stdout)
        return row

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # this closes its pipes and waits for it
            pass


class Provers:
    """A thread waits on each child. A child starts when a proof finds none idle."""

    def __init__(self, eps: float, keep_strategies: bool) -> None:
        self.slots, self._settings = workers.cores(), (eps, keep_strategies)
        self._threads, self._lock = ThreadPoolExecutor(self.slots), threading.Lock()
        self._children: list[_Child] = []
        self._idle: list[_Child] = []
        self._closed = False

    def submit(self, case: int, instance: AnyInstance, found: Any) -> Future[SweepRow]:
        return self._threads.submit(self._prove, case, instance, found)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for child in self._children:
            child.stop()
        self._threads.shutdown(cancel_futures=True)

    def _prove(self, case: int, instance: AnyInstance, found: Any) -> SweepRow:
        try:
            child = self._take()
        except OSError as error:
            return failed_row(case, instance, f"No process could start for the proof: {error}")
        try:
            row = child.ask((case, instance, found, *self._settings))
        except (OSError, EOFError, pickle.UnpicklingError):
            child.stop()
            return failed_row(case, instance, "The proof's process died, perhaps out of memory.")
        self._idle.append(child)
        return row

    def _take(self) -> _Child:
        with self._lock:
            if self._closed:
                raise ChildProcessError("the sweep has stopped")
            if self._idle:
                return self._idle.pop()
            self._children.append(_Child())
            return self._children[-1]


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> NoReturn:
    """A child's life. A thread reads, so that the parent's death ends even a long proof."""
    answers, tasks = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[tuple[Any, ...]]()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a stray print must not reach the parent

    def read() -> NoReturn:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=read, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            _send(prove(*tasks.get()), answers)
    os._exit(0)
