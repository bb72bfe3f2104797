"""A comparison's plots as images to embed."""

from typing import Any

from gofport.common.errors import NotApplicableError
from gofport.methods.comparison.differences import ComparisonData
from gofport.methods.validation.cases import cases_of
from gofport.plots.canvas import Axes, Plot, title
from gofport.plots.validation.curves import draw_curve
from gofport.plots.validation.decision_plot import draw_benefit, drawn_thresholds
from gofport.report.page.figures import Picture, own_style, picture_of

_CURVES = "A model's risks are too low where its curve lies above the diagonal."
_DECISIONS = (
    "At each threshold, the model with the highest curve is of most use, if that lies above "
    "treating all and treating none. The bands are each model's own, so two may overlap where "
    "the paired difference is clear."
)


def _calibration(compared: ComparisonData, ax: Axes) -> Plot[Any]:
    """A model that has no curve costs the others nothing."""
    notes = []
    for name, model in compared.models.items():
        try:
            plot = draw_curve(ax, model, cases_of(model), name, compared.level)
        except NotApplicableError as refusal:
            notes.append(f"No curve for {name}. {refusal}")
        else:
            notes += [f"For {name}: {note}" for note in plot.notes]
    if not ax.lines:
        raise NotApplicableError(" ".join(notes))
    title(ax, f"Calibration curves, {100 * compared.level:g}% bands")
    return Plot(ax, None, tuple(notes))


def _decisions(compared: ComparisonData, ax: Axes) -> Plot[Any]:
    thresholds = drawn_thresholds(*compared.models.values())
    for name, model in compared.models.items():
        draw_benefit(ax, model, thresholds, name, compared.level)
    title(ax, f"Decision curves, {100 * compared.level:g}% bands")
    return Plot(ax, None)


def pictures(compared: ComparisonData) -> list[Picture]:
    """The models' calibration and decision curves. Scores have neither."""
    if not compared.models:
        return []
    with own_style():
        return [
            picture_of("Calibration curves", _CURVES, _calibration, compared),
            picture_of("Decision curves", _DECISIONS, _decisions, compared),
        ]
