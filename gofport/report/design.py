"""How a study's data were gathered, as the figures that a report stores, and in words."""

from typing import Any

import numpy as np

from gofport.model.core import Model
from gofport.model.study.imputed import survey_in
from gofport.report.data import About


def design_facts(model: Model) -> dict[str, Any]:
    """The fields of `About` for any sampling weights, strata, prevalence and follow-up."""
    if (survey := survey_in(model.sampling)) is None:
        return {}
    facts: dict[str, Any] = {"design_df": survey.layout.df}
    if survey.prevalence is not None:
        return facts | {"prevalence": float(survey.prevalence)}
    if np.ptp(weights := survey.weights) > 0:
        facts["effective_n"] = float(weights.sum() ** 2 / (weights @ weights))
    if (strata := int(np.count_nonzero(np.bincount(survey.layout.strata)))) > 1:
        facts["strata"] = strata
    if survey.whole.follow_up is not None:
        follow_up = survey.whole.follow_up.take(survey.at)
        facts["horizon"] = float(follow_up.horizon)
        facts["censored"] = int(np.count_nonzero(follow_up.is_censored))
        facts["competing"] = int(np.count_nonzero(follow_up.is_competing))
    return facts


def describe_design(about: About) -> str:
    """The design in sentences, or nothing for a simple random sample."""
    found = []
    if about.prevalence is not None:
        found.append(
            f"The rows are cases and controls from a population with a prevalence of "
            f"{100 * about.prevalence:.6g}%."
        )
    survey = [f"are in {about.strata:,} strata"] if about.strata else []
    if about.effective_n is not None:
        size = f"{about.effective_n:,.0f}"
        survey.append(f"have sampling weights, which alone make their effective number {size}")
    found += [f"The rows {' and '.join(survey)}."] * bool(survey)
    if about.is_weighted and (about.is_dependent or about.strata):
        found.append(
            f"The design has {about.design_df:,} degree{'s' * (about.design_df != 1)} of freedom."
        )
    if about.horizon is not None:
        censored = f"{about.censored:,} were" if about.censored else "nobody was"
        competing = f" and {about.competing:,} had a competing event" if about.competing else ""
        found.append(
            f"The horizon is time {about.horizon:g}, by which {censored} censored{competing}."
        )
    if about.imputations:
        found.append(
            f"The results are pooled over {about.imputations:,} imputed data sets, and counts are "
            "those of one set, on average."
        )
    if about.is_of_population:
        found.append("Counts are the sample's, and rates and measures the population's.")
    return " ".join(found)


def kept_in_refit(about: About) -> str:
    """Words such as " with the same prevalence", for advice to fit a model again."""
    if about.prevalence is not None:
        parts = ["prevalence"]
    else:
        parts = ["sampling weights"] * (about.effective_n is not None) + ["strata"] * bool(
            about.strata
        )
    parts += ["imputations"] * bool(about.imputations)
    if not parts:
        return ""
    *first, last = parts + ["clusters"] * about.is_dependent
    return f" with the same {', '.join(first)}{' and ' * bool(first)}{last}"
