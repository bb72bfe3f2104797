"""The logistic function and the binomial likelihood, accurate in both tails."""

import numpy as np
from scipy.special import xlog1py, xlogy

from gofport.common.types import Floats
from gofport.numerics.execution.threads import sum_blocks


def expit(eta: Floats) -> Floats:
    """The risk for each linear predictor."""
    out = np.negative(eta, dtype=np.result_type(eta, 1.0))
    with np.errstate(over="ignore"):
        np.exp(out, out=out)
    out += 1.0
    return np.divide(1.0, out, out=out)


def logit(risk: Floats) -> Floats:
    """The log odds, infinite at risks of 0 and 1."""
    with np.errstate(divide="ignore"):
        return np.log(risk / (1.0 - risk))


def softplus(eta: Floats) -> Floats:
    """`log(1 + exp(eta))`."""
    out = np.log1p(np.exp(-np.abs(eta)))
    out += np.maximum(eta, 0.0)
    return out


def binary_deviance(y: Floats, eta: Floats, trials: Floats | None = None) -> float:
    """Minus twice the log-likelihood of 0/1 outcomes, or of the single `trials` with y events."""
    if trials is not None:
        sides = ((y, -eta), (trials - y, eta))
        return 2.0 * float(sum(count[count > 0] @ softplus(x[count > 0]) for count, x in sides))
    return 2.0 * float(
        sum_blocks(lambda part: softplus(eta[part] * (1.0 - 2.0 * y[part])).sum(), len(y))
    )


def deviance_terms(events: Floats, trials: Floats, risk: Floats, complement: Floats) -> Floats:
    """Each row's share of the deviance against the saturated model."""
    if trials.max() == 1 == trials.min():
        with np.errstate(divide="ignore"):
            return -2.0 * np.log(np.where(events > 0, risk, complement))
    others, sizes = trials - events, np.where(trials > 0, trials, 1.0)
    excess = events * complement - others * risk
    terms = np.zeros(len(events))
    for count, chance, gap in ((events, risk, excess), (others, complement, -excess)):
        # Near its expectation a large count's two logarithms would cancel all their digits.
        near = np.abs(gap) < 0.5 * (expected := trials * chance)
        close = xlog1py(count, np.divide(gap, expected, out=np.zeros(len(gap)), where=near))
        terms += np.where(near, close, xlogy(count, count / sizes) - xlogy(count, chance))
    return 2.0 * np.maximum(terms, 0.0)


def null_deviance(events: float, n: float) -> float:
    """Minus twice the log-likelihood of a constant risk."""
    return -2.0 * float(xlogy(events, events / n) + xlogy(n - events, 1.0 - events / n))
