"""Recognise another library's risks as a maximum-likelihood logit fit."""

from dataclasses import replace

import numpy as np

from gofport.model.core import SCORE_TOLERANCE, Model
from gofport.model.fitting import fit_frame
from gofport.model.frame import Frame


def adopt(risks: Model, frame: Frame, why_not: str) -> Model:
    """The exact fit of `frame` if `risks` are that fit up to a solver's tolerance.

    Otherwise the risks stand as they are, and `why_not` explains it to the tests that need a fit.
    Separated data raise the error that `gofport.fit` would.
    """
    exact = fit_frame(frame)
    # scikit-learn stops on the mean gradient, so what it leaves undone grows with n.
    allowed = min(max(SCORE_TOLERANCE, 1e-6 * risks.n), 0.1)
    if not risks.deviance - exact.deviance < allowed:
        return replace(risks, why_not_fitted=why_not)
    notes = exact.notes
    if (moved := np.abs(exact.p - risks.p).max()) > 1e-6:
        notes += (f"The fit was run on to convergence, which moved risks by up to {moved:.1g}.",)
    return replace(exact, notes=notes, estimator=risks.estimator, features=risks.features)
