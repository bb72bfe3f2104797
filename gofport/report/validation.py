"""A report's measures, and what they mean in plain words."""

from dataclasses import dataclass
from functools import cached_property
from math import floor, isnan, log10

import numpy as np

from gofport.common.types import Floats
from gofport.methods.pooling.centres import pool
from gofport.methods.pooling.pooled import Pooled
from gofport.methods.scan.regions import percent
from gofport.methods.thresholds.cuts import of_risks
from gofport.methods.thresholds.shares import Share, shares
from gofport.methods.validation.cases import Cases, cases_of
from gofport.methods.validation.decisions import decision_curve, thresholds_for
from gofport.methods.validation.estimates import calibration_fit
from gofport.methods.validation.gains import clear_gains
from gofport.methods.validation.grouping import EVERYONE, Groups
from gofport.methods.validation.measures import Measured, measure
from gofport.methods.validation.regression import contradictions
from gofport.model.core import Model
from gofport.model.doubts import doubt
from gofport.model.study.imputed import survey_in
from gofport.numerics.grouping import run_starts
from gofport.numerics.logistic import expit

LEVEL = 0.95
NOT_POOLED = Pooled(
    (), LEVEL, ("Nothing is pooled: this report was run without by=, or stored without a summary.",)
)
_APPARENT = (
    "The measures are from the training data, so they flatter the model. Validate it on new data"
)


@dataclass(frozen=True)
class Benefit:
    """The net benefit at a threshold that the user chose."""

    threshold: float
    net_benefit: float
    lower: float
    upper: float
    treat_all: float


@dataclass(frozen=True)
class Validation:
    """What a report shows and stores of its measures. It is empty if they were never stored."""

    rows: tuple[Measured, ...] = ()
    benefits: tuple[Benefit, ...] = ()
    meaning: str = ""
    by: str = ""
    shares: tuple[Share, ...] = ()
    pooled: Pooled = NOT_POOLED

    def by_group(self) -> dict[str, dict[str, Measured]]:
        """The rows by group and measure, beginning with everyone's."""
        found: dict[str, dict[str, Measured]] = {}
        for row in self.rows:
            found.setdefault(row.group, {})[row.measure] = row
        return found


def ratio_text(row: Measured) -> str:
    """A ratio and its interval, to two decimals or as many as it takes to tell them from 1."""
    values = row.estimate, row.lower, row.upper
    nearest = min(abs(value - 1.0) for value in values)
    decimals = next((count for count in range(2, 6) if nearest > 0.5 * 10.0**-count), 2)
    return "{} ({} to {})".format(*(f"{value:z.{decimals}f}" for value in values))


def seen_and_predicted(events: int, expected: float, seen: str = "were seen") -> str:
    """The two counts of events."""
    return f"{events:,} events {seen} and {expected:,.{int(expected < 100)}f} predicted"


def _rate_and_risk(cases: Cases, ratio: float) -> str:
    """What the O/E ratio compares where the rows have weights, so that counts would mislead."""
    rate, survey = cases.observed / cases.n, survey_in(cases.sampling)
    assert survey is not None
    is_reweighted, follow_up = np.ptp(survey.weights) > 0, survey.whole.follow_up
    what = "the population's rate of events" if is_reweighted else "the rate of events"
    if follow_up is not None:
        method = "Aalen-Johansen" if follow_up.is_competing.any() else "Kaplan-Meier"
        what = f"the {'weighted ' * bool(is_reweighted)}{method} risk by time {follow_up.horizon:g}"
    seen, predicted = percents(rate, rate / ratio)
    return f"{what} is {seen} and the mean predicted risk {predicted}"


def percents(*rates: float) -> list[str]:
    """Rates with the decimals that give the first of them three digits."""
    decimals = min(max(1, -floor(log10(rates[0] or 1.0))), 6)
    return [f"{rate:.{decimals}%}" for rate in rates]


def _level(row: Measured, cases: Cases) -> str:
    if isnan(row.lower):
        return ""
    if cases.sampling.is_weighted:
        counts = _rate_and_risk(cases, row.estimate)
    else:
        counts = seen_and_predicted(row.events, row.events / row.estimate)
    figures = f"{counts}, a ratio of {ratio_text(row)}"
    if row.lower <= 1.0 <= row.upper:
        return f"There is no clear sign that the risks are too high or too low overall: {figures}."
    return f"The risks are too {'low' if row.estimate > 1 else 'high'} overall: {figures}."


def _spread(row: Measured, cases: Cases) -> str:
    if isnan(row.lower):
        return ""
    figures = f"the calibration slope is {ratio_text(row)}"
    figures += ", without the risks of exactly 0 or 1" * bool(contradictions(cases))
    if row.lower <= 1.0 <= row.upper:
        return f"There is no clear sign that they are too extreme or too timid: {figures}."
    if row.estimate <= 0.0:
        return f"Higher risks did not bring more events: {figures}."
    fit = calibration_fit(cases, with_slope=True)
    at = np.searchsorted(np.cumsum(fit.cases.trials), [0.1 * fit.cases.n, 0.9 * fit.cases.n])
    at = at if np.ptp(fit.cases.eta[at]) else np.array([0, -1])
    given, better = (
        [percent(risk) for risk in expit(eta)]
        for eta in (fit.cases.eta[at], fit.coefficients[0] + row.estimate * fit.cases.eta[at])
    )
    return (
        f"They are too {'extreme' if row.estimate < 1 else 'timid'}: {figures}, so risks of "
        f"{given[0]} and {given[1]} should be about {better[0]} and {better[1]}."
    )


def _ranking(row: Measured) -> str:
    if isnan(row.estimate):
        return ""
    return f"An event has a higher risk than a non-event in {row.estimate:.0%} of pairs (the AUC)."


def _use(cases: Cases) -> str:
    """The longest run of thresholds at which the risks clearly beat both plain policies."""
    thresholds, plain = thresholds_for(cases), "both treating all and treating none"
    gains = clear_gains(cases, thresholds, LEVEL)
    if not gains.any():
        return f"At no threshold does acting on the risks clearly beat {plain}."
    starts = run_starts(gains.astype(np.int64))
    runs = [run for run in np.split(np.arange(len(gains)), starts[1:]) if gains[run[0]]]
    run = max(runs, key=len)
    low, high = (f"{100 * thresholds[at]:.4g}%" for at in run[[0, -1]])
    further = "at least " * bool(run[-1] == len(gains) - 1 and thresholds[-1] < 0.99)
    where = f"from {low} to {further}{high}" if len(run) > 1 else f"near {low}"
    return f"Acting on the risks clearly beats {plain} at thresholds {where}."


def _meaning(model: Model, rows: dict[str, Measured]) -> str:
    if doubt(model):
        return ""
    if model.ignores_weights:
        return f"{_level(rows['oe_ratio'], cases_of(model))} {_APPARENT}.".lstrip()
    if model.sample == "internal":
        has_optimism = model.is_logit_fit and not (model.is_weighted or model.imputations)
        return _APPARENT + ", or correct them with gofport.optimism" * has_optimism + "."
    cases = cases_of(model)
    calibration = _level(rows["oe_ratio"], cases), _spread(rows["slope"], cases)
    return " ".join(filter(None, [*calibration, _ranking(rows["auc"]), _use(cases)]))


@dataclass(frozen=True, eq=False)
class PendingValidation:
    """What to measure. Nothing is computed until an output needs it."""

    model: Model
    groups: Groups | None = None
    thresholds: Floats | None = None

    @cached_property
    def result(self) -> Validation:
        """The measures."""
        rows, benefits = measure(self.model, self.groups, LEVEL), []
        classified: tuple[Share, ...] = ()
        if self.thresholds is not None:
            cases = cases_of(self.model)
            classified = shares(cases, of_risks(cases, self.thresholds), LEVEL)
            curve = decision_curve(cases, self.thresholds, LEVEL, False)
            columns = curve.thresholds, curve.net_benefit, curve.lower, curve.upper, curve.treat_all
            benefits = [Benefit(*row) for row in np.column_stack(columns).tolist()]
        meaning = _meaning(self.model, {row.measure: row for row in rows if row.group == EVERYONE})
        by = self.groups.name if self.groups else ""
        pooled = pool(self.model, self.groups, rows, LEVEL) if self.groups else NOT_POOLED
        return Validation(tuple(rows), tuple(benefits), meaning, by, classified, pooled)
