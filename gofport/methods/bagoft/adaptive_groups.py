"""BAGofT's groups: cut the forest's scores where the training rows misfit most.

The rules for ties and for small groups were found by giving `BAGofT::parRF` chosen scores.
"""

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.numerics.jit import kernel

_RESOLUTION = 1e10  # training scores that agree to ten decimals count as one


@kernel()
def _term(excess: float, variance: float) -> float:
    """(O - E)^2 / V. Certain risks add nothing if they come true, and otherwise infinity."""
    return excess * excess / variance if excess else 0.0


@kernel(fastmath={"reassoc"})
def _total(values: Floats) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@kernel()
def _pool_ties(score: Floats, risk: Floats, y: Floats, ranked: Ints) -> tuple[Floats, ...]:
    """The distinct scores of the rows `ranked`, with O - E and V at each."""
    levels, excess, variance = np.empty(len(ranked)), np.zeros(len(ranked)), np.zeros(len(ranked))
    count = 0
    for row in ranked:
        level = np.rint(score[row] * _RESOLUTION) / _RESOLUTION
        if count == 0 or level > levels[count - 1]:
            levels[count] = level
            count += 1
        excess[count - 1] += y[row] - risk[row]
        variance[count - 1] += risk[row] * (1.0 - risk[row])
    return levels[:count], excess[:count], variance[:count]


@kernel()
def _edges(levels: Floats, groups: int) -> Floats:
    """The quantiles that bound `groups` equal shares, rounded as `grouping.quantiles` rounds."""
    edges = np.full(groups + 1, levels[-1])
    for index in range(groups):
        position = 1.0 + (len(levels) - 1) * (index * (1.0 / groups))
        below = int(position)
        weight = position - below
        edges[index] = (1.0 - weight) * levels[below - 1] + weight * levels[below]
    return edges


@kernel()
def _best_edges(levels: Floats, excess: Floats, variance: Floats, max_groups: int) -> Floats:
    """The edges at which the chi-square rises most over that of the next coarser cut.

    A cut that leaves a group empty is passed over.
    """
    best, steepest = levels[:0], -np.inf
    before = _term(_total(excess), _total(variance))
    for groups in range(2, min(max_groups, len(levels)) + 1):
        edges = _edges(levels, groups)
        bounds = np.searchsorted(levels, edges, side="right")
        bounds[0] = 0
        chi_square, filled = 0.0, True
        for group in range(groups):
            low, high = bounds[group], bounds[group + 1]
            filled &= low < high
            chi_square += _term(_total(excess[low:high]), _total(variance[low:high]))
        if filled:
            if groups == 2 or chi_square - before > steepest:
                best, steepest = edges, chi_square - before
            before = chi_square
    return best


@kernel()
def _merge_small(sizes: Ints, least: int) -> Ints:
    """Join the two smallest groups, neighbours or not, until each has `least` rows or one is left.

    Returns each group's new number. The earlier group wins a tie, and a union takes the place of
    its earlier part. Empty groups get no number of their own.
    """
    sizes, owner = sizes.copy(), np.arange(len(sizes))
    while True:
        first = second = -1
        for group in range(len(sizes)):
            if sizes[group] == 0:
                continue
            if first < 0 or sizes[group] < sizes[first]:
                first, second = group, first
            elif second < 0 or sizes[group] < sizes[second]:
                second = group
        if second < 0 or sizes[first] >= least:
            break
        kept, gone = min(first, second), max(first, second)
        sizes[kept], sizes[gone] = sizes[kept] + sizes[gone], 0
        for group in range(len(owner)):
            if owner[group] == gone:
                owner[group] = kept
    return np.cumsum(sizes > 0)[owner] - 1


@kernel()
def adaptive_groups(
    score: Floats, risk: Floats, y: Floats, ranked: Ints, max_groups: int, min_size: int
) -> tuple[Ints, Floats]:
    """The validation rows' groups, counted from 0, and each group's (O - E)^2 / V.

    `ranked` lists the training rows by rising score, and the rest are for validation. Intervals are
    closed on the right, and scores beyond either end of the training range form a further group.
    """
    levels, excess, variance = _pool_ties(score, risk, y, ranked)
    edges = _best_edges(levels, excess, variance, max_groups)
    held_out = np.ones(len(score), np.bool_)
    for row in ranked:
        held_out[row] = False
    rows = np.flatnonzero(held_out)
    intervals = np.searchsorted(edges, score[rows])
    labels = _merge_small(np.bincount(intervals), min_size)[intervals]
    count = labels.max() + 1
    excess, variance = np.zeros(count), np.zeros(count)
    for at, row in enumerate(rows):
        excess[labels[at]] += y[row] - risk[row]
        variance[labels[at]] += risk[row] * (1.0 - risk[row])
    terms = np.empty(count)
    for group in range(count):
        terms[group] = _term(excess[group], variance[group])
    return labels, terms
