"""The design of a scikit-learn logistic regression, and what its risks are on these data.

A `C` of 1e6 or more counts as no penalty. Class weights and samplers shift the risks by design,
undeclared sample weights leave no trace in the estimator, and a `TargetEncoder` codes training rows
otherwise than those that it predicts, so each of these gives risks alone. A solver that stopped
early, or `SGDClassifier`, gives a refit only if running it again proves the training data, or the
user says so.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import to_vector
from gofport.common.errors import FitError, GofportError
from gofport.common.types import Floats
from gofport.inputs.designs.study import Study
from gofport.inputs.from_arrays import frame_from_arrays
from gofport.inputs.libraries.pipelines import MAX_DENSE, Chain, is_a
from gofport.inputs.libraries.refit import TO_PREVALENCE, adopt, reproduces, with_departure
from gofport.inputs.libraries.training import penalty_of, proof_of_training, stopped_early
from gofport.model.core import Model
from gofport.model.frame import Frame, Variable
from gofport.model.study.weighting import Weighting
from gofport.numerics.linalg import whiten
from gofport.numerics.logistic import expit

_NO_PENALTY = 1e-6


def is_logistic(fit: Any) -> bool:
    """Whether this is scikit-learn's logistic regression, by any of its solvers."""
    if not any(base.__module__.startswith("sklearn.") for base in type(fit).__mro__):
        return False
    if is_a(fit, "SGDClassifier"):
        return fit.loss == "log_loss"
    return is_a(fit, "LogisticRegression", "LogisticRegressionCV")


def from_logistic(risks: Model, chain: Chain, table: Any, is_second: bool, study: Study) -> Model:
    """A logit fit, or risks that have a design to refit, or risks alone with the reason.

    `is_second` says that the event is the second of the classifier's classes.
    """
    fit, kind = chain.final, type(chain.final).__name__
    seen = chain.transform(risks.origin.features)
    design = _numbers(seen)
    own, y = (risks.p, risks.y) if is_second else (1.0 - risks.p, 1.0 - risks.y)
    slopes = fit.coef_.toarray() if hasattr(fit.coef_, "toarray") else np.asarray(fit.coef_)
    rounding = 1e-8 if slopes.dtype == np.float64 else 1e-4
    if slopes.shape != (1, design.shape[1]) or not reproduces(
        expit(np.asarray(design @ slopes[0] + fit.intercept_, dtype=np.float64)), own, rounding
    ):
        why = f"this {kind}'s columns and coefficients do not reproduce its risks"
        return study.weigh(risks.with_origin(why_not_fitted=why))

    given = list(map(str, table.columns)) if isinstance(table, pd.DataFrame) else None
    if given is None and chain.steps and table.ndim == 2:
        given = [f"x{at}" for at in range(1, table.shape[1] + 1)]
    names = chain.names(given, design.shape[1])
    if chain.steps:
        risks = replace(risks, terms=("Intercept",) * bool(fit.fit_intercept) + tuple(names))
    numbered = chain.steps and not isinstance(seen, pd.DataFrame)
    labels = (
        [f"x{at}" for at in range(1, len(names) + 1)]
        if numbered
        else list(map(str, getattr(seen, "columns", names)))
    )
    frame = partial(_frame, risks, chain, design, labels)
    prove = partial(proof_of_training, fit, slopes[0], design, y)
    if (weighting := study.weighting(risks.y, None, risks.complete)) is not None:
        weighted = replace(
            risks, counts=weighting.apply(risks.counts), notes=risks.notes + weighting.notes
        )
        proof = partial(prove, _as_given(study, weighting, risks))
        found = _on_training(weighted, fit, partial(frame, weighting), proof)
        if found is not None:
            return found
    found = _on_training(risks, fit, frame, prove)
    return study.weigh(found or _unproved(risks, chain, frame, study))


def _as_given(study: Study, weighting: Weighting, risks: Model) -> Floats:
    """Each row's weight, on the user's own scale if there is one."""
    if study.sampling_weights is None:
        return weighting.totals(risks.n)[1]
    weights = to_vector("sampling_weights", study.sampling_weights)
    return weights if risks.complete is None else weights[risks.complete]


def _is_penalised(fit: Any, n: int) -> bool:
    return sum(penalty_of(fit, n)) > _NO_PENALTY or is_a(fit, "LogisticRegressionCV")


def _on_training(
    risks: Model, fit: Any, frame: Callable[[], Frame], prove: Callable[[], str]
) -> Model | None:
    """The exact fit, or else the risks with a way to refit, if these are the training data."""
    if not _is_penalised(fit, risks.n) and fit.coef_.shape[1] < risks.n:
        with suppress(GofportError):  # these may be held-out data, whose separation does no harm
            if (exact := adopt(risks, frame())) is not None:
                return exact
    return _refittable(risks, fit, frame, proof) if (proof := prove()) else None


def _unproved(risks: Model, chain: Chain, frame: Callable[[], Frame], study: Study) -> Model:
    """The risks, with the reason that these are not known to be the training data."""
    fit, kind = chain.final, type(chain.final).__name__
    if weighted := _reweighting(chain):
        why = f"this {kind} {weighted}, which moves its risks away from the events' rate by design"
        return risks.with_origin(why_not_fitted=why)
    if "TargetEncoder" in chain.supervised:
        why = "a TargetEncoder gives training rows other values than it predicts from"
        return risks.with_origin(why_not_fitted=why)
    if stopped_early(fit):
        return _refittable(risks, fit, frame, "")
    weights = "sample weights" + " other than the design's" * study.is_weighted
    hint = " (if those are sampling weights, pass sampling_weights=)" * (not study.is_weighted)
    return risks.with_origin(
        why_not_fitted=f"this {kind} was fitted to other data, or with {weights}{hint}",
        why_sample="they do not match these outcomes as the fit would match its training "
        f"data, unless it had {weights}",
    )


def _refittable(risks: Model, fit: Any, frame: Callable[[], Frame], proof: str) -> Model:
    departure = "stopped short of the maximum"
    if _is_penalised(fit, risks.n):
        departure = "is penalised"
    elif risks.sampling.prevalence is not None:
        departure = TO_PREVALENCE
    risks = risks.with_origin(
        why_not_fitted=f"this {type(fit).__name__} {departure}"
        + ("" if proof else ", and these are not known to be its training data"),
        trained_here=bool(proof),
        why_sample=proof or "the fit's solver stopped too early to show which data it saw",
    )
    return with_departure(risks, departure, fit.coef_.shape[1] + bool(fit.fit_intercept), frame)


def _numbers(seen: Any) -> Any:
    """The design as scikit-learn reads it: categories and booleans are numbers too."""
    if hasattr(seen, "tocsr"):
        return seen.tocsr()
    design = np.asarray(seen)
    return design if design.dtype == np.float32 else design.astype(np.float64, copy=False)


def _reweighting(chain: Chain) -> str:
    if chain.samplers:
        return f"was fitted to the rows that a {type(chain.samplers[0]).__name__} drew"
    return "" if chain.final.class_weight is None else "weights its classes"


def _frame(
    risks: Model, chain: Chain, design: Any, names: list[str], weighting: Weighting | None = None
) -> Frame:
    if hasattr(design, "toarray"):
        if np.prod(design.shape, dtype=float) > MAX_DENSE:
            raise FitError(f"Its {design.shape[1]:,} sparse columns are too many to write out.")
        design = design.toarray()
    columns = pd.DataFrame(design, columns=names)
    frame = frame_from_arrays(columns, risks.y, intercept=bool(chain.final.fit_intercept))
    notes = risks.notes
    if not chain.steps:
        flags = {v.name: v for v in risks.counts.variables if v.levels == ("False", "True")}
        variables = tuple(flags.get(variable.name, variable) for variable in frame.variables)
    elif risks.counts.variables:
        variables = _with_factors(risks.counts.variables, frame.columns)
    else:
        variables = frame.variables
        notes += (
            "The design's own columns serve as the variables, as it could not be traced to "
            "complete numbers and factors in X.",
        )
    if supervised := chain.supervised:
        notes += (
            f"The columns come from {', '.join(supervised)}, which saw the outcomes. The tests "
            "take them as given, and do not allow for that. Only optimism repeats the choice.",
        )
    return replace(
        frame,
        variables=variables,
        outcome=risks.outcome,
        event=risks.event,
        dropped=risks.dropped,
        notes=notes,
        index=risks.index,
        complete=risks.complete,
        recipe=None,  # new rows go through the classifier
        sampling=risks.sampling,
        weighting=weighting,
    )


def _with_factors(variables: tuple[Variable, ...], columns: Floats) -> tuple[Variable, ...]:
    """A number becomes a factor if the design gives each of its three or more values a term."""
    basis = whiten(np.vstack([np.ones(columns.shape[1]), columns])).basis
    found = []
    for variable in variables:
        distinct, codes = np.unique(variable.values, return_inverse=True)
        if variable.levels is None and 2 < len(distinct) <= len(basis):
            probe = np.cos(codes**2 + 0.5)  # no smooth function of the number
            if np.allclose(probe @ basis.T @ basis, probe, atol=1e-6):
                labels = tuple(f"{value:.12g}" for value in distinct)
                variable = Variable(variable.name, codes.astype(np.float64), labels)
        found.append(variable)
    return tuple(found)
