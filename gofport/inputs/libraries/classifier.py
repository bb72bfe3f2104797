"""A model from a fitted scikit-learn classifier, or anything else with `predict_proba`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import (
    check_pairing,
    complete_rows,
    dropped_note,
    index_of,
    line_up,
    marked,
    to_array_or_pandas,
)
from gofport.common.errors import InputError, suggest
from gofport.inputs.designs.sampling import read_sampling
from gofport.inputs.designs.study import Study
from gofport.inputs.imputation.joining import imputed_model
from gofport.inputs.imputation.stack import all_at, read_stack, without_labels
from gofport.inputs.libraries.classifier_recipe import (
    ClassifierRecipe,
    as_scored,
    classifier_rows,
    event_risks,
)
from gofport.inputs.libraries.features import features_for, refusals
from gofport.inputs.libraries.logistic import from_logistic, is_logistic
from gofport.inputs.libraries.pipelines import unwrap, used_variables
from gofport.inputs.outcome import read_outcome
from gofport.inputs.prediction.matching import outcome_copies, set_aside
from gofport.inputs.prediction.predictor import LazyRecipe, Predictor
from gofport.inputs.prediction.recipe import column_named, outcome_coding
from gofport.inputs.risks import event_column
from gofport.model.core import Model
from gofport.model.counts import Counts
from gofport.model.origin import Origin


def from_classifier(
    classifier: Any,
    X: Any,
    y: Any,
    *,
    event: Any,
    nan_policy: str,
    imputation: Any = None,
    **design: Any,
) -> Model:
    """Predict on X. A logistic regression on its training data keeps its design."""
    _check_usable(classifier)
    if imputation is not None:
        stack = read_stack(imputation, _table(X), {"y": y, **design})
        columns = {"X": without_labels(_table(X), stack, design), "y": y, **design}
        build = partial(from_classifier, classifier, event=event, nan_policy=nan_policy)
        return imputed_model(stack, lambda rows: build(**all_at(columns, rows)))
    study = Study(**design)
    rows = {k: _column(X, k, v) if isinstance(v, str) else v for k, v in study.columns.items()}
    rows["y"] = y
    table = _table(X)
    aside = set_aside(table, rows.items()) | outcome_copies(table, y)
    chosen = features_for(classifier, table, aside, "X has")
    X = X if chosen is table else chosen
    return _from_features(classifier, X, rows, study, event=event, nan_policy=nan_policy)


def _from_features(
    classifier: Any, X: Any, rows: dict[str, Any], study: Study, *, event: Any, nan_policy: str
) -> Model:
    """`X` has just the classifier's columns, and `rows` the values of y and the study's."""
    chain, y = unwrap(classifier), rows["y"]
    kind = type(chain.final).__name__
    name = str(getattr(y, "name", None) or "y")
    parts = {
        k: v if isinstance(v, str) else None for k, v in study.columns.items() if v is not None
    }
    study, y, event = study.holding(rows).at_horizon(name, y, event)
    features, given, dropped = _predict(classifier, X, rows | {"y": y}, nan_policy)
    outcome = read_outcome(name, given["y"], event=event)
    notes = dropped_note(dropped) + outcome.notes
    if hasattr(classifier, "classes_"):
        position = _event_class(classifier.classes_, np.asarray(given["y"]), outcome.events)
    else:
        position, chosen = event_column(given["p"], name, given["y"], outcome)
        notes += chosen
    p, table = event_risks(classifier, given["p"], position), _table(features)
    variables = used_variables(chain, table)
    names = tuple(table.columns) if isinstance(table, pd.DataFrame) else None
    recipe = ClassifierRecipe(
        classifier=classifier,
        names=names if names and len(set(names)) == len(names) else None,
        dtypes={k: v for k, v in table.dtypes.items() if v.name == "category"} if names else {},
        used=tuple(variable.take(np.arange(0)) for variable in variables),
        position=position,
        outcome=name if getattr(y, "name", None) else None,
        **outcome_coding(given["y"], outcome),
        parts=parts,
    )
    sampling = read_sampling(given["cluster"])
    risks = Model(
        counts=Counts(outcome.events, p, variables=variables, sampling=sampling),
        origin=Origin(f"this is a {kind}", estimator=classifier, features=features),
        outcome=name,
        event=outcome.event,
        dropped=dropped,
        notes=notes,
        index=index_of(features, given["y"]),
        complete=marked(given["row"], len(p) + dropped) if dropped else None,
        predictor=Predictor(LazyRecipe(recipe), as_scored),
    )
    if is_logistic(chain.final) and study.time is None:
        return from_logistic(risks, chain, table, position == 1, study)
    return study.weigh(risks)


def _check_usable(classifier: Any) -> None:
    final = unwrap(classifier).final
    kind = type(final).__name__
    if not hasattr(classifier, "predict_proba"):
        raise InputError(
            f"This {kind} has no predict_proba, so it gives no risks to test. If it gives "
            "probabilities in some other way, pass the outcomes and those, as (y, p)."
        )
    if hasattr(final, "get_params") and not hasattr(classifier, "classes_"):
        raise InputError(f"This {kind} has not been fitted: call its fit method first.")


def predict_on(
    classifier: Any, new: Any, y: Any, study: Study, labels: Any, **options: Any
) -> Model:
    """A classifier's risks on new data, with nothing known of its training data.

    `y`, the study's columns and the `labels`, each after its keyword, may be columns of `new`. They
    are then not given to the classifier, unless it was fitted to a label by that name.
    """
    _check_usable(classifier)
    if y is None:
        raise InputError(
            "A classifier does not know which column is the outcome. Pass y=, with the new "
            "outcomes or the name of their column."
        )
    table, given = classifier_rows(classifier, new), {"y": y, **study.columns}
    rows = {k: column_named(table, v) if isinstance(v, str) else v for k, v in given.items()}
    aside = set_aside(table, [*given.items(), *labels])
    table = features_for(classifier, table, aside | outcome_copies(table, y), "The new data have")
    return _from_features(
        classifier, table, rows, replace(study, **{k: rows[k] for k in study.columns}), **options
    )


def _table(X: Any) -> Any:
    """X as pandas or numpy, unless it is sparse."""
    return X.tocsr() if hasattr(X, "tocsr") else to_array_or_pandas("X", X)


def _column(X: Any, keyword: str, name: str) -> Any:
    table = _table(X)
    if not isinstance(table, pd.DataFrame) or name not in table:
        hint = suggest(name, map(str, getattr(table, "columns", ())))
        raise InputError(f"X has no column {name!r}: pass {keyword}= the column itself.{hint}")
    return table[name]


def _predict(
    classifier: Any, X: Any, rows: dict[str, Any], nan_policy: str
) -> tuple[Any, dict[str, Any], int]:
    """X, the other `rows` with the predictions as "p", and the number of rows dropped.

    `nan_policy` applies to the other rows, and to X only if the classifier cannot take it as it is.
    """
    table = _table(X)
    positions = np.arange(table.shape[0])
    dense = positions if hasattr(table, "tocsr") else table
    others = {name: to_array_or_pandas(name, v) for name, v in rows.items() if v is not None}
    check_pairing({"X": dense, **others})
    try:
        proba = classifier.predict_proba(X)
    except refusals() as error:
        given, dropped = line_up({"X": dense, **rows}, nan_policy)
        if not dropped or dense is positions:
            raise InputError(f"The classifier cannot predict from this X: {error}") from error
        X, given, _ = _predict(classifier, given.pop("X"), given, nan_policy)
        return X, given | {"row": positions[complete_rows(dense, *rows.values())]}, dropped
    proba = to_array_or_pandas("predict_proba's result", proba)
    if len(proba) != len(positions):
        raise InputError(f"predict_proba gave {len(proba):,} rows for X's {len(positions):,}.")
    given, dropped = line_up({**rows, "row": positions}, nan_policy)
    if dropped:
        X, proba = (_take(each, given["row"]) for each in (table, proba))
    return X, given | {"p": proba}, dropped


def _take(table: Any, rows: Any) -> Any:
    return table.iloc[rows] if hasattr(table, "iloc") else table[rows]


def _event_class(classes: Any, labels: Any, events: Any) -> int:
    known = np.asarray(classes).tolist()
    seen = labels.ravel()[[events.argmin(), events.argmax()]].tolist()
    if len(known) != 2 or any(label not in known for label in seen):
        raise InputError(f"The classifier predicts the classes {known}, but y holds {seen}.")
    return known.index(seen[1])
