"""One k-means search by Hartigan and Wong's method: move a point whenever that lowers the total.

Leaving a cluster of n saves n / (n - 1) times the squared distance to its centre, and joining one
of m costs m / (m + 1) times it. A clock ticks once for each point visited, and each cluster carries
the time of its last change, so a comparison whose two clusters are as they were is not made again.
"""

from typing import NamedTuple

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.numerics.jit import kernel

_QUICK_CYCLES = 50  # R warns and stops after this many visits to each point


class _Search(NamedTuple):
    points: Floats  # n by p
    home: Ints  # each point's cluster
    alternative: Ints  # and the one that quick passes try
    centres: Floats  # k by p
    sizes: Floats
    changed: Ints  # when each cluster last gained or lost a point


@kernel(inline="always")
def _distance(points: Floats, point: int, centres: Floats, cluster: int) -> float:
    total = 0.0
    for column in range(points.shape[1]):
        total += (points[point, column] - centres[cluster, column]) ** 2
    return total


@kernel(inline="always")
def _move(search: _Search, point: int, target: int, now: int) -> None:
    points, home, alternative, centres, sizes, changed = search
    source = home[point]
    for cluster, step in ((source, -1.0), (target, 1.0)):
        size = sizes[cluster]
        for column in range(points.shape[1]):
            total = size * centres[cluster, column] + step * points[point, column]
            centres[cluster, column] = total / (size + step)
        sizes[cluster], changed[cluster] = size + step, now
    home[point], alternative[point] = target, source


@kernel()
def _means(points: Floats, home: Ints, k: int) -> tuple[Floats, Floats]:
    sums, sizes = np.zeros((k, points.shape[1])), np.zeros(k)
    for point in range(len(points)):
        sizes[home[point]] += 1.0
        for column in range(points.shape[1]):
            sums[home[point], column] += points[point, column]
    return sums / sizes.reshape(k, 1), sizes


@kernel()
def _two_nearest(points: Floats, centres: Floats) -> tuple[Ints, Ints]:
    """Each point's nearest centre and its second nearest. The earlier wins a tie."""
    nearest, second = np.empty(len(points), np.int64), np.empty(len(points), np.int64)
    for point in range(len(points)):
        winner, runner_up, least, next_least = 0, 0, np.inf, np.inf
        for cluster in range(len(centres)):
            distance = _distance(points, point, centres, cluster)
            if distance < least:
                winner, runner_up, least, next_least = cluster, winner, distance, least
            elif distance < next_least:
                runner_up, next_least = cluster, distance
        nearest[point], second[point] = winner, runner_up
    return nearest, second


@kernel()
def _full_pass(search: _Search, start: int, previous: int) -> bool:
    """Offer each point every other cluster, and say whether any moved.

    Point i is visited at time `start + i`, and was at `previous + i` in the full pass before.
    """
    points, home, alternative, centres, sizes, changed = search
    moved = False
    for point in range(len(points)):
        own, remembered = home[point], alternative[point]
        if sizes[own] == 1:
            continue
        seen = previous + point
        best = remembered
        cheapest = _distance(points, point, centres, best) * (sizes[best] / (sizes[best] + 1))
        for other in range(len(centres)):
            if max(changed[own], changed[other]) > seen and other != own and other != remembered:
                cost = _distance(points, point, centres, other) * (
                    sizes[other] / (sizes[other] + 1)
                )
                if cost < cheapest:
                    best, cheapest = other, cost
        if cheapest < _distance(points, point, centres, own) * (sizes[own] / (sizes[own] - 1)):
            _move(search, point, best, start + point)
            moved = True
        else:
            alternative[point] = best
    return moved


@kernel()
def _quick_passes(search: _Search, start: int) -> bool:
    """Offer each point its alternative, round and round. Say whether a whole cycle went quiet."""
    points, home, alternative, centres, sizes, changed = search
    n = len(points)
    last_move = start - 1
    for cycle in range(_QUICK_CYCLES):
        for point in range(n):
            now = start + cycle * n + point
            own, other = home[point], alternative[point]
            if max(changed[own], changed[other]) > now - n and sizes[own] > 1:
                saving = _distance(points, point, centres, own) * (sizes[own] / (sizes[own] - 1))
                cost = _distance(points, point, centres, other) * (
                    sizes[other] / (sizes[other] + 1)
                )
                if cost < saving:
                    _move(search, point, other, now)
                    last_move = now
            if now - last_move == n:
                return True
    return False


@kernel()
def hartigan_wong(points: Floats, rows: Ints, max_iter: int) -> tuple[Ints, Floats, bool]:
    """Cluster `points` (n by p), starting from centres at `rows`.

    Returns the labels, each cluster's sum of squares, and whether the search ended before a limit.
    If a start is so near another that it attracts no point, the search is not made.
    """
    n, k = len(points), len(rows)
    home, alternative = _two_nearest(points, points[rows])
    centres, sizes = _means(points, home, k)
    search = _Search(points, home, alternative, centres, sizes, np.zeros(k, np.int64))
    converged, period = False, (1 + _QUICK_CYCLES) * n
    for iteration in range(max_iter if sizes.all() else 0):
        start = 1 + iteration * period
        moved = _full_pass(search, start, start - period)
        if not moved:
            converged = True
            break
        if not _quick_passes(search, start + n):
            break
    centres, within = _means(points, home, k)[0], np.zeros(k)
    for point in range(n):
        within[home[point]] += _distance(points, point, centres, home[point])
    return home, within, converged
