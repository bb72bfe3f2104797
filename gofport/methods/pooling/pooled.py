"""The result of pooling, and its tables."""

from dataclasses import dataclass, fields
from math import isnan

import pandas as pd

from gofport.common.display.digits import figures
from gofport.common.display.shown import Layout, Shown
from gofport.common.display.table import Table

LEAST_GROUPS = 3  # a prediction interval has two df fewer
LABELS = {"auc": "AUC", "oe_ratio": "O/E", "slope": "Slope"}


@dataclass(frozen=True)
class Pool:
    """One measure across the groups of one column. Whatever is NaN, `notes` say why."""

    by: str
    measure: str
    estimate: float
    lower: float
    upper: float
    prediction_lower: float
    prediction_upper: float
    tau: float
    i_squared: float
    groups: int
    left_out: tuple[str, ...]
    notes: tuple[str, ...]
    why_not_centres: str = ""

    @property
    def span(self) -> tuple[float, float, float, float, float]:
        """The estimate, and the ends of both intervals."""
        return self.estimate, self.lower, self.upper, self.prediction_lower, self.prediction_upper

    @property
    def warning(self) -> str:
        """That the groups are not taken for centres, if they are not."""
        why = self.why_not_centres
        return why and f"The report does not take {self.by} for a column of centres, as {why}."


def _cells(row: Pool) -> tuple[str, ...]:
    if isnan(row.estimate):
        return LABELS[row.measure], f"{row.groups:,}", "n/a", "", "", ""
    mean, lower, upper, least, most = figures(*row.span, least=2)
    spread = f"{least} to {most}", f"{row.tau:.2f}", f"{row.i_squared:.0f}%"
    return LABELS[row.measure], f"{row.groups:,}", f"{mean} ({lower} to {upper})", *spread


def pool_tables(rows: tuple[Pool, ...], level: float) -> list[Table]:
    """A table for each column."""
    heads = ("Pooled", "Groups", "Average", "In a new centre", "Tau", "I-squared")
    tables = []
    for by in dict.fromkeys(row.by for row in rows):
        own = [row for row in rows if row.by == by]
        caption = (
            f"Pooled across {by}, by random effects: the average with its {100 * level:g}% "
            f"confidence interval, and the {100 * level:g}% prediction interval for a new centre. "
            "This takes the groups as a sample of centres, and has no meaning for fixed classes "
            "such as age bands. Tau is on the logit scale for the AUC, and the log scale for O/E. "
            + own[0].warning
        )
        notes = [row.notes for row in own]
        tables.append(Table(heads, list(map(_cells, own)), notes, caption.strip()))
    return tables


@dataclass(frozen=True, eq=False, repr=False)
class Pooled(Shown):
    """The AUC, O/E ratio and calibration slope, pooled across centres by random effects.

    As Debray and others (2017) and Snell and others (2018) advise, the AUC is pooled on the logit
    scale and the O/E ratio on the log scale, by REML and with Hartung and Knapp's interval. The
    prediction interval, on two df fewer than there are centres, is for the true value in a new one.

    Attributes
    ----------
    level
        The level of both intervals.
    notes
        Why there is nothing to pool, if there is not.
    """

    _rows: tuple[Pool, ...]
    level: float
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """A row for each column of `by` and each of the measures auc, oe_ratio and slope.

        The columns are by, measure, estimate, lower, upper, prediction_lower, prediction_upper,
        tau (on the scale of the pooling), i_squared (in percent), groups (the number pooled),
        left_out (the labels of the others) and note, which says why a figure is missing.
        """
        names = [field.name for field in fields(Pool)][:-2]
        records = [
            vars(row) | {"note": " ".join([*row.notes, row.warning]).strip()} for row in self._rows
        ]
        return pd.DataFrame(records, columns=[*names, "note"])

    def _layout(self, is_narrow: bool) -> Layout:
        return pool_tables(self._rows, self.level), self.notes


def pools_of(pooled: Pooled) -> tuple[Pool, ...]:
    """All its rows."""
    return pooled._rows


def across_centres(pooled: Pooled) -> tuple[Pool, ...]:
    """The rows that a report and a forest plot show."""
    return tuple(row for row in pooled._rows if not row.why_not_centres)
