"""Whether a sample with weights, strata or censoring holds enough for a design-based test."""

from math import ceil, inf

import numpy as np

from gofport.model.core import Model
from gofport.model.doubts import Violation
from gofport.model.sampling import Sampling
from gofport.model.study.imputed import survey_in
from gofport.model.study.survey import Survey

LEAST_DF, LEAST_EFFECTIVE_DF = 12, 3
LEAST_EVENTS = 10


def effective_df(design: Sampling) -> float:
    """Satterthwaite's degrees of freedom, were the clusters' effects all that varied.

    They are fewer than the design's if a few clusters hold most of the weight, and are rounded up.
    Without weighted clusters there is no such limit.
    """
    if (survey := survey_in(design)) is None or (layout := survey.layout).units is None:
        return inf
    variances, n = np.bincount(layout.units, survey.weights) ** 2, layout.sampled
    first, second = (np.bincount(layout.strata, each, len(n)) for each in (variances, variances**2))
    noise = (n / (n - 1.0)) ** 2 @ ((1.0 - 2.0 / n) * second + (first / n) ** 2)
    return ceil(first.sum() ** 2 / noise - 1e-6)


def shortfall(model: Model) -> Violation | None:
    """What the design lacks, if anything."""
    survey, counts = model.sampling, model.counts
    if model.imputations and model.is_weighted:
        return next(filter(None, map(shortfall, model.imputations)), None)
    if model.imputations and (rarer := min(model.events, model.n - model.events)) < LEAST_EVENTS:
        return Violation(
            "few_events",
            f"there are too few events or non-events ({rarer})",
            f"A test of imputed data sets needs at least {LEAST_EVENTS} of each.",
        )
    if not isinstance(survey, Survey):
        return None
    if model.is_dependent and (df := survey.layout.df * (model.cluster_count > 1)) < LEAST_DF:
        return Violation(
            "few_clusters",
            f"the design has too few clusters ({model.cluster_count:,}, which leave {df} degrees "
            "of freedom)",
            f"A design-based test needs at least {LEAST_DF} more clusters than strata.",
        )
    if model.is_dependent and (worth := effective_df(survey)) < LEAST_EFFECTIVE_DF:
        return Violation(
            "few_clusters",
            f"a few clusters hold most of the weight (which leaves {worth} effective degrees of "
            "freedom)",
            f"A design-based test needs at least {LEAST_EFFECTIVE_DF}: more clusters in the strata "
            "that weigh most.",
        )
    if model.memo("censored by risk", lambda: survey.is_censored_by(counts, counts.p)):
        return Violation(
            "censoring",
            "censoring depends on the predicted risk",
            "The weights for it assume that it does not, so they bias every figure. Take an "
            "earlier horizon, or validate apart the centres or periods whose follow-up differs.",
        )
    if survey.prevalence is not None:
        return None
    for name, weights in (("events", counts.events), ("non-events", counts.others)):
        if (worth := weights.sum() ** 2 / (weights @ weights or 1.0)) < LEAST_EVENTS - 1e-9:
            return Violation(
                "few_events",
                f"there are too few {name} (with their weights they are worth {int(worth + 1e-9)})",
                f"A design-based test needs at least {LEAST_EVENTS} effective {name}: the square "
                "of their weights' sum, over the sum of the squares.",
            )
    return None
