"""What a report says of its model: the data, what was assumed, and why it has no verdict."""

from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.errors import listing
from gofport.formula import to_table
from gofport.inputs.prediction.recipe import column_named
from gofport.inputs.row_labels import columns_of
from gofport.methods.shared.assumptions import caution
from gofport.model.core import Model
from gofport.model.doubts import Violation, suspicion
from gofport.model.origin import REPAIRED
from gofport.model.weights import are_weights, weights_note
from gofport.report.data import About
from gofport.report.design import design_facts

_HOW_TO_STATE = 'sample="internal" or "external" (--sample on the command line)'


def describe(model: Model, seed: int | None, withheld: list[Violation], refitted: bool) -> About:
    """The facts of a report. `withheld` has the reasons for no verdict, the gravest first."""
    tested, weights = model.refit or model, weights_note(model)
    leading = model.origin.beyond_range + weights * are_weights(model)
    leading += (REPAIRED,) * model.origin.is_repaired
    leading += python.cautions if (python := model.origin.python_formula) else ()
    return About(
        formula=model.formula,
        outcome=model.outcome,
        event=model.event,
        n=model.n,
        events=model.events,
        dropped=model.dropped,
        sample=model.sample,
        sample_stated=model.origin.stated_sample is not None,
        report_seed=seed,
        version=version("gofport"),
        report_note=" ".join(tested.notes + weights + suspicion(model) + _what_is_tested(model)),
        terms=" + ".join(model.terms or tested.terms),
        clusters=model.cluster_count,
        sample_assumed=model.is_sample_assumed,
        sample_note=_sample_note(model),
        refitted=refitted,
        no_verdict=_no_verdict(withheld),
        no_verdict_cause=withheld[0].cause if withheld else "",
        leading_note=" ".join(leading) or None,
        risks_from=_risks_from(model),
        imputations=len(model.imputations) or None,
        **design_facts(model),
    )


def _risks_from(model: Model) -> str | None:
    if (estimator := model.origin.estimator) is not None:
        return f"the classifier {type(estimator).__name__}"
    return f"the column {model.origin.risk_column!r}" if model.origin.risk_column else None


def _no_verdict(withheld: list[Violation]) -> str:
    if not withheld:
        return ""
    first = f"No verdict: {withheld[0].headline}. {withheld[0].advice}"
    return " ".join([first, *map(caution, withheld[1:])])


def _sample_note(model: Model) -> str:
    kind = "in-sample (internal)" if model.sample == "internal" else "external"
    taken, origin = f"The risks are taken as {kind}", model.origin
    if origin.stated_sample is not None:
        return f"{taken}, as stated."
    if model.is_logit_fit or origin.ignores_weights:
        return f"{taken}: the model was fitted to these data."
    if origin.trained_here:
        return f"{taken}: {origin.why_sample}."
    if origin.why_sample:
        return (
            f"{taken}: {origin.why_sample}. That is an assumption: state it with {_HOW_TO_STATE}."
        )
    if model.sample == "internal":
        fit = "an unweighted fit" if model.ignores_weights else "a fit"
        return (
            f"{taken}: they match these outcomes as exactly as {fit} to them would. That "
            f"is an assumption: state it with {_HOW_TO_STATE}."
        )
    return (
        f"{taken}. That is an assumption: an ordinary logistic fit would match its training data "
        "more closely, but a penalised fit, a forest or a part of the training rows need not. "
        f"State it with {_HOW_TO_STATE}. On training data these tests mislead: use held-out data "
        "or, for a logistic regression, pass the model itself."
    )


def _what_is_tested(model: Model) -> tuple[str, ...]:
    if model.is_logit_fit or model.imputations:
        return ()
    if model.origin.departure is not None and model.refit is not None:
        moved = abs(model.refit.counts.p - model.counts.p).max()
        return (
            f"The fit {model.origin.departure.how}, so its form is tested through the unpenalised "
            f"maximum-likelihood refit, whose risks differ from its own by up to {moved:.2g}. To "
            "test its own risks, use held-out data.",
        )
    if model.ignores_weights:  # which is said in place of the verdict
        return ()
    why = model.origin.why_not_fitted
    return (f"Tests that need a maximum-likelihood logit fit do not apply: {why}.",)


def lost_groups(model: Model, by: Any, data: Any) -> tuple[str, ...]:
    """For each column of `by`, a note on any groups that lost all their rows."""
    found = (_lost_in(model, column, data) for column in columns_of(by, model))
    return tuple(
        f"These groups have no rows left, and are not shown: {listing(lost)}."
        for lost in found
        if lost
    )


def _lost_in(model: Model, by: Any, data: Any) -> list[Any]:
    if isinstance(by, str) and data is not None:
        by = column_named(to_table(data), by)
    complete = np.ones(np.size(by), dtype=bool) if model.complete is None else model.complete
    if isinstance(by, str) or np.size(by) != len(complete):
        return []
    kept = model.counts.lined_up(np.flatnonzero(complete))  # a row with no weight is lost too
    if model.counts.source is None and complete.all():
        return []
    labels = pd.Series(np.ravel(np.asarray(by, dtype=object)))
    return labels[~labels.isin(labels.iloc[kept].unique())].dropna().unique().tolist()


def as_new_data(about: About, model: Model) -> About:
    """The facts for rows that were given as new, where the user stated no kind of sample."""
    # Of the reasons for a kind of sample, only a partial overlap is also a note on the model.
    overlaps = model.sample == "internal" or model.origin.why_sample in model.notes
    note = "The risks are taken as external: they are the model's predictions for new rows."
    if model.sample == "internal":
        note = "The risks are taken as in-sample (internal): the model was fitted to these rows."
    return replace(about, sample_stated=False, sample_note=note, overlaps_training=overlaps)
