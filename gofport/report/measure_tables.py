"""A report's measures as tables of text, for the terminal and the page alike."""

from math import isnan, nan

from gofport.common.display.digits import estimate_and_ends, figure, with_interval
from gofport.common.display.table import Table
from gofport.methods.pooling.pooled import across_centres, pool_tables
from gofport.methods.shared.result import format_pvalue
from gofport.methods.thresholds.accuracy import share_tables, where_values_hold
from gofport.methods.validation.curve import APPARENT
from gofport.methods.validation.estimates import LABELS
from gofport.methods.validation.grouping import EVERYONE
from gofport.methods.validation.measures import BY_CONSTRUCTION, Measured
from gofport.plots.canvas import share_text
from gofport.report.data import ReportData, validation_of
from gofport.report.records import group_pvalues
from gofport.report.validation import LEVEL

_BY_GROUP = {"oe_ratio": "O/E", "slope": "Slope", "auc": "AUC", "ici": "ICI"}
_AS_SAMPLED = "Events are counted as they were seen, and the measures are weighted."


def _notes(*rows: Measured) -> tuple[str, ...]:
    """Their notes, without the one that the report gives once in words."""
    return tuple(
        dict.fromkeys(filter(None, (row.note.replace(APPARENT, "").strip() for row in rows)))
    )


def overall(report: ReportData) -> Table | None:
    """Everyone's measures, and the net benefit at any chosen thresholds."""
    validation = validation_of(report)
    if not validation.rows:
        return None
    rows, notes = [], []
    for row in validation.by_group()[EVERYONE].values():
        ends = (nan, nan) if BY_CONSTRUCTION in row.note else (row.lower, row.upper)
        rows.append((LABELS.get(row.measure, row.measure), *estimate_and_ends(row.estimate, *ends)))
        notes.append(_notes(row))
    for each in validation.benefits:
        at = f"at {100 * each.threshold:.6g}%"
        benefit = estimate_and_ends(each.net_benefit, each.lower, each.upper)
        rows += [(f"Net benefit {at}", *benefit)]
        rows += [(f"Treating all {at}", figure(each.treat_all), "")]
        notes += [(), ()]
    return Table(("Measure", "Estimate", "95% interval"), list(rows), notes)


def at_thresholds(report: ReportData, *, brief: bool) -> list[Table]:
    """Sensitivity, specificity and predictive values. If `brief`, they make two narrow tables."""
    where = where_values_hold(report.about.prevalence, report.about.is_of_population)
    return share_tables(validation_of(report).shares, LEVEL, where, is_narrow=brief)


def pooled(report: ReportData) -> list[Table]:
    """The summary across each column of centres."""
    return pool_tables(across_centres(validation_of(report).pooled), LEVEL)


def by_group(report: ReportData, *, brief: bool) -> Table | None:
    """A row for each group. If `brief`, only the O/E ratio has its interval."""
    groups = validation_of(report).by_group()
    groups.pop(EVERYONE, None)
    if not groups:
        return None
    pvalues = group_pvalues(report)
    shown = list(_BY_GROUP)[: 3 if brief else None]
    rows, notes = [], []
    for label, measured in groups.items():
        cells = []
        for row in (measured[name] for name in shown):
            if brief and row.measure != "oe_ratio":
                cells.append("n/a" if isnan(row.estimate) else f"{row.estimate:z.2f}")
            else:
                least = 3 if row.measure == "ici" else 2
                cells.append(with_interval(row.estimate, row.lower, row.upper, least))
        pvalue = "n/a" if (found := pvalues.get(label)) is None else format_pvalue(found)
        rows.append((label, share_text(row.events, row.n), *cells, pvalue))
        notes.append(_notes(*(measured[name] for name in shown if name != "ici")))
    heads = (validation_of(report).by, "Events", *(_BY_GROUP[name] for name in shown), "Adj. p")
    caption = _AS_SAMPLED * bool(report.about.is_of_population or report.about.censored)
    return Table(heads, list(rows), notes, caption)
