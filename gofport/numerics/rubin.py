"""Rubin's rules: one estimate, variance and test from those of several imputed data sets."""

from math import inf
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtrit

from gofport.common.types import Floats

_LEAST_SHARE = 1e-4  # as in mice, which keeps the df finite where nothing is missing


class Combined(NamedTuple):
    """Pooled estimates. `missing` is each one's fraction of missing information."""

    estimate: Floats
    error: Floats
    df: Floats
    missing: Floats

    def margin(self, level: float) -> Floats:
        """How far each interval spans each way."""
        return np.asarray(stdtrit(self.df, (1.0 + level) / 2.0) * self.error)


def _barnard_rubin(share: Floats, between_df: float, complete_df: float) -> Floats:
    """The df of a variance that has this `share` from between the imputations."""
    held = np.maximum(share, _LEAST_SHARE)
    # Where all the variance is between the imputations, no df of the complete data enter it.
    known = np.where(held < 1.0, (1.0 - 2.0 / (complete_df + 3.0)) * (1.0 - held), inf)
    return 1.0 / (held**2 / between_df + 1.0 / (known * complete_df))


def combine(estimates: Floats, variances: Floats, complete_df: float = inf) -> Combined:
    """Pool over the first axis, with the degrees of freedom of Barnard and Rubin (1999)."""
    m = len(estimates)
    between = (1.0 + 1.0 / m) * (estimates - estimates[0]).var(axis=0, ddof=1)
    total = variances.mean(axis=0) + between
    share = between / np.where(total > 0, total, 1.0)
    df = _barnard_rubin(share, m - 1, complete_df)
    missing = share + (1.0 - share) * 2.0 / (df + 3.0)
    return Combined(estimates.mean(axis=0), np.sqrt(total), df, missing)


def _denominator_df(t: int, k: int, increase: float, complete_df: float) -> float:
    """That of Reiter (2007), or where his expansion fails, that of Li and others (1991).

    The expansion needs t = k (m - 1) above 4. Below, one coefficient has the df of `combine`.
    """
    if t <= 4:
        share = np.array(increase / (1.0 + increase))
        return float(_barnard_rubin(share, t * (1.0 + 1.0 / k) / 2.0, complete_df))
    a, v = increase * t / (t - 2.0), (1.0 - 2.0 / (complete_df + 3.0)) * complete_df
    c1, c2 = v - 2.0 * (1.0 + a), v - 4.0 * (1.0 + a)
    if c2 <= 0 or complete_df == inf:
        return min(4.0 + (t - 4.0) * (1.0 + 1.0 / a) ** 2, complete_df)
    first = c1 / ((1.0 + a) ** 2 * c2) + 8.0 * c1 / ((1.0 + a) * c2**2) + 4.0 / ((1.0 + a) * c2)
    second = 4.0 / (c2 * c1) + 16.0 * c1 / c2**3 + 8.0 / c2**2
    return 4.0 + 1.0 / (1.0 / c2 + a * a * (first + second) / (t - 4.0))


def pooled_wald(
    estimates: Floats, within: Floats, complete_df: float, factor: float = 1.0
) -> tuple[float, float]:
    """The chi-square and p-value of the test D1 that k coefficients are 0.

    `estimates` is m by k, and `within` is the mean of their covariances. `factor` multiplies F.
    """
    m, k = estimates.shape
    scale = np.sqrt(within.diagonal())
    root = np.linalg.cholesky(within / np.outer(scale, scale))
    whitened = np.linalg.solve(root, (estimates / scale).T)
    increase = max((1.0 + 1.0 / m) * float(whitened.var(axis=1, ddof=1).mean()), 1e-12)
    statistic = float(np.sum(whitened.mean(axis=1) ** 2)) / (1.0 + increase)
    df = _denominator_df(k * (m - 1), k, increase, complete_df)
    return statistic, float(fdtrc(k, df, factor * statistic / k))
