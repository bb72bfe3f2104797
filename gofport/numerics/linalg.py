"""Weighted orthonormal bases. Matrices hold one variable in each row, so they are k by n."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from gofport._typing import Floats
from gofport.numerics.threads import sum_blocks

ALIAS_TOLERANCE = 1e-11  # the tolerance of R's glm
_SAFE_PIVOT = 0.02  # above this, a Cholesky factor of the Gram matrix keeps 12 digits


class Whitened(NamedTuple):
    """`basis = transform @ rows[kept]`, orthonormal under the weights."""

    basis: Floats
    transform: Floats
    kept: list[int]


def gram(rows: Floats, weights: Floats | None = None) -> Floats:
    """Return `rows @ diag(weights) @ rows.T` without a temporary as large as `rows`."""
    if weights is None:
        return rows @ rows.T
    return sum_blocks(lambda part: (rows[:, part] * weights[part]) @ rows[:, part].T, len(weights))


def whiten(
    rows: Floats, weights: Floats | None = None, tolerance: float = ALIAS_TOLERANCE
) -> Whitened:
    """Orthonormalise `rows` in order.

    As in R, a row is dropped when the rows kept before it explain all but `tolerance` of its norm.
    """
    factor = _well_conditioned_factor(gram(rows, weights))
    if factor is not None:
        transform = dtrtri(factor, lower=True)[0]
        return Whitened(transform @ rows, transform, list(range(len(rows))))
    weighted = rows if weights is None else rows * np.sqrt(weights)
    triangle = np.asarray(np.linalg.qr(weighted.T, mode="r"))
    kept = _independent_columns(triangle, tolerance)
    if not kept:
        return Whitened(rows[:0], np.zeros((0, 0)), kept)
    triangle = np.asarray(np.linalg.qr(triangle[:, kept], mode="r"))
    triangle *= np.sign(triangle.diagonal())[:, None]  # rows that are orthonormal stay as they are
    scale = np.linalg.norm(triangle, axis=0)
    transform = np.linalg.inv(triangle / scale).T / scale
    basis = transform @ rows[kept]
    second_pass = np.linalg.inv(np.linalg.cholesky(gram(basis, weights)))
    return Whitened(second_pass @ basis, second_pass @ transform, kept)


def _well_conditioned_factor(products: Floats) -> Floats | None:
    factor, singular = dpotrf(products, lower=True)
    pivots = zip(factor.diagonal().tolist(), products.diagonal().tolist(), strict=True)
    safe = not singular and all(pivot**2 > _SAFE_PIVOT**2 * whole for pivot, whole in pivots)
    return factor if safe else None


def _independent_columns(matrix: Floats, tolerance: float) -> list[int]:
    kept: list[int] = []
    span = np.empty((0, len(matrix)))
    for index, column in enumerate(matrix.T):
        rest = column - (span @ column) @ span
        rest -= (span @ rest) @ span
        size = np.linalg.norm(rest)
        if size > tolerance * np.linalg.norm(column):
            kept.append(index)
            span = np.vstack([span, rest / size])
    return kept


def unexplained(values: Floats, basis: Floats, weights: Floats) -> Floats:
    """The residuals of a weighted regression of `values` on an orthonormal `basis`."""
    return values - ((values * weights) @ basis.T) @ basis


def combine(coefficients: Floats, rows: Floats) -> Floats:
    """`coefficients @ rows`, term by term, so that equal observations get equal bits."""
    total = coefficients[..., 0, None] * rows[..., 0, :]
    for index in range(1, rows.shape[-2]):
        total += coefficients[..., index, None] * rows[..., index, :]
    return total
