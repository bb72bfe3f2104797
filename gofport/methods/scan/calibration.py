"""The scan's null distribution: drawn outcomes, normal scores, or clusters with random signs."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import exp

import numpy as np
from scipy.special import ndtri

from gofport.common.errors import NotApplicableError, TooLargeError
from gofport.common.types import Floats, Ints
from gofport.methods.scan.evidence import Pool, Scale, deviances, pools_of
from gofport.methods.scan.scores import Scores, Units, score_members
from gofport.methods.scan.search import Search
from gofport.methods.shared.bootstrap import collect
from gofport.model.core import Model
from gofport.numerics.devices import Device
from gofport.numerics.rstream import Stream

UNITS = 1024
_WORK = 3e7  # observations times members, up to which outcomes are drawn
_DRAW_COST = 200  # drawing an outcome costs about as much as scoring this many members
_MOST_WORK = 5e8
_NEGLIGIBLE = 1e-9  # of a member's size: the model has that member already
_BATCH = 128
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Outcome:
    """The evidence for each of `scale.places`, and the largest such in each draw.

    `z` has each member's standardised score, and `items` the evidence for each of the scale's.
    """

    scale: Scale
    z: Floats
    items: Floats
    evidence: Floats
    null: Floats

    def pvalue(self, evidence: float) -> float:
        """The chance that any place of a right model shows this much evidence.

        Beyond the largest draw, it falls as the tail of a likelihood ratio's logarithm does.
        """
        counted = (1 + int((self.null >= evidence - _TIE).sum())) / (1 + len(self.null))
        return counted * exp(min(float(self.null.max()) - evidence, 0.0))


def choose(model: Model, search: Search, asked: str) -> str:
    """The calibration to use: "clusters", "outcomes" or "normal"."""
    work = model.n * (len(search.parts) + _DRAW_COST)
    if model.is_dependent:
        return "clusters"
    if asked == "outcomes" and work > _MOST_WORK:
        raise TooLargeError(
            f"Drawing outcomes for {model.n:,} observations and {len(search.parts):,} members "
            'would take too much memory. Leave calibration as "auto".'
        )
    return asked if asked != "auto" else "outcomes" if work <= _WORK else "normal"


def _units(model: Model, basis: Floats, how: str, stream: Stream) -> Units | None:
    if how == "outcomes":
        return None
    if how == "normal":
        # Sums of rows with random signs have the scores' correlations, at a fixed cost.
        signs = np.where(stream.uniform(model.n) < 0.5, -1.0, 1.0)
        return Units(np.arange(model.n) % UNITS, signs * np.sqrt(model.weights))
    assert model.clusters is not None
    codes = np.unique(model.clusters, return_inverse=True)[1] % UNITS
    return Units(codes, _unshrunk(model, basis, codes))


def _unshrunk(model: Model, basis: Floats, codes: Ints) -> Floats:
    """The residuals, with what fitting took from each cluster put back (Bell and McCaffrey)."""
    residuals = model.residuals * (model.weights > 0)
    order = np.argsort(codes, kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]) if len(basis) else ():
        root = np.sqrt(model.weights[rows])
        left, singular, _ = np.linalg.svd((basis[:, rows] * root).T, full_matrices=False)
        gain = 1.0 / np.sqrt(np.maximum(1.0 - singular**2, 0.1)) - 1.0
        pearson = residuals[rows] / np.where(root > 0, root, 1.0)
        residuals[rows] += root * (left @ (gain * (pearson @ left)))
    return residuals


def _multipliers(model: Model, how: str, width: int, count: int, stream: Stream) -> Floats:
    """What each unit is multiplied by, with a row for each draw."""
    if how == "outcomes":
        return (stream.uniform((count, width)) < model.p) - model.p
    uniform = stream.uniform((count, width))
    return ndtri(uniform) if how == "normal" else np.where(uniform < 0.5, -1.0, 1.0)


def _pool(members: Ints, scores: Scores, variances: Floats | None, device: Device) -> Pool:
    rows = device.xp.take(scores.by_unit, device.put(members), axis=0)
    weighted = rows if variances is None else rows * device.put(variances)
    products = device.get(weighted @ device.xp.matrix_transpose(rows))
    sizes = np.sqrt(np.maximum(products.diagonal(), 1e-60))
    correlations = products / np.outer(sizes, sizes)
    np.fill_diagonal(correlations, 1.0)
    return Pool(members, np.linalg.eigvalsh(correlations))


def calibrate(
    model: Model,
    basis: Floats,
    search: Search,
    how: str,
    resamples: int,
    stream: Stream,
    device: Device,
) -> Outcome:
    """Score every member, and then the same members on each draw. Nothing is refitted."""
    xp, saturated = device.xp, "The model is saturated: no term can be added to it."
    if not len(search.parts):
        raise NotApplicableError(saturated)
    scores = score_members(model, basis, search, _units(model, basis, how, stream), device)
    is_live = scores.variance > np.maximum(_NEGLIGIBLE * scores.size, 1e-60)
    if not is_live.any():
        raise NotApplicableError(saturated)
    live, variance = np.flatnonzero(is_live), np.where(is_live, scores.variance, 1.0)
    skew = scores.third / variance**1.5
    excess = np.maximum(scores.fourth / variance**2 - skew**2, 0.0)
    tails = excess / np.sqrt(1.0 + excess)
    drawn_variance = variance
    if how != "outcomes":
        drawn_variance = np.maximum(device.get(xp.vecdot(scores.by_unit, scores.by_unit)), 1e-60)
    if how == "clusters":  # a patch with few events can have a sandwich variance near 0
        variance = drawn_variance = np.maximum(drawn_variance, variance)
    else:
        variance = variance + scores.lost
    weights = model.weights if how == "outcomes" else None
    pools = [_pool(members, scores, weights, device) for members in pools_of(search, live)]
    scale, z = Scale(search, live, pools), scores.score / np.sqrt(variance)
    observed = z * z if how == "clusters" else deviances(z, skew, tails)
    items = scale.items(observed[:, None])[:, 0]

    drift = -0.5 * scores.drift / drawn_variance[:, None]

    def batches() -> Iterator[Floats]:
        for count in sizes:
            multipliers = _multipliers(model, how, scores.by_unit.shape[1], count, stream)
            drawn = device.get(scores.by_unit @ device.put(multipliers.T))
            drawn /= np.sqrt(drawn_variance)[:, None]
            if how == "outcomes":
                if drift.shape[1]:  # as a refit would change the variance
                    drawn *= np.exp(drift @ (basis @ multipliers.T))
                yield scale.largest(scale.items(deviances(drawn, skew[:, None], tails[:, None])))
            else:
                yield scale.largest(scale.items(drawn * drawn))

    sizes = [min(_BATCH, resamples - done) for done in range(0, resamples, _BATCH)]
    return Outcome(scale, z, items, scale.by_place(items), collect(batches(), sizes, "misfit_scan"))
