"""A report as HTML: a self-contained page with plots, and a light fragment for notebooks."""

from collections.abc import Callable
from math import nan
from typing import Any

from gofport.catalogue import entries, entry_of
from gofport.catalogue.evidence import evidence_for
from gofport.common.display.digits import estimate_and_ends
from gofport.common.errors import NotApplicableError
from gofport.methods.indices.summaries import calibration_slope, r_squared, scores
from gofport.methods.shared.result import Result, format_pvalue
from gofport.methods.validation.isotonic import corp
from gofport.model.core import Model
from gofport.report.data import ReportData, Skipped, validation_of
from gofport.report.measure_tables import at_thresholds, by_group, overall, pooled
from gofport.report.page.figures import (
    finding_picture,
    group_pictures,
    pictures,
    validation_pictures,
)
from gofport.report.page.markup import render, software
from gofport.report.page.tables import coefficients, observed_expected, weighted_rates
from gofport.report.records import details_of
from gofport.report.text import cells, facts, subject
from gofport.report.verdict import (
    findings_of,
    further_findings,
    next_step,
    subgroups_text,
    verdict_text,
)

ALPHA = 0.05
# For each function, the label and field of each figure, and the field of its interval.
_FURTHER: dict[Callable[..., Any], tuple[tuple[str, str, str], ...]] = {
    calibration_slope: (("Calibration intercept", "intercept", "intercept_interval"),),
    corp: (
        ("Brier score: miscalibration (MCB)", "mcb", ""),
        ("Brier score: discrimination (DSC)", "dsc", ""),
        ("Brier score: uncertainty (UNC)", "unc", ""),
    ),
    scores: (("Log-loss", "log_loss", ""), ("Expected calibration error", "ece", "")),
    r_squared: (
        ("McFadden's R\N{SUPERSCRIPT TWO}", "mcfadden", ""),
        ("Nagelkerke's R\N{SUPERSCRIPT TWO}", "nagelkerke", ""),
    ),
}


def fragment(report: ReportData) -> str:
    """The verdict and the table, in the colours of the page around them."""
    return render("fragment.html", shown=None, **_summary(report))


def page(report: ReportData) -> str:
    """The whole report as one page that runs no script and loads nothing."""
    singles, covariates = pictures(report)
    model, findings = report.model, findings_of(report, ALPHA)
    has_design = report.about.has_design
    fitted = None if model is None else model.refit or model
    return render(
        "report.html",
        **_summary(report),
        shown=finding_picture(findings[0], report.about) if findings else None,
        coefficients=coefficients(fitted) if fitted and fitted.is_logit_fit else None,
        groups=observed_expected(model) if model and not has_design else None,
        rates=weighted_rates(model) if model and has_design else None,
        pictures=singles,
        covariates=covariates,
        performance=validation_pictures(report),
        group_pictures=group_pictures(report),
        further_measures=None if model is None else _further(model),
        evidence={test: evidence_for(test) for test in report},
        software=software("matplotlib"),
    )


def _summary(report: ReportData) -> dict[str, Any]:
    about, pvalue = report.about, report.pvalue
    return {
        "about": about,
        "subject": subject(about),
        "facts": facts(about),
        "step": next_step(report, ALPHA),
        "further": further_findings(report, ALPHA),
        "meaning": [*filter(None, (validation_of(report).meaning, subgroups_text(report, ALPHA)))],
        "measures": overall(report),
        "classified": at_thresholds(report, brief=False),
        "pooled": pooled(report),
        "subgroups": by_group(report, brief=False),
        "verdict": verdict_text(report, ALPHA),
        "tone": "warn" if pvalue is None else "bad" if pvalue < ALPHA else "plain",
        "rows": [_row(report, row) for row in report.values()],
    }


def _row(report: ReportData, row: Result | Skipped) -> dict[str, Any]:
    notes = list(row.notes) if isinstance(row, Result) else [row.note]
    if isinstance(row, Result) and row.resamples:
        draws = [f"{row.resamples:,} resamples"]
        draws += [] if row.seed is None else [f"seed {row.seed}"]
        draws += [f"Monte Carlo error {row.mc_error:.2g}"] if row.mc_error else []
        notes.append(f"{', '.join(draws)}.")
    adjusted = details_of(row).get("adjusted", {})
    about = report.about
    holds = not about.no_verdict and (not about.is_dependent or row.test in report.verdict_tests)
    level = ALPHA if holds else 0.0  # a p-value that does not hold is not marked
    return {
        "test": row.test,
        "title": entries()[row.test].title if row.test in entries() else "",
        "cells": cells(row),
        "small": row.pvalue is not None and row.pvalue < level,
        "in_verdict": row.test in report.verdict_tests and len(report.verdict_tests) < len(report),
        "notes": notes,
        "members": [(name, format_pvalue(p), p < level) for name, p in adjusted.items()],
    }


def _further(model: Model) -> list[dict[str, Any]]:
    groups = []
    for function, figures in _FURTHER.items():
        entry = entry_of(function.__name__)
        if model.is_weighted and not entry.holds_under_weights:
            continue
        if model.imputations and not entry.holds_under_imputation:
            continue
        try:
            found = function(model)
        except NotApplicableError as refusal:
            rows = [(label, "n/a", "") for label, _, _ in figures]
            groups.append({"rows": rows, "notes": (str(refusal),)})
            continue
        rows = []
        for label, name, interval in figures:
            ends = getattr(found, interval) if interval else (nan, nan)
            rows.append((label, *estimate_and_ends(getattr(found, name), *ends)))
        groups.append({"rows": rows, "notes": found.notes})
    return groups
