"""The page's tables of the model itself: its coefficients, and observed beside expected events."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from gofport.common.errors import NotApplicableError
from gofport.common.types import Floats
from gofport.methods.scan.regions import percent
from gofport.methods.thresholds.rates import rates_in
from gofport.methods.validation.cases import cases_of
from gofport.model.core import Model
from gofport.numerics.grouping import holding
from gofport.numerics.ties import steady
from gofport.plots.numbers import cut_between_ties
from gofport.report.validation import LEVEL, percents

_GROUPS = 10
_Z = 1.959963984540054


def _figure(value: float) -> str:
    return f"{value:.4g}" if np.isfinite(value) else "infinite" if value > 0 else "minus infinite"


def _errors(model: Model) -> tuple[Floats, Floats | float]:
    """The standard errors, NaN where they do not hold, and how many an interval spans each way."""
    none = np.full(len(model.coefficients), np.nan)
    if not (model.is_weighted or model.imputations):
        return none if model.is_dependent else model.standard_errors.to_numpy(), _Z
    try:
        table = model.summary().coefficients
    except NotApplicableError:
        return none, _Z
    errors, rows = table["standard_error"].to_numpy(), model.as_sampled.counts
    if model.imputations:
        return errors, stdtrit(table["df"].to_numpy(), (1.0 + LEVEL) / 2.0)
    return errors, rows.sampling.critical_value(rows, LEVEL)


def coefficients(model: Model) -> list[tuple[str, ...]]:
    """Each column's estimate and odds ratio, with any standard error and interval that holds."""
    rows: list[tuple[str, ...]] = []
    errors, reach = _errors(model)
    each = zip(model.coefficients.items(), errors, reach * errors, strict=True)
    for (name, estimate), error, margin in each:
        if np.isnan(estimate):
            rows.append((str(name), "aliased", "", "", ""))
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            ratio, *ends = np.exp([estimate, estimate - margin, estimate + margin])
        holds = np.isfinite(error)
        interval = " to ".join(map(_figure, ends)) if holds else ""
        odds = ("", "") if name in ("Intercept", "const") else (_figure(ratio), interval)
        rows.append((str(name), _figure(estimate), _figure(error) if holds else "", *odds))
    return rows


def _span(low: float, high: float) -> str:
    """Two risks, both with the decimals of the one that needs more."""
    decimals = max(len(percent(end)[:-1].partition(".")[2]) for end in (low, high))
    return " to ".join(dict.fromkeys(f"{steady(end):.{decimals}%}" for end in (low, high)))


def observed_expected(model: Model) -> list[tuple[str, ...]]:
    """Tenths of the observations by rising risk, with ties kept together, and then all of them."""
    risk, events, trials = model.counts.by_risk
    positions = np.array([group * (model.n - 1) // _GROUPS for group in range(1, _GROUPS + 1)])
    ends = np.unique(holding(positions, trials) + 1)
    parts = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
    rows = []
    for part in [*parts, slice(None)]:
        size, seen, expected = trials[part].sum(), events[part].sum(), trials[part] @ risk[part]
        span = _span(risk[part][0], risk[part][-1])
        counts = (f"{size:,.0f}", f"{seen:,.0f}", f"{expected:,.1f}")
        decimals = 1 if expected / size > 0.01 else 3
        rates = (f"{100 * each / size:.{decimals}f}%" for each in (seen, expected))
        rows.append(("All" if part.stop is None else span, *counts, *rates))
    return rows


def weighted_rates(model: Model) -> list[tuple[str, ...]]:
    """Tenths of the population by rising risk: the sample's counts, and the design's rates."""
    cases = cases_of(model)
    starts = cut_between_ties(cases.p, _GROUPS, cases.people)
    ends = np.append(starts[1:], len(cases.p)) - 1
    labels = [*map(_span, cases.p[starts], cases.p[ends]), "All"]
    table = pd.concat([rates_in(cases, each, LEVEL) for each in (starts, starts[:1])])
    overall = table["risk"].iloc[-1]  # which sets the decimals
    rows: list[tuple[str, ...]] = []
    for label, row in zip(labels, table.itertuples(), strict=True):
        _, risk, rate, *bounds = percents(overall, row.risk, row.observed, row.lower, row.upper)
        observed = ("n/a", "") if np.isnan(row.observed) else (rate, " to ".join(bounds))
        rows.append((label, f"{row.n:,}", f"{row.events:,}", *observed, risk))
    return rows
