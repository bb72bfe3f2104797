"""What all the plots share: the result, the colours, and text that is never read as markup."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from gofport.common.display.table import shorten as shorten
from gofport.common.errors import InputError
from gofport.methods.shared.assumptions import violations
from gofport.model.core import Model
from gofport.model.study.imputed import survey_in

T = TypeVar("T")
Axes = Any  # matplotlib.axes.Axes, which is imported late

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
BLUE, RED, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#808080"
LITERAL = {"parse_math": False, "usetex": False}
SQUARE = (4.8, 4.4)
_FOOTNOTES = {
    "backwards": "The risks run backwards.",
    "censoring": "Censoring depends on the risk: no p-value holds.",
    "clusters": "Dependent rows: only misfit_scan holds.",
    "dependent": "Dependent rows: no band or p-value holds.",
    "design": "No test here holds under the design.",
    "few_clusters": "Too few clusters: no p-value holds.",
    "few_events": "Too few outcomes of one kind: no p-value holds.",
    "flattered": "This method flatters this learner: cross-validate.",
    "no_refit": "Training data: no band or p-value holds.",
    "refit": "Drawn from the unpenalised refit.",
    "scale": "The risks may be on the wrong scale.",
    "unweighted_fit": "Fitted without the weights: no p-value holds.",
    "verdict": "With clusters, only the verdict's tests hold.",
    "wide": "Too many columns: no p-value holds.",
}


@dataclass(frozen=True, eq=False)
class Plot(Generic[T]):
    """A drawn plot.

    Attributes
    ----------
    ax, figure
        The matplotlib axes and their figure. With several panels, `ax` is an array of axes.
    data
        The numbers that were drawn.
    notes
        Cautions about the picture.
    """

    ax: Axes = field(repr=False)
    data: T = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def figure(self) -> Any:
        """The figure that holds the axes."""
        return (self.ax.flat[0] if hasattr(self.ax, "flat") else self.ax).figure


def new_figure(size: tuple[float, float]) -> Any:
    """A pyplot figure, which a notebook or `pyplot.show` displays."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def prepare(ax: Axes, size: tuple[float, float] = SQUARE) -> Axes:
    """The given axes or new ones, with an open frame."""
    from matplotlib import axes

    if ax is None:
        ax = new_figure(size).add_subplot()
    if not isinstance(ax, axes.Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def share_text(events: int, n: int) -> str:
    """Events over observations. A count of ten million or more has three digits."""
    return "/".join(
        f"{count:,}" if count < 10**7 else f"{count:.2e}".replace("e+0", "e").replace("e+", "e")
        for count in (events, n)
    )


def event_name(model: Model) -> str:
    """The event, briefly."""
    outcome = shorten(model.outcome, 24)
    if model.event == "counted":
        return outcome
    label, by, horizon = model.event.rpartition(" by time ")
    if by:
        return f"{shorten(outcome, 14)} = {shorten(label, 10)} by {shorten(horizon, 8)}"
    return f"{outcome} = {shorten(model.event, 16)}"


def title(ax: Axes, text: str) -> None:
    """Head the plot."""
    ax.set_title(text, fontsize="medium", fontweight="bold", **LITERAL)


def flag(ax: Axes, model: Model, plot: str) -> None:
    """Say on the picture, which travels without its notes, what it cannot be trusted for."""
    if against := violations(plot, model):
        footnote(ax, against[0].cause)
    elif model.origin.is_refit:
        footnote(ax, "refit")
    elif text := f"{_weighting(model)} {_pooling(model)}".strip():
        _below(ax, text, GREY)


def _pooling(model: Model) -> str:
    return f"Pooled over {len(model.imputations):,} imputations." * bool(model.imputations)


def _weighting(model: Model) -> str:
    if (prevalence := model.sampling.prevalence) is not None:
        return f"Weighted to a prevalence of {100 * prevalence:.4g}%."
    if (survey := survey_in(model.sampling)) is None:
        return ""
    causes = ["the sampling"] * bool(np.ptp(survey.weights)) + ["censoring"] * survey.is_censored
    return f"Weighted for {' and '.join(causes)}." if causes else ""


def footnote(ax: Axes, cause: str) -> None:
    """One line under the axis's label."""
    text = _FOOTNOTES.get(cause, "These are not the risks of the event.")
    _below(ax, text, GREY if cause == "refit" else RED)


def _below(ax: Axes, text: str, colour: str) -> None:
    ax.annotate(
        text,
        (0.5, 0.0),
        (0, -3),
        xycoords=ax.xaxis.label,
        textcoords="offset points",
        ha="center",
        va="top",
        fontsize="small",
        color=colour,
        annotation_clip=False,
    )


def legend(ax: Axes, **options: Any) -> Any:
    """A small legend through which the curves still show."""
    return ax.legend(fontsize="small", framealpha=0.75, edgecolor="none", **options)


def risk_limits(low: float, high: float) -> tuple[float, float]:
    """The whole of 0 to 1, unless the values would fill only a small part of it."""
    if high - low > 0.4:
        return 0.0, 1.0
    margin = 0.08 * (high - low) if high - low > 1e-9 else 0.05
    return max(low - margin, 0.0), min(high + margin, 1.0)
