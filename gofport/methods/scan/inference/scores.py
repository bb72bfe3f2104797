"""Each member's score and cumulants, after projecting out what was fitted, in tiles of rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from gofport.common.types import Array, Floats, Ints
from gofport.methods.scan.inference import tall
from gofport.methods.scan.inference.members import Members
from gofport.methods.scan.rows import Rows, Units
from gofport.methods.scan.search import Search
from gofport.numerics.execution.devices import Device
from gofport.numerics.execution.threads import thread_map

_ROWS = 512
# A member is steady if its variance is spread as if evenly over this many events, the model lacks
# this share of it, and there are this many observations for each coefficient.
_SPREAD, _LACKING, _EACH = 1000.0, 0.02, 200
_UNSAMPLED = 0.05  # of its variance, the least that a member is taken to have on a sample


@dataclass(frozen=True, eq=False)
class Scores:
    """For each member: its score, that score's 2nd to 4th cumulants, and its size unprojected.

    `lost` is what the fitted risks, being too extreme, take from the variance on average, and
    `drift` is how the variance moves with each coefficient of the basis. A steady member's score
    is normal, unless outcomes are to be drawn: it has no higher cumulants, and nothing is lost.
    `fitted` has its coefficients on the basis. `by_unit`, on the device, has its projected value
    in each unit, or else in each row if outcomes are to be drawn. Under weights, a member that is
    not steady has its working `variance`, and `fourth` is the variance of its sum of squares.
    """

    score: Floats
    variance: Floats
    third: Floats
    fourth: Floats
    size: Floats
    lost: Floats
    drift: Floats
    fitted: Floats
    by_unit: Array


def mapper(device: Device) -> Callable[..., Any]:
    """What maps a function over tiles: threads on the CPU, and one at a time elsewhere."""
    return thread_map if device.name == "cpu" else map


def _tiles(order: Ints) -> list[Ints]:
    return np.array_split(order, -(-len(order) // _ROWS))


def _unprojected(
    data: Rows, search: Search, units: Units | None, device: Device
) -> tuple[Floats, Floats, Array]:
    """Sums over the rows, for each member and then each row of the basis.

    They are the products with the weighted basis and the residuals, the weighted 2nd and 4th
    powers, and the parts in each unit.
    """
    if device.name == "cpu" and tall.is_tall(data, search):
        return tall.sums(data, search, units)
    xp, put, k = device.xp, device.put, len(data.basis)
    tiles = _tiles(
        np.arange(len(data)) if units is None else np.argsort(units.codes, kind="stable")
    )
    members = Members(search, np.arange(len(search)), len(tiles[0]), k, device)

    def add(rows: Ints) -> tuple[Floats, Floats, Array]:
        own, w = data.basis[:, rows], data.weights[rows]
        by, singly = [(own * w).T, data.scored_residuals[rows]], None
        if units is not None:
            codes = units.codes[rows] - units.codes[rows[0]]
            if data.swings is not None and np.array_equal(codes, np.arange(len(rows))):
                singly = put(units.scale[rows])  # each row is a unit, so there is nothing to add up
            else:
                by.append((codes[:, None] == np.arange(codes[-1] + 1)) * units.scale[rows, None])
        right, w, linear, second, fourth = put(np.column_stack(by)), put(w), [], [], []

        def sums(values: Array) -> Array:
            found = values @ right
            return found if singly is None else xp.concat([found, values * singly], axis=1)

        for _, values in members(data.at[rows]):
            linear.append(sums(values))
            values *= values
            second.append(values @ w)
            values *= values
            fourth.append(values @ w)
        found = xp.concat([*linear, sums(put(own))])
        powers = xp.stack([xp.concat(second), xp.concat(fourth)])
        return device.get(found[:, : k + 1]), device.get(powers), found[:, k + 1 :]

    products, powers = np.zeros((len(search) + k, k + 1)), np.zeros((2, len(search)))
    width = 0 if units is None else int(units.codes.max()) + 1
    by_unit = xp.zeros((width, len(products)), dtype=xp.float64, device=put(powers).device)
    for rows, (linear, more, parts) in zip(tiles, mapper(device)(add, tiles), strict=True):
        products += linear
        powers += more
        if units is not None:
            first = int(units.codes[rows[0]])
            by_unit[first : first + parts.shape[1], :] += xp.matrix_transpose(parts)
    return products, powers, xp.matrix_transpose(by_unit)


def _projected(
    data: Rows, search: Search, chosen: Ints, fitted: Array, keep: bool, device: Device
) -> tuple[Floats, Array]:
    """The cumulants and the loss of these members. To `keep` adds their drift and their values."""
    xp, put, tiles = device.xp, device.put, _tiles(np.arange(len(data)))
    members = Members(search, chosen, len(tiles[0]), len(data.basis), device)
    shape = (len(chosen), len(data) * keep)
    kept = xp.empty(shape, dtype=xp.float64, device=fitted.device)

    def add(rows: Ints) -> Floats:
        own, w, p, q = data.basis[:, rows], data.weights[rows], data.p[rows], data.q[rows]
        third: Floats = w * (q - p)
        fourth: Floats = w * (1.0 - 6.0 * p * q)
        if data.swings is not None:
            w, fourth = data.swings.variances[rows], data.swings.unsteadiness[rows]
        leverage = np.minimum(p * q * (own * own).sum(axis=0), 0.5)  # of one observation
        second = np.vstack([w, w * leverage / (1.0 - leverage), own[: len(own) * keep] * third]).T
        own, second, third, fourth = map(put, (own, second, third, fourth))
        found = []
        for part, values in members(data.at[rows]):
            left = fitted[part, :] @ own
            left -= values
            if keep:
                kept[part, int(rows[0]) : int(rows[-1]) + 1] = -left
            powers = left * left
            squares = powers @ second
            left *= powers
            powers *= powers
            found.append((-(left @ third), powers @ fourth, squares))
        return np.column_stack([device.get(xp.concat(each)) for each in zip(*found, strict=True)])

    return reduce(np.add, mapper(device)(add, tiles)), kept


def score_members(
    data: Rows, search: Search, units: Units | None, keep: bool, device: Device
) -> Scores:
    """One pass over the rows for the projections, and one for the members that are not steady.

    To draw outcomes for these rows, `keep` the members' values.
    """
    count, k = len(search), len(data.basis)
    products, (size, quartic), by_unit = _unprojected(data, search, units, device)
    fitted = products[:count, :k]
    score = products[:count, k] - fitted @ products[count:, k]
    sums = np.zeros((count, 4 + k * keep))
    sums[:, 2] = size - (fitted * fitted).sum(axis=1)
    is_steady = (size * size > _SPREAD * quartic) & (sums[:, 2] > _LACKING * size)
    others = np.flatnonzero(~(is_steady & (not keep and data.n >= _EACH * k)))
    if units is not None:
        parts, by_unit = by_unit, by_unit[:count, :]
        if k:
            by_unit = by_unit - device.put(fitted) @ parts[count:, :]
    if len(others):
        slopes = device.put(fitted[others])
        sums[others], kept = _projected(data, search, others, slopes, keep, device)
        by_unit = kept if keep else by_unit
    third, fourth, variance, lost = sums[:, :4].T
    return Scores(score, variance, third, fourth, size, lost, sums[:, 4:], fitted, by_unit)


def totals_by_unit(
    data: Rows, search: Search, units: Units, fitted: Floats, device: Device
) -> Floats:
    """Each member's part in these units, after the projection that `fitted` gives."""
    parts = device.get(_unprojected(data, search, units, device)[2])
    return parts[: len(search)] - fitted @ parts[len(search) :]


def products_with(
    data: Rows, search: Search, columns: Floats, fitted: Floats, device: Device
) -> Floats:
    """Each member's products with these columns, after the projection that `fitted` gives."""
    unweighted = columns / np.where(data.weights > 0, data.weights, np.inf)
    products = _unprojected(replace(data, basis=unweighted), search, None, device)[0]
    return products[: len(search), :-1] - fitted @ (data.basis @ columns.T)


def on_sample(scores: Scores, sample: Rows, search: Search, device: Device) -> Scores:
    """The same projected members on a sample of the rows, with their cumulants there."""
    everyone, fitted = np.arange(len(search)), device.put(scores.fitted)
    sums, kept = _projected(sample, search, everyone, fitted, True, device)
    variance = np.maximum(sums[:, 2], _UNSAMPLED * scores.variance)
    return replace(
        scores,
        variance=variance,
        third=sums[:, 0],
        fourth=sums[:, 1],
        drift=sums[:, 4:],
        by_unit=kept,
    )
