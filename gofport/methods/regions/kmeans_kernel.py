"""One run of Hartigan and Wong's k-means (1979, Applied Statistics algorithm AS 136).

A point leaves a cluster of m for one of m' when m/(m-1) times its squared distance from the first
centre exceeds m'/(m'+1) times that from the second. Full sweeps, which look at every cluster,
alternate with quick sweeps, which look only at each point's runner-up.

Ties are common on discrete data, so the order of the arithmetic is part of the result: nothing
here may be reassociated or fused.
"""

from typing import Any

import numpy as np

from gofport.common.types import Floats, Ints
from gofport.numerics.jit import kernel

WIDTH = 4  # points are padded with zero columns to a multiple of this
_QUICK_SWEEPS = 50  # R gives up after this many in a row
_NEARLY = 1 + 1e-12  # a product past this margin settles a comparison without dividing
Signed: Any = np.int64
_SIZE, _LEAVE, _JOIN = 0, 1, 2  # rows of `tally`: m, m/(m-1) and m/(m+1)


@kernel(inline="always")
def _distance(points: Floats, i: Any, centres: Floats, c: Any) -> float:
    a, b = points[i, 0] - centres[c, 0], points[i, 1] - centres[c, 1]
    d, e = points[i, 2] - centres[c, 2], points[i, 3] - centres[c, 3]
    total = a * a + b * b + d * d + e * e
    for j in range(WIDTH, points.shape[1]):
        gap = points[i, np.uint64(j)] - centres[c, np.uint64(j)]
        total += gap * gap
    return total


@kernel(inline="always")
def _resize(tally: Floats, c: Any, size: float) -> None:
    tally[_SIZE, c] = size
    tally[_LEAVE, c] = size / (size - 1) if size > 1 else 0.0  # the last point never leaves
    tally[_JOIN, c] = size / (size + 1)


@kernel()
def _move(points: Floats, i: Any, centres: Floats, tally: Floats, old: Any, new: Any) -> None:
    shrinking, growing = tally[_SIZE, old], tally[_SIZE, new]
    for j in range(points.shape[1]):
        centres[old, j] = (centres[old, j] * shrinking - points[i, j]) / (shrinking - 1)
        centres[new, j] = (centres[new, j] * growing + points[i, j]) / (growing + 1)
    _resize(tally, old, shrinking - 1)
    _resize(tally, new, growing + 1)


@kernel()
def _two_nearest(points: Floats, centres: Floats) -> tuple[Any, Any]:
    home = np.empty(len(points), dtype=np.uint32)
    rival = np.empty(len(points), dtype=np.uint32)
    for i in range(len(points)):
        best = second = np.inf
        nearest = runner_up = 0
        for c in range(len(centres)):
            distance = _distance(points, i, centres, c)
            runner_up = c if distance < second else runner_up
            runner_up = nearest if distance < best else runner_up
            nearest = c if distance < best else nearest
            second = min(second, max(distance, best))
            best = min(best, distance)
        home[i], rival[i] = nearest, runner_up
    return home, rival


@kernel()
def _means(points: Floats, home: Any, k: int) -> tuple[Floats, Floats]:
    centres, sizes = np.zeros((k, points.shape[1])), np.zeros(k)
    for i in range(len(points)):
        sizes[home[i]] += 1
        for j in range(points.shape[1]):
            centres[home[i], j] += points[i, j]
    for c in range(k):
        for j in range(points.shape[1]):
            centres[c, j] /= sizes[c]
    return centres, sizes


@kernel()
def _full_sweep(
    points: Floats, centres: Floats, tally: Floats, home: Any, rival: Any, live: Ints, calm: int
) -> int:
    """Offer each point its best cluster; return the steps since the last move, at most n.

    Cluster c is live, meaning that it has changed of late, for points before `live[c]`. Two
    clusters that are not live need no second look.
    """
    n = len(points)
    for i in range(n):
        calm += 1
        own = home[i]
        if tally[_SIZE, own] > 1:
            target = former = Signed(rival[i])
            cost = _distance(points, i, centres, rival[i]) * tally[_JOIN, former]
            own_live = i < live[own]
            own_distance = _distance(points, i, centres, own)
            # Counting contenders needs no branch, and mostly finds the runner-up alone.
            contenders = -int(own_distance * tally[_JOIN, own] <= cost * _NEARLY)
            for c in range(len(centres)):
                contenders += _distance(points, i, centres, c) * tally[_JOIN, c] <= cost * _NEARLY
            for c in range(len(centres) if contenders > 1 else 0):
                distance = _distance(points, i, centres, c)
                open_to = c != own and c != former and (own_live or i < live[c])
                if open_to and distance < cost / tally[_JOIN, c]:
                    cost, target = distance * tally[_JOIN, c], c
            if cost < own_distance * tally[_LEAVE, own]:
                _move(points, i, centres, tally, own, np.uint32(target))
                home[i], rival[i] = target, own
                live[own] = live[target] = n + i
                calm = 0
            else:
                rival[i] = target
        if calm == n:
            break
    return calm


@kernel()
def _quick_sweeps(
    points: Floats, centres: Floats, tally: Floats, home: Any, rival: Any, live: Ints
) -> int:
    """Swap points with their runners-up until none gains; return the moves, or -1 at the limit.

    On entry `live` is as the full sweep left it; on return it is ready for the next one.
    """
    n = len(points)
    fresh = np.empty_like(live)  # the step before which a cluster counts as changed
    for c in range(len(live)):
        live[c] -= n
        fresh[c] = live[c] if live[c] < n else 0
    limit = min(_QUICK_SWEEPS * n, 2**31 - 1) - 1
    moves, settled, base = 0, n, 0
    while base < min(settled, limit):
        for i in range(min(n, limit - base)):
            step = base + i
            if step == settled:
                break
            own, other = home[i], rival[i]
            gain = _distance(points, i, centres, own) * tally[_LEAVE, own]
            distance = _distance(points, i, centres, other)
            if distance * tally[_JOIN, other] > gain * _NEARLY:
                continue
            if distance < gain / tally[_JOIN, other] and step < max(fresh[own], fresh[other]):
                _move(points, i, centres, tally, own, other)
                home[i], rival[i] = other, own
                fresh[own] = fresh[other] = step + n
                live[own] = live[other] = n
                settled = step + n + 1
                moves += 1
        base += n
    return moves if settled <= limit else -1


@kernel()
def hartigan_wong(points: Floats, seeds: Ints, max_iter: int) -> tuple[Ints, Floats, bool]:
    """Labels, sums of squares by cluster (NaN if one starts empty), and whether the run ended."""
    n, k = len(points), len(seeds)
    centres: Floats = np.empty((k, points.shape[1]))
    for c in range(k):
        for j in range(points.shape[1]):
            centres[c, j] = points[seeds[c], j]
    home, rival = _two_nearest(points, centres)
    centres, sizes = _means(points, home, k)
    tally = np.empty((3, k))
    for c in range(k):
        if sizes[c] == 0:
            return home.astype(np.int64), np.full(k, np.nan), False
        _resize(tally, c, sizes[c])
    live = np.full(k, n, dtype=np.int64)
    calm, converged = Signed(0), False
    for _ in range(max_iter):
        calm = _full_sweep(points, centres, tally, home, rival, live, calm)
        if calm == n:
            converged = True
            break
        moves = _quick_sweeps(points, centres, tally, home, rival, live)
        if moves < 0 or k == 2:
            converged = moves >= 0
            break
        if moves:
            calm = 0
    centres, _ = _means(points, home, k)
    within = np.zeros(k)
    for j in range(points.shape[1]):
        for i in range(n):
            gap = points[i, j] - centres[home[i], j]
            within[home[i]] += gap * gap
    return home.astype(np.int64), within, converged
