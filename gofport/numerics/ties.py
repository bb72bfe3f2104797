"""Ties between log odds, risks and statistics that are equal but for rounding.

In a balanced design a coefficient can be exactly zero, or two of them exactly equal. Different
covariate patterns then share a risk, and the fit's last bits would otherwise decide their order,
and with it the groups of many tests. Log odds can also be exactly 0, and R's `rbinom` turns a draw
over for a risk above 0.5, so the last bits would decide every outcome of such rows in a resample.

Three results follow R's rounding instead, because no other rule gives R's numbers: the moves of
k-means, rms 6's bins of 0.0002 for C and Dxy, and the step of a hundredth of the range by which R's
`lowess` skips ahead. tests/methods/test_rounding.py checks all the others.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gofport.common.types import Floats, Ints

GAP = 1e-10  # above the error of a converged fit
MOST_VALUES = 1000  # with more distinct log odds, a gap that small can be chance
_LAST_BITS = 1e-14  # relative: some fifty ulps, which a long sum of products can lose
_SEPARATED = 23.0  # log odds, about where glm's rule ends a separated fit
_SAME_STATISTIC = 1e-9  # relative or absolute: a standardised statistic magnifies the fit's error


def restore_ties(eta: Floats, *, may_separate: bool = False) -> Floats:
    """`eta`, with each run of nearly equal values set to its lowest, or to 0 if it is near that."""
    values = _few_values(eta)
    if values is None:
        return eta
    lowest = values[np.diff(values, prepend=-np.inf) > (_gaps(values) if may_separate else GAP)]
    tied = np.where(np.abs(lowest) < GAP, 0.0, lowest)
    if np.array_equal(tied, values):
        return eta
    return tied[np.searchsorted(lowest, eta, side="right") - 1]


def restore_in_refits(eta: Floats) -> Floats:
    """`restore_ties` for each row of a batch of refits, which may separate their outcomes."""
    ranked = np.sort(eta)
    steps = np.diff(ranked)
    is_near = ((steps > 0) & (steps <= _gaps(ranked[:, 1:]))).any(axis=1)
    restored = eta.copy()
    for at in np.flatnonzero(is_near):
        restored[at] = restore_ties(eta[at], may_separate=True)
    return restored


def _gaps(eta: Floats) -> Floats:
    """Only separated rows bear on their own log odds, and their weights of exp(-|eta|) magnify the
    rounding of the others' scores."""
    return np.maximum(GAP, _LAST_BITS * np.exp(np.minimum(np.abs(eta), _SEPARATED)))


def tie_risks(risks: Floats) -> Floats:
    """Given risks, with each run of those that differ only in their last bits set to its lowest.

    A model can give equal rows such risks, as BLAS rounds a row by its place in the matrix. Near 1
    even the last bit moves the log odds by more than `GAP`, and such risks stay apart.
    """
    values = _few_values(risks)
    if values is None:
        return risks
    rounding = np.minimum(_LAST_BITS * values, GAP * (1.0 - values))
    lowest = values[np.diff(values, prepend=-np.inf) > rounding]
    if len(lowest) == len(values):
        return risks
    return lowest[np.searchsorted(lowest, risks, side="right") - 1]


def just_above(risks: Floats) -> Floats:
    """Upper bounds that take in these risks however they were rounded: `GAP` more in log odds."""
    return risks + GAP * risks * (1.0 - risks)


def just_below(risks: Floats) -> Floats:
    """The lower bounds that match `just_above`."""
    return risks - GAP * risks * (1.0 - risks)


def falls_short(values: Any, limit: Any) -> Any:
    """Whether values are below a positive limit by more than rounding, as 10 * 0.1 is not of 1."""
    return values < limit * (1.0 - GAP)


def steady(value: float) -> float:
    """A figure to nine digits, so that rounding decides neither how it prints nor a comparison."""
    return float(f"{value:.9g}")


def strongest_first(statistics: ArrayLike) -> Ints:
    """The order of falling statistics, where those equal but for rounding keep their order."""
    values = np.asarray(statistics, dtype=np.float64)
    order = np.argsort(-values, kind="stable")
    ranked = values[order]
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = ~np.isclose(ranked[1:], ranked[:-1], _SAME_STATISTIC, _SAME_STATISTIC)
    return order[np.lexsort((order, np.cumsum(is_new)))]


def strongest(statistics: Floats) -> int:
    """The flat position of the first statistic that is the largest but for rounding."""
    return int(np.isclose(statistics, statistics.max(), _SAME_STATISTIC, _SAME_STATISTIC).argmax())


def _few_values(values: Floats) -> Floats | None:
    """The distinct values, unless there are more than `MOST_VALUES`."""
    distinct = np.unique(values[: MOST_VALUES + 100])
    if len(distinct) <= MOST_VALUES and len(values) > MOST_VALUES + 100:
        distinct = np.unique(values)
    return distinct if len(distinct) <= MOST_VALUES else None
