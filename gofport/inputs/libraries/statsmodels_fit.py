"""A model from a statsmodels result. statsmodels itself is never imported here.

A logit fit is run on to convergence, with a note if that moves a risk by over 1e-6. One that
stopped far from the maximum, or a GEE under a working correlation, is tested through a refit.
Weights or an exposure given to `Logit` or `Probit` are ignored, as statsmodels ignores them, with a
note. HC0 to HC3, and a `scale` on 0/1 rows, have no effect, while a `scale` on events in trials
declares dependent rows. A result is refused after `remove_data()`, or if its link gives risks
outside 0 to 1.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gofport.common.columns import dropped_note
from gofport.common.errors import InputError
from gofport.common.types import Floats
from gofport.inputs.designs.sampling import with_clusters
from gofport.inputs.designs.study import Study
from gofport.inputs.fitting import model_of
from gofport.inputs.libraries.pipelines import is_a
from gofport.inputs.libraries.refit import TO_PREVALENCE, adopt, reproduces, with_departure
from gofport.inputs.libraries.statsmodels_recipe import own_predictor, recipe_of
from gofport.inputs.libraries.statsmodels_rows import declared_sampling, outcome_of
from gofport.inputs.libraries.statsmodels_study import (
    columns_for,
    complete_in,
    own_sampling_weights,
    padded,
    study_weights_in,
)
from gofport.inputs.libraries.statsmodels_variables import (
    FitVariables,
    column_factors,
    column_of,
    describe,
    formula_sources,
    python_formula,
)
from gofport.model.core import Model
from gofport.model.frame import Frame
from gofport.model.origin import Origin
from gofport.numerics.logistic import expit

_SEVERAL = (
    "models an outcome of several categories, and gofport tests models of a binary outcome. To "
    "test one category against the rest, or one cut-off, fit that with Logit."
)
_POOLED = (
    "pools fits to several imputed data sets, so it has no one set of rows and risks. Put the "
    "completed data sets one below the other, and pass them to gofport.fit with imputation=."
)
_REFUSED = {
    "MICE": _POOLED,
    "MI": _POOLED,
    "ConditionalLogit": (
        "conditions each stratum's intercept away, so it gives no risks, and these tests need "
        "them. Compare it with a larger ConditionalLogit by the likelihood ratio instead."
    ),
    "OrderedModel": "is for ordered categories. If there are only two, fit Logit or Probit.",
    **dict.fromkeys(("OrdinalGEE", "NominalGEE", "ConditionalMNLogit"), _SEVERAL),
}


def is_statsmodels(candidate: Any) -> bool:
    """Whether this is a statsmodels model or result."""
    return any(base.__module__.startswith("statsmodels.") for base in type(candidate).__mro__)


def from_statsmodels(result: Any, cluster: Any = None) -> Model:
    """Use a logit fit with its design, and the risks alone of any other binary model."""
    _check_kind(result)
    described = describe(result.model)
    model = _convert(result, _frame(result, described, ()), described, {})
    if isinstance(cluster, str):
        cluster = column_of(result.model, cluster, "cluster")
    elif model.dropped and np.shape(cluster)[:1] == (len(result.model.exog) + model.dropped,):
        kept = np.delete(np.arange(len(cluster)), result.model.data.missing_row_idx)
        cluster = cluster.iloc[kept] if hasattr(cluster, "iloc") else np.asarray(cluster)[kept]
    return model if cluster is None else with_clusters(model, cluster)


def under_study(result: Any, study: Study) -> Model:
    """A fit with the study's weights as the design's own fit, and any other as one without them."""
    _check_kind(result)
    spec, complete = result.model, complete_in(result.model)
    columns, described = columns_for(spec, study), describe(spec)
    parts = {
        role: name if isinstance(name := getattr(study, role), str) else column[complete].to_numpy()
        for role, column in columns.items()
    }
    study = study.holding(columns)
    own = study_weights_in(spec, study)
    frame = _frame(result, described, own or ())
    if study.cluster is None and frame.sampling.clusters is not None:
        study = replace(study, cluster=padded(frame.sampling.clusters, complete))
    if own is None:
        return study.weigh(_convert(result, frame, described, parts))
    weighting = study.weighting(frame.events, frame.trials, complete)
    return _convert(result, replace(frame, weighting=weighting), described, parts)


def with_own_weights(result: Any) -> Model:
    """The fit, with any weights that count neither trials nor people as sampling weights."""
    _check_kind(result)
    if (weights := own_sampling_weights(result.model)) is None:
        return from_statsmodels(result)
    return under_study(result, Study(sampling_weights=weights))


def _check_kind(result: Any) -> None:
    spec = getattr(result, "model", result)
    # Some pooled results hold one of their fits as the model.
    for owner, names in ((spec, _REFUSED), (result, {"MIResults": _POOLED})):
        for name, reason in names.items():
            if is_a(owner, name):
                raise InputError(f"This {name} {reason}")
    if not hasattr(result, "model") or not hasattr(result, "params"):
        raise InputError("This statsmodels model has not been fitted: pass the result of .fit().")
    if is_a(spec, "MNLogit") and spec.J > 2:
        raise InputError(f"This MNLogit {_SEVERAL}")
    family = getattr(spec, "family", None)
    if not is_a(spec, "Logit", "Probit", "MNLogit") and not is_a(family, "Binomial"):
        what = " ".join(type(each).__name__ for each in (family, spec) if each is not None)
        raise InputError(
            f"This {what} model is not binomial. gofport tests models of a binary outcome, such "
            "as Logit, Probit, or a GLM with family=Binomial()."
        )
    if spec.exog is None or spec.endog is None:
        raise InputError(
            "This statsmodels result no longer holds its data (remove_data). Pass the outcomes "
            "and its predicted risks, as (y, p)."
        )


def _convert(result: Any, frame: Frame, described: FitVariables, parts: dict[str, Any]) -> Model:
    """`parts` has the columns of any study, for new rows to have too."""
    model = _fit_or_risks(
        result, replace(frame, recipe=recipe_of(result.model, frame, parts)), described
    )
    return model.with_origin(python_formula=python_formula(result.model, model.counts.sources))


def _fit_or_risks(result: Any, frame: Frame, described: FitVariables) -> Model:
    spec = result.model
    own = _own_risks(result)
    _check_unchanged(result, own)
    shifts = ("offset", "exposure") if is_a(spec, "GLM") else ("offset",)
    terms = (
        *(described.names or frame.names),
        *(name for name in shifts if getattr(spec, name, None) is not None),
    )
    predictor = own_predictor(result, frame, own, is_penalised=_is_penalised(result))
    why = "a statsmodels result holds the data that it was fitted to"
    has_penalty = _is_penalised(result) or getattr(result, "method", "") == "elastic_net"
    origin = Origin(trained_here=True, why_sample=why, penalised=result if has_penalty else None)
    risks = model_of(frame, own, origin=origin, terms=terms, predictor=predictor)
    if hasattr(spec, "exog_vc"):
        why = "this is a mixed model, whose risks include its estimated random effects"
        return risks.with_origin(why_not_fitted=why)
    if (link := _link(spec)) != "logit":
        return risks.with_origin(why_not_fitted=f"this model has a {link} link")
    params = np.ravel(result.params)
    offset = 0.0 if frame.offset is None else frame.offset
    if len(params) != len(frame.columns) or not reproduces(
        expit(params @ frame.columns + offset), own
    ):
        why = "this fit's design and coefficients do not reproduce its risks"
        return risks.with_origin(why_not_fitted=why)
    constraints = _constraints(result, params)
    if len(constraints) >= len(params):
        return risks.with_origin(why_not_fitted="every coefficient of this fit is fixed")
    if len(constraints):
        frame = _constrained(frame, constraints, params, described, _is_selected(result))
        risks = replace(risks, terms=())
    if _is_penalised(result):
        departure = "is penalised"
    elif (exact := adopt(risks, frame)) is not None:
        return exact
    elif is_a(spec, "GEE", "QIF"):
        departure = f"is a {type(spec).__name__} with a working correlation"
    elif risks.sampling.prevalence is not None:
        departure = TO_PREVALENCE
    else:
        departure = "stopped short of the maximum"
    risks = risks.with_origin(why_not_fitted=f"this fit {departure}")
    return with_departure(risks, departure, len(frame.columns), partial(replace, frame))


def _frame(result: Any, described: FitVariables, of_study: tuple[str, ...]) -> Frame:
    spec = result.model
    name, outcome = outcome_of(spec, of_study)
    dropped = len(getattr(spec.data, "missing_row_idx", ()))
    formula, offset = getattr(spec, "formula", None), getattr(spec, "offset", None)
    return Frame(
        events=outcome.events,
        columns=np.array(spec.exog.T, dtype=np.float64, order="C"),
        names=tuple(map(str, spec.exog_names)),
        variables=described.variables,
        terms=described.terms,
        column_factors=column_factors(spec),
        trials=outcome.trials,
        offset=None if offset is None else np.full(len(spec.exog), offset, dtype=np.float64),
        outcome=name,
        event=outcome.event,
        formula=formula if isinstance(formula, str) else None,
        dropped=dropped,
        notes=dropped_note(dropped) + outcome.notes + described.notes,
        index=spec.data.row_labels,
        sampling=declared_sampling(result, outcome),
        frequency=outcome.frequency,
        sources=formula_sources(spec, described.variables),
        complete=complete_in(spec),
    )


def _link(spec: Any) -> str:
    if hasattr(spec, "family"):
        return type(spec.family.link).__name__.lower()
    return "probit" if is_a(spec, "Probit") else "logit"


def _own_risks(result: Any) -> Floats:
    """The risks as statsmodels gives them, with any offset and exposure."""
    spec = result.model
    if hasattr(spec, "exog_vc"):
        return expit(spec.exog @ result.fe_mean + spec.exog_vc @ result.vc_mean)
    own = np.array(result.fittedvalues if is_a(spec, "QIF") else result.predict(), dtype=float)
    own = own[:, 1] if own.ndim == 2 else own
    if not ((own >= 0) & (own <= 1)).all():
        raise InputError(
            f"This fit's values are not all probabilities: with its {_link(spec)} link they run "
            f"from {own.min():.6g} to {own.max():.6g}. gofport does not clip them."
        )
    return own


def _is_penalised(result: Any) -> bool:
    spec, kind = result.model, type(result).__name__
    if is_a(spec, "GLMGam"):
        return bool(np.any(spec.alpha))
    return is_a(spec, "PenalizedMixin") or "Regularized" in kind or "L1" in kind


def _check_unchanged(result: Any, risks: Floats) -> None:
    """statsmodels keeps the user's own arrays, so they must still give what the solver recorded."""
    spec = result.model
    if _is_penalised(result) or hasattr(result, "constraints") or is_a(spec, "GEE", "GLMGam"):
        return
    if is_a(spec, "GLM") and getattr(result, "method", "") == "IRLS" and result.scale == 1:
        then = result.fit_history["deviance"][-1]
        now = spec.family.deviance(spec.endog, risks, spec.var_weights, spec.freq_weights)
    elif is_a(spec, "Logit", "Probit") and "fopt" in (getattr(result, "mle_retvals", None) or {}):
        then = result.mle_retvals["fopt"] * len(risks)
        with np.errstate(all="ignore"):
            now = -spec.loglike(np.asarray(result.params))
    else:
        return
    if abs(now - then) > 1e-6 * (1.0 + abs(then)):
        raise InputError(
            "The arrays that this model was fitted to have been changed since: they no longer give "
            "the likelihood that statsmodels recorded. Fit it again, or fit it to copies."
        )


def _constraints(result: Any, params: Floats) -> Floats:
    """A row for each combination of the coefficients that the fit held fixed."""
    if (held := getattr(result.model, "constraint", None)) is not None:
        return np.atleast_2d(held.lhs)
    if (held := getattr(result, "constraints", None)) is not None:
        return np.atleast_2d(held[0] if isinstance(held, tuple) else held.constraint_matrix)
    return np.eye(len(params))[(params == 0) & _is_selected(result)]


def _is_selected(result: Any) -> bool:
    """fit_regularized(refit=True) is unpenalised, on the columns that the lasso kept."""
    return getattr(result, "method", "") == "elastic_net" and not _is_penalised(result)


def _constrained(
    frame: Frame, rows: Floats, params: Floats, described: FitVariables, is_selected: bool
) -> Frame:
    """The model in which `rows @ coefficients` stays as it is, with a column fewer for each row."""
    from scipy.linalg import qr

    fixed = np.sort(qr(rows, mode="r", pivoting=True)[1][: np.linalg.matrix_rank(rows)])
    free = np.delete(np.arange(len(params)), fixed)
    ties = np.linalg.lstsq(rows[:, fixed], rows[:, free])[0]
    offset = (params[fixed] + ties @ params[free]) @ frame.columns[fixed]
    offset += 0.0 if frame.offset is None else frame.offset
    names = ", ".join(frame.names[at] for at in fixed)
    gone = set(fixed[~ties.any(axis=1)].tolist())
    absent = [name for name, span in described.spans.items() if gone.issuperset(span)]
    note = f"The tests keep the fit's constraints on {names}, taken as given."
    if is_selected:
        note = (
            f"The lasso dropped {names}, having seen the outcomes. The tests take the other "
            "columns as given, and do not allow for that. Only optimism repeats the choice."
        )
    return replace(
        frame,
        columns=frame.columns[free] - ties.T @ frame.columns[fixed],
        names=tuple(frame.names[at] for at in free),
        variables=tuple(variable for variable in frame.variables if variable.name not in absent),
        terms=(),
        column_factors=frame.column_factors and tuple(frame.column_factors[at] for at in free),
        recipe=None,
        sources=None,  # the formula alone no longer gives this fit
        offset=offset if np.abs(offset).max() > 1e-10 else None,
        notes=(*frame.notes, note),
    )
