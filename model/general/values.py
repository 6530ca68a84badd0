"""How a result gives its objective's value, in text and in JSON."""

import math
from fractions import Fraction
from typing import Any

from piste.model.display import both, encode, interval
from piste.model.general.objectives import COST_RATIO, Objective, ProfitRatio
from piste.model.results import describe_bounds


def describe_value(
    objective: Objective,
    lower: Fraction | float,
    upper: Fraction | float,
    is_exact: bool,
    lead: str | None = None,
) -> str:
    """The lines that give a result. A ratio of profits is also given the other way up."""
    lead = lead or objective.quantity.capitalize()
    if is_exact:
        lines = [f"{lead}: {both(Fraction(upper), 12)}"]
    else:
        lines = [describe_bounds(lower, upper, "", lead).rstrip()]
    if isinstance(objective, ProfitRatio):
        lines.append(describe_reciprocal(lower, upper, is_exact))
    return "\n".join(lines)


def describe_reciprocal(lower: Fraction | float, upper: Fraction | float, is_exact: bool) -> str:
    """Half of the literature divides the algorithm's profit by the optimum's."""
    least, most = reciprocals(lower, upper)
    share = both(Fraction(most), 12) if is_exact else f"in {interval(least, most)}"
    return f"Its reciprocal, the algorithm's share of the optimum's profit, is {share}"


def reciprocals(lower: Any, upper: Any) -> tuple[Any, Any]:
    """The bounds on 1 / ratio. They are fractions, unless the ratio's are finite floats."""
    least, most = (Fraction(0) if bound == math.inf else 1 / bound for bound in (upper, lower))
    return least, most


def objective_fields(
    objective: Objective, lower: Fraction | float, upper: Fraction | float, is_exact: bool
) -> dict[str, Any]:
    """What `--json` says of the value, beside its bounds."""
    fields: dict[str, Any] = {} if objective == COST_RATIO else {"objective": objective.name}
    if is_exact:
        fields[objective.noun] = encode(upper)
    if isinstance(objective, ProfitRatio) and lower > 0:
        least, most = map(encode, reciprocals(lower, upper))
        fields["reciprocal"] = {"lower": least, "upper": most}
    return fields
