"""All the claims, the instances that they are tried on, and the report of a run."""

import copyreg
import math
import os
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

from piste.model import progress
from piste.model.display import Printable, table
from piste.model.errors import InputError, quote
from piste.model.ski.instance import Instance
from piste.numeric import compiling
from piste.verify.claims import (
    bayes,
    capping,
    comparison,
    core,
    cover,
    engines,
    games,
    layers,
    reductions,
    second_process,
    structure,
    worst_case,
)
from piste.verify.claims.core import Claim, Outcome

_SPARSE_CASES = 12
"""A slow check sees at most this many of the default instances, evenly spread."""


def _order(claim: Claim) -> tuple[str, int]:
    return claim.id[0], int(claim.id[1:].lstrip("."))


_MODULES = (
    worst_case,
    games,
    reductions,
    bayes,
    cover,
    comparison,
    structure,
    layers,
    engines,
    capping,
)
_FOUND = (item for module in _MODULES for item in vars(module).values() if isinstance(item, Claim))
CATALOGUE = {claim.id: claim for claim in sorted(_FOUND, key=_order)}


def instances(
    horizon: int | None, buy_cost: Fraction | None, delta: Fraction | None, seed: int, deep: bool
) -> list[Instance]:
    """Whatever is not given ranges over the edges, the halves and some random values."""
    rng, found = Random(seed), set()
    horizons = [*range(1, 11), 12, 16, 30] if deep else [*range(1, 8), 9]
    deltas = [Fraction(0), Fraction(1, 2), Fraction(9, 10)] if delta is None else [delta]
    for days in [horizon] if horizon else horizons:
        halves = {Fraction(n, 2) for n in range(1, 2 * days + 1, 1 + days // 10)}
        edges = {1 + Fraction(1, 10**6), days - Fraction(1, 100), Fraction(days + 1)}
        drawn = {Fraction(rng.randint(101, 100 * days + 1), 100) for _ in range(1 + 3 * deep)}
        costs = [buy_cost] if buy_cost else halves | edges | drawn
        found |= {Instance(days, cost, least) for cost in costs for least in deltas}
    return sorted(found, key=lambda i: (i.horizon, i.buy_cost.denominator, i.buy_cost, i.delta))


@dataclass(frozen=True, repr=False)
class Verification(Printable):
    """The outcome of each of the paper's `claims`, and of each of the `cross_checks`."""

    claims: tuple[Outcome, ...]
    cross_checks: tuple[Outcome, ...]
    seed: int
    deep: bool
    strict: bool

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return self.claims + self.cross_checks

    @property
    def passed(self) -> bool:
        """Nothing failed but the documented findings; if `strict`, not even they."""
        return all(o.expected and not (self.strict and o.documented) for o in self.outcomes)

    @property
    def tally(self) -> str:
        counts = Counter(outcome.status for outcome in self.outcomes)
        return ", ".join(f"{count} {status}" for status, count in counts.most_common())

    @property
    def caveats(self) -> list[tuple[str, str]]:
        """The claims that passed a check weaker than their statement, and what was tested."""
        passed = (o.claim for o in self.outcomes if o.status == o.claim.level)
        return [(claim.id, claim.caveat) for claim in passed if claim.caveat]

    def to_json(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "seed": self.seed,
            "deep": self.deep,
            "claims": [outcome.to_json() for outcome in self.claims],
            "cross_checks": [outcome.to_json() for outcome in self.cross_checks],
        }

    def __str__(self) -> str:
        rows = [(o.id, o.status, o.claim.title, o.summary) for o in self.outcomes]
        lines = [table([("claim", "status", "subject", "checked on"), *rows])]
        lines += _section(
            "Refutations and errors",
            (
                f"{o.id} ({'documented' if o.documented else 'NOT documented'}): {o.witness}"
                for o in self.outcomes
                if o.witness
            ),
        )
        slips = (f"{o.id}: {erratum}" for o in self.outcomes for erratum in o.errata)
        lines += _section("Slips in the printed text that leave the statement standing", slips)
        caveats = (f"{name}: {caveat}" for name, caveat in self.caveats)
        lines += _section("Checks that are weaker than their statement", caveats)
        return "\n".join([*lines, f"\n{self.tally}. Seed {self.seed}."])


def _section(title: str, items: Iterable[str]) -> list[str]:
    lines = [
        textwrap.fill(
            item, 100, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
        )
        for item in items
    ]
    return [f"\n{title}:", *lines] if lines else []


def _claim_named(name: str) -> Claim:
    return CATALOGUE[name]


copyreg.pickle(Claim, lambda claim: (_claim_named, (claim.id,)))  # pickle refuses its functions


def select(names: Iterable[object]) -> list[Claim]:
    wanted = [str(name).upper() for name in names]
    if unknown := [name for name in wanted if name not in CATALOGUE]:
        raise InputError(
            f"There is no claim {quote(unknown[0])}; the claims are 3.1-3.7, 4.1-4.14, 5.1-5.4, "
            "A.1-A.4, B.1, D.1, F.1-F.4, the properties P1-P4 and the cross-checks X1-X11."
        )
    return [claim for name, claim in CATALOGUE.items() if name in wanted or not wanted]


def verify(
    claims: Sequence[Claim],
    cases: Sequence[Instance],
    given: bool,
    seed: int,
    deep: bool,
    strict: bool,
) -> Verification:
    """`given` says that the user chose the horizon or the buy cost of the `cases`."""
    trial = _Trial(cases, given, seed, deep)
    if len(claims) == len(CATALOGUE) and compiling.serves_one_job() and (os.cpu_count() or 1) > 1:
        outcomes = _on_two_cores(claims, trial)
    else:
        outcomes = _in_turn(claims, trial)
    crossed = tuple(outcome for outcome in outcomes if outcome.id.startswith("X"))
    return Verification(
        tuple(outcomes[: len(outcomes) - len(crossed)]), crossed, seed, deep, strict
    )


class _Trial(NamedTuple):
    cases: Sequence[Instance]
    given: bool
    seed: int
    deep: bool

    def run(self, claim: Claim) -> Outcome:
        least = min(case.delta for case in self.cases)
        chosen = [case for case in self.cases if claim.uses_delta or case.delta == least]
        if claim.own and not self.given:
            chosen = [replace(case, delta=least) for case in claim.own]
        elif claim.sparse:
            most = _SPARSE_CASES * (3 if self.deep else 1)
            chosen = chosen[:: math.ceil(len(chosen) / most)]
        with compiling.for_work(brief=True, small=True):  # many shapes, and little work on each
            return core.run(claim, chosen, self.seed, self.deep)


def _in_turn(claims: Sequence[Claim], trial: _Trial) -> list[Outcome]:
    outcomes = []
    for done, claim in enumerate(claims):
        progress.report(f"Checking {claim.id}", done, len(claims))
        with progress.silenced():  # the solvers' own reports would unsettle the bar
            outcomes.append(trial.run(claim))
    return outcomes


def _on_two_cores(claims: Sequence[Claim], trial: _Trial) -> list[Outcome]:
    """The exact checks take about as long as the numeric ones, and compile nothing."""
    numeric = [claim for claim in claims if claim.level == "numeric"]
    exact = [claim for claim in claims if claim.level != "numeric"]
    with second_process.started(_in_turn, exact, trial) as wait:
        outcomes = _in_turn(numeric, trial)
        progress.report("Finishing the exact checks")
        by_id = {outcome.id: outcome for outcome in outcomes + wait()}
    return [by_id[claim.id] for claim in claims]
