"""Summary measures: scores, calibration slope and intercepts, and pseudo R-squares."""

from dataclasses import dataclass
from math import expm1, inf
from typing import Literal

import numpy as np
from scipy.special import entr, ndtri

from gofport.common.errors import NotApplicableError
from gofport.common.options import check_choice, check_count, check_fraction
from gofport.common.types import Floats
from gofport.methods.calibration.classical import certain_caution
from gofport.methods.shared.checks import impossible_caution
from gofport.methods.shared.field_table import ShownByField
from gofport.methods.shared.groups import RankGroups, count_ranked
from gofport.methods.shared.public import method
from gofport.methods.shared.recalibration import calibration_line, uncertain_part
from gofport.model.core import Model
from gofport.model.counts import Counts
from gofport.numerics.grouping import cut_by_width, cut_into_tiles
from gofport.numerics.logistic import binary_deviance, expit, logit, null_deviance

Interval = tuple[float, float]
_AS_FITTED = 0.005  # what rounding its risks may do to a fit's slope and intercept


@dataclass(frozen=True)
class Scores(ShownByField):
    """The Brier score, the log-loss and the expected calibration error. Lower is better."""

    brier: float
    log_loss: float
    ece: float
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class CalibrationLine(ShownByField):
    """`intercept` is fitted with `slope`, and `in_the_large` with the slope held at 1."""

    slope: float
    slope_interval: Interval
    intercept: float
    intercept_interval: Interval
    in_the_large: float
    in_the_large_interval: Interval
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class RSquared(ShownByField):
    """Pseudo R-squares. The grouped ones are over covariate patterns, and None with only one."""

    mcfadden: float
    cox_snell: float
    nagelkerke: float
    efron: float
    mcfadden_grouped: float | None
    efron_grouped: float | None
    notes: tuple[str, ...] = ()


@method
def scores(model: Model, *, bins: int = 10, binning: Literal["width", "count"] = "width") -> Scores:
    """The Brier score, log-loss and expected calibration error (ECE).

    The ECE is the mean absolute gap between observed and predicted risk over bins. Risks are not
    clipped: a contradicted 0 or 1 has infinite loss.

    Assumptions: every row counts alike, as suits independent rows. On training data the scores
    flatter the model.

    How to read it: lower is better. The Brier score and log-loss reward discrimination as well as
    calibration, so compare them only on the same data. Chance alone keeps the ECE above 0.

    Parameters
    ----------
    bins
        The number of bins for the ECE.
    binning
        Bins of equal "width" or of equal "count".

    References
    ----------
    .. [1] Brier, G. W. (1950). "Verification of forecasts expressed in terms of probability."
       Monthly Weather Review 78(1), 1-3.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> round(gofport.scores(model).brier, 4)
    0.1938
    """
    check_choice("binning", binning, ("width", "count"))
    bins = check_count("bins", bins)
    rows, notes = model.counts, impossible_caution(model)
    if binning == "width":
        counts = count_ranked(model, cut_by_width(rows.ranked.risk, bins))
    else:
        cut = RankGroups(model, cut_into_tiles(model.n, bins))
        counts, notes = cut.counts, notes + cut.notes
    return Scores(
        brier=rows.sum_of_squares / model.n,
        log_loss=model.deviance / (2.0 * model.n),
        ece=float(np.abs(counts.observed - counts.expected).sum()) / model.n,
        notes=notes,
    )


def _shift(rows: Counts, eta: Floats) -> float:
    """The intercept that fits the outcomes best when added to `eta`."""
    from scipy.optimize import brentq

    overall = float(logit(rows.events.sum() / rows.n))
    low, high = overall - eta.max() - 1.0, overall - eta.min() + 1.0
    return brentq(
        lambda by: np.sum(rows.times(expit(eta + by)) - rows.events), low, high, xtol=1e-14
    )


@method
def calibration_slope(model: Model, *, level: float = 0.95) -> CalibrationLine:
    """The calibration slope and both kinds of intercept, with Wald intervals.

    They come from logistic regressions of the outcomes on the risks' log odds.

    Assumptions: independent rows, and risks that were not fitted to these outcomes. On training
    data a fit with an intercept and no offset has slope 1 and intercepts 0 by construction.

    How to read it: calibrated risks have slope 1 and intercepts 0. A slope below 1 means risks that
    are too extreme, and `in_the_large` above 0 means risks too low.

    Parameters
    ----------
    level
        The intervals' confidence level.

    References
    ----------
    .. [1] Cox, D. R. (1958). "Two further applications of a model for binary regression."
       Biometrika 45, 562-565.

    Examples
    --------
    >>> import numpy as np
    >>> import gofport
    >>> births = gofport.datasets.lbw()
    >>> train, new = births[::2], births[1::2]
    >>> intercept, slope = gofport.fit("low ~ lwt", train).coefficients
    >>> risks = 1 / (1 + np.exp(-intercept - slope * new["lwt"]))
    >>> result = gofport.calibration_slope(new["low"], risks)
    >>> round(result.slope, 4), round(result.in_the_large, 4)
    (1.6442, 0.0344)
    """
    z = float(ndtri((1.0 + check_fraction("level", level)) / 2.0))
    if contradicted := impossible_caution(model):
        raise NotApplicableError(f"{contradicted[0]} No calibration line can fit those.")
    part = uncertain_part(model)
    line = calibration_line(part)
    convert = line.to_log_odds()
    rows = part.counts
    shift = _shift(rows, rows.eta)
    shifted = expit(rows.eta + shift)
    estimates = [*(convert @ line.coefficients), shift]
    variances = (convert @ line.covariance(rows.eta, rows.trials) @ convert.T).diagonal()
    margins = z * np.sqrt([*variances, 1.0 / (rows.times(shifted) @ (1.0 - shifted))])
    intercept, slope, large = (
        (float(value), (float(value - margin), float(value + margin)))
        for value, margin in zip(estimates, margins, strict=True)
    )
    notes = certain_caution(model)
    # An offset, or the lack of an intercept, leaves a fit's line free.
    if model.sample == "internal" and max(abs(slope[0] - 1.0), abs(intercept[0])) < _AS_FITTED:
        notes += ("On training data the slope is 1 and the intercepts are 0 by construction.",)
    elif model.sample == "internal":
        notes += ("These are the training data, so this flatters the model.",)
    return CalibrationLine(*slope, *intercept, *large, notes)


@method
def r_squared(model: Model) -> RSquared:
    """McFadden's, Cox and Snell's, Nagelkerke's and Efron's pseudo R-squares.

    They compare the model with an intercept alone (and the offset, if any). `efron`,
    `efron_grouped`, `mcfadden` and `mcfadden_grouped` are ssI, ssG, llI and llG of
    `LogisticDx::gof`.

    Assumptions: independent rows, for the likelihood.

    How to read it: higher means more of the outcome explained, not a better fit: a right model can
    have a low value. On external data they can be negative.

    References
    ----------
    .. [1] McFadden, D. (1973). "Conditional logit analysis of qualitative choice behavior."
    .. [2] Cox, D. R. and Snell, E. J. (1989). "Analysis of Binary Data."
    .. [3] Nagelkerke, N. J. (1991). "A note on a general definition of the coefficient of
       determination." Biometrika 78(3), 691-692.
    .. [4] Efron, B. (1978). "Regression and ANOVA with zero-one data: measures of residual
       variation." Journal of the American Statistical Association 73, 113-121.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> round(gofport.r_squared(model).mcfadden, 4)
    0.0862
    """
    rows = model.counts
    n, offset = model.n, rows.design.offset if model.is_logit_fit else None
    null = null_deviance(model.events, n)
    if offset is not None:
        null = binary_deviance(rows.events, offset + _shift(rows, offset), rows.trials)
    explained = null - model.deviance
    cox_snell = -expm1(-explained / n) if explained > -700.0 * n else -inf
    patterns, mean = rows.patterns, rows.total(rows.p) / n
    spread = model.events * (1.0 - mean) ** 2 + (n - model.events) * mean**2
    mcfadden_grouped = efron_grouped = None
    if len(patterns) > 1:
        pattern_risk = patterns.events / patterns.trials
        saturated = float(np.sum(patterns.trials * _entropy(pattern_risk)))
        around_mean = np.sum((patterns.events - patterns.trials * patterns.p.mean()) ** 2)
        if null - saturated > max(1e-9, 1e-14 * null) and around_mean > 0:
            mcfadden_grouped = explained / (null - saturated)
            efron_grouped = float(1.0 - patterns.residuals @ patterns.residuals / around_mean)
    return RSquared(
        mcfadden=explained / null,
        cox_snell=cox_snell,
        nagelkerke=cox_snell / -expm1(-null / n),
        efron=1.0 - rows.sum_of_squares / spread,
        mcfadden_grouped=mcfadden_grouped,
        efron_grouped=efron_grouped,
        notes=impossible_caution(model),
    )


def _entropy(risk: Floats) -> Floats:
    return 2.0 * (entr(risk) + entr(1.0 - risk))
