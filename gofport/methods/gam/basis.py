"""Thin-plate regression splines of one or two variables.

Wood, S. N. (2003). Thin plate regression splines. JRSS B 65, 95-114.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import qr

from gofport.common.types import Floats
from gofport.methods.gam.knots import choose_knots, distinct_rows
from gofport.methods.gam.radial import leading_eigenpairs, radial_product

BASIS_SIZE = {1: 10, 2: 30}  # by the number of variables
_SYMMETRY = 1e-11  # relative size of a sum that is zero but for rounding


@dataclass(frozen=True)
class Smooth:
    """A centred smooth: its columns, and the penalty on their coefficients.

    The last columns, one for each variable, are straight lines and bear no penalty. `twin` is
    the same smooth in the other coordinates that mgcv may give it, if rounding decides that.
    """

    variables: tuple[int, ...]
    columns: Floats
    penalty: Floats
    twin: "Smooth | None" = None


def thin_plate(x: Floats, counts: Floats, variables: tuple[int, ...]) -> Smooth:
    """Build the smooth of the centred `x[:, variables]`, whose rows occur `counts` times."""
    x = x[:, variables]
    first, rank = distinct_rows(x)
    points = x[first]
    is_knot = np.zeros(len(points), dtype=bool)
    is_knot[choose_knots(points)] = True
    knots = points[is_knot]

    values, vectors = leading_eigenpairs(knots, BASIS_SIZE[len(variables)])
    radial = np.empty((len(points), len(values)))
    radial[is_knot] = vectors * values
    radial[~is_knot] = radial_product(points[~is_knot], knots, vectors)
    radial = radial[rank]

    # The radial part must be orthogonal to the polynomials. The fit does not depend on how that
    # null space is spanned, but the start of the smoothing search does. mgcv spans it by
    # Householder reflections, whose direction follows the sign of the leading entry.
    constraints = vectors.T @ np.column_stack([np.ones(len(knots)), knots])
    rounding = _SYMMETRY * np.linalg.norm(constraints[:, 0])

    def constrained(leading: float) -> Smooth:
        constraints[0, 0] = leading
        null_space = qr(constraints)[0][:, : len(variables) : -1]
        penalty = (null_space.T * values) @ null_space
        return Smooth(variables, *_centred(radial @ null_space, penalty, x, counts))

    if abs(constraints[0, 0]) > rounding:
        return constrained(constraints[0, 0])
    # Symmetric knots, such as a run of whole numbers, make that entry zero.
    leading = np.copysign(_SYMMETRY * rounding, vectors[-1, 0])
    return replace(constrained(leading), twin=constrained(-leading))


def _centred(radial: Floats, bending: Floats, x: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Add the polynomials, give each column a mean square of one, and make the sum zero."""
    columns = np.column_stack([radial, np.ones(len(x)), x])
    share = counts / counts.sum()
    scale = np.sqrt(share @ columns**2)
    means = share @ columns / scale
    means[-x.shape[1] :] = 0.0
    centring = qr(means[:, None])[0][:, 1:] / scale[:, None]
    bent = centring[: len(bending)]
    return columns @ centring, bent.T @ bending @ bent
