"""The nine measures of a validation, each with its interval."""

from collections.abc import Callable
from dataclasses import replace
from math import exp, log

import numpy as np

from gofport.common.errors import NotApplicableError
from gofport.common.types import Floats
from gofport.methods.validation.cases import Cases, Estimate
from gofport.methods.validation.curve import smooth
from gofport.methods.validation.gap_intervals import gap_estimates
from gofport.methods.validation.regression import (
    Regression,
    certain_note,
    on_all_rows,
    regress,
    uncertain,
)
from gofport.methods.validation.rubin import AS_IT_IS, SCALES, pooled
from gofport.model.sampling import Influence
from gofport.numerics.grouping import run_lengths
from gofport.numerics.logistic import expit, logit

GAPS = ("ici", "e50", "e90")
LABELS = {
    "auc": "AUC (C statistic)",
    "oe_ratio": "Observed / expected events",
    "calibration_in_the_large": "Calibration in the large",
    "slope": "Calibration slope",
    "ici": "Mean gap to the curve (ICI)",
    "e50": "Median gap (E50)",
    "e90": "90th percentile gap (E90)",
    "brier": "Brier score",
    "scaled_brier": "Scaled Brier score",
}
MEASURES = tuple(LABELS)
_NO_SPREAD = "There is no interval, as these data show no sampling variation in it."


def _on_logit_scale(
    cases: Cases, value: float, influence: Influence, error: float, level: float
) -> Estimate:
    if not (0.0 < value < 1.0 and error > 1e-12 * value):
        return Estimate(value, note=_NO_SPREAD, influence=lambda: influence)
    margin = cases.reach(level) * error / (value * (1.0 - value))
    lower, upper = expit(logit(np.array([value])) + np.array([-margin, margin])).tolist()
    return Estimate(value, lower, upper, influence=lambda: influence)


def _factor(cases: Cases, relative: Influence, level: float) -> float:
    """What the ends of a ratio's interval are to it, given the influence on its logarithm."""
    return exp(min(cases.reach(level) * cases.steady_error(relative), 700.0))


def placements(counts: Floats) -> Floats:
    """The share of a class that lies below each distinct value, with ties counting half."""
    return (np.cumsum(counts) - counts / 2.0) / counts.sum()


def _outranked(cases: Cases, counts: Floats) -> Floats:
    """The share of a class that lies below each row, with ties counting half."""
    return np.repeat(placements(cases.by_risk(counts)), run_lengths(cases.starts, len(counts)))


def area(cases: Cases, level: float) -> Estimate:
    """The AUC, with DeLong's variance on the scale of log odds."""
    if not cases.rarer:
        raise NotApplicableError("It needs both events and non-events.")
    below, above = _outranked(cases, cases.others), 1.0 - _outranked(cases, cases.events)
    value = float(cases.events @ below) / cases.observed
    if cases.rarer < 2:
        return Estimate(value, note="The interval needs two events and two non-events.")
    lost = 0.0 if cases.sampling.is_weighted else 1.0  # a design has its own such factor
    first, second = (np.sqrt(m * (m - lost)) for m in (cases.observed, cases.n - cases.observed))
    influence = (below - value) / first, (above - value) / second
    return _on_logit_scale(cases, value, influence, cases.error(influence), level)


def observed_to_expected(cases: Cases, level: float) -> Estimate:
    """Events seen over events predicted."""
    expected = float(cases.people @ cases.p)
    if not expected:
        raise NotApplicableError("Every risk is 0, so no events are expected.")
    value = cases.observed / expected
    if not cases.rarer and cases.sampling.is_weighted:
        return Estimate(value, note="The interval needs both events and non-events.")
    if not cases.rarer:
        # The rate that gives a single class with the chance of one tail.
        rate = ((1.0 - level) / 2.0) ** (1.0 / cases.n)
        ends = (rate, 1.0) if cases.observed else (0.0, 1.0 - rate)
        lower, upper = (end * cases.n / expected for end in ends)
        note = "With one class of outcomes, the interval is the binomial one for independent rows."
        return Estimate(value, lower, upper, note)
    down = -cases.p / expected
    relative: Influence = down + 1.0 / cases.observed, down
    if cases.sampling.is_censored:  # the risks of the censored are known, and count as they are
        ones = np.ones(len(down))
        relative = ones / cases.observed, 0.0 * ones, cases.people * down
    factor = _factor(cases, relative, level)
    ends = value / factor, value * factor
    return Estimate(value, *ends, "", lambda: tuple(value * each for each in relative))


def calibration_fit(everyone: Cases, *, with_slope: bool) -> Regression:
    """The regression on the log odds, or with them as an offset, where they are finite."""
    cases = uncertain(everyone)
    if not cases.rarer:
        raise NotApplicableError("It needs events and non-events, at risks other than 0 and 1.")
    ones = np.ones((1, len(cases.p)))
    if with_slope and cases.eta[-1] - cases.eta[0] < 1e-10:
        raise NotApplicableError("All the risks are equal, so there is no calibration slope.")
    if with_slope:
        fit = regress(cases, np.vstack([ones, cases.eta]))
    else:
        fit = regress(cases, ones, cases.eta)
    if fit is None:
        raise NotApplicableError("The risks separate events from non-events, so it is infinite.")
    return fit


def coefficient(everyone: Cases, fit: Regression, at: int, level: float) -> Estimate:
    """One coefficient, with Wald's interval."""
    value, pick = float(fit.coefficients[at]), np.eye(len(fit.coefficients))[:, [at]]
    margin = float(fit.margins(pick, level)[0])

    def influence() -> Influence:
        return on_all_rows(everyone, fit.influence(fit.transform[:, at]))

    return Estimate(value, value - margin, value + margin, certain_note(everyone), influence)


def in_the_large(cases: Cases, level: float) -> Estimate:
    """What must be added to every log odds."""
    return coefficient(cases, calibration_fit(cases, with_slope=False), 0, level)


def slope(cases: Cases, level: float) -> Estimate:
    """What every log odds must be multiplied by."""
    return coefficient(cases, calibration_fit(cases, with_slope=True), 1, level)


def _squared_error(cases: Cases) -> tuple[float, Influence]:
    value = cases.brier
    return value, ((cases.q**2 - value) / cases.n, (cases.p**2 - value) / cases.n)


def brier(cases: Cases, level: float) -> Estimate:
    """The mean squared error."""
    value, influence = _squared_error(cases)
    if not cases.rarer:
        return Estimate(value, note="The interval needs both events and non-events.")
    return _on_logit_scale(cases, value, influence, cases.steady_error(influence), level)


def scaled_brier(cases: Cases, level: float) -> Estimate:
    """The share of the squared error of the overall rate that the risks remove."""
    if not cases.rarer:
        raise NotApplicableError("It needs both events and non-events.")
    (value, (up, down)), rate = _squared_error(cases), cases.observed / cases.n
    if not value:
        return Estimate(1.0, note=_NO_SPREAD)
    null = rate * (1.0 - rate)
    ratio = value / null
    up = up / value - ((1.0 - rate) ** 2 / null - 1.0) / cases.n
    down = down / value - (rate**2 / null - 1.0) / cases.n
    factor = _factor(cases, (up, down), level)
    found = Estimate(1.0 - ratio, note=_NO_SPREAD, influence=lambda: (-ratio * up, -ratio * down))
    if log(factor) < 1e-12:
        return found
    return replace(found, lower=1.0 - ratio * factor, upper=1.0 - ratio / factor, note="")


_SINGLE: dict[str, Callable[[Cases, float], Estimate]] = {
    "auc": area,
    "oe_ratio": observed_to_expected,
    "calibration_in_the_large": in_the_large,
    "slope": slope,
    "brier": brier,
    "scaled_brier": scaled_brier,
}


def _single(name: str, cases: Cases, level: float) -> Estimate:
    if cases.sets:
        each = [_single(name, own, level) for own in cases.sets]
        return pooled(cases, each, level, SCALES.get(name, AS_IT_IS))
    try:
        return _SINGLE[name](cases, level)
    except NotApplicableError as refusal:
        return Estimate(note=str(refusal))


def estimate(cases: Cases, level: float, wanted: tuple[str, ...] = MEASURES) -> dict[str, Estimate]:
    """The measures by id. One that these data do not define has only its reason."""
    if why := cases.sampling.obstacle:
        return dict.fromkeys(wanted, Estimate(note=why))
    found = {}
    for name in (name for name in wanted if name in _SINGLE):
        found[name] = _single(name, cases, level)
    if GAPS[0] in wanted:
        try:
            found.update(zip(GAPS, gap_estimates(smooth(cases), cases, level), strict=True))
        except NotApplicableError as refusal:
            found |= dict.fromkeys(GAPS, Estimate(note=str(refusal)))
    return {name: found[name] for name in wanted}
