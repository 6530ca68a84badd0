"""The results file: appended to as chunks finish, and resumed after any interruption.

Each row ends in the sweep's identity: the format version and a hash of the cases and settings. A
row is done when its line is complete, so a line that a kill cut short is simply solved again.
"""

import csv
import dataclasses
import io
import os
import time
from collections.abc import Container, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from piste.files.read import PathLike
from piste.files.write import (
    append_lines,
    locked,
    replacing,
    require_writable,
    write_certificate,
    writing,
)
from piste.model.errors import InputError, quote
from piste.sweeps.layouts import SKI_RENTAL, Layout
from piste.sweeps.rows import STATUSES, SweepRow

HEADER = SKI_RENTAL.header

_LONGEST_LINE = 2**14
_SYNC_SECONDS = 5


class Store:
    """A results file, locked against other sweeps. Call `resume` before `append`."""

    def __init__(
        self, path: PathLike, identity: str, size: int, layout: Layout = SKI_RENTAL
    ) -> None:
        self.path, self.size, self.layout = Path(path), size, layout
        self.identity = f"{layout.version}-{identity}"
        self.name = os.fspath(path)
        self._last, self._ordered, self._synced = 0, True, time.monotonic()
        require_writable(path)
        self._lock = ExitStack()
        self._lock.enter_context(locked(path, f"Another sweep is writing {quote(path)}."))

    def close(self) -> None:
        self._lock.close()

    def resume(self) -> Iterator[SweepRow]:
        """The rows that stay. Once all are vetted, failed rows and a torn last line are dropped."""
        with writing(self.path), self.path.open("a+b") as file:
            file.seek(0)
            if (header := file.readline(_LONGEST_LINE)) not in (self.layout.header, b""):
                if header.startswith(b"horizon,") and header.endswith(b",sweep\n"):
                    raise self._foreign()
                raise InputError(
                    f"{quote(self.path)} exists and is not a sweep's results; choose another --out."
                )
            end, failed = file.tell(), set()
            for row in self._vetted(file):
                end = file.tell()
                if row.status in self.layout.retried:
                    failed.add(row.case)
                else:
                    self._track(row)
                    yield row
            file.truncate(end)
        if end == 0:
            append_lines(self.path, self.layout.header)
        if failed:
            self._rewrite(without=failed)

    def append(self, rows: Iterable[SweepRow]) -> None:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        for row in rows:
            self._track(row)
            writer.writerow([*self.layout.cells(self._filed(row)), self.identity])
        if sync := time.monotonic() - self._synced > _SYNC_SECONDS:
            self._synced = time.monotonic()
        append_lines(self.path, text.getvalue().encode(), sync)

    def finish(self) -> None:
        """Leave the rows on the disk, in the order of their cases."""
        if self._ordered:
            append_lines(self.path, b"", sync=True)
        else:
            self._rewrite()

    def _vetted(self, file: IO[bytes]) -> Iterator[SweepRow]:
        seen = bytearray(self.size + 1)
        for number, row, identity in _rows(file, self.path, self.layout):
            if identity != self.identity:
                raise self._foreign()
            if not 0 < row.case <= self.size or seen[row.case]:
                raise _damaged(self.path, number)
            seen[row.case] = 1
            yield row

    def _foreign(self) -> InputError:
        return InputError(
            f"{quote(self.path)} holds a sweep with other cases or settings; choose another --out."
        )

    def _rewrite(self, without: Container[int] = ()) -> None:
        case = self.layout.case
        with writing(self.path), self.path.open("rb") as file:
            file.readline()
            lines = sorted((line for line in file if case(line) not in without), key=case)
        with replacing(self.path) as file:
            file.writelines([self.layout.header, *lines])

    def _track(self, row: SweepRow) -> None:
        self._ordered, self._last = self._ordered and row.case > self._last, row.case

    def _filed(self, row: SweepRow) -> SweepRow:
        """The certificate goes to disk before the row that names it."""
        if row.certificate is None:
            return row
        name = f"certificates-{self.identity}/{row.case}.json"
        with writing(self.path.parent / name):
            (self.path.parent / name).parent.mkdir(exist_ok=True)
        write_certificate(self.path.parent / name, row.certificate)
        return dataclasses.replace(row, certificate=name)


def _rows(file: IO[bytes], path: Path, layout: Layout) -> Iterator[tuple[int, SweepRow, str]]:
    for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 2):
        if not line.endswith(b"\n") and len(line) < _LONGEST_LINE:
            return
        try:
            ((*cells, identity),) = csv.reader([line.decode()])
            row = layout.row(cells, path.parent)
        except (ValueError, csv.Error):
            raise _damaged(path, number) from None
        if row.status not in STATUSES:
            raise _damaged(path, number)
        yield number, row, identity


def _damaged(path: Path, line: int) -> InputError:
    return InputError(
        f"Line {line} of {quote(path)} is damaged; delete it, and it is solved again."
    )


def belongs_to(path: PathLike, identity: str) -> bool:
    """Whether the file's first row is of this sweep."""
    if not os.path.isfile(path):
        return False
    with writing(path), open(path, "rb") as file:
        first = file.read(len(HEADER) + _LONGEST_LINE).removeprefix(HEADER).partition(b"\n")[0]
    return first.endswith(f",{SKI_RENTAL.version}-{identity}".encode())


def load(path: PathLike, layout: Layout = SKI_RENTAL) -> list[SweepRow]:
    with open(path, "rb") as file:
        file.readline()
        rows = (row for _, row, _ in _rows(file, Path(path), layout))
        return sorted(rows, key=lambda row: row.case)
