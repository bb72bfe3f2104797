"""Turn whatever a user passes to a test into a `Model`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gofport.common.errors import InputError
from gofport.common.types import NanPolicy
from gofport.inputs.designs.sampling import with_clusters
from gofport.inputs.designs.study import Study, on_fitted
from gofport.inputs.from_risks import from_risks
from gofport.inputs.libraries.classifier import from_classifier
from gofport.inputs.libraries.statsmodels_fit import (
    from_statsmodels,
    is_statsmodels,
    under_study,
    with_own_weights,
)
from gofport.inputs.trials import WEIGHTS_REFUSED
from gofport.model.core import Model

_USAGE = (
    "Pass a gofport fit or a statsmodels result; outcomes and risks (y, p); "
    "or a classifier with its data (classifier, X, y)."
)


def as_model(
    *inputs: Any,
    model: Any = None,
    y: Any = None,
    p: Any = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: NanPolicy = "raise",
    weights: None = None,
) -> Model:
    """Validate any accepted input once. Every test takes the same arguments.

    The input is one of these, by position or by keyword:

    - `model`: a gofport fit or a statsmodels result;
    - `y, p`: outcomes and predicted risks, from 0 to 1 or, with `percent=True`, to 100;
    - `model, X, y`: a fitted classifier with `predict_proba`, and the data to test it on.

    With `y, p`, `trials` says that y is a count or a proportion of events in so many trials, and
    `frequency` that a row stands for so many people. With any input, `cluster` has labels that are
    equal for rows that depend on each other, such as one patient's visits.

    A survey also has `sampling_weights` and `strata`, with its primary sampling units as `cluster`.
    For a case-control sample, `prevalence` is the population's rate of events. With each row's
    `time` of follow-up, the risks are those of the event by the `horizon`, and y is the status: 0
    for censored, 1 for the event, and 2 or more for a competing event.

    For imputed data sets, one below the other, `imputation` is the column that numbers them, such
    as mice's `.imp`. People are matched by a column `.id`, by a second column of `imputation`, or
    else by their order in each set.

    `event` names the label that is the event. Missing values are an error unless `nan_policy`
    is "omit". `weights` is always refused, with the reason.

    Examples
    --------
    >>> import gofport
    >>> gofport.as_model(["no", "yes", "no"], [0.2, 0.7, 0.4]).event
    'yes'
    """
    if weights is not None:
        raise InputError(WEIGHTS_REFUSED)
    rest = list(inputs)
    if model is None and rest and is_model(rest[0]):
        model = rest.pop(0)
    slots = {"y": y, "p": p} if model is None else {"X": X, "y": y}
    for name, value in slots.items():
        if value is None and rest:
            slots[name] = rest.pop(0)
    given = [value is not None for value in slots.values()]
    if rest or (X if model is None else p) is not None:
        raise InputError(f"Too many inputs. {_USAGE} Options are passed by keyword.")
    if not isinstance(percent, bool | np.bool_):
        raise InputError(f"percent must be True or False, not {percent!r}.")
    if percent and model is not None:
        raise InputError("percent=True goes with (y, p): a model gives probabilities.")
    counts = {"trials": trials, "frequency": frequency}
    counted = [name for name, value in counts.items() if value is not None]
    design = {"cluster": cluster, "sampling_weights": sampling_weights, "strata": strata}
    design |= {"prevalence": prevalence, "time": time, "horizon": horizon}

    if isinstance(model, Model) or is_statsmodels(model):
        if any(given) or counted or event is not None:
            raise InputError(
                "A fitted model brings its own data and event. To test it on other data, call "
                "gofport.run(model, data=new), or pass their outcomes and its predicted risks, as "
                "(y, p). Options are passed by keyword."
            )
        if imputation is not None:
            raise InputError(
                "A fitted model has already taken its rows as it did. Pass imputation= to "
                "gofport.fit, which fits each imputed data set, or with data= for new rows."
            )
        return _with_study(model, Study(**design))
    if not all(given):
        raise InputError(_USAGE)
    shared = {"event": event, "nan_policy": nan_policy, "imputation": imputation, **design}
    if model is None:
        return from_risks(slots["y"], slots["p"], percent=percent, **counts, **shared)
    if counted:
        raise InputError(
            f"{counted[0]}= goes with (y, p), not with a classifier: pass its predicted risks."
        )
    return from_classifier(model, slots["X"], slots["y"], **shared)


def _with_study(fit: Any, study: Study) -> Model:
    if getattr(fit, "imputations", ()) and (study.is_weighted or study.cluster is not None):
        raise InputError(
            "For imputed data, give the whole design in the call that has imputation=."
        )
    if not isinstance(fit, Model):
        if study.is_weighted and study.time is None:
            return under_study(fit, study)
        model = from_statsmodels(fit, study.cluster)
    elif study.cluster is None:
        model = fit
    else:
        model = on_fitted(fit, study) if fit.is_weighted else with_clusters(fit, study.cluster)
    return on_fitted(model, study) if study.is_weighted else model


def as_trained(fit: Any, design: Mapping[str, Any]) -> Model:
    """A gofport or statsmodels fit that is to predict new rows, which have this `design`.

    If that says what weights the new rows have, a fit's own need no explaining.
    """
    is_told = any(design.get(role) is not None for role in ("sampling_weights", "prevalence"))
    return with_own_weights(fit) if is_told and is_statsmodels(fit) else as_model(fit)


def is_model(candidate: Any) -> bool:
    """Whether this is a fit of some kind, and not data."""
    if isinstance(candidate, Model) or is_statsmodels(candidate):
        return True
    # A table may have a column of either name, and a wrapper only the methods that it passes on.
    owner = type(candidate) if hasattr(type(candidate), "__array__") else candidate
    names = ("predict_proba", "predict")
    return any(hasattr(each, name) for each in (type(candidate), owner) for name in names)
