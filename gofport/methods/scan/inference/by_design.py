"""The scan's evidence and its null distribution under weights, strata and censoring."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gofport.common.types import Array, Floats, Ints
from gofport.methods.scan.inference.contrasts import Contrasts, contrasts_of
from gofport.methods.scan.inference.draws import unshrunk
from gofport.methods.scan.inference.evidence import Pool, Scale, Share, pools_of
from gofport.methods.scan.inference.null_distribution import (
    ScanTest,
    correlations_of,
    draw_null,
    live_members,
)
from gofport.methods.scan.inference.scores import Scores, score_members, totals_by_unit
from gofport.methods.scan.rows import Rows, Units
from gofport.methods.scan.search import Search
from gofport.methods.shared.design_size import effective_df
from gofport.methods.shared.swings import steadied
from gofport.model.study.survey import Survey
from gofport.numerics.execution.devices import Device
from gofport.numerics.rstream import Stream

_PERIODS = 6  # of follow-up, within which outcomes are taken to share their weights' errors
_ENOUGH_ROWS = 20_000  # to tell how a score depends on the estimated weights


def _kinds(survey: Survey) -> Ints:
    """Groups of rows whose weights were estimated alike: by outcome, or by length of follow-up."""
    whole = survey.whole
    if whole.follow_up is None:
        return whole.is_event[survey.at].astype(np.int64)
    outlasted, steps = whole.follow_up.outlasted[survey.at], whole.follow_up.steps
    return np.where(outlasted == steps, _PERIODS, outlasted * _PERIODS // steps)


def through_weights(
    data: Rows, search: Search, scores: Scores, survey: Survey, contrasts: Contrasts, device: Device
) -> Floats:
    """What each total adds to each score by its part in the estimate of the weights."""
    whole, kinds = survey.whole, _kinds(survey)
    some = np.flatnonzero(data.trials)
    some = some[np.argsort(kinds[some], kind="stable")][:: -(-len(some) // _ENOUGH_ROWS)]
    present, codes = np.unique(kinds[some], return_inverse=True)
    shares = data.residuals[some] / np.bincount(codes, data.trials[some])[codes]
    means = totals_by_unit(data.take(some), search, Units(codes, shares), scores.fitted, device)
    pulls = []
    for kind in present:
        parts: Floats = np.zeros(len(whole))
        parts[survey.at] = data.trials * (kinds == kind)
        pull = (whole.corrected(parts) - parts)[survey.at]
        pulls.append(np.bincount(contrasts.codes, contrasts.factors * pull))
    return means @ np.array(pulls)


def _residuals(data: Rows, survey: Survey, contrasts: Contrasts) -> Floats:
    """The residuals, with some of what fitting took from each unit put back."""
    if survey.layout.units is contrasts.codes:
        return unshrunk(data, contrasts.codes)
    leverage = data.weights * np.einsum("ki,ki->i", data.basis, data.basis)
    return data.residuals * (data.weights > 0) * np.maximum(1.0 - leverage, 0.1) ** -0.5


def evenly(uniform: Floats) -> Floats:
    """Multipliers with a variance of 1. On a few heavy rows, signs would give too short a tail."""
    return np.sqrt(3.0) * (2.0 * uniform - 1.0)


def calibrate_by_design(
    data: Rows, search: Search, survey: Survey, resamples: int, stream: Stream, device: Device
) -> ScanTest:
    """Score every member, and then draw from the independent parts of those scores."""
    contrasts = contrasts_of(survey.layout, stream, effective_df(survey))
    if len(survey.layout.strata) == len(data):
        contrasts = replace(contrasts, draw=evenly)
    units = Units(contrasts.codes, contrasts.factors * _residuals(data, survey, contrasts))
    scores = score_members(data, search, units, False, device)
    totals = device.get(scores.by_unit)
    if survey.whole.has_estimated_weights:
        totals = totals + through_weights(data, search, scores, survey, contrasts, device)
    return calibrate_totals(search, scores, totals, contrasts, resamples, stream, device)


def calibrate_totals(
    search: Search,
    scores: Scores,
    totals: Floats,
    contrasts: Contrasts,
    resamples: int,
    stream: Stream,
    device: Device,
) -> ScanTest:
    """The evidence and its draws, given each member's `totals` in the units of the contrasts."""
    is_live, parts = live_members(scores), contrasts.parts(totals)
    seen = np.maximum(np.einsum("mu,mu->m", parts, parts), 1e-60)
    working = np.maximum(np.where(scores.fourth > 0, scores.variance, seen), 1e-60)
    variance = np.where(is_live, steadied(seen, working, scores.fourth, contrasts.df), np.inf)
    by_unit, live = device.put(parts), np.flatnonzero(is_live)
    correlations = partial(correlations_of, by_unit, None, device)
    pools = [Pool(each, np.linalg.eigvalsh(correlations(each))) for each in pools_of(search, live)]
    scale, z = Scale(search, live, pools), scores.score / np.sqrt(variance)
    items = scale.items(z * z)
    sizes = np.sqrt(variance)[:, None]

    def share(multipliers: Array, part: slice) -> Share:
        drawn = device.get(by_unit[part, :] @ multipliers)
        drawn *= 1.0 / sizes[part]
        return scale.share(part, np.square(drawn, out=drawn))

    def shares(uniform: Floats) -> Callable[[slice], Share]:
        return partial(share, device.put(contrasts.draw(uniform).T))

    null = draw_null(scale, shares, (len(z), parts.shape[1]), resamples, stream, device)
    return ScanTest(scale, z, items, scale.by_place(items), null, correlations)
