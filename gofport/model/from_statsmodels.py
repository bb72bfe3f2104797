"""A model from a statsmodels result. statsmodels itself is never imported here."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.errors import InputError
from gofport.common.types import Floats, Ints
from gofport.model.columns import dropped_note, to_counts, to_variable
from gofport.model.core import Model
from gofport.model.counts import WEIGHTS_REFUSED
from gofport.model.frame import Frame, Variable, expand
from gofport.model.from_risks import from_risks
from gofport.model.outcome import read_outcome
from gofport.model.refit import adopt
from gofport.numerics.logistic import expit


def is_statsmodels(candidate: Any) -> bool:
    """Whether this is a statsmodels model or result."""
    return any(base.__module__.startswith("statsmodels.") for base in type(candidate).__mro__)


def from_statsmodels(result: Any) -> Model:
    """Use a logit fit with its design, and the risks alone of any other binary model."""
    if not hasattr(result, "model"):
        raise InputError("This statsmodels model has not been fitted: pass the result of .fit().")
    spec = result.model
    kind, link = type(spec).__name__, _link(spec)
    if spec.exog is None:
        raise InputError("This statsmodels result no longer holds its data (remove_data).")
    events, trials, rows = _outcome(spec)
    name = spec.endog_names if isinstance(spec.endog_names, str) else spec.endog_names[0]
    outcome = read_outcome(name, events[rows], None if trials is None else trials[rows])
    if trials is None and (coded := re.fullmatch(r"(.+)\[(.+)\]", name)):
        name, outcome = coded[1], outcome._replace(event=coded[2])  # such as y[no]
    dropped = len(getattr(spec.data, "missing_row_idx", ()))
    variables = tuple(variable.take(rows) for variable in _variables(spec))
    formula = getattr(spec, "formula", None)
    about: dict[str, Any] = {
        "outcome": name,
        "event": outcome.event,
        "formula": formula if isinstance(formula, str) else None,
        "dropped": dropped,
        "index": None if spec.data.row_labels is None else spec.data.row_labels[rows],
        "notes": dropped_note(dropped) + outcome.notes,
    }
    risks = from_risks(outcome.events, _risks(result)[rows], trials=outcome.trials)
    source = slice(None) if outcome.trials is None else expand(outcome.events, outcome.trials)[0]
    expanded = tuple(replace(variable, values=variable.values[source]) for variable in variables)
    risks = replace(risks, variables=expanded, **about)

    if "Mixed" in kind:
        return replace(risks, why_not_fitted="this is a mixed model")
    if link != "logit":
        return replace(risks, why_not_fitted=f"this model has a {link} link")
    if kind not in ("Logit", "GLM"):
        return replace(risks, why_not_fitted=f"this is a {kind} model")
    offset = getattr(spec, "offset", None)
    frame = Frame(
        events=outcome.events,
        columns=np.array(spec.exog[rows].T, dtype=np.float64, order="C"),
        names=tuple(spec.exog_names),
        variables=variables,
        trials=outcome.trials,
        offset=None if offset is None else np.array(offset, dtype=np.float64)[rows],
        **about,
    )
    if any(word in type(result).__name__ for word in ("Regularized", "L1")):
        return replace(risks, why_not_fitted="this fit is penalised")
    return adopt(risks, frame, "this fit is penalised, constrained or not converged")


def _link(spec: Any) -> str:
    kind = type(spec).__name__
    family = getattr(spec, "family", None)
    if kind in ("Logit", "Probit"):
        return kind.lower()
    if type(family).__name__ != "Binomial":
        what = kind if family is None else f"{type(family).__name__} {kind}"
        raise InputError(f"This is a {what} model. gofport tests models of a binary outcome.")
    return type(spec.family.link).__name__.lower()


def _outcome(spec: Any) -> tuple[Floats, Floats | None, Ints]:
    """Events, trials, and the rows to take so that frequency weights become repeats."""
    share = np.asarray(spec.endog, dtype=np.float64)
    trials = np.broadcast_to(getattr(spec, "n_trials", 1.0), share.shape).astype(np.float64)
    weights = np.broadcast_to(getattr(spec, "var_weights", 1.0), share.shape)
    repeats = np.broadcast_to(getattr(spec, "freq_weights", 1.0), share.shape)
    if (trials == 1).all() and (weights == 1).all() and not np.isin(share, (0, 1)).all():
        weights, repeats = repeats, weights
    if (weights != 1).any():
        # Proportions weighted by their trials are counts. On 0/1 rows, these are analytic weights.
        counts = np.concatenate([weights, share * weights])
        if np.isin(share, (0, 1)).all() or not np.allclose(counts, np.rint(counts), rtol=1e-9):
            raise InputError(f"This fit has weights that are not trials. {WEIGHTS_REFUSED}")
        trials = trials * weights
    if (repeats != np.rint(repeats)).any():
        raise InputError(f"This fit has freq_weights that are not counts. {WEIGHTS_REFUSED}")
    rows = np.repeat(np.arange(len(share)), to_counts("freq_weights", repeats).astype(np.int64))
    events = np.where(trials > 0, share, 0.0) * trials
    return events, None if (trials == 1).all() else trials, rows


def _risks(result: Any) -> Floats:
    spec = result.model
    if "Mixed" in type(spec).__name__:
        return expit(spec.exog @ result.fe_mean + spec.exog_vc @ result.vc_mean)
    eta = spec.exog @ np.asarray(result.params)
    if getattr(spec, "offset", None) is not None:
        eta = eta + np.asarray(spec.offset)
    return np.asarray(spec.cdf(eta) if hasattr(spec, "cdf") else spec.family.link.inverse(eta))


def _variables(spec: Any) -> list[Variable]:
    """A formula's variables before coding, or else the columns of the design that vary."""
    coding = getattr(spec.data, "model_spec", None) or getattr(spec.data, "design_info", None)
    table = getattr(spec.data, "frame", None)
    if coding is None or table is None:
        columns = zip(spec.exog_names, spec.exog.T, strict=True)
        return [to_variable(name, values) for name, values in columns if np.ptp(values) > 0]
    table = pd.DataFrame(table)
    complete = np.delete(np.arange(len(table)), getattr(spec.data, "missing_row_idx", []))
    table = table.iloc[complete]
    if not hasattr(coding, "factor_infos"):
        from gofport.model.formula import variables_of_spec

        return variables_of_spec(coding, table)
    infos = {f: coding.factor_infos[f] for term in coding.terms for f in term.factors}
    variables = []
    for factor, info in infos.items():
        values = factor.eval(info.state, table)
        if type(values).__name__ == "_CategoricalBox":
            values = values.data
        variables.append(to_variable(factor.name(), values, factor=info.type == "categorical"))
    return variables
