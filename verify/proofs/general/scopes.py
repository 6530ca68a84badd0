"""Before a prior-independent solve: the adversary's distributions, and where nothing may be paid.

Near a face on which the Bayes cost is 0, letter x has a chance like η^rarity[x] for a small η. The
Bayes cost then falls like η^order, and a policy that pays on counts whose total rarity is less than
that order has an infinite ratio.

With profits, the ratio near such a face is a limit too, but it stays finite: a policy that moves at
random gets a share of any profit. A regret divides by nothing, so no face is special.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, product

from flint import fmpq

from piste.model import limits
from piste.model.errors import InputError, quote
from piste.model.general.lattice import NUDGE, Lattice, corners, count_vectors, finest_steps
from piste.model.general.problem import Distribution, Problem
from piste.model.general.scope import Scope
from piste.model.numbers import to_flint, whole
from piste.symbolic.general.bayes import vanishing_order
from piste.verify.checker.common import Budget
from piste.verify.checker.general.expectations import IntegerProblem

Rarity = tuple[float, ...]

_DEFAULT_POINTS = 250
_RARITIES = 1_300
"""How many ways of approaching the faces are tried, at most."""
_RAREST = 6


def simplex(problem: Problem, delta: Fraction, regret: bool = False) -> Scope:
    """Every distribution in which each input but the first has chance δ or more."""
    lattice, letters = Lattice(problem), len(problem.inputs)
    ends = corners(letters, to_flint(delta))
    name = "interval" if letters == 2 else "simplex"
    none_free = [False] * len(lattice.final)
    if regret:
        return Scope(problem, name, delta, (), none_free, regret=True)

    def is_zero(face: Sequence[int]) -> bool:
        rarity = [0 if any(ends[i][x] for i in face) else math.inf for x in range(letters)]
        return vanishing_order(problem, rarity) == math.inf

    _require_ratio(problem, delta)
    faces = (face for size in range(1, letters) for face in combinations(range(letters), size))
    zero_faces = list(filter(is_zero, faces))
    if problem.profit is not None:
        return Scope(problem, name, delta, (), none_free, zero_faces=zero_faces)
    free: set[int] = set()
    binding = []
    for rarity in _rarities(letters, zero_faces, delta):
        more = _free_counts(problem, lattice, rarity) - free
        if more:
            free |= more
            binding.append(rarity)
    flags = _require_finite(problem, lattice, free, binding)
    return Scope(problem, name, delta, (), flags, list(map(_near, binding)), zero_faces)


def _rarities(letters: int, faces: Sequence[tuple[int, ...]], delta: Fraction) -> Iterator[Rarity]:
    """Ways to approach the zero faces, the plainest first. With δ > 0 only one letter can fade."""
    if delta:
        yield from [(1, *[0] * (letters - 1))] if faces else []
        return
    rarest = max(n for n in range(1, _RAREST + 1) if n == 1 or (n + 2) ** letters <= _RARITIES)
    everything = product([*range(rarest + 1), math.inf], repeat=letters)
    for rarity in sorted(everything, key=lambda rarity: (max(rarity), sum(rarity))):
        if tuple(x for x, r in enumerate(rarity) if r == 0) in faces:
            yield rarity


def _near(rarity: Rarity) -> Distribution:
    """A point with these rarities. Its common letters share what the rare ones leave."""
    rare = [NUDGE ** int(r) if 0 < r < math.inf else fmpq(0) for r in rarity]
    share = (1 - sum(rare, fmpq(0))) / rarity.count(0)
    return tuple(p if r else share for p, r in zip(rare, rarity, strict=True))


def cover(problem: Problem, delta: Fraction, given: object, regret: bool = False) -> Scope:
    """`given` is None, the number of steps of a lattice on the simplex, or the distributions."""
    lattice = Lattice(problem)
    none_free = [False] * len(lattice.final)
    if regret:
        points = _points(problem, to_flint(delta), given)
        return Scope(problem, "cover", delta, points, none_free, regret=True)
    _require_ratio(problem, delta)
    order = cache(lambda rarity: vanishing_order(problem, rarity))
    points, nudged, rarities = [], [], set()
    for point in _points(problem, to_flint(delta), given):
        rarity = tuple(int(p == 0) for p in point)
        if order(rarity) > 0:
            rarities.add(rarity)
            inside = [p or NUDGE for p in point]
            inside[inside.index(max(inside))] -= sum(inside) - 1
            point = tuple(inside)
            nudged.append(point)
        points.append(point)
    if problem.profit is not None:
        return Scope(problem, "cover", delta, points, none_free)
    free = {index for rarity in rarities for index in _free_counts(problem, lattice, rarity)}
    flags = _require_finite(problem, lattice, free, rarities)
    return Scope(problem, "cover", delta, points, flags, nudged)


def _points(problem: Problem, delta: fmpq, given: object) -> list[Distribution]:
    letters = len(problem.inputs)
    if isinstance(given, Iterable) and not isinstance(given, str):
        points = [
            problem.distribution(p)
            for p, _ in zip(given, range(limits.COVER_POINTS + 1), strict=False)
        ]
        if not 1 <= len(points) <= limits.COVER_POINTS:
            raise InputError(f"A cover needs 1 to {limits.COVER_POINTS} distributions.")
        if any(min(point[1:]) < delta for point in points):
            raise InputError("The cover has a probability below delta.")
        return list(dict.fromkeys(points))
    spare, steps = corners(letters, delta)[0][0], finest_steps(letters, _DEFAULT_POINTS)
    if given is not None:
        most = finest_steps(letters, limits.COVER_POINTS)
        steps = whole(given, "The cover's number of steps", 1, most)
    rests = ([delta + spare * count / steps for count in c] for c in count_vectors(steps, letters))
    return list(dict.fromkeys((1 - sum(rest, fmpq(0)), *rest) for rest in rests))


def _free_counts(problem: Problem, lattice: Lattice, rarity: Rarity) -> set[int]:
    """The final count vectors that are likelier, in the limit, than any multiple of the optimum."""
    order = vanishing_order(problem, rarity)
    return {
        index
        for index, counts in enumerate(lattice.final)
        if sum(n * r for n, r in zip(counts, rarity, strict=True) if n) < order < math.inf
    }


def _require_ratio(problem: Problem, delta: Fraction) -> None:
    others = len(problem.inputs) - 1
    first = math.inf if others * delta == 1 else 0
    if vanishing_order(problem, [first, *[0] * others]) == math.inf:
        raise InputError("The optimum is 0 for every distribution, so there is no ratio.")


def _require_finite(
    problem: Problem, lattice: Lattice, free: set[int], rarities: Iterable[Rarity]
) -> list[bool]:
    """Whether each count vector is free, if some policy pays on none of those that are."""
    flags = [index in free for index in range(len(lattice.final))]
    if free and IntegerProblem(problem, Budget()).least_cost(list(map(int, flags))) > 0:
        faces = sorted({tuple(x for x, r in enumerate(rarity) if r == 0) for rarity in rarities})
        names = "; ".join(", ".join(quote(problem.inputs[x]) for x in face) for face in faces)
        raise InputError(
            f"The optimum tends to 0 as the inputs narrow to any of {names}, but every policy must "
            "pay more often near one of them, so the ratio is infinite."
        )
    return flags
