"""`piste.derive`."""

from typing import TYPE_CHECKING

from piste.model import limits, progress
from piste.model.errors import ProofError
from piste.model.numbers import Number, whole

if TYPE_CHECKING:
    from piste.symbolic.ski.derivation import Derivation


def derive(horizon: Number | None = None, *, latex: bool = False) -> "Derivation":
    """Derive the worst-case equilibrium in symbols and prove it equal to the paper's formulas.

    With a horizon, the ratio also comes as a piecewise function of B. `latex` sets how the result
    prints; its formulas are SymPy objects either way.
    """
    days = None if horizon is None else whole(horizon, "The horizon", 1, limits.DERIVE_HORIZON)
    progress.report("Solving the indifference equations")
    from piste.symbolic.ski import derivation

    result = derivation.derive(days, latex)
    if failed := [name for name, passed in result.checks.items() if not passed]:
        raise ProofError(f"These could not be proved: {'; '.join(failed)}.")
    return result
