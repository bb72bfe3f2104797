"""The measures of `rms::validate`, for rows that a resample draws any number of times."""

from math import expm1

import numpy as np

from gofport.common.types import Floats
from gofport.numerics.grouping import run_starts
from gofport.numerics.logistic import expit, logit, null_deviance, softplus

NAMES = ("auc", "dxy", "r2", "intercept", "slope", "d", "u", "q", "brier", "g", "gp")
AUC, INTERCEPT, SLOPE = map(NAMES.index, ("auc", "intercept", "slope"))
WITHOUT_A_LINE = ("auc", "dxy", "brier")

_EMAX_STEPS = 2000  # between risks of 0 and 1; this many give the digits that rms does


def area(events: Floats, others: Floats) -> float:
    """The AUC, from the counts at distinct, rising risks. It is NaN if a class is absent."""
    up_to = others.cumsum()
    pairs = float(events.sum() * up_to[-1])
    return float(events @ up_to - events @ others / 2.0) / pairs if pairs else np.nan


def indices(eta: Floats, events: Floats, others: Floats, line: Floats | None) -> Floats:
    """The measures of distinct, rising log odds. Most need their calibration `line`, or are NaN.

    Infinite log odds must be right. They then add nothing to a deviance, and only `g` is lost.
    """
    trials, risk, auc = events + others, expit(eta), area(events, others)
    n, cases = float(trials.sum()), float(events.sum())
    brier = (events @ np.square(1.0 - risk) + others @ np.square(risk)) / n
    if line is None:
        known = {"auc": auc, "dxy": 2.0 * auc - 1.0, "brier": brier}
        return np.array([known.get(name, np.nan) for name in NAMES])
    inner, (intercept, slope) = finite(eta), line.tolist()
    eta, counts = eta[inner], (others[inner], trials[inner])
    raw = best = _deviance(*counts, eta, risk[inner])
    if intercept != 0 or slope != 1:
        eta = intercept + slope * eta
        risk[inner] = expit(eta)
        best = _deviance(*counts, eta, risk[inner])
    null = null_deviance(cases, n)
    r2 = expm1((best - null) / n) / expm1(-null / n)
    d, u = (null - best - 1.0) / n, (raw - best - 2.0) / n
    if len(eta) == len(risk):
        g, gp = _gini(n, trials, eta, risk)
    else:
        order = np.argsort(risk)  # which a falling line has changed
        g, (gp,) = np.nan, _gini(n, trials[order], risk[order])
    return np.array([auc, 2.0 * auc - 1.0, r2, intercept, slope, d, u, d - u, brier, g, gp])


def finite(eta: Floats) -> slice:
    """Those of the distinct, rising log odds whose risks are not exactly 0 or 1."""
    return slice(int(eta[0] == -np.inf), len(eta) - int(eta[-1] == np.inf))


def _deviance(others: Floats, trials: Floats, eta: Floats, risk: Floats) -> float:
    """The risks give their logarithms cheaply, unless the lowest has underflowed."""
    logs = np.log(risk) if min(risk[0], risk[-1]) > 1e-300 else -softplus(-eta)
    return 2.0 * float(others @ eta - trials @ logs)


def _gini(n: float, trials: Floats, *ranked: Floats) -> list[float]:
    """Gini's mean difference counts each value once for each below it, and against each above."""
    ranks = trials * (2.0 * trials.cumsum() - trials - n)
    return [2.0 * abs(float(ranks @ values)) / (n * (n - 1.0)) for values in ranked]


def emax(intercept: float, slope: float) -> float:
    """The most by which a calibration line moves any risk from 0 to 1. It is NaN without a line."""
    risks = np.linspace(0.0, 1.0, _EMAX_STEPS + 1)
    eta = logit(risks) if slope else np.zeros_like(risks)  # a flat line is flat at 0 and 1 too
    return float(np.abs(expit(intercept + slope * eta) - risks).max())


def by_rank(eta: Floats, *counts: Floats) -> list[Floats]:
    """The distinct scores in rising order, and the totals of the `counts` at each."""
    order = np.argsort(eta)
    eta, *ranked = (each.take(order) for each in (eta, *counts))
    starts = run_starts(eta)
    if len(starts) == len(eta):
        return [eta, *ranked]
    return [eta[starts], *(np.add.reduceat(each, starts) for each in ranked)]
