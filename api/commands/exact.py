"""The public functions of the exact layer. No float decides any of their results."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, overload

from flint import fmpq

from piste.commands.policies import Source, bounded_policy
from piste.commands.solutions import require_gap
from piste.files.problems import load_problem
from piste.files.read import PathLike
from piste.files.write import require_writable, write_certificate
from piste.model import limits, progress
from piste.model.display import short
from piste.model.errors import InputError, ProofError
from piste.model.instance import Instance
from piste.model.numbers import Number, exact, probability, to_flint, to_fraction, whole
from piste.model.policy import Policy
from piste.model.problem import Problem
from piste.model.problem_policy import ProblemPolicy, ProblemSolution
from piste.symbolic import audit as auditing
from piste.symbolic import bayes, costs, general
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


@overload
def certify(
    horizon: Number | None = ..., *, problem: Problem | PathLike, out: PathLike | None = ...
) -> ProblemSolution: ...


@overload
def certify(
    horizon: Number, buy_cost: Number, *, out: PathLike | None = ...
) -> certifying.WorstCaseSolution: ...


def certify(
    horizon: Number | None = None,
    buy_cost: Number | None = None,
    *,
    problem: Problem | PathLike | None = None,
    out: PathLike | None = None,
) -> certifying.WorstCaseSolution | ProblemSolution:
    """The optimal worst-case policy and its exact ratio, proved to be an equilibrium.

    With `problem`, a `Problem` or a TOML file, that is solved instead of ski rental.
    """
    require_writable(out, None if isinstance(problem, Problem) else problem)
    if problem is None:
        result = certifying.certify(Instance.read(horizon, buy_cost))
        write_certificate(out, result.certificate)
        return result
    if buy_cost is not None:
        raise InputError("-B is for ski rental, and cannot go with --problem.")
    from piste.verify import tree_program

    solved = tree_program.certify(load_problem(problem, horizon))
    write_certificate(out, solved.certificate)
    return require_gap(solved, 0)


def hindsight(problem: Problem, inputs: Iterable[Any]) -> tuple[Fraction, tuple[Any, ...]]:
    """The least cost when the inputs are known in advance, and the states that achieve it."""
    cost, path = general.hindsight(problem, problem.letters(inputs))
    return to_fraction(cost), tuple(problem.states[state] for state in path)


def bayes_policy(problem: Problem, distribution: Any) -> tuple[ProblemPolicy, Fraction]:
    """The best policy for a known distribution of each day's input, and its expected cost.

    The distribution is a list of probabilities, a mapping from inputs to them, or p for two inputs.
    """
    chosen, cost = general.bayes(problem, problem.distribution(distribution))
    return chosen, to_fraction(cost)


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
