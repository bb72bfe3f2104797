"""Conditions and cautions that several tests share.

A risk of 0 or 1 that comes true adds nothing to the Hosmer-Lemeshow family, `spiegelhalter` or
`ehl`, and `unreliability` leaves it out. One that is contradicted gives p = 0 in `ehl` and
`unreliability`, and in a group that has only such risks.
"""

import numpy as np

from gofport.common.errors import NotApplicableError
from gofport.common.options import check_choice
from gofport.common.types import Sample
from gofport.model.core import Model


def degrees_lost(sample: Sample, fitting: int = 2) -> int:
    """The degrees of freedom that fitting the risks to these very data costs."""
    check_choice("sample", sample, ("internal", "external"))
    return fitting if sample == "internal" else 0


def sample_caution(model: Model, sample: Sample) -> tuple[str, ...]:
    """Warn when a reference distribution assumes the other kind of sample."""
    if sample == model.sample:
        return ()
    if sample == "internal":
        return (
            "These degrees of freedom suit risks fitted to these data, but the risks look "
            'external: for held-out data pass sample="external".',
        )
    return training_caution(model)


def assumption_caution(model: Model) -> tuple[str, ...]:
    """Say so when it had to be guessed whether these are the training data."""
    if not model.is_sample_assumed:
        return ()
    if model.sample == "internal":
        return ('These are assumed to be the training data. If not, pass sample="external".',)
    return ('These are assumed to be new data. For the training data, pass sample="internal".',)


def training_caution(model: Model) -> tuple[str, ...]:
    """Warn when a test for new data meets the data that the risks were fitted to."""
    if model.sample == "external":
        return ()
    return ("This test is for external data. On the training data it is very conservative.",)


def impossible_caution(model: Model) -> tuple[str, ...]:
    """Warn when an outcome occurred that its risk ruled out."""
    count = impossible_outcomes(model)
    note = f"Risks of exactly 0 or 1 are contradicted by {count:,} outcome{'s' * (count > 1)}."
    return (note,) if count else ()


def impossible_outcomes(model: Model) -> int:
    """How many outcomes contradict a risk of exactly 0 or 1."""
    rows = model.counts
    return round(np.abs(rows.residuals[rows.weights == 0]).sum()) if model.certain else 0


def require_df(df: float, cause: str) -> None:
    """Refuse when no degrees of freedom are left."""
    if df <= 0:
        raise NotApplicableError(f"No degrees of freedom are left: {cause}.")


def require_variance(variance: float, scale: float) -> None:
    """Refuse when a variance is only the rounding error of terms of size `scale`."""
    if not variance > 1e-18 * scale:
        raise NotApplicableError(
            "The statistic has no variance: the model is saturated or the risks are constant."
        )


def require_uncertain(model: Model) -> None:
    """Refuse risks whose log odds are infinite, or whose variance is zero."""
    if model.separated:
        raise NotApplicableError(
            f"A sparse level gives {model.separated:,} of the observations a risk of exactly 0 or "
            "1, where this test is undefined. Merge that level with another, or leave its rows out."
        )
    if model.certain:
        raise NotApplicableError(
            f"{model.certain:,} risks are exactly 0 or 1, where this test is undefined. "
            + "".join(impossible_caution(model))
        )
