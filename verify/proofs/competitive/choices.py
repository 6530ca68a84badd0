"""The days on which a policy decides something, and so can fail to be subgame optimal."""

from collections.abc import Iterable

from flint import fmpq

from piste.model.general.problem import Problem
from piste.model.runs import Flow
from piste.numeric.work_functions.costs import Costs

TOLERANCE = fmpq(1, 10**9)
"""A policy whose ratio is this near to the best counts as optimal there."""


class Choices:
    def __init__(self, problem: Problem, costs: Costs) -> None:
        self._moves, self._lag = problem.moves, costs.lag
        self._costs = costs.move

    def are_open(self, flows: Iterable[Flow], letter: int) -> bool:
        """Whether some move is neither forced, nor a free wait that can do no harm.

        On any other day, a policy is optimal if it is so after each of the next inputs.
        """
        return not all(self._is_plain(state, letter, to) for state, to, _ in flows)

    def _is_plain(self, state: int, letter: int, to: int) -> bool:
        options = self._moves[state][letter]
        if len(options) == 1:
            return True
        # One who waits can still follow any other move, for no more than that move costs.
        is_harmless = bool((self._lag[state] <= self._costs[letter, state]).all())
        return to == state and options[to] == 0 and is_harmless
