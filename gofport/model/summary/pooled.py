"""One summary from the fits to several imputed data sets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtr

from gofport.common.errors import NotApplicableError
from gofport.common.options import check_choice
from gofport.common.types import Floats
from gofport.model.summary.build import Fit, heading, notes_on, summarise
from gofport.model.summary.covariance import covariance_root
from gofport.model.summary.table import Summary
from gofport.model.summary.terms import hypothesis
from gofport.numerics.rubin import combine, pooled_wald


def _first_notes(tables: Sequence[pd.DataFrame], figure: str) -> list[str]:
    """Each row's note, from a set in which its `figure` is missing if there is one."""
    at = np.array([table[figure].isna() for table in tables]).argmax(axis=0)
    return [tables[which]["note"].iloc[row] for row, which in enumerate(at)]


def _coefficients(tables: Sequence[pd.DataFrame], df: float, level: float) -> pd.DataFrame:
    estimates, errors = (
        np.array([t[name] for t in tables]) for name in ("estimate", "standard_error")
    )
    found = combine(estimates, errors**2, df)
    t, margin = found.estimate / found.error, found.margin(level)
    with np.errstate(over="ignore"):
        ratio, lower, upper = np.exp(
            [found.estimate, found.estimate - margin, found.estimate + margin]
        )
    return tables[0].assign(
        estimate=found.estimate,
        standard_error=found.error,
        statistic=t,
        pvalue=2.0 * stdtr(found.df, -np.abs(t)),
        odds_ratio=ratio,
        lower=lower,
        upper=upper,
        note=_first_notes(tables, "standard_error"),
        df=found.df,
        missing_information=np.where(np.isnan(t), np.nan, found.missing),
    )


def _terms(
    fits: Sequence[Fit], tables: Sequence[pd.DataFrame], df: float, has_design: bool
) -> pd.DataFrame:
    designs, roots = [fit.counts.design for fit in fits], [covariance_root(f.counts) for f in fits]
    estimates: Floats = np.array([design.coefficients for design in designs])
    within = np.mean([root.T @ root for root in roots], axis=0)
    terms = [term for term in dict.fromkeys(designs[0].terms) if term]
    found = np.full((len(terms), 2), np.nan)
    for at in np.flatnonzero(np.all([table["pvalue"].notna() for table in tables], axis=0)):
        own, contrasts, _ = hypothesis(designs[0], terms[at])
        values, spread = (
            estimates[:, own] @ contrasts.T,
            contrasts @ within[own][:, own] @ contrasts.T,
        )
        # Under a design, the adjustment of the Wald F test that complete data have.
        left = df + 1 - len(contrasts) if has_design else df
        found[at] = pooled_wald(values, spread, left, left / df)
    return tables[0].assign(
        statistic=found[:, 0], pvalue=found[:, 1], note=_first_notes(tables, "pvalue")
    )


def pool_summaries(model: Fit, fits: Sequence[Fit], level: float, test: str | None) -> Summary:
    """The summary of a `model` of imputed data, by Rubin's rules from its sets' own `fits`."""
    check_choice("test", test or "wald", ("lr", "wald", "score"))
    if test not in (None, "wald"):
        raise NotApplicableError(
            f'The test "{test}" is for one data set. Wald\'s test, the default here, is pooled '
            "over the imputed ones."
        )
    each, counts = [summarise(fit, level, "wald") for fit in fits], fits[0].counts
    design_df = min(fit.counts.sampling.df(fit.counts) for fit in fits)
    has_design = design_df < np.inf
    df = design_df if has_design else max(counts.n - counts.design.rank, 1)
    how = (
        f"The fits to {len(fits):,} imputed data sets are pooled by Rubin's rules, with Barnard "
        "and Rubin's degrees of freedom, and each term has the pooled Wald test (D1). FMI is the "
        "fraction of the information on a coefficient that is missing."
    )
    return replace(
        each[0],
        coefficients=_coefficients([own.coefficients for own in each], df, each[0].level),
        terms=_terms(fits, [own.terms for own in each], df, has_design),
        heading=heading(fits[0], model.events),
        notes=(*model.notes, how, *notes_on(fits[0], is_pooled=True)),
    )
