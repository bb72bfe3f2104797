"""The calibration curve of `rms::calibrate`."""

import numpy as np

from gofport.common.types import Floats
from gofport.model.core import Model
from gofport.numerics.grouping import holding

_POINTS = 50
_END_RANK = 5  # the grid ends at the observations that are this far from the lowest and the highest
_ROUNDING = 1e-14  # a risk can move by this much on its way to log odds and back


def grid_of(model: Model) -> Floats:
    """The risks at which the curve is given, evenly spaced from the fifth lowest to fifth highest.

    Under ten observations have no such range, nor have risks that nearly all tie. Their grid
    spans them all.
    """
    counts, order = model.counts, model.counts.order
    rank = _END_RANK if model.n >= 2 * _END_RANK else 1
    ends = holding(np.array([rank - 1, model.n - rank]), counts.sizes[order])
    lowest, highest = counts.p[order[ends]]
    if lowest == highest:
        lowest, highest = counts.p[order[[0, -1]]]
    return np.linspace(lowest, highest, _POINTS)


def observed_at(grid: Floats, risks: Floats, events: Floats, others: Floats) -> Floats:
    """The curve of rising risks, on the grid. It is NaN beyond the lowest and the highest."""
    from gofport.numerics.lowess import lowess

    curve = np.interp(grid, *lowess(risks, events, events + others))
    is_reached = (grid >= risks[0] - _ROUNDING) & (grid <= risks[-1] + _ROUNDING)
    return np.where(is_reached, curve, np.nan)
