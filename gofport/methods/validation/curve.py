"""The smooth calibration curve: a restricted cubic spline in the predicted log odds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from gofport.common.display.shown import Layout
from gofport.common.errors import NotApplicableError
from gofport.common.options import check_count, check_fraction
from gofport.common.types import Floats
from gofport.methods.shared.field_table import ShownByField, field_tables
from gofport.methods.shared.public import method
from gofport.methods.validation.cases import Cases, cases_of
from gofport.methods.validation.regression import Regression, certain_note, regress, uncertain
from gofport.model.core import Model
from gofport.numerics.grouping import quantiles, weighted_quantiles
from gofport.numerics.logistic import expit, logit
from gofport.numerics.splines import default_knots, restricted_cubic

KNOTS = 5
SHARES = np.array([0.5, 0.9])
APPARENT = "These are the training data, so this flatters the model."
_MAX_KNOTS = 7
_FEW_RISKS = 4

Columns = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Smooth:
    """A fitted curve. `smoother` names it, and `notes` say why if it is not the one asked for."""

    fit: Regression
    columns: Columns
    smoother: str
    notes: tuple[str, ...]

    @cached_property
    def gaps(self) -> Floats:
        """The curve less the risk, in each row."""
        return self.fit.fitted - self.fit.cases.p

    @cached_property
    def sizes(self) -> Floats:
        """The mean, median and 90th percentile of the absolute gap."""
        cases, gaps = self.fit.cases, np.abs(self.gaps)
        if cases.sampling.is_weighted:
            people = cases.people
            tails = weighted_quantiles(gaps, SHARES, people)
            return np.array([gaps @ people / people.sum(), *tails])
        if cases.trials.max() == 1:
            return np.array([gaps.mean(), *np.quantile(gaps, SHARES)])
        order = np.argsort(gaps)
        tails = quantiles(gaps[order], SHARES, cases.trials[order])
        return np.array([gaps @ cases.trials / cases.n, *tails])

    def band(self, eta: Floats, level: float) -> Floats:
        """The curve at these log odds, with the ends of its pointwise interval: three rows."""
        columns = self.columns(eta)
        margin = self.fit.margins(columns, level)
        return expit(self.fit.coefficients @ columns + np.outer([0.0, -1.0, 1.0], margin))


def _spline(knots: Floats, eta: Floats) -> Floats:
    return np.vstack([np.ones_like(eta), restricted_cubic(eta, knots)])


def _tents(distinct: Floats, eta: Floats) -> Floats:
    return np.array([np.interp(eta, distinct, peak) for peak in np.eye(len(distinct))])


def _line(eta: Floats) -> Floats:
    return np.vstack([np.ones_like(eta), eta])


def _smoothers(cases: Cases, count: int) -> Iterator[tuple[str, Columns]]:
    """The smoother asked for, and then ever stiffer ones."""
    distinct, sizes = cases.eta[cases.starts], cases.by_risk(cases.sizes)
    if len(distinct) <= _FEW_RISKS:
        yield "the rate seen at each distinct risk", partial(_tents, distinct)
    for wanted in range(count, 2, -1) if len(distinct) > _FEW_RISKS else ():
        is_sparse = len(distinct) < wanted + 3
        knots = distinct[1:-1] if is_sparse else default_knots(distinct, sizes, wanted)
        if knots is None or len(knots) < 3:  # most risks tie
            knots = np.quantile(distinct, np.linspace(0.1, 0.9, wanted))
        name = f"a restricted cubic spline in the log odds, with {len(knots)} knots"
        yield name, partial(_spline, knots)
    yield "a straight line in the log odds", _line


def smooth(everyone: Cases, knots: int = KNOTS) -> Smooth:
    """The most flexible curve, up to so many knots, that these outcomes leave finite."""
    cases = uncertain(everyone)
    if not cases.rarer:
        raise NotApplicableError("A calibration curve needs events and non-events at inner risks.")
    notes = tuple(filter(None, [certain_note(everyone)]))
    for attempt, (name, columns) in enumerate(_smoothers(cases, knots)):
        if (fit := regress(cases, columns(cases.eta))) is not None:
            if attempt:
                notes += (f"The outcomes are too sparse for a freer curve than {name}.",)
            return Smooth(fit, columns, name, notes)
    raise NotApplicableError("The risks separate events from non-events, so no curve is finite.")


@dataclass(frozen=True, eq=False)
class CalibrationCurve(ShownByField):
    """A smooth calibration curve, with its band.

    Attributes
    ----------
    ici, e50, e90, emax
        The mean, median, 90th percentile and largest of the observations' absolute gaps between
        the curve and the risk. `gofport.measures` has intervals for the first three.
    smoother
        The curve that was fitted, in words.
    risks, observed, lower, upper, level
        The curve and its pointwise band.
    """

    ici: float
    e50: float
    e90: float
    emax: float
    smoother: str
    level: float
    risks: Floats = field(repr=False)
    observed: Floats = field(repr=False)
    lower: Floats = field(repr=False)
    upper: Floats = field(repr=False)
    notes: tuple[str, ...] = ()

    def _layout(self, is_narrow: bool) -> Layout:
        return field_tables(self, ("smoother",)), (f"The curve is {self.smoother}.", *self.notes)

    def to_frame(self) -> pd.DataFrame:
        """A row for each point: risk, observed, lower and upper."""
        band = {"observed": self.observed, "lower": self.lower, "upper": self.upper}
        return pd.DataFrame({"risk": self.risks} | band)


def curve_at(curve: Smooth, eta: Floats, level: float, is_internal: bool) -> CalibrationCurve:
    """The result for a curve, traced at these log odds."""
    ici, e50, e90 = curve.sizes.tolist()
    observed, lower, upper = curve.band(eta, level)
    notes = curve.notes + (APPARENT,) * is_internal
    emax = float(np.abs(curve.gaps).max())
    return CalibrationCurve(
        ici, e50, e90, emax, curve.smoother, level, expit(eta), observed, lower, upper, notes
    )


@method
def calibration_curve(
    model: Model, *, knots: int = KNOTS, points: int = 100, level: float = 0.95
) -> CalibrationCurve:
    """The smooth calibration curve with its band, and the ICI, E50 and E90 that summarise it.

    The outcome is regressed on a restricted cubic spline in the risks' log odds, as by
    `pmcalibration(smooth = "rcs")`. The band is formed on the scale of log odds, so it stays within
    0 and 1. Risks of exactly 0 or 1 are left out. Where the outcomes are too sparse for the spline,
    it loses knots, and a note says so.

    Assumptions: independent rows or a declared design, and risks not fitted to these outcomes.

    How to read it: the risks are too low where the curve lies above the diagonal. Chance alone
    keeps the ICI above 0, and another smoother gives another ICI, so report `smoother` with it.

    Parameters
    ----------
    knots
        The number of knots, from 3 to 7, at Harrell's quantiles.
    points
        How many evenly spaced risks to trace the curve at.
    level
        The band's confidence level, at each point.

    References
    ----------
    .. [1] Austin, P. C. and Steyerberg, E. W. (2019). "The Integrated Calibration Index (ICI) and
       related metrics for quantifying the calibration of logistic regression models." Statistics
       in Medicine 38.

    Examples
    --------
    >>> import gofport
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> risks = gofport.fit("type ~ npreg + glu + bmi + ped + age", train).predict(new)
    >>> round(gofport.calibration_curve(new["type"], risks).ici, 6)
    0.036253
    """
    points, level = check_count("points", points, 2), check_fraction("level", level)
    curve = smooth(cases_of(model), check_count("knots", knots, 3, _MAX_KNOTS))
    cases = curve.fit.cases
    eta = logit(np.linspace(cases.p[0], cases.p[-1], points)).clip(cases.eta[0], cases.eta[-1])
    return curve_at(curve, eta, level, model.sample == "internal")
