"""Intervals for the ICI, E50 and E90.

Noise in the curve makes all three too large, so a percentile interval can never hold the 0 of
calibrated risks. A test is inverted too: that interval holds the size of each multiple of the
fitted gaps from which, with the fit's noise added, a size like the fitted one could have come.
Alone it is too short, as the gaps' shape is uncertain as well. The result spans both.
"""

from functools import cache, partial

import numpy as np
from scipy.special import ndtri

from gofport.common.types import Floats
from gofport.methods.validation.cases import Cases, Estimate
from gofport.methods.validation.curve import SHARES, Smooth
from gofport.methods.validation.regression import on_all_rows
from gofport.model.sampling import Influence
from gofport.numerics.ties import restore_ties

_POINTS, _DRAWS = 61, 200
_STEPS = np.linspace(-4.0, 4.0, 17)  # the sizes tried, in units of the noise's own
_NEAR = 0.1


@cache
def _normals(dimensions: int) -> Floats:
    """Evenly spread normal points and their mirror images, so that nothing depends on a seed."""
    roots = np.sqrt([2, 3, 5, 7, 11][:dimensions])  # a prime for each of the curve's KNOTS
    half = ndtri(np.outer(np.arange(1, _DRAWS + 1), roots) % 1.0)
    return np.vstack([half, -half])


def _sizes(gaps: Floats) -> Floats:
    """The mean, median and 90th percentile of absolute gaps along the last axis."""
    ranked = np.sort(np.abs(gaps))
    tails = (ranked[..., round(share * (_POINTS - 1))] for share in SHARES)
    return np.array([ranked.mean(axis=-1), *tails])


def _intervals(curve: Smooth, level: float) -> Floats:
    fit, cases = curve.fit, curve.fit.cases
    reached = np.cumsum(cases.people)
    at = np.searchsorted(reached, (np.arange(_POINTS) + 0.5) * reached[-1] / _POINTS)
    slopes = fit.basis[:, at] * fit.fitted[at] * fit.complement[at]
    widen = fit.reach(level) / ndtri((1.0 + level) / 2.0)
    noise = widen * _normals(len(slopes)) @ fit.root @ slopes
    gaps, unit = curve.gaps[at], _sizes(noise)[0].mean()
    seen = _sizes(gaps)
    if seen[0] <= 1e-9 * unit:  # the curve is the diagonal, and gives the gaps no shape
        gaps = np.full(_POINTS, unit)
    scale = np.abs(gaps).mean()
    multiples = np.unique((seen[0] + unit * _STEPS).clip(0.0)) / scale
    drawn = _sizes(multiples[:, None, None] * gaps + noise)
    edges = np.quantile(drawn, [(1.0 + level) / 2.0, (1.0 - level) / 2.0], axis=-1)
    edges = np.maximum.accumulate(edges, axis=-1)
    found = np.array([[np.interp(seen[k], edge[k], multiples) for edge in edges] for k in range(3)])
    found *= (curve.sizes if seen[0] > 1e-9 * unit else _sizes(gaps))[:, None]
    tails = [(1.0 - level) / 2.0, (1.0 + level) / 2.0]
    lower, upper = np.quantile(_sizes(curve.gaps[at] + noise), tails, axis=-1) + curve.sizes - seen
    return np.column_stack(
        [np.minimum(found[:, 0], lower.clip(0.0)), np.maximum(found[:, 1], upper)]
    )


def _influence(curve: Smooth, everyone: Cases, share: float | None) -> Influence:
    """The first-order influence on the mean gap, or on the gaps near one of their quantiles."""
    fit, weights = curve.fit, curve.fit.cases.people
    sizes = restore_ties(np.abs(curve.gaps))
    if share is not None:
        order = np.argsort(sizes, kind="stable")
        ends = np.cumsum(weights[order]) / weights.sum()
        weights = np.empty_like(weights)
        weights[order] = np.diff(np.append(0.0, ends).clip(share - _NEAR, share + _NEAR))
    slopes = weights * np.sign(curve.gaps * sizes) * fit.fitted * fit.complement
    return on_all_rows(everyone, fit.influence(fit.basis @ slopes / weights.sum()))


def gap_estimates(curve: Smooth, everyone: Cases, level: float) -> list[Estimate]:
    """The ICI, E50 and E90."""
    note = " ".join((f"The curve is {curve.smoother}.", *curve.notes))
    rows = zip(
        curve.sizes.tolist(), _intervals(curve, level).tolist(), (None, *SHARES), strict=True
    )
    return [
        Estimate(
            size,
            min(lower, size),
            min(max(upper, size), 1.0),
            note,
            partial(_influence, curve, everyone, share),
        )
        for size, (lower, upper), share in rows
    ]
