"""Prove that a scikit-learn logistic regression was fitted to these very data."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtri

from gofport.common.types import Floats
from gofport.inputs.libraries.pipelines import is_a
from gofport.numerics.logistic import expit

_FALSE_PROOF = 1e-3  # the most often that other data pass
_MAX_STATISTIC = 0.1  # so that data which merely overlap the training data fail too
_MAX_COLUMNS = 500
_LEAST_INFORMATION = 2.0  # with less, the risks are all but certain and any data would pass


class Penalty(NamedTuple):
    """The fit minimises minus the log-likelihood + `lasso` sum |b| + `ridge` sum b^2 / 2."""

    lasso: float
    ridge: float


def penalty_of(fit: Any, n: int) -> Penalty:
    """The penalty, however this release of scikit-learn spells it, for a fit to `n` rows."""
    kind = getattr(fit, "penalty", "deprecated")
    if kind in (None, "none"):
        return Penalty(0.0, 0.0)
    if is_a(fit, "SGDClassifier"):
        strength = fit.alpha * n
    else:
        strength = 1.0 / float(np.ravel(fit.C_ if hasattr(fit, "C_") else fit.C)[0])
    mix = np.ravel(getattr(fit, "l1_ratio_", getattr(fit, "l1_ratio", 0.0)))[0]
    share = {"l1": 1.0, "l2": 0.0}.get(kind, float(mix or 0.0))
    return Penalty(strength * share, strength * (1.0 - share))


def stopped_early(fit: Any) -> bool:
    """Whether the solver may have ended far from its optimum."""
    if is_a(fit, "SGDClassifier"):
        return True
    return bool(np.max(getattr(fit, "n_iter_", 0)) >= fit.max_iter or fit.tol > 1e-4)


def proof_of_training(
    fit: Any, slopes: Floats, design: Any, y: Floats, sample_weight: Floats | None = None
) -> str:
    """Why these must be the data that `fit` saw, or "" if that cannot be shown.

    `design` is n by k, dense or sparse, and `y` is 1 for the second class. The fit's weights must
    be a multiple of `sample_weight`, or with None, all 1.
    """
    slopes = slopes.astype(np.float64)
    if not slopes.any():
        return ""  # any data with the same share of events would do
    intercept = float(np.ravel(fit.intercept_)[0])
    risk = expit(design @ slopes + intercept)
    residuals, weights = y - risk, risk * (1.0 - risk)
    if sample_weight is not None:
        relative = sample_weight / sample_weight.mean()
        residuals, weights = residuals * relative, weights * relative**2
    is_relative = sample_weight is not None
    left, active = _left_unsolved(fit, design, residuals, slopes, intercept, is_relative)
    informative = weights.sum() > _LEAST_INFORMATION
    if informative and len(slopes) <= _MAX_COLUMNS:
        statistic = _score_statistic(design.astype(np.float64), weights, left, fit.fit_intercept)
        # On other data it is at least a chi-square, on a df for each coefficient that is not 0.
        if statistic < min(chdtri(active, 1.0 - _FALSE_PROOF), _MAX_STATISTIC):
            return "they match these outcomes exactly as the penalised fit to them would"
        near = statistic < 0.1 * active
    else:
        near = np.abs(left).max() < 1e-2 * len(y)
    near = near or np.abs(left).max() < 2.0 * (fit.tol or 0.0) * len(y)
    if (near or stopped_early(fit)) and _solver_repeats(fit, slopes, design, y, sample_weight):
        return "the fit's solver, run again on these data, gives the same coefficients"
    return ""


def _left_unsolved(
    fit: Any, design: Any, residuals: Floats, slopes: Floats, intercept: float, is_relative: bool
) -> tuple[Floats, int]:
    """What is left of each penalised score equation, and how many coefficients are not 0.

    If the weights are known only up to a factor, so is the penalty, and finding it uses up one.
    """
    scores, values, unit = design.T @ residuals, slopes, np.ones(len(slopes))
    if fit.fit_intercept:
        # liblinear alone penalises the intercept, as the coefficient of a constant column.
        scale = fit.intercept_scaling if getattr(fit, "solver", "") == "liblinear" else np.inf
        scores, values = np.append(scores, residuals.sum()), np.append(slopes, intercept)
        unit = np.append(unit, 1.0 / scale)
    penalty = penalty_of(fit, len(residuals))
    bound, ridge = penalty.lasso * unit, penalty.ridge * unit**2 * values
    active = int((values != 0).sum())
    if is_relative and (whole := bound * np.sign(values) + ridge).any():
        factor = max(scores @ whole / (whole @ whole), 0.0)
        bound, ridge, active = factor * bound, factor * ridge, active - 1
    pull = np.where(values == 0, scores.clip(-bound, bound), bound * np.sign(values))
    return scores - pull - ridge, active


def _score_statistic(design: Any, weights: Floats, left: Floats, intercept: bool) -> float:
    """The length of `left`, in units of the score's own variance."""
    if hasattr(design, "multiply"):
        variance = (design.T @ design.multiply(weights[:, None])).toarray()
    else:
        variance = design.T @ (design * weights[:, None])
    if intercept:
        cross = design.T @ weights
        variance = np.block([[variance, cross[:, None]], [cross, weights.sum()]])
    scale = np.sqrt(variance.diagonal())
    scale[scale == 0] = 1.0
    values, vectors = np.linalg.eigh(variance / np.outer(scale, scale))
    seen = values > 1e-10 * values.max()
    return float((((left / scale) @ vectors[:, seen]) ** 2 / values[seen]).sum())


def _solver_repeats(
    fit: Any, slopes: Floats, design: Any, y: Floats, sample_weight: Floats | None
) -> bool:
    """Where the solver left the equations partly unsolved, a copy must stop at the same place."""
    from sklearn.base import clone

    if fit.class_weight is not None:
        return False
    copy = clone(fit).set_params(verbose=0)
    if copy.random_state is None:
        copy.set_params(random_state=0)  # and so leave numpy's global stream alone
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the user has had them once
        try:
            copy.fit(design, y.astype(np.int64), sample_weight=sample_weight)
        except (ValueError, IndexError):  # such as folds that were made for other rows
            return False
    tolerance = 1e-5 if fit.coef_.dtype == np.float64 else 1e-4
    return bool(np.abs(copy.coef_[0] - slopes).max() <= tolerance * np.abs(slopes).max())
