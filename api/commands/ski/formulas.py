"""The public functions that return SymPy formulas."""

from typing import TYPE_CHECKING

from piste.commands.ski.policies import bounded_policy
from piste.model import limits
from piste.model.numbers import Number
from piste.model.ski.capped import CappedPolicy
from piste.model.ski.instance import Instance
from piste.model.ski.policy import Policy
from piste.symbolic.ski import costs
from piste.verify.proofs.ski.capped import evaluation

if TYPE_CHECKING:
    import sympy


def cost_polynomial(policy: Policy) -> "sympy.Poly":
    """The policy's expected cost as a polynomial in the symbol p (Lemma 4.7)."""
    from piste.symbolic.ski import expressions

    chosen = bounded_policy(limits.POLICY_HORIZON, policy, None, None, None, 0)
    if isinstance(chosen, CappedPolicy):
        return expressions.cost_polynomial(chosen.horizon, evaluation.totals(chosen))
    return expressions.cost_polynomial(chosen.horizon, costs.totals(chosen, costs.unfold(chosen)))


def bayes_cost(horizon: Number, buy_cost: Number) -> "sympy.Expr":
    """OPT(p), the cost of the best policy that knows p, as a Piecewise in the symbol p."""
    from piste.symbolic.ski import expressions

    instance = Instance.read(horizon, buy_cost, most=limits.POLICY_HORIZON)
    return expressions.bayes_cost(instance.horizon, instance.buy_cost)
