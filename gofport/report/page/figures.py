"""A report's plots as images to embed, drawn without pyplot or a display."""

import io
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any

import gofport.plots as plots
from gofport.common.errors import NotApplicableError
from gofport.methods.scan.diagnosis.findings import Finding
from gofport.methods.shared.assumptions import caution, model_for, require_design, violations
from gofport.methods.validation.estimates import LABELS
from gofport.methods.validation.measures import to_frame
from gofport.model.core import Model
from gofport.plots.canvas import SQUARE, flag, prepare
from gofport.plots.canvas import title as head
from gofport.plots.finding_plot import SIZE, draw_finding
from gofport.plots.panels import compute_panels
from gofport.plots.residual_plots import PANEL, draw_panel
from gofport.plots.significance import size_for
from gofport.plots.validation.forest_plot import forest_size, pools_for
from gofport.plots.validation.side_by_side import GROUP_PANEL, draw_groups, drawable_groups
from gofport.report.data import About, ReportData, groups_in, validation_of

DEFAULT_SEED = 123
_NO_MODEL = "A report read from JSON holds no data to draw this from."
_BELT = (
    "The true calibration curve should lie in the belt. The risks are too low where the belt lies "
    "wholly above the diagonal, and too high where it lies below. A wide belt means that the "
    "data say little."
)
_FINDING = (
    "The solid line is the risk that the model predicts, and each point the share of a group who "
    "had the event. The risks are too low where the points lie above that line, and too high where "
    "below."
)
_BARS = " The bars are 95% intervals."
_WEIGHTED = " Both are weighted by the design."
_RELIABILITY = (
    "Calibrated risks follow the diagonal. The strip below shows where the risks of events and of "
    "non-events lie, each to its own scale."
)
_POOLED_BINS = " The rates in the bins, and their intervals, are pooled over the imputations."
_BINS = " The bins are equal parts of the population, and their intervals allow for the design."
_PROCESS = (
    "The curve climbs where the risks are too low and falls where they are too high. For a right "
    "model the whole of it stays in the envelope 95 times in 100. Drawn with the seed {}."
)
_PVALUES = (
    "Each test's own p-value, not adjusted for the others: among many, a few small ones are no "
    "surprise. A triangle stands for a p-value below its place."
)
_CURVE = (
    "The risks are too low where the curve lies above the diagonal, and too high where below. The "
    "curve is a restricted cubic spline in the log odds, with a 95% band at each risk."
)
_DECISION = (
    "The model is of use at the thresholds where its curve lies above both others. A net benefit "
    "of 0.05 is worth 5 events found in 100 people, with nobody treated needlessly."
)
_SPREAD = "The less the two overlap, the better the risks tell events from non-events."
_ROC = (
    "At each threshold, the share of events that reach it against the share of non-events that do. "
    "The nearer the curve comes to the top left corner, the better the risks rank."
)
_CORP = (
    "The rising steps nearest to the outcomes. The Brier score is MCB - DSC + UNC: what "
    "miscalibration costs, less what discrimination gains, plus the uncertainty, which is the "
    "score of giving everyone the overall rate."
)
_CORP_BAND = " For calibrated risks the steps stay in the grey band 9 times in 10, at each risk."
_POOLED = " The diamond spans the pooled average's interval, and the bar the prediction interval."
_FOREST = "Each group's estimate and 95% interval, not adjusted for the number of groups."
_GROUP_CURVES = "Each group's calibration curve, with its 95% band, on the same axes."
_COVARIATES = (
    "Mean outcome minus risk. For a right model about 1 point in 20 lies outside its bounds, as a "
    "red diamond. A bend suggests a transformation. Each level of a factor is split by rising "
    "risk, where a slope suggests an interaction."
)


@dataclass(frozen=True)
class Picture:
    """A plot as (description, data URI) `images` with how to read them, or else `why_not`."""

    title: str
    reading: str = ""
    images: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()
    why_not: str = ""


@contextmanager
def own_style() -> Iterator[None]:
    """The same picture whatever the user's settings, which are put back afterwards."""
    from matplotlib import style

    # The browser sets the text, so it has the letters that matplotlib's own font lacks.
    settings = {"svg.fonttype": "none", "svg.hashsalt": "gofport"}
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not")
        yield


def _axes(size: tuple[float, float]) -> Any:
    from matplotlib.figure import Figure

    return prepare(Figure(size, layout="constrained").add_subplot())


def _embed(ax: Any) -> str:
    buffer = io.BytesIO()
    ax.figure.savefig(
        buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    return f"data:image/svg+xml;base64,{b64encode(buffer.getvalue()).decode()}"


def picture_of(
    title: str,
    reading: str,
    draw: Callable[..., plots.Plot[Any]],
    source: Any,
    size: tuple[float, float] = SQUARE,
) -> Picture:
    if source is None:
        return Picture(title, why_not=_NO_MODEL)
    try:
        plot = draw(source, ax=_axes(size))
    except NotApplicableError as refusal:
        return Picture(title, why_not=str(refusal).strip())
    head(plot.ax, plot.ax.get_title() or title)
    return Picture(title, reading, ((plot.ax.get_title(), _embed(plot.ax)),), plot.notes)


def _covariates(model: Model | None) -> Picture:
    title = "Residuals against each covariate"
    if model is None:
        return Picture(title, why_not=_NO_MODEL)
    shown, about = model_for("residuals", model)
    cautions = tuple(map(caution, violations("residuals", model))) + about
    try:
        require_design("residuals", model)
        panels, notes = compute_panels(shown, None, None, 0.95)
    except NotApplicableError as refusal:
        return Picture(title, why_not=str(refusal))
    images = []
    for name, panel in panels.items():
        draw_panel(ax := _axes(PANEL), panel)
        flag(ax, shown, "residuals")
        images.append((f"Residuals against {name}", _embed(ax)))
    return Picture(title, _COVARIATES, tuple(images), cautions + notes)


def finding_picture(finding: Finding, about: About) -> Picture | None:
    """The plot that shows a finding, which needs no data beyond the finding's own."""
    if not finding.points:
        return None
    bars = not (about.is_dependent or about.has_design)
    with own_style():
        draw_finding(finding, ax := _axes(SIZE), bars=bars, is_weighted=about.is_weighted)
        image = (f"Predicted and observed risks for {finding.where}", _embed(ax))
    return Picture(
        "Where it shows", _FINDING + _BARS * bars + _WEIGHTED * about.is_weighted, (image,)
    )


def pictures(report: ReportData) -> tuple[list[Picture], Picture | None]:
    """The single plots, and the panels of residuals. A design leaves out those that do not hold."""
    model, seed = report.model, report.about.report_seed
    seed = DEFAULT_SEED if seed is None else seed
    process = partial(plots.cumulative_residuals, rng=seed)
    with own_style():
        if report.about.has_design:
            bins = _BINS if report.about.is_weighted else _POOLED_BINS
            return [
                picture_of("Reliability", _RELIABILITY + bins, plots.reliability, model),
                picture_of("P-values", _PVALUES, plots.pvalues, report, size_for(len(report))),
            ], None
        singles = [
            picture_of("Calibration belt", _BELT, plots.belt, model),
            picture_of("Reliability", _RELIABILITY, plots.reliability, model),
            picture_of("Cumulative residuals", _PROCESS.format(seed), process, model),
            picture_of("P-values", _PVALUES, plots.pvalues, report, size_for(len(report))),
        ]
        return singles, _covariates(model)


def validation_pictures(report: ReportData) -> list[Picture]:
    """The plots that reporting guidelines ask for, with the ROC curve and the CORP diagram."""
    if report.model is None:
        return []
    seed = DEFAULT_SEED if report.about.report_seed is None else report.about.report_seed
    thresholds = [each.threshold for each in validation_of(report).benefits] or None
    roc = partial(plots.roc_curve, thresholds=thresholds)
    is_simple = not (report.model.is_dependent or report.model.is_weighted)
    corp = _CORP + _CORP_BAND * (report.model.sample == "external" and is_simple)
    with own_style():
        found = [
            picture_of("Calibration curve", _CURVE, plots.calibration_curve, report.model),
            picture_of("Decision curve", _DECISION, plots.decision_curve, report.model),
            picture_of("Distribution of the risks", _SPREAD, plots.risk_distribution, report.model),
            picture_of("ROC curve", _ROC, roc, report.model),
        ]
        if report.model.imputations:  # an isotonic curve has no pooled form
            return found
        return [
            *found,
            picture_of("CORP diagram", corp, partial(plots.corp, rng=seed), report.model),
        ]


def _group_curves(report: ReportData) -> Picture:
    title, groups = "Calibration in each group", groups_in(report)
    if groups is None or report.model is None:
        return Picture(title, why_not=_NO_MODEL)
    parts, notes = drawable_groups(report.model, groups)
    axes = (_axes(GROUP_PANEL) for _ in parts)
    drawn, more = draw_groups(axes, report.model, groups.name, parts, 0.95)
    images = tuple((f"Calibration in {label}", _embed(plot.ax)) for label, plot in drawn.items())
    return Picture(
        title, _GROUP_CURVES, images, notes + more, "" if images else " ".join(notes + more)
    )


def group_pictures(report: ReportData) -> tuple[list[Picture], Picture] | None:
    """The forest plots and the panels of curves, if the report has groups."""
    validation = validation_of(report)
    if not validation.by:
        return None
    source = SimpleNamespace(measures=to_frame(validation.rows), pooled=validation.pooled)
    forests = []
    with own_style():
        for measure in ("oe_ratio", "slope", "auc"):
            pools = len(pools_for(source, measure))
            draw = partial(plots.forest, measure=measure)
            size = forest_size(len(validation.by_group()), pools)
            reading = _FOREST + _POOLED * bool(pools)
            forests.append(picture_of(LABELS[measure], reading, draw, source, size))
        return forests, _group_curves(report)
