"""Cleveland's lowess without robustness iterations, with the defaults of R's `lowess`.

statsmodels has this smoother too, but takes seconds at a million rows.
"""

import numpy as np

from gofport.common.types import Floats
from gofport.numerics.jit import kernel
from gofport.numerics.threads import thread_map

_SKIP = 0.01  # of the range: points nearer than this to the last local fit are interpolated
_ROWS_PER_TASK = 1 << 22


@kernel(fastmath=True)
def _local_sums(x: Floats, y: Floats, centre: float, radius: float) -> tuple[float, ...]:
    """The sums of w, wu, wu^2, wy and wuy, where u is the scaled distance and w its tricube."""
    total = first = second = level = cross = 0.0
    inverse = 1.0 / radius
    for index in range(len(x)):
        u = (x[index] - centre) * inverse
        size = abs(u)
        root = 1.0 - size * size * size
        weight = 1.0 if size <= 0.001 else root * root * root
        weight = weight if size <= 0.999 else 0.0
        total += weight
        first += weight * u
        second += weight * u * u
        level += weight * y[index]
        cross += weight * u * y[index]
    return total, first, second, level, cross


def _anchors(x: Floats) -> Floats:
    """The x at which a line is fitted: each the last within reach of the one before."""
    reach, anchors = _SKIP * (x[-1] - x[0]), [x[0]]
    while anchors[-1] < x[-1]:
        following, beyond = np.searchsorted(x, [anchors[-1], anchors[-1] + reach], side="right")
        anchors.append(x[max(following, beyond - 1)])
    return np.array(anchors)


def lowess(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Smooth y on sorted x. Returns the corners of the curve, which is straight between them."""
    n = len(x)
    span = 2 * n // 3 if n > 2 else n  # two thirds of the points, and enough for a line
    anchors = _anchors(x)
    # The nearest `span` points start at the first window whose far end would not be an improvement.
    lefts = np.searchsorted(x[: n - span] + x[span:], 2.0 * anchors)
    least_spread = 0.001 * (x[-1] - x[0])

    def fit_at(index: int) -> float:
        centre, left = anchors[index], lefts[index]
        radius = max(centre - x[left], x[left + span - 1] - centre)
        if radius == 0:
            return float(y[left : np.searchsorted(x, centre, side="right")].mean())
        window = slice(left, left + span)
        total, *sums = _local_sums(x[window], y[window], centre, radius)
        mean_u, mean_square, mean_y, mean_cross = (value / total for value in sums)
        variance = mean_square - mean_u**2
        if variance * radius**2 <= least_spread**2:
            return mean_y
        return mean_y - mean_u * (mean_cross - mean_u * mean_y) / variance

    tasks = np.array_split(np.arange(len(anchors)), 1 + len(anchors) * span // _ROWS_PER_TASK)
    parts = thread_map(lambda indexes: [fit_at(index) for index in indexes], tasks)
    return anchors, np.concatenate(list(parts))
