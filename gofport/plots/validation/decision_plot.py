"""The decision curve."""

import numpy as np

from gofport.common.options import check_fraction
from gofport.common.types import Floats
from gofport.methods.shared.public import method
from gofport.methods.validation import decisions
from gofport.methods.validation.cases import cases_of
from gofport.methods.validation.decisions import NetBenefit, Thresholds
from gofport.model.core import Model
from gofport.plots.canvas import GREY, LITERAL, Axes, Plot, event_name, flag, prepare, title
from gofport.plots.validation.overlay import (
    guide,
    is_first,
    name_curves,
    next_style,
    widen,
)

_ROWS_TIMES_THRESHOLDS, _FEWEST = 5_000_000, 10


def drawn_thresholds(*models: Model) -> Floats:
    """The default thresholds. Each costs a pass over weighted rows, so many such rows get fewer."""
    thresholds = decisions.thresholds_for(*map(cases_of, models))
    if not models[0].is_weighted:
        return thresholds
    count = max(_ROWS_TIMES_THRESHOLDS // models[0].n, _FEWEST)
    return thresholds[
        np.unique(
            np.linspace(0, len(thresholds) - 1, min(count, len(thresholds))).round().astype(int)
        )
    ]


def draw_benefit(
    ax: Axes, model: Model, thresholds: Floats, name: str, level: float
) -> Plot[NetBenefit]:
    """Add the model's decision curve."""
    cases, thresholds = cases_of(model), np.sort(thresholds)
    data = decisions.decision_curve(cases, thresholds, level, model.sample == "internal")
    ax = prepare(ax)
    first, style, rate = is_first(ax), next_style(ax), cases.observed / cases.n
    ax.fill_between(thresholds, data.lower, data.upper, color=style["color"], alpha=0.14, lw=0)
    marker = "o" if len(thresholds) < 10 else None
    ax.plot(thresholds, data.net_benefit, label=name, marker=marker, **style)
    right = float(thresholds[-1]) or 0.01
    widen(ax, first, (0.0, right), (-0.15 * rate, 1.1 * rate))
    grid = np.linspace(0.0, min(ax.get_xlim()[1], 0.999), 200)
    guide(ax, "Treat all", grid, rate - (1.0 - rate) * grid / (1.0 - grid), color=GREY)
    guide(ax, "Treat none", [0, 1], [0, 0], color=GREY, linestyle="--")
    ax.set_xlabel(f"Threshold for the risk of {event_name(model)}", **LITERAL)
    ax.set_ylabel("Net benefit")
    name_curves(ax, loc="upper right")
    title(ax, f"Decision curve, {100 * level:g}% band")
    return Plot(ax, data, data.notes)


@method
def decision_curve(
    model: Model,
    *,
    ax: Axes = None,
    name: str | None = None,
    thresholds: Thresholds = None,
    level: float = 0.95,
) -> Plot[NetBenefit]:
    """The net benefit of `gofport.net_benefit`, beside treating all and treating none.

    By default the `thresholds` span nearly all the risks. Calls with the same `ax` overlay their
    curves, each labelled with its `name`.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> y, p, ax = [0, 1, 0, 1], [0.2, 0.4, 0.3, 0.8], Figure().add_subplot()
    >>> gofport.plots.decision_curve(y, p, ax=ax, thresholds=[0.35, 0.5]).data.net_benefit.tolist()
    [0.5, 0.25]
    """
    if thresholds is None:
        chosen = drawn_thresholds(model)
    else:
        chosen = decisions.check_thresholds(thresholds)
    label = "Model" if name is None else str(name)
    plot = draw_benefit(ax, model, chosen, label, check_fraction("level", level))
    flag(plot.ax, model, "decision_curve")
    return plot
