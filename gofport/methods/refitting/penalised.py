"""Refit a penalised statsmodels fit, with the penalty that it records or that its result shows.

`GLM.fit_regularized` does not record its penalty, so that is worked out and named in a note. Counts
are refused.
"""

import time
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gofport.common.errors import NotApplicableError
from gofport.common.types import Bools, Floats, Ints
from gofport.inputs.libraries.pipelines import is_a
from gofport.methods.refitting.procedure import SAME_RISKS, Procedure, attempt
from gofport.model.core import Model

_L1_OPTIONS = ("alpha", "maxiter", "trim_mode", "auto_trim_tol", "size_trim_tol", "qc_tol", "acc")
_HALVINGS = 10  # of a thousandfold range of penalties, which leaves under 1%


@dataclass(frozen=True, eq=False)
class _Fit:
    """The user's statsmodels model, and the `options` of its fit."""

    spec: Any
    options: dict[str, Any] = field(default_factory=dict)
    described: str = ""

    def coefficients(self, rows: Ints) -> Floats:
        spec, exog = self.spec, self.spec.exog[rows]
        given = {"family": spec.family} if is_a(spec, "GLM") else {}
        if np.ndim(shift := _shift(spec)):
            given["offset"] = shift[rows]
        if is_a(spec, "GLMGam"):
            smoother = copy(spec.smoother)
            smoother.basis = smoother.basis[rows]
            exog = exog[:, : spec.k_exog_linear] if spec.k_exog_linear else None
            given |= {"smoother": smoother, "alpha": spec.alpha}
        elif is_a(spec, "PenalizedMixin"):
            given |= {"penal": spec.penal, "pen_weight": spec.pen_weight}
        elif not is_a(spec, "GLM"):
            given["check_rank"] = False
        again = type(spec)(spec.endog[rows], exog, **given)
        fit = again.fit if is_a(spec, "PenalizedMixin") else again.fit_regularized
        return np.asarray(fit(**self.options).params)

    def keeps(self, rows: Ints) -> Floats:
        return (self.coefficients(rows) != 0).astype(np.float64)

    def __call__(self, rows: Ints) -> Floats:
        spec = self.spec
        eta = spec.exog @ self.coefficients(rows) + _shift(spec)
        return spec.family.link.inverse(eta) if is_a(spec, "GLM") else spec.cdf(eta)


def _shift(spec: Any) -> Any:
    """The offset, with the logarithm of a GLM's exposure."""
    names = ("offset", "exposure") if is_a(spec, "GLM") else ("offset",)
    found = (getattr(spec, name, None) for name in names)
    return sum(np.broadcast_to(each, len(spec.endog)) for each in found if each is not None)


def _elastic_nets(spec: Any, params: Floats) -> Iterator[_Fit]:
    """At the optimum, each coefficient that is not 0 has a score that equals the penalty's pull."""
    pull, active = spec.score(params) / len(spec.endog), params != 0
    terms = np.column_stack([np.sign(params), params])
    is_free = active & (np.abs(pull) < 0.01 * np.abs(pull).max())
    for free in (np.zeros(len(params), dtype=bool), np.ptp(spec.exog, axis=0) == 0, is_free):
        for kinds in ([0], [1], [0, 1]):
            used, sizes = active & ~free, np.zeros(2)
            sizes[kinds] = np.linalg.lstsq(terms[used][:, kinds], pull[used])[0]
            left = np.abs(pull - ~free * (terms @ sizes))[active]
            if sizes.min() >= 0 < sizes.sum() and left.max() < 0.2 * np.abs(pull).max():
                alpha, share = sizes.sum(), sizes[0] / sizes.sum()
                yield _Fit(
                    spec,
                    {"alpha": alpha * ~free, "L1_wt": share},
                    f"alpha = {alpha:.3g} and L1_wt = {share:.2g}, as worked out from the "
                    "coefficients",
                )


def _lassos(spec: Any, kept: Bools) -> Iterator[_Fit]:
    """With `refit=True` a fit shows only the columns that it kept: find a lasso that keeps them."""
    rows, is_constant = np.arange(len(spec.endog)), np.ptp(spec.exog, axis=0) == 0
    most = np.abs(spec.score(np.zeros(len(kept)))).max() / len(rows)
    for free in (np.zeros(len(kept), dtype=bool), is_constant)[: 1 + (is_constant & kept).any()]:
        low, high = most / 500.0, most * 2.0
        for _ in range(_HALVINGS):
            alpha = np.sqrt(low * high)
            fit = _Fit(spec, {"alpha": alpha * ~free, "L1_wt": 1.0})
            chosen = attempt(fit.keeps, rows, 0).risks
            if chosen is None:
                break
            if (chosen == kept).all():
                yield replace(
                    fit,
                    options=fit.options | {"refit": True},
                    described=f"a lasso at alpha = {alpha:.3g} and then an unpenalised refit. "
                    "statsmodels does not record the penalty, and this one keeps the same columns",
                )
                break
            low, high = (alpha, high) if chosen.sum() > kept.sum() else (low, alpha)


def _candidates(result: Any) -> Iterator[_Fit]:
    spec, params = result.model, np.asarray(result.params)
    settings = getattr(result, "mle_settings", None) or {}
    if is_a(spec, "GLMGam"):
        yield _Fit(spec, {}, "the same knots and alpha")
    elif is_a(spec, "PenalizedMixin"):
        options = {"method": settings.get("optimizer"), "maxiter": settings.get("maxiter", 100)}
        for trim in (None, True):
            yield _Fit(spec, options | {"disp": False, "trim": trim}, "the same penalty")
    elif is_a(spec, "Logit", "Probit") and "alpha" in settings:
        options = {key: settings[key] for key in _L1_OPTIONS if key in settings}
        yield _Fit(spec, options | {"disp": False}, "the same alpha")
    elif is_a(spec, "GLM") and not is_a(spec, "GEE") and params.any():
        is_refit = "Regularized" not in type(result).__name__
        yield from _lassos(spec, params != 0) if is_refit else _elastic_nets(spec, params)


def from_result(model: Model) -> Procedure:
    """The procedure of the penalised result behind `model`, once it gives the same risks."""
    result = model.origin.penalised
    if model.counts.trials is not None or len(result.model.endog) != model.n:
        raise NotApplicableError(
            "A penalised statsmodels fit is repeated only on single outcomes, not on counts. Fit "
            "it to a row for each trial."
        )
    for fit in _candidates(result):
        started = time.perf_counter()
        risks = attempt(fit, np.arange(model.n), 0).risks
        if risks is not None and np.abs(risks - model.p).max() < SAME_RISKS:
            note = (
                f"Each refit repeats the penalised fit, with {fit.described}. If the penalty "
                "was chosen from these outcomes, the optimism of that choice is not counted."
            )
            return Procedure(fit, time.perf_counter() - started, (note,))
    raise NotApplicableError(
        "statsmodels does not record this fit's penalty and options, and none was found that gives "
        "its risks again, so no resample can repeat it. Fit it with Logit.fit_regularized, or with "
        "scikit-learn's LogisticRegression."
    )
