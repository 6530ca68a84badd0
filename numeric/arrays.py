"""The types of NumPy arrays, and some operations on groups of entries."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_FEW_PRODUCTS = 100
"""A call of NumPy takes as long as gathering the rows for that many inner products."""

_TERMS_AT_ONCE = 2**18
"""In a product of matrices. The result then fits in the processor's cache, and OpenBLAS starts no
threads, which would spin for longer than they work."""


def matches(left: Indices, right: Indices) -> tuple[Indices, Indices]:
    """All (i, j) with left[i] == right[j], in order of i and then of j."""
    order = np.argsort(right, kind="stable")
    ranked = right[order]
    firsts = np.searchsorted(ranked, left, side="left")
    i, places = ranges(firsts, np.searchsorted(ranked, left, side="right") - firsts)
    return i, order[places]


def ranges(firsts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """Each i, with each of the counts[i] numbers from firsts[i] on."""
    i = np.repeat(np.arange(len(counts)), counts)
    earlier = np.cumsum(counts) - counts  # pairs before the first with each i
    return i, np.arange(len(i)) + (firsts - earlier)[i]


def first_maxima(values: Floats, starts: Indices) -> Indices:
    """[run]: the first place with its greatest value. A run lasts until the next one starts."""
    best = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=len(values)))
    places = np.where(values < best, len(values), np.arange(len(values)))
    return np.minimum.reduceat(places, starts)


class GroupedRows:
    """Rows [row, entry] in groups, to be searched for the greatest inner product."""

    def __init__(self, groups: Indices, rows: Floats) -> None:
        self._order = np.argsort(groups, kind="stable")
        self._rows = rows[self._order]
        self._counts = np.bincount(groups)
        self._firsts = np.cumsum(self._counts) - self._counts

    def best(self, groups: Indices, weights: Floats) -> Indices:
        """[query]: the best row of its group for its `weights` [query, entry].

        Groups with few products are done all at once, and each other by a product of matrices.
        """
        result = np.empty(len(groups), np.intp)
        queries = np.bincount(groups, minlength=len(self._counts))
        is_large = queries * self._counts > _FEW_PRODUCTS

        few = np.flatnonzero(~is_large[groups])
        counts = self._counts[groups[few]]
        i, row = ranges(self._firsts[groups[few]], counts)
        products = np.einsum("ij,ij->i", weights.take(few[i], 0), self._rows.take(row, 0))
        result[few] = row[first_maxima(products, np.cumsum(counts) - counts)]

        order = np.argsort(groups, kind="stable")
        ranked, ends = weights[order], np.cumsum(queries)
        runs = np.column_stack([ends - queries, ends, self._firsts, self._firsts + self._counts])
        for start, end, first, last in runs[is_large].tolist():
            columns = np.ascontiguousarray(self._rows[first:last].T)
            step = max(1, _TERMS_AT_ONCE // columns.size)
            for begin in range(start, end, step):
                some = slice(begin, min(begin + step, end))
                result[order[some]] = first + (ranked[some] @ columns).argmax(axis=1)
        return self._order[result]


def block_diagonal(first: Floats, second: Floats) -> Floats:
    result = np.zeros(np.add(first.shape, second.shape))
    result[: len(first), : first.shape[1]] = first
    result[len(first) :, first.shape[1] :] = second
    return result


def true_first(masks: Mask) -> Indices:
    """For each row, its places in order, beginning with those that are true."""
    return np.argsort(~masks, axis=1, kind="stable")


def ranks(groups: Indices, values: Floats) -> Indices:
    """[item]: how many items of its group come before it, in rising order of their values."""
    order = np.lexsort((values, groups))
    result = np.empty_like(order)
    result[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return result
