"""A report in words, and as a table for an 80-column terminal."""

import re

from gofport.common.display.table import footnotes, marks, table_lines, wrap
from gofport.methods.shared.result import Result, format_pvalue
from gofport.report.data import About, ReportData, Skipped, validation_of
from gofport.report.design import describe_design
from gofport.report.measure_tables import at_thresholds, by_group, overall, pooled
from gofport.report.records import details_of
from gofport.report.verdict import further_findings, next_step, subgroups_text, verdict_text

_MAX_TERMS = 40


def describe_data(about: About) -> str:
    """The size of the data, and which outcome is the event."""
    event = f"{about.outcome} = {about.event}"
    if about.event == "counted":
        event = f"counted in {about.outcome}"
    grouped = f" in {about.clusters:,} clusters" if 1 < (about.clusters or 0) < about.n else ""
    return f"{about.n:,} observations{grouped}, {about.events:,} events ({event})."


def describe_sample(about: About) -> str:
    """Which kind of sample was assumed, and why."""
    if about.sample_note is not None:
        return about.sample_note
    kind = "in-sample (internal)" if about.sample == "internal" else "external"
    if about.sample_stated:
        return f"The risks are taken as {kind}, as stated."
    match = "match" if about.sample == "internal" else "do not match"
    return f"The risks are taken as {kind}: they {match} these outcomes as a fit to them would."


def describe_terms(about: About) -> str:
    """The terms that were fitted, unless the formula plainly lists just those."""
    terms = (about.terms or "").split(" + ")
    typed = (about.formula or "").partition("~")[2]

    def plain(parts: list[str]) -> set[str]:
        return {re.sub(r"[\s`]", "", part).replace("factor(", "C(") for part in parts} - {"1"}

    if not about.terms or plain(about.terms.split("+")) == plain(["Intercept", *typed.split("+")]):
        return ""
    more = f" + {len(terms) - _MAX_TERMS:,} more" if len(terms) > _MAX_TERMS else ""
    return f"Terms fitted: {' + '.join(terms[:_MAX_TERMS])}{more}."


def subject(about: About) -> str:
    """Where the risks came from, unless a formula says so, and the data."""
    source = f"The risks come from {about.risks_from}. " if about.risks_from else ""
    return f"{source}{describe_data(about)} {describe_design(about)}".strip()


def facts(about: About) -> list[str]:
    """What else is known or assumed of the model and its data, in sentences."""
    rest = about.report_note
    if about.leading_note:  # it stands before the verdict
        rest = " ".join(part.strip() for part in rest.split(about.leading_note)).strip()
    found = (describe_terms(about), describe_sample(about), rest)
    return [fact for fact in found if fact]


def cells(row: Result | Skipped) -> tuple[str, str, str]:
    """A row's statistic, degrees of freedom and p-value for display."""
    if isinstance(row, Skipped):
        return "", "", "n/a"
    df = "" if row.df is None else f"{row.df:.0f}" if row.df == int(row.df) else f"{row.df:.2f}"
    return f"{row.statistic:.5g}", df, row.pvalue_text


def _opening(report: ReportData, alpha: float) -> list[str]:
    lines = [wrap(verdict_text(report, alpha))]
    if step := next_step(report, alpha):
        advice, formula, warning = step
        # The formula stays on one line, so that it can be copied.
        lines += [
            "",
            *filter(None, (wrap(f"Next: {advice}"), formula and f"  {formula}", wrap(warning))),
        ]
    if further := further_findings(report, alpha):
        lines += ["", "Also found:", *(wrap(text, "- ") for text in further)]
    for text in filter(None, (validation_of(report).meaning, subgroups_text(report, alpha))):
        lines += ["", wrap(text)]
    return lines


def format_report(report: ReportData) -> str:
    """The verdict and what to do, the model, and the tables with numbered notes."""
    about, lines = report.about, _opening(report, 0.05)
    lines += ["", *(wrap(text) for text in (about.formula, subject(about), *facts(about)) if text)]
    numbers: dict[str, int] = {}
    measured = [overall(report), *at_thresholds(report, brief=True), by_group(report, brief=True)]
    lines += [line for table in measured + pooled(report) for line in table_lines(table, numbers)]
    lines += ["", f"{'test':<29}{'statistic':>12}{'df':>10}{'p-value':>11}  notes"]
    for row in report.values():
        marked = marks(row.notes if isinstance(row, Result) else (row.note,), numbers)
        statistic, df, pvalue = cells(row)
        lines.append(f"{row.test:<29}{statistic:>12}{df:>10}{pvalue:>11}  {marked}".rstrip())
        for member, value in details_of(row).get("adjusted", {}).items():
            lines.append(f"  {member + ', adjusted':<49}{format_pvalue(value):>11}")
    lines += footnotes(numbers)
    if about.report_seed is not None:
        lines += ["", f"Each random test starts from the seed {about.report_seed}."]
    return "\n".join(lines)
