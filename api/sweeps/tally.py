"""The account of a running sweep: which cases are done, where their rows are, and the summary."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from piste.model import progress
from piste.model.errors import InputError
from piste.sweeps import store
from piste.sweeps.cases import Cases, SweepCase
from piste.sweeps.rows import GOOD, Sweep, SweepRow, SweepStopped

_MESSAGES_SHOWN = 5


class Tally:
    """Rows are kept in memory, unless `resume` is given a file."""

    def __init__(self, cases: Cases, started: float, quantity: str | None = None) -> None:
        self._cases, self._started, self._quantity = cases, started, quantity
        self._done, self._statuses, self._resumed = bytearray(cases.size + 1), Counter[str](), 0
        self._messages: list[str] = []
        self._rows: list[SweepRow] = []
        self._file: store.Store | None = None

    def resume(self, file: store.Store) -> None:
        self._file = file
        self._count(file.resume())
        self._resumed = self._statuses.total()

    def remaining(self) -> Iterator[SweepCase]:
        return (case for case in self._cases.generate() if not self._done[case.number])

    def record(self, rows: list[SweepRow]) -> None:
        if self._file is None:
            self._rows += rows
        elif rows:
            self._file.append(rows)
        self._count(rows)

    def finish(self) -> None:
        if self._file is not None:
            self._file.finish()

    def result(self, on_host: int, ran_on: Mapping[str, int]) -> Sweep:
        notes = [*self._cases.notes, *self._messages]
        if more := sum(n for s, n in self._statuses.items() if s not in GOOD) - len(self._messages):
            notes.append(f"{more} more rows have a message.")
        self._rows.sort(key=lambda row: row.case)
        file = self._file
        return Sweep(
            dict(self._statuses),
            self._resumed,
            on_host,
            dict(ran_on),
            time.monotonic() - self._started,
            file.name if file else None,
            tuple(notes),
            partial(store.load, file.path.absolute(), file.layout)
            if file
            else partial(tuple, self._rows),
            self._quantity,
        )

    def stopped(self, cause: InputError, on_host: int, ran_on: Mapping[str, int]) -> SweepStopped:
        kept = "the file, and the same command resumes" if self._file else "this error's `result`"
        message = f"{cause} {self._statuses.total()} of {self._cases.size} rows are in {kept}."
        return SweepStopped(message, self.result(on_host, ran_on))

    def _count(self, rows: Iterable[SweepRow]) -> None:
        for row in rows:
            self._done[row.case] = 1
            self._statuses[row.status] += 1
            if row.status not in GOOD and len(self._messages) < _MESSAGES_SHOWN:
                self._messages.append(
                    row.message if row.status == "invalid" else f"Case {row.case}: {row.message}"
                )
        progress.report("Solving", self._statuses.total(), self._cases.size)
