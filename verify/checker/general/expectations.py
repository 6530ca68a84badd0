"""Expected costs in a general problem with independent inputs, exactly and in integers."""

from collections import defaultdict
from collections.abc import Sequence
from math import prod
from typing import Any

from flint import fmpq

from piste.model.display import brief
from piste.model.errors import quote
from piste.model.general.lattice import Lattice, Moves
from piste.model.general.objectives import Quotient, objective_of
from piste.model.general.problem import Distribution, Problem, amounts_in
from piste.verify.checker.common import Budget, Rejected, common_denominator


def spell(point: Distribution) -> str:
    return f"({', '.join(brief(p, 12) for p in point)})"


class IntegerProblem:
    """A problem with its costs scaled to integers, which leaves the objective's value unchanged."""

    def __init__(self, problem: Problem, budget: Budget, regret: bool = False) -> None:
        self.problem, self.lattice, self.budget = problem, Lattice(problem), budget
        costs, self.own_objective = list(amounts_in(problem.moves)), objective_of(problem, regret)
        scale = common_denominator([*costs, fmpq(self.own_objective.amount)])
        self.objective = self.own_objective.in_units(fmpq(1, scale))
        """For the scaled costs; `own_objective` is for the problem's."""
        self.size, self.bits = len(costs), int(scale * (1 + max(costs)).ceil()).bit_length()
        self.moves = [
            [{to: int(cost * scale) for to, cost in options.items()} for options in row]
            for row in problem.moves
        ]

    def charge(self, products: float, bits: int, factor_bits: int = 0) -> None:
        self.budget.spend(products * self.steps(bits, factor_bits))

    def steps(self, bits: int, factor_bits: int) -> float:
        """The work of multiplying a number of `bits` bits by one of `factor_bits` bits."""
        return 0.2 + (bits + self.bits) * (64 + factor_bits + self.bits) / 1e6

    def whole(self, point: Sequence[fmpq]) -> tuple[list[int], int]:
        scale = common_denominator(point)
        return [int(p * scale) for p in point], int(scale)

    def quotient(self, cost: Any, bayes: Any, one: Any) -> Quotient:
        """The objective's value, from two expected costs that are both times `one`."""
        return self.objective.quotient(cost, bayes, self.problem.days * one, one)

    def certainty(self, point: Distribution) -> int:
        """The denominator^T by which the expectations at this point are multiplied."""
        return int(common_denominator(point) ** self.problem.days)

    def chances(self, point: Distribution) -> list[int]:
        """The probability of one input with each count vector, times denominator^T."""
        weights, scale = self.whole(point)
        bits = scale.bit_length() * self.problem.days
        self.charge(len(self.lattice.final) * len(point), bits, bits // 8)
        return [prod(map(pow, weights, counts)) for counts in self.lattice.final]

    def bayes(self, point: Distribution) -> int:
        """The least expected cost for one who knows the distribution, times denominator^T."""
        weights, scale = self.whole(point)
        horizon = self.problem.days
        self.charge(self.size * horizon, scale.bit_length() * horizon, scale.bit_length())
        ahead, unit = dict.fromkeys(range(len(self.moves)), 0), 1
        for states in reversed(self.problem.reachable):
            ahead = {
                state: sum(
                    weight * min(cost * unit + ahead[to] for to, cost in options.items())
                    for weight, options in zip(weights, self.moves[state], strict=True)
                )
                for state in states
            }
            unit *= scale
        return ahead[self.problem.origin]

    def least_cost(self, masses: list[int]) -> int:
        """Backward induction: the least, over all policies, of Σ_input masses[its counts]·cost."""
        self.charge(self.lattice.moves * len(self.moves), max(masses).bit_length())
        ahead = [dict.fromkeys(range(len(self.moves)), 0)] * len(masses)
        for days, states in reversed(list(enumerate(self.problem.reachable))):
            nodes = self.lattice.children[: self.lattice.size(days)]
            ahead = [
                {
                    state: sum(
                        min(cost * masses[child] + ahead[child][to] for to, cost in options.items())
                        for child, options in zip(children, self.moves[state], strict=True)
                    )
                    for state in states
                }
                for children in nodes
            ]
            masses = [sum(masses[child] for child in children) for children in nodes]
        return ahead[0][self.problem.origin]

    def value(
        self, atoms: Sequence[tuple[Distribution, fmpq]], at_least: fmpq | None = None
    ) -> fmpq:
        """The value of the best response's mean ratio, from masses rounded down.

        If that falls short of `at_least`, but the masses rounded up do not, it is computed exactly.
        """
        shares, fixed_parts = [], []
        for point, weight in atoms:
            one = self.certainty(point)
            rise, fixed = self.objective.allowance(self.bayes(point), self.problem.days * one, one)
            if rise == 0:
                noun = self.problem.noun
                raise Rejected(f"the Bayes {noun} is 0 at the adversary's {spell(point)}.")
            shares.append((int(weight.p), int(weight.q) * rise, self.chances(point)))
            fixed_parts.append(fixed)

        def scaled(scale: int, extra: int) -> fmpq:
            """With each mass rounded down to a multiple of 1/scale, plus `extra` such units.

            The fixed parts, which are taken off, are rounded the other way.
            """
            bits = max(bottom.bit_length() for _, bottom, _ in shares)
            self.charge(len(shares) * len(self.lattice.final), scale.bit_length(), 2 * bits)
            masses, allowed = [0] * len(self.lattice.final), 0
            for (top, bottom, chances), fixed in zip(shares, fixed_parts, strict=True):
                allowed += -((-scale * top * fixed) // bottom) - extra * (fixed > 0)
                for counts, chance in enumerate(chances):
                    masses[counts] += (scale * top * chance) // bottom + extra
            return fmpq(self.least_cost(masses) - allowed, scale)

        fine = 2 ** (3 * self.problem.days + self.bits + 160)
        ratio = scaled(fine, 0)
        if at_least is not None and ratio < self.own_objective.ratio(at_least) <= scaled(fine, 1):
            bits = sum(bottom.bit_length() for _, bottom, _ in shares)
            self.charge(1, bits, bits)
            ratio = scaled(prod(bottom for _, bottom, _ in shares), 0)
        value: fmpq = self.own_objective.value(ratio)
        return value

    def totals(self, moves: Moves) -> list[int]:
        """The plan's cost, summed over the inputs with each count vector."""
        self.charge(4 * self.lattice.moves, 0)
        here, paid = {(0, self.problem.origin): 1}, [0]
        for day, today in enumerate(moves, 1):
            there: dict[tuple[int, int], int] = defaultdict(int)
            total = [0] * self.lattice.size(day)
            for counts, amount in enumerate(paid):
                for child in self.lattice.children[counts]:
                    total[child] += amount
            for (counts, state), histories in here.items():
                for letter, child in enumerate(self.lattice.children[counts]):
                    to = today[counts][state][letter]
                    if to not in self.moves[state][letter]:
                        name = quote(self.problem.states[state])
                        raise Rejected(f"a plan makes a forbidden move from {name} on day {day}.")
                    there[child, to] += histories
                    total[child] += histories * self.moves[state][letter][to]
            here, paid = there, total
        return paid


class MixtureCosts:
    """A mixture of plans: `totals[counts] / scale` is its cost, summed over those inputs."""

    def __init__(self, game: IntegerProblem, plans: Sequence[tuple[fmpq, Moves]]) -> None:
        self.game = game
        weights, self.scale = game.whole([weight for weight, _ in plans])
        self.totals = [0] * len(game.lattice.final)
        for weight, (_, moves) in zip(weights, plans, strict=True):
            paid = zip(self.totals, game.totals(moves), strict=True)
            self.totals = [total + weight * cost for total, cost in paid]

    def quotient(self, point: Distribution) -> Quotient:
        """Of the objective at this point, such as the policy's expected cost and the Bayes cost."""
        game = self.game
        game.charge(len(self.totals), self.scale.bit_length(), 1000)
        cost = sum(t * c for t, c in zip(self.totals, game.chances(point), strict=True))
        bayes, one = game.bayes(point) * self.scale, game.certainty(point) * self.scale
        return game.quotient(cost, bayes, one)

    def value(self, point: Distribution) -> fmpq:
        """Where the denominator is positive."""
        return fmpq(*self.quotient(point))

    def exceeds(self, bound: fmpq, point: Distribution) -> bool:
        numerator, denominator = self.quotient(point)
        return bool(numerator > bound * denominator)
