"""The classic online problems. Each function returns a `Problem`, and names its source.

Wherever a problem file is taken, so is a call written as text: "paging:3,4" is `paging(3, 4)`.
"""

from piste.model.general.classics import (
    acknowledgement,
    bahncard,
    bidding,
    list_update,
    migration,
    multi_slope,
    octahedron,
    paging,
    power_down,
    servers,
    ski_rental,
    task_system,
    triangle,
)
from piste.model.general.profit_classics import (
    best_expert,
    booking,
    experts,
    matching,
    newsvendor,
    packets,
    search,
)

__all__ = [
    "acknowledgement",
    "bahncard",
    "best_expert",
    "bidding",
    "booking",
    "experts",
    "list_update",
    "matching",
    "migration",
    "multi_slope",
    "newsvendor",
    "octahedron",
    "packets",
    "paging",
    "power_down",
    "search",
    "servers",
    "ski_rental",
    "task_system",
    "triangle",
]
