"""Observed against predicted risk: the GiViTI belt and the reliability plot."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gofport.common.types import Sample
from gofport.methods.calibration.giviti_belt import Belt, Ranges, giviti_belt
from gofport.methods.shared.public import method
from gofport.methods.shared.result import p_equals
from gofport.model.core import Model
from gofport.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    LITERAL,
    RED,
    Axes,
    Plot,
    event_name,
    flag,
    legend,
    prepare,
    risk_limits,
    title,
)
from gofport.plots.numbers import Reliability, compute_reliability

_RANGE = {"linewidth": 3.5, "solid_capstyle": "butt", "zorder": 1.8}
_STRIP = 0.16  # the height of the histogram under the curves, as a share of theirs


@method
def belt(
    model: Model,
    *,
    ax: Axes = None,
    sample: Sample | None = None,
    levels: float | Sequence[float] = (0.8, 0.95),
    threshold: float = 0.95,
    max_degree: int = 4,
) -> Plot[Belt]:
    """The GiViTI calibration belt, with the ranges of risk where it leaves the diagonal.

    The inputs and options are those of `gofport.giviti_belt`, whose result is the plot's `data`.
    Where the belt is over the diagonal the risks are too low, and where it is under, too high.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> plot = gofport.plots.belt(model, ax=Figure().add_subplot())
    >>> [band.level for band in plot.data.bands]
    [0.95, 0.8]
    """
    data = giviti_belt(
        model, sample=sample, levels=levels, threshold=threshold, max_degree=max_degree
    )
    ax = prepare(ax)
    widest = data.bands[0]
    for band in data.bands:
        label = f"{100 * band.level:g}% belt"
        alpha = 0.22 if band is widest else 0.32
        ax.fill_between(
            data.risks, band.lower, band.upper, color=BLUE, alpha=alpha, linewidth=0, label=label
        )
    ax.plot(data.risks, data.curve, color=BLUE, label=f"Curve of degree {data.test.degree}")
    _frame(ax, model, data.risks[[0, -1]], (widest.lower.min(), widest.upper.max()))
    lines = []
    for ranges, colour, meaning in (
        (widest.over, GREEN, "Risks too low"),
        (widest.under, RED, "Risks too high"),
    ):
        for at, ends in enumerate(ranges):
            label = "" if at else meaning
            ax.plot(ends, ends, color=colour, label=label, **_RANGE)
    for band in data.bands:
        lines += [
            f"Risks too low ({100 * band.level:g}%): {_describe(band.over)}",
            f"Risks too high ({100 * band.level:g}%): {_describe(band.under)}",
        ]
    _annotate(ax, lines, 0.02, np.column_stack([data.risks, widest.lower]))
    kind = data.test.test.removeprefix("giviti_")
    title(ax, f"GiViTI belt ({kind}), {p_equals(data.test.pvalue_text)}")
    flag(ax, model, "belt")
    return Plot(ax, data, data.notes)


def _describe(ranges: Ranges) -> str:
    return ",\n".join(f"{_risk(low)} to {_risk(high)}" for low, high in ranges) or "never"


def _risk(value: float) -> str:
    """Enough digits to tell a risk from 0 and from 1."""
    return f"{value:.2g}" if value < 0.1 else f"{value:.{2 if value < 0.99 else 4}f}"


@method
def reliability(
    model: Model, *, ax: Axes = None, bins: int = 10, level: float = 0.95
) -> Plot[Reliability]:
    """The reliability plot: curves as in `rms::val.prob`, bins, and a histogram of the risks.

    The plot's `data` has the tables `bins`, `histogram`, `lowess` and `logistic`, and `indices`
    from `gofport.calibration_indices`. Where there is no calibration line, the last two are None.

    Under a design the bins are equal parts of the population, and their rates and intervals allow
    for it: under censoring they are each bin's Kaplan-Meier or Aalen-Johansen risk. Their n and
    events count the sample. `lowess` is then empty, and `indices` None, as they are for imputed
    data sets, whose bins' rates are pooled.

    Parameters
    ----------
    bins
        The most bins to form. They are of near-equal size, and never split tied risks.
    level
        The confidence level of each bin's Wilson interval.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> y, p = [0, 0, 1, 0, 1, 1], [0.2, 0.2, 0.2, 0.7, 0.7, 0.7]
    >>> plot = gofport.plots.reliability(y, p, ax=Figure().add_subplot())
    >>> plot.data.bins[["n", "events"]].to_numpy().tolist()
    [[3, 1], [3, 2]]
    """
    data = compute_reliability(model, bins, level)
    ax = prepare(ax)
    table, smooth = data.bins, data.lowess["observed"].clip(0.0, 1.0)
    if len(smooth) > 1:
        ax.plot(data.lowess["risk"], smooth, color=BLUE, linewidth=1.8, label="Lowess")
    if data.logistic is not None:
        ax.plot(*data.logistic.to_numpy().T, color=RED, linewidth=1.2, label="Logistic")
    ax.errorbar(
        table["risk"].to_numpy(),
        table["observed"].to_numpy(),
        np.diff(table[["lower", "observed", "upper"]].to_numpy()).T,
        fmt="o",
        color=ax.xaxis.label.get_color(),
        ecolor=GREY,
        markersize=3.5,
        elinewidth=0.9,
        label=f"Bins, {100 * level:g}% interval",
    )
    shown = np.concatenate([table["lower"], table["upper"], smooth])
    _frame(ax, model, model.counts.ranked.risk[[0, -1]], (np.nanmin(shown), np.nanmax(shown)))
    _draw_histogram(ax, data.histogram)
    lines = []
    if (found := data.indices) is not None:
        lines = [
            f"Intercept {found.intercept:z.2f}, slope {found.slope:z.2f}",
            f"C {found.c_exact:.3f}, Brier {found.brier:#.3g}",
            f"Eavg {found.eavg:#.2g}, Emax {found.emax:#.2g}",
        ]
    _annotate(ax, lines, _STRIP + 0.01, data.lowess.to_numpy())
    title(ax, f"Reliability, n = {model.n:,}")
    flag(ax, model, "reliability")
    return Plot(ax, data, data.notes)


def _draw_histogram(ax: Axes, histogram: pd.DataFrame) -> None:
    """Events up and non-events down from a line under the curves, each to its own scale."""
    bottom, top = ax.get_ylim()
    half = _STRIP * (top - bottom) / 2.0
    base = bottom - 1.1 * half
    edges = [*histogram["left"], histogram["right"].iloc[-1]]
    for column, sign, colour in (("events", 1, BLUE), ("nonevents", -1, GREY)):
        heights = base + sign * half * histogram[column] / (histogram[column].max() or 1)
        ax.stairs(heights, edges, baseline=base, fill=True, color=colour, alpha=0.7, linewidth=0)
        ax.annotate(
            column.replace("non", "non-"),
            (0.0, base + sign * half / 2.0),
            (-3, 0),
            xycoords=ax.get_yaxis_transform(),
            textcoords="offset points",
            ha="right",
            va="center",
            fontsize="x-small",
            color=colour,
        )
    ax.set_yticks([tick for tick in ax.get_yticks() if bottom <= tick <= top])
    ax.set_ylim(base - 1.1 * half, top)


def _frame(ax: Axes, model: Model, risks: np.ndarray, observed: tuple[float, float]) -> None:
    """The diagonal, limits that suit rare events too, and the labels."""
    left, right = risk_limits(*risks)
    bottom, top = risk_limits(min(observed[0], left), max(observed[1], right))
    ax.plot([left, right], [left, right], color=GREY, linestyle="--", linewidth=1, zorder=1.5)
    ax.set_xlim(left - 0.015 * (right - left), right + 0.015 * (right - left))
    ax.set_ylim(bottom - 0.015 * (top - bottom), top + 0.015 * (top - bottom))
    ax.locator_params(nbins=5)
    ax.set_xlabel(f"Predicted risk of {event_name(model)}", **LITERAL)
    ax.set_ylabel("Observed risk")


def _annotate(ax: Axes, lines: list[str], height: float, lowest: np.ndarray) -> None:
    """The figures at the lower right, or the upper left if the `lowest` curve passes there."""
    across, up = ax.transLimits.transform(lowest).T
    place = {"x": 0.99, "y": height, "ha": "right", "va": "bottom"}
    if ((across > 0.75) & (up < height + 0.18)).any():
        place = {"x": 0.03, "y": 0.98, "ha": "left", "va": "top"}
    box = {"facecolor": ax.get_facecolor(), "edgecolor": "none", "alpha": 0.75, "pad": 2}
    text = "\n".join(lines)
    ax.text(s=text, transform=ax.transAxes, fontsize="small", bbox=box, **place, **LITERAL)
    legend(ax, loc="best" if place["ha"] == "right" else "upper right")
