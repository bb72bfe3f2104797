"""Rao's score tests for many fits at once."""

import numpy as np
from scipy.special import chdtrc

from gofport.common.types import Floats

_NEGLIGIBLE = 1e-11  # of an added column's variance: what is left of it is rounding error


def score_pvalues(information: Floats, scores: Floats, added: int) -> Floats:
    """Chi-square p-values for the last `added` columns, with the df that each fit leaves them.

    For each fit, `information` and `scores` cover the model's columns and then the `added` ones.
    The model's own scores are zero at a maximum, but a separated fit has none.
    """
    size = information.shape[1]
    work = np.empty((size, size + 1, len(scores)))
    work[:, :size], work[:, size] = information.transpose(1, 2, 0), scores.T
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
