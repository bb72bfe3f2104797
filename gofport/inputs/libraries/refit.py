"""From another library's risks and design to the maximum-likelihood logit fit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gofport.common.errors import FitError
from gofport.common.types import Floats
from gofport.inputs.fitting import fit_frame
from gofport.model.core import SCORE_TOLERANCE, Model
from gofport.model.frame import Frame
from gofport.model.origin import Departure, Origin

TO_PREVALENCE = "is weighted to the prevalence"


def reproduces(rebuilt: Floats, own: Floats, tolerance: float = 1e-8) -> bool:
    """Whether what we rebuilt is the library's own, up to rounding."""
    return rebuilt.shape == own.shape and np.allclose(rebuilt, own, rtol=tolerance, atol=tolerance)


def adopt(risks: Model, frame: Frame) -> Model | None:
    """The exact fit of `frame`, if `risks` are that fit up to a solver's tolerance.

    Separated data raise the error that `gofport.fit` would.
    """
    exact = fit_frame(frame)
    # scikit-learn stops on the mean gradient, so what it leaves undone grows with n.
    allowed = min(max(SCORE_TOLERANCE, 1e-6 * risks.n), 0.1)
    if not abs(risks.counts.gain(exact.counts.eta)) < allowed:
        return None
    notes, given = exact.notes, risks.origin
    if (moved := np.abs(exact.counts.p - risks.counts.p).max()) > 1e-6:
        notes += (f"The fit was run on to convergence, which moved risks by up to {moved:.1g}.",)
    return replace(
        exact,
        notes=notes,
        origin=Origin(
            estimator=given.estimator, features=given.features, penalised=given.penalised
        ),
        complete=risks.complete,
        predictor=exact.predictor or risks.predictor,
        terms=risks.terms or exact.terms,
    )


def with_departure(risks: Model, departure: str, columns: int, frame: Callable[[], Frame]) -> Model:
    """The risks of a fit that `departure`, such as "is penalised", with a way to refit its design.

    The frame, of so many `columns`, is built only if a test asks for the refit.
    """
    return risks.with_origin(
        departure=Departure(departure, partial(_refit, columns, risks.n, frame))
    )


def _refit(columns: int, n: int, frame: Callable[[], Frame]) -> Model:
    if columns >= n:
        raise FitError(f"Its {columns:,} columns are too many for {n:,} observations.")
    return fit_frame(frame())
