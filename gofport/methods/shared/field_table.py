"""A result's fields as a table: each in words, with its name, its value and its interval."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import fields
from math import isnan, nan
from typing import Any

import numpy as np

from gofport.common.display.digits import estimate_and_ends, figure
from gofport.common.display.shown import Layout, Shown
from gofport.common.display.table import Table, shorten
from gofport.numerics.tails import format_pvalue

_LONGEST = 24  # letters of a value that is text

# A field that is not here is shown under its own name.
_WORDS = {
    "adjusted": "Adjusted p-value",
    "auc": "AUC (C statistic)",
    "b_star": "Its furthest from a straight line",
    "between_pvalue": "p-value between the groups",
    "bridge_pvalue": "p-value of b_star",
    "brier": "Brier score",
    "by": "Groups of",
    "c": "C statistic, in bins",
    "c_exact": "C statistic, exact",
    "categorical": "Categorical variables",
    "chi_square": "Chi-square",
    "cox_snell": "Cox and Snell's R2",
    "d": "Discrimination index",
    "d_chi2": "  its chi-square",
    "d_pvalue": "  its p-value",
    "degree": "Degree of the polynomial",
    "df_denominator": "Denominator's df",
    "dsc": "Discrimination",
    "dxy": "Somers' rank correlation",
    "e50": "Median calibration error",
    "e90": "90th percentile of the error",
    "eavg": "Mean calibration error",
    "ece": "Expected calibration error",
    "efron": "Efron's R2",
    "efron_grouped": "Efron's R2, by pattern",
    "emax": "Largest calibration error",
    "epsilon": "Size of the misfit",
    "epsilon0": "Misfit that is tolerated",
    "gam_edf": "GAM's effective df",
    "gam_ubre": "GAM's UBRE score",
    "ici": "Mean calibration error",
    "in_the_large": "Calibration in the large",
    "level": "Confidence level",
    "log_e": "Logarithm of the e-value",
    "mcb": "Miscalibration",
    "mcfadden": "McFadden's R2",
    "mcfadden_grouped": "McFadden's R2, by pattern",
    "mean": "Mean if the model is right",
    "mean_pvalue": "p-value of s_n",
    "n0": "Size of a resample",
    "nagelkerke": "Nagelkerke's R2",
    "pvalues": "p-value",
    "q": "Overall quality index",
    "r2": "Nagelkerke's R2",
    "s_n": "Total of the errors",
    "s_star": "Running total's furthest from 0",
    "sd": "Its standard deviation",
    "spiegelhalter_pvalue": "  its p-value",
    "spiegelhalter_z": "Spiegelhalter's z",
    "statistics": "Statistic",
    "u": "Unreliability index",
    "u_chi2": "  its chi-square",
    "u_pvalue": "  its p-value",
    "unc": "Uncertainty",
}


def _cell(name: str, value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float):
        is_pvalue = name.endswith("_pvalue") or name == "adjusted"
        return format_pvalue(value) if is_pvalue and not isnan(value) else figure(value)
    return shorten(", ".join(value) if isinstance(value, tuple) else str(value), _LONGEST)


def _rows(result: Any, name: str) -> Iterator[tuple[str, ...]]:
    value = getattr(result, name)
    words = _WORDS.get(name, name.replace("_", " ").capitalize())
    if isinstance(value, Mapping | np.ndarray):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield f"{words}: {key}", name, _cell(name, item), ""
    elif ends := getattr(result, "interval" if name == "auc" else f"{name}_interval", None):
        yield words, name, *estimate_and_ends(value, *(nan if x is None else x for x in ends))
    elif value is not None:
        yield words, name, _cell(name, value), ""


def field_tables(result: Any, but: Collection[str] = ()) -> list[Table]:
    """The table of the fields that a dataclass would print, if there are any `but` these."""
    names = [each.name for each in fields(result) if each.repr and each.name not in but]
    shown = [name for name in names if name != "notes" and not name.endswith("interval")]
    rows = [row for name in shown for row in _rows(result, name)]
    width = 3 + any(row[3] for row in rows)
    heads = ("Measure", "Field", "Value", "Interval")[:width]
    return [Table(heads, [row[:width] for row in rows], [])] * bool(rows)


class ShownByField(Shown):
    """The base of a dataclass of figures and `notes`."""

    def _layout(self, is_narrow: bool) -> Layout:
        return field_tables(self), getattr(self, "notes", ())
