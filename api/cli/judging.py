"""The commands that judge a policy."""

from typing import Annotated

import piste
from piste.cli.console import (
    BuyCost,
    Chance,
    Delta,
    Horizon,
    Json,
    ProblemFile,
    option,
    run,
)

PolicyName = Annotated[
    str,
    option(
        "--policy",
        metavar="NAME",
        help="worst-case, subgame, subgame-exact, prior-independent, bayes, break-even, or a JSON "
        "policy file or certificate. A problem also has deterministic.",
    ),
]


def audit(
    horizon: Horizon = None,
    buy_cost: BuyCost = None,
    policy: PolicyName = "subgame",
    p: Chance = None,
    delta: Delta = "0",
    problem: ProblemFile = None,
    as_json: Json = False,
) -> None:
    """Decide whether a policy is subgame optimal; exit 1 if not.

    \b
    Examples:
      piste audit -T 5 -B 5/2 --policy subgame
      piste audit -T 12 -B 4 --policy subgame-exact
      piste audit -B 3 --policy mine.json
      piste audit -T 6 --problem examples/power-down.toml --policy worst-case
    """
    run(
        lambda: piste.audit(horizon, buy_cost, policy, p=p, delta=delta, problem=problem),
        as_json,
        lambda result: result.subgame_optimal,
    )


def evaluate(
    horizon: Horizon = None,
    buy_cost: BuyCost = None,
    policy: PolicyName = "subgame",
    p: Chance = None,
    delta: Delta = "0",
    digits: Annotated[str, option("--digits", metavar="N", help="Decimal places.")] = "12",
    as_json: Json = False,
) -> None:
    """Give a policy's worst-case and prior-independent ratios.

    \b
    Examples:
      piste evaluate -T 30 -B 10 --policy break-even
      piste evaluate -B 3 --policy mine.json --digits 50
    """
    run(lambda: piste.evaluate(horizon, buy_cost, policy, p=p, delta=delta, digits=digits), as_json)
