"""The p-values of a report, and their change between two."""

from collections.abc import Iterable, Sequence
from math import floor, log10
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from gofport.common.errors import InputError, NotApplicableError
from gofport.common.options import check_fraction
from gofport.methods.shared.result import Result
from gofport.plots.canvas import BLUE, GREY, LITERAL, RED, Axes, Plot, footnote, prepare, shorten

_SMALLEST = 1e-6  # lower p-values are drawn here, so that they do not squeeze the others


@runtime_checkable
class Results(Protocol):
    """What these plots read from a report: its rows by test id, and the size of its data."""

    @property
    def about(self) -> Any: ...
    @property
    def verdict_tests(self) -> tuple[str, ...]: ...
    def items(self) -> Iterable[tuple[str, object]]: ...


def size_for(tests: int) -> tuple[float, float]:
    """A figure size that leaves a line for each test."""
    return 5.4, 1.0 + 0.22 * max(tests, 3)


def tabulate(report: Results) -> pd.DataFrame:
    """Each test's p-value and its text. A count of zero among B resamples is `drawn` at 1/B."""
    if not isinstance(report, Results):
        raise InputError(f"This plot takes a report from gofport.run, not {type(report).__name__}.")
    rows = []
    for test, row in report.items():
        if not isinstance(row, Result) or row.pvalue is None:
            rows.append((test, np.nan, np.nan, "none" if isinstance(row, Result) else "n/a"))
            continue
        resolution = 1.0 / (row.resamples - row.failed) if row.resamples else 0.0
        rows.append((test, row.pvalue, max(row.pvalue or resolution, _SMALLEST), row.pvalue_text))
    return pd.DataFrame(rows, columns=["test", "pvalue", "drawn", "text"]).set_index("test")


def pvalues(report: Results, *, ax: Axes = None, alpha: float = 0.05) -> Plot[pd.DataFrame]:
    """Each test's own p-value on a log scale, against the level `alpha`.

    They are not adjusted for one another, so among many tests a few small ones are no surprise.
    A triangle stands for a p-value below its place. The plot's `data` has test and pvalue.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> report = gofport.run(model, tests=["copas"])
    >>> gofport.plots.pvalues(report, ax=Figure().add_subplot()).data.round(4)
        test  pvalue
    0  copas  0.1114
    """
    table, alpha = tabulate(report), check_fraction("alpha", alpha)
    if table["pvalue"].isna().all():
        raise NotApplicableError("None of these tests gives a p-value.")
    ax = prepare(ax, size_for(len(table)))
    small = table["pvalue"] < alpha
    _points(ax, table.where(small), color=RED)
    _points(ax, table.where(~small), color=BLUE)
    _frame(ax, table["text"], table["drawn"].min(), alpha)
    return Plot(ax, table[["pvalue"]].reset_index(), _withheld(ax, report))


def _ignores_clusters(report: Results) -> bool:
    """Whether it has clusters, and a test that does not allow for them. A design refuses most."""
    answered = {test for test, row in report.items() if isinstance(row, Result)}
    is_sound = report.about.has_design and answered <= set(report.verdict_tests)
    return report.about.is_dependent and not is_sound


def _withheld(ax: Axes, *reports: Results) -> tuple[str, ...]:
    """Why these reports' p-values do not hold, also said on the picture."""
    found = [report.about for report in reports if report.about.no_verdict]
    if found:
        footnote(ax, found[0].no_verdict_cause)
    elif any(map(_ignores_clusters, reports)):
        footnote(ax, "verdict" if reports[0].about.is_weighted else "clusters")
    return tuple(dict.fromkeys(about.no_verdict for about in found))


def pvalue_change(
    before: Results,
    after: Results,
    *,
    ax: Axes = None,
    labels: Sequence[str] = ("before", "after"),
    alpha: float = 0.05,
) -> Plot[pd.DataFrame]:
    """How each test's p-value moves from one model's report to another's.

    `labels` names the two in the legend. The plot's `data` has test, before and after; a p-value
    that a report lacks is missing there. This describes the change, and is no test of it.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> data, formula = gofport.datasets.lbw(), "low ~ age + lwt + C(race) + smoke"
    >>> a = gofport.run(gofport.fit(formula, data), tests=["copas"])
    >>> b = gofport.run(gofport.fit(formula + " + age:lwt + smoke:lwt", data), tests=["copas"])
    >>> list(gofport.plots.pvalue_change(a, b, ax=Figure().add_subplot()).data)
    ['test', 'before', 'after']
    """
    old, new, alpha = tabulate(before), tabulate(after), check_fraction("alpha", alpha)
    if isinstance(labels, str) or not isinstance(labels, Sequence) or len(labels) != 2:
        raise InputError(f"labels must be two names, not {labels!r}.")
    tests = old.index.union(new.index, sort=False)
    old, new = old.reindex(tests), new.reindex(tests)
    data = pd.DataFrame({"before": old["pvalue"], "after": new["pvalue"]})
    if data.dropna().empty:
        raise NotApplicableError("No test has a p-value in both reports.")
    ax = prepare(ax, size_for(len(tests) + 1))
    ax.hlines(range(len(tests)), old["drawn"], new["drawn"], color=GREY, linewidth=1.5)
    handles = [
        _points(ax, old, color=GREY, markerfacecolor=ax.get_facecolor()),
        _points(ax, new, color=BLUE),
    ]
    texts = old["text"].fillna("n/a") + " \N{RIGHTWARDS ARROW} " + new["text"].fillna("n/a")
    _frame(ax, texts, min(old["drawn"].min(), new["drawn"].min()), alpha)
    key = ax.legend(
        handles, "12", loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=2, frameon=False
    )
    for text, label in zip(key.get_texts(), labels, strict=True):
        text.set(text=shorten(str(label), 20), fontsize="small", **LITERAL)
    same = all(getattr(before.about, k) == getattr(after.about, k) for k in ("n", "events"))
    notes = () if same else ("The two reports are not on the same observations.",)
    return Plot(ax, data.reset_index(), _withheld(ax, before, after) + notes)


def _points(ax: Axes, table: pd.DataFrame, **style: Any) -> Any:
    rows, below = np.arange(len(table)), table["pvalue"] < table["drawn"]
    ax.plot(table["drawn"].where(below), rows, "<", markersize=6, **style)
    return ax.plot(table["drawn"].where(~below), rows, "o", markersize=5.5, **style)[0]


def _frame(ax: Axes, texts: pd.Series, least: float, alpha: float) -> None:
    """Tests down the left, their p-values down the right, and the log axis."""
    lowest = floor(log10(min(least, alpha / 2.0)))
    ax.set_xscale("log")
    ax.set_xlim(10.0 ** (lowest * 1.05), 10.0 ** (-lowest * 0.05))
    ticks = [10.0**power for power in range(0, lowest - 1, -1 if lowest > -4 else -2)]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks], fontsize="small")
    ax.axvline(alpha, color=RED, linestyle="--", linewidth=1, zorder=1)
    ax.set_xlabel(f"p-value (dashed: {alpha:g})")
    rows = range(len(texts))
    ax.set_yticks(rows, [shorten(test, 32) for test in texts.index], fontsize="small", **LITERAL)
    ax.set_ylim(len(texts) - 0.4, -0.6)
    ax.grid(axis="y", color=GREY, alpha=0.2)
    ax.tick_params(axis="y", length=0)
    ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    for row, text in zip(rows, texts, strict=True):
        place = ax.get_yaxis_transform()
        ax.text(1.02, row, text, transform=place, va="center", fontsize="small", **LITERAL)
