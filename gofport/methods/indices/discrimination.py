"""The area under the ROC curve."""

from dataclasses import dataclass
from math import isnan, sqrt

import numpy as np
from scipy.special import ndtri

from gofport.common.errors import NotApplicableError
from gofport.common.options import check_fraction
from gofport.common.types import Floats
from gofport.methods.shared.field_table import ShownByField
from gofport.methods.shared.public import method
from gofport.methods.validation.cases import cases_of
from gofport.methods.validation.estimates import area, estimate, placements
from gofport.methods.validation.rubin import combined
from gofport.model.core import Model
from gofport.numerics.grouping import run_sizes, run_starts


@dataclass(frozen=True)
class Auc(ShownByField):
    """The area under the ROC curve, with DeLong's standard error and interval."""

    auc: float
    standard_error: float
    interval: tuple[float, float]
    notes: tuple[str, ...] = ()


def _tally(ranked: Floats, y: Floats, trials: Floats | None = None) -> tuple[Floats, Floats]:
    """The events and non-events at each distinct value."""
    starts = run_starts(ranked)
    if len(starts) == len(y):
        return y, (1.0 if trials is None else trials) - y
    events = np.add.reduceat(y, starts)
    return events, run_sizes(starts, len(y), trials) - events


def concordance(ranked: Floats, y: Floats, trials: Floats | None = None) -> float:
    """The chance that an event outranks a non-event, given sorted scores and their outcomes."""
    events, others = _tally(ranked, y, trials)
    return float(events @ placements(others) / events.sum())


def _by_design(model: Model, level: float) -> Auc:
    cases = cases_of(model)
    if (found := area(cases, level)).influence is None:
        raise NotApplicableError(found.note)
    error = cases.error(found.influence())
    margin = cases.reach(level) * error
    return Auc(found.value, error, (max(found.value - margin, 0.0), min(found.value + margin, 1.0)))


def _pooled(model: Model, level: float) -> Auc:
    """The estimate and interval of `measures`, which pools on the scale of log odds."""
    cases = cases_of(model)
    found = estimate(cases, level, ("auc",))["auc"]
    if isnan(found.lower):
        raise NotApplicableError(found.note)
    pairs = zip(cases.sets, found.sets, strict=True)
    each = np.array([(x.value, own.error(x.influence())) for own, x in pairs if x.influence])
    return Auc(found.value, float(combined(cases, *each.T).error), (found.lower, found.upper))


@method
def auc(model: Model, *, level: float = 0.95) -> Auc:
    """The exact area under the ROC curve (the C statistic), with DeLong's interval.

    It is the chance that an event has a higher risk than a non-event, with ties counting half.
    In place of risks, `p` may be a marker, a points score or an ordered categorical.

    Assumptions: a large sample, and independent rows or a design with weights or strata, for the
    standard error and the interval. Imputed data sets are pooled on the scale of log odds.

    How to read it: it measures discrimination, not fit: 0.5 is chance and 1 is perfect. Risks that
    rank outcomes backwards give less than 0.5.

    Parameters
    ----------
    level
        The interval's confidence level.

    References
    ----------
    .. [1] DeLong, E. R., DeLong, D. M. and Clarke-Pearson, D. L. (1988). "Comparing the areas under
       two or more correlated receiver operating characteristic curves: a nonparametric approach."
       Biometrics 44, 837-845.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> round(gofport.auc(model).auc, 4)
    0.6857
    """
    z = float(ndtri((1.0 + check_fraction("level", level)) / 2.0))
    cases, controls = model.events, model.n - model.events
    if min(cases, controls) < 2:
        raise NotApplicableError("The interval needs at least two events and two non-events.")
    if model.imputations:
        return _pooled(model, level)
    if model.is_weighted:
        return _by_design(model, level)
    events, others = _tally(*model.counts.ranked)
    outranked, outranking = placements(others), 1.0 - placements(events)
    value = float(events @ outranked) / cases
    error = sqrt(
        events @ (outranked - value) ** 2 / (cases * (cases - 1.0))
        + others @ (outranking - value) ** 2 / (controls * (controls - 1.0))
    )
    return Auc(value, error, (max(value - z * error, 0.0), min(value + z * error, 1.0)))
