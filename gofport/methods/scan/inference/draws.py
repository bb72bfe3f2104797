"""What a draw is: outcomes from the risks, normal scores, or clusters with random signs."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from gofport.common.types import Floats, Ints
from gofport.methods.scan.rows import Rows, Units
from gofport.model.sampling import Sampling
from gofport.numerics.rstream import Stream

UNITS = 1024
ON_ROWS = ("outcomes", "sampled")  # the calibrations that draw outcomes
_MOST_SINGLY = 20_000
_NORMAL = 1000.0  # past this variance, a row's count of events is drawn as normal


def signs(uniform: Floats) -> Floats:
    """A fair sign for each uniform."""
    return np.where(uniform < 0.5, -1.0, 1.0)


def units_of(data: Rows, how: str, sampling: Sampling, stream: Stream) -> Units | None:
    """The parts of the scores that are drawn, or None if those are the rows."""
    if how in ON_ROWS:
        return None
    if how == "normal":
        # Sums of rows with random signs have the scores' correlations, at a fixed cost.
        scale = signs(stream.uniform(len(data))) * np.sqrt(data.weights)
        return Units(np.arange(len(data)) % UNITS, scale)
    codes = sampling.units % UNITS
    return Units(codes, unshrunk(data, codes))


def unshrunk(data: Rows, codes: Ints) -> Floats:
    """The residuals, with half of what fitting took from each cluster put back.

    All of it, as Bell and McCaffrey have it, makes random signs too cautious at 50 clusters.
    """
    residuals, basis = data.residuals * (data.weights > 0), data.basis
    order = np.argsort(codes, kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]) if len(basis) else ():
        root = np.sqrt(data.weights[rows])
        left, singular, _ = np.linalg.svd((basis[:, rows] * root).T, full_matrices=False)
        gain = np.maximum(1.0 - singular**2, 0.1) ** -0.25 - 1.0
        pearson = residuals[rows] / np.where(root > 0, root, 1.0)
        residuals[rows] += root * (left @ (gain * (pearson @ left)))
    return residuals


def _binomial(trials: float, p: float, q: float) -> tuple[Floats, Floats]:
    """The likely counts less their mean, from the largest down, and the chance of each or more."""
    mean, reach = trials * p, 8.0 * np.sqrt(trials * p * q) + 16.0
    counts = np.arange(min(np.ceil(mean + reach), trials), max(np.floor(mean - reach), 0) - 1, -1)
    steps = np.log(counts[:-1] / (trials - counts[1:])) + (np.log(q) - np.log(p))
    logs = np.append(0.0, np.cumsum(steps))
    chances = np.cumsum(np.exp(logs - logs.max()))
    return counts * q - (trials - counts) * p, chances / chances[-1]


def drawer(data: Rows, how: str, units: int) -> tuple[Callable[[Floats], Floats], int]:
    """From a draw's uniforms to what each unit is multiplied by, and how many uniforms that takes.

    A few trials take one each, and so give what their single rows would. Past that, a row takes
    one, as its count's upper quantile.
    """
    if how not in ON_ROWS:
        return ndtri if how == "normal" else signs, units
    if how == "outcomes" and len(data) < data.n <= _MOST_SINGLY:
        sizes = data.trials.astype(np.int64)
        p, starts = data.p.repeat(sizes), np.cumsum(sizes) - sizes
        return lambda uniform: np.add.reduceat((uniform < p) - p, starts, axis=1), data.n
    is_many, is_normal = (data.trials > 1) & (data.weights > 0), data.weights > _NORMAL
    tables = {
        at: _binomial(data.trials[at], data.p[at], data.q[at])
        for at in np.flatnonzero(is_many & ~is_normal)
    }

    def residuals(uniform: Floats) -> Floats:
        found = (uniform < data.p) - data.p
        found[:, is_normal] = -np.sqrt(data.weights[is_normal]) * ndtri(uniform[:, is_normal])
        for at, (excess, chances) in tables.items():
            found[:, at] = excess[chances.searchsorted(uniform[:, at], side="right")]
        return found

    return residuals, units
