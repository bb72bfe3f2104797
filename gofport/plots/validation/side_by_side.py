"""Groups or models side by side: the curves of each."""

from collections.abc import Iterator
from math import ceil
from typing import Any

import numpy as np

from gofport.common.errors import InputError, NotApplicableError
from gofport.common.options import check_fraction
from gofport.methods.comparison.differences import ComparisonData
from gofport.methods.shared.public import method
from gofport.methods.validation.cases import Cases, cases_of, rows_by_risk
from gofport.methods.validation.curve import APPARENT, CalibrationCurve
from gofport.methods.validation.decisions import Thresholds, check_thresholds
from gofport.methods.validation.grouping import Groups, groups_of
from gofport.methods.validation.measures import LEAST
from gofport.model.core import Model
from gofport.plots.canvas import (
    SQUARE,
    Axes,
    Plot,
    flag,
    new_figure,
    shorten,
    title,
)
from gofport.plots.validation.curves import OFF_AXIS, draw_curve
from gofport.plots.validation.decision_plot import draw_benefit, drawn_thresholds

GROUP_PANEL = (3.4, 3.1)
_MAX_CURVES = 12


def drawable_groups(model: Model, groups: Groups) -> tuple[dict[str, Cases], tuple[str, ...]]:
    """The groups that get a curve, and which do not."""
    parts = dict(groups.split(rows_by_risk(model)))
    fit = [label for label, part in parts.items() if part.rarer >= LEAST]
    largest = set(sorted(fit, key=lambda label: -parts[label].count)[:_MAX_CURVES])
    notes = []
    if small := len(parts) - len(fit):
        notes.append(
            f"{small:,} of {len(parts):,} groups have under {LEAST} events or non-events, and get "
            "no curve."
        )
    if len(fit) > _MAX_CURVES:
        notes.append(f"Of {len(fit):,} groups with a curve, these are the {_MAX_CURVES} largest.")
    return {label: parts[label] for label in fit if label in largest}, tuple(notes)


def _for_group(label: str, note: str) -> str:
    if note.startswith(OFF_AXIS):
        return "A curve stops short of its group's most extreme 0.5% of risks."
    return note if note == APPARENT else f"For {label}: {note}"


def draw_groups(
    axes: Iterator[Axes], model: Model, name: str, parts: dict[str, Cases], level: float
) -> tuple[dict[str, Plot[CalibrationCurve]], tuple[str, ...]]:
    """A curve for each group that has one, on the next of the axes, all with the same limits."""
    plots, notes = {}, []
    ax = None
    for label, cases in parts.items():
        ax = ax or next(axes)
        try:
            plots[label] = draw_curve(ax, model, cases, f"n = {cases.count:,}", level)
        except NotApplicableError as refusal:
            notes.append(f"No curve for {label}. {refusal}")
            continue
        named = shorten(label, 38) if " = " in label else ""  # it names its own column
        title(ax, named or f"{shorten(name, 16)}: {shorten(label, 20)}")
        flag(ax, model, "calibration_curve")
        notes += [_for_group(label, note) for note in plots[label].notes]
        ax = None
    limits = np.array([plot.ax.axis() for plot in plots.values()]).reshape(-1, 4)
    for plot in plots.values():
        plot.ax.axis(np.where([True, False] * 2, limits.min(axis=0), limits.max(axis=0)))
    return plots, tuple(dict.fromkeys(notes))


@method
def group_curves(
    model: Model, *, by: Any, level: float = 0.95
) -> Plot[dict[str, CalibrationCurve]]:
    """A smooth calibration curve for each group of `by`, in a new figure with shared limits.

    The twelve largest groups are drawn, of those with five events and five non-events.

    Examples
    --------
    >>> import gofport.plots
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> risks = gofport.fit("type ~ glu", train).predict(new)
    >>> list(gofport.plots.group_curves(new["type"], risks, by=new["age"] > 30).data)
    ['False', 'True']
    """
    groups, level = groups_of(model, by), check_fraction("level", level)
    parts, notes = drawable_groups(model, groups)
    if not parts:
        raise NotApplicableError(f"No group has {LEAST} events and {LEAST} non-events.")
    columns = 2 if len(parts) == 4 else min(len(parts), 3)
    lines = ceil(len(parts) / columns)
    figure = new_figure((GROUP_PANEL[0] * columns, GROUP_PANEL[1] * lines))
    axes = (figure.add_subplot(lines, columns, at + 1) for at in range(len(parts)))
    plots, more = draw_groups(axes, model, groups.name, parts, level)
    data = {label: plot.data for label, plot in plots.items()}
    return Plot(np.array(figure.axes), data, notes + more)


def comparison(
    result: ComparisonData, *, ax: Axes = None, thresholds: Thresholds = None
) -> Plot[dict[str, Any]]:
    """The models of `gofport.compare`: their calibration curves on one axis, and decision curves.

    `ax` is a pair of axes. The plot's `data` has each model's two results, by name.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> risks = {x: gofport.fit(f"type ~ {x}", train).predict(new) for x in ("glu", "bmi")}
    >>> result = gofport.compare(new["type"], risks)
    >>> list(gofport.plots.comparison(result, ax=Figure().subplots(1, 2)).data)
    ['glu', 'bmi']
    """
    if not isinstance(result, ComparisonData):
        raise InputError(
            f"This plot takes what gofport.compare gives, not {type(result).__name__}."
        )
    if not result.models:
        raise NotApplicableError("These curves need risks, and only scores were compared.")
    if ax is not None and np.shape(ax) != (2,):
        raise InputError("ax must be a pair of matplotlib Axes.")
    if thresholds is None:
        chosen = drawn_thresholds(*result.models.values())
    else:
        chosen = check_thresholds(thresholds)
    left, right = new_figure((2 * SQUARE[0], SQUARE[1])).subplots(1, 2) if ax is None else ax
    data, notes = {}, list(result.notes)
    for name, model in result.models.items():
        try:
            plot = draw_curve(left, model, cases_of(model), name, result.level)
        except NotApplicableError as refusal:
            raise NotApplicableError(f"For {name}: {refusal}") from refusal
        data[name] = plot.data, draw_benefit(right, model, chosen, name, result.level).data
        notes += [f"For {name}: {note}" for note in plot.notes]
    title(left, f"Calibration curves, {100 * result.level:g}% bands")
    title(right, f"Decision curves, {100 * result.level:g}% bands")
    return Plot(np.array([left, right]), data, tuple(notes))
