"""Pool any estimate over imputed data sets, given each set's value and interval.

An interval that is symmetric on some scale gives the standard error there, whatever the design.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from gofport.common.types import Floats
from gofport.methods.validation.cases import Cases, Estimate
from gofport.numerics.rubin import Combined, combine


class Scale(NamedTuple):
    """A rising function to the scale on which an estimate is about normal, and its inverse."""

    forth: Callable[[Any], Any]
    back: Callable[[Any], Any]


AS_IT_IS = Scale(np.positive, np.positive)
SCALES = {
    "auc": Scale(logit, expit),
    "oe_ratio": Scale(np.log, np.exp),
    "brier": Scale(logit, expit),
    "scaled_brier": Scale(lambda value: -np.log1p(-value), lambda value: -np.expm1(-value)),
}


def combined(cases: Cases, values: Floats, errors: Floats) -> Combined:
    """Rubin's rules for values that have a row for each of the sets of `cases`."""
    return combine(values, errors**2, cases.df)


def errors_from(cases: Cases, margins: Floats, level: float) -> Floats:
    """The standard errors behind the half-widths of each set's intervals."""
    return (margins.T / np.array([each.reach(level) for each in cases.sets])).T


def note_of(notes: Sequence[str]) -> str:
    """The sets' note, or the first that only some of them have."""
    first = next(filter(None, notes), "")
    return first if len(set(notes)) == 1 else f"In some imputations, {first[0].lower()}{first[1:]}"


def pooled(cases: Cases, each: Sequence[Estimate], level: float, scale: Scale) -> Estimate:
    """One estimate from those of the sets. At the end of its scale, the interval spans theirs."""
    figures = np.array([(own.value, own.lower, own.upper) for own in each])
    is_lost = np.isnan(figures).any(axis=1)
    note = note_of(
        [
            own.note * (lost or not is_lost.any())
            for own, lost in zip(each, is_lost.tolist(), strict=True)
        ]
    )
    with np.errstate(divide="ignore", over="ignore"):
        values, lower, upper = scaled = scale.forth(figures.T)
        if np.isfinite(scaled).all():
            found = combined(cases, values, errors_from(cases, (upper - lower) / 2.0, level))
            ends = scale.back(found.estimate + np.array([0.0, -1.0, 1.0]) * found.margin(level))
        else:
            ends = np.array([figures[:, 0].mean(), figures[:, 1].min(), figures[:, 2].max()])
    value, low, high = ends.tolist()
    return Estimate(value, low, high, note, sets=tuple(each))
