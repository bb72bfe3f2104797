"""The GiViTI calibration belt: a confidence band for the calibration curve."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from gofport.common.display.shown import Layout, Shown
from gofport.common.display.table import Table
from gofport.common.errors import InputError, NotApplicableError
from gofport.common.options import check_count, check_fraction
from gofport.common.types import Floats, Sample
from gofport.methods.calibration import giviti_null
from gofport.methods.calibration.giviti import GivitiResult, giviti_test, null_shape, select
from gofport.methods.calibration.likelihood_band import condense, extreme_points
from gofport.methods.shared.public import method
from gofport.methods.shared.recalibration import LogitPolynomial
from gofport.model.core import Model
from gofport.numerics.logistic import expit, logit

Ranges = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Band(Shown):
    """The belt at one confidence level, with a bound for each of `Belt.risks`.

    `over` lists the ranges of predicted risk where the whole band is over the diagonal (the risks
    are too low), and `under` those where it is under (they are too high).
    """

    level: float
    lower: Floats = field(repr=False)
    upper: Floats = field(repr=False)
    over: Ranges
    under: Ranges

    def _layout(self, is_narrow: bool) -> Layout:
        return [_band_table([self])], ()


def _band_table(bands: Sequence[Band]) -> Table:
    def spans(ranges: Ranges) -> str:
        return ", ".join(f"{low:.3f} to {high:.3f}" for low, high in ranges) or "nowhere"

    rows = [(f"{100 * band.level:g}%", spans(band.over), spans(band.under)) for band in bands]
    return Table(("Belt", "Risks too low", "Risks too high"), list(rows), [])


@dataclass(frozen=True, eq=False)
class Belt(Shown):
    """The fitted calibration `curve` at `risks`, its `bands` (widest first), and the `test`."""

    test: GivitiResult
    risks: Floats = field(repr=False)
    curve: Floats = field(repr=False)
    bands: tuple[Band, ...]
    notes: tuple[str, ...] = ()

    def _layout(self, is_narrow: bool) -> Layout:
        tables, notes = self.test._layout(is_narrow)
        return [*tables, _band_table(self.bands)], list(dict.fromkeys([*notes, *self.notes]))

    def to_frame(self) -> pd.DataFrame:
        """A row for each level and risk."""
        shared = {"risk": self.risks, "curve": self.curve}
        frames = [
            pd.DataFrame({"level": band.level, **shared, "lower": band.lower, "upper": band.upper})
            for band in self.bands
        ]
        return pd.concat(frames, ignore_index=True)


@method
def giviti_belt(
    model: Model,
    *,
    sample: Sample | None = None,
    levels: float | Sequence[float] = (0.8, 0.95),
    threshold: float = 0.95,
    max_degree: int = 4,
    points: int = 200,
) -> Belt:
    """The GiViTI belt: a confidence band for the calibration curve.

    A band holds every polynomial that the GiViTI test would not reject at its level. The R
    reference is `givitiR::givitiCalibrationBelt`.

    Assumptions: independent rows, a large sample, and a calibration curve near a polynomial in the
    log odds.

    How to read it: where a band lies wholly `over` the diagonal the risks are too low, and where it
    lies `under` they are too high. `gofport.plots.belt` draws it.

    Parameters
    ----------
    sample
        "internal" or "external". By default it is worked out from the data.
    levels
        The confidence levels.
    threshold
        A further power is added while it is significant at 1 - `threshold`.
    max_degree
        The polynomial's highest degree, at most 4.
    points
        The number of risks at which to solve: half evenly spaced in risk, half in log odds.

    References
    ----------
    .. [1] Finazzi, S., Poole, D., Luciani, D., Cogo, P. E. and Bertolini, G. (2011). "Calibration
       belt for quality-of-care assessment based on dichotomous outcomes." PLoS ONE 6(2), e16110.
    .. [2] Nattino, G., Finazzi, S. and Bertolini, G. (2014). "A new calibration test and a
       reappraisal of the calibration belt for the assessment of prediction models based on
       dichotomous outcomes." Statistics in Medicine 33(14), 2390-2407.
    .. [3] Nattino, G., Finazzi, S. and Bertolini, G. (2016). "A new test and graphical tool to
       assess the goodness of fit of logistic regression models." Statistics in Medicine.
       doi:10.1002/sim.6744

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> belt = gofport.giviti_belt(model)
    >>> round(belt.test.pvalue, 6), [band.level for band in belt.bands]
    (0.586262, [0.95, 0.8])
    """
    sample = model.sample if sample is None else sample
    asked = [levels] if isinstance(levels, Real) else list(np.ravel(levels))
    if not asked:
        raise InputError("levels must hold at least one confidence level.")
    checked = sorted((check_fraction("levels", level) for level in asked), reverse=True)
    points = check_count("points", points, 4)
    test = giviti_test(model, sample, threshold, max_degree)
    curve = select(model, sample, threshold, max_degree)
    if not curve.converged:
        raise NotApplicableError("The polynomial separates the outcomes, so it has no finite belt.")

    grid = _grid(model.counts.eta, points)
    risks, shape = expit(grid), null_shape(sample, curve.degree)
    bands = []
    for level in checked:
        lower, upper = _bounds(model, curve, grid, giviti_null.quantile(level, *shape, threshold))
        over, under = _positive_ranges(risks, lower - risks), _positive_ranges(risks, risks - upper)
        bands.append(Band(level, lower, upper, over, under))
    fitted = expit(curve.coefficients @ curve.powers(grid))
    return Belt(test, risks, fitted, tuple(bands), test.notes)


def _grid(eta: Floats, points: int) -> Floats:
    """Rising log odds over the range of `eta`: half evenly spaced, and half at even risks.

    Each half includes both ends.
    """
    even = np.linspace(eta.min(), eta.max(), round(points / 2))
    ends = even[[0, -1]]
    lowest, highest = expit(ends)
    inner = logit(np.linspace(lowest, highest, len(even))[1:-1])
    return np.sort(np.concatenate([even, ends, inner.clip(*ends)]))


def _bounds(model: Model, curve: LogitPolynomial, grid: Floats, limit: float) -> Floats:
    """The least and greatest risk at each grid point among curves within `limit` of deviance."""
    rows = model.counts
    root = np.linalg.cholesky(model.memo(curve, lambda: curve.covariance(rows.eta, rows.trials))).T
    at_grid = curve.powers(grid)
    directions = (root @ at_grid).T
    # Panels so narrow that no curve of the region moves by much more than 1.5 logits in one.
    derivative = np.arange(1, curve.degree + 1)[:, None] * at_grid[:-1]
    steepest = np.abs(curve.coefficients[1:] @ derivative)
    steepest += np.sqrt(limit) * np.linalg.norm(root[:, 1:] @ derivative, axis=0)
    eta, counts = condense(rows.eta, int(min(2.0 * steepest.max() / 1.5, 1e6)) + 2, rows.trials)
    powers = curve.powers(eta)
    both = np.concatenate([-directions, directions])
    steps = extreme_points(root @ powers, counts, curve.coefficients @ powers, both, limit / 2.0)
    if steps is None:
        raise NotApplicableError("The likelihood is too flat for the belt's bounds to be found.")
    shifts = np.sum(steps.reshape(2, len(grid), -1) * directions, axis=2)
    return expit(curve.coefficients @ at_grid + shifts)


def _positive_ranges(x: Floats, excess: Floats) -> Ranges:
    """Where the line through the points (x, excess) is above zero."""
    above = excess > 0
    at = np.flatnonzero(above[1:] != above[:-1])
    crossings = x[at] + (x[at + 1] - x[at]) * excess[at] / (excess[at] - excess[at + 1])
    edges = np.concatenate([x[:1][above[:1]], crossings, x[-1:][above[-1:]]]).tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True))
