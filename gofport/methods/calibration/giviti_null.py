"""The null distribution of the GiViTI statistic, given the degree that was selected.

The statistic is a chi-square for the starting polynomial (2 df on external data, 1 on internal),
plus one chi-square(1) for each added term, known to exceed the selection's cut-off.
"""

from functools import cache

import numpy as np
from scipy.special import chdtri, erfc

from gofport.common.types import Floats

_NODES = 64


@cache
def _angles() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1.0) / 2.0, weights / 2.0


def tail(statistic: float, base_df: int, added: int, threshold: float) -> float:
    """P(T > statistic), as a sum of positive terms, so that it is accurate far out."""
    cutoff = float(chdtri(1, 1.0 - threshold))
    if statistic <= added * cutoff:
        return 1.0
    if statistic > 2000.0 + added * cutoff:
        return 0.0
    return min(float(_tail(np.array(statistic), base_df, added, cutoff)), 1.0)


def _tail(t: Floats, base_df: int, added: int, cutoff: float) -> Floats:
    if added == 0:
        return np.exp(-t / 2.0) if base_df == 2 else erfc(np.sqrt(t / 2.0))
    # The last term, z^2, either exceeds what the others leave at their least, or is integrated
    # over z = radius * cos(angle), which removes the square-root kink at the upper end.
    radius = np.sqrt(np.maximum(t - (added - 1) * cutoff, cutoff))
    widest = np.arccos(np.minimum(np.sqrt(cutoff) / radius, 1.0))
    fractions, weights = _angles()
    angle = widest[..., None] * fractions
    z, height = radius[..., None] * np.cos(angle), radius[..., None] * np.sin(angle)
    others = _tail(height**2 + (added - 1) * cutoff, base_df, added - 1, cutoff)
    integral = (np.exp(-z * z / 2.0) * others * height) @ weights * widest
    return (np.sqrt(2.0 / np.pi) * integral + erfc(radius / np.sqrt(2.0))) / erfc(
        np.sqrt(cutoff / 2.0)
    )


def quantile(level: float, base_df: int, added: int, threshold: float) -> float:
    """The value that the statistic stays below with probability `level`."""
    from scipy.optimize import brentq

    least = added * float(chdtri(1, 1.0 - threshold))
    most = least + 2.0 * float(chdtri(base_df + 2 * added, 1.0 - level))
    return brentq(
        lambda t: tail(t, base_df, added, threshold) - (1.0 - level), least, most, xtol=1e-13
    )
