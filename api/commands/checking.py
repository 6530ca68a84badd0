"""`piste.check`."""

import math
import os
from pathlib import Path
from typing import Any

from piste.files.read import PathLike, read_json
from piste.model import progress
from piste.model.errors import InputError
from piste.model.numbers import Number
from piste.model.results import Verdict
from piste.verify import checker


def check(
    certificate: PathLike | dict[str, Any],
    *,
    coq: PathLike | None = None,
    time_limit: Number | None = None,
) -> Verdict:
    """Decide a certificate, given as a path or as parsed JSON, with no solver and no floats.

    A false claim gives a verdict that is not `valid`. A file that is not a certificate, or is past
    a limit, raises InputError.

    With `coq`, a Coq project is written to that folder, and the verdict is Coq's alone. It then
    also has the `theorem` and its `axioms`. If Coq is missing, or needs more seconds than
    `time_limit`, that raises InputError too.
    """
    if coq is None and time_limit is not None:
        raise InputError("A time limit is for Coq's check; give a folder with --coq or coq=.")
    progress.report("Checking the certificate")
    is_path = isinstance(certificate, str | os.PathLike)
    document = read_json(certificate) if is_path else certificate  # type: ignore[arg-type]
    return checker.check(document) if coq is None else _ask_coq(document, coq, time_limit)


def _ask_coq(document: object, folder: PathLike, time_limit: Number | None) -> Verdict:
    from piste.commands.general.contests import read_seconds
    from piste.files.write import writing
    from piste.verify.coq import checking

    seconds = read_seconds(time_limit) or math.inf
    if not os.fspath(folder):
        raise InputError("The name of the Coq project's folder is empty.")
    with writing(folder):
        return checking.check(document, Path(folder), seconds)
