"""The kernel R_ij = max(0, 1 - distance_ij / bandwidth), streamed and never held.

There are three routes to the same numbers: prefix sums on a line, compiled tiles on the CPU,
and array-API tiles on any other device.
"""

from collections.abc import Iterator

import numpy as np

from gofport.common.progress import progress
from gofport.common.types import Array, Floats
from gofport.methods.smoothing.sites import Sites, padded
from gofport.numerics.devices import Device
from gofport.numerics.threads import thread_map

_NARROWEST = 1e-150  # keeps distance / bandwidth finite


def is_quadratic(dimensions: int, device: Device) -> bool:
    """Whether the work visits every pair of sites."""
    return device.name != "cpu" or dimensions > 1


def mean_distance(sites: Sites, device: Device) -> float:
    """The mean over all n^2 ordered pairs of rows, each row with itself included."""
    n = sites.counts.sum()
    if not is_quadratic(sites.dimensions, device):
        below = np.cumsum(sites.counts)[:-1]
        total = 2 * np.diff(sites.points[:, 0]) @ (below * (n - below))
    elif device.name == "cpu":
        total = _compiled_distance(sites)
    else:
        counts = device.put(sites.counts)
        total = sum(
            float(device.xp.sum(counts[rows] * (tile @ counts)))
            for rows, tile in _distance_tiles(sites, device)
        )
    return float(total / n**2)


def smooth(
    sites: Sites, bandwidth: float, device: Device, vectors: Floats, v: Floats
) -> tuple[Floats, float]:
    """`vectors @ R` and the sum of v_i v_j R_ij^2, over the rows behind `sites`."""
    bandwidth = max(float(bandwidth), _NARROWEST)
    vectors, v = sites.total(vectors), sites.total(v)
    if not is_quadratic(sites.dimensions, device):
        products, squares = _smooth_line(sites.points[:, 0] / bandwidth, vectors, v)
    elif device.name == "cpu":
        products, squares = _smooth_compiled(sites, bandwidth, vectors, v)
    else:
        products, squares = _smooth_tiled(sites, bandwidth, device, vectors, v)
    return np.take(products, sites.index, axis=1), squares


def _smooth_line(x: Floats, vectors: Floats, v: Floats) -> tuple[Floats, float]:
    from gofport.methods.smoothing.cone_loops import along_line

    squares = float(v @ along_line(x, v, True))
    products = np.empty_like(vectors)
    for product, vector in zip(products, vectors, strict=True):
        product[:] = along_line(x, vector, False)
    return products, squares


def _compiled_distance(sites: Sites) -> float:
    from gofport.methods.smoothing import cone_loops as loops

    points = padded(sites.points.T, loops.AXES, loops.TILE)
    counts = padded(sites.counts[None], 1, loops.TILE)[0]
    strips = loops.strips(len(counts))
    total = 0.0
    with progress("Measuring distances", len(strips)) as advance:
        for part in thread_map(lambda rows: loops.distance_strip(points, counts, *rows), strips):
            total += part
            advance(1)
    return total


def _smooth_compiled(
    sites: Sites, bandwidth: float, vectors: Floats, v: Floats
) -> tuple[Floats, float]:
    from gofport.methods.smoothing import cone_loops as loops

    points = padded(sites.points.T, loops.AXES, loops.TILE)
    inputs = padded(vectors, 1, loops.TILE)
    weights = padded(v[None], 1, loops.TILE)[0]
    strips = loops.strips(len(weights))

    def work(rows: tuple[int, int]) -> tuple[Floats, float]:
        return loops.smooth_strip(points, 1 / bandwidth, inputs, weights, *rows)

    products, squares = np.zeros_like(inputs), 0.0
    with progress("Smoothing residuals", len(strips)) as advance:
        for part, part_squares in thread_map(work, strips):
            products += part
            squares += part_squares
            advance(1)
    return products[:, : len(sites)], squares


def _distance_tiles(sites: Sites, device: Device) -> Iterator[tuple[slice, Array]]:
    """Whole rows of the distance matrix. Differences are taken first: |a|^2 - 2ab + |b|^2 is
    faster, but loses half the digits of a short distance."""
    axes = [device.put(np.ascontiguousarray(axis)) for axis in sites.points.T]
    step = max(1, device.tile_elements // len(sites))
    with progress("Measuring distances", len(sites)) as advance:
        for start in range(0, len(sites), step):
            rows = slice(start, min(start + step, len(sites)))
            squared = sum((axis[rows][:, None] - axis[None, :]) ** 2 for axis in axes)
            yield rows, device.xp.sqrt(squared)
            advance(rows.stop - start)


def _smooth_tiled(
    sites: Sites, bandwidth: float, device: Device, vectors: Floats, v: Floats
) -> tuple[Floats, float]:
    xp = device.xp
    columns, weights = device.put(np.ascontiguousarray(vectors.T)), device.put(v)
    zero = device.put(np.zeros(1))
    products, squares = np.empty_like(vectors), 0.0
    for rows, distances in _distance_tiles(sites, device):
        tile = xp.maximum(1.0 - distances / bandwidth, zero)
        products[:, rows] = device.get(tile @ columns).T
        squares += float(xp.sum(weights[rows] * ((tile * tile) @ weights)))
    return products, squares
