"""The verdict in plain words: what was found, whether it matters, and what to do next."""

from math import isnan

from gofport.methods.scan.diagnosis.findings import Finding
from gofport.methods.shared.far_tails import trusted_pvalue
from gofport.methods.shared.result import Result, format_pvalue, p_equals
from gofport.methods.validation.measures import Measured
from gofport.report.data import About, ReportData, validation_of
from gofport.report.design import kept_in_refit
from gofport.report.panel import FOR_SURVEYS, SCAN, SUBGROUPS
from gofport.report.records import details_of, subgroups_of
from gofport.report.validation import ratio_text, seen_and_predicted

MANY_ROWS = 10_000
_MANY_OF_EACH = 1_000  # events, and non-events
_WARNING = "A repair chosen from these data will look good on them. Confirm it on new data."
_SLIGHT_GAP, _SLIGHT_SHARE = 0.02, 0.2


def findings_of(report: ReportData, alpha: float) -> list[Finding]:
    """The scan's findings at the level `alpha`, if the scan is part of a verdict of misfit."""
    if SCAN not in report.verdict_tests or (report.pvalue or 0.0) >= alpha:
        return []
    return [finding for finding in getattr(report[SCAN], "findings", ()) if finding.pvalue < alpha]


def _is_large(about: About) -> bool:
    units = min(about.clusters or about.n, about.effective_n or about.n)
    return units >= MANY_ROWS and min(about.events, about.n - about.events) >= _MANY_OF_EACH


def _is_slight(finding: Finding) -> bool:
    nearer = min(finding.predicted, 1.0 - finding.predicted)
    return abs(finding.observed - finding.predicted) < min(_SLIGHT_GAP, _SLIGHT_SHARE * nearer)


def _importance(findings: list[Finding]) -> str:
    if not _is_slight(findings[0]):
        return (
            "That gap is large enough to matter: it is over 2 percentage points, or over a fifth "
            "of the risk."
        )
    but = "" if all(map(_is_slight, findings)) else " A later finding has a larger gap."
    return (
        "That gap is slight: it is under 2 percentage points and under a fifth of the risk. With "
        f"this many observations, a test finds a misfit that may be too small to matter.{but}"
    )


def verdict_text(report: ReportData, alpha: float) -> str:
    """Any doubt about the data, and then the verdict, the first finding and what they rest on."""
    return " ".join(filter(None, (report.about.leading_note, _verdict(report, alpha))))


def _verdict(report: ReportData, alpha: float) -> str:
    about = report.about
    if about.no_verdict:
        return about.no_verdict
    verdict = _judgement(report, alpha)
    if _is_within_simulation_error(report, alpha):
        verdict += " The p-value is simulated, and another seed could put it across that level."
    if report.pvalue is not None and about.refitted:
        verdict += (
            " This judges the model's form, through its unpenalised refit, not its own risks."
        )
    elif report.pvalue is not None and about.sample_assumed and about.sample == "external":
        verdict += " This assumes that the model was not trained on these data."
    if about.overlaps_training:
        which = "These rows" if about.sample == "internal" else "Some of these rows"
        verdict += f" {which} were in the training data, so this is no validation on new data."
    if report.pvalue is not None and about.has_design:
        is_sampled = about.is_dependent or about.strata or about.effective_n or about.prevalence
        parts = ["design"] * bool(is_sampled or (about.is_weighted and about.horizon is None))
        parts += ["censoring"] * (about.horizon is not None)
        parts += ["imputation"] * bool(about.imputations)
        verdict += f" This allows for the {' and the '.join(parts)}."
        if about.is_dependent and _has_others(report):
            verdict += " The other tests do not allow for its clusters."
    elif report.pvalue is not None and about.is_dependent:
        verdict += " This allows for the clusters, which the other tests do not."
    return verdict


def _is_within_simulation_error(report: ReportData, alpha: float) -> bool:
    """Whether the p-value that decides the verdict is within two of its errors of the level."""
    if (pvalue := report.pvalue) is None:
        return False
    tests = report.verdict_tests
    deciding = report[min(tests, key=lambda test: trusted_pvalue(report[test]) or 0.0)]
    return abs(pvalue - alpha) < 2.0 * len(tests) * (getattr(deciding, "mc_error", None) or 0.0)


def _has_others(report: ReportData) -> bool:
    """Whether a test outside the verdict gives a p-value that takes no account of clusters."""
    allowing = *report.verdict_tests, FOR_SURVEYS
    return any(row.pvalue is not None and test not in allowing for test, row in report.items())


def _own_pvalue(report: ReportData, test: str) -> str:
    """Such as "p = 0.0090", for one test by itself."""
    row = report[test]
    pvalue = trusted_pvalue(row) or 0.0
    if isinstance(row, Result) and pvalue == row.pvalue:
        return p_equals(row.pvalue_text)
    return f"{p_equals(format_pvalue(pvalue))} with its tail corrected"


def _seen_by(report: ReportData, alpha: float, but: str = "") -> str:
    """Which of several tests, or of one test's members, show the misfit."""
    tests = report.verdict_tests
    if len(tests) > 1:
        pvalues = {test: trusted_pvalue(report[test]) or 0.0 for test in tests}
        strong = [test for test in tests if pvalues[test] * len(tests) < alpha and test != but]
        seen = [f"{test} ({_own_pvalue(report, test)})" for test in strong]
    else:
        adjusted = details_of(report[tests[0]]).get("adjusted", {})
        seen = [name for name, value in adjusted.items() if value < alpha and len(adjusted) > 1]
    return f" It shows in {', '.join(seen)}." if seen else ""


def _is_in_groups(report: ReportData, alpha: float) -> bool:
    tests = report.verdict_tests
    return SUBGROUPS in tests and (report[SUBGROUPS].pvalue or 0.0) * len(tests) < alpha


def _judgement(report: ReportData, alpha: float) -> str:
    pvalue, tests = report.pvalue, report.verdict_tests
    if pvalue is None:
        return "No verdict: none of these tests gives a p-value for these data."
    source = f"{tests[0]}, {_own_pvalue(report, tests[0])}"
    if len(tests) > 1:
        source = (
            f"{len(tests)} tests with Bonferroni's correction, {p_equals(format_pvalue(pvalue))}"
        )
    level = f"at the {100 * alpha:g}% level ({source})"
    if pvalue >= alpha:
        hidden = "a small sample can hide a real misfit"
        if _is_large(report.about):
            hidden = "the tests see only the variables that they were given"
        return f"No evidence of misfit {level}. That is not proof that the model fits: {hidden}."
    opening = f"Evidence of misfit {level}."
    if findings := findings_of(report, alpha):
        size = f" {_importance(findings)}" if report.about.n >= MANY_ROWS else ""
        if len(tests) == 1:
            return f"{opening} {findings[0].text}{size}"
        own = f"{findings[0].text[:-1]} ({SCAN}, {_own_pvalue(report, SCAN)})."
        return f"{opening}{_seen_by(report, alpha, SCAN)} {own}{size}"
    if _is_in_groups(report, alpha):
        return f"{opening} The risks are off in some group."
    return f"{opening}{_seen_by(report, alpha)}"


def _without_a_finding(report: ReportData, alpha: float) -> tuple[str, str, str] | None:
    """What to do where there is a verdict, but the scan has not placed a misfit."""
    is_new = report.about.sample == "external"
    if report.pvalue is None:
        return None
    if report.pvalue >= alpha:
        look = "the intervals" if is_new else "the plots"
        return f"Nothing calls for a repair. Judge from {look} what error could remain.", "", ""
    if _is_in_groups(report, alpha):
        return (
            "Recalibrate the risks for each group that is off, or add the group to the model.",
            "",
            "",
        )
    advice = "Look at the plots to judge whether the misfit is large enough to matter."
    if SCAN not in report:
        return f"{advice} misfit_scan can say where it is.", "", ""
    if is_new:
        return f"{advice} gofport.recalibrate updates the risks' level and slope.", "", ""
    strongest = next(iter(getattr(report[SCAN], "findings", ())), None)
    if strongest is None or strongest.formula is None:
        return f"{advice} The scan finds no one place to repair.", "", ""
    refit = (same := kept_in_refit(report.about)) and f", to fit{same}"
    weak = (
        f"The scan finds no clear place ({_own_pvalue(report, SCAN)}), but this is its best "
        f"guess{refit}:"
    )
    return f"{advice} {weak}", strongest.formula, _WARNING


def next_step(report: ReportData, alpha: float) -> tuple[str, str, str] | None:
    """What to do about the verdict: a sentence, any formula, and a warning.

    Where there is no verdict, the reason for that holds the advice.
    """
    if not (findings := findings_of(report, alpha)):
        return _without_a_finding(report, alpha)
    first, same = findings[0], kept_in_refit(report.about)
    is_slight = report.about.n >= MANY_ROWS and _is_slight(first)
    if first.formula is not None:
        advice = f"Fit this model{same}, and check it in turn:"
        if is_slight:
            advice = (
                f"If a gap of that size matters for your use, fit this model{same} and check it:"
            )
        more = " To go on until the model passes, use gofport.repair or check --repair."
        return f"{first.advice} {advice}".lstrip(), first.formula, _WARNING + more
    if first.advice:
        return f"{first.advice} As it is, do not rely on the model for {first.where}.", "", ""
    if first.kind == "impossible" and first.variables:
        names = " and ".join(first.variables)
        return f"Merge the sparse levels of {names} with others, or use a penalised fit.", "", ""
    if first.kind == "impossible":
        return "Find out why the model is certain about these observations.", "", ""
    if first.variables:
        advice = (
            f"Do not rely on the risks for {first.where}. Refit the model with a more flexible "
            f"effect of {' and '.join(first.variables)}, or recalibrate it for that group."
        )
    else:
        advice = (
            "Recalibrate the risks, so that they match the rates seen, before relying on them. "
            "gofport.recalibrate updates their level and slope."
        )
    advice += " Allow for the design there too." * report.about.has_design
    if is_slight:
        advice = f"If a gap of that size matters for your use, {advice[0].lower()}{advice[1:]}"
    return advice, "", _WARNING


def further_findings(report: ReportData, alpha: float) -> list[str]:
    """The findings after the first, each with its p-value."""
    later = findings_of(report, alpha)[1:]
    return [f"{f.text[:-1]} ({p_equals(format_pvalue(f.pvalue))})." for f in later]


def _departure(rows: dict[str, Measured]) -> float:
    """How far a group's level or slope lies from 1, in widths of its interval."""
    ratios = (rows[name] for name in ("oe_ratio", "slope"))
    return max(
        (
            abs(row.estimate - 1.0) / (row.upper - row.lower)
            for row in ratios
            if row.upper > row.lower
        ),
        default=0.0,
    )


def _slope_fault(slope: Measured) -> str:
    """What is wrong in a group beyond its count of events."""
    if "contradict" in slope.note:
        return ", and an outcome that its risk ruled out"
    is_off = not isnan(slope.lower) and not slope.lower <= 1.0 <= slope.upper
    return f", and a calibration slope of {ratio_text(slope)}" * is_off


def subgroups_text(report: ReportData, alpha: float) -> str:
    """Whether the risks are off in some group, in which, and whether the groups differ."""
    found = subgroups_of(report)
    if not found or SUBGROUPS not in report.verdict_tests:
        return ""
    tested = [group for group in found["groups"] if group["pvalue"] is not None]
    by, pvalue = found["by"], report[SUBGROUPS].pvalue or 0.0
    if len(found["groups"]) == 1:
        return f"By {by}, there is only one group: {found['groups'][0]['group']}."
    shown = f"{p_equals(format_pvalue(pvalue))}, allowing for the {len(tested):,} groups"
    if pvalue >= alpha:
        return f"By {by}, no group is clearly miscalibrated ({shown})."
    off = max(sum(group["pvalue"] < alpha for group in tested), 1)
    measured = validation_of(report).by_group()
    # On large data several p-values are 0. Events where none can occur are then the clearest.
    worst = min(
        tested,
        key=lambda each: (
            each["pvalue"],
            each["expected"] > 0,
            -_departure(measured[each["group"]]),
        ),
    )
    is_verdict = (report.pvalue or 0.0) < alpha
    if report.about.is_weighted:
        level = f"an O/E ratio of {ratio_text(measured[worst['group']]['oe_ratio'])}"
    else:
        level = seen_and_predicted(worst["events"], worst["expected"], "seen")
    text = (
        f"By {by}, the risks {'are' if is_verdict else 'may be'} off in {off:,} of "
        f"{len(tested):,} groups ({shown}), most clearly in {worst['group']}, with "
        f"{level}"
        f"{_slope_fault(measured[worst['group']]['slope'])}."
    )
    if not is_verdict:
        return f"{text} That is too weak for the verdict, which allows for its other tests too."
    if (between := found["between_pvalue"]) is None or report.about.sample == "internal":
        return text
    differ = "still differ" if between < alpha else "show no clear difference"
    return (
        f"{text} Once the overall level and slope are corrected, the groups {differ} "
        f"({p_equals(format_pvalue(between))})."
    )
