"""Numbers from 0 to 1 that are plainly not the risks of the event.

Tests would call them a misfit, and send the user off to repair a model that may be sound. Each
rule needs a pattern that weak, useless or merely miscalibrated risks do not show.
"""

from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from gofport.common.types import Floats
from gofport.model.core import SCORE_TOLERANCE, Model, calibration_score
from gofport.model.counts import Counts
from gofport.model.sampling import Sampling
from gofport.numerics.execution.threads import sum_blocks

_BACKWARDS_Z = -3.7  # useless risks rank this badly once in 10,000
_BACKWARDS_AUC = 0.45
_FITS = 13.8  # chi-square(2) exceeds this once in 1,000
_MISFITS = 6.0  # and this once in 20
_LEAST_RANKS = 20
_HARMLESS = {"classes": ("classes",), "scores": ("classes", "ranks", "rescaled", "scale")}
YES_NO = "The risks are all 0 or 1, so they are read as a yes/no test, in which 1 is positive."


class Violation(NamedTuple):
    """An assumption that fails: an id, a clause that says it, and what to do."""

    cause: str
    headline: str
    advice: str


def doubt(model: Model) -> Violation | None:
    """What the risks are instead, if they are plainly not risks."""
    if model.is_known_training or model.origin.is_score:
        return None
    if model.imputations:
        each = [doubt(own) for own in model.imputations]
        return each[0] if all(each) else None
    found = model.memo("doubt", lambda: _first_doubt(model))
    if found is None or not model.origin.beyond_range:
        return found
    # The model itself gave these risks, so no other column was passed in their place.
    advice = "Values beyond the range of the training data can cause that."
    return Violation(found.cause, found.headline.partition(", so ")[0], advice)


def _first_doubt(model: Model) -> Violation | None:
    plain = _unweighted(model)
    found = (each(plain) for each in (_outcome_itself, _classes, _backwards, _ranks))
    return next(filter(None, found), None) or (None if model.ignores_weights else _scale(model))


def _unweighted(model: Model) -> Model:
    """The rows whose outcomes are known. No weights can make risks into classes or ranks."""
    if not model.is_weighted:
        return model
    known = model.counts.sizes > 0
    clusters = Sampling(model.sampling.clusters).take(known)
    return replace(model, counts=Counts(model.y[known], model.p[known], sampling=clusters))


def doubt_for(model: Model, takes: str) -> Violation | None:
    """As `doubt`, for a measure that also `takes` "classes" or "scores"."""
    found = doubt(model)
    return None if found is None or found.cause in _HARMLESS.get(takes, ()) else found


def is_yes_no(model: Model) -> bool:
    """Whether the risks are the answers of a yes/no test."""
    return (found := doubt(model)) is not None and found.cause == "classes"


def suspicion(model: Model) -> tuple[str, ...]:
    """A note for risks that may be the other outcome's, where the data cannot settle it."""
    if model.imputations and not model.is_known_training:
        return min(map(suspicion, model.imputations))
    if model.is_known_training or model.is_weighted or model.certain or doubt(model):
        return ()
    if _score(model.counts, turned=True) < _MISFITS and _score(model.counts) > _FITS:
        return ("1 - p would fit these outcomes, so check that the risks are those of the event.",)
    return ()


def _score(rows: Counts, *, turned: bool = False) -> float:
    """The score statistic of the risks, as those of the event or, if `turned`, of the other."""
    return calibration_score(rows.others if turned else rows.events, rows.p, rows.trials)


def _outcome_itself(model: Model) -> Violation | None:
    rows = model.counts
    y, p = rows.events, rows.p
    if len(np.unique(p[:50])) > 2:
        return None
    high, low = p[y.argmax()], p[y.argmin()]
    if abs(high - low) < 0.5 or (p[:50] != np.where(y[:50], high, low)).any():
        return None
    if (p != np.where(y, high, low)).any() or (y * rows.others).any():
        return None
    # Two honest risks could match the outcomes by chance, unless they make that unlikely.
    is_hard = abs(high - low) > 1.0 - 2e-3
    if not (is_hard or (model.n > 20 and model.deviance > 14)):
        return None
    return Violation(
        "outcome",
        "the risks are the outcome itself" + ("" if high > low else ", reversed"),
        "Either the wrong column was passed, or the model has learnt these rows by heart. Pass "
        "its probabilities for rows that it has not seen.",
    )


def _classes(model: Model) -> Violation | None:
    p = model.counts.p
    if any((np.minimum(part, 1.0 - part) > 1e-6).any() for part in (p[:50], p)):
        return None
    return Violation(
        "classes",
        "the risks are all 0 or 1, so they are predicted classes and not probabilities",
        "Pass the outcomes first, and then probabilities: from predict_proba, not predict. A "
        "fully grown tree has none to give.",
    )


def _moments(model: Model) -> tuple[float, float]:
    """The mean and variance of the observations' risks."""
    rows = model.counts

    def compute() -> tuple[float, float]:
        mean = rows.total(rows.p) / rows.n

        def squares(part: slice) -> float:
            gaps = rows.p[part] - mean
            return float(gaps @ (gaps if rows.trials is None else gaps * rows.trials[part]))

        return mean, sum_blocks(squares, len(rows)) / rows.n

    return model.memo("moments", compute)


def _backwards(model: Model) -> Violation | None:
    rows, n = model.counts, model.n
    rate, (mean, variance) = model.events / n, _moments(model)
    # Cross-validating a model with no signal leaves a faint backward trend of about this size.
    faint = variance < 4.0 * rate * (1.0 - rate) / n
    if rows.events @ rows.p >= model.events * mean and not faint:
        return None
    auc, z = _rank_trend(model)
    backwards = not faint and z < _BACKWARDS_Z and auc < _BACKWARDS_AUC
    if not backwards and not model.certain and auc < 0.5:
        # With less of a trend, 1 - p has to fit the outcomes where p itself is far off.
        as_given, turned = _score(rows), _score(rows, turned=True)
        level = abs(mean - rate) * n / sqrt(rows.weights.sum())
        solved = turned < SCORE_TOLERANCE and as_given > _FITS
        backwards = solved or (not faint and z < -1.5 and level > 5.0 and turned < _FITS)
    if not backwards:
        return None
    other, or_else = "a non-event", ""
    if model.event != "counted":
        other = f"the other outcome, not of {model.outcome} = {model.event}"
        or_else = ", or name that outcome with event= (--event on the command line)"
    return Violation(
        "backwards",
        "the risks run backwards",
        f"Events have the lower ones (AUC {auc:.2f}), so they look like the risks of {other}. "
        f"If they are, pass the event's own risks{or_else}.",
    )


def _midranks(sizes: Floats) -> Floats:
    """The mid-rank, from 1, of each of the sorted ties of these sizes."""
    return np.cumsum(sizes) - (sizes - 1.0) / 2.0


def _rank_trend(model: Model) -> tuple[float, float]:
    """The AUC, and its z against no trend, with the variance between clusters if that is larger."""
    n, events, rows = model.n, model.events, model.counts
    risk, observed, sizes = rows.by_risk
    ranks = _midranks(sizes) - (n + 1) / 2.0
    terms = ranks * (observed - sizes * (events / n))
    variance = float(ranks**2 @ sizes) * events * (n - events) / (n * (n - 1.0))
    if not rows.sampling.is_simple:
        each = ranks[np.searchsorted(risk, rows.p)] * (rows.events - rows.sizes * (events / n))
        variance = max(variance, rows.sampling.score_variance(each))
    total = float(terms.sum())
    return 0.5 + total / (events * (n - events)), total / sqrt(variance) if variance else 0.0


def _ranks(model: Model) -> Violation | None:
    rows, n = model.counts, model.n
    mean, variance = _moments(model)
    even = abs(mean - 0.5) < 0.06 and abs(variance - 1.0 / 12.0) < 0.02
    if not (even or (model.certain == 2 and np.ptp(rows.p) == 1)):
        return None
    risk, events, ties = rows.by_risk
    distinct, inside = len(risk), (risk > 0) & (risk < 1)
    if (
        distinct < _LEAST_RANKS
        or calibration_score(events[inside], risk[inside], ties[inside]) < _MISFITS
    ):
        return None
    advice = "The risks cannot be recovered from them: pass the model's own probabilities."
    middle = _midranks(ties)
    scales = ((0.0, n), (0.0, n + 1), (0.5, n), (1.0, n), (1.0, n - 1))
    for ranks in (middle, middle + (ties - 1) / 2.0, middle - (ties - 1) / 2.0) if even else ():
        if any(np.abs((ranks - shift) / size - risk).max() < 1e-6 for shift, size in scales):
            return Violation("ranks", "the risks are ranks, spaced evenly from 0 to 1", advice)
    stretched = risk[0] == 0 and risk[-1] == 1 and risk[1] > 1e-4 and risk[-2] < 1.0 - 1e-4
    if stretched and model.certain == 2 and distinct > 0.9 * n and model.origin.estimator is None:
        return Violation("rescaled", "the risks are scores stretched to span 0 to 1", advice)
    return None


def _scale(model: Model) -> Violation | None:
    """Risks that are out by a factor of 100. A classifier's are never percentages."""
    expected = _moments(model)[0] * model.n
    if model.origin.estimator is not None or model.events < 5:
        return None
    events = float(model.counts.events.sum())
    if 50 < expected / events < 200:
        return Violation(
            "scale",
            f"the risks are {expected / events:.0f} times the events' rate",
            "If they are percentages below 1, pass percent=True (--percent on the command line). "
            "If the model was fitted to reweighted or resampled rows, they need recalibrating.",
        )
    if model.counts.p.max() <= 0.01 and 30 * expected < events < 300 * expected:
        return Violation(
            "scale",
            f"the events' rate is {events / expected:.0f} times the risks",
            "They look like probabilities divided by 100. If they ran from 0 to 1 already, leave "
            "out percent=True (--percent on the command line).",
        )
    return None
