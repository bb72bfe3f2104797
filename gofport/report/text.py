"""A report in words, and as a table for an 80-column terminal."""

import re
from textwrap import fill

from gofport.methods.shared.result import Result, format_pvalue
from gofport.report.data import About, ReportData, Skipped
from gofport.report.panel import HEADLINE
from gofport.report.records import details_of

WIDTH = 80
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
    solve = "solve" if about.sample == "internal" else "do not solve"
    return f"The risks are taken as {kind}: they {solve} the score equations on these data."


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


def facts(about: About) -> list[str]:
    """What the report was run on, in sentences."""
    found = (describe_terms(about), describe_data(about), describe_sample(about), about.report_note)
    return [fact for fact in found if fact]


def leads_with_verdict(about: About) -> bool:
    """Whether the input is wrong, so that nothing else is worth reading first."""
    return bool(about.no_verdict) and about.no_verdict_cause not in ("dependent", "no_refit")


def verdict_text(report: ReportData, alpha: float) -> str:
    """The verdict in plain words, with what it rests on."""
    about = report.about
    if about.no_verdict:
        return about.no_verdict
    verdict = _finding(report, alpha)
    if report.pvalue is not None and about.refitted:
        verdict += (
            " This judges the model's form, through its unpenalised refit, not its own risks."
        )
    elif report.pvalue is not None and about.sample_assumed and about.sample == "external":
        verdict += " This assumes that the model was not trained on these data."
    return verdict


def _finding(report: ReportData, alpha: float) -> str:
    pvalue, tests = report.pvalue, report.verdict_tests
    if pvalue is None:
        return "No verdict: none of these tests gives a p-value for these data."
    only = report[tests[0]]
    shown = (
        only.pvalue_text if len(tests) == 1 and isinstance(only, Result) else format_pvalue(pvalue)
    )
    source = tests[0] if len(tests) == 1 else f"{len(tests)} tests with Bonferroni's correction"
    evidence = f"{source}, p {shown if shown.startswith('<') else '= ' + shown}"
    if pvalue >= alpha:
        return (
            f"No evidence of misfit at the {100 * alpha:g}% level ({evidence}). That is not proof "
            "that the model fits: a small sample can hide a real misfit."
        )
    if tests == (HEADLINE,):
        adjusted = details_of(only).get("adjusted", {})
    else:
        adjusted = {test: (report[test].pvalue or 0.0) * len(tests) for test in tests}
    seen = [name for name, value in adjusted.items() if value < alpha and len(adjusted) > 1]
    seen_by = f" It shows in {', '.join(seen)}." if seen else ""
    return (
        f"Evidence of misfit at the {100 * alpha:g}% level ({evidence}).{seen_by} "
        "Look at the plots to judge whether it is large enough to matter."
    )


def cells(row: Result | Skipped) -> tuple[str, str, str]:
    """A row's statistic, degrees of freedom and p-value for display."""
    if isinstance(row, Skipped):
        return "", "", "n/a"
    df = "" if row.df is None else f"{row.df:.0f}" if row.df == int(row.df) else f"{row.df:.2f}"
    return f"{row.statistic:.5g}", df, row.pvalue_text


def _wrap(text: str, first: str = "") -> str:
    return fill(text, WIDTH, initial_indent=first, subsequent_indent=" " * len(first))


def format_report(report: ReportData) -> str:
    """The header, the table with numbered notes, and the verdict."""
    about = report.about
    verdict = _wrap(verdict_text(report, 0.05))
    lines = [_wrap(text) for text in (about.formula, *facts(about)) if text]
    lines += ["", f"{'test':<29}{'statistic':>12}{'df':>10}{'p-value':>11}  notes"]
    numbers: dict[str, int] = {}
    for row in report.values():
        notes = row.notes if isinstance(row, Result) else (row.note,)
        marks = ",".join(str(numbers.setdefault(note, len(numbers) + 1)) for note in notes)
        statistic, df, pvalue = cells(row)
        lines.append(f"{row.test:<29}{statistic:>12}{df:>10}{pvalue:>11}  {marks}".rstrip())
        for member, value in details_of(row).get("adjusted", {}).items():
            lines.append(f"  {member + ', adjusted':<49}{format_pvalue(value):>11}")
    lines += [""] * bool(numbers) + [_wrap(note, f"{at:>2}. ") for note, at in numbers.items()]
    if about.report_seed is not None:
        lines += ["", f"Each random test starts from the seed {about.report_seed}."]
    return "\n".join([verdict, "", *lines] if leads_with_verdict(about) else [*lines, "", verdict])
