"""The best strategy so far on each side, with the graph on which its bound is true."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from piste.numeric.competitive.adversary import FloatChain
from piste.numeric.competitive.deterministic import PureAdversary, PurePolicy
from piste.numeric.competitive.strategies import Strategies
from piste.numeric.work_functions.graph import Graph

if TYPE_CHECKING:
    from piste.numeric.competitive.value_iteration.upper import MixedPolicy

Adversary = Strategies | FloatChain | PureAdversary

Policy: TypeAlias = "Strategies | MixedPolicy | PurePolicy | None"
"""None stands for one that is still to be made up, if no better comes."""


@dataclass
class Bounds:
    lower: float = -math.inf
    upper: float = math.inf
    adversary: tuple[Graph, Adversary] | None = None
    policy: tuple[Graph, Policy] | None = None
    spare: tuple[Graph, Policy] | None = None
    """An earlier policy on a subset, in case a later one does not survive rounding."""

    @property
    def has_both(self) -> bool:
        return self.adversary is not None and self.policy is not None

    @property
    def gap(self) -> float:
        return self.upper - self.lower

    @property
    def guess(self) -> float:
        """The policy's bound is usually the nearer one."""
        return self.upper if self.upper < math.inf else 1

    def offer_adversary(self, ratio: float, graph: Graph, own: Adversary) -> None:
        if graph.contest.benchmark is None:
            ratio = max(ratio, graph.contest.objective.even)  # `trivial.py` proves that much
        if ratio > self.lower:
            self.lower, self.adversary = ratio, (graph, own)

    def offer_policy(self, ratio: float, graph: Graph, own: Policy) -> None:
        if ratio < self.upper or (own is None and self.upper == math.inf):
            self.upper, self.policy = ratio, (graph, own)
