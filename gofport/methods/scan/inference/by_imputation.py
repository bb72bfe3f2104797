"""The scan of imputed data sets: scores are averaged over them, and people are drawn."""

from dataclasses import replace
from itertools import chain

import numpy as np

from gofport.common.types import Floats
from gofport.methods.scan.axes import Axis
from gofport.methods.scan.inference.by_design import calibrate_totals, evenly, through_weights
from gofport.methods.scan.inference.contrasts import Contrasts, contrasts_of
from gofport.methods.scan.inference.draws import unshrunk
from gofport.methods.scan.inference.null_distribution import ScanTest, live_members
from gofport.methods.scan.inference.scores import (
    Scores,
    products_with,
    score_members,
    totals_by_unit,
)
from gofport.methods.scan.rows import Rows, Units
from gofport.methods.scan.search import Search
from gofport.methods.shared.design_size import effective_df
from gofport.methods.shared.imputer import imputer_of, main_effects, rubins_factor, units_of
from gofport.model.study.imputed import Imputed
from gofport.model.study.survey import Survey
from gofport.numerics.execution.devices import Device
from gofport.numerics.rstream import Stream

_CONTRASTS, _CONTRAST_UNITS = 4, 128


def _residuals(data: Rows, design: Imputed, contrasts: Contrasts) -> Floats:
    """The residuals, with some of what fitting took from each unit put back."""
    if design.within[0].clusters is not None:
        return unshrunk(data, contrasts.codes)
    leverage = data.weights * np.einsum("ki,ki->i", data.basis, data.basis)
    leverage = np.bincount(design.people, leverage)[design.people]
    return data.residuals * (data.weights > 0) * np.maximum(1.0 - leverage, 0.1) ** -0.25


def _through_imputer(
    data: Rows,
    search: Search,
    scores: Scores,
    axes: list[Axis],
    design: Imputed,
    contrasts: Contrasts,
    device: Device,
) -> Floats:
    """What each total adds to each score by its part in the estimate of the imputation model."""
    variables = (axis.variable for axis in axes if axis.variable is not None)
    effects = chain([np.ones(len(data)), data.eta], main_effects(variables))
    residuals = data.residuals * (data.weights > 0)
    imputer = imputer_of(design, effects, data.trials, data.weights, residuals)
    moves = products_with(data, search, imputer.pulls, scores.fitted, device)
    totals = [np.bincount(contrasts.codes, contrasts.factors * row) for row in imputer.influence]
    return moves @ np.array(totals)


def _between_sets(
    data: Rows, search: Search, scores: Scores, design: Imputed, seen: Floats, device: Device
) -> Floats:
    """Further parts of each score, which raise the `seen` variance to that of Rubin's rules.

    They are contrasts of each person's rows. Those give the information that is missing on far
    more degrees of freedom than the sets' totals have.
    """
    m = design.imputations
    count, codes = min(m - 1, _CONTRASTS), design.people % _CONTRAST_UNITS
    residuals, found = data.residuals * (data.weights > 0), []
    for wave in range(1, count + 1):
        contrast = np.cos(np.pi * wave * (design.sets + 0.5) / m) * np.sqrt(2.0 * m / count)
        units = Units(codes, contrast * residuals)
        found.append(totals_by_unit(data, search, units, scores.fitted, device))
    parts = np.hstack(found)
    missing = np.einsum("mu,mu->m", parts, parts)
    return parts * np.sqrt(rubins_factor(seen, missing, m))[:, None]


def _working(scores: Scores, before: Floats, after: Floats, m: int) -> Scores:
    """The working variances, which are those of complete data, on the scale of the totals'."""
    is_used = live_members(scores) & (scores.fourth > 0)
    seen, whole = ((each * each).sum(axis=1) for each in (before, after))
    known = (
        min(float(np.mean(seen[is_used] / scores.variance[is_used])), 1.0) if is_used.any() else 1.0
    )
    factor = known * np.divide(whole, seen, out=np.ones(len(seen)), where=is_used & (seen > 0))
    # The rows of one person are alike, and not m independent ones.
    return replace(scores, variance=factor * scores.variance, fourth=m * factor**2 * scores.fourth)


def calibrate_imputed(
    data: Rows,
    search: Search,
    axes: list[Axis],
    design: Imputed,
    is_by_design: bool,
    has_donors: bool,
    resamples: int,
    stream: Stream,
    device: Device,
) -> ScanTest:
    """Score every member on the stack, and draw from the people's or clusters' parts of that."""
    layout, places = units_of(design, is_by_design=is_by_design)
    drawn = contrasts_of(layout, stream, effective_df(design))
    if is_by_design and design.is_weighted and layout.units is None:
        drawn = replace(drawn, draw=evenly)
    contrasts = replace(drawn, codes=drawn.codes[places], factors=drawn.factors[places])
    units = Units(contrasts.codes, contrasts.factors * _residuals(data, design, contrasts))
    scores = score_members(data, search, units, False, device)
    totals = device.get(scores.by_unit)
    for rows, own in zip(design.parts, design.within, strict=True):
        if is_by_design and isinstance(own, Survey) and own.whole.has_estimated_weights:
            part = replace(contrasts, codes=contrasts.codes[rows], factors=contrasts.factors[rows])
            totals = totals + through_weights(data.take(rows), search, scores, own, part, device)
    parts = contrasts.parts(totals)
    if has_donors:
        seen = np.einsum("mu,mu->m", parts, parts)
        whole = np.hstack([parts, _between_sets(data, search, scores, design, seen, device)])
    else:
        more = _through_imputer(data, search, scores, axes, design, contrasts, device)
        whole = contrasts.parts(totals + more)
    scores, ready = (
        _working(scores, parts, whole, design.imputations),
        replace(contrasts, parts=np.asarray),
    )
    return calibrate_totals(search, scores, whole, ready, resamples, stream, device)
