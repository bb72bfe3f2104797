"""Logistic regressions of the outcome on functions of the predicted log odds."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, sqrt

import numpy as np

from gofport.common.types import Floats
from gofport.methods.validation.cases import Cases
from gofport.methods.validation.rubin import combined
from gofport.model.sampling import Influence, root_of
from gofport.model.study.imputed import Imputed
from gofport.numerics.fitting.irls import Problem, Status, fit_one
from gofport.numerics.linalg import whiten
from gofport.numerics.logistic import expit


@dataclass(frozen=True, eq=False)
class Regression:
    """A fit. `basis` is `transform` times its columns, and orthonormal under its weights."""

    cases: Cases
    coefficients: Floats
    fitted: Floats
    complement: Floats
    basis: Floats
    transform: Floats

    @cached_property
    def root(self) -> Floats:
        """The square root of the covariance of the basis's coefficients."""
        cases = self.cases
        if (smoothed := cases.smoothed) is not None:
            pulls = (self.influence(each) for each in np.eye(len(self.basis)))
            return root_of(np.array([smoothed.deviations(each) for each in pulls]))
        residuals = cases.events * self.complement - cases.others * self.fitted
        return cases.sampling.sandwich(cases, self.basis, residuals)

    def errors(self, columns: Floats) -> Floats:
        """The standard errors of `coefficients @ columns`."""
        return np.linalg.norm(self.root @ self.transform @ columns, axis=0)

    def margins(self, columns: Floats, level: float) -> Floats:
        """How far the intervals of `coefficients @ columns` span each way."""
        return self.cases.reach(level) * self.errors(columns)

    def reach(self, level: float) -> float:
        """How many standard errors an interval for the fitted log odds typically spans."""
        return self.cases.reach(level)

    def influence(self, gradient: Floats) -> Influence:
        """The influence on a function with this gradient in the basis's coefficients."""
        pull = gradient @ self.basis
        return pull * self.complement, -pull * self.fitted


@dataclass(frozen=True, eq=False)
class PooledRegression(Regression):
    """The mean of the `fits` to each imputed data set, on the stack, with Rubin's variance."""

    fits: tuple[Regression, ...]

    @cached_property
    def root(self) -> Floats:
        """The square root of the covariance of the basis's coefficients."""
        m, estimates = len(self.fits), np.array([fit.coefficients for fit in self.fits])
        within = [fit.root @ fit.transform / sqrt(m) for fit in self.fits]
        between = (estimates - self.coefficients) * sqrt((1.0 + 1.0 / m) / (m - 1.0))
        spread = np.linalg.solve(self.transform.T, np.vstack([*within, between]).T)
        return root_of(spread)

    def margins(self, columns: Floats, level: float) -> Floats:
        """How far the intervals of `coefficients @ columns` span each way."""
        values = np.array([fit.coefficients @ columns for fit in self.fits])
        errors = np.array([fit.errors(columns) for fit in self.fits])
        return combined(self.cases, values, errors).margin(level)

    def reach(self, level: float) -> float:
        """How many standard errors an interval for the fitted log odds typically spans."""
        spread = self.basis[:, np.linspace(0, len(self.fitted) - 1, 19).astype(np.int64)]
        columns = np.linalg.solve(self.transform, spread)
        errors = self.errors(columns).sum()
        return float(self.margins(columns, level).sum() / errors) if errors else 0.0


def _pooled(cases: Cases, columns: Floats, offset: Floats | None) -> Regression | None:
    assert isinstance(cases.sampling, Imputed)
    fits = []
    for own, rows in zip(cases.sets, cases.sampling.parts, strict=True):
        if (
            fit := regress(own, columns[:, rows], None if offset is None else offset[rows])
        ) is None:
            return None
        fits.append(fit)
    coefficients = np.mean([fit.coefficients for fit in fits], axis=0)
    eta = coefficients @ columns + (0.0 if offset is None else offset)
    fitted, complement = expit(eta), expit(-eta)
    basis, transform, kept = whiten(columns, cases.trials * fitted * complement, 0.0)
    if len(kept) < len(columns):
        return None
    return PooledRegression(cases, coefficients, fitted, complement, basis, transform, tuple(fits))


def regress(cases: Cases, columns: Floats, offset: Floats | None = None) -> Regression | None:
    """Maximise the likelihood. None if a column is redundant, or there is no maximum."""
    if cases.sets:
        return _pooled(cases, columns, offset)
    basis, transform, kept = whiten(columns, cases.trials, 1e-10)
    if len(kept) < len(columns):
        return None
    start = None if offset is not None else basis @ (cases.trials * cases.eta)
    is_binary = cases.trials.min() == 1 == cases.trials.max()
    problem = Problem(basis, cases.events, None if is_binary else cases.trials, offset)
    solution, status = fit_one(problem, start)
    if status is not Status.CONVERGED:
        return None
    eta = problem.predictor(solution)
    fitted, complement = expit(eta), expit(-eta)
    basis, again, kept = whiten(basis, cases.trials * fitted * complement, 0.0)
    if len(kept) < len(columns):
        return None
    return Regression(cases, solution @ transform, fitted, complement, basis, again @ transform)


def uncertain(cases: Cases) -> Cases:
    """The rows whose risks have finite log odds."""
    return cases if cases.is_uncertain.all() else cases.take(cases.is_uncertain)


def on_all_rows(cases: Cases, influence: Influence) -> Influence:
    """An influence from the `uncertain` rows, with zeros for the others."""
    full = np.zeros((2, len(cases.p)))
    full[:, cases.is_uncertain] = influence
    return full[0], full[1]


def contradictions(cases: Cases) -> int:
    """How many outcomes contradict a risk of exactly 0 or 1."""
    wrong = cases.events[cases.p == 0], cases.others[cases.q == 0]
    return ceil(sum(cases.counted(each).sum() for each in wrong) / cases.sampling.imputations)


def certain_note(cases: Cases) -> str:
    """Say so if risks of 0 or 1 are left out."""
    if cases.is_uncertain.all():
        return ""
    left_out = ceil(cases.sizes[~cases.is_uncertain].sum() / cases.sampling.imputations)
    wrong = contradictions(cases)
    contradicted = f", although the outcome contradicts {wrong:,} of them" if wrong else ""
    risks = f"{left_out:,.0f} risk{'s' if left_out > 1 else ''}"
    return f"Leaves out {risks} of exactly 0 or 1{contradicted}."
