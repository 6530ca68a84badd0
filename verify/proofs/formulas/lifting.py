"""From the certificate of one member of a family to one whose numbers are functions.

Work functions, lags and most slopes are read off as sums of costs. The other numbers become
unknowns, and the checker's own rules run on them. Whatever those rules find equal is an equation,
which is solved over the rational functions. Nothing here is trusted: the checker decides.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from flint import fmpq

from piste.model.document import Field
from piste.model.families.expressions import Expressions
from piste.model.families.formula import PROBLEM_KEYS
from piste.model.families.functions import Trace
from piste.model.general.document import read_problem
from piste.model.general.problem import amounts_in
from piste.model.numbers import Symbolic
from piste.model.work import WorkBudget
from piste.verify.checker import judge
from piste.verify.checker.common import Budget
from piste.verify.proofs.formulas.lattice import CostLattice
from piste.verify.proofs.formulas.unknowns import Affine, Unknowns

Document = dict[str, Any]

_NUMBERS = ("lag", "policy", "adversary", "constant", "lower", "upper")
"""Under these keys of a certificate, every text is a number."""


def lattice_of(problems: Mapping[str, Any], trace: Trace) -> CostLattice:
    """`problems` are the problem and any benchmark, with expressions for their costs."""
    read = Expressions().reader({trace.name: trace.parameter})
    amounts: list[Any] = []
    for document in problems.values():
        problem = read_problem(Field(document, "", read))
        amounts += [*amounts_in(problem.moves), problem.greatest_profit or 0]
    return CostLattice(0 * trace.parameter + amount for amount in amounts)


def lifted(
    certificate: Document,
    problems: Mapping[str, Any],
    trace: Trace,
    to_a_vertex: bool,
    budget: WorkBudget,
) -> Document:
    """The `certificate` is for the member at the trace's point. Its bounds are equal, or nearly."""
    lattice = lattice_of(problems, trace)
    sum_of_costs = cache(lambda text: lattice.function(fmpq(text), trace))
    slopes = (text for at in certificate["adversary"] for text in at.get("slope", ()) if text)
    are_sums = all(lattice.holds(sum_of_costs(text)) for text in slopes)
    sums = ("work", "lag", "slope") if are_sums else ("work", "lag")

    def read(text: str, key: str) -> Any:
        return sum_of_costs(text) if key in sums else fmpq(text)

    def solved(*keys: str) -> Document:
        return _solved(document | dict(problems), keys, trace, to_a_vertex, budget)

    document = {key: value for key, value in certificate.items() if key not in PROBLEM_KEYS}
    document |= {key: _mapped(document[key], read, key) for key in _NUMBERS}
    # The rules multiply the ratio by the adversary's weights, so the two are found in turn.
    document |= solved("policy", "constant", "upper")
    document["lower"] = document["upper"]
    given = document["adversary"]
    document |= solved("adversary")
    if not are_sums:  # only their products with the weights were found
        for position, old in zip(document["adversary"], given, strict=True):
            position["slope"] = old["slope"]
        document |= solved("adversary")
    _drop_empty_flows(document["policy"])
    spelt: Document = _mapped(document, lambda number, _: str(number), "", Symbolic | fmpq)
    return spelt | dict(problems)


def _solved(
    document: Document, keys: tuple[str, ...], trace: Trace, to_a_vertex: bool, budget: WorkBudget
) -> Document:
    """These keys, with a function in place of each rational that is still among them."""
    unknowns = Unknowns(trace)
    posed = {key: _mapped(document[key], lambda v, _: unknowns.new(v), key, fmpq) for key in keys}
    _fix_the_scale(posed.get("adversary", ()))
    read = Expressions().reader({trace.name: trace.parameter})
    # An adversary that was rounded fails the last rule by a hair, which makes that a tie too.
    judge(Field(document | posed, "", read), Budget(math.inf))
    function_of = unknowns.solved(to_a_vertex, budget)
    result: Document = _mapped(posed, lambda number, _: function_of(number), "", Affine)
    return result


def _fix_the_scale(positions: Sequence[Document]) -> None:
    """Weights count only in proportion, so the heaviest is made to keep its value."""
    weights = [move[2] for position in positions for move in position.get("moves", ())]
    if unknown := [weight for weight in weights if isinstance(weight, Affine)]:
        heaviest = max(unknown, key=lambda weight: weight.value)
        heaviest.unknowns.compared.append(heaviest - heaviest.value)


def _drop_empty_flows(nodes: list[Document]) -> None:
    """On the way to a vertex a probability may reach 0, which the rules do not allow."""
    for node in nodes:
        node["targets"] = [target for target in node["targets"] if target[-1]]
        for edge in filter(None, node["edges"]):
            edge["flows"] = [flow for flow in edge["flows"] if flow[-1]]


def _mapped(tree: Any, change: Callable[[Any, str], Any], key: str, kind: Any = str) -> Any:
    """A copy in which each leaf of this kind is changed, knowing the nearest key above it."""
    if isinstance(tree, dict):
        return {own: _mapped(branch, change, own, kind) for own, branch in tree.items()}
    if isinstance(tree, list):
        return [_mapped(branch, change, key, kind) for branch in tree]
    return change(tree, key) if isinstance(tree, kind) else tree
