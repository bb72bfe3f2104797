"""From a logit fit to its summary, or to the reason that it has none."""

from contextlib import nullcontext
from typing import Protocol

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtr

from gofport.common.errors import NotApplicableError
from gofport.common.options import check_choice, check_fraction
from gofport.common.types import Floats
from gofport.model.counts import Counts
from gofport.model.origin import Origin
from gofport.model.summary.covariance import covariance_root, rests_on_one_cluster
from gofport.model.summary.table import Summary
from gofport.model.summary.terms import Tested, each_term
from gofport.model.weights import weights_note
from gofport.numerics.execution.blas import one_blas_thread

_FEW_CLUSTERS = 30
_THREADED_ROWS, _SLIM = 10_000, 50  # on few long columns, BLAS's threads only get in the way
_INFINITE = (
    "A sparse level makes a coefficient infinite, which leaves it no Wald interval or test. "
    "For independent rows, the likelihood-ratio test of its term still applies."
)
_ONE_CLUSTER = "It rests on a single cluster, so the clusters cannot give it a variance."
_ALIASED = "It is aliased with earlier columns, and is left out."
_INTERCEPT = "The intercept gives the odds where every other column is 0."
_BASIS = "A basis's columns have no odds ratio of their own: read the test of the term."
_CONTRAST = "This is a contrast of several levels, and no odds ratio against a reference level."
_MAIN = "This holds only where the variables that it interacts with are 0 or at their reference."
_PRODUCT = "For an interaction, this is a ratio of odds ratios."
_SIMPLE = "A lower-order term of this interaction is absent, so this need be no ratio of ratios."
_NO_INTERCEPT = "With no intercept, a column for each level of a factor gives odds, and no ratio."


class Fit(Protocol):
    """What a summary needs of a `Model`."""

    @property
    def counts(self) -> Counts: ...
    @property
    def origin(self) -> Origin: ...
    @property
    def coefficients(self) -> pd.Series: ...
    @property
    def formula(self) -> str | None: ...
    @property
    def outcome(self) -> str: ...
    @property
    def event(self) -> str: ...
    @property
    def events(self) -> int: ...
    @property
    def terms(self) -> tuple[str, ...]: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
    @property
    def is_dependent(self) -> bool: ...


def summarise(model: Fit, level: float, test: str | None) -> Summary:
    """Wald's interval for each coefficient, and a test of each term."""
    level, counts = check_fraction("level", level), model.counts
    if test is None:
        test = "wald" if _has_sandwich(model) else "lr"
    check_choice("test", test, ("lr", "wald", "score"))
    _check_applies(model, test)
    design, root = counts.design, covariance_root(counts)
    unsound = np.full(design.rank, "", dtype=object)
    if model.is_dependent:
        unsound[rests_on_one_cluster(counts)] = _ONE_CLUSTER
    if design.limit is not None:
        unsound[design.limit.signs != 0] = _INFINITE
    errors, why = np.full(len(design.names), np.nan), np.full(len(design.names), _ALIASED, object)
    errors[list(design.kept)] = np.where(unsound == "", np.linalg.norm(root, axis=0), np.nan)
    why[list(design.kept)] = unsound
    columns = _coefficients(model, errors, level)
    readings = _readings(counts)
    columns["note"] = [own or reading for own, reading in zip(why, readings, strict=True)]
    is_slim = len(counts) > _THREADED_ROWS and design.rank <= _SLIM
    with one_blas_thread() if is_slim else nullcontext():
        tested = each_term(counts, test, root, unsound.tolist())
    types = {"statistic": "float64", "df": "Int64", "pvalue": "float64"}
    terms = pd.DataFrame(tested, columns=Tested._fields).astype(types)
    if model.origin.estimator is not None and len(model.terms) == len(design.names):
        # A pipeline's columns are numbered, and its terms have their names.
        named = dict(zip(design.names, model.terms, strict=True))
        for table, head in ((columns, "column"), (columns, "term"), (terms, "term")):
            table[head] = [named.get(name, name) for name in table[head]]
    notes = (*model.notes, *notes_on(model, is_pooled=False))
    return Summary(columns, terms, level, test, heading(model, model.events), notes)


def _has_sandwich(model: Fit) -> bool:
    return model.is_dependent or model.counts.sampling.is_weighted


def _check_applies(model: Fit, test: str) -> None:
    counts, origin = model.counts, model.origin
    if counts.fitted is None:
        advice = "Fit the model with gofport.fit."
        if origin.departure is not None:
            advice = (
                "The usual standard errors and tests do not hold for its coefficients. Fit it by "
                "maximum likelihood, as gofport.fit does."
            )
        advice += " Give it the clusters too, as cluster=." * model.is_dependent
        raise NotApplicableError(
            f"Odds ratios need a maximum-likelihood logit fit: {origin.why_not_fitted}. {advice}"
        )
    if origin.penalised is not None:
        raise NotApplicableError(
            "A penalty chose this fit's columns from these outcomes, so its intervals would be too "
            "short and its p-values too small. Fit the chosen columns to other data."
        )
    if model.is_dependent and counts.sampling.unit_count(counts) == 1:
        raise NotApplicableError(
            f"By {counts.sampling.declared_by or 'its clusters'}, any two rows may depend on each "
            "other, so gofport has no variance for the coefficients. Pass cluster=."
        )
    if _has_sandwich(model) and test != "wald":
        these = "have weights or strata" if counts.sampling.is_weighted else "are in clusters"
        raise NotApplicableError(
            f'The test "{test}" assumes independent rows, and these {these}. Wald\'s test, '
            "the default here, allows for them."
        )


def _coefficients(model: Fit, errors: Floats, level: float) -> pd.DataFrame:
    counts, estimates = model.counts, model.coefficients.to_numpy()
    z, margin = estimates / errors, counts.sampling.critical_value(counts, level) * errors
    df = counts.sampling.df(counts)
    with np.errstate(over="ignore"):
        ratio, lower, upper = np.exp([estimates, estimates - margin, estimates + margin])
    columns = {
        "column": counts.design.names,
        "term": [":".join(term) or "Intercept" for term in counts.design.terms],
        "estimate": estimates,
        "standard_error": errors,
        "statistic": z,
        "pvalue": 2.0 * (stdtr(df, -np.abs(z)) if _has_sandwich(model) else ndtr(-np.abs(z))),
        "odds_ratio": ratio,
        "lower": lower,
        "upper": upper,
    }
    return pd.DataFrame(columns)


def _readings(counts: Counts) -> list[str]:
    """For each column, why its exponentiated coefficient is not a plain odds ratio, if so."""
    design = counts.design
    bases = {each.name for each in counts.variables if each.values.ndim > 1}
    factors = {each.name for each in counts.variables if each.levels is not None}
    terms = {frozenset(term) for term in design.terms}
    interactions = [term for term in terms if len(term) > 1]
    recoded = {
        design.terms[at][0]
        for at, column in zip(design.kept, design.columns, strict=True)
        if len(design.terms[at]) == 1
        and design.terms[at][0] in factors
        and not np.isin(column, (0, 1)).all()
    }

    def reading(term: frozenset[str]) -> str:
        if not term:
            return _INTERCEPT
        if term & bases or term & recoded:
            return _BASIS if term & bases else _CONTRAST
        if len(term) == 1 and term <= factors and frozenset() not in terms:
            return _NO_INTERCEPT
        if any(term < other for other in interactions):
            return _MAIN
        if len(term) == 1:
            return ""
        return _PRODUCT if all(term - {name} in terms for name in term) else _SIMPLE

    return [reading(frozenset(term)) for term in design.terms]


def heading(model: Fit, events: float) -> str:
    """The model and its data in words."""
    counts = model.counts
    event = f"{model.outcome} = {model.event}"
    event = f"counted in {model.outcome}" if model.event == "counted" else event
    grouped = f" in {counts.sampling.unit_count(counts):,} clusters" * model.is_dependent
    return (
        f"Logistic regression{f': {model.formula}' if model.formula else ''}\n"
        f"{counts.n:,} observations{grouped}, {events:,.0f} events ({event})."
    )


def notes_on(model: Fit, *, is_pooled: bool) -> tuple[str, ...]:
    """What a reader must know of the fit and its design."""
    counts, notes = model.counts, [*weights_note(model)]
    if model.origin.estimator is not None:
        notes.append(
            "Each column that reached the classifier is a term of its own, in the units that it "
            "had there, after any scaling."
        )
    if (prevalence := model.origin.prevalence) is not None:
        notes.append(
            "These are cases and controls. The odds ratios are those of the unweighted fit, and "
            f"the intercept is that of a population with a prevalence of {100 * prevalence:g}%."
        )
    elif counts.design.offset is not None:
        notes.append("The model has an offset, which every test keeps.")
    if _has_sandwich(model):
        df = int(counts.sampling.df(counts))
        what = "the sampling design" if counts.sampling.is_weighted else "the clusters"
        how = (
            f"Intervals use Student's t on {df:,} df, and a term's p-value is that of the adjusted "
            "Wald F test."
        )
        how = f"Each data set's have {df:,} df." if is_pooled else how
        notes.append(
            f"The standard errors allow for {what}. {how}"
            + " With so few clusters, they are likely to be too short and too small."
            * (df + 1 < _FEW_CLUSTERS)
        )
    return tuple(notes)
