"""A fit's summary, as tables to print or to paste into a paper."""

from dataclasses import dataclass
from html import escape
from math import isfinite, isnan
from textwrap import fill

import pandas as pd

from gofport.numerics.tails import format_pvalue

_WIDTH = 80
_TESTS = {"lr": "Likelihood ratio", "wald": "Wald statistic", "score": "Score statistic"}

# Headings and then rows, each beginning with its label and ending with the number of its note.
Cells = list[tuple[str, ...]]


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """A logit fit's odds ratios, and a test of each term. Where a figure is NaN, `note` says why.

    Attributes
    ----------
    coefficients
        For each column of the design: column, term, estimate, standard_error, statistic and pvalue
        (Wald's z, or t with clusters), odds_ratio, the lower and upper ends of its interval, and
        note. Imputed data add Barnard and Rubin's df, and the fraction of missing_information.
    terms
        For each term but the intercept: term, statistic (a chi-square), df, pvalue and note.
    level, test
        The intervals' confidence level, and the terms' test: "lr", "wald" or "score".
    heading, notes
        The model and its data in words, and cautions.
    """

    coefficients: pd.DataFrame
    terms: pd.DataFrame
    level: float
    test: str
    heading: str
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """The `coefficients`."""
        return self.coefficients.copy()

    def __repr__(self) -> str:
        tables, marked = _tables(self)
        parts = [self.heading, *map(_as_text, tables)]
        notes = [fill(note, _WIDTH, subsequent_indent="   ") for note in marked]
        notes += [fill(note, _WIDTH) for note in self.notes]
        return "\n\n".join(filter(None, [*parts, "\n".join(notes)]))

    def _repr_html_(self) -> str:
        tables, marked = _tables(self)
        above, below = (
            "".join(f"<p>{escape(line)}</p>" for line in lines)
            for lines in (self.heading.splitlines(), (*marked, *self.notes))
        )
        body = above + "".join(map(_as_html, tables)) + below
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _figure(value: float) -> str:
    """Three decimals, or three digits of a value that is very small or large."""
    if not isfinite(value):
        return "" if isnan(value) else f"{value}"
    return f"{value:#.3g}" if 0 < abs(value) < 0.01 or abs(value) >= 1e6 else f"{value:z.3f}"


def _ratios(*values: float) -> list[str]:
    """An odds ratio and its ends, to two decimals or as many as it takes to tell them apart."""
    width = values[2] - values[1] if isfinite(values[2]) else 1.0
    decimals = next((count for count in range(2, 9) if width > 5.0 * 10.0**-count), 9)
    return [
        f"{x:.{decimals}f}" if 0.1 <= x < 1e4 else "" if isnan(x) else f"{x:.2g}" for x in values
    ]


def _pvalue(value: float) -> str:
    return "" if isnan(value) else format_pvalue(value)


def _tables(summary: Summary) -> tuple[list[Cells], list[str]]:
    """The tables, and their numbered notes."""
    numbers: dict[str, int] = {}

    def mark(note: str) -> str:
        return note and str(numbers.setdefault(note, len(numbers) + 1))

    interval = f"{100 * summary.level:g}% interval"
    is_pooled = "missing_information" in summary.coefficients
    heads = ("Estimate", "SE", "Odds ratio", interval, "p-value", *("FMI",) * is_pooled)
    columns: Cells = [("", *heads, "")]
    for row in summary.coefficients.itertuples():
        ratio, lower, upper = _ratios(row.odds_ratio, row.lower, row.upper)
        figures = _figure(row.estimate), _figure(row.standard_error), ratio
        ends = lower and f"{lower} to {upper}"
        missing = [ends and f"{row.missing_information:.2f}"] if is_pooled else []
        columns.append((row.column, *figures, ends, _pvalue(row.pvalue), *missing, mark(row.note)))
    terms: Cells = [("Term", _TESTS[summary.test], "df", "p-value", "")]
    for row in summary.terms.itertuples():
        statistic = "" if isnan(row.statistic) else f"{row.statistic:.2f}"
        df = "" if pd.isna(row.df) else str(row.df)
        terms.append((row.term, statistic, df, _pvalue(row.pvalue), mark(row.note)))
    tables = [table for table in (columns, terms) if len(table) > 1]
    return tables, [f"{at}. {note}" for note, at in numbers.items()]


def _as_text(table: Cells) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = (
        [label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])] for label, *cells in table
    )
    return "\n".join("  ".join(line).rstrip() for line in lines)


def _as_html(table: Cells) -> str:
    def row(cells: tuple[str, ...], tag: str) -> str:
        label, *figures, mark = map(escape, cells)
        rest = "".join(f'<{tag} style="text-align: right">{cell}</{tag}>' for cell in figures)
        noted = mark and f"<sup>{mark}</sup>"
        return f'<tr><th style="text-align: left">{label}{noted}</th>{rest}</tr>'

    body = "".join(row(cells, "td") for cells in table[1:])
    return f"<table><thead>{row(table[0], 'th')}</thead><tbody>{body}</tbody></table>"
