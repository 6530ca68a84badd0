"""Running `coqc`, and keeping the compiled library for the next project."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from piste.model import progress
from piste.model.errors import InputError
from piste.model.work import WorkBudget
from piste.verify.coq import project

_SECONDS_BETWEEN_LOOKS = 0.05

_SENTENCE_DONE = re.compile(r"^Chars \d+ - (\d+) .*\n", re.M)
"""What `coqc -time` prints after each sentence, with the place in the file where that ends."""


class Outcome(NamedTuple):
    status: int
    output: str
    done: int
    """How much of the file Coq had accepted, in bytes."""

    def failure(self, name: str) -> InputError:
        """For an end that is no verdict, as when Coq runs out of memory."""
        said = " ".join(self.output.split())[-300:] or f"coqc ended with the status {self.status}"
        return InputError(f"Coq could not compile {name}: {said}")


class Compiler:
    def __init__(self, program: str, folder: Path, budget: WorkBudget) -> None:
        self._program, self._folder, self._budget = os.path.abspath(program), folder, budget

    def run(self, name: str, report: Callable[[int], None]) -> Outcome:
        """Compile one file of the project. The time limit and Ctrl-C end Coq too."""
        command = [self._program, "-q", "-time", "-noglob", *project.LOAD_PATH, name]
        with tempfile.TemporaryDirectory() as scratch:
            log = Path(scratch) / "log"
            with log.open("wb") as sink, log.open(encoding="utf-8", errors="replace") as source:
                coq = subprocess.Popen(
                    command, cwd=self._folder, stdin=subprocess.DEVNULL, stdout=sink, stderr=sink
                )
                try:
                    done = 0
                    while _is_running(coq):
                        self._budget.spend()
                        done = _last_sentence(source.read(), done)
                        report(done)
                finally:
                    coq.kill()
                    coq.wait()
            output = log.read_text("utf-8", "replace")
        return Outcome(coq.returncode, _SENTENCE_DONE.sub("", output), _last_sentence(output, 0))

    def require(self, name: str, report: Callable[[int], None]) -> None:
        """Compile a file that has no reason to fail."""
        if (outcome := self.run(name, report)).status != 0:
            raise outcome.failure(name)

    def provide_library(self) -> None:
        """Copy it from the cache, or else compile it and leave a copy there."""
        files = project.library_files()
        compiled = [Path(name).with_suffix(".vo").name for name in files]
        own, cached = self._folder / "library", self._cache_for(files)
        if cached is not None:
            with suppress(OSError):
                return _copy(compiled, cached, own)
        for number, name in enumerate(files):
            progress.report("Compiling the Coq library, once", number, len(files))
            self.require(name, lambda _: None)
        if cached is not None:
            with suppress(OSError):  # that costs only time
                cached.mkdir(mode=0o700, parents=True, exist_ok=True)
                _copy(compiled, own, cached)

    def _cache_for(self, files: dict[str, str]) -> Path | None:
        """Coq loads only what the same build of it has compiled."""
        program = Path(self._program).resolve()
        build = program, program.stat().st_mtime_ns
        digest = hashlib.sha256(repr((build, files)).encode()).hexdigest()
        try:
            home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        except RuntimeError:  # the user has no home
            return None
        return home / "piste" / f"coq-{digest[:16]}"


def _is_running(coq: "subprocess.Popen[bytes]") -> bool:
    with suppress(subprocess.TimeoutExpired):
        coq.wait(_SECONDS_BETWEEN_LOOKS)
    return coq.returncode is None


def _last_sentence(output: str, otherwise: int) -> int:
    return max(map(int, _SENTENCE_DONE.findall(output)), default=otherwise)


def _copy(names: list[str], source: Path, target: Path) -> None:
    """Each file appears whole or not at all, since other processes may be reading."""
    for name in names:
        partial = target / f".{name}.{os.getpid()}"
        try:
            shutil.copyfile(source / name, partial)
            partial.replace(target / name)
        finally:
            partial.unlink(missing_ok=True)
