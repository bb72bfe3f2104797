# Written from the code by `python tools/stubs.py`. Do not edit.
"""Pictures to read beside the tests.

Each function draws on `ax=`, or on a new pyplot figure, and returns a `Plot`: the axes, and the
numbers that were drawn. matplotlib is imported when the first plot is drawn.
"""

import numpy
import numpy.random
import pandas
from collections.abc import Collection
from collections.abc import Sized
from gofport.inputs.signatures import Array
from gofport.inputs.signatures import Classifier
from gofport.inputs.signatures import StatsmodelsResult
from gofport.methods.calibration.giviti_belt import Belt
from gofport.methods.validation.curve import CalibrationCurve
from gofport.methods.validation.decisions import NetBenefit
from gofport.methods.validation.isotonic import Corp
from gofport.model.core import Model
from gofport.numerics.rstream import Stream
from gofport.plots.canvas import Plot as Plot
from gofport.plots.numbers import Process as Process
from gofport.plots.numbers import Reliability as Reliability
from gofport.plots.panels import Panel as Panel
from gofport.plots.significance import pvalue_change as pvalue_change
from gofport.plots.significance import pvalues as pvalues
from gofport.plots.validation.corrected import corrected_curve as corrected_curve
from gofport.plots.validation.forest_plot import forest as forest
from gofport.plots.validation.side_by_side import comparison as comparison
from typing import Any, Literal

__all__ = [
    "Panel",
    "Plot",
    "Process",
    "Reliability",
    "belt",
    "calibration_curve",
    "comparison",
    "corp",
    "corrected_curve",
    "cumulative_residuals",
    "decision_curve",
    "forest",
    "group_curves",
    "influence",
    "pvalue_change",
    "pvalues",
    "reliability",
    "residuals",
    "risk_distribution",
    "roc_curve",
]

def belt(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    ax: Any = None,
    sample: Literal['external', 'internal'] | None = None,
    levels: Collection[float] | float = (0.8, 0.95),
    threshold: float = 0.95,
    max_degree: int | numpy.integer = 4,
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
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

def calibration_curve(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    ax: Any = None,
    name: str | None = None,
    knots: int | numpy.integer = 5,
    level: float = 0.95,
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
) -> Plot[CalibrationCurve]:
    """The smooth calibration curve of `gofport.calibration_curve`, with its pointwise band.

    The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`.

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

def corp(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    ax: Any = None,
    name: str | None = None,
    level: float = 0.9,
    resamples: int | numpy.integer = 200,
    rng: Stream | int | numpy.integer | numpy.random.Generator | None = 123,
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
) -> Plot[Corp]:
    """The CORP reliability diagram of `gofport.corp`, with its split of the Brier score.

    The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`.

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

def cumulative_residuals(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    ax: Any = None,
    resamples: int | numpy.integer = 200,
    level: float = 0.95,
    rng: Stream | int | numpy.integer | numpy.random.Generator | None = 123,
    sample: Literal['external', 'internal'] | None = None,
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
) -> Plot[Process]:
    """Observed minus expected events, cumulated by rising risk, with a bootstrap envelope.

    The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`.

    This is the process that `gofport.stute_zhu` tests. It climbs where the risks are too low and
    falls where they are too high. Outcomes are redrawn from the risks, and a logit fit is refitted.

    The plot's `data` has `curve` (risk, n, observed, lower, upper; at most 400 steps), the
    resampled `paths`, `outside` (whether the curve leaves the envelope) and `seed`.

    Parameters
    ----------
    level
        The chance that the whole curve of a right model stays inside the envelope.
    resamples, rng
        The number of resamples and their seed, which is fixed so that the picture repeats.
    sample
        "internal" if the risks were fitted to these data, or "external". By default it is worked
        out, with a note if that is a guess.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> model = gofport.fit("Survived ~ Class + Sex + Age", gofport.datasets.titanic())
    >>> gofport.plots.cumulative_residuals(model, ax=Figure().add_subplot()).data.outside
    True
    """

def decision_curve(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    ax: Any = None,
    name: str | None = None,
    thresholds: Collection[float] | float | None = None,
    level: float = 0.95,
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
) -> Plot[NetBenefit]:
    """The net benefit of `gofport.net_benefit`, beside treating all and treating none.

    The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`.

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

def group_curves(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    by: Any,
    level: float = 0.95,
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
) -> Plot[dict[str, CalibrationCurve]]:
    """A smooth calibration curve for each group of `by`, in a new figure with shared limits.

    The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`.

    The twelve largest groups are drawn, of those with five events and five non-events.

    Examples
    --------
    >>> import gofport.plots
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> risks = gofport.fit("type ~ glu", train).predict(new)
    >>> list(gofport.plots.group_curves(new["type"], risks, by=new["age"] > 30).data)
    ['False', 'True']
    """

def influence(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    ax: Any = None,
    panels: Collection[str] | str | None = None,
    labels: int | numpy.integer = 3,
    by: Literal['observation', 'pattern'] = 'pattern',
    leverage: Literal['observation', 'pattern'] = 'observation',
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
) -> Plot[pandas.DataFrame]:
    """How far the fit would change without each covariate pattern, against its risk and leverage.

    The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`.

    These are Hosmer and Lemeshow's plots, which LogisticDx draws too. Look for points that stand
    apart. The dotted lines are their rough guides: 4 for a change in chi-square or deviance, and 1
    for that in the coefficients. The plot's `data` is the table of `gofport.diagnostics`.

    Parameters
    ----------
    ax
        Axes for each panel, or just one for one panel.
    panels
        By default all eight: "bubble", in which a circle's area is the change in the coefficients;
        "leverage_by_risk"; and each of delta_chi2, delta_deviance and delta_beta by risk and by
        leverage, as in "delta_beta_by_risk".
    labels
        How many of the patterns that move the coefficients most are marked with their index in
        `data`, the position of their first observation.
    by, leverage
        As in `gofport.diagnostics`.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> len(gofport.plots.influence(model, panels="bubble", ax=Figure().add_subplot()).data)
    177
    """

def reliability(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    ax: Any = None,
    bins: int | numpy.integer = 10,
    level: float = 0.95,
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
) -> Plot[Reliability]:
    """The reliability plot: curves as in `rms::val.prob`, bins, and a histogram of the risks.

    The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`.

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

def residuals(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    ax: Any = None,
    against: Collection[str] | str | None = None,
    bins: int | numpy.integer | None = None,
    level: float = 0.95,
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
) -> Plot[dict[str, Panel]]:
    """Mean residuals (outcome minus risk) against each covariate, one panel for each.

    The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`.

    A number is binned and smoothed by lowess. Each level of a factor is split into its lower,
    middle and higher risks, where a slope points to an interaction. The bounds are normal ones,
    for each point alone, and allow for the fitted coefficients.

    The plot's `data` maps each name to a panel, with the tables `bins` and (for a number) `lowess`.

    Parameters
    ----------
    ax
        Axes for each panel, or just one for one panel.
    against
        A covariate's name as the formula has it, or several. By default all, or the 12 with the
        largest residuals if there are more.
    bins, level
        The most bins for a number (by default 3 to 30, growing with n), and the bounds' level.

    Examples
    --------
    >>> import gofport.plots
    >>> from matplotlib.figure import Figure
    >>> model = gofport.fit("low ~ age + lwt + C(race) + smoke", gofport.datasets.lbw())
    >>> plot = gofport.plots.residuals(model, against="age", ax=Figure().add_subplot())
    >>> int(plot.data["age"].bins["n"].sum())
    188
    """

def risk_distribution(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    ax: Any = None,
    bins: int | numpy.integer = 40,
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
) -> Plot[pandas.DataFrame]:
    """Where the risks of events and of non-events lie, each as shares of its own class.

    The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`.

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

def roc_curve(
    *inputs: Array | Classifier | Model | Sized | StatsmodelsResult,
    ax: Any = None,
    name: str | None = None,
    thresholds: Any = None,
    level: float = 0.95,
    data: Any = None,
    model: Classifier | Model | StatsmodelsResult | None = None,
    y: Array | Sized | None = None,
    p: Array | Sized | None = None,
    X: Any = None,
    trials: Any = None,
    frequency: Any = None,
    cluster: Any = None,
    sampling_weights: Any = None,
    strata: Any = None,
    prevalence: float | None = None,
    time: Any = None,
    horizon: float | None = None,
    imputation: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: Literal['omit', 'raise'] = 'raise',
    weights: None = None,
) -> Plot[pandas.DataFrame]:
    """The ROC curve of risks, a score or a yes/no test, with the AUC of `gofport.measures`.

    The inputs are a model, `y, p` or `classifier, X, y`, as in `gofport.as_model`.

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
