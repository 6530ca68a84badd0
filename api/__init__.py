"""Optimal online algorithms, with proofs.

Names load on first use, so importing piste loads neither JAX nor SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from piste.commands.checking import check as check
    from piste.commands.solving import solve as solve
    from piste.model.errors import GapError as GapError
    from piste.model.errors import InputError as InputError
    from piste.model.errors import ProofError as ProofError

_HOMES = {
    "commands.checking": ["check"],
    "commands.solving": ["solve"],
    "model.errors": ["GapError", "InputError", "ProofError"],
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("piste")
    if name not in _MODULES:
        raise AttributeError(f"module 'piste' has no attribute {name!r}")
    return getattr(import_module(f"piste.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
