"""From the scores of the refits to the corrected measures, and the doubts about those."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gofport.common.errors import NotApplicableError
from gofport.common.types import Floats, Ints
from gofport.methods.optimism.bounds import MOST_UNSURE, commonest_cause, reservations
from gofport.methods.optimism.indices import AUC, INTERCEPT, NAMES, SLOPE
from gofport.methods.optimism.scores import Measures, Outcome, Score
from gofport.methods.optimism.splits import Splits

_LINE, _G, _GP = [INTERCEPT, SLOPE], NAMES.index("g"), NAMES.index("gp")
_UNSEEN_SHARE = 0.632  # Efron's weight for the rows that a resample leaves out
_ALMOST_PERFECT = 0.98  # an AUC on a fit's own rows
_MOST_ABOVE_UNSEEN = 0.05  # the AUC on rows left out is too low, but seldom by as much
_MOST_SLOPE_ERROR = 0.1  # of the Monte Carlo mean, as a share of a slope that is over 1
_FEW_IN_A_FOLD = 20  # of the rarer outcome


class Estimate(NamedTuple):
    """The measures and then any curve, NaN where withheld, and how many refits gave each."""

    optimism: Floats
    corrected: Floats
    used: Ints
    notes: list[str]


def estimate(apparent: Measures, outcomes: Sequence[Outcome], splits: Splits) -> Estimate:
    """Average what each refit says of the optimism."""
    outcomes, weights = _with_weight(outcomes, splits)
    scores = [each for each in outcomes if isinstance(each, Score)]
    if not scores:
        raise NotApplicableError(
            f"None of the {splits.count:,} {splits.noun} could be refitted "
            f"({commonest_cause(outcomes)})."
        )
    weights = weights[[isinstance(each, Score) for each in outcomes]]
    given = apparent.values
    own = np.array([each.own.values for each in scores])
    tested = np.array([each.tested.values for each in scores])
    excess = _UNSEEN_SHARE * (given - tested) if splits.method == ".632" else own - tested
    optimism, used = _means(excess, weights)
    corrected = given - optimism
    if splits.method == "crossvalidation":  # the folds give a line even if no fit has its own
        corrected[_LINE], used[_LINE] = _means(tested[:, _LINE], weights)
        optimism[_LINE] = given[_LINE] - corrected[_LINE]

    withheld, notes = reservations(outcomes, splits, has_line=not apparent.why)
    names = np.array(NAMES + ("curve",) * (len(given) - len(NAMES)))
    is_withheld = np.isin(names, withheld)
    is_short = (names == "curve") & (used < len(scores) / 2) & ~is_withheld
    if is_short.any():
        notes.append(
            f"The corrected curve is withheld at {is_short.sum()} of its risks, which the rows of "
            f"most {splits.noun} do not reach."
        )
    is_lacking = (names != "curve") & (used < (1.0 - MOST_UNSURE) * len(scores) - 1e-9)
    is_lacking[_G] |= used[_G] < used[_GP] or np.isnan(given[_G])
    corrected[is_withheld | is_short | is_lacking] = np.nan
    has_slope = bool(np.isfinite(corrected[SLOPE]))
    if apparent.why:
        notes.insert(
            0,
            f"This fit has no calibration slope on its own data, as {apparent.why}, so at most "
            f"auc, dxy{', intercept, slope' * has_slope} and brier are corrected.",
        )
    elif has_slope and is_lacking[_GP]:
        notes.append(
            "Over a tenth of the refits have no calibration slope on their own rows, which the "
            "corrections of r2, d, u, q, g and gp would need."
        )
    elif has_slope and is_lacking[_G]:
        notes.append(
            "Some risks are exactly 0 or 1, so g is infinite, and the slope is that of the other "
            "rows."
        )
    if has_slope:
        if doubt := _scale_doubt(given[SLOPE], own[:, SLOPE], tested[:, SLOPE], splits):
            notes.append(doubt)
            corrected[_LINE] = np.nan
        notes += _small_folds(tested[:, SLOPE], splits)
    optimism[np.isnan(corrected)] = np.nan
    return Estimate(optimism, corrected, used, _flattery(given, corrected, scores, splits) + notes)


def _with_weight(outcomes: Sequence[Outcome], splits: Splits) -> tuple[list[Outcome], Floats]:
    """The outcomes that count, and their weights. A .632 resample must leave some row out."""
    weights = splits.weights()
    kept = np.flatnonzero(weights)
    if not len(kept):
        raise NotApplicableError("No resample left any row out. Raise resamples.")
    return [outcomes[at] for at in kept.tolist()], weights[kept]


def _means(values: Floats, weights: Floats) -> tuple[Floats, Ints]:
    """Each column's weighted mean over the refits that have it, or NaN, and how many those are."""
    is_known = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        means = weights @ np.where(is_known, values, 0.0) / (weights @ is_known)
    return means, is_known.sum(axis=0)


def _scale_doubt(apparent: float, own: Floats, tested: Floats, splits: Splits) -> str:
    """A difference of slopes carries over only between fits that are shrunk about alike."""
    withheld = "so the corrections of the slope and the intercept are withheld."
    if splits.method == "crossvalidation" or (own == 1).all():
        return ""
    if splits.method == ".632":
        unseen = float(np.nanmean(tested))
        if apparent <= 2.0 * max(unseen, 1.0):
            return ""
        return (
            f"This fit has a slope of {apparent:.3g} on its own rows, and the refits have "
            f"{unseen:.3g} on the rows left out. A blend of the two would mean nothing, {withheld}"
        )
    has_both = ~np.isnan(own - tested)
    own, excess = own[has_both], (own - tested)[has_both]
    is_unlike = (own > 2.0 * apparent) | (own < 0.5 * apparent)
    error = np.std(excess) / np.sqrt(max(len(own), 200))
    is_steady = error <= _MOST_SLOPE_ERROR * max(1.0, abs(apparent - excess.mean()))
    if is_unlike.mean() <= MOST_UNSURE and is_steady:
        return ""
    return (
        f"On their own rows the refits have slopes from {own.min():.3g} to {own.max():.3g}, "
        f"and this fit has {apparent:.3g}. They are shrunk too differently for their optimism "
        f"to carry over, {withheld}"
    )


def _small_folds(slopes: Floats, splits: Splits) -> list[str]:
    """A logistic slope from few events is biased away from 0."""
    model = splits.model
    rarer = min(model.events, model.n - model.events) / splits.count
    if splits.method != "crossvalidation" or rarer >= _FEW_IN_A_FOLD:
        return []
    kind = "events" if 2 * model.events <= model.n else "non-events"
    return [
        f"A fold has about {rarer:.2g} {kind}, too few for a steady slope. The folds' slopes run "
        f"from {np.nanmin(slopes):.3g} to {np.nanmax(slopes):.3g}, and their mean tends to be too "
        f"high.{' Fewer folds would lessen that.' * (splits.count > 2)}"
    ]


def _flattery(
    apparent: Floats, corrected: Floats, scores: list[Score], splits: Splits
) -> list[str]:
    """Both bootstraps give weight to rows that a learner has seen, and may have memorised."""
    areas = [each.unseen for each in scores if not np.isnan(each.unseen)]
    if splits.method == "crossvalidation" or not areas or np.isnan(corrected[AUC]):
        return []
    own = max(apparent[AUC], np.mean([each.own.values[AUC] for each in scores]))
    unseen = float(np.mean(areas))
    gap, name = (
        corrected[AUC] - unseen,
        "bootstrap" if splits.method == "bootstrap" else ".632 method",
    )
    if own >= _ALMOST_PERFECT and gap >= 0.01:
        note = (
            f"This learner fits its training data almost perfectly (AUC {own:.3f}), and the "
            f"{name} is known to flatter such a learner."
        )
    elif gap > _MOST_ABOVE_UNSEEN:
        note = f"This learner overfits so much that the {name} may still flatter it."
    else:
        return []
    return [
        f"{note} On the rows that each resample left out, the AUC averages {unseen:.3f}. Judge it "
        'by method="crossvalidation".'
    ]
