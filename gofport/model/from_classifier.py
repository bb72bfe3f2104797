"""A model from a fitted scikit-learn classifier, or anything else with `predict_proba`."""

from dataclasses import replace
from typing import Any

import numpy as np

from gofport.common.errors import FitError, InputError
from gofport.model.columns import check_pairing, dropped_note, index_of, line_up, to_array_or_pandas
from gofport.model.core import Model
from gofport.model.fitting import frame_from_arrays, variables_of
from gofport.model.frame import Variable
from gofport.model.outcome import read_outcome
from gofport.model.refit import adopt
from gofport.model.risks import read_risks


def from_classifier(classifier: Any, X: Any, y: Any, *, event: Any, nan_policy: str) -> Model:
    """Predict on X. An unpenalised logistic regression on its training data keeps its design."""
    final = classifier.steps[-1][1] if hasattr(classifier, "steps") else classifier
    kind = type(final).__name__
    if not hasattr(classifier, "predict_proba"):
        raise InputError(f"This {kind} has no predict_proba, so it gives no risks to test.")
    if hasattr(final, "get_params") and not hasattr(classifier, "classes_"):
        raise InputError(f"This {kind} has not been fitted: call its fit method first.")
    features, labels, proba, dropped = _predict(classifier, X, y, nan_policy)
    name = str(getattr(y, "name", None) or "y")
    outcome = read_outcome(name, labels, event=event)
    position = outcome.position
    if hasattr(classifier, "classes_"):
        position = _event_column(classifier.classes_, np.asarray(labels), outcome.events)
    risks = Model(
        y=outcome.events,
        p=read_risks(proba, position),
        variables=_variables(features),
        outcome=name,
        event=outcome.event,
        dropped=dropped,
        notes=dropped_note(dropped) + outcome.notes,
        index=index_of(features, labels),
        why_not_fitted=f"this is a {kind}",
        estimator=classifier,
        features=features,
    )
    if kind not in ("LogisticRegression", "LogisticRegressionCV"):
        return risks
    if kind.endswith("CV") or (getattr(final, "penalty", "l2") is not None and final.C < 1e6):
        why = f"this {kind} is penalised, as scikit-learn's is by default (C=np.inf turns that off)"
        return replace(risks, why_not_fitted=why)
    if final.class_weight is not None:
        return replace(risks, why_not_fitted=f"this {kind} weights its classes")
    is_pipeline = len(getattr(classifier, "steps", ())) > 1
    covariates = classifier[:-1].transform(features) if is_pipeline else features
    frame = frame_from_arrays(covariates, outcome.events, intercept=final.fit_intercept)
    frame = replace(
        frame,
        variables=risks.variables or frame.variables,
        outcome=name,
        event=outcome.event,
        dropped=dropped,
        notes=risks.notes,
        index=risks.index,
    )
    why = f"this {kind} was fitted to other data or with weights, or it stopped early"
    try:
        return adopt(risks, frame, why)
    except FitError:  # these may be held-out data, whose separation does no harm
        return replace(risks, why_not_fitted="these data have no finite maximum-likelihood fit")


def _predict(classifier: Any, X: Any, y: Any, nan_policy: str) -> tuple[Any, Any, Any, int]:
    """X, y, the predictions, and the number of rows dropped.

    `nan_policy` applies to y, and to X only if the classifier cannot take it as it is.
    """
    table = to_array_or_pandas("X", X)
    check_pairing({"X": table, "y": to_array_or_pandas("y", y)})
    try:
        proba = np.asarray(classifier.predict_proba(X))
    except (TypeError, ValueError) as error:
        given, dropped = line_up({"X": table, "y": y}, nan_policy)
        if not dropped:
            raise InputError(f"The classifier cannot predict from this X: {error}") from error
        return *_predict(classifier, given["X"], given["y"], nan_policy)[:3], dropped
    given, dropped = line_up({"y": y, "row": np.arange(len(table))}, nan_policy)
    if dropped:
        X = table.iloc[given["row"]] if hasattr(table, "iloc") else table[given["row"]]
    return X, given["y"], proba[given["row"]], dropped


def _event_column(classes: Any, labels: Any, events: Any) -> int:
    known = np.asarray(classes).tolist()
    seen = labels.ravel()[[events.argmin(), events.argmax()]].tolist()
    if len(known) != 2 or any(label not in known for label in seen):
        raise InputError(f"The classifier predicts the classes {known}, but y holds {seen}.")
    return known.index(seen[1])


def _variables(features: Any) -> tuple[Variable, ...]:
    """The columns of X, if all are complete numbers or factors. Tests on risks need none."""
    try:
        variables = variables_of(to_array_or_pandas("X", features))
    except InputError:
        return ()
    return () if any(v.levels and v.values.min() < 0 for v in variables) else tuple(variables)
