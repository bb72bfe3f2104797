"""Rao's score tests for many fits at once. Weights and residuals have a row for each fit."""

import numpy as np
from scipy.special import chdtrc

from gofport._typing import Floats

_MAX_PRODUCTS = 1 << 23
_NEGLIGIBLE = 1e-11  # of an added column's variance: what is left of it is rounding error


class Gram:
    """`rows @ diag(w) @ rows.T` for each row w of a batch of weights."""

    def __init__(self, rows: Floats) -> None:
        self.rows = rows
        k, n = rows.shape
        first, second = np.triu_indices(k)
        self._entry = np.empty((k, k), dtype=np.int64)
        self._entry[first, second] = self._entry[second, first] = np.arange(len(first))
        self._products = (rows[first] * rows[second]).T if len(first) * n <= _MAX_PRODUCTS else None

    def __call__(self, weights: Floats) -> Floats:
        if self._products is None:
            return np.stack([(self.rows * row) @ self.rows.T for row in weights])
        return (weights @ self._products)[:, self._entry]


def score_pvalues(information: Floats, scores: Floats) -> Floats:
    """Chi-square p-values for the columns added last, with the df that each fit leaves them.

    For each fit, `information` covers the model's columns and then the added ones, and `scores`
    the added ones alone.
    """
    size, added = information.shape[1], scores.shape[1]
    work = np.zeros((size, size + 1, len(scores)))
    work[:, :size], work[size - added :, size] = information.transpose(1, 2, 0), scores.T
    negligible = _NEGLIGIBLE * np.diagonal(information, axis1=1, axis2=2).T
    statistics, df = np.zeros(len(scores)), np.zeros(len(scores))
    for at in range(size):  # regress each column out of those after it
        counts = work[at, at] > negligible[at]
        row = work[at, at + 1 :] / np.where(counts, work[at, at], np.inf)
        work[at + 1 :, at + 1 :] -= work[at + 1 :, at, None] * row
        if at >= size - added:
            statistics += row[-1] * work[at, size]
            df += counts
    return chdtrc(np.maximum(df, 1.0), statistics)
