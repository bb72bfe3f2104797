"""k-means clusters, from the starts that R's `kmeans` draws for the same seed.

The search has R's limits of 10 iterations and 50 quick sweeps, which large data often reach. The
tests stay valid then, since the clusters never depend on the outcomes.

The manual's 700 random sets had 30 to 10,000 rows, 2 to 15 clusters and 1 to 25 starts. In the 12
whose clusters differed from R 4.2.2's, the within sum of squares ran from 6.3% below R's to 4.4%
above, and was lower in 6.
"""

import math
from dataclasses import dataclass

import numpy as np

from gofport.common.errors import NotApplicableError
from gofport.common.types import Floats, Ints
from gofport.numerics.execution.threads import thread_map
from gofport.numerics.rstream import Stream
from gofport.numerics.sums import exact_mean, exact_sum

_WORTH_THREADS = 20_000  # rows times starts
_LARGEST = 1e140  # sums of squares stay finite below this


@dataclass(frozen=True)
class Clustering:
    """`labels` count from 0. `converged` is False if a limit on the iterations ended the search."""

    labels: Ints
    within: float
    converged: bool


def kmeans(x: Floats, k: int, stream: Stream, *, starts: int = 1, max_iter: int = 10) -> Clustering:
    """The best of `starts` runs of Hartigan and Wong's algorithm, for `k` of at least 2."""
    from gofport.methods.regions.kmeans_kernel import hartigan_wong

    n = len(x)
    if np.abs(x).max() > _LARGEST:
        raise NotApplicableError("The covariates are too large to square; rescale them.")
    points = np.array(x, dtype=np.float64, order="C")

    def run(rows: Ints) -> Clustering:
        labels, within, converged = hartigan_wong(points, points[rows], max_iter)
        if not np.bincount(labels, minlength=k).all():
            raise NotApplicableError("The covariate rows are too close to cluster; rescale them.")
        return Clustering(labels, math.fsum(within), converged)

    seeds = _draw_starts(x, k, stream, starts)
    runs = thread_map(run, seeds) if n * starts >= _WORTH_THREADS else map(run, seeds)
    return min(runs, key=lambda clustering: clustering.within)


def _draw_starts(x: Floats, k: int, stream: Stream, starts: int) -> list[Ints]:
    """For each start, the numbers of `k` rows that differ from one another.

    Starts are samples of the distinct rows, except that a lone start first gets one try at all the
    rows. tests/methods/regions/test_live_starts.py finds these rules in R's results.
    """
    advice = "Lower `groups`, or use pearson_grouped."
    if len(x) <= k:
        raise NotApplicableError(f"{k} clusters need more than {k} rows, not {len(x)}. {advice}")
    if starts == 1:
        attempt = stream.sample(len(x), k)
        if len(_distinct_rows(x[attempt])) == k:
            return [attempt]
    pool = _distinct_rows(x)
    if len(pool) < k:
        raise NotApplicableError(
            f"The covariates take {len(pool)} distinct values, too few for {k} clusters. {advice}"
        )
    return [pool[stream.sample(len(pool), k)] for _ in range(starts)]


def _distinct_rows(x: Floats) -> Ints:
    """The first row of each kind, in order."""
    if np.diff(np.sort(x[:, 0])).all():
        return np.arange(len(x), dtype=np.int64)
    order = np.lexsort(x.T)
    ordered = x[order]
    first = np.r_[True, (ordered[1:] != ordered[:-1]).any(axis=1)]
    return np.sort(order[first]).astype(np.int64, copy=False)


def standardize(x: Floats) -> Floats:
    """Columns with mean 0 and variance 1; a constant column becomes 0.

    The sums are exact, because on discrete covariates the last bit decides between centres that are
    equally far away.
    """
    columns = np.zeros(x.shape[::-1])
    for out, column in zip(columns, x.T, strict=True):
        low, high = column.min(), column.max()
        if low < high:
            # A power of two changes no digit, and keeps the squares in range.
            scaled = np.ldexp(column, -math.frexp(max(-low, high))[1])
            centred = scaled - exact_mean(scaled)
            np.divide(centred, math.sqrt(exact_sum(centred**2) / (len(x) - 1)), out=out)
    return columns.T
