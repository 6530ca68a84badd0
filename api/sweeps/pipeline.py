"""From chunks to rows: solved by the workers, then proved on this machine if that is wanted."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from concurrent import futures
from concurrent.futures import Future
from functools import cache
from typing import Any, NamedTuple

from piste.model.errors import InputError
from piste.numeric.devices import Capacity
from piste.sweeps import chunks
from piste.sweeps.members import AnyInstance, failed_row, row_of
from piste.sweeps.provers import Provers
from piste.sweeps.rows import SweepRow
from piste.sweeps.workers import POLL_SECONDS, WorkerDied, Workers
from piste.verify.proofs.acceptance import AIM

_HOPELESS_DEATHS = 3
"""If this many chunks kill their workers before any is solved, the workers are at fault."""


class Chunk(NamedTuple):
    shape: chunks.Shape
    cases: list[tuple[int, AnyInstance]]


def chunked(
    cases: Iterable[tuple[int, AnyInstance]], capacity: Capacity, memory: int | None
) -> Iterator[Chunk]:
    """Chunks of one shape each, as long as suits the devices."""
    length = cache(lambda shape: chunks.length(shape, capacity, memory))
    waiting: dict[chunks.Shape, list[tuple[int, AnyInstance]]] = defaultdict(list)
    for case, instance in cases:
        shape = chunks.shape_of(instance)
        waiting[shape].append((case, instance))
        if len(waiting[shape]) == length(shape):
            yield Chunk(shape, waiting.pop(shape))
    yield from (Chunk(*item) for item in waiting.items())


class Pipeline:
    """Only a few tasks of each stage are under way, so that memory stays flat."""

    def __init__(
        self,
        workers: Workers,
        provers: Provers | None,
        settings: chunks.ChunkSettings,
        keep_strategies: bool,
    ) -> None:
        self.on_host, self.ran_on = 0, Counter[str]()
        self._workers, self._provers = workers, provers
        self._eps, self._keep = settings.eps, keep_strategies
        self._settings = settings._replace(eps=AIM * settings.eps, abandoned=workers.abandoned)
        self._solving: dict[Future[Any], Chunk] = {}
        self._unproved: deque[tuple[int, AnyInstance, chunks.Outcome]] = deque()
        self._proving: set[Future[Any]] = set()
        self._deaths, self._has_solved = 0, False

    def run(self, todo: Iterator[Chunk]) -> Iterator[list[SweepRow]]:
        """Rows as they finish. If the workers are lost, what they solved still comes out."""
        try:
            while self._start_chunks(todo) or self._unproved or self._proving:
                yield from self._finished()
                if self._solving:
                    self._workers.watch()
        except InputError:
            yield from self._salvaged()
            raise

    def _start_chunks(self, todo: Iterator[Chunk]) -> bool:
        """Whether any chunk is under way."""
        backlog = self._provers is not None and len(self._unproved) > 4 * self._provers.slots
        while not backlog and len(self._solving) < 2 * self._workers.slots:
            if (chunk := next(todo, None)) is None:
                break
            instances = [instance for _, instance in chunk.cases]
            task = self._workers.submit(chunks.solve, instances, chunk.shape, self._settings)
            self._solving[task] = chunk
        return bool(self._solving)

    def _finished(self) -> Iterator[list[SweepRow]]:
        while self._provers and self._unproved and len(self._proving) < 2 * self._provers.slots:
            self._proving.add(self._provers.submit(*self._unproved.popleft()))
        tasks = [*self._solving, *self._proving]
        done = futures.wait(tasks, POLL_SECONDS, futures.FIRST_COMPLETED).done
        if proved := done & self._proving:
            self._proving -= proved
            yield [task.result() for task in proved]
        for task in done - proved:
            yield self._solved(task)

    def _solved(self, task: Future[Any]) -> list[SweepRow]:
        """The chunk's rows that need no proof. Each instance is ours, whatever a worker says."""
        cases, finished = self._solving.pop(task).cases, []
        try:
            done: chunks.Done = self._workers.result(task)
        except WorkerDied as death:
            self._deaths += 1
            if self._deaths >= _HOPELESS_DEATHS and not self._has_solved:
                raise InputError(
                    "The workers die on every chunk; they may need a larger --memory-limit."
                ) from None
            done = chunks.Done([str(death)] * len(cases))
        self.on_host += done.on_host
        self._has_solved = self._has_solved or done.place is not None
        if done.place:
            self.ran_on[done.place + self._workers.label] += len(cases)
        for (case, instance), outcome in zip(cases, done.outcomes, strict=True):
            if isinstance(outcome, str):
                finished.append(failed_row(case, instance, outcome))
            elif self._provers is None:
                finished.append(row_of(case, instance, outcome, self._eps, self._keep))
            else:
                self._unproved.append((case, instance, outcome))
        return finished

    def _salvaged(self) -> Iterator[list[SweepRow]]:
        for task in [task for task in self._solving if task.done()]:
            try:
                yield self._solved(task)
            except InputError:
                continue
        self._solving.clear()
        while self._unproved or self._proving:
            yield from self._finished()
