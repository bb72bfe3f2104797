"""Which model a test, measure or plot is run on, and which of its assumptions fail."""

from gofport.catalogue import entry_of
from gofport.catalogue.entry import Entry
from gofport.common.errors import NotApplicableError
from gofport.methods.shared.design_size import shortfall
from gofport.model.core import Model
from gofport.model.doubts import Violation, doubt_for
from gofport.model.origin import Departure
from gofport.model.study.survey import Survey

_ON_SAMPLE = (
    "This tests the fit on its cases and controls as they were sampled, so any rates are the "
    "sample's and not the population's."
)


def _judges_form(entry: Entry, model: Model) -> bool:
    return entry.judges == "form" or (entry.judges == "learner" and model.origin.estimator is None)


def _is_on_sample(entry: Entry, model: Model) -> bool:
    """A logit fit to cases and controls is tested as any other (Prentice and Pyke, 1979)."""
    is_case_control = model.sampling.prevalence is not None and model.is_logit_fit
    return is_case_control and entry.is_test and not entry.holds_under_weights


def require_design(name: str, model: Model) -> None:
    """Refuse a function that would take weighted rows as a simple random sample."""
    entry = entry_of(name)
    if model.imputations and not entry.holds_under_imputation:
        raise NotApplicableError(
            "Its null distribution does not hold for imputed data sets. misfit_scan pools them."
            if entry.is_test
            else f"{name} has no pooled form for imputed data sets. gofport.measures and "
            "gofport.run pool them."
        )
    if not model.is_weighted or entry.holds_under_weights or _is_on_sample(entry, model):
        return
    what = "sampling weights or strata"
    if model.sampling.prevalence is not None:
        what = "the sampling of cases and controls"
    elif isinstance(model.sampling, Survey) and model.sampling.whole.follow_up is not None:
        what = "times of follow-up"
    if entry.is_test:
        raise NotApplicableError(
            f"Its null distribution does not hold under {what}. misfit_scan allows for the design."
        )
    raise NotApplicableError(
        f"{name} does not allow for {what}. gofport.measures and gofport.run do."
    )


def model_for(name: str, model: Model) -> tuple[Model, tuple[str, ...]]:
    """The model that the function `name` is given, and notes that say so.

    On its training data a penalised fit's risks are shrunk on purpose, and no test's null
    distribution allows for that. So its form is tested through the maximum-likelihood refit.
    """
    entry, origin = entry_of(name), model.origin
    if _is_on_sample(entry, model):
        return model.as_sampled, (_ON_SAMPLE,)
    if model.is_logit_fit or model.sample == "external" or model.ignores_weights:
        return model, ()
    if entry.judges == "risks" and (origin.departure is not None or origin.trained_here):
        note = "This describes the fit's own risks on its training data."
        if entry.is_test:
            note = "This test is for external data. On the training data it does not hold."
        # Unlike a logit fit's, these risks have no slope of 1 by construction.
        return model.memo("as given", lambda: model.with_origin(stated_sample="external")), (note,)
    if origin.departure is None or not _judges_form(entry, model):
        return model, ()
    if model.refit is None:
        why = f"{origin.why_not_fitted}, and it has no unpenalised refit"
        return model.memo("no refit", lambda: model.with_origin(why_not_fitted=why)), ()
    note = (
        "This is for the model's form, through its unpenalised refit: these are the training data "
        f"of a fit that {origin.departure.how}."
    )
    return model.refit, (note,)


def violations(name: str, model: Model) -> tuple[Violation, ...]:
    """Whatever keeps this function's p-values and intervals from holding, the gravest first."""
    entry, departure = entry_of(name), model.origin.departure
    found = [doubt_for(model, entry.takes)]
    if model.ignores_weights and entry.is_test:
        found.append(_unweighted_fit(model))
    has_design = model.is_weighted and entry.holds_under_weights
    if (has_design or model.imputations) and entry.is_test:
        found.append(shortfall(model))
    if model.is_dependent and not (entry.holds_under_clusters or has_design):
        found.append(_dependence(model))
    if departure is not None and model.sample == "internal" and _judges_form(entry, model):
        found.append(None if model.refit is not None else _no_refit(departure))
    found.append(_too_wide(entry, model_for(name, model)[0]))
    return tuple(filter(None, found))


def _too_wide(entry: Entry, model: Model) -> Violation | None:
    if entry.holds_with is None or not model.is_logit_fit:
        return None
    columns = model.counts.design.rank - 1
    if entry.holds_with(columns, model.n, model.counts.weights.sum()):
        return None
    return Violation(
        "wide",
        f"the model has too many columns for its rows ({columns + 1:,} for {model.n:,})",
        "This test's p-value may then reject right models too often, so a report's "
        "verdict does not rest on it.",
    )


def _dependence(model: Model) -> Violation:
    count, declared = model.cluster_count, model.sampling.declared_by
    how = (
        f"{model.n:,} observations in {count:,} clusters" if count > 1 else "any two may be linked"
    )
    return Violation(
        "dependent",
        f"the rows are not independent ({how}{declared and ', by ' + declared})",
        "P-values, intervals and bands that assume independent rows do not hold, and tend to "
        "show misfit where there is none.",
    )


def _unweighted_fit(model: Model) -> Violation:
    headline = "the model was fitted to these rows without their weights"
    advice = "Fit it with the design, as gofport.fit does, or validate it on other rows."
    if model.sampling.prevalence is not None:
        headline = "the model was fitted to these cases and controls, so its risks are the sample's"
        advice = (
            "For the population's risks, pass prevalence= to gofport.fit, or shift them with "
            "gofport.recalibrate."
        )
    return Violation("unweighted_fit", headline, advice)


def _no_refit(departure: Departure) -> Violation:
    return Violation(
        "no_refit",
        f"these are the training data of a fit that {departure.how}, and its unpenalised "
        "refit is impossible",
        f"{departure.refit} P-values for the fit's own risks do not hold here: test it on held-out "
        "data.",
    )


def caution(violation: Violation, *, brief: bool = False) -> str:
    """A violation as a note, without its advice if `brief`."""
    headline = violation.headline
    if brief:
        return f"This p-value does not hold: {headline.split(' (')[0]}."
    return f"{headline[0].upper()}{headline[1:]}. {violation.advice}"
