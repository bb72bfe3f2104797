"""`repair`: scan a model, mend it, and scan it again until it passes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gofport.common.errors import FitError, NotApplicableError
from gofport.common.options import check_count, check_fraction
from gofport.inputs.dispatch import as_model
from gofport.inputs.fitting import callers
from gofport.inputs.reformulated import reformulated
from gofport.inputs.signatures import spell_out
from gofport.methods.repairing.held_out import cross_validate
from gofport.methods.repairing.path import Path, find_path, made
from gofport.methods.repairing.result import Repair, RepairStep, summary
from gofport.methods.scan.covariates import further_variables, own_variables
from gofport.methods.scan.repairs.formulas import Specification, specification_of
from gofport.methods.scan.repairs.terms import Terms, fit_terms
from gofport.methods.scan.scanning import Scan, require_searchable, scan
from gofport.methods.shared.assumptions import caution, model_for, violations
from gofport.model.core import Model
from gofport.model.frame import Variable
from gofport.model.origin import REPAIRED
from gofport.numerics.execution.blas import one_blas_thread
from gofport.numerics.execution.devices import resolve_device
from gofport.numerics.rstream import MAX_SEED, RandomState, RStream, as_stream

_RESAMPLES, _FOLD_RESAMPLES, _ROUGH_RESAMPLES = 999, 199, 49
_FAR_BELOW = 1e-3  # times the level


@spell_out
def repair(
    *inputs: Any,
    covariates: Any = None,
    alpha: float = 0.05,
    max_steps: int = 8,
    folds: int | None = 5,
    rng: RandomState = None,
    **given: Any,
) -> Repair:
    """Scan a model for misfit, mend it, and scan it again until it passes.

    Each step makes the one change that gains most when it is refitted: a transformation, a spline,
    a factor or an interaction or, if it is clearly better than those, a threshold or a subgroup. An
    earlier step is dropped once later ones make it needless. The search stops when `misfit_scan`
    passes the model, or when nothing plain helps.

    Assumptions: a logit fit on its training data, with independent rows or a declared design.
    Counts, offsets, clusters, weights, strata, a prevalence and imputations carry over to the
    repaired model.

    How to read it: `formula` and `model` are the result, and `expected_gain` says how much lower a
    log loss to expect on new data. The repaired model's p-values and intervals do not allow for the
    search, and a change that fits need not be the one that nature made.

    Parameters
    ----------
    covariates
        A table of further columns that a step may bring in, with a row for each of the model's.
    alpha
        The p-value from which the scan passes a model. About this share of right models is changed.
    max_steps
        The most changes to make.
    folds
        The folds in which the whole search is repeated, to estimate its gain on new data. None
        leaves that out, and saves most of the time.
    rng
        An integer seed, an `RStream`, a numpy Generator, or None for a fresh seed. Every scan
        starts from the same seed.

    References
    ----------
    .. [1] Harrell, F. E. (2015). "Regression Modeling Strategies," second edition. Springer.

    Examples
    --------
    >>> import gofport
    >>> model = gofport.fit("Survived ~ Class + Sex + Age", gofport.datasets.titanic())
    >>> fixed = gofport.repair(model, folds=None, rng=1)
    >>> fixed.formula, fixed.passes
    ('Survived ~ Class + Sex + Age + Class:Sex + Class:Age', True)
    """
    alpha, max_steps = check_fraction("alpha", alpha), check_count("max_steps", max_steps)
    folds = None if folds is None else check_count("folds", folds, 2)
    model, notes = _repairable(as_model(*inputs, **given))
    own = own_variables(model)
    further, left_out = (
        ([], ()) if covariates is None else further_variables(model, covariates, own)
    )
    if (spec := specification_of(model, own, further)) is None:
        raise NotApplicableError(
            "No formula is known that gives this fit from its columns, so there is none to repair. "
            "Fit the model with gofport.fit(formula, data)."
        )
    misread = spec.dialect.python.cautions if spec.dialect.python else ()
    stream = as_stream(rng)
    known = stream.origin
    seed = int(stream.uniform() * MAX_SEED) if known is None else known
    with one_blas_thread():
        path = _path(spec, model.as_sampled, _RESAMPLES, seed, alpha, max_steps)
        pvalue = 1.0 if path.after is None else path.after
        fixed = Repair(
            formula=spec.formula,
            model=model,
            steps=_steps(spec, model.as_sampled, path),
            initial_pvalue=path.before,
            pvalue=pvalue,
            passes=pvalue >= alpha,
            seed=known,
            notes=(*notes, *misread, *left_out, *_obstacle(model.as_sampled, path)),
        )
        if not fixed.steps:
            return fixed
        fixed = _with_model(fixed, model, further, callers(), seed, alpha)
        fixed = fixed if folds is None else _with_folds(fixed, spec, folds, seed, alpha, max_steps)
    fixed = replace(fixed, notes=(*fixed.notes, REPAIRED))
    told = replace(fixed.model, notes=(*fixed.model.notes, summary(fixed, spec.formula)))
    return replace(fixed, model=told.with_origin(is_repaired=True))


def _repairable(given: Model) -> tuple[Model, tuple[str, ...]]:
    """The logit fit whose formula is to be repaired, and notes on it."""
    if broken := violations("misfit_scan", given):
        raise NotApplicableError(caution(broken[0]))
    model, notes = model_for("misfit_scan", given)
    if not model.is_logit_fit:
        raise NotApplicableError(
            "Only a logistic regression on its training data has a formula to repair, but "
            f"{model.origin.why_not_fitted}. misfit_scan says where any model's risks are off, and "
            "recalibrate updates their level and slope."
        )
    require_searchable(model)
    return model, notes


def _scan(model: Model, variables: list[Variable], resamples: int, seed: int) -> Scan:
    stream, device = RStream(seed), resolve_device("cpu")
    return scan(model, variables, "internal", resamples, "auto", stream, device)


def _path(
    spec: Specification, model: Model, resamples: int, seed: int, alpha: float, max_steps: int
) -> Path:
    variables = list(spec.data.sources or ())

    def scanner(each: Model, may_be_rough: bool) -> Scan:
        if may_be_rough and resamples > _FOLD_RESAMPLES:
            rough = _scan(each, variables, _ROUGH_RESAMPLES, seed)
            if rough.pvalue < _FAR_BELOW * alpha:
                return rough
        return _scan(each, variables, resamples, seed)

    return find_path(spec, model, scanner, alpha, max_steps)


def _steps(spec: Specification, model: Model, path: Path) -> tuple[RepairStep, ...]:
    steps, before = [], model.counts
    for at, change in enumerate(path.changes, 1):
        terms = made(path.changes[:at], path.start)
        after = fit_terms(terms, spec.data).counts
        steps.append(
            RepairStep(
                change=change.words,
                variables=change.variables,
                formula=spec.spell(terms),
                gain=before.gain(after.eta) / model.sampling.imputations,
                df=after.design.rank - before.design.rank,
            )
        )
        before = after
    return tuple(steps)


def _obstacle(model: Model, path: Path) -> tuple[str, ...]:
    if path.after is None:
        return ("The repaired model is saturated: it fits every cell of the data as it is.",)
    if not path.obstacle:
        return ()
    counts = model.counts
    may_be_linked = (
        counts.trials is not None and counts.frequency is None and not model.is_dependent
    )
    linked = "If the trials in a row are not independent, declare the rows as clusters."
    return (path.obstacle, *[linked] * (may_be_linked and not model.is_weighted))


def _with_model(
    fixed: Repair,
    model: Model,
    further: list[Variable],
    functions: Mapping[str, Any],
    seed: int,
    alpha: float,
) -> Repair:
    """The result with the fit of its last formula, which must be the fit that the search made."""
    formula = fixed.steps[-1].formula
    final = reformulated(model, formula, further, functions)
    gain = sum(step.gain for step in fixed.steps)
    gap = abs(model.as_sampled.counts.gain(final.as_sampled.counts.eta) - gain)
    # Imputed data are gofport's own fits. The search fits their stack, and the result is pooled.
    if not model.imputations and gap > 1e-3 * (1.0 + abs(gain)):
        raise NotApplicableError(
            f"gofport does not read {formula} as the library that fitted the model would. Fit the "
            "model with gofport.fit, and repair that."
        )
    own, pvalue = own_variables(final), fixed.pvalue
    factors = {variable.name for variable in (*own_variables(model), *further) if variable.levels}
    if pvalue < 1.0 and any(v.levels and v.name not in factors for v in own):
        rest = [v for v in further if v.name not in [each.name for each in own]]
        pvalue = _scan(
            final, own + rest, _RESAMPLES, seed
        ).pvalue  # which sees levels, and no order
    python = model.origin.python_formula
    final = final.with_origin(python_formula=python and python._replace(cautions=()))
    return replace(fixed, formula=formula, model=final, pvalue=pvalue, passes=pvalue >= alpha)


def _with_folds(
    fixed: Repair, spec: Specification, folds: int, seed: int, alpha: float, max_steps: int
) -> Repair:
    def search(part: Specification) -> Terms:
        model = fit_terms(part.terms, part.data)
        resamples = max(_FOLD_RESAMPLES, int(np.ceil(10 / alpha)) - 1)
        return _path(part, model, min(resamples, _RESAMPLES), seed, alpha, max_steps).end

    folds = min(folds, spec.data.sampling.unit_count(spec.data))
    try:
        found = cross_validate(spec, search, folds, np.random.default_rng(abs(seed)))
    except (FitError, NotApplicableError) as error:
        note = f"The gain on new data is not estimated, as one fold has no fit. {error}"
        return replace(fixed, notes=(*fixed.notes, note))
    return replace(
        fixed,
        log_loss=found.log_loss,
        expected_gain=found.gain,
        expected_gain_error=found.standard_error,
    )
