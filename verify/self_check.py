"""A device's float results against the exact layer, for GPUs that nobody has tested piste on."""

import random
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

import jax
import numpy as np
from flint import fmpq
from numpy.typing import ArrayLike

from piste.model import progress
from piste.model.display import Printable, scientific, table
from piste.model.errors import GapError, InputError
from piste.model.general.classics import power_down
from piste.model.general.problem import Problem
from piste.model.ski.instance import Instance
from piste.numeric import devices
from piste.numeric.compiling import for_work
from piste.numeric.general import batch as general_batch
from piste.numeric.ski import batch, utility_dp
from piste.symbolic import matrix_game
from piste.symbolic.ski import costs
from piste.verify.checker.ski.curve import Curve
from piste.verify.claims.samples import random_policy
from piste.verify.proofs.general import prior_independent as general_proofs
from piste.verify.proofs.general import scopes
from piste.verify.proofs.ski import prior_independent as prove

TOLERANCE = 1e-11

_BATCH_EPS = 1e-6
_EPS = 1e-10
_PAYOFFS = [[3, 0, 5, 1], [1, 4, 0, 3], [2, 2, 3, 6]]

_FAMILY_HORIZON = 12
_PROOF_EPS = 1e-12
"""It sets the places to which proved bounds are rounded."""
_PEAK_ERROR = 1e-9
"""By which a family's batch may miss the top of a peak, since it fits a parabola there."""

_TIMED_HORIZON = 100
_TIMED_ROWS = (2**10, 2**13, 2**16)  # from the first, enough to be optimised
_TIMED_SECONDS = 0.5

_OPTIMISED = "batched bounds, the timed sweep"
"""On a CPU the other comparisons are too brief to be optimised. This one tests the optimiser."""

Comparison: TypeAlias = tuple[str, Callable[[], float]]


class Commands(NamedTuple):
    """The public functions, so that the check takes the paths that a user's calls take."""

    solve: Callable[..., Any]
    solve_game: Callable[..., Any]
    sweep: Callable[..., Any]


@dataclass(frozen=True, repr=False)
class DeviceCheck(Printable):
    """The largest error of each comparison; one that did not finish counts as 1, and has a note.

    An error is a distance from an exact value; for a single solve, 0 means that the float bounds
    overlap the proved ones.

    `rows_per_second` is the speed of a compiled sweep on the device, and on the CPU.
    """

    ran_on: str
    errors: dict[str, float]
    rows_per_second: dict[str, float]
    notes: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return all(error <= TOLERANCE for error in self.errors.values())

    def to_json(self) -> dict[str, Any]:
        fields = ("passed", "ran_on", "errors", "rows_per_second", "notes")
        return {**{name: getattr(self, name) for name in fields}, "jax": jax.__version__}

    def __str__(self) -> str:
        errors = [(name, scientific(error)) for name, error in self.errors.items()]
        speeds = [(place, f"{speed:,.0f}") for place, speed in self.rows_per_second.items()]
        outcome = "agree with" if self.passed else "DO NOT agree with"
        return (
            f"The results on {self.ran_on} {outcome} the exact layer to {TOLERANCE:g}, "
            f"with JAX {jax.__version__}.\n\n"
            f"{table([('comparison', 'largest error'), *errors])}\n\n"
            f"{table([(f'sweep at T = {_TIMED_HORIZON}', 'rows a second'), *speeds])}"
        )


def check_device(device: str, commands: Commands) -> DeviceCheck:
    found_on = devices.find(device)
    errors, speeds, notes = {}, {}, []
    comparisons = dict([*_kernels(found_on), *_solves(device, commands)])
    for name, compare in comparisons.items():
        progress.report(f"Comparing: {name}")
        try:
            with jax.default_device(found_on[0]), for_work(brief=name != _OPTIMISED, small=True):
                errors[name] = compare()
        except Exception as error:  # the other comparisons help to find the cause
            errors[name] = 1.0
            notes.append(f"The comparison '{name}' did not finish: {error!r}")
    for kind in (device, "cpu"):
        try:
            if (place := devices.describe(devices.find(kind))) not in speeds:
                speeds[place] = _speed(commands.sweep, kind)
        except InputError as error:
            notes.append(f"A sweep could not be timed: {error}")
    return DeviceCheck(devices.describe(found_on), errors, speeds, tuple(notes))


def _kernels(found_on: devices.Devices) -> Iterator[Comparison]:
    rng = random.Random(0)
    for horizon in (9, 30, 100):
        instances = [
            Instance(horizon, Fraction(rng.randint(101, 100 * horizon), 100), Fraction(i % 3, 20))
            for i in range(12)
        ]
        yield f"batched bounds, T = {horizon}", partial(_batch_error, instances, found_on, 4)
        yield f"utility DP, T = {horizon}", partial(_utility_error, instances[0], rng)
    yield "batched bounds, a family", partial(_family_error, found_on)
    if found_on[0].platform == "cpu":
        timed = [Instance(_TIMED_HORIZON, buy_cost) for buy_cost in _timed_buy_costs(4)]
        width = batch.cpu_width(batch.shape(timed[0]))
        yield _OPTIMISED, partial(_batch_error, timed, found_on, width)


def _solves(device: str, commands: Commands) -> Iterator[Comparison]:
    """The proved bounds are true whichever device found their strategies."""
    subjects: dict[str, dict[str, object]] = {
        "T = 2": {"horizon": 2, "buy_cost": "3/2"},
        "T = 9": {"horizon": 9, "buy_cost": 4},
        "T = 365": {"horizon": 365, "buy_cost": 30},
        "two inputs": {"problem": _power_down("idle", "job")},
        "three inputs": {"problem": _power_down("idle", "job", "burst")},
        "a cover": {"problem": _power_down("idle", "job", "burst"), "cover": 4},
    }
    proved = cache(lambda name: commands.solve(**subjects[name], eps=_EPS, device=device))

    def solve_error(name: str, method: str, eps: float) -> float:
        found = commands.solve(**subjects[name], method=method, eps=eps, prove=False, device=device)
        return _miss(found, proved(name).lower, proved(name).upper)

    def game_error() -> float:
        value = matrix_game.solve([list(map(fmpq, row)) for row in _PAYOFFS]).value
        return _miss(commands.solve_game(_PAYOFFS, eps=_EPS), value, value)

    for method, eps, names in (
        ("double-oracle", _EPS, ["T = 9", "T = 365", "two inputs", "three inputs", "a cover"]),
        ("ellipsoid", 1e-4, ["T = 9"]),
        ("mwu", 0.02, ["T = 9", "two inputs"]),
        ("fptas", 0.5, ["T = 2"]),
    ):
        yield from ((f"{method}, {n}", partial(solve_error, n, method, eps)) for n in names)
    yield "double-oracle, a matrix", game_error


def _power_down(*inputs: str) -> Problem:
    """A device that must be on to serve, and pays 3 to wake and more for a burst."""

    def cost(state: str, following: str, letter: str) -> int | None:
        if following == "asleep":
            return 0 if letter == "idle" else None
        return 1 + (letter == "burst") + 3 * (state == "asleep")

    return Problem(("asleep", "on"), inputs, "asleep", cost, 4)


def _miss(found: Any, lower: Fraction | fmpq, upper: Fraction | fmpq) -> float:
    """How far the float bounds are from holding a value that lies in [lower, upper]."""
    return _largest(np.maximum([found.lower - float(upper), float(lower) - found.upper], 0))


def _largest(differences: ArrayLike) -> float:
    return float(np.nan_to_num(np.abs(differences), nan=1, posinf=1).max())


def _batch_error(instances: Sequence[Instance], found_on: devices.Devices, width: int) -> float:
    """The instances that share the commonest shape, since each shape is compiled anew."""
    shape = statistics.mode(map(batch.shape, instances))
    alike = [instance for instance in instances if batch.shape(instance) == shape]
    results = batch.solve(alike, shape, _BATCH_EPS, found_on, width * len(found_on))
    differences = []
    for instance, found in zip(alike, results, strict=True):
        if found is None:
            raise GapError(f"The batch did not converge at {instance}.")
        lower, upper = prove.bounds_of(instance, found)
        differences += [float(lower) - found.lower, float(upper) - found.upper]
    return _largest(differences)


def _family_error(found_on: devices.Devices) -> float:
    """The proof finds each policy's worst point afresh, so a peak that was missed shows too."""
    wakes = [Fraction(hundredths, 100) for hundredths in (150, 229, 300, 475)]
    members = [scopes.simplex(power_down(wake, _FAMILY_HORIZON), Fraction(0)) for wake in wakes]
    shape = general_batch.shape(members[0])
    results = general_batch.solve(members, shape, _BATCH_EPS, found_on, 4 * len(found_on))
    misses = []
    for scope, found in zip(members, results, strict=True):
        if found is None:
            raise GapError(f"The batch did not converge at {scope.problem}.")
        proved = general_proofs.prove(scope, found, _PROOF_EPS, may_retry=False)
        below = float(proved.upper) - found.upper - _PEAK_ERROR
        misses += [float(proved.lower) - found.lower, max(below, 0)]
    return _largest(misses)


def _utility_error(instance: Instance, rng: random.Random) -> float:
    policy = random_policy(instance, rng)
    curve = Curve.of_totals(instance, costs.totals(policy, costs.unfold(policy)))
    found = utility_dp.ratios(policy, np.arange(17) / 16)
    return _largest(found - [float(curve.ratio(fmpq(i, 16))) for i in range(17)])


def _timed_buy_costs(count: int) -> list[Fraction]:
    """They are close enough to share a box."""
    return [20 + Fraction(i, count) for i in range(count)]


def _speed(sweep: Callable[..., Any], device: str) -> float:
    """Solved rows a second, in the second run of a sweep that is long enough to time."""
    for count in _TIMED_ROWS:
        buy_costs = _timed_buy_costs(count)
        _, rows = (sweep(_TIMED_HORIZON, buy_costs, device=device) for _ in range(2))
        if rows.seconds >= _TIMED_SECONDS:
            break
    return float(rows.statuses.get("solved", 0) / rows.seconds)
