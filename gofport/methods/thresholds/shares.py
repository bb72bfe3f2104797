"""Sensitivity, specificity and the predictive values at each cut, with Wilson's intervals."""

from dataclasses import dataclass, replace
from math import inf, nan, sqrt
from typing import Any

import numpy as np

from gofport.methods.thresholds.cuts import Cuts
from gofport.methods.validation.cases import Cases
from gofport.methods.validation.decisions import reaching
from gofport.methods.validation.rubin import combined, errors_from, note_of
from gofport.model.study.imputed import Imputed
from gofport.model.study.survey import Survey

LABELS = {"sensitivity": "Sensitivity", "specificity": "Specificity", "ppv": "PPV", "npv": "NPV"}
_UNDEFINED = {
    "sensitivity": "There are no events, so there is no sensitivity.",
    "specificity": "There are only events, so there is no specificity.",
    "ppv": "Nobody reaches this threshold, so there is no positive predictive value.",
    "npv": "Everybody reaches this threshold, so there is no negative predictive value.",
}


@dataclass(frozen=True)
class Share:
    """One measure at one threshold: `correct` out of `n`. Whatever is NaN, `note` says why.

    Under weights, those two still count the people in the sample whose outcomes are known.
    """

    threshold: Any
    measure: str
    estimate: float
    lower: float
    upper: float
    correct: int
    n: int
    note: str


def _wilson(share: float, size: float, reach: float) -> tuple[float, float]:
    """Each end is found from the product of the two, so that 0 and 1 come out exactly."""
    pull = reach * reach / size

    def lower(value: float) -> float:
        return value * value / (value + pull / 2.0 + sqrt(pull * (value * (1 - value) + pull / 4)))

    # With next to no variance, rounding could put an end on the wrong side of the share.
    return min(lower(share), share), max(1.0 - lower(1.0 - share), share)


def _effective_size(rows: Cases) -> float:
    """The number of independent observations that would give the share of events its variance.

    A share of 0 or 1 shows no variance, so the rows of a cluster are then taken to be all alike.
    """
    share, each = rows.observed / rows.n, np.full(len(rows.p), 1.0 / rows.n)
    if not rows.rarer and rows.sampling.is_weighted:
        return rows.n**2 / rows.sampling.score_variance(rows.trials)
    if not rows.rarer:
        return 1.0 / rows.error((each, each)) ** 2
    variance = rows.error(((1.0 - share) * each, -share * each)) ** 2
    if rows.sampling.is_weighted and rows.sampling.clusters is None:
        # A known prevalence, or strata, can make a sample worth more than its number of rows.
        return share * (1.0 - share) / variance if variance else inf
    return rows.count / max(variance * rows.count / (share * (1.0 - share)), 1.0)


def _pooled_wilson(
    cases: Cases, each: list[tuple[float, float, float]], level: float
) -> tuple[float, float, float]:
    """From each imputed set's share and ends, Wilson's interval at Rubin's variance and df."""
    values, lower, upper = (np.array(column) for column in zip(*each, strict=True))
    if np.isnan(values).any():
        return nan, nan, nan
    # An end of Wilson's interval is so many of its own standard errors from the share.
    end = np.where(values > 0.5, lower, upper)
    ratios = np.divide(values * (1 - values), end * (1 - end), out=0.0 * end, where=end != values)
    found = combined(cases, values, errors_from(cases, abs(end - values) * np.sqrt(ratios), level))
    value, error = float(found.estimate), float(found.error)
    if not error:  # every set has a share of 0, or every set one of 1
        return value, lower.min(), upper.max()
    return value, *_wilson(
        value, value * (1 - value) / error**2, float(found.margin(level)) / error
    )


def with_wilson(rows: Cases, level: float) -> tuple[float, float, float]:
    """The share of events in these rows, and the ends of its interval under their design."""
    if rows.sets:
        return _pooled_wilson(rows, [with_wilson(own, level) for own in rows.sets], level)
    share, survey = min(rows.observed / rows.n, 1.0), rows.sampling
    if not share and isinstance(survey, Survey) and survey.prevalence and survey.clusters is None:
        # With no cases, what bounds the rate is the weight that a case would have had.
        case = survey.whole.weights[survey.whole.is_event.argmax()]
        return 0.0, *_wilson(0.0, rows.n / case, rows.reach(level))
    return share, *_wilson(share, _effective_size(rows), rows.reach(level))


def _counted_in(cases: Cases, first: int, measure: str) -> Cases:
    """The observations in the measure's denominator, with the correct ones as the events."""
    is_positive = np.arange(len(cases.p)) >= first
    is_of_events = measure in ("sensitivity", "ppv")
    side, own = (is_positive, cases.events) if is_of_events else (~is_positive, cases.others)
    trials = cases.trials * side if measure in ("ppv", "npv") else own
    return replace(cases, events=own * side, trials=trials).take(trials > 0)


def _pooled(cases: Cases, each: tuple[Share, ...], level: float) -> Share:
    """One measure from those of the imputed data sets, with their mean counts."""
    correct, n = (round(x) for x in np.mean([(own.correct, own.n) for own in each], axis=0))
    figures = _pooled_wilson(cases, [(own.estimate, own.lower, own.upper) for own in each], level)
    note = note_of([own.note for own in each])
    return Share(each[0].threshold, each[0].measure, *figures, correct, n, note)


def shares(cases: Cases, cuts: Cuts, level: float) -> tuple[Share, ...]:
    """The four measures at each threshold in turn."""
    if isinstance(cases.sampling, Imputed):
        firsts = (np.searchsorted(part, cuts.first) for part in cases.sampling.parts)
        pairs = zip(cases.sets, firsts, strict=True)
        each = [shares(own, cuts._replace(first=first), level) for own, first in pairs]
        return tuple(_pooled(cases, same, level) for same in zip(*each, strict=True))

    def share(threshold: Any, first: int, measure: str, correct: float, n: float) -> Share:
        if not n:
            return Share(threshold, measure, nan, nan, nan, 0, 0, _UNDEFINED[measure])
        rows, size, counts = cases, n, (round(correct), round(n))
        if not cases.sampling.is_simple:
            rows = _counted_in(cases, first, measure)
            if not rows.count:  # a difference of weights has left only their rounding
                return share(threshold, first, measure, 0.0, 0.0)
            size, correct, n = _effective_size(rows), rows.observed, rows.n
            counts = rows.seen, rows.count
        ends = _wilson(correct / n, size, rows.reach(level))
        note = " ".join(rows.sampling.cautions(rows))
        return Share(threshold, measure, correct / n, *ends, *counts, note)

    found: list[Share] = []
    positives = (reaching(counts, cuts.first).tolist() for counts in (cases.events, cases.others))
    for threshold, first, tp, fp in zip(*cuts, *positives, strict=True):
        fn, tn = cases.observed - tp, cases.n - cases.observed - fp
        parts = (tp, tp + fn), (tn, tn + fp), (tp, tp + fp), (tn, tn + fn)
        found += [share(threshold, first, k, *v) for k, v in zip(LABELS, parts, strict=True)]
    return tuple(found)


def by_threshold(rows: tuple[Share, ...]) -> list[tuple[Share, ...]]:
    """The rows of each threshold."""
    return [rows[at : at + len(LABELS)] for at in range(0, len(rows), len(LABELS))]
