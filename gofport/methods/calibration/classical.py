"""Tests that risks are calibrated on new data: Cox's unreliability test and Spiegelhalter's."""

from math import inf, sqrt

from gofport.common.errors import NotApplicableError
from gofport.methods.shared.checks import impossible_caution, training_caution
from gofport.methods.shared.public import method
from gofport.methods.shared.recalibration import recalibrate, require_overlap, uncertain_part
from gofport.methods.shared.result import Result
from gofport.model.core import Model
from gofport.numerics.logistic import null_deviance
from gofport.numerics.tails import chi2_tail, normal_tails


def certain_caution(model: Model) -> tuple[str, ...]:
    """Say how many risks a logistic recalibration had to leave out."""
    if not model.certain:
        return ()
    return (f"The recalibration leaves out {model.certain:,} risks of exactly 0 or 1.",)


@method
def unreliability(model: Model) -> Result:
    """Likelihood-ratio test that the calibration line has intercept 0 and slope 1.

    It is for external data: on a model's training data the p-value is 1 by construction. It
    equals U:Chi-sq and U:p of `rms::val.prob`. With constant risks it has 1 df.
    """
    if contradicted := impossible_caution(model):
        return Result(test="unreliability", statistic=inf, df=2, pvalue=0.0, notes=contradicted)
    part = uncertain_part(model)
    require_overlap(part)
    line = recalibrate(part, 1)
    df, best = (1, null_deviance(part.events, part.n)) if line is None else (2, line.deviance)
    statistic = max(part.deviance - best, 0.0)
    notes = certain_caution(model)
    if model.sample == "internal":
        notes += ("This test is for external data. On training data, p is 1 by construction.",)
    return Result(
        test="unreliability",
        statistic=statistic,
        df=df,
        pvalue=chi2_tail(statistic, df),
        notes=notes,
    )


@method
def spiegelhalter(model: Model) -> Result:
    """Spiegelhalter's two-sided z test that the Brier score is what calibrated risks would give.

    It is for external data, and equals S:z and S:p of `rms::val.prob`.
    """
    gap = model.q - model.p
    variance = float(gap**2 @ model.weights)
    if variance < 1e-24 * model.n:
        raise NotApplicableError("Every risk is 0, 0.5 or 1, so the Brier score has no variance.")
    z = float(gap @ model.residuals) / sqrt(variance)
    notes = impossible_caution(model) + training_caution(model)
    return Result(test="spiegelhalter", statistic=z, pvalue=normal_tails(z), notes=notes)
