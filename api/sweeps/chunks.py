"""The float solve of one chunk of instances. It runs in a local thread or on a Dask worker."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

from piste.numeric import devices
from piste.numeric.compiling import for_work
from piste.numeric.devices import Capacity, Devices
from piste.numeric.equilibrium import Equilibrium
from piste.numeric.general import batch as general_batch
from piste.numeric.sizes import power_of_two
from piste.numeric.ski import batch, solving
from piste.numeric.ski.box import Box
from piste.sweeps.members import AnyInstance, Member, failure

Shape: TypeAlias = Box | general_batch.Shape | None
"""What the instances of a chunk share. None is for a member that runs alone."""

Outcome: TypeAlias = Any
"""An `Equilibrium` or a member's solution; or as text, why there is none. None leaves the member
to a prover."""

_MIB = 2**20


def never_abandoned() -> bool:
    return False


class ChunkSettings(NamedTuple):
    eps: float
    device: str
    memory: int | None  # bytes on each device, if the user set a limit
    abandoned: Callable[[], bool] = never_abandoned  # whether the sweep has stopped
    size: float = math.inf  # rows in the whole sweep, which decide how hard to optimise
    is_local: bool = False  # whether this process has provers, which use all its cores


class Done(NamedTuple):
    outcomes: Sequence[Outcome]
    on_host: int = 0
    place: str | None = None  # None if nothing ran, and empty if no batch did


class _Memory:
    """The chunks of this process take turns, so that together they keep within the budget."""

    def __init__(self) -> None:
        self._taken = 0
        self._queue = threading.Lock()  # small chunks must not overtake a large one for ever
        self._freed = threading.Condition()

    @contextmanager
    def reserved(self, needed: int, budget: int) -> Iterator[None]:
        with self._queue, self._freed:
            self._freed.wait_for(lambda: self._taken + needed <= budget)
            self._taken += needed
        try:
            yield
        finally:
            with self._freed:
                self._taken -= needed
                self._freed.notify()


_MEMORY = _Memory()


def capacity_of(device: str) -> Capacity:
    return Capacity.of(devices.find(device))


def shape_of(instance: AnyInstance) -> Shape:
    if not isinstance(instance, Member):
        return batch.shape(instance)
    return None if instance.scope is None else general_batch.shape(instance.scope)


def length(shape: Shape, capacity: Capacity, memory: int | None) -> int:
    """Instances in a full chunk."""
    return 1 if shape is None else max(1, capacity.devices * _width(shape, capacity, memory))


def _kernel(shape: Shape) -> Any:
    """The module that runs batches of this shape. Both have the same functions."""
    return batch if isinstance(shape, Box) else general_batch


def _width(shape: Shape, capacity: Capacity, memory: int | None) -> int:
    kernel = _kernel(shape)
    return capacity.width(kernel.bytes_per_instance(shape), kernel.cpu_width(shape), memory)


def solve(instances: Sequence[AnyInstance], shape: Shape, settings: ChunkSettings) -> Done:
    if shape is None:
        return Done([_alone(instance, settings) for instance in instances], 0, "")
    found_on, kernel = devices.find(settings.device), _kernel(shape)
    capacity, needed = Capacity.of(found_on), kernel.bytes_per_instance(shape)
    budget = capacity.budget(needed, settings.memory)
    width = _width(shape, capacity, settings.memory)
    if width == 0:
        return Done([_too_large(needed, budget, settings.memory)] * len(instances))
    if not capacity.cpu:  # a few rows should not take the whole GPU
        width = min(width, power_of_two(len(instances) / len(found_on)))
    with _MEMORY.reserved(width * needed, budget), devices.using(settings.device):
        _require_wanted(settings)
        try:
            with for_work(brief=kernel.is_brief(shape, settings.size), small=shape.is_small):
                found = _batched(instances, shape, settings.eps, found_on, width)
        except Exception as error:  # one chunk must never spoil another
            return Done([failure(error)] * len(instances))
        outcomes = [
            equilibrium or _alone(instance, settings)
            for instance, equilibrium in zip(instances, found, strict=True)
        ]
    return Done(outcomes, found.count(None), devices.describe(found_on))


def _batched(
    instances: Sequence[AnyInstance], shape: Shape, eps: float, found_on: Devices, width: int
) -> list[Equilibrium | None]:
    """Another program may hold part of the device, so a call that runs out is made narrower."""
    games = [each.scope if isinstance(each, Member) else each for each in instances]
    solve_batch: Callable[..., list[Equilibrium | None]] = _kernel(shape).solve
    try:
        return solve_batch(games, shape, eps, found_on, width * len(found_on))
    except Exception as error:
        if width == 1 or not (isinstance(error, MemoryError) or "RESOURCE_EXHAUSTED" in str(error)):
            raise
    return _batched(instances, shape, eps, found_on, width // 2)


def _alone(instance: AnyInstance, settings: ChunkSettings) -> Outcome:
    _require_wanted(settings)
    try:
        if isinstance(instance, Member):
            is_left = instance.proves and settings.is_local
            return None if is_left else instance.solve(instance.contest)
        return solving.solve(instance, "double-oracle", settings.eps)
    except Exception as error:
        return failure(error)


def _require_wanted(settings: ChunkSettings) -> None:
    if settings.abandoned():
        raise CancelledError


def _too_large(needed: int, budget: int, memory: int | None) -> str:
    remedy = "raise --memory" if budget == memory else "use --device cpu"
    needed_mib, budget_mib = math.ceil(needed / _MIB), budget // _MIB
    return f"This row needs {needed_mib} MiB, and the budget is {budget_mib}; {remedy}."
