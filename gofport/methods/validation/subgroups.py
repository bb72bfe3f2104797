"""One test of calibration in every subgroup or centre."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import expm1, log, log1p, sqrt
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtri_exp

from gofport.common.display.table import Table
from gofport.common.errors import NotApplicableError, listing
from gofport.common.options import check_choice
from gofport.common.types import Floats
from gofport.methods.shared.assumptions import caution
from gofport.methods.shared.design_size import shortfall
from gofport.methods.shared.imputer import MAIN_EFFECTS, check_rubin
from gofport.methods.shared.public import method
from gofport.methods.shared.result import Result
from gofport.methods.validation.cases import Cases, rows_by_risk
from gofport.methods.validation.domain_scores import LEAST_VARIANCE, LEFT, Domains, obstacle
from gofport.methods.validation.grouping import Groups, groups_of
from gofport.methods.validation.imputed_scores import StackScores
from gofport.methods.validation.regression import contradictions, regress, uncertain
from gofport.model.core import Model
from gofport.model.frame import Variable
from gofport.numerics.logistic import expit, softplus
from gofport.numerics.tails import format_pvalue
from gofport.numerics.ties import steady

_NEAR_ZERO = 0.01  # a standardised score at which the saddlepoint formula has lost its digits


@dataclass(frozen=True, kw_only=True, eq=False)
class SubgroupResult(Result):
    """The statistic is the largest normal deviate of any group's level or slope.

    Attributes
    ----------
    by
        The name of the column, or of each.
    table
        For each group: n, events, expected, and its own pvalue, adjusted for all the groups. That
        is missing where there is nothing to test. Under weights, n and events count the sample,
        and events / expected is the population's ratio.
    between_pvalue
        The same test once a common intercept and slope are corrected: whether the groups differ
        from each other. None if that cannot be asked.
    """

    by: str
    table: pd.DataFrame = field(repr=False)
    between_pvalue: float | None

    def _details(self) -> list[Table]:
        table = self.table
        pvalues = ["n/a" if pd.isna(p) else format_pvalue(p) for p in table.pvalue]
        each = zip(table.group, table.n, table.events, table.expected, pvalues, strict=True)
        rows: list[tuple[str, ...]] = [
            (str(group), f"{n:,.0f}", f"{events:,.0f}", f"{expected:,.2f}", pvalue)
            for group, n, events, expected, pvalue in each
        ]
        heads = ("Group", "n", "Events", "Expected", "Adjusted p")
        return [*super()._details(), Table(heads, rows, [])]


def _saddle(cases: Cases, column: Floats, total: float, start: float) -> float:
    """The tilt under which the score's mean is `total`, by Newton's method within a bracket."""
    low, high, tilt = 0.0, np.inf, start
    for _ in range(200):
        risk = expit(cases.eta + tilt * column)
        excess = float((cases.trials * column) @ (risk - cases.p)) - total
        spread = float((cases.trials * column**2) @ (risk * (1.0 - risk)))
        low, high = (low, tilt) if excess > 0 else (tilt, high)
        step = -excess / spread if spread > 0 else np.inf
        if abs(step) < 1e-9 * tilt:
            return float(tilt + step)
        within = low < tilt + step < min(high, 4.0 * tilt)
        tilt = tilt + step if within else min((low + high) / 2.0, 4.0 * tilt)
    return float(tilt)


def _log_tail(cases: Cases, column: Floats, total: float, variance: float) -> float:
    """The log of the chance that the score for `column` reaches the positive `total`."""
    if total < _NEAR_ZERO * sqrt(variance):
        return float(log_ndtr(-total / sqrt(variance)))
    most = cases.trials @ np.where(column > 0, column * cases.q, -column * cases.p)
    if total > most * (1.0 - 1e-9):  # every outcome went the one way
        return -float((cases.trials * (column != 0)) @ softplus(-np.sign(column) * cases.eta))
    tilt = _saddle(cases, column, total, min(total / variance, 1.0 / np.abs(column).max()))
    shift = tilt * column
    risk, complement = expit(cases.eta + shift), expit(-cases.eta - shift)
    if np.abs(shift).max() < 1.0:  # a difference of two large terms would lose this
        rise = np.log1p(cases.p * np.expm1(shift))
    else:
        rise = softplus(cases.eta + shift) - softplus(cases.eta)
    root = sqrt(2.0 * (tilt * total - cases.trials @ (rise - shift * cases.p)))
    wald = tilt * sqrt((cases.trials * column**2) @ (risk * complement))
    return float(log_ndtr(-root - log(wald / root) / root))


def _log_pvalues(cases: Cases, basis: Floats | None) -> list[float]:
    """The logs of the two-sided p-values of a group's level and slope, where there are such."""
    weights = cases.trials * cases.p * cases.q
    columns = [np.ones(len(weights))]
    if steady(weights.sum()) >= LEAST_VARIANCE and np.ptp(cases.eta) > 1e-8:
        columns.append(cases.eta - weights @ cases.eta / weights.sum())
    found = []
    for column in columns:
        variance = left = float(weights @ column**2)
        if basis is not None:
            left -= float(np.sum((basis[:, cases.rows] @ (weights * column)) ** 2))
        if left > LEFT * variance:
            score = float(column @ cases.residuals)
            total, side = abs(score) * sqrt(variance / left), 1.0 if score > 0 else -1.0
            found.append(min(log(2.0) + _log_tail(cases, side * column, total, variance), 0.0))
    return found


def _by_group(
    cases: Cases, groups: Groups, basis: Floats | None, variables: Sequence[Variable] | None
) -> dict[str, list[float]]:
    """Each group's log p-values. `basis` is what was fitted, by row of the counts."""
    domains: Domains | StackScores | None = None
    if cases.sets:
        domains = StackScores(
            cases, None if basis is None else basis[:, cases.rows], groups, variables
        )
    elif cases.sampling.is_weighted:
        domains = Domains(cases, None if basis is None else basis[:, cases.rows])

    def tested(everyone: Cases) -> list[float]:
        if contradictions(everyone):
            return [-np.inf]
        if not len((part := uncertain(everyone)).p):
            return []
        return _log_pvalues(part, basis) if domains is None else domains.log_pvalues(part)

    return {label: tested(part) for label, part in groups.split(cases)}


def _adjusted(log_pvalue: float, count: int) -> float:
    """Sidak's correction."""
    pvalue = float(np.exp(log_pvalue))
    return 1.0 if pvalue >= 1.0 else -expm1(count * log1p(-pvalue))


def _recalibrated(cases: Cases) -> tuple[Cases, Floats] | None:
    """The risks after a common intercept and slope, with that fit's basis by row of the counts."""
    if cases.sampling.is_censored:  # each group has its own weights, which no common fit would
        return None
    if cases.sets and not cases.is_uncertain.all():  # every person must stay in every set
        return None
    if contradictions(cases) or not (cases := uncertain(cases)).rarer:
        return None
    columns = np.vstack([np.ones(len(cases.p)), cases.eta])[: 1 + (np.ptp(cases.eta) > 1e-8)]
    if (fit := regress(cases, columns)) is None:
        return None
    assert cases.rows is not None
    basis = np.zeros((len(columns), cases.rows.max() + 1))
    basis[:, cases.rows] = fit.basis
    return replace(cases, p=fit.fitted, q=fit.complement, eta=fit.coefficients @ columns), basis


def _between(cases: Cases, groups: Groups, variables: Sequence[Variable] | None) -> float | None:
    if (corrected := _recalibrated(cases)) is None:
        return None
    found = [
        x
        for each in _by_group(corrected[0], groups, corrected[1], variables).values()
        for x in each
    ]
    return _adjusted(min(found), len(found)) if found else None


def _as_tested(model: Model) -> Cases:
    """Cases and controls are tested as they were sampled.

    Their numbers were fixed, which matters unless a fit's intercept has taken that up.
    """
    cases = rows_by_risk(model.as_sampled)
    if model.sampling.prevalence is None or (model.is_logit_fit and not model.is_dependent):
        return cases
    assert cases.rows is not None
    return replace(cases, sampling=model.sampling.take(cases.rows))


def _expected(part: Cases) -> float:
    """Under weights, scaled so that the events seen, over this, are the population's ratio."""
    expected = float(part.trials @ part.p)
    if not part.sampling.is_weighted:
        return expected / part.sampling.imputations
    if part.seen:
        return expected * part.seen / part.observed
    return part.count * float(part.people @ part.p / part.people.sum())


def _untested(parts: dict[str, Cases]) -> tuple[str, ...]:
    """Notes on the groups that a design leaves no way to test."""
    reasons: dict[str, list[str]] = {}
    for label, part in parts.items():
        if why := obstacle(part):
            reasons.setdefault(why, []).append(label)
    return tuple(f"Not tested: {listing(labels)}. {why}" for why, labels in reasons.items())


@method
def subgroup_calibration(model: Model, *, by: Any, calibration: str = "auto") -> SubgroupResult:
    """Test the calibration of every subgroup or centre, with one p-value for them all.

    Null hypothesis: the risks are calibrated within each group.

    Each group has a score test of its level and, if its count of events has a variance of 5 or
    more, of its slope. Tails come from the saddlepoint approximation, which holds in small groups
    and with rare events. The smallest p-value gets Sidak's correction for their number. On training
    data, each score's variance allows for the fit. Under weights, strata, a prevalence or censoring
    each group is a domain of the design, and its scores are referred to Student's t.

    Imputed data sets' scores are averaged, with a variance that allows for the imputation model.

    Assumptions: independent rows or such a design, and groups that were chosen without a look at
    the outcomes.

    How to read it: a small p-value says that the risks are off in some group, and `table` says
    which. If `between_pvalue` is not small too, they may be off in the same way everywhere.

    Parameters
    ----------
    by
        A label for each row, or the name of one of the model's variables. A list or a table of
        several gives the groups of each.
    calibration
        For imputed data sets: "auto" takes the imputation model to have main effects alone, and
        "rubin" allows for any other, such as one that was fitted within each group.

    References
    ----------
    .. [1] Cox, D. R. (1958). "Two further applications of a model for binary regression."
       Biometrika 45, 562-565.

    Examples
    --------
    >>> import gofport
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> risks = gofport.fit("type ~ glu + bmi", train).predict(new)
    >>> result = gofport.subgroup_calibration(new["type"], risks, by=new["age"] > 30)
    >>> result.table["group"].tolist(), result.pvalue < 0.05
    (['False', 'True'], True)
    """
    check_choice("calibration", calibration, ("auto", "rubin"))
    check_rubin(calibration, model)
    if lacking := shortfall(model):
        raise NotApplicableError(caution(lacking))
    groups, given = groups_of(model, by), rows_by_risk(model)
    parts = dict(groups.split(given))
    for column in groups.columns:
        mixed = [part.rarer for _, part in column.split(given)]
        if len(mixed) > 1 and not any(mixed):
            raise NotApplicableError(
                f"No group of {column.name} has both events and non-events, so it gives the "
                "outcome away. Group by something that is known before the outcome."
            )
    cases = tested = _as_tested(model) if model.is_weighted else given
    basis = None
    notes: tuple[str, ...] = ()
    if model.sample == "internal" and model.is_logit_fit:
        basis = model.as_sampled.counts.basis
    elif model.sample == "internal" and (corrected := _recalibrated(tested)):
        cases, basis = corrected
        notes = ("Without the model's design, only its level and slope are allowed for.",)
    variables = None if calibration == "rubin" else model.counts.sources or model.counts.variables
    notes += (MAIN_EFFECTS,) * bool(model.imputations and variables is not None)
    found = _by_group(cases, groups, basis, variables)
    untested = _untested(parts)
    if not (count := sum(map(len, found.values()))):
        if untested:
            raise NotApplicableError(" ".join(untested))
        raise NotApplicableError(f"The fit itself calibrates every group of {groups.name}.")
    rows = []
    for label, part in parts.items():
        pvalue = _adjusted(min(found[label]), count) if found.get(label) else np.nan
        rows.append((label, part.count, part.seen, _expected(part), pvalue))
    least = min(x for each in found.values() for x in each)
    between = _adjusted(least, count) if basis is not None else _between(tested, groups, variables)
    return SubgroupResult(
        test="subgroup_calibration",
        statistic=abs(float(ndtri_exp(least - log(2.0)))),
        pvalue=_adjusted(least, count),
        notes=notes + untested,
        by=groups.name,
        table=pd.DataFrame(rows, columns=["group", "n", "events", "expected", "pvalue"]),
        between_pvalue=between if len(rows) > 1 else None,
    )
