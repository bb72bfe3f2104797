"""The far tail of le Cessie's form, where the scaled chi-square is too thin.

The form is a sum of squares with unequal weights, its eigenvalues. Two moments describe its bulk,
but the largest weights decide its tail. Those are estimated from a sample of the rows.

On `carData::Arrests` the scaled chi-square gives 1e-16, where the eigenvalues give 1e-10. R has no
counterpart, so this is tested against Imhof's integral.
"""

from math import log, sqrt

import numpy as np

from gofport.common.types import Floats
from gofport.methods.smoothing.quadratic_forms import QuadraticForm
from gofport.model.counts import Counts
from gofport.numerics.linalg import whiten
from gofport.numerics.tails import normal_tail

_ROWS, _LARGEST = 600, 20


def _largest_weights(rows: Counts, axes: list[Floats], bandwidth: float) -> Floats:
    at, weights = np.arange(len(rows)), rows.weights
    if len(rows) > _ROWS:  # each row is taken in proportion to its variance
        reached = np.cumsum(weights[rows.order])
        picks = reached.searchsorted((np.arange(_ROWS) + 0.4999) * reached[-1] / _ROWS)
        at, times = np.unique(rows.order[picks], return_counts=True)
        weights = times * reached[-1] / _ROWS
    distances = np.sqrt(sum((axis[at, None] - axis[at]) ** 2 for axis in axes))
    root = np.sqrt(weights)
    form = np.maximum(1.0 - distances / bandwidth, 0.0) * root[:, None] * root
    np.fill_diagonal(form, np.minimum(weights, rows.weights[at]))
    fitted = whiten(rows.basis[:, at] * root, None, 1e-7).basis
    form -= fitted.T @ (fitted @ form)
    form -= (form @ fitted.T) @ fitted
    return np.linalg.eigvalsh(form)[::-1][:_LARGEST].clip(0.0)


def tail_pvalue(rows: Counts, axes: list[Floats], bandwidth: float, form: QuadraticForm) -> float:
    """Barndorff-Nielsen's saddlepoint tail, for a form that lies well above its mean."""
    from scipy.optimize import brentq

    weights = _largest_weights(rows, axes, bandwidth)
    weights *= min(1.0, sqrt(0.5 * form.variance / max(float(weights @ weights), 1e-300)))
    # All the smaller weights together act as one normal term.
    mean, variance = form.mean - weights.sum(), form.variance - 2.0 * weights @ weights

    def excess(t: float) -> float:
        return float((weights / (1 - 2 * t * weights)).sum() + mean + t * variance - form.value)

    t = brentq(excess, 0.0, 0.5 * (1 - 1e-12) / max(weights[0], 1e-6 * sqrt(form.variance)))
    cumulant = -0.5 * np.log1p(-2 * t * weights).sum() + t * mean + 0.5 * t * t * variance
    root = sqrt(2.0 * (t * form.value - cumulant))
    spread = t * sqrt((2 * (weights / (1 - 2 * t * weights)) ** 2).sum() + variance)
    return normal_tail(root + log(spread / root) / root)
