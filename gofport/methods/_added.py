"""Score tests for columns added to a fitted model."""

import numpy as np

from gofport._typing import Floats
from gofport.model.core import Model
from gofport.numerics.linalg import whiten

_RANK_TOLERANCE = 1e-7  # the tolerance of R's qr


def extended_basis(model: Model, added: Floats) -> Floats:
    """`Model.basis`, followed by orthonormal rows for whatever `added` (m by n) brings anew."""
    return whiten(np.concatenate([model.basis, added]), model.weights, _RANK_TOLERANCE).basis


def score_test(model: Model, extended: Floats) -> tuple[float, int]:
    """Rao's statistic for the rows that `extended_basis` added, and their number."""
    scores = extended[model.design.rank :] @ model.residuals
    return float(scores @ scores), len(scores)
