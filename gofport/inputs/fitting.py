"""Fit a logistic regression, or say why it has no estimate."""

import inspect
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from gofport.common.errors import FitError, InputError
from gofport.common.types import Floats, NanPolicy
from gofport.inputs.from_arrays import frame_from_arrays
from gofport.inputs.from_formula import frame_from_formula
from gofport.inputs.imputation.frames import pooled_coefficients
from gofport.inputs.imputation.joining import joined
from gofport.inputs.prediction.linear_score import LinearScore, Relations, infinite, relations
from gofport.inputs.prediction.predictor import Predictor
from gofport.inputs.trials import WEIGHTS_REFUSED
from gofport.model.core import Model
from gofport.model.counts import Counts, counted
from gofport.model.design import Design
from gofport.model.frame import Frame, Term, Variable
from gofport.model.size_limits import check_columns, check_trials
from gofport.model.sparse_levels import Limit, fit_limit, refuse_saturated
from gofport.model.study.weighting import Weighting
from gofport.numerics.fitting.irls import Problem, Status, fit_one
from gofport.numerics.fitting.separation import find_separation
from gofport.numerics.linalg import whiten
from gofport.numerics.logistic import expit


def fit(
    formula_or_X: Any,
    data_or_y: Any = None,
    /,
    *,
    data: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    imputation: Any = None,
    offset: Any = None,
    intercept: bool = True,
    event: Any = None,
    nan_policy: NanPolicy = "raise",
    weights: None = None,
) -> Model:
    """Fit a logistic regression by maximum likelihood: `fit(formula, data)` or `fit(X, y)`.

    Assumptions: independent rows or a declared design, and log odds that are linear in the terms.

    How to read it: `coefficients` are on the scale of log odds. `gofport.run` tests the fit.

    Parameters
    ----------
    formula_or_X, data_or_y
        A formula such as "low ~ age + C(race)" and a table (also as `data=`), or covariates and
        outcomes. A formula is read as R reads it, and can call Python code too: evaluate
        only formulas that you trust.
    trials
        The number of trials in each row, when the outcome is a count or a proportion of events.
        An array or, with a formula, a column name.
    frequency
        The number of people that each row stands for, given in the same way. It may be 0.
    cluster
        Labels, given in the same way, that are equal for rows that depend on each other, such
        as one patient's visits. They leave the fit as it is, and change which tests hold.
    sampling_weights, strata
        A survey's weights and strata, given in the same way, with its primary sampling units as
        `cluster`. The fit and its standard errors are then those of `survey::svyglm`.
    prevalence
        For a case-control sample, the population's rate of events. The slopes stay those of the
        unweighted fit, and the intercept is moved so that the risks are the population's.
    imputation
        For imputed data sets, one below the other, the column that numbers them, such as mice's
        ".imp". Each is fitted, and the fits are pooled by Rubin's rules, as by `mice::pool`.
    offset
        A term of the linear predictor with a coefficient of 1, given in the same way.
    intercept
        Whether to add an intercept to X, unless it has a constant column. In a formula, write -1.
    event
        The label that is the event. By default 1, True, "yes" and the like, or the second level.
    nan_policy
        "raise", or "omit" to drop incomplete rows.
    weights
        Always refused, with the reason.

    Raises
    ------
    SeparationError, FitError
        If there is no finite estimate, or it was not found. A sparse level whose outcomes are
        predicted perfectly is no error: its coefficient is infinite, and a note names it.

    References
    ----------
    .. [1] Nelder, J. A. and Wedderburn, R. W. M. (1972). "Generalized linear models." Journal of
       the Royal Statistical Society A 135(3), 370-384.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> round(float(model.coefficients["smoke"]), 6)
    1.024814
    """
    if weights is not None:
        raise InputError(WEIGHTS_REFUSED)
    if (data is None) == (data_or_y is None):
        raise InputError("Call fit(formula, data) or fit(X, y).")
    shared = {"trials": trials, "offset": offset, "event": event, "nan_policy": nan_policy}
    shared |= {"frequency": frequency, "cluster": cluster, "strata": strata}
    shared |= {"sampling_weights": sampling_weights, "prevalence": prevalence}
    shared |= {"imputation": imputation}
    if not isinstance(formula_or_X, str):
        if data is not None:
            raise InputError("data= goes with a formula. With arrays, call fit(X, y).")
        return fit_frame(frame_from_arrays(formula_or_X, data_or_y, intercept=intercept, **shared))
    if not intercept:
        raise InputError('To leave the intercept out of a formula, end it with "- 1".')
    table = data_or_y if data is None else data
    return fit_frame(frame_from_formula(formula_or_X, table, functions=callers(), **shared))


def callers() -> dict[str, Any]:
    """The functions and modules in scope where the calling function was itself called."""
    here: Any = inspect.currentframe()
    caller = here.f_back.f_back
    scope = {**caller.f_globals, **caller.f_locals}
    return {k: v for k, v in scope.items() if callable(v) or isinstance(v, ModuleType)}


def fit_frame(frame: Frame) -> Model:
    """Fit validated data."""
    if (imputed := frame.imputations) is not None:
        frames = iter(imputed.frames)
        fits = imputed.stack.each(lambda _: fit_frame(next(frames)))
        return joined(pooled_fit(frame, fits, imputed.stack.labels), fits, imputed.stack)
    check_columns(len(frame.columns))
    if frame.trials is not None:
        check_trials(frame.trials.sum())
    fitted = as_fitted(frame)
    return _with_estimates(frame, fitted, *_maximise(fitted))


def pooled_fit(frame: Frame, fits: list[Model], labels: tuple[Any, ...]) -> Model:
    """The frame of a stack, with the pooled coefficients of these `fits` to its sets."""
    coefficients, kept = pooled_coefficients(fits, labels), list(fits[0].counts.design.kept)
    return _with_estimates(frame, as_fitted(frame), kept, coefficients, None, frame.notes)


def _with_estimates(
    frame: Frame,
    fitted: Frame,
    kept: list[int],
    coefficients: Floats,
    limit: Limit | None,
    notes: tuple[str, ...],
) -> Model:
    columns = frame.columns
    if len(kept) < len(columns):
        columns = columns[kept]
        aliased = ", ".join(name for at, name in enumerate(frame.names) if at not in kept)
        notes += (f"Aliased with earlier columns, and left out: {aliased}.",)
    offset = frame.offset
    tied = relations(frame.columns, kept, None if fitted.trials is None else fitted.trials > 0)
    parts: dict[str, Any] = {"terms": _column_terms(frame), "aliases": tied and tied.weights}
    design = Design(columns, coefficients, frame.names, tuple(kept), offset, limit, **parts)
    shift = () if offset is None else (Variable("offset", offset),)
    return model_of(
        replace(frame, notes=notes, variables=frame.variables + shift),
        expit(design.eta),
        design,
        terms=_terms(frame, kept),
        predictor=frame.recipe and Predictor(frame.recipe, _score(fitted, design, tied)),
    )


def as_fitted(frame: Frame) -> Frame:
    """The regression that the design calls for: a weighted one, or one of cases and controls."""
    if (weighting := frame.weighting) is None:
        return frame
    if weighting.survey.prevalence is not None:
        offset = np.zeros(len(frame.events)) if frame.offset is None else frame.offset
        return replace(frame, offset=offset + weighting.survey.whole.shift)
    events, trials = weighting.totals(len(frame.events))
    return replace(frame, events=events, trials=trials)


def model_of(frame: Frame, risks: Floats, design: Design | None = None, **fields: Any) -> Model:
    """The frame's rows with these risks, as a model that has the further `fields`."""
    rows = Counts(frame.events, risks, frame.trials, design, frame.variables, frame.sources)
    rows = replace(rows, sampling=frame.sampling, frequency=frame.frequency)
    weighting: Weighting | None = frame.weighting
    return Model(
        counts=counted(rows) if weighting is None else weighting.apply(rows),
        outcome=frame.outcome,
        event=frame.event,
        formula=frame.formula,
        dropped=frame.dropped,
        notes=frame.notes + (weighting.notes if weighting else ()),
        index=frame.index,
        complete=frame.complete,
        **fields,
    )


def _score(frame: Frame, design: Design, aliased: Relations | None) -> LinearScore:
    kept, limit = list(design.kept), design.limit
    beyond = limit and infinite(frame, kept, limit.free, limit.side)
    return LinearScore(frame.names, kept, design.coefficients, aliased, beyond or None)


def _maximise(frame: Frame) -> tuple[list[int], Floats, Limit | None, tuple[str, ...]]:
    """The columns that are not aliased, their coefficients, any limit, and the notes so far."""
    basis, transform, kept = whiten(frame.columns, frame.trials)
    if not kept:
        raise FitError("Every column of the design is zero.")
    refuse_saturated(frame, len(kept))
    problem = Problem(basis, frame.events, frame.trials, frame.offset)
    solution, status = fit_one(problem)
    coefficients: Floats = solution @ transform
    limit, notes = None, frame.notes
    if status is not Status.CONVERGED and (found := find_separation(problem, solution)):
        direction = found.direction @ transform
        coefficients, status, limit, note = fit_limit(frame, kept, direction, found.rows)
        notes += (note,)
    if status is Status.FAILED:
        raise FitError(
            "The fit did not converge, although the outcomes are not separated. "
            "Look for an extreme offset or covariate value that forces risks to 0 or 1."
        )
    if status is Status.UNBOUNDED:
        notes += ("The outcomes are nearly separated, so some coefficients are barely determined.",)
    return kept, coefficients, limit, notes


def _column_terms(frame: Frame) -> tuple[Term, ...]:
    """Each column's term. Without a formula each variable is one, and a constant the intercept."""
    pairs = zip(frame.column_terms or frame.names, frame.columns, strict=True)
    return frame.column_factors or tuple(
        () if 0 != column[0] == column[-1] and not np.ptp(column) else (name,)
        for name, column in pairs
    )


def _terms(frame: Frame, kept: list[int]) -> tuple[str, ...]:
    """The terms that have a column in the fit, and then the offsets."""
    names = frame.column_terms or frame.names
    offsets = () if frame.offset is None else frame.offset_terms or ("offset",)
    return (*dict.fromkeys(names[at] for at in kept), *offsets)
