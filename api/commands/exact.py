"""The public functions of the exact layer. None uses a float."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpq

from piste.commands.policies import Source, bounded_policy
from piste.files.read import PathLike
from piste.files.write import require_writable, write_certificate
from piste.model import limits, progress
from piste.model.display import short
from piste.model.errors import InputError, ProofError
from piste.model.instance import Instance
from piste.model.numbers import Number, exact, probability, to_flint, to_fraction, whole
from piste.model.policy import Policy
from piste.symbolic import audit as auditing
from piste.symbolic import bayes, costs
from piste.verify import certify as certifying
from piste.verify import evaluation

if TYPE_CHECKING:
    import sympy

    from piste.symbolic.derivation import Derivation


def derive(horizon: Number | None = None, *, latex: bool = False) -> "Derivation":
    """Derive the worst-case equilibrium in symbols and prove it equal to the paper's formulas.

    With a horizon, the ratio also comes as a piecewise function of B. `latex` sets how the result
    prints; its formulas are SymPy objects either way.
    """
    days = None if horizon is None else whole(horizon, "The horizon", 1, limits.DERIVE_HORIZON)
    progress.report("Solving the indifference equations")
    from piste.symbolic import derivation

    result = derivation.derive(days, latex)
    if failed := [name for name, passed in result.checks.items() if not passed]:
        raise ProofError(f"These could not be proved: {'; '.join(failed)}.")
    return result


def certify(
    horizon: Number, buy_cost: Number, *, out: PathLike | None = None
) -> certifying.WorstCaseSolution:
    """The optimal worst-case policy and its exact ratio, proved to be an equilibrium."""
    instance = Instance.read(horizon, buy_cost)
    require_writable(out)
    result = certifying.certify(instance)
    write_certificate(out, result.certificate)
    return result


def audit(
    horizon: Number | None = None,
    buy_cost: Number | None = None,
    policy: Source = "subgame",
    *,
    p: Number | None = None,
    delta: Number = 0,
) -> auditing.Audit:
    """Decide whether a policy is subgame optimal, and list the histories where it is not."""
    return auditing.audit(bounded_policy(limits.AUDIT_HORIZON, policy, horizon, buy_cost, p, delta))


def evaluate(
    horizon: Number | None = None,
    buy_cost: Number | None = None,
    policy: Source = "subgame",
    *,
    p: Number | None = None,
    delta: Number = 0,
    digits: Number = 12,
) -> evaluation.Evaluation:
    """A policy's exact worst-case ratio, and its prior-independent ratio to `digits` places."""
    places = whole(digits, "The number of digits", 1, limits.OUTPUT_DIGITS)
    least = probability(delta, "Delta")
    chosen = bounded_policy(limits.POLICY_HORIZON, policy, horizon, buy_cost, p, delta)
    return evaluation.evaluate(chosen, least, places)


def cost_polynomial(policy: Policy) -> "sympy.Poly":
    """The policy's expected cost as a polynomial in the symbol p (Lemma 4.7)."""
    from piste.symbolic import expressions

    chosen = bounded_policy(limits.POLICY_HORIZON, policy, None, None, None, 0)
    return expressions.cost_polynomial(chosen.horizon, costs.totals(chosen, costs.unfold(chosen)))


def bayes_cost(horizon: Number, buy_cost: Number) -> "sympy.Expr":
    """OPT(p), the cost of the best policy that knows p, as a Piecewise in the symbol p."""
    from piste.symbolic import expressions

    instance = Instance.read(horizon, buy_cost, most=limits.POLICY_HORIZON)
    return expressions.bayes_cost(instance.horizon, instance.buy_cost)


def best_response(
    horizon: Number, buy_cost: Number, prior: Mapping[Any, Number] | Iterable[tuple[Number, Number]]
) -> tuple[Policy, Fraction]:
    """The policy with the least mean ratio under a prior of (p, weight) pairs, and that ratio."""
    instance = Instance.read(horizon, buy_cost, most=limits.POLICY_HORIZON)
    atoms = [
        (to_flint(probability(p, "Each p")), to_flint(probability(weight, "Each weight")))
        for p, weight in (prior.items() if isinstance(prior, Mapping) else prior)
    ]
    if (total := sum((weight for _, weight in atoms), fmpq(0))) != 1:
        raise InputError(f"The prior's weights sum to {short(total)}, not 1.")
    chosen, value = bayes.best_response(instance.horizon, instance.buy_cost, atoms)
    return chosen, to_fraction(value)


def to_mpf(value: Any, digits: Number = 50) -> Any:
    """An exact result, or a SymPy expression without symbols, as an mpmath number."""
    import mpmath

    context = mpmath.MPContext()
    context.dps = whole(digits, "The number of digits", 1, 10**6)
    if hasattr(value, "evalf") and value.is_number:
        return context.mpf(value.evalf(context.dps + 10))
    number = exact(value, "The value", limits.WORST_CASE_DIGITS)
    return context.fdiv(number.numerator, number.denominator)
