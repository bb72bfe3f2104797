"""The variables that the scan searches along, each reduced to at most 1,024 ranked values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gofport.common.types import Floats
from gofport.model.core import Model
from gofport.model.frame import Variable

BINS = 1024
MOST_LEVELS = 100  # of a factor, the commonest; the rest count as one


@dataclass(frozen=True, eq=False)
class Axis:
    """A variable, or the log odds if `variable` is None. Each observation has one of the `codes`.

    For a number, the codes rise with `values`, and a last one may stand for "missing". For a
    factor they go from the commonest level down, and `values` are positions in its levels.
    """

    variable: Variable | None
    codes: NDArray[np.int16]
    values: Floats
    counts: Floats
    raw: Floats

    @property
    def name(self) -> str:
        """The user's name for it."""
        return "" if self.variable is None else self.variable.name

    @property
    def is_factor(self) -> bool:
        """Whether its values have no order."""
        return self.variable is not None and self.variable.levels is not None

    @property
    def has_gaps(self) -> bool:
        """Whether it has a code beyond its values: missing ones, or a factor's rarest levels."""
        return len(self.counts) > len(self.values)

    @cached_property
    def shares(self) -> Floats:
        """The share of each value among the observations that have one."""
        present = self.counts[: len(self.values)]
        return present / present.sum()

    @cached_property
    def ranks(self) -> Floats:
        """The mid-rank of each value, from 0 to 1."""
        return np.cumsum(self.shares) - self.shares / 2.0

    def at(self, share: float) -> int:
        """The code of the quantile at `share`."""
        return int(np.searchsorted(np.cumsum(self.shares), share - 1e-9))


def number_axis(variable: Variable | None, raw: Floats) -> Axis:
    """Each distinct value has a code. Past `BINS` of them, equal shares of the rows do."""
    present = ~np.isnan(raw)
    values, inverse, counts = np.unique(raw[present], return_inverse=True, return_counts=True)
    if len(values) > BINS:
        below = np.cumsum(counts) - counts
        bins = np.unique((2 * below + counts) * BINS // (2 * len(inverse)), return_inverse=True)[1]
        values = np.bincount(bins, values * counts) / np.bincount(bins, counts)
        inverse = bins[inverse]
    codes = np.full(len(raw), len(values), dtype=np.int16)
    codes[present] = inverse
    return Axis(variable, codes, values, np.bincount(codes).astype(float), raw)


def _factor_axis(variable: Variable) -> Axis:
    assert variable.levels is not None
    raw = np.nan_to_num(variable.values, nan=len(variable.levels)).astype(np.int64)
    counts = np.bincount(raw)
    commonest = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), MOST_LEVELS)]
    recode = np.full(len(counts), len(commonest), dtype=np.int16)
    recode[commonest] = np.arange(len(commonest))
    codes, values = recode[raw], commonest.astype(float)
    return Axis(variable, codes, values, np.bincount(codes).astype(float), variable.values)


def log_odds(model: Model) -> Floats:
    """The log odds, with those of certain risks moved in to the nearest of the others."""
    eta = model.eta
    if model.certain:
        inner = eta[model.weights > 0]
        eta = eta.clip(inner.min(), inner.max())
    return eta


def make_axes(model: Model, variables: list[Variable]) -> tuple[Axis, list[Axis]]:
    """The axis of the log odds, and those of the variables that vary, closest to it first."""
    eta = log_odds(model)
    axes = [_factor_axis(v) if v.levels else number_axis(v, v.values) for v in variables]
    axes = [axis for axis in axes if len(axis.counts) > 1]
    centred = eta - eta.mean()

    def closeness(axis: Axis) -> float:
        sums = np.bincount(axis.codes, centred)
        if axis.is_factor:
            return float(sums**2 @ (1.0 / axis.counts))
        ranks, size = axis.ranks - 0.5, len(axis.values)
        return float((ranks @ sums[:size]) ** 2 / max(ranks**2 @ axis.counts[:size], 1e-300))

    axes.sort(key=lambda axis: -round(closeness(axis) / model.n, 9))
    return number_axis(None, eta), axes
