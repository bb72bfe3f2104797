"""Mean and variance of e'Re, for the residuals e of a logistic fit, without holding R.

To first order e = (I - H)(y - p), with H = VX(X'VX)^-1 X'. So e'Re is a quadratic form in
independent outcomes, with matrix M = (I - H)'R(I - H). H has low rank, so M's diagonal and
tr(MVMV) follow from R's diagonal, its product with a few vectors, and one sum of its squares.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gofport.common.types import Floats

# (vectors as rows, v) -> (vectors @ R, the sum of v_i v_j R_ij^2)
Smoother = Callable[[Floats, Floats], tuple[Floats, float]]

# The variance is a difference of terms, and below this share of them it is rounding error.
_RESOLUTION = 1e-11


@dataclass(frozen=True)
class QuadraticForm:
    value: float
    mean: float
    variance: float  # exactly 0 when the fit leaves the form nothing to vary with


def quadratic_form(
    smoother: Smoother,
    diagonal: Floats | float,
    basis: Floats,
    residuals: Floats,
    v: Floats,
    *,
    transposed: bool = True,
) -> QuadraticForm:
    """e'Re and its moments, given the design as rows that are orthonormal under `v`.

    `transposed=False` takes M = (I - H)R(I - H), as smwrStats does.
    """
    b, u = basis, basis * v  # H = u'b
    rank = len(b)
    extra = [] if transposed else [b, u * v]
    products, squares = smoother(np.vstack([residuals, u, *extra]), v)
    smoothed, ru = products[0], products[1 : 1 + rank]
    if transposed:
        core = u @ ru.T
        m_diagonal = diagonal + np.einsum("ki,ki->i", b, core @ b - 2 * ru)
        trace = squares - 2 * np.sum(ru**2 @ v) + np.sum(core**2)
    else:
        rb, rvu = np.split(products[1 + rank :], 2)
        # M = R - left'right
        left, right = np.vstack([u, ru - (ru @ b.T) @ u]), np.vstack([rb, b])
        m_diagonal = diagonal - np.einsum("ki,ki->i", left, right)
        cross = np.sum((rb * rvu) @ v) + np.sum((ru * left[rank:]) @ v)
        small = (right * v) @ left.T
        trace = squares - 2 * cross + np.sum(small * small.T)
    shares = m_diagonal * v
    variance = float(2 * trace + (shares * m_diagonal) @ (1 - 6 * v))
    return QuadraticForm(
        value=float(residuals @ smoothed),
        mean=float(shares.sum()),
        variance=variance if variance > _RESOLUTION * squares else 0.0,
    )
