"""Compiled loops of `cone_kernel`.

In space each pair of sites is visited once, four rows by `TILE` columns at a time, which stays in
the first-level cache. Arrays come padded with zeros, so no loop has a remainder, and inner loops
count from zero over slices, which is what lets the compiler vectorise them.
"""

import numpy as np

from gofport.common.types import Floats
from gofport.numerics.jit import kernel

TILE = 256
AXES = 3  # coordinates handled in one sweep
_PAIRS_PER_STRIP = 1_000_000
_FAST = {"reassoc", "contract", "nsz", "nnan", "ninf"}


def strips(size: int) -> list[tuple[int, int]]:
    """Cut the upper triangle into bands of rows with about equal work."""
    bands, start, pairs = [], 0, 0
    for stop in range(TILE, size + 1, TILE):
        pairs += TILE * (size - stop + TILE)
        if pairs >= _PAIRS_PER_STRIP or stop == size:
            bands.append((start, stop))
            start, pairs = stop, 0
    return bands


@kernel(fastmath=_FAST, inline="always")
def _leading_axes(points: Floats, row: int, column: int, out: Floats) -> None:
    """Squared distances over all but the last `AXES` coordinates; `out` is left alone if none."""
    for k in range(0, len(points) - AXES, AXES):
        xs, ys, zs = points[k, column:], points[k + 1, column:], points[k + 2, column:]
        x, y, z = points[k, row], points[k + 1, row], points[k + 2, row]
        keep = 1.0 if k else 0.0
        for j in range(TILE):
            out[j] = keep * out[j] + (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2


@kernel(fastmath=_FAST)
def distance_strip(points: Floats, counts: Floats, start: int, stop: int) -> float:
    """What rows `start:stop` add to the sum of distances over ordered pairs."""
    partial = np.zeros(TILE)
    total = 0.0
    for top in range(start, stop, TILE):
        for column in range(top, len(counts), TILE):
            xs, ys, zs = points[-3, column:], points[-2, column:], points[-1, column:]
            weights = counts[column:]
            tile_total = 0.0
            for i in range(top, top + TILE):
                _leading_axes(points, i, column, partial)
                x, y, z = points[-3, i], points[-2, i], points[-1, i]
                row_total = 0.0
                for j in range(TILE):
                    squared = partial[j] + (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2
                    row_total += weights[j] * np.sqrt(squared)
                tile_total += counts[i] * row_total
            total += tile_total if column == top else 2 * tile_total
    return total


@kernel(fastmath=_FAST)
def smooth_strip(
    points: Floats, slope: float, vectors: Floats, v: Floats, start: int, stop: int
) -> tuple[Floats, float]:
    """What rows `start:stop` of the upper triangle, and their mirror image, add to `smooth`."""
    products = np.zeros_like(vectors)
    partial = np.zeros(TILE)
    block = np.empty((4, TILE))
    r0, r1, r2, r3 = block[0], block[1], block[2], block[3]
    squares = 0.0
    for top in range(start, stop, TILE):
        for column in range(top, len(v), TILE):
            xs, ys, zs = points[-3, column:], points[-2, column:], points[-1, column:]
            weights = v[column:]
            mirror = 0.0 if column == top else 1.0  # a tile on the diagonal is its own image
            tile_squares = 0.0
            for i in range(top, top + TILE, 4):
                for row in range(i, i + 4):
                    _leading_axes(points, row, column, partial)
                    x, y, z = points[-3, row], points[-2, row], points[-1, row]
                    out = block[row - i]
                    row_squares = 0.0
                    for j in range(TILE):
                        last = (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2
                        r = max(1.0 - slope * np.sqrt(partial[j] + last), 0.0)
                        out[j] = r
                        row_squares += weights[j] * r * r
                    tile_squares += v[row] * row_squares
                for k in range(len(vectors)):
                    source, target = vectors[k, column:], products[k, column:]
                    u0, u1 = mirror * vectors[k, i], mirror * vectors[k, i + 1]
                    u2, u3 = mirror * vectors[k, i + 2], mirror * vectors[k, i + 3]
                    s0 = s1 = s2 = s3 = 0.0
                    for j in range(TILE):
                        a, b, c, d, u = r0[j], r1[j], r2[j], r3[j], source[j]
                        s0 += a * u
                        s1 += b * u
                        s2 += c * u
                        s3 += d * u
                        target[j] += a * u0 + b * u1 + c * u2 + d * u3
                    products[k, i] += s0
                    products[k, i + 1] += s1
                    products[k, i + 2] += s2
                    products[k, i + 3] += s3
            squares += (1 + mirror) * tile_squares
    return products, squares


@kernel()
def along_line(x: Floats, values: Floats, squared: bool) -> Floats:
    """R, or its entries squared, times `values`, by prefix sums over `x` sorted and in bandwidths.

    A position t counts from the start of its own unit cell, so that the sums do not cancel when
    the bandwidth is small. A point's neighbours then form four runs, with R linear in t on each:
    the cell before, its own cell up to it and after it, and the next cell.
    """
    size = len(x)
    prefix = np.zeros((size + 1, 3))
    for j in range(size):
        t = x[j] - np.floor(x[j])
        prefix[j + 1, 0] = prefix[j, 0] + values[j]
        prefix[j + 1, 1] = prefix[j, 1] + values[j] * t
        prefix[j + 1, 2] = prefix[j, 2] + values[j] * t * t
    out = np.zeros(size)
    lowest = first = last = highest = 0
    for i in range(size):
        cell = np.floor(x[i])
        if i == last:
            first = i
            while last < size and np.floor(x[last]) == cell:
                last += 1
        while x[i] - x[lowest] >= 1.0:
            lowest += 1
        while highest < size and x[highest] - x[i] < 1.0:
            highest += 1
        t = x[i] - cell
        edges = (min(lowest, first), first, i + 1, last, max(highest, last))
        levels = (-t, 1.0 - t, 1.0 + t, t)
        for run in range(4):  # R_ij = level + slope * t_j
            level, slope = levels[run], 1.0 if run < 2 else -1.0
            start, stop = edges[run], edges[run + 1]
            s0 = prefix[stop, 0] - prefix[start, 0]
            s1 = slope * (prefix[stop, 1] - prefix[start, 1])
            s2 = prefix[stop, 2] - prefix[start, 2]
            out[i] += level * (level * s0 + 2.0 * s1) + s2 if squared else level * s0 + s1
    return out
