"""The ROC curve."""

from typing import Any

import numpy as np
import pandas as pd

from gofport.common.display.digits import with_interval
from gofport.common.errors import NotApplicableError
from gofport.common.options import check_fraction
from gofport.methods.shared.public import method
from gofport.methods.thresholds.accuracy import threshold_text
from gofport.methods.thresholds.cuts import cuts_at, cuts_of
from gofport.methods.validation.cases import cases_of
from gofport.methods.validation.curve import APPARENT
from gofport.methods.validation.decisions import reaching
from gofport.methods.validation.estimates import estimate
from gofport.model.core import Model
from gofport.plots.canvas import GREY, LITERAL, Axes, Plot, flag, prepare, shorten, title
from gofport.plots.validation.overlay import guide, is_first, name_curves, next_style, widen

_APART = 0.07  # the least distance between two points that both have a label


def _mark(ax: Axes, points: Any, labels: list[str], colour: str) -> None:
    ax.scatter(*points.T, color=colour, s=24, zorder=3, clip_on=False)
    named: list[Any] = []
    for point, label in zip(points, labels, strict=True):
        if all(np.abs(point - other).max() > _APART for other in named):
            named.append(point)
            side, step = ("left", 6) if point[0] < 0.85 else ("right", 0)
            place = {"textcoords": "offset points", "ha": side, "color": colour}
            offset = step, -13 if point[1] > _APART else 0
            ax.annotate(shorten(label, 12), point, offset, **place, **LITERAL)


@method
def roc_curve(
    model: Model,
    *,
    ax: Axes = None,
    name: str | None = None,
    thresholds: Any = None,
    level: float = 0.95,
) -> Plot[pd.DataFrame]:
    """The ROC curve of risks, a score or a yes/no test, with the AUC of `gofport.measures`.

    Any `thresholds` are marked on it, and `data=` has new rows, as in `gofport.classification`.
    The plot's `data` has the threshold, sensitivity and specificity at each value that occurs.
    Calls with the same `ax` overlay their curves, each labelled with its `name`.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> y, points, ax = [0, 1, 0, 1], [2, 3, 5, 8], Figure().add_subplot()
    >>> gofport.plots.roc_curve(y, points, ax=ax).data["sensitivity"].tolist()
    [1.0, 1.0, 0.5, 0.5]
    """
    cases = cases_of(model)
    auc = estimate(cases, check_fraction("level", level), ("auc",))["auc"]
    if np.isnan(auc.value):
        raise NotApplicableError(auc.note)
    every = cuts_at(model, cases, cases.starts)
    marked = None if thresholds is None else cuts_of(model, cases, thresholds)

    def points(first: Any) -> Any:
        return np.column_stack([reaching(x, first) / x.sum() for x in (cases.others, cases.events)])

    ax, curve = prepare(ax), points(np.append(every.first, len(cases.p)))
    first, style = is_first(ax), next_style(ax)
    label = f"AUC {with_interval(auc.value, auc.lower, auc.upper, 2)}"
    ax.plot(
        *curve.T, label=label if name is None else f"{shorten(str(name), 15)}, {label}", **style
    )
    if marked is not None:
        labels = [threshold_text(each, not model.origin.is_score) for each in marked.thresholds]
        _mark(ax, points(marked.first), labels, style["color"])
    guide(ax, "Chance", [0, 1], [0, 1], color=GREY, linestyle="--")
    widen(ax, first, (0.0, 1.0), (0.0, 1.0))
    ax.set(xlabel="1 \N{MINUS SIGN} specificity", ylabel="Sensitivity")
    name_curves(ax, loc="lower right")
    title(ax, f"ROC curve, AUC with {100 * level:g}% interval")
    flag(ax, model, "roc_curve")
    columns = {"sensitivity": curve[:-1, 1], "specificity": 1.0 - curve[:-1, 0]}
    notes = (auc.note,) * bool(auc.note) + (APPARENT,) * (model.sample == "internal")
    return Plot(ax, pd.DataFrame({"threshold": every.thresholds} | columns), notes)
