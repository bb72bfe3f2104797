"""Archer and Lemeshow's test of the mean residuals in groups of risk, under a survey design."""

from math import inf

import numpy as np
from scipy.special import fdtrc

from gofport.common.errors import NotApplicableError
from gofport.common.options import check_count
from gofport.common.types import Ints
from gofport.methods.risk_groups.deviance_f import FResult
from gofport.methods.shared.checks import require_df
from gofport.methods.shared.public import method
from gofport.methods.validation.cases import Cases, rows_by_risk
from gofport.model.core import Model
from gofport.numerics.ties import steady

_TIE = 1e-9  # of the total weight: a share this near to a cut has reached it
_UNRELIABLE = "Under a design this test rejects too many right models, so no verdict rests on it."
_FEW = 10  # expected events in a group
_SINGULAR = 1e-6  # of a standard error


def _groups(cases: Cases, count: int) -> Ints:
    """Each row's group, from 0. A group ends at the least risk that reaches its share of weight."""
    reached = np.cumsum(cases.people)
    ends = reached.searchsorted(reached[-1] * (np.arange(1, count) / count - _TIE))
    return np.unique(cases.p[ends]).searchsorted(cases.p)


def _wald(cases: Cases, group: Ints, count: int) -> float:
    """The groups' mean residuals, weighed by the inverse of their design-based covariance."""
    residuals = cases.residuals
    sizes, totals = np.bincount(group, cases.trials), np.bincount(group, residuals)
    means = np.divide(totals, sizes, out=np.zeros(count), where=sizes > 0)[group]
    squares = cases.events * (cases.q - means) ** 2 + cases.others * (cases.p + means) ** 2
    spread = np.sqrt(np.bincount(group, squares))
    if (spread > _SINGULAR * np.abs(totals) / np.sqrt(sizes.clip(1.0))).all():
        basis = (group == np.arange(count)[:, None]) / spread[:, None]
        root = cases.sampling.sandwich(cases, basis, residuals - cases.trials * means)
        if np.linalg.cond(root) < 1.0 / _SINGULAR:
            return float((np.linalg.solve(root, totals / spread) ** 2).sum())
    raise NotApplicableError(
        "The residuals of some group of risk do not vary, or the groups' means determine each "
        "other. Use fewer groups."
    )


def _cautions(cases: Cases, group: Ints) -> tuple[str, ...]:
    """A weighted group's expected events count as so many as would give the same precision."""
    least = np.inf
    for expected in (cases.trials * cases.p, cases.trials * cases.q):
        totals = np.bincount(group, expected)
        if cases.sampling.is_weighted:
            totals = totals**2 / np.bincount(group, expected * cases.trials).clip(1e-300)
        least = min(least, steady(totals.min()))
    if least >= _FEW:
        return ()
    return (
        f"Some group expects fewer than {_FEW} events or non-events, so this test may reject a "
        "right model far too often.",
    )


@method
def archer_lemeshow(model: Model, *, groups: int = 10) -> FResult:
    """The F-adjusted mean residual test: Hosmer and Lemeshow's idea under a survey design.

    The risks are cut into G groups of equal weight, never through a tie. W is Wald's statistic for
    the groups' weighted mean residuals, and f the clusters less the strata. For a fit, the
    statistic is (f - G + 2) W / (f G), on G - 1 and f - G + 2 degrees of freedom. For new data, to
    which nothing was fitted, it is the usual (f - G + 1) W / (f G), on G and f - G + 1. The
    reference is in-house R, with the means and covariance of `survey::svyby`.

    Null hypothesis: the population's mean residual is 0 in every group.

    Assumptions: independent rows or a declared design, and many events in every group. A group
    with few has too small a variance, and the test then rejects right models far too often.

    How to read it: report it where readers expect it, but judge the model by `misfit_scan`. Under
    weights or strata, a report's verdict never rests on it.

    Parameters
    ----------
    groups
        The number of groups of risk.

    References
    ----------
    .. [1] Archer, K. J. and Lemeshow, S. (2006). "Goodness-of-fit test for a logistic regression
       model fitted using survey sample data." The Stata Journal 6(1), 97-105.
    .. [2] Archer, K. J., Lemeshow, S. and Hosmer, D. W. (2007). "Goodness-of-fit tests for logistic
       regression models when data are collected using a complex sampling design." Computational
       Statistics & Data Analysis 51, 4450-4464.

    Examples
    --------
    >>> import gofport
    >>> data = gofport.datasets.lbw()
    >>> model = gofport.fit("low ~ age + lwt + smoke", data, sampling_weights=1 + data["race"])
    >>> result = gofport.archer_lemeshow(model)
    >>> result.df, result.df_denominator
    (9, 179)
    """
    cases = rows_by_risk(model)
    group = _groups(cases, check_count("groups", groups, 2))
    count, free = int(group[-1]) + 1, cases.sampling.df(cases)
    df = count - (model.sample == "internal")
    require_df(df, "the risks fall into only 1 group")
    is_simple = free == inf
    free = model.n - 1 if is_simple else int(free)
    if free < count:
        raise NotApplicableError(
            f"The design has {free} degrees of freedom, which is too few for {count} groups."
        )
    wald = _wald(cases, group, count) * (free / model.n if is_simple else 1.0)
    statistic = (free - df + 1) / (free * count) * wald
    notes = (f"Tied or too few risks allow {count} groups, not {groups}.",) * (count < groups)
    notes += (_UNRELIABLE,) * model.is_weighted
    return FResult(
        test="archer_lemeshow",
        statistic=statistic,
        df=df,
        df_denominator=free - df + 1,
        pvalue=float(fdtrc(df, free - df + 1, statistic)),
        notes=notes + _cautions(cases, group),
    )
