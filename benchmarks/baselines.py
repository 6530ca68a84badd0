"""What piste is measured against. None of this imports piste."""

import time
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse, stats

Floats = NDArray[np.float64]

HIGHS_METHODS = ("simplex", "ipm")


def bayes_over_p(horizon: int, buy_cost: float, p: Floats) -> Floats:
    ahead = np.zeros_like(p)
    for _ in range(horizon):
        ahead = np.minimum(buy_cost, 1 + p * ahead) + (1 - p) * ahead
    return ahead


def direct_lp(horizon: int, buy_cost: float, method: str, limit: float) -> tuple[float, float]:
    """The game on 1,000 values of p as one sparse LP: its value, and HiGHS's seconds.

    On the (day, count) lattice, given k good days among t: `waiting` is the chance that nothing is
    bought after day t, `buying` that day t is good and the purchase is made then, and `paid` the
    mean cost so far. Only the last day's `paid` meets the values of p, so those rows have T entries
    and not T²/2.
    """
    day, k = (index + 1 for index in np.tril_indices(horizon))
    nodes, good = len(day), k / day
    node = np.arange(nodes)

    def earlier(mask: Any, shift: int, weights: Floats) -> Any:
        where = node[mask], (node - (day - 1) - shift)[mask]
        return sparse.coo_array((weights[mask], where), shape=(nodes, nodes))

    after_good, after_bad = earlier(k > 1, 1, good), earlier(k < day, 0, 1 - good)
    one, first = sparse.eye_array(nodes), good * (k == 1)
    step = one - after_good - after_bad
    p = np.linspace(0, 1, 1000)
    j = np.arange(horizon)
    weights = stats.binom.pmf(j[None], horizon - 1, p[:, None]) * horizon / (j + 1)
    weights /= bayes_over_p(horizon, buy_cost, p)[:, None]
    weights[weights < 1e-9] = 0  # HiGHS would drop them
    final = sparse.hstack([sparse.coo_array((len(p), nodes - horizon)), sparse.coo_array(weights)])
    matrix = sparse.block_array(
        [
            [step, one, None, None],
            [-after_good, -(buy_cost - 1) * one, step, None],
            [-after_good, one, None, None],
            [None, None, final, sparse.coo_array(-np.ones((len(p), 1)))],
        ],
        format="csc",
    )
    lp: Any = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = np.append(np.zeros(3 * nodes), 1)
    lp.col_lower_, lp.col_upper_ = np.zeros(lp.num_col_), np.full(lp.num_col_, np.inf)
    lp.row_lower_ = np.concatenate([first, first, np.full(nodes + len(p), -np.inf)])
    lp.row_upper_ = np.concatenate([first, first, first, np.zeros(len(p))])
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    solver: Any = highspy.Highs()
    for option, value in {"output_flag": False, "solver": method, "time_limit": limit}.items():
        solver.setOptionValue(option, value)
    solver.passModel(lp)
    start = time.perf_counter()
    solver.run()
    seconds = time.perf_counter() - start
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return (solver.getObjectiveValue(), seconds) if solved else (np.nan, np.inf)


def numpy_utilities(table: Floats, buy_cost: float, p: Floats) -> Floats:
    """The utility DP with each step applied to all of `p` at once."""
    horizon, q = len(table), 1 - p
    paid, renting = table * buy_cost + 1 - table, 1 - table
    ahead, first = np.zeros((horizon, len(p))), np.zeros(len(p))
    for t in reversed(range(horizon)):
        good = paid[t, : t + 1, None] + renting[t, : t + 1, None] * ahead[: t + 1]
        ahead, first = p * good[1:] + q * ahead[:t], good[0] + q * first
    return first / bayes_over_p(horizon, buy_cost, p)


def openspiel_game(horizon: int, buy_cost: float, grid: Floats) -> Any:
    """The full game tree: the adversary picks p unseen, then chance and the skier alternate."""
    import pyspiel

    lines = ['EFG 2 R "ski" { "skier" "adversary" } ""']
    choices = " ".join(f'"{i}"' for i in range(len(grid)))
    lines.append(f'p "" 2 1 "p" {{ {choices} }} 0')
    counter = iter(range(1, 10**9))
    decisions: dict[str, int] = {}

    def end(ratio: float) -> None:
        lines.append(f't "" {next(counter)} "" {{ {-ratio:.12f} {ratio:.12f} }}')

    def grow(history: str, p: float, bayes: float) -> None:
        if len(history) == horizon:
            return end(history.count("1") / bayes)
        lines.append(f'c "" {next(counter)} "" {{ "bad" {1 - p:.6f} "good" {p:.6f} }} 0')
        grow(history + "0", p, bayes)
        number = decisions.setdefault(history, len(decisions) + 1)
        lines.append(f'p "" 1 {number} "{history}1" {{ "buy" "rent" }} 0')
        end((history.count("1") + buy_cost) / bayes)
        return grow(history + "1", p, bayes)

    for p, cost in zip(grid, bayes_over_p(horizon, buy_cost, grid), strict=True):
        grow("", p, p * cost)
    return pyspiel.load_efg_game("\n".join(lines) + "\n")


def openspiel_lp(game: Any) -> tuple[float, float]:
    """The value by OpenSpiel's sequence-form LP, and its seconds."""
    from open_spiel.python.algorithms import sequence_form_lp

    start = time.perf_counter()
    values = sequence_form_lp.solve_zero_sum_game(game)
    return abs(values[0]), time.perf_counter() - start
