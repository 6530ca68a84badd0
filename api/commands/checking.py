"""`piste.check`."""

import os
from typing import Any

from piste.files.read import PathLike, read_json
from piste.model import progress
from piste.model.results import Verdict
from piste.verify import checker


def check(certificate: PathLike | dict[str, Any]) -> Verdict:
    """Decide a certificate, given as a path or as parsed JSON, with no solver and no floats.

    A false claim gives a verdict that is not `valid`. A file that is not a certificate, or is past
    a limit, raises InputError.
    """
    progress.report("Checking the certificate")
    is_path = isinstance(certificate, str | os.PathLike)
    return checker.check(read_json(certificate) if is_path else certificate)  # type: ignore[arg-type]
