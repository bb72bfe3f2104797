"""Sensitivity, specificity and the predictive values at each cut, with Wilson's intervals."""

from dataclasses import dataclass, replace
from math import inf, nan, sqrt
from typing import Any

import numpy as np

from gofport.methods.thresholds.cuts import Cuts
from gofport.methods.validation.cases import Cases
from gofport.methods.validation.decisions import reaching
from gofport.methods.validation.rubin import combined, note_of
from gofport.model.study.imputed import Imputed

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

    return lower(share), 1.0 - lower(1.0 - share)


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


def with_wilson(rows: Cases, level: float) -> tuple[float, float, float]:
    """The share of events in these rows, and the ends of its interval under their design."""
    share = min(rows.observed / rows.n, 1.0)
    return share, *_wilson(share, _effective_size(rows), rows.reach(level))


def _counted_in(cases: Cases, first: int, measure: str) -> Cases:
    """The observations in the measure's denominator, with the correct ones as the events."""
    is_positive = np.arange(len(cases.p)) >= first
    is_of_events = measure in ("sensitivity", "ppv")
    side, own = (is_positive, cases.events) if is_of_events else (~is_positive, cases.others)
    trials = cases.trials * side if measure in ("ppv", "npv") else own
    return replace(cases, events=own * side, trials=trials).take(trials > 0)


def _size_behind(share: Share, reach: float) -> float:
    """The number of independent observations for which this is Wilson's interval."""
    end = share.lower if share.estimate > 0.5 else share.upper
    return reach**2 * end * (1.0 - end) / gap**2 if (gap := end - share.estimate) else inf


def _pooled(cases: Cases, each: tuple[Share, ...], level: float) -> Share:
    """Wilson's interval around the mean share, for the size that has Rubin's variance."""
    correct, n = (round(x) for x in np.mean([(own.correct, own.n) for own in each], axis=0))
    found = replace(each[0], correct=correct, n=n, note=note_of([own.note for own in each]))
    values = np.array([own.estimate for own in each])
    if np.isnan(values).any():
        return replace(found, estimate=nan, lower=nan, upper=nan)
    pairs = zip(each, cases.sets, strict=True)
    sizes = np.array([_size_behind(own, rows.reach(level)) for own, rows in pairs])
    total = combined(cases, values, np.sqrt(values * (1.0 - values) / sizes))
    value, error = float(total.estimate), float(total.error)
    if not error:  # every set has a share of 0, or every set one of 1
        return replace(found, lower=min(x.lower for x in each), upper=max(x.upper for x in each))
    ends = _wilson(value, value * (1.0 - value) / error**2, float(total.margin(level)) / error)
    return replace(found, estimate=value, lower=ends[0], upper=ends[1])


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
