"""The pictures of a validation: smooth and isotonic calibration curves, and the risks' spread."""

import numpy as np
import pandas as pd

from gofport.common.errors import NotApplicableError
from gofport.common.options import check_count, check_fraction
from gofport.common.types import Floats
from gofport.methods.shared.public import method
from gofport.methods.validation import isotonic
from gofport.methods.validation.cases import Cases, cases_of
from gofport.methods.validation.curve import KNOTS, CalibrationCurve, curve_at, smooth
from gofport.model.core import Model
from gofport.numerics.logistic import logit
from gofport.numerics.rstream import MAX_SEED, RandomState, as_stream
from gofport.plots.canvas import (
    BLUE,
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
from gofport.plots.validation.overlay import (
    guide,
    is_first,
    name_curves,
    next_style,
    widen,
)

OFF_AXIS = "The plot leaves out"
_TAIL = 0.005
_POINTS = 100


def shown_risks(cases: Cases) -> tuple[float, float, tuple[str, ...]]:
    """The range to draw. It leaves out a thin tail that would squeeze the rest, and says so."""
    ends = np.cumsum(cases.people)
    inner = cases.p[np.searchsorted(ends, [_TAIL * ends[-1], (1.0 - _TAIL) * ends[-1]])]
    low, high = cases.p[[0, -1]]
    if not 0 < inner[1] - inner[0] < 0.5 * (high - low):
        return float(low), float(high), ()
    span = inner[1] - inner[0]
    low = low if inner[0] - low < span / 2.0 else inner[0]
    high = high if high - inner[1] < span / 2.0 else inner[1]
    notes = tuple(
        f"{OFF_AXIS} the risks {side} {end:.2g} (n = {part.count:,}, events = {part.seen:,})."
        for side, end, rows in (("below", low, cases.p < low), ("above", high, cases.p > high))
        if len((part := cases.take(rows)).p)
    )
    return float(low), float(high), notes


def _frame(ax: Axes, model: Model, first: bool, low: float, high: float, curve: Floats) -> None:
    """The diagonal, and limits that follow the curve: a band may run off them."""
    left, right = (0.0, 1.0) if high - low > 0.7 else _zoomed(low, high)
    room = 0.15 * (right - left)
    bottom, top = max(min(left, curve.min() - room), 0.0), min(max(right, curve.max() + room), 1.0)
    guide(ax, "Calibrated", [0, 1], [0, 1], color=GREY, linestyle="--")
    widen(ax, first, (left, right), (bottom, top))
    ax.set_xlabel(f"Predicted risk of {event_name(model)}", **LITERAL)
    ax.set_ylabel("Observed risk")


def _zoomed(low: float, high: float) -> tuple[float, float]:
    margin = 0.05 * (high - low)
    return (max(low - margin, 0.0), min(high + margin, 1.0)) if margin else risk_limits(low, high)


def draw_curve(
    ax: Axes, model: Model, cases: Cases, name: str, level: float, knots: int = KNOTS
) -> Plot[CalibrationCurve]:
    """Add the smooth curve of these rows of the model."""
    if cases.sampling.obstacle:
        raise NotApplicableError(cases.sampling.obstacle)
    curve = smooth(cases, knots)
    low, high, notes = shown_risks(curve.fit.cases)
    eta = logit(np.linspace(low, high, _POINTS)).clip(*curve.fit.cases.eta[[0, -1]])
    eta = np.union1d(eta, np.linspace(eta[0], eta[-1], _POINTS))  # finer where risks are extreme
    data = curve_at(curve, eta, level, model.sample == "internal")
    ax = prepare(ax)
    first, style = is_first(ax), next_style(ax)
    ax.fill_between(data.risks, data.lower, data.upper, color=style["color"], alpha=0.17, lw=0)
    marker = "o" if low == high else None
    ax.plot(data.risks, data.observed, label=f"{name}, ICI {data.ici:#.2g}", marker=marker, **style)
    _frame(ax, model, first, low, high, data.observed)
    name_curves(ax, loc="upper left")
    return Plot(ax, data, data.notes + notes + cases.sampling.cautions(cases))


@method
def calibration_curve(
    model: Model,
    *,
    ax: Axes = None,
    name: str | None = None,
    knots: int = KNOTS,
    level: float = 0.95,
) -> Plot[CalibrationCurve]:
    """The smooth calibration curve of `gofport.calibration_curve`, with its pointwise band.

    The axes follow the risks, so that rare events stay readable. Calls with the same `ax` overlay
    their curves, each labelled with its `name`.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> risks = gofport.fit("type ~ glu + bmi", train).predict(new)
    >>> plot = gofport.plots.calibration_curve(new["type"], risks, ax=Figure().add_subplot())
    >>> plot.data.smoother
    'a restricted cubic spline in the log odds, with 5 knots'
    """
    label = "Spline" if name is None else str(name)
    knots, level = check_count("knots", knots, 3, 7), check_fraction("level", level)
    plot = draw_curve(ax, model, cases_of(model), label, level, knots)
    title(plot.ax, f"Calibration curve, {100 * level:g}% band")
    flag(plot.ax, model, "calibration_curve")
    return plot


@method
def corp(
    model: Model,
    *,
    ax: Axes = None,
    name: str | None = None,
    level: float = 0.9,
    resamples: int = 200,
    rng: RandomState = 123,
) -> Plot[isotonic.Corp]:
    """The CORP reliability diagram of `gofport.corp`, with its split of the Brier score.

    The grey band holds the curve of calibrated risks with the chance `level`, at each risk. It
    comes from `resamples` draws of the outcomes. Calls with the same `ax` overlay their curves,
    each labelled with its `name`, and only the first has a band.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> plot = gofport.plots.corp([0, 1, 0, 1], [0.2, 0.4, 0.6, 0.8], ax=Figure().add_subplot())
    >>> plot.data.curve["observed"].tolist()
    [0.0, 0.5, 1.0]
    """
    level, resamples = (
        check_fraction("level", level),
        check_count("resamples", resamples, 2, 10_000),
    )
    seed, cases, data = (
        int(as_stream(rng).uniform() * MAX_SEED),
        cases_of(model),
        isotonic.corp(model),
    )
    low, high, notes = shown_risks(cases)
    ax = prepare(ax)
    first = is_first(ax)
    if first and model.is_weighted:
        notes += ("No band is drawn, as it would assume a simple random sample.",)
    elif first and model.is_dependent:
        notes += ("No band is drawn, as it would assume independent rows.",)
    elif first and model.sample == "external":
        band = isotonic.consistency_band(cases, level, resamples, seed)
        ax.fill_between(*band.to_numpy().T, color=GREY, alpha=0.22, linewidth=0)
    elif first:
        notes += ("On training data no band is drawn, as the curve is nearer the diagonal.",)
    x = data.curve[["lowest", "highest"]].to_numpy().ravel()
    y = data.curve["observed"].to_numpy().repeat(2)
    label = f"MCB {data.mcb:#.2g}, DSC {data.dsc:#.2g}"
    label = label if name is None else f"{name}: {label}"
    ax.plot(x, y, label=label, marker="o" if low == high else None, **next_style(ax))
    _frame(ax, model, first, low, high, np.interp([low, high], x, y))
    name_curves(ax, loc="upper left")
    title(ax, f"CORP diagram, UNC {data.unc:#.3g}")
    flag(ax, model, "corp")
    return Plot(ax, data, data.notes + notes)


@method
def risk_distribution(model: Model, *, ax: Axes = None, bins: int = 40) -> Plot[pd.DataFrame]:
    """Where the risks of events and of non-events lie, each as shares of its own class.

    The plot's `data` has each of the `bins`' left and right ends, events and nonevents. Under
    a design those two are totals of weights, which average 1, and the legend counts people. For
    imputed data sets they are means over the sets.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> y, p, ax = [0, 1, 0, 1], [0.2, 0.4, 0.3, 0.8], Figure().add_subplot()
    >>> gofport.plots.risk_distribution(y, p, ax=ax, bins=2).data["events"].tolist()
    [1, 1]
    """
    cases, bins = cases_of(model), check_count("bins", bins, 1, 1_000)
    low, high, notes = shown_risks(cases)
    edges = np.linspace(*((low, high) if high - low > 1e-9 else risk_limits(low, high)), bins + 1)
    table = pd.DataFrame({"left": edges[:-1], "right": edges[1:]})
    ax, m = prepare(ax), model.sampling.imputations
    for column, counts, colour in (
        ("events", cases.events, RED),
        ("nonevents", cases.others, BLUE),
    ):
        totals = np.histogram(cases.p, edges, weights=counts)[0] / m
        table[column] = totals if model.is_weighted or m > 1 else totals.round().astype(np.int64)
        label = (
            f"{column.replace('non', 'non-').capitalize()} ({cases.counted(counts).sum() / m:,.0f})"
        )
        shares = 100.0 * table[column] / counts.sum() * m
        ax.stairs(shares, edges, fill=True, color=colour, alpha=0.45, linewidth=0, label=label)
    ax.locator_params(nbins=5)
    ax.set_xlabel(f"Predicted risk of {event_name(model)}", **LITERAL)
    ax.set_ylabel("Percent of the class")
    legend(ax, loc="best")
    title(ax, "Distribution of the risks")
    flag(ax, model, "risk_distribution")
    return Plot(ax, table, notes)
