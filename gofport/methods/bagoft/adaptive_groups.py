"""BAGofT's groups: cut a score where the training rows show most misfit, then test the others."""

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.numerics.jit import kernel

_RESOLUTION = 1e10  # training scores that agree to ten decimals count as one value


@kernel()
def _breaks(distinct: Floats, groups: int) -> Floats:
    """Type-7 quantiles at 0, 1/groups, ..., 1, rounded as R's are, since scores fall on them."""
    breaks = np.empty(groups + 1)
    for g in range(groups + 1):
        index = 1 + (len(distinct) - 1) * min(g * (1 / groups), 1.0)
        low = int(index)
        part = index - low
        breaks[g] = distinct[low - 1]
        if part > 0:
            breaks[g] = (1 - part) * distinct[low - 1] + part * distinct[low]
    return breaks


@kernel()
def _best_count(distinct: Floats, excess: Floats, variance: Floats, most: int) -> int:
    """The number of groups, at least 2, whose chi-square gains most over that with one fewer."""
    best, best_gain, before = 2, -np.inf, 0.0
    for groups in range(1, most + 1):
        breaks = _breaks(distinct, groups)
        statistic, at = 0.0, 0
        for g in range(groups):
            total = spread = 0.0
            while at < len(distinct) and distinct[at] <= breaks[g + 1]:
                total += excess[at]
                spread += variance[at]
                at += 1
            statistic += total * total / spread
        if np.isnan(statistic):  # a group is empty, or all its risks are certain and right
            statistic = before
        if groups > 1 and statistic - before > best_gain:
            best, best_gain = groups, statistic - before
        before = statistic
    return best


@kernel()
def _merge_small(labels: Ints, count: int, least: int) -> None:
    """Join the two smallest groups, adjacent or not, until all have `least` rows; number from 0."""
    sizes = np.zeros(count, dtype=np.int64)
    for label in labels:
        sizes[label] += 1
    while True:
        first = second = -1
        for g in range(count):
            if sizes[g] and (first < 0 or sizes[g] < sizes[first]):
                first, second = g, first
            elif sizes[g] and (second < 0 or sizes[g] < sizes[second]):
                second = g
        if second < 0 or sizes[first] >= least:
            break
        kept, gone = min(first, second), max(first, second)
        sizes[kept] += sizes[gone]
        sizes[gone] = 0
        for i in range(len(labels)):
            labels[i] = kept if labels[i] == gone else labels[i]
    number, used = np.empty(count, dtype=np.int64), 0
    for g in range(count):
        number[g] = used
        used += sizes[g] > 0
    for i in range(len(labels)):
        labels[i] = number[labels[i]]


@kernel()
def adaptive_groups(
    score: Floats, risk: Floats, y: Floats, ranked: Ints, max_groups: int, min_size: int
) -> tuple[Ints, Floats]:
    """Group the rows that are not in `ranked`, the training rows in order of score.

    Returns their labels, in row order, and each group's (O - E)^2 / V.
    """
    distinct = np.empty(len(ranked))
    excess, variance = np.zeros(len(ranked)), np.zeros(len(ranked))
    trained = np.zeros(len(score), dtype=np.uint8)
    count = 0
    for row in ranked:
        trained[row] = 1
        value = np.rint(score[row] * _RESOLUTION) / _RESOLUTION
        if count == 0 or value > distinct[count - 1]:
            distinct[count] = value
            count += 1
        excess[count - 1] += risk[row] - y[row]
        variance[count - 1] += risk[row] * (1 - risk[row])
    held_out, at = np.empty(len(score) - len(ranked), dtype=np.int64), 0
    for row in range(len(score)):
        if not trained[row]:
            held_out[at] = row
            at += 1
    labels = np.zeros(len(held_out), dtype=np.int64)
    if count > 1:
        groups = _best_count(distinct[:count], excess, variance, min(max_groups, count))
        breaks = _breaks(distinct[:count], groups)
        for i in range(len(held_out)):  # scores beyond the training range form groups of their own
            for edge in breaks:
                labels[i] += score[held_out[i]] > edge
        _merge_small(labels, groups + 2, min_size)
    used = 0
    for label in labels:
        used = max(used, int(label) + 1)
    terms, spread = np.zeros(used), np.zeros(used)
    for i in range(len(held_out)):
        row = held_out[i]
        terms[labels[i]] += risk[row] - y[row]
        spread[labels[i]] += risk[row] * (1 - risk[row])
    for g in range(used):
        terms[g] = terms[g] ** 2 / spread[g] if terms[g] else 0.0
    return labels, terms
