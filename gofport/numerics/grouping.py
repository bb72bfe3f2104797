"""Ways to cut sorted risks into groups. A cut is the array of each group's first position.

Where a function takes `counts`, each sorted value stands for so many equal ones, or for one if it
is None. Their total is at most 1e15, so a product of two counts needs care.
"""

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.numerics.ties import just_above


def run_starts(ranked: Floats | Ints) -> Ints:
    """Where each run of equal values begins."""
    is_start = np.empty(len(ranked), dtype=bool)
    is_start[0] = True
    np.not_equal(ranked[1:], ranked[:-1], out=is_start[1:])
    return np.flatnonzero(is_start)


def run_lengths(starts: Ints, n: int) -> Ints:
    """The size of each group of a cut of n values."""
    lengths = np.empty_like(starts)
    lengths[:-1] = starts[1:] - starts[:-1]
    lengths[-1] = n - starts[-1]
    return lengths


def run_sizes(starts: Ints, n: int, counts: Floats | None = None) -> Floats:
    """The total count in each group of a cut of n values."""
    if counts is None:
        return run_lengths(starts, n).astype(np.float64)
    return np.add.reduceat(counts, starts)


def holding(positions: Ints, counts: Floats | None) -> Ints:
    """The value that is at each position, from 0, once all are repeated by their counts."""
    return positions if counts is None else np.searchsorted(np.cumsum(counts), positions, "right")


def quantiles(ranked: Floats, probabilities: Floats, counts: Floats | None = None) -> Floats:
    """Type-7 quantiles of sorted values, rounded as in R so that they cut at the same rows."""
    position = 1.0 + ((len(ranked) if counts is None else counts.sum()) - 1) * probabilities
    below = np.floor(position)
    weight = position - below
    low = ranked[holding(below.astype(np.int64) - 1, counts)]
    high = ranked[holding(np.ceil(position).astype(np.int64) - 1, counts)]
    return np.where(low == high, low, (1.0 - weight) * low + weight * high)


def weighted_quantiles(values: Floats, probabilities: Floats, weights: Floats) -> Floats:
    """Quantiles under positive weights of any scale. Under equal weights they are of type 7.

    Each value stands at the share of the weight that lies below it, not counting the highest's.
    """
    order = np.argsort(values)
    if np.ptp(weights) and not np.diff(values[order]).all():  # the rows' order must play no part
        order = np.lexsort((weights, values))
    below = np.cumsum(weights[order]) - weights[order]
    return np.interp(probabilities * below[-1], below, values[order])


def quantile_breaks(ranked: Floats, groups: int, counts: Floats | None = None) -> Floats:
    """The distinct quantiles that bound `groups` equal shares, the extremes included."""
    probabilities = np.arange(groups + 1) * (1.0 / groups)
    probabilities[-1] = 1.0
    breaks = np.sort(quantiles(ranked, probabilities, counts))
    return breaks[run_starts(breaks)]


def cut_at(ranked: Floats, inner_breaks: Floats) -> Ints:
    """Cut into intervals closed on the right, and drop the empty ones."""
    return _without_empty(np.searchsorted(ranked, inner_breaks, side="right"), len(ranked))


def cut_by_width(ranked: Floats, bins: int) -> Ints:
    """Cut risks into bins of equal width. One that is on an edge, but for rounding, lies below."""
    return cut_at(ranked, just_above(np.arange(1, bins) / bins))


def cut_by_rank(n: int, groups: int) -> Ints:
    """Groups of n / groups ranks each. A rank that straddles a boundary goes to the later group.

    The width is a float, so a rank exactly on a boundary falls where it does in `def.gof`.
    """
    width, numbers = n / groups, np.arange(1, groups)
    last = numbers * (n // groups) + numbers * (n % groups) // groups
    return _without_empty(last - (last / width > numbers), n)


def cut_into_tiles(n: int, groups: int) -> Ints:
    """Groups whose sizes differ by at most one, the larger first, as `dplyr::ntile` has them."""
    size, spare = divmod(n, groups)
    numbers = np.arange(1, groups)
    return _without_empty(numbers * size + np.minimum(numbers, spare), n)


def cut_by_counts(counts: Floats, groups: int) -> Ints:
    """Cut items that stand for `counts` rows each into groups of nearly equal rows.

    The rows are shared out equally, with the spare ones at even intervals from the first group on.
    An item then goes wherever its last row does, and empty groups are dropped.
    """
    running = np.cumsum(counts)
    rows = int(running[-1])
    groups = min(groups, rows)
    size, spare = divmod(rows, groups)
    numbers = np.arange(1, groups)
    ends = numbers * size + -(-numbers * spare // groups)
    return _without_empty(np.searchsorted(running, ends, side="right"), len(counts))


def cut_at_shares(counts: Floats, groups: int) -> Ints:
    """End group j with the first item whose running count reaches j / `groups` of the total."""
    size, spare = divmod(int(counts.sum()), groups)
    numbers = np.arange(1, groups)
    reached = numbers * size + -(-numbers * spare // groups)
    return _without_empty(holding(reached - 1, counts) + 1, len(counts))


def _without_empty(inner_starts: Ints, n: int) -> Ints:
    starts = np.concatenate(([0], inner_starts[inner_starts < n]))
    return starts[run_starts(starts)]


def label_rows(columns: Floats | Ints) -> Ints:
    """Number the distinct observations of a k by n array, in lexicographic order."""
    order = np.lexsort(columns[::-1])
    ranked = columns[:, order]
    labels = np.zeros(columns.shape[1], dtype=np.int64)
    labels[order[1:]] = np.cumsum((ranked[:, 1:] != ranked[:, :-1]).any(axis=0))
    return labels
