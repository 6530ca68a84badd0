"""Operations on groups of entries, against plain loops."""

import numpy as np
import pytest

from piste.numeric.arrays import GroupedRows, first_maxima


@pytest.mark.parametrize("sizes", [[1, 2, 3], [60, 80], [1, 70, 2, 90]])
def test_the_best_row_of_each_group(sizes):
    rng = np.random.default_rng(0)
    groups = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    rows, weights = rng.normal(size=(len(groups), 3)), rng.normal(size=(40, 3))
    asked = rng.integers(len(sizes), size=40)
    products = np.where(asked[:, None] == groups, weights @ rows.T, -np.inf)
    assert (GroupedRows(groups, rows).best(asked, weights) == products.argmax(axis=1)).all()


def test_the_first_maximum_of_each_run():
    values = np.array([1, 3, 3, -np.inf, -np.inf, 5])
    assert first_maxima(values, np.array([0, 3, 5])).tolist() == [1, 3, 5]


def test_products_in_small_batches_find_the_same_rows(monkeypatch):
    monkeypatch.setattr("piste.numeric.arrays._TERMS_AT_ONCE", 200)
    rng = np.random.default_rng(1)
    rows, weights = rng.normal(size=(30, 3)), rng.normal(size=(41, 3))
    found = GroupedRows(np.zeros(30, int), rows).best(np.zeros(41, int), weights)
    assert (found == (weights @ rows.T).argmax(axis=1)).all()
