"""The picture of a finding: predicted and observed risks along the variable that it names."""

from typing import Any

import numpy as np
from scipy.special import betaincinv

from gofport.methods.scan.diagnosis.findings import Finding
from gofport.plots.canvas import BLUE, GREEN, GREY, LITERAL, RED, Axes, legend, prepare, shorten

SIZE = (4.8, 4.4)
_DASHED: dict[str, Any] = {"linestyle": "--"}
_SHADE: dict[str, Any] = {"color": GREY, "alpha": 0.15, "linewidth": 0}


def _percent(risk: float, _: int) -> str:
    return f"{100 * risk:z.6g}%"


def _mark_region(finding: Finding, levels: list[str], ax: Axes) -> None:
    """Shade the stretch or the level that the sentence quotes, within the range of the points."""
    if not finding.marked:
        return
    limits = ax.get_xlim()
    if isinstance(first := finding.marked[0], str):
        low, high = levels.index(first) - 0.45, levels.index(first) + 0.45
    else:
        least = 0.01 * (limits[1] - limits[0])  # so that a single value shows
        low, high = first - least, float(finding.marked[1]) + least
    ax.axvspan(low, high, **_SHADE)
    reach = 0.05 * (limits[1] - limits[0])
    ax.set_xlim(min(limits[0], high - reach), max(limits[1], low + reach))


def _key(finding: Finding, names: list[str], has_levels: bool, points: str) -> list[Any]:
    """What each kind of mark stands for and, with two series, each colour."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    is_split = bool(names[0])
    seen, model, repair = ("black",) * 3 if is_split else (RED, BLUE, GREEN)
    key: list[Any] = [
        Line2D([], [], color=seen, marker="o", markersize=5, linestyle="none", label=points),
        Line2D([], [], color=model, label="The model"),
    ]
    if finding.points[0].repaired is not None:
        style: dict[str, Any] = {"marker": "x", "linestyle": "none"} if has_levels else _DASHED
        key.append(Line2D([], [], color=repair, label="The repair", **style))
    for name, colour in zip(names if is_split else (), (RED, BLUE), strict=False):
        # matplotlib leaves out a label that starts with an underscore.
        key.append(Patch(color=colour, label=" " * name.startswith("_") + shorten(name, 30)))
    return key + [Patch(**_SHADE, label="The region quoted")] * bool(finding.marked)


def draw_finding(
    finding: Finding, ax: Axes, *, bars: bool = True, is_weighted: bool = False
) -> None:
    """Lines for the model and its repair, points for the data, and a band for the region.

    `bars` adds exact 95% intervals, which hold for a simple random sample.
    """
    ax = prepare(ax, SIZE)
    levels = list(dict.fromkeys(point.x for point in finding.points if isinstance(point.x, str)))
    names = list(dict.fromkeys(point.series for point in finding.points))
    for at, (name, colour, marker) in enumerate(zip(names, (RED, BLUE), "os", strict=False)):
        points = [point for point in finding.points if point.series == name]
        aside = 0.2 * (at - (len(names) - 1) / 2)
        x = [levels.index(p.x) + aside if isinstance(p.x, str) else p.x for p in points]
        rows, predicted, observed = np.array([(p.rows, p.predicted, p.observed) for p in points]).T
        style = {"linestyle": "none", "marker": "_", "markersize": 16, "markeredgewidth": 2.5}
        line = colour if name else BLUE
        ax.plot(x, predicted, color=line, **(style if levels else {}))
        if points[0].repaired is not None:
            mended = style | {"marker": "x", "markersize": 7, "markeredgewidth": 1.5}
            repaired = [point.repaired for point in points]
            ax.plot(x, repaired, color=colour if name else GREEN, **(mended if levels else _DASHED))
        ax.plot(x, observed, marker, color=colour, markersize=5)
        if bars:
            events = np.rint(rows * observed)
            low = betaincinv(np.maximum(events, 1), rows - events + 1, 0.025) * (events > 0)
            high = betaincinv(events + 1, np.maximum(rows - events, 1), 0.975)
            ax.vlines(x, low, np.where(events < rows, high, 1.0), color=colour, alpha=0.45)
    _mark_region(finding, levels, ax)
    if levels:
        turned = {"rotation": 60, "ha": "right"} if len(levels) > 6 else {}
        labels = [shorten(level, 22 if turned else 14) for level in levels]
        ax.set_xticks(range(len(levels)), labels, **turned, **LITERAL)
        ax.set_xlim(-0.6, len(levels) - 0.4)
    if not finding.along:
        ax.xaxis.set_major_formatter(_percent)
    ax.yaxis.set_major_formatter(_percent)
    ax.set_xlabel(shorten(finding.along, 60) or "Predicted risk", **LITERAL)
    ax.set_ylabel("Risk")
    handles = _key(finding, names, bool(levels), "Estimated" if is_weighted else "Seen")
    key = legend(ax, handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=2)
    for text in key.get_texts():
        text.set(**LITERAL)
