"""Each member's score and cumulants, after projecting out what was fitted, in tiles of rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gofport.common.types import Array, Floats, Ints
from gofport.methods.scan.search import Search
from gofport.model.core import Model
from gofport.numerics.devices import Device
from gofport.numerics.threads import thread_map

_ROWS = 1024
_CPU_TILE = 1 << 16  # values in one working array, so that it stays in the cache


@dataclass(frozen=True, eq=False)
class Units:
    """The independent parts that a score is the sum of: observation i adds `scale[i]` times the
    member's value to the unit `codes[i]`."""

    codes: Ints
    scale: Floats


@dataclass(frozen=True, eq=False)
class Scores:
    """For each member: its score, that score's 2nd to 4th cumulants, and its size unprojected.

    `lost` is what the fitted risks, being too extreme, take from the variance on average, and
    `drift` is how the variance moves with each coefficient of the basis.
    `by_unit`, on the device, has its projected value in each unit or else each observation.
    """

    score: Floats
    variance: Floats
    third: Floats
    fourth: Floats
    size: Floats
    lost: Floats
    drift: Floats
    by_unit: Array


def _chunks(
    search: Search, rows: Ints, width: int, device: Device
) -> Iterator[tuple[slice, Array]]:
    """The members on these rows, a few at a time, or more for a product with `width` columns."""
    xp, features = device.xp, device.put(search.features(rows))
    budget = min(device.tile_elements, _CPU_TILE) if device.name == "cpu" else device.tile_elements
    step = max(1, budget // features.shape[1], min(width, device.tile_elements // _ROWS))
    for start in range(0, len(search.parts), step):
        parts = search.parts[part := slice(start, min(start + step, len(search.parts)))].T
        values = xp.take(features, device.put(parts[0]), axis=0)
        for more in parts[1:]:
            if more.any():
                values *= xp.take(features, device.put(more), axis=0)
        yield part, values


def score_members(
    model: Model, basis: Floats, search: Search, units: Units | None, device: Device
) -> Scores:
    """Two passes over the rows: one for the projections, and one for what they leave."""
    xp, put, w = device.xp, device.put, model.weights
    order = np.arange(model.n) if units is None else np.argsort(units.codes, kind="stable")
    tiles = [order[start : start + _ROWS] for start in range(0, model.n, _ROWS)]
    each_of: Callable[..., Any] = thread_map if device.name == "cpu" else map

    moving = len(basis) if units is None else 0  # only drawn outcomes need the drift

    def project(rows: Ints) -> Array:
        weighted = put((basis[:, rows] * w[rows]).T)
        return xp.concat(
            [values @ weighted for _, values in _chunks(search, rows, len(basis), device)]
        )

    fitted: Array = sum(each_of(project, tiles)) if len(basis) else None

    def accumulate(rows: Ints) -> tuple[Floats, Array]:
        own, second = basis[:, rows], w[rows]
        third = second * (model.q[rows] - model.p[rows])
        # Given the fit, a residual's mean is not quite 0. McCullagh's correction removes it.
        spread = (own * own).sum(axis=0)  # the variance of the fitted log odds
        residuals = model.residuals[rows] * (second > 0) + 0.5 * third * spread
        seconds = np.column_stack([second, second * second * spread, (own[:moving] * third).T])
        fourth = second * (1.0 - 6.0 * second)
        by = [put(each) for each in (residuals[:, None], third[:, None], fourth[:, None], seconds)]
        own, sums, kept = put(own), [], []
        if units is not None:
            codes = units.codes[rows] - units.codes[rows[0]]
            adding = put((codes[:, None] == np.arange(codes[-1] + 1)) * units.scale[rows, None])
        for part, values in _chunks(search, rows, len(basis), device):
            if fitted is not None:
                values -= fitted[part, :] @ own
            squares = values * values
            powers = (values, squares * values, squares * squares, squares)
            sums.append(xp.concat([a @ b for a, b in zip(powers, by, strict=True)], axis=1))
            kept.append(values if units is None else values @ adding)
        return device.get(xp.concat(sums)), xp.concat(kept)

    sums = np.zeros((len(search.parts), 5 + moving))
    width = model.n if units is None else int(units.codes.max()) + 1
    by_unit = xp.zeros((len(search.parts), width), dtype=xp.float64, device=put(sums).device)
    for rows, (part, kept) in zip(tiles, each_of(accumulate, tiles), strict=True):
        first = int(rows[0] if units is None else units.codes[rows[0]])
        sums += part
        by_unit[:, first : first + kept.shape[1]] += kept
    score, third, fourth, variance, lost = sums[:, :5].T
    size = variance if fitted is None else variance + device.get(xp.sum(fitted * fitted, axis=1))
    return Scores(score, variance, third, fourth, size, lost, sums[:, 5:], by_unit)
