"""The numbers behind the plots of a model. Nothing here draws, and no result grows with n.

The bins, the envelope and the residual bounds have no R reference, and are tested against formulas
and by simulation. A resample for the envelope is refitted whole for a logit fit, has an intercept
and a slope refitted for other in-sample risks, and is otherwise not refitted. Its path keeps the
observed order, while `stute_zhu` sorts each refit anew, so the two can disagree.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil, sqrt

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gofport.common.errors import FitError, InputError, NotApplicableError
from gofport.common.options import check_count, check_fraction
from gofport.common.types import Floats, Ints
from gofport.inputs.fitting import fit
from gofport.methods.indices.calibration_indices import CalibrationIndices, calibration_indices
from gofport.methods.shared.binomial import BY_ROW, binomial, binomial_resamples
from gofport.methods.shared.bootstrap import batch_sizes, collect, failure_caution, resample
from gofport.methods.shared.checks import impossible_caution
from gofport.methods.shared.groups import count_ranked
from gofport.methods.thresholds.rates import NOT_FOLLOWED, rates_in
from gofport.methods.validation.cases import cases_of
from gofport.methods.validation.estimates import calibration_fit
from gofport.model.core import Model
from gofport.numerics.execution.devices import resolve_device
from gofport.numerics.grouping import run_sizes, run_starts
from gofport.numerics.logistic import expit, logit
from gofport.numerics.rstream import RandomState, Stream, as_stream

_STEPS = 400
_NOT_IN_EVERY_SET = "A bin that is empty in some imputed data set has no pooled rate."
_BARS = 50
_ENOUGH = 20
# Past this many rows and this much variance in the count of events, the paths are near normal.
_REFIT_WORK = 1e8  # rows times the square of the columns, past which refits take too long
_NORMAL_ROWS, _NORMAL_VARIANCE = 50_000, 200.0
_SINGLE_DRAWS = 1_000_000  # trials, past which counts with too few events for that are drawn by row


def cut_between_ties(ranked: Floats, groups: int, counts: Floats | None = None) -> Ints:
    """Cut sorted values into near-equal groups, at the nearest places that split no tie."""
    starts = run_starts(ranked)
    if len(starts) <= groups:
        return starts
    edges = np.append(starts, len(ranked))
    if counts is not None:
        edges = np.append(0.0, np.cumsum(counts))[edges]
    targets = np.arange(groups) * (edges[-1] / groups)
    nearest = np.searchsorted((edges[:-1] + edges[1:]) / 2.0, targets)
    return np.unique(starts[nearest.clip(0, len(starts) - 1)])


def two_sided(level: float) -> float:
    """The normal quantile of a two-sided interval."""
    return float(ndtri((1.0 + check_fraction("level", level)) / 2.0))


def _group_sums(model: Model, order: Ints, starts: Ints) -> Floats:
    """By group: the variance of the events, then their covariance with each unit score of a fit."""
    weights = model.counts.weights[order]
    rows = model.counts.basis if model.is_logit_fit else ()
    return np.array(
        [np.add.reduceat(weights, starts)]
        + [np.add.reduceat(weights * row[order], starts) for row in rows]
    )


def sum_variances(model: Model, order: Ints, starts: Ints, *, running: bool = False) -> Floats:
    """The variance of each group's sum of residuals, less the part that fitting takes out."""
    sums = _group_sums(model, order, starts)
    if running:
        sums = sums.cumsum(axis=1)
    variances = sums[0] - (sums[1:] ** 2).sum(axis=0)
    return np.where(variances > 1e-9 * sums[0], variances, 0.0)


def normal_paths(model: Model, order: Ints, starts: Ints, count: int, stream: Stream) -> Floats:
    """Cumulated residuals drawn from their large-sample distribution, without refitting."""
    sums = _group_sums(model, order, starts)
    values, vectors = np.linalg.eigh(np.diag(sums[0]) - sums[1:].T @ sums[1:])
    root = (vectors * np.sqrt(values.clip(0.0))) @ vectors.T
    return (ndtri(stream.uniform(count * len(starts))).reshape(count, -1) @ root).cumsum(axis=1)


@dataclass(frozen=True, eq=False)
class Reliability:
    """The parts of a reliability plot. Without a calibration line, the last two are None."""

    level: float
    bins: pd.DataFrame = field(repr=False)
    histogram: pd.DataFrame = field(repr=False)
    lowess: pd.DataFrame = field(repr=False)
    logistic: pd.DataFrame | None = field(repr=False)
    indices: CalibrationIndices | None
    notes: tuple[str, ...] = ()


def compute_reliability(model: Model, bins: int, level: float) -> Reliability:
    """Observed against predicted risk: in bins, smoothed, and by a logistic recalibration."""
    from gofport.numerics.lowess import lowess

    if model.is_weighted or model.imputations:
        return _under_design(model, check_count("bins", bins), check_fraction("level", level))
    risk, y, trials = model.counts.ranked
    table = _binned_risks(model, check_count("bins", bins), two_sided(level))
    notes, indices, logistic = impossible_caution(model), None, None
    try:
        indices = calibration_indices(model)
    except NotApplicableError as refusal:
        corners = lowess(risk, y, trials)
        notes += (f"No logistic curve or indices are shown. {refusal}",)
    else:
        corners = indices.smooth_risks, indices.smooth_observed
        logistic, more = _logistic(model, indices.intercept, indices.slope)
        notes += more
    smooth = pd.DataFrame({"risk": corners[0], "observed": corners[1]})
    return Reliability(level, table, _histogram(risk, y, trials), smooth, logistic, indices, notes)


def _logistic(model: Model, intercept: float, slope: float) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The curve of a calibration line, and notes on it."""
    risk = model.counts.ranked.risk
    uncertain = risk[(risk > 0) & (risk < 1)]
    grid = np.linspace(uncertain[0], uncertain[-1], 200)
    curve, notes = expit(intercept + slope * logit(grid)), []
    if certain := len(risk) - len(uncertain) if model.is_weighted else model.certain:
        notes.append(f"The logistic curve leaves out {certain:,} risks of exactly 0 or 1.")
    if model.sample == "internal" and np.allclose(curve, grid, atol=0.005):
        notes.append("On training data the logistic curve is the diagonal by construction.")
    return pd.DataFrame({"risk": grid, "observed": curve}), tuple(notes)


def _under_design(model: Model, bins: int, level: float) -> Reliability:
    """Weighted bins and the weighted line. The lowess and the indices take all rows alike."""
    cases, logistic = cases_of(model), None
    table = rates_in(cases, cut_between_ties(cases.p, bins, cases.people), level)
    unknown = NOT_FOLLOWED if cases.sampling.is_censored else _NOT_IN_EVERY_SET
    if table["observed"].isna().all():
        raise NotApplicableError(unknown)
    notes = (unknown,) * bool(table["observed"].isna().any())
    if (np.minimum(table["events"], table["n"] - table["events"]) < _ENOUGH).any():
        notes += (f"A bin with under {_ENOUGH} events or non-events has a rough interval.",)
    try:
        line = calibration_fit(cases, with_slope=True).coefficients
    except NotApplicableError as refusal:
        notes += (f"No logistic curve is shown. {refusal}",)
    else:
        logistic, more = _logistic(model, *line)
        notes += more
    m = cases.sampling.imputations
    histogram = _histogram(cases.p, cases.events / m, cases.trials / m, np.float64)
    smooth = pd.DataFrame(columns=["risk", "observed"], dtype=np.float64)
    return Reliability(level, table, histogram, smooth, logistic, None, notes)


def _binned_risks(model: Model, bins: int, z: float) -> pd.DataFrame:
    """The share of events in each bin, with Wilson's score interval."""
    risk, _, trials = model.counts.ranked
    counts = count_ranked(model, cut_between_ties(risk, bins, trials))
    size, events = counts.size, counts.observed
    share = events / size
    centre = (events + z * z / 2.0) / (size + z * z)
    margin = z * np.sqrt(events * (1.0 - share) + z * z / 4.0) / (size + z * z)
    return pd.DataFrame(
        {
            "n": size.astype(int),
            "events": events.astype(int),
            "risk": counts.expected / size,
            "observed": share,
            "lower": np.clip(centre - margin, 0.0, share),
            "upper": np.clip(centre + margin, share, 1.0),
        }
    )


def _histogram(
    risk: Floats, y: Floats, trials: Floats | None, kind: type = np.int64
) -> pd.DataFrame:
    pad = 0.05 if risk[-1] - risk[0] < 1e-9 else 0.0
    span = max(risk[0] - pad, 0.0), min(risk[-1] + pad, 1.0)
    edges = np.linspace(*span, _BARS + 1)
    starts = np.searchsorted(risk, edges[:-1])
    filled = np.diff(starts, append=len(risk)) > 0
    totals: Floats = np.zeros((2, _BARS), dtype=kind)
    events, others = totals
    events[filled] = np.add.reduceat(y, starts[filled])
    others[filled] = run_sizes(starts[filled], len(risk), trials) - events[filled]
    return pd.DataFrame(
        {"left": edges[:-1], "right": edges[1:], "events": events, "nonevents": others}
    )


@dataclass(frozen=True, eq=False)
class Process:
    """Cumulated residuals with their envelope, and the resampled `paths`, one in each row."""

    level: float
    curve: pd.DataFrame = field(repr=False)
    paths: Floats = field(repr=False)
    outside: bool
    seed: int | None
    notes: tuple[str, ...] = ()


def _residuals_by_row(model: Model, count: int, stream: Stream) -> Iterator[Floats]:
    """Each resample's residuals as a batch of one, or of none if its refit fails."""
    rows = model.counts
    if model.is_logit_fit:
        for refits in binomial_resamples(model, count, stream):
            yield np.reshape([each.counts.residuals for each in refits], (-1, len(rows)))
    else:
        for _ in range(count):
            yield (binomial(stream, rows.sizes, rows.p) - rows.times(rows.p))[None]


def compute_process(model: Model, resamples: int, level: float, rng: RandomState) -> Process:
    """Cumulate residuals by rising risk, and bound a share `level` of whole resampled paths.

    Resamples keep the order of the observed risks, so that tied risks stay one step in all paths.
    """
    least = ceil(check_fraction("level", level) / (1.0 - level) - 1e-9)
    if check_count("resamples", resamples) < least:
        raise InputError(f"An envelope at the level {level:g} needs at least {least} resamples.")
    stream, cpu = as_stream(rng), resolve_device("cpu")
    rows, seed, notes = model.counts, stream.origin, impossible_caution(model)
    order, risk = rows.order, rows.p[rows.order]
    trials = None if rows.trials is None else rows.trials[order]
    starts = cut_between_ties(risk, _STEPS, trials)
    if len(starts) < 2:
        raise NotApplicableError("All the risks are equal, so there is no order to cumulate in.")
    null = model
    if model.sample == "internal" and not model.is_logit_fit and not model.certain:
        try:
            null = fit(rows.eta[:, None], rows.events, trials=rows.trials)
        except FitError as error:
            raise NotApplicableError(f"No calibration line can be refitted. {error}") from error
        notes += ("Without the model's design, resamples refit only an intercept and a slope.",)
    variances = sum_variances(null, order, starts, running=True)
    if not variances.any():
        raise NotApplicableError(
            "The residuals cannot vary: the model is saturated, or every risk is 0 or 1."
        )

    def cumulate(residuals: Floats) -> Floats:
        if residuals.shape[-1] > len(rows):  # by trial, so first add up each row's
            firsts = (np.cumsum(rows.sizes) - rows.sizes).astype(np.int64)
            residuals = np.add.reduceat(residuals, firsts, axis=-1)
        return np.add.reduceat(residuals.take(order, axis=-1), starts, axis=-1).cumsum(axis=-1)

    label = "cumulative residuals"
    is_wide = null.is_logit_fit and null.n * null.counts.design.rank**2 > _REFIT_WORK
    if (model.n > _NORMAL_ROWS or is_wide) and rows.weights.sum() > _NORMAL_VARIANCE:
        paths = normal_paths(null, order, starts, resamples, stream)
        notes += ("At this size the paths are drawn from the bootstrap's normal limit.",)
    elif trials is not None and model.n > _SINGLE_DRAWS:
        drawn = (cumulate(each) for each in _residuals_by_row(null, resamples, stream))
        paths = collect(drawn, [1] * resamples, label)
        notes += (BY_ROW,)
    elif null.is_logit_fit:
        paths = resample(null, lambda fits: cumulate(fits.residuals), resamples, stream, cpu, label)
    else:
        sizes = batch_sizes(resamples, model.n, cpu)
        draws = (cumulate(stream.bernoulli(model.p, size) - model.p) for size in sizes)
        paths = collect(draws, sizes, label)
    if len(paths) < least:
        raise NotApplicableError(f"Only {len(paths)} of {resamples:,} resamples could be refitted.")

    # The floor keeps the ends, where a single outcome is many deviations, from setting the width.
    shape = np.sqrt(variances + 0.1 * variances.max())
    reach = np.sort(np.abs(paths / shape).max(axis=1))
    bound = shape * reach[ceil(level * (len(paths) + 1) - 1e-9) - 1]
    observed, highest = cumulate(rows.residuals), risk[np.append(starts[1:], len(rows)) - 1]
    ends = np.cumsum(run_sizes(starts, len(rows), trials)).astype(np.int64)
    curve = pd.DataFrame(
        {"risk": highest, "n": ends, "observed": observed, "lower": -bound, "upper": bound}
    )
    outside = bool((np.abs(observed) > bound + 1e-8 * sqrt(model.n)).any())
    notes += failure_caution(resamples - len(paths), resamples)
    return Process(level, curve, paths, outside, seed, notes)
