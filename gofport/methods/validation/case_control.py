"""A steadier variance for the calibration of a case-control sample.

With a rare event, the few controls at high risk carry most of the variance. A sample that happens
to lack them has both a wrong estimate and a short interval. The cases show how common such risks
are, so each row counts as a case and as a control, by the chance of each at its risk.
"""

from dataclasses import dataclass

import numpy as np

from gofport.common.types import Bools, Floats
from gofport.model.sampling import Influence
from gofport.model.study.survey import Survey
from gofport.numerics.fitting.irls import Problem, Status, fit_one
from gofport.numerics.linalg import whiten
from gofport.numerics.logistic import expit
from gofport.numerics.splines import restricted_cubic

_KNOTS = (0.1, 0.5, 0.9)


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The chance that each row is a case, given its risk and that it was sampled."""

    survey: Survey
    chances: Floats

    def deviations(self, influence: Influence) -> Floats:
        """Values whose squares add up to the estimate's variance."""
        whole, parts = self.survey.whole, []
        rate = whole.prevalence or 0.0
        classes = (influence[1], 1.0 - self.chances, 1.0 - rate), (influence[0], self.chances, rate)
        for sampled, (each, chances, share) in zip(whole.sampled, classes, strict=True):
            values = each * (share * len(whole) / sampled)
            mean, absent = values @ chances / sampled, max(sampled - chances.sum(), 0.0)
            found = np.append(np.sqrt(chances) * (values - mean), np.sqrt(absent) * mean)
            parts.append(found * np.sqrt(sampled / (sampled - 1.0)))
        return np.concatenate(parts)


def smoothed(survey: Survey, eta: Floats, is_case: Bools) -> Smoothed | None:
    """By a spline with three knots in the log odds. None under clusters, or if there is no fit."""
    inner = np.isfinite(eta)
    if survey.prevalence is None or survey.clusters is not None or not inner.any():
        return None
    x, knots = eta[inner], np.quantile(eta[inner], _KNOTS)
    columns = restricted_cubic(x, knots) if np.diff(knots).min() > 1e-8 else x
    basis = whiten(np.vstack([np.ones(len(x)), columns]), None, 1e-7).basis
    chances = is_case.astype(np.float64)
    solution, status = fit_one(Problem(basis, chances[inner]))
    chances[inner] = expit(solution @ basis)
    return Smoothed(survey, chances) if status is Status.CONVERGED else None
