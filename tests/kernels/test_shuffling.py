import numpy as np
import pytest
from scipy import stats

from ppstudy.kernels.shuffling import _shuffle, permutations


def test_all_orders_are_equally_likely_and_rows_are_independent():
    rows = permutations(np.arange(4.0), 200_000, np.random.default_rng(0))
    orders, found = np.unique(rows @ 4.0 ** np.arange(4), return_inverse=True)
    assert len(orders) == 24
    assert stats.chisquare(np.bincount(24 * found[::2] + found[1::2], minlength=576)).pvalue > 1e-3


@pytest.mark.parametrize("n", [1, 2, 49, 1000, 300_000])
def test_every_row_holds_all_the_values(n):
    rows = permutations(np.arange(float(n)), 3, np.random.default_rng(0))
    assert (np.sort(rows, axis=1) == np.arange(n)).all()


@pytest.mark.parametrize("n", [7, 1000])
def test_the_short_words_pick_every_place_equally_often(n):
    picks = np.zeros(n, int)
    row = np.empty((1, n))
    for word in np.arange(2**16, dtype=np.uint16).reshape(-1, 1):
        row[0] = np.arange(n)
        done = _shuffle(row, word, 0)
        picks[int(row[0, -1])] += done
    assert (picks == 2**16 // n).all()


def test_a_word_that_would_favour_a_place_is_skipped_and_the_shuffle_resumes():
    rows = np.array([[10.0, 20, 30]])
    # Three does not divide 2³², so one word in all, zero, has to go.
    assert _shuffle(rows, np.array([0, 1], np.uint32), 0) == 1
    assert rows.tolist() == [[30, 20, 10]]
    assert _shuffle(rows, np.array([0, 5], np.uint32), 1) == 2
    assert rows.tolist() == [[20, 30, 10]]
