"""A model's risks on new data, with their outcomes, as a `Model` of its own.

Values are matched by value, so 1.0 is 1 and categories may be in another order, but text for
numbers, or the reverse, is an error. A level that was not fitted is only a warning if it just meets
a condition, such as I(site == "A"), or a classifier. A row in which an aliased column no longer
follows from the others is an error, where R warns and gives a number.

A column that plays another part, such as that of `by`, is set aside before columns are matched by
position. If it is also a covariate, that option must be given a numpy array. An offset that was an
array in the fit must be passed again, with the logarithm of any statsmodels exposure added.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import dropped_note, index_of, marked, to_vector
from gofport.common.errors import InputError, listing
from gofport.common.options import check_choice
from gofport.inputs.designs.sampling import are_proportional, read_sampling
from gofport.inputs.designs.study import Study
from gofport.inputs.dispatch import as_model, as_trained, is_model
from gofport.inputs.from_formula import pair_outcome
from gofport.inputs.imputation.joining import imputed_model
from gofport.inputs.imputation.new_rows import imputation_for, on_rows
from gofport.inputs.imputation.stack import undeclared
from gofport.inputs.libraries.classifier import predict_on
from gofport.inputs.libraries.statsmodels_fit import is_statsmodels
from gofport.inputs.new_data.overlap import find_overlap
from gofport.inputs.new_data.ranges import range_notes
from gofport.inputs.outcome import Outcome, read_outcome
from gofport.inputs.prediction.matching import OUTCOME, outcome_copies, outcome_error, set_aside
from gofport.inputs.prediction.predictor import Predictor, beside
from gofport.inputs.prediction.recipe import Recipe, RowsInUse
from gofport.inputs.row_labels import labels_for
from gofport.inputs.trials import WEIGHTS_REFUSED
from gofport.model.core import Model
from gofport.model.counts import Counts, counted
from gofport.model.frame import Variable
from gofport.model.origin import Origin
from gofport.model.sparse_levels import level_behind

__all__ = ["labels_for", "on_new_data"]

_ADVICE = 'Fill them in, or pass nan_policy="omit" to drop those rows.'
_WITHOUT = {
    "trials": "each new row is taken as one trial",
    "frequency": "each new row is taken as one person",
    "cluster": "the new rows are taken as independent",
    "sampling_weights": "the new rows all count alike",
    "strata": "the new rows are taken as unstratified",
}
_OF_A_SURVEY = ("sampling_weights", "strata")
_NO_PREVALENCE = (
    "The fit was to cases and controls, but the new rows are taken as a random sample of the "
    "population. If they are cases and controls too, pass prevalence=."
)


def on_new_data(
    *inputs: Any,
    data: Any,
    model: Any = None,
    X: Any = None,
    y: Any = None,
    p: Any = None,
    trials: Any = None,
    frequency: Any = None,
    offset: Any = None,
    by: Sequence[Any] = (),
    others: Sequence[tuple[str, Any]] = (),
    percent: bool = False,
    event: Any = None,
    nan_policy: str = "raise",
    weights: None = None,
    imputation: Any = None,
    **design: Any,
) -> Model:
    """The risks that a fit gives the rows of `data`, and their outcomes.

    The input is a gofport fit, a statsmodels result, or a classifier, alone or with the X and y of
    its training data. `y`, `trials`, `frequency`, `offset` and the `design`, which has the keywords
    of a `Study`, describe the new rows, as arrays or names of columns. By default they are
    the columns that they were in the fit. `by` has the columns that will group the rows, so that
    none is taken for a covariate by its position. `others` has further columns of that kind, each
    after the keyword that gave it.
    """
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    if weights is not None:
        raise InputError(WEIGHTS_REFUSED)
    rest, labels = list(inputs), [*(("by", each) for each in by), *others]
    model = rest.pop(0) if model is None and rest else model
    if not is_model(model) or p is not None or percent:
        raise InputError(
            "data= goes with a model that can predict: a gofport fit, a statsmodels result or a "
            "classifier. "
            + (
                "Fit the formula first, with gofport.fit."
                if isinstance(model, str)
                else "Outcomes and risks are tested as they are, without it."
            )
        )
    if (imputation := imputation_for([model], data, imputation)) is not None:
        # Unless X came by position with its own outcomes, y goes with it.
        is_of_training = (X is not None or bool(rest)) and len(rest) != 2
        given = {"trials": trials, "frequency": frequency, "offset": offset, **design}
        fixed: dict[str, Any] = {"X": X, "event": event, "nan_policy": nan_policy}
        (fixed if is_of_training else given)["y"] = y

        def build(table: Any, columns: dict[str, Any], others: Any) -> Model:
            return on_new_data(model, *rest, data=table, others=others, **columns, **fixed)

        return imputed_model(*on_rows(imputation, data, given, labels, build))
    study = Study(**design)
    parts = {"trials": trials, "frequency": frequency, **study.columns, "offset": offset}
    if isinstance(model, Model) or is_statsmodels(model):
        if event is not None:
            raise InputError("The event is the one that the model was fitted to: leave event= out.")
        training = as_model(as_trained(model, design), *rest, X=X)
    elif X is not None or rest:  # y is the training data's, unless those came by position
        own, y = (None, y) if len(rest) == 2 else (y, None)
        training = as_model(model, *rest, X=X, y=own, event=event, nan_policy="omit")
    elif trials is None and frequency is None and offset is None:
        alone = predict_on(model, data, y, study, labels, event=event, nan_policy=nan_policy)
        alone = replace(alone, notes=alone.notes + undeclared(data))
        return (
            alone
            if alone.sample == "internal" and not alone.is_sample_assumed
            else alone.with_origin(stated_sample="external")
        )
    else:
        raise InputError(
            "trials=, frequency= and offset= do not go with a classifier alone. Pass the new "
            "outcomes and its predicted risks, as (y, p)."
        )
    advice = _ADVICE if nan_policy == "raise" else None
    new, study = _scored(training, data, y, parts, labels, advice, study)
    new, beyond = _with_sparse_level(new, training), range_notes(training.counts, new.counts)
    new = replace(new, notes=(*new.notes, *beyond)).with_origin(beyond_range=beyond)
    return study.weigh(_with_sample(new, training))


def _scored(
    training: Model,
    data: Any,
    y: Any,
    given: dict[str, Any],
    labels: list[Any],
    advice: str | None,
    study: Study,
) -> tuple[Model, Study]:
    """The new rows, still without their weights, and the study with its columns."""
    predictor = training.require_predictor()
    assert isinstance(predictor, Predictor)
    recipe = predictor.recipe()
    table = recipe.table(data)
    aside = recipe.aside(table, [(OUTCOME, y), *given.items(), *labels])
    kept = RowsInUse(table, advice, aside | outcome_copies(table, y))
    kept.notes |= dict.fromkeys(undeclared(table))
    parts = {role: predictor.part(role, table, values) for role, values in given.items()}
    unused = set(_OF_A_SURVEY if study.prevalence is not None else ())
    if given["frequency"] is None and _are_weights(parts["frequency"], parts["sampling_weights"]):
        parts["frequency"] = None
        unused.add("frequency")
    if study.prevalence is not None:  # the new rows' own design replaces that of the fit
        parts |= {role: given[role] for role in _OF_A_SURVEY}
    elif training.sampling.prevalence is not None and parts["sampling_weights"] is None:
        kept.notes[_NO_PREVALENCE] = None
    values = recipe.outcomes(table, kept) if y is None else beside(table, "y", y)
    title = recipe.outcome if y is None else getattr(values, "name", None)
    name = str(title or training.outcome)
    if y is None and study.time is not None and isinstance(values, pd.Series | pd.DataFrame):
        values = values.set_axis(getattr(table, "index", values.index))  # as the times have it
    event = None if study.time is None else _label_among(recipe, values)
    study, values, _ = study.holding(parts).at_horizon(name, values, event, parts["trials"])
    kept.require({name: values} | {role: v for role, v in parts.items() if v is not None})
    risks, rows = predictor.risks(table, parts["offset"], kept)
    read = {each.name for each in rows.sources or rows.variables}
    if leaked := read & set_aside(table, [(OUTCOME, y)]).keys():
        raise outcome_error(leaked.pop())
    index = index_of(table, *([] if y is None else [values]), *parts.values())
    parts = {role: None if part is None else kept.take(part) for role, part in parts.items()}
    if study.time is None:
        outcome = _outcome(recipe, name, kept.take(values), parts)
    else:
        outcome = read_outcome(name, kept.take(values), frequency=parts["frequency"])
    for role, reading in _WITHOUT.items():
        if role in recipe.parts and parts[role] is None and role not in unused:
            lack = recipe.parts[role] and f" The new data have no column {recipe.parts[role]!r}."
            kept.notes[
                f"The fit had {role}, but {reading}.{lack or ''} To change that, pass {role}=."
            ] = None
    shift = () if rows.offset is None else (Variable("offset", rows.offset),)
    tidied = {each: _present(each) for each in (*rows.variables, *(rows.sources or ()))}
    counts = Counts(
        outcome.events,
        risks,
        outcome.trials,
        variables=(*(tidied[each] for each in rows.variables), *shift),
        sources=rows.sources and tuple(tidied[each] for each in rows.sources),
        sampling=read_sampling(parts["cluster"], outcome.trials),
        frequency=outcome.frequency,
    )
    dropped = kept.total - len(kept.rows)
    new = Model(
        counts=counted(counts),
        outcome=name,
        event=outcome.event,
        formula=training.formula,
        terms=training.terms,
        dropped=dropped,
        complete=marked(kept.rows, kept.total),
        notes=(*dropped_note(dropped), *outcome.notes, *kept.notes),
        origin=Origin(
            "these are new data, to which the model was not fitted", stated_sample="external"
        ),
        index=None if index is None else index[kept.rows] if dropped else index,
        predictor=predictor,
    )
    return new, study


def _label_among(recipe: Recipe, statuses: Any) -> str | None:
    """The fit's event, if it is a word that the new statuses have too."""
    event = recipe.labels and recipe.labels[1]
    return event if isinstance(event, str) and event in set(np.ravel(statuses)) else None


def _are_weights(frequency: Any, weights: Any) -> bool:
    """Whether the column that the fit had as frequencies is now given as sampling weights."""
    if frequency is None or weights is None or pd.isna(frequency).any() or np.any(pd.isna(weights)):
        return False
    counts = to_vector("frequency", frequency)
    return bool(np.ptp(counts)) and are_proportional(counts, to_vector("sampling_weights", weights))


def _with_sparse_level(new: Model, training: Model) -> Model:
    """Name any sparse level whose risk of 0 or 1 a new outcome contradicts."""
    if not training.separated:
        return new
    rows, coefficients = new.counts, training.coefficients
    wrong = ((rows.p == 0) & (rows.events > 0)) | ((rows.p == 1) & (rows.others > 0))
    if not wrong.any():
        return new
    infinite = [str(name) for name in coefficients.index[np.isinf(coefficients)]]
    level = level_behind(rows.variables, infinite, (rows.p == 0) | (rows.p == 1), wrong)
    note = f"New outcomes contradict a risk of exactly 0 or 1 where {level.where}."
    return replace(new, notes=(*new.notes, note)).with_origin(sparse_level=level)


def _present(variable: Variable) -> Variable:
    """The variable without the levels that no new row has."""
    if variable.levels is None or np.isnan(variable.values).any():
        return variable
    codes = variable.values.astype(np.intp)
    occurs = np.bincount(codes, minlength=len(variable.levels)) > 0
    if occurs.all():
        return variable
    levels, labels = (
        tuple(compress(variable.levels, occurs)),
        tuple(compress(variable.labels, occurs)),
    )
    return Variable(variable.name, (np.cumsum(occurs) - 1.0)[codes], levels, labels)


def _outcome(recipe: Recipe, name: str, values: Any, parts: dict[str, Any]) -> Outcome:
    """Read the new outcomes with the training data's event."""
    trials, frequency = parts["trials"], parts["frequency"]
    if np.shape(values)[1:] == (2,):
        return pair_outcome(name, values, trials, None, frequency)
    if np.ndim(values) != 1 and np.shape(values)[1:] != (1,):
        raise InputError(f"The outcome {name} must be one column, not {np.shape(values)}.")
    values = values if isinstance(values, pd.Series) else pd.Series(np.ravel(values))
    values = values.infer_objects()
    other, event = recipe.labels or (0, 1)
    if trials is not None:
        if (other, event) != (0, 1):
            raise InputError(
                f"With trials, {name} counts events, but in the fit it held the labels "
                f"{listing([other, event])}. For rows that stand for several people, use frequency."
            )
        if recipe.in_shares and values.dtype.kind in "iufb" and values.isin((0, 1)).all():
            counts = read_outcome(
                name, values.to_numpy() * to_vector("trials", trials), trials, None, frequency
            )
            return counts._replace(
                notes=(f"{name} is read as a proportion, as it was in the fit.",)
            )
        return read_outcome(name, values, trials, None, frequency)
    codes, distinct = pd.factorize(values)
    labels = distinct.tolist()
    if other is None:  # only the event's label is known
        other = next((label for label in labels if label != event), None)
    if odd := [label for label in labels if label not in (other, event)]:
        before = "counted events" if recipe.labels is None else f"held {listing([other, event])}"
        advice = (
            "Pass trials= too." if recipe.labels is None else "Code it in the same way in both."
        )
        raise InputError(
            f"In the fit, the outcome {name} {before}, but in the new data it holds "
            f"{listing(odd)}. {advice}"
        )
    if len(labels) == 1:
        raise InputError(
            f"In the new data, the outcome {name} has only one class: every value is "
            f"{listing(labels)}. Both events and non-events are needed."
        )
    events = (codes == labels.index(event)).astype(np.float64)
    shown = f"{event:g}" if isinstance(event, float) else str(event)
    return read_outcome(name, events, None, None, frequency)._replace(event=shown)


def _with_sample(new: Model, training: Model) -> Model:
    """Say so if the rows are not new."""
    origin = training.origin
    if training.is_known_training:
        old = "the training data"
    elif training.sample == "external" and (origin.stated_sample or origin.why_sample):
        return new  # the rows that came with the model say nothing of what it was fitted to
    else:
        old = "the training data (taken to be the classifier's X)"
    if (overlap := find_overlap(training, new)) is None:
        return new
    total = len(new.counts)
    if overlap.kind == "partly":
        note = (
            f"Not all of these rows are new: about {overlap.rows:,} of the {total:,} are in {old}, "
            "which is more than chance gives. The results flatter the model: leave those rows out."
        )
        return replace(new, notes=(note, *new.notes)).with_origin(why_sample=note)
    what = old if overlap.kind == "same" else f"all in {old}"
    note = f"These rows are {what}, so this is no external validation, and it flatters the model."
    return replace(new, notes=(note, *new.notes)).with_origin(
        stated_sample="internal",
        why_sample=f"the rows are {what}",
        why_not_fitted="the risks were predicted for these rows, and not fitted to them anew",
    )
