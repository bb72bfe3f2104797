"""Net benefit: whether acting on the risks does more good than harm.

As in dcurves, a risk of exactly 0 is never treated, even at the threshold 0, where pROC counts it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import isclose
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.display.digits import estimate_and_ends, figure
from gofport.common.display.shown import Layout, Shown
from gofport.common.display.table import Table
from gofport.common.errors import InputError
from gofport.common.options import check_count, check_fraction
from gofport.common.types import Floats, Ints
from gofport.methods.shared.public import method
from gofport.methods.validation.cases import Cases, cases_of
from gofport.methods.validation.curve import APPARENT
from gofport.methods.validation.rubin import combined, errors_from
from gofport.model.core import Model
from gofport.model.sampling import Influence
from gofport.model.study.survey import Survey
from gofport.numerics.ties import just_below

Thresholds = float | Sequence[float] | None
_STEPS = (0.01, 0.005, 0.002, 0.001, 5e-4, 2e-4, 1e-4, 1e-5, 1e-6)


@dataclass(frozen=True, eq=False)
class NetBenefit(Shown):
    """A decision curve. Treating nobody has a net benefit of 0.

    Attributes
    ----------
    thresholds, net_benefit, treat_all
        The net benefit of treating those whose risk reaches each threshold, and of treating all.
    lower, upper, level
        The pointwise interval of `net_benefit`.
    treated
        The share whose risk reaches each threshold.
    """

    thresholds: Floats = field(repr=False)
    net_benefit: Floats = field(repr=False)
    treat_all: Floats = field(repr=False)
    lower: Floats = field(repr=False)
    upper: Floats = field(repr=False)
    treated: Floats = field(repr=False)
    level: float
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """A row for each threshold: threshold, net_benefit and treat_all."""
        columns = {"net_benefit": self.net_benefit, "treat_all": self.treat_all}
        return pd.DataFrame({"threshold": self.thresholds} | columns)

    def _layout(self, is_narrow: bool) -> Layout:
        step = -(-len(self.thresholds) // 20)  # a whole curve is shown at twenty thresholds
        rows: list[tuple[str, ...]] = [
            (
                f"{100 * self.thresholds[at]:g}%",
                *estimate_and_ends(self.net_benefit[at], self.lower[at], self.upper[at]),
                figure(self.treat_all[at]),
                f"{self.treated[at]:.1%}",
            )
            for at in range(0, len(self.thresholds), step)
        ]
        interval = f"{100 * self.level:g}% interval"
        heads = ("Threshold", "Net benefit", interval, "Treat all", "Treated")
        more = f"to_frame() has all {len(self.thresholds):,} thresholds."
        return [Table(heads, rows, [])], [*[more] * (step > 1), *self.notes]


def check_thresholds(
    thresholds: Thresholds, *, with_one: bool = False, is_yes_no: bool = False
) -> Floats:
    """The thresholds as given, with any of 1 only if asked. By default every percent to 99."""
    if thresholds is None:
        return np.arange(100) / 100.0
    listed = list(thresholds) if np.ndim(thresholds) == 1 else [thresholds]  # type: ignore[arg-type]
    if not listed:
        raise InputError("thresholds is empty. Give at least one risk, such as [0.1, 0.2].")
    check_count("The number of thresholds", len(listed), 1, 10_000)
    top = 1.0 if is_yes_no or _ends_at_one(listed) else np.nextafter(1.0, 0.0)
    for value in listed:
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= top:
            raise InputError(
                f"A threshold is a risk from 0 to below 1, such as 0.1 for 10%, not {value!r}."
            )
    # In few digits, 0.3 is 0.30000001, which a risk of 0.3 would not reach.
    chosen = np.array([as_written(value) for value in listed])
    return chosen if with_one else chosen[chosen < 1.0]


def _ends_at_one(listed: list[Any]) -> bool:
    """Whether a grid of risks runs up to 1. Alone, or after only 0, a 1 is likelier to mean 1%."""
    numbers = [float(value) for value in listed if isinstance(value, Real)]
    return 1.0 in numbers and any(0.0 < value < 1.0 for value in numbers)


def as_written(value: Any) -> float:
    """A number of single or half precision as the short decimal that it stands for."""
    if not isinstance(value, np.float32 | np.float16):
        return float(value)
    short = float(f"{value:.4g}")
    is_near = abs(short - float(value)) <= 2.0 * float(np.spacing(value))  # as arange leaves it
    return short if is_near and isinstance(value, np.float32) else float(str(value))


def threshold_notes(thresholds: Thresholds) -> tuple[str, ...]:
    """A note if `check_thresholds` leaves one of these out."""
    note = "The threshold 1 is left out: there a needless treatment does infinite harm."
    return (note,) if _ends_at_one(np.ravel(np.asarray(thresholds)).tolist()) else ()


def thresholds_for(*models: Cases) -> Floats:
    """Round thresholds that span nearly all the risks, which suit rare events too."""
    top = max(each.p[np.searchsorted(np.cumsum(each.people), 0.995 * each.n)] for each in models)
    step = next((step for step in _STEPS if top >= 40 * step), _STEPS[-1])
    return np.arange(1, min(int(top / step) + 3, round(1.0 / step))) / round(1.0 / step)


def as_held(risks: Floats, thresholds: Floats) -> Floats:
    """Each threshold, or a lower one of the sorted `risks` that is the same number in few digits.

    In single precision 0.7 is 0.69999999. It may also have been held as 70% or as 1 - 0.3.
    """
    single, lowest = np.float32, thresholds.copy()
    others, percents = 1.0 - thresholds, 100.0 * thresholds
    ways = (
        (thresholds, np.float16, thresholds.astype(np.float16)),
        (thresholds, single, thresholds.astype(single)),
        (percents, single, percents.astype(single).astype(np.float64) / 100.0),
        (others, single, 1.0 - others.astype(single).astype(np.float64)),
    )
    for numbers, kind, narrow in ways:
        held = narrow.astype(np.float64)
        occurs = risks[np.searchsorted(risks, held).clip(max=len(risks) - 1)] == held
        for at in np.flatnonzero(occurs & (held < lowest)):
            if isclose(float(str(kind(numbers[at]))), numbers[at], rel_tol=1e-12):
                lowest[at] = held[at]
    return lowest


def first_treated(cases: Cases, thresholds: Floats) -> Ints:
    """The first row whose risk reaches each threshold."""
    least = just_below(as_held(cases.p, thresholds))
    least = np.maximum(least, 5e-324)  # as in dcurves, 0 is never treated
    return np.searchsorted(cases.p, least)


def weighed(cases: Cases, thresholds: Floats) -> tuple[Ints, Floats]:
    """The first row treated at each threshold, and the harm of a needless treatment."""
    return first_treated(cases, thresholds), thresholds / (1.0 - thresholds)


def _among_treated(cases: Cases, first: int, harm: float) -> tuple[float, Influence] | None:
    """The net benefit by the Kaplan-Meier or Aalen-Johansen risk of the treated, as in dcurves.

    None without censoring, or if none of them was followed to the horizon.
    """
    if not cases.sampling.is_censored or first == len(cases.p):
        return None
    treated = cases.group(slice(first, None))
    if not isinstance(survey := treated.sampling, Survey) or survey.obstacle:
        return None
    parts = (treated.events - harm * treated.others) / cases.n
    value = float(parts.sum())
    direct = -value / cases.n * cases.people
    direct[first:] += survey.whole.corrected(parts) if survey.is_censored else parts
    none = np.zeros(len(direct))
    return value, (none, none, direct)


def benefit_influence(cases: Cases, threshold: float, value: float) -> Influence:
    """The influence on the net benefit `value` at one threshold."""
    (first,), (harm,) = weighed(cases, np.array([threshold]))
    if found := _among_treated(cases, first, harm):
        return found[1]
    treated = np.arange(len(cases.p)) >= first
    return (treated - value) / cases.n, (-harm * treated - value) / cases.n


def _censored(
    cases: Cases, threshold: float, first: int, harm: float, overall: float
) -> tuple[float, float]:
    """The net benefit and its error. `overall` is its value by everyone's censoring."""
    found = _among_treated(cases, first, harm)
    value, influence = found or (overall, benefit_influence(cases, threshold, overall))
    return value, cases.error(influence)


def reaching(counts: Floats, first: Ints) -> Floats:
    """The total of the counts from each of these rows on."""
    return np.append(np.cumsum(counts[::-1])[::-1], 0.0)[first]


def _pooled(cases: Cases, curves: list[NetBenefit]) -> NetBenefit:
    """One curve from those of the imputed data sets."""
    values, upper, everyone, treated = (
        np.array([getattr(each, name) for each in curves])
        for name in ("net_benefit", "upper", "treat_all", "treated")
    )
    first = curves[0]
    found = combined(cases, values, errors_from(cases, upper - values, first.level))
    margin = found.margin(first.level)
    ends = found.estimate - margin, found.estimate + margin
    figures = found.estimate, everyone.mean(axis=0), *ends, treated.mean(axis=0)
    return NetBenefit(first.thresholds, *figures, first.level, first.notes)


def decision_curve(cases: Cases, thresholds: Floats, level: float, is_internal: bool) -> NetBenefit:
    """The net benefit at each threshold, with Wald's interval."""
    if cases.sets:
        return _pooled(
            cases, [decision_curve(own, thresholds, level, is_internal) for own in cases.sets]
        )
    first, harm = weighed(cases, thresholds)
    found, needless, treated = (
        reaching(counts, first) / cases.n for counts in (cases.events, cases.others, cases.people)
    )
    benefit, rate = found - harm * needless, cases.observed / cases.n
    simple = (found + harm**2 * needless - benefit**2).clip(0.0) / cases.n
    if cases.sampling.is_censored:
        each = [_censored(cases, *at) for at in zip(thresholds, first, harm, benefit, strict=True)]
        benefit, errors = np.array(each).reshape(-1, 2).T
    else:
        influences = map(partial(benefit_influence, cases), thresholds, benefit)
        errors = np.sqrt(cases.sampling.variances(cases, influences, simple))
    margin, everyone = cases.reach(level) * errors, rate - harm * (1.0 - rate)
    ends = benefit - margin, benefit + margin
    notes = (APPARENT,) * is_internal
    return NetBenefit(thresholds, benefit, everyone, *ends, treated, level, notes)


@method
def net_benefit(model: Model, *, thresholds: Thresholds = None, level: float = 0.95) -> NetBenefit:
    """The net benefit of treating those whose risk reaches a threshold, as `dcurves::dca` gives it.

    It is the share who are treated and have the event, less the share treated needlessly times the
    threshold's odds. A yes/no test may stand in for the risks, as 0 and 1.

    Assumptions: a sample with the population's own rate of events, or its `prevalence` or
    `sampling_weights`; independent rows or a declared design;
    and risks not fitted to these outcomes.

    How to read it: the model is of use at a threshold if it beats both `treat_all` and 0. A net
    benefit of 0.05 is worth 5 events found in 100 people, with nobody treated needlessly.

    Parameters
    ----------
    thresholds
        The risks at which treatment is just worth its harm. By default every percent from 0 to 99.
        A grid may end at 1, which is left out.
    level
        The intervals' confidence level.

    References
    ----------
    .. [1] Vickers, A. J. and Elkin, E. B. (2006). "Decision curve analysis: a novel method for
       evaluating prediction models." Medical Decision Making 26(6), 565-574.

    Examples
    --------
    >>> import gofport
    >>> train, new = gofport.datasets.pima(), gofport.datasets.pima(test=True)
    >>> risks = gofport.fit("type ~ npreg + glu + bmi + ped + age", train).predict(new)
    >>> gofport.net_benefit(new["type"], risks, thresholds=[0.1, 0.2]).to_frame().round(4)
       threshold  net_benefit  treat_all
    0        0.1       0.2791     0.2537
    1        0.2       0.2425     0.1604
    """
    chosen, level = check_thresholds(thresholds), check_fraction("level", level)
    curve = decision_curve(cases_of(model), chosen, level, model.sample == "internal")
    return replace(curve, notes=curve.notes + threshold_notes(thresholds))
