"""Harrell's indices of predictive accuracy, those of `rms::val.prob`."""

from dataclasses import dataclass, field
from math import expm1
from typing import Literal

import numpy as np

from gofport.common.options import check_choice
from gofport.common.types import Floats
from gofport.methods.calibration.classical import spiegelhalter, unreliability
from gofport.methods.indices.discrimination import concordance
from gofport.methods.shared.field_table import ShownByField
from gofport.methods.shared.public import method
from gofport.methods.shared.recalibration import calibration_line, uncertain_part
from gofport.model.core import Model
from gofport.numerics.execution.threads import by_blocks
from gofport.numerics.grouping import quantiles
from gofport.numerics.logistic import expit, logit, null_deviance
from gofport.numerics.tails import chi2_tail

_RMS_BINS = 5000


@dataclass(frozen=True, kw_only=True, eq=False)
class CalibrationIndices(ShownByField):
    """The 18 indices of `rms::val.prob` in its order, the exact C, and the lowess curve.

    Attributes
    ----------
    dxy, c
        Somers' rank correlation and the C statistic, from risks in bins of 0.0002 as in rms 6.5.
        `c_exact` uses the risks themselves.
    r2, d, d_chi2, d_pvalue
        Nagelkerke's R-squared and the discrimination index with its test. As in rms 6.5, they
        describe the risks as given, not after recalibration.
    u, u_chi2, u_pvalue, q
        The unreliability index with its test, and the quality index d - u.
    brier, intercept, slope
        The Brier score and the calibration line.
    emax, e90, eavg
        The largest, 90th percentile and mean distance between a risk and the lowess curve.
    spiegelhalter_z, spiegelhalter_pvalue
        Spiegelhalter's test.
    smooth_risks, smooth_observed
        The corners of the lowess curve.
    """

    dxy: float
    c: float
    r2: float
    d: float
    d_chi2: float
    d_pvalue: float
    u: float
    u_chi2: float
    u_pvalue: float
    q: float
    brier: float
    intercept: float
    slope: float
    emax: float
    e90: float
    eavg: float
    spiegelhalter_z: float
    spiegelhalter_pvalue: float
    c_exact: float
    smooth_risks: Floats = field(repr=False)
    smooth_observed: Floats = field(repr=False)
    notes: tuple[str, ...] = ()


def _binned_concordance(risk: Floats, y: Floats, trials: Floats | None) -> float:
    # rms bins risks after a round trip through the log odds, which matters on a bin's edge.
    bins = by_blocks(lambda part: np.floor(_RMS_BINS * expit(logit(risk[part]))), len(risk))
    return concordance(bins, y, trials)


def _ninth_decile(values: Floats, counts: Floats | None) -> float:
    if counts is None:
        return float(np.quantile(values, 0.9))
    order = np.argsort(values)
    return float(quantiles(values[order], np.array([0.9]), counts[order])[0])


@method
def calibration_indices(
    model: Model, *, definitions: Literal["rms6", "rms8"] = "rms6"
) -> CalibrationIndices:
    """Harrell's 18 indices of discrimination and calibration, from outcomes and risks.

    The R reference is `rms::val.prob`.

    Assumptions: independent rows, for the p-values. On training data the indices flatter the model.

    How to read it: calibrated risks have `intercept` near 0, `slope` near 1, and small `eavg`,
    `e90` and `emax`. `c` and `dxy` say how well the risks rank the outcomes. `CalibrationIndices`
    describes each.

    Parameters
    ----------
    definitions
        "rms6" takes `c` and `dxy` from risks in bins of 0.0002, as rms did up to 6.8. "rms8" takes
        them from the risks themselves, as rms does from 6.9 on. The other indices are the same.

    References
    ----------
    .. [1] Harrell, F. E., Lee, K. L. and Mark, D. B. (1996). "Multivariable prognostic models:
       issues in developing models, evaluating assumptions and adequacy, and measuring and reducing
       errors." Statistics in Medicine 15, 361-387.
    .. [2] Miller, M. E., Hui, S. L. and Tierney, W. M. (1991). "Validation techniques for logistic
       regression models." Statistics in Medicine 10, 1213-1226.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> indices = gofport.calibration_indices(model)
    >>> [round(value, 4) for value in (indices.c, indices.brier, indices.emax, indices.eavg)]
    [0.6853, 0.1938, 0.1222, 0.0351]
    """
    from gofport.numerics.lowess import lowess

    check_choice("definitions", definitions, ("rms6", "rms8"))
    part = uncertain_part(model)
    line = calibration_line(part)
    intercept, slope = (line.to_log_odds() @ line.coefficients).tolist()
    counted = model if model.separated else part  # R's risks only tend to 0 or 1, so they count
    n, null = counted.n, null_deviance(counted.events, counted.n)
    explained = null - counted.deviance
    test, z = unreliability(model), spiegelhalter(model)
    d, u = (explained - 1.0) / n, (test.statistic - 2.0) / n
    risk, y, trials = model.counts.ranked
    corners = lowess(risk, y, trials)
    errors = by_blocks(lambda at: np.abs(risk[at] - np.interp(risk[at], *corners)), len(risk))
    c = (_binned_concordance if definitions == "rms6" else concordance)(*counted.counts.ranked)
    assert test.pvalue is not None and z.pvalue is not None
    return CalibrationIndices(
        dxy=2.0 * c - 1.0,
        c=c,
        r2=expm1(-explained / n) / expm1(-null / n),
        d=d,
        d_chi2=explained,
        d_pvalue=chi2_tail(explained, 1),
        u=u,
        u_chi2=test.statistic,
        u_pvalue=test.pvalue,
        q=d - u,
        brier=model.counts.sum_of_squares / model.n,
        intercept=intercept,
        slope=slope,
        emax=float(errors.max()),
        e90=_ninth_decile(errors, trials),
        eavg=float(np.average(errors, weights=trials)),
        spiegelhalter_z=z.statistic,
        spiegelhalter_pvalue=z.pvalue,
        c_exact=concordance(risk, y, trials),
        smooth_risks=corners[0],
        smooth_observed=corners[1],
        notes=test.notes,
    )
