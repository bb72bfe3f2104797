"""A model from a fitted scikit-learn classifier, or anything else with `predict_proba`."""

from typing import Any

import numpy as np
import pandas as pd

from gofport.common.errors import InputError, suggest
from gofport.model.columns import (
    check_pairing,
    dropped_note,
    index_of,
    line_up,
    to_array_or_pandas,
    to_clusters,
)
from gofport.model.core import Model
from gofport.model.libraries.logistic import from_logistic, is_logistic
from gofport.model.libraries.pipelines import unwrap, used_variables
from gofport.model.outcome import read_outcome
from gofport.model.risks import event_column, read_risks


def from_classifier(
    classifier: Any, X: Any, y: Any, *, cluster: Any, event: Any, nan_policy: str
) -> Model:
    """Predict on X. A logistic regression on its training data keeps its design."""
    chain = unwrap(classifier)
    kind = type(chain.final).__name__
    if not hasattr(classifier, "predict_proba"):
        raise InputError(
            f"This {kind} has no predict_proba, so it gives no risks to test. If it gives "
            "probabilities in some other way, pass the outcomes and those, as (y, p)."
        )
    if hasattr(chain.final, "get_params") and not hasattr(classifier, "classes_"):
        raise InputError(f"This {kind} has not been fitted: call its fit method first.")
    rows = {"y": y, "cluster": _column(X, cluster) if isinstance(cluster, str) else cluster}
    features, given, dropped = _predict(classifier, X, rows, nan_policy)
    name = str(getattr(y, "name", None) or "y")
    outcome = read_outcome(name, given["y"], event=event)
    notes = dropped_note(dropped) + outcome.notes
    if hasattr(classifier, "classes_"):
        position = _event_class(classifier.classes_, np.asarray(given["y"]), outcome.events)
    else:
        position, chosen = event_column(given["p"], name, given["y"], outcome)
        notes += chosen
    p = read_risks(given["p"], position)
    if hasattr(classifier, "classes_") and position == 0 and given["p"].size == len(p):
        p = 1.0 - p  # a lone column is the second class's
    table = _table(features)
    risks = Model(
        y=outcome.events,
        p=p,
        variables=used_variables(chain, table),
        outcome=name,
        event=outcome.event,
        dropped=dropped,
        notes=notes,
        index=index_of(features, given["y"]),
        clusters=to_clusters(given["cluster"]),
        why_not_fitted=f"this is a {kind}",
        estimator=classifier,
        features=features,
    )
    return from_logistic(risks, chain, table, position == 1) if is_logistic(chain.final) else risks


def _table(X: Any) -> Any:
    """X as pandas or numpy, unless it is sparse."""
    return X.tocsr() if hasattr(X, "tocsr") else to_array_or_pandas("X", X)


def _column(X: Any, name: str) -> Any:
    table = _table(X)
    if not isinstance(table, pd.DataFrame) or name not in table:
        hint = suggest(name, map(str, getattr(table, "columns", ())))
        raise InputError(f"X has no column {name!r}: pass cluster= the column itself.{hint}")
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
    except (TypeError, ValueError, KeyError) as error:
        given, dropped = line_up({"X": dense, **rows}, nan_policy)
        if not dropped or dense is positions:
            raise InputError(f"The classifier cannot predict from this X: {error}") from error
        return *_predict(classifier, given.pop("X"), given, nan_policy)[:2], dropped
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
