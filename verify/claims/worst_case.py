"""Section 3: the worst-case and subgame-optimal policies."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache

from flint import fmpq

from piste.model.display import full
from piste.model.families.functions import function_of
from piste.model.families.spans import Span
from piste.model.general.contest import Contest
from piste.model.general.problem import rent_or_buy
from piste.model.numbers import to_flint
from piste.model.ski.instance import Instance
from piste.model.ski.policy import CountPolicy, Policy
from piste.symbolic import matrix_game
from piste.symbolic.ski import audit, paper, policies, worst_case
from piste.symbolic.ski.subgame import SubgameExact
from piste.verify.claims import brute
from piste.verify.claims.core import ANY, Case, Test, at_most, claim, equal
from piste.verify.proofs.competitive import histories
from piste.verify.proofs.formulas import deriving


def reduced_game(horizon: int, buy_cost: fmpq) -> list[list[fmpq]]:
    days = range(1, horizon + 1)
    return [[paper.reduced_payoff(buy_cost, rented, k) for k in days] for rented in (0, *days)]


def value(horizon: int, buy_cost: fmpq) -> fmpq:
    return matrix_game.solve(reduced_game(horizon, buy_cost)).value


@cache
def unreduced_value(horizon: int, buy_cost: Fraction) -> fmpq:
    """By a linear program over every history, in which buying on a bad day is allowed."""
    ratio = histories.certify(Contest(rent_or_buy(horizon, buy_cost))).ratio
    if ratio is None:
        raise ArithmeticError("the linear program's bounds do not meet")
    return to_flint(ratio)


def subgame_policies(case: Case) -> tuple[Policy, Policy]:
    """The paper's, and the one that is optimal under our definition."""
    arguments = case.T, case.instance.buy_cost
    return policies.subgame_policy(*arguments), SubgameExact("subgame-exact", *arguments)


def _symbolic(*names: str) -> Iterator[Test]:
    from piste.symbolic.ski import derivation, indifference

    for regime, short in derivation.REGIMES.items():
        same = derivation.comparisons(short)
        results = {f"the printed {name} equals the derived one": same[name] for name in names}
        for text, holds in (results | indifference.inequalities(short)).items():
            yield Test(holds, f"for a {regime} horizon it cannot be proved that {text}")


def _outside(
    name: str, formula: Callable[[paper.Parameters], fmpq], right: Callable[[int, fmpq], fmpq]
) -> Iterator[Test]:
    """The paper does not state the range 1 < B < T, so try its formula beyond it."""
    for horizon, buy_cost in ((3, fmpq(1)), (3, fmpq(3)), (3, fmpq(4))):
        try:
            printed = full(formula(worst_case.parameters(horizon, buy_cost)))
        except ZeroDivisionError:
            printed = "a division by zero"
        true = full(right(horizon, buy_cost))
        witness = f"T = {horizon}, B = {buy_cost}: the printed {name} is {printed}, not {true}"
        yield Test(printed == true, witness, erratum=f"B = {buy_cost}")


def _ratio_in_symbols(deep: bool) -> Iterator[Test]:
    yield from _symbolic("ratio", "policy", "policy_last")
    yield from _outside("ratio", paper.ratio, value)


def _eta_in_symbols(deep: bool) -> Iterator[Test]:
    yield from _symbolic("eta")
    yield from _outside("η₁", lambda x: paper.eta(x, 1), lambda T, B: worst_case.eta(T, B, 1))


@claim(
    "3.1",
    "Good days may come first",
    "An equilibrium of the game in which all good days come first is one of the full game.",
    "An exact LP for the reduced game; then all inputs and all algorithms against its strategies.",
    hypothesis=ANY,
)
def reduction(case: Case) -> Iterator[Test]:
    solved = matrix_game.solve(reduced_game(case.T, case.B))

    def renting(days: int) -> dict[brute.Input, fmpq]:
        return brute.stopping_costs(case.T, case.B, lambda history: sum(history) > days)

    plans = list(map(renting, range(case.T + 1)))
    worst = max(
        matrix_game.expectation(solved.rows, [plan[x] for plan in plans])
        / brute.hindsight(x, case.B)
        for x in brute.inputs(case.T)
    )
    yield equal("the policy's ratio over all inputs", worst, solved.value)
    played = {
        (1,) * k + (0,) * (case.T - k): w / min(fmpq(k), case.B)
        for k, w in enumerate(solved.columns, 1)
    }
    best = brute.least(case.T, case.B, lambda days: played.get(days, fmpq(0)))
    yield equal("the best ratio of any algorithm", best, solved.value)


@claim(
    "3.2",
    "Equilibrium mixture and ratio",
    "The printed geometric mixture is an equilibrium strategy, and gives the printed ratio.",
    "Symbolic derivation with all equilibrium inequalities; an exact LP on each instance.",
    level="proved",
    most=30,
    once=_ratio_in_symbols,
)
def equilibrium(case: Case) -> Iterator[Test]:
    x, game = worst_case.parameters(case.T, case.B), reduced_game(case.T, case.B)
    n, solved = worst_case.mixing_days(x), matrix_game.solve(game)
    mixture = [paper.probability(x, i) if i < n else fmpq(0) for i in range(case.T + 1)]
    mixture[case.T if x.short else n] = paper.last_probability(x)
    yield equal("the sum of the probabilities", sum(mixture), 1)
    yield at_most("minus the least probability", -min(mixture), 0)
    yield equal(
        "the mixture's ratio",
        matrix_game.guarantees(game, mixture, solved.columns)[1],
        solved.value,
    )
    yield equal("the printed ratio", paper.ratio(x), solved.value)


@claim(
    "3.3",
    "Ratio grows with the horizon",
    "For a fixed B, the optimal ratio never falls as the horizon grows.",
    "Exact LPs at T and T + 1, beside the closed form.",
    hypothesis=ANY,
    most=30,
)
def monotone(case: Case) -> Iterator[Test]:
    now, later = value(case.T, case.B), value(case.T + 1, case.B)
    yield at_most("the ratio, beside that for one more day,", now, later)
    yield equal("the closed form", worst_case.ratio(case.T, case.B), now)


@claim(
    "3.4",
    "Conditional probabilities η",
    "The printed η_k are that policy's conditional probabilities of buying.",
    "A symbolic identity; on each instance, the policy on all inputs against an exact LP.",
    level="proved",
    once=_eta_in_symbols,
)
def conditional(case: Case) -> Iterator[Test]:
    worst = max(brute.ratios(policies.worst_case_policy(case.T, case.instance.buy_cost)).values())
    yield equal("the ratio of the policy with these η", worst, value(case.T, case.B))


@claim(
    "3.5",
    "Bad days at the start",
    "After l bad days at the start, it is optimal to play the worst-case policy for T − l days.",
    "That policy, and both subgame policies on all inputs that start with l bad days, against an "
    "exact LP for the unreduced game that remains.",
    hypothesis=ANY,
    most=9,
    sparse=True,
)
def bad_start(case: Case) -> Iterator[Test]:
    played = {policy.name: brute.ratios(policy) for policy in subgame_policies(case)}
    for bad in range(1, case.T):
        left, start = case.T - bad, (0,) * bad
        best = unreduced_value(left, case.instance.buy_cost)
        shorter = brute.ratios(policies.worst_case_policy(left, case.instance.buy_cost))
        yield equal(f"the worst-case policy's ratio for {left} days", max(shorter.values()), best)
        for name, ratios in played.items():
            worst = max(ratios[start + days] for days in shorter)
            yield equal(f"the ratio of {name} after {bad} bad days", worst, best)


def _continued(policy: Policy, found: audit.Violation) -> CountPolicy:
    """`policy` before the violation's last day, and the better continuation from then on."""
    chances = dict(enumerate(map(to_flint, found.continuation), found.history.count("1")))

    def rule(day: int, k: int) -> fmpq:
        return policy.step(None, day, k)[0] if day < len(found.history) else chances.get(k, fmpq(0))

    return CountPolicy("better", policy.horizon, policy.buy_cost, rule)


@claim(
    "3.6",
    "Subgame-optimal policy",
    "It is subgame optimal to buy with the η of the horizon less the bad days seen.",
    "The audit of every history, under our definition; a violation is confirmed by enumeration.",
    most=12,
)
def subgame(case: Case) -> Iterator[Test]:
    policy = subgame_policies(case)[0]
    yield equal("its worst-case ratio", max(brute.ratios(policy).values()), value(case.T, case.B))
    for found in audit.audit(policy).violations[:1]:
        start, better = tuple(map(int, found.history)), _continued(policy, found)
        ratio, best = (
            max(r for days, r in brute.ratios(rule).items() if days[: len(start)] == start)
            for rule in (policy, better)
        )
        witness = (
            f"after {found.history} it buys with probability {full(found.buy_probability)} for a "
            f"ratio of {ratio}, but {better.rule(len(start), sum(start))} gives {best}"
        )
        yield equal("the audit's ratio", to_flint(found.ratio), ratio)
        yield equal("the audit's best ratio", to_flint(found.best), best)
        yield Test(ratio <= best, witness, finding=True)


@claim(
    "3.7",
    "Ratio to the subgame policy",
    "On some input the worst-case policy costs the full optimal ratio times the subgame policy.",
    "Both costs on all inputs, for the paper's subgame policy and for ours.",
)
def benchmark(case: Case) -> Iterator[Test]:
    worst = brute.costs(policies.worst_case_policy(case.T, case.instance.buy_cost))
    printed = paper.benchmark_ratio(worst_case.parameters(case.T, case.B))
    for policy in subgame_policies(case):
        greatest = max(worst[days] / cost for days, cost in brute.costs(policy).items())
        yield equal(f"the greatest ratio to {policy.name}", greatest, printed)


@claim(
    "X11",
    "Derived formula",
    "The formula that `derive` finds for ski rental, taken as any other family, is the paper's.",
    "Both as rational functions of B, between the whole numbers on either side of it.",
    most=7,
    sparse=True,
    own=(Instance(3, Fraction(5, 2)), Instance(6, Fraction(5, 2)), Instance(6, Fraction(7, 2))),
)
def derived(case: Case) -> Iterator[Test]:
    floor = int(case.B.floor())
    between = Span(fmpq(floor), fmpq(floor + 1), has_low=False, has_high=False)
    found = deriving.derive(lambda B: Contest(rent_or_buy(case.T, B)), "B", between)
    yield Test(found.proved, "a part of the range was left open")
    for span, text in found.pieces:
        formula = function_of(text, "B", span.sample())
        at_the_point = worst_case.parameters(case.T, span.sample())
        printed = paper.ratio(at_the_point._replace(B=formula.trace.parameter))
        yield Test(not (formula - printed).top, f"the formula is {text}, not {printed}")
