"""Pictures and the HTML report."""

from pathlib import Path

from piste.files.read import PathLike
from piste.files.write import require_writable
from piste.model import limits
from piste.model.errors import InputError, quote


def require_picture(
    path: PathLike | None, horizon: int = 1, source: PathLike | None = None
) -> None:
    """Vet the target of --plot before the work starts, without loading Matplotlib."""
    if path is not None and Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"The plot {quote(path)} must end in .png, .svg or .pdf.")
    if path is not None and horizon > limits.POLICY_HORIZON:
        raise InputError(f"A policy is drawn only up to a horizon of {limits.POLICY_HORIZON}.")
    require_writable(path, source)
