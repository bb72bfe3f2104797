"""The kernel R_ij = max(0, 1 - distance_ij / bandwidth), streamed and never held.

There are three routes to the same numbers: prefix sums on a line, compiled tiles on the CPU,
and array-API tiles on any other device, or for so few sites that numba is not worth loading.

On four data sets of 50,000 sites, single precision kept the p-value within a relative 5e-9 of that
in double precision.
"""

from collections.abc import Iterator

import numpy as np

from gofport.common.progress import progress
from gofport.common.types import Array, Floats
from gofport.methods.smoothing.sites import Sites, padded
from gofport.numerics.execution.blas import one_blas_thread
from gofport.numerics.execution.devices import Device
from gofport.numerics.execution.threads import BLOCK, thread_map

_NARROWEST = 1e-150  # keeps distance / bandwidth finite
_WORTH_COMPILING = 300  # sites
_WORTH_ONE_CALL = 12_000_000  # pairs of sites times axes; numpy does these faster than numba loads
_CROWD = 50_000  # sites, over which the rounding of single precision averages out


def is_quadratic(dimensions: int, device: Device) -> bool:
    """Whether the work visits every pair of sites."""
    return device.name != "cpu" or dimensions > 1


def repays_one_call(sites: Sites) -> bool:
    """Whether a test that is run only once should use the compiled loops."""
    return sites.dimensions == 1 or len(sites) ** 2 * sites.dimensions >= _WORTH_ONE_CALL


def _is_compiled(sites: Sites, device: Device) -> bool:
    return device.name == "cpu" and len(sites) >= _WORTH_COMPILING


def _precision(sites: Sites, weights: Floats) -> np.dtype:
    """Single for a crowd of sites, unless a small part of them holds most of the weight."""
    is_spread = weights.sum() ** 2 > _CROWD / 2 * (weights @ weights)
    return np.dtype(np.float32 if len(sites) >= _CROWD and is_spread else np.float64)


def mean_distance(sites: Sites, device: Device, may_compile: bool = True) -> float:
    """The mean over all n^2 ordered pairs of rows, each row with itself included."""
    n = sites.counts.sum()
    if not is_quadratic(sites.dimensions, device):
        below = np.cumsum(sites.counts)[:-1]
        total = 2 * np.diff(sites.points[:, 0]) @ (below * (n - below))
    elif may_compile and _is_compiled(sites, device):
        total = _compiled_distance(sites)
    else:
        counts = device.put(sites.counts)
        total = sum(
            float(device.xp.sum(counts[rows] * (tile @ counts)))
            for rows, tile in _distance_tiles(sites, device)
        )
    return float(total / n**2)


def smooth(
    sites: Sites,
    bandwidth: float,
    device: Device,
    e: Floats,
    vectors: Floats,
    v: Floats,
    quick: bool = False,
    may_compile: bool = True,
) -> tuple[float, Floats, float]:
    """e'Re, `vectors @ R` and the sum of v_i v_j R_ij^2, over the rows behind `sites`.

    If `quick`, the products of a crowd are in single precision: sums over them keep nine digits.
    """
    bandwidth = max(float(bandwidth), _NARROWEST)
    e, vectors, v = sites.total(e), sites.total(vectors), sites.total(v)
    is_compiled = may_compile and _is_compiled(sites, device)
    if is_compiled and sites.dimensions > 1:
        form, products, squares = _smooth_compiled(sites, bandwidth, e, vectors, v, quick)
    else:
        stacked = np.vstack([e, vectors])
        if is_compiled:
            stacked, squares = _smooth_line(sites.points[:, 0] / bandwidth, stacked, v)
        else:
            stacked, squares = _smooth_tiled(sites, bandwidth, device, stacked, v)
        form, products = float(e @ stacked[0]), stacked[1:]
    return form, np.take(products, sites.index, axis=1), squares


def _smooth_line(x: Floats, vectors: Floats, v: Floats) -> tuple[Floats, float]:
    from gofport.methods.smoothing.cone_loops import along_line

    squares = float(v @ along_line(x, v, True))
    products = np.empty_like(vectors)
    for product, vector in zip(products, vectors, strict=True):
        product[:] = along_line(x, vector, False)
    return products, squares


def _compiled_distance(sites: Sites) -> float:
    from gofport.methods.smoothing import cone_loops as loops

    sweep = loops.sweep_for(sites.dimensions)
    points = padded(sites.points.T, len(sweep), loops.TILE)
    counts = padded(sites.counts[None], 1, loops.TILE)
    precision = _precision(sites, sites.counts)
    strips = loops.strips(points.shape[1])

    def work(rows: tuple[int, int]) -> float:
        return loops.distance_strip(points, counts, sweep, precision, *rows)

    total = 0.0
    with progress("Measuring distances", len(strips)) as advance:
        for part in thread_map(work, strips):
            total += part
            advance(1)
    return total


def _smooth_compiled(
    sites: Sites, bandwidth: float, e: Floats, vectors: Floats, v: Floats, quick: bool
) -> tuple[float, Floats, float]:
    from gofport.methods.smoothing import cone_loops as loops

    sweep = loops.sweep_for(sites.dimensions)
    points = padded(sites.points.T, len(sweep), loops.TILE)
    e_and_v = padded(np.array([e, v]), 1, loops.TILE)
    columns = padded(vectors.T, loops.TILE, 1)
    precision = _precision(sites, v) if quick else np.dtype(float)
    strips = loops.strips(len(columns))

    def work(rows: tuple[int, int]) -> tuple[float, Floats, float]:
        return loops.smooth_strip(points, 1 / bandwidth, e_and_v, columns, sweep, precision, *rows)

    form, products, squares = 0.0, np.zeros(columns.shape), 0.0
    with progress("Smoothing residuals", len(strips)) as advance, one_blas_thread():
        for part_form, part, part_squares in thread_map(work, strips):
            products[-len(part) :] += part
            form, squares = form + part_form, squares + part_squares
            advance(1)
    return form, products[: len(sites)].T, squares


def _distance_tiles(sites: Sites, device: Device) -> Iterator[tuple[slice, Array]]:
    """Whole rows of the distance matrix. Differences are taken first: |a|^2 - 2ab + |b|^2 is
    faster, but loses half the digits of a short distance."""
    axes = [device.put(np.ascontiguousarray(axis)) for axis in sites.points.T]
    most = min(device.tile_elements, BLOCK) if device.name == "cpu" else device.tile_elements
    step = max(1, most // len(sites))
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
