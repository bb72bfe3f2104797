"""Logistic regressions of the outcome on functions of the predicted log odds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gofport.common.types import Floats
from gofport.methods.validation.cases import Cases
from gofport.model.sampling import Influence, root_of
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

    def influence(self, gradient: Floats) -> Influence:
        """The influence on a function with this gradient in the basis's coefficients."""
        pull = gradient @ self.basis
        return pull * self.complement, -pull * self.fitted


def regress(cases: Cases, columns: Floats, offset: Floats | None = None) -> Regression | None:
    """Maximise the likelihood. None if a column is redundant, or there is no maximum."""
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
    return int(sum(cases.counted(each).sum() for each in wrong))


def certain_note(cases: Cases) -> str:
    """Say so if risks of 0 or 1 are left out."""
    if cases.is_uncertain.all():
        return ""
    left_out, wrong = cases.sizes[~cases.is_uncertain].sum(), contradictions(cases)
    contradicted = f", although the outcome contradicts {wrong:,} of them" if wrong else ""
    risks = f"{left_out:,.0f} risk{'s' if left_out > 1 else ''}"
    return f"Leaves out {risks} of exactly 0 or 1{contradicted}."
