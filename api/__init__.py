"""Optimal online algorithms, with proofs.

Names load on first use, so importing piste loads neither JAX nor SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from piste.commands.checking import check as check
    from piste.commands.deciding import advise as advise
    from piste.commands.deciding import replay as replay
    from piste.commands.exact import audit as audit
    from piste.commands.exact import bayes_cost as bayes_cost
    from piste.commands.exact import bayes_policy as bayes_policy
    from piste.commands.exact import best_response as best_response
    from piste.commands.exact import certify as certify
    from piste.commands.exact import cost_polynomial as cost_polynomial
    from piste.commands.exact import derive as derive
    from piste.commands.exact import evaluate as evaluate
    from piste.commands.exact import hindsight as hindsight
    from piste.commands.exact import to_mpf as to_mpf
    from piste.commands.games import paper_cover as paper_cover
    from piste.commands.games import solve_game as solve_game
    from piste.commands.games import utilities as utilities
    from piste.commands.policies import policy as policy
    from piste.commands.solving import solve as solve
    from piste.commands.sweeping import self_check as self_check
    from piste.commands.sweeping import sweep as sweep
    from piste.commands.verifying import figures as figures
    from piste.commands.verifying import verify_claims as verify_claims
    from piste.files.problems import load_problem as load_problem
    from piste.model.errors import GapError as GapError
    from piste.model.errors import InputError as InputError
    from piste.model.errors import ProofError as ProofError
    from piste.model.policy import Policy as Policy
    from piste.model.problem import Problem as Problem
    from piste.numeric.game import Game as Game

_HOMES = {
    "commands.checking": ["check"],
    "commands.deciding": ["advise", "replay"],
    "commands.exact": [
        "audit",
        "bayes_cost",
        "bayes_policy",
        "best_response",
        "certify",
        "cost_polynomial",
        "derive",
        "evaluate",
        "hindsight",
        "to_mpf",
    ],
    "commands.games": ["paper_cover", "solve_game", "utilities"],
    "commands.policies": ["policy"],
    "commands.solving": ["solve"],
    "commands.sweeping": ["self_check", "sweep"],
    "commands.verifying": ["figures", "verify_claims"],
    "files.problems": ["load_problem"],
    "model.errors": ["GapError", "InputError", "ProofError"],
    "model.policy": ["Policy"],
    "model.problem": ["Problem"],
    "numeric.game": ["Game"],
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
