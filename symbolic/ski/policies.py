"""The named count-based policies, and users' own.

No rule is a closure, so that every policy can be pickled.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq

from piste.model import limits
from piste.model.errors import InputError
from piste.model.guarantee import BayesBound
from piste.model.numbers import probability, to_flint
from piste.model.ski.policy import CountPolicy
from piste.symbolic.ski import worst_case


def worst_case_policy(horizon: int, buy_cost: Fraction) -> CountPolicy:
    """Corollary 3.4: the coin depends only on the count of good days."""
    rule = partial(_worst_case_rule, horizon, buy_cost, {})
    return CountPolicy("worst-case", horizon, buy_cost, rule, worst_case_optimal=True)


def _worst_case_rule(
    horizon: int, buy_cost: Fraction, known: dict[int, fmpq], day: int, k: int
) -> fmpq:
    if k not in known:
        known[k] = worst_case.eta(horizon, buy_cost, k)
    return known[k]


def subgame_policy(horizon: int, buy_cost: Fraction) -> CountPolicy:
    """Lemma 3.6: the worst-case policy for the horizon less the bad days seen."""
    return CountPolicy("subgame", horizon, buy_cost, partial(_subgame_rule, horizon, buy_cost))


def _subgame_rule(horizon: int, buy_cost: Fraction, day: int, k: int) -> fmpq:
    return worst_case.eta(horizon - (day - k), buy_cost, k)


def bayes_policy(horizon: int, buy_cost: Fraction, p: Fraction) -> CountPolicy:
    """Theorem 4.6: buy when renting today and on to the end would cost B or more on average."""
    rule = partial(_bayes_rule, horizon, buy_cost, p)
    return CountPolicy("bayes", horizon, buy_cost, rule, bayes_bound=BayesBound(Fraction(1), p, p))


def _bayes_rule(horizon: int, buy_cost: Fraction, p: Fraction, day: int, k: int) -> fmpq:
    return fmpq(1 + p * (horizon - day) >= buy_cost)


def break_even_policy(horizon: int, buy_cost: Fraction) -> CountPolicy:
    """The classical rule, blind to the horizon: buy on the day that the rent would reach B."""
    return CountPolicy("break-even", horizon, buy_cost, partial(_break_even_rule, buy_cost))


def _break_even_rule(buy_cost: Fraction, day: int, k: int) -> fmpq:
    return fmpq(k >= math.ceil(buy_cost))


def table_policy(name: str, buy_cost: Fraction, rows: Sequence[Sequence[fmpq]]) -> CountPolicy:
    return CountPolicy(name, len(rows), buy_cost, partial(_table_rule, rows))


def _table_rule(rows: Sequence[Sequence[fmpq]], day: int, k: int) -> fmpq:
    return rows[day - 1][k - 1]


def count_rule(chances: Mapping[int, fmpq], day: int, k: int) -> fmpq:
    """For the probabilities of buying on the k-th good day, whatever day that is."""
    return chances.get(k, fmpq(0))


def function_policy(
    horizon: int, buy_cost: Fraction, function: Callable[[int, int], object]
) -> CountPolicy:
    """A user's function of (day, good days)."""
    name = getattr(function, "__name__", "custom").strip("<>")
    return CountPolicy(name, horizon, buy_cost, _UsersRule(horizon, function))


@dataclass(frozen=True, eq=False)
class _UsersRule:
    """Asks once for each pair, and only when it is needed: a long season has billions."""

    horizon: int
    function: Callable[[int, int], object]
    answers: dict[tuple[int, int], fmpq] = field(default_factory=dict)

    def __call__(self, day: int, k: int) -> fmpq:
        if (day, k) not in self.answers:
            self.answers[day, k] = self._ask(day, k)
        return self.answers[day, k]

    def _ask(self, day: int, k: int) -> fmpq:
        value = self.function(day, k)
        if value is None:
            raise InputError(f"The policy returned None for day {day} with {k} good days.")
        if type(value).__name__ in ("bool", "bool_"):  # Python's or NumPy's
            return fmpq(bool(value))
        name = f"The buy probability for day {day} with {k} good days"
        return to_flint(probability(value, name, limits.CERTIFICATE_DIGITS))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle refuses a lambda, so it gets the answers, if a policy file could hold them."""
        if self.horizon > limits.POLICY_HORIZON:
            return _UsersRule, (self.horizon, self.function, self.answers)
        days = range(1, self.horizon + 1)
        rows = [[self(day, k) for k in range(1, day + 1)] for day in days]
        return partial, (_table_rule, rows)
