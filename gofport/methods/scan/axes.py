"""The variables that the scan searches along, each reduced to at most 1,024 ranked values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gofport.common.errors import TooLargeError
from gofport.common.memory import memory_allowed
from gofport.common.types import Floats
from gofport.methods.scan.rows import Rows
from gofport.model.frame import Variable
from gofport.numerics.execution.threads import BLOCK, thread_map

BINS = 1024
MOST_LEVELS = 100  # of a factor, the commonest; the rest count as one
MOST_VARIABLES = 5_000
_BYTES_PER_CELL, _BYTES_PER_VALUE = 10, 700  # of a variable: its rows, and the shapes on its values


@dataclass(frozen=True, eq=False)
class Axis:
    """A variable, or the log odds if `variable` is None. Each row has one of the `codes`.

    For a number, the codes rise with `values`, and a last one may stand for "missing". For a
    factor they go from the commonest level down, and `values` are positions in its levels.
    `counts` has the observations of each code.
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
    def _reached(self) -> Floats:
        return np.cumsum(self.shares)

    @cached_property
    def ranks(self) -> Floats:
        """The mid-rank of each value, from 0 to 1."""
        return self._reached - self.shares / 2.0

    def at(self, share: float) -> int:
        """The code of the quantile at `share`."""
        return int(self._reached.searchsorted(share - 1e-9))


def number_axis(variable: Variable | None, raw: Floats, trials: Floats) -> Axis:
    """Each distinct value has a code. Past `BINS` of them, equal shares of the observations do."""
    present = ~np.isnan(raw)
    values, inverse = np.unique(raw[present], return_inverse=True)
    if len(values) > BINS:
        counts = np.bincount(inverse, trials[present])
        bins = np.floor((2.0 * np.cumsum(counts) - counts) * BINS / (2.0 * counts.sum()))
        bins = np.append(0, np.cumsum(np.diff(bins) > 0))
        values = np.bincount(bins, values * counts) / np.bincount(bins, counts)
        inverse = bins[inverse]
    codes = np.full(len(raw), len(values), dtype=np.int16)
    codes[present] = inverse
    return Axis(variable, codes, values, np.bincount(codes, trials).astype(float), raw)


def _factor_axis(variable: Variable, trials: Floats) -> Axis:
    assert variable.levels is not None
    raw = np.nan_to_num(variable.values, nan=len(variable.levels)).astype(np.int64)
    counts = np.bincount(raw, trials)
    commonest = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), MOST_LEVELS)]
    recode = np.full(len(counts), len(commonest), dtype=np.int16)
    recode[commonest] = np.arange(len(commonest))
    codes, values = recode[raw], commonest.astype(float)
    return Axis(variable, codes, values, np.bincount(codes, trials).astype(float), variable.values)


def check_width(variables: int, rows: int, values: int = 0) -> None:
    """Refuse a search of too many variables, which have so many distinct `values` in all."""
    advice = "Search fewer columns, chosen without a look at the outcomes."
    if variables > MOST_VARIABLES:
        raise TooLargeError(
            f"{variables:,} variables are past the scan's limit of {MOST_VARIABLES:,}. {advice}"
        )
    needed = _BYTES_PER_CELL * variables * rows + _BYTES_PER_VALUE * values
    if needed > 1 << 27 and needed > (allowed := memory_allowed()):
        raise TooLargeError(
            f"A scan of {variables:,} variables needs about {needed / 1e9:.1f} GB of memory, and "
            f"this process is limited to {allowed / 1e9:.1f} GB. {advice}"
        )


def make_axes(data: Rows, variables: list[Variable]) -> tuple[Axis, list[Axis]]:
    """The axis of the log odds, and those of the variables that vary, closest to it first."""
    check_width(len(variables), 0)
    trials = data.people
    centred = trials * (data.eta - data.eta @ trials / data.n)

    def make(v: Variable | None) -> Axis:
        if v is None:
            return number_axis(None, data.eta, trials)
        return _factor_axis(v, trials) if v.levels else number_axis(v, v.values, trials)

    def closeness(axis: Axis) -> float:
        sums = np.bincount(axis.codes, centred)
        if axis.is_factor:
            return float(sums**2 @ (1.0 / axis.counts))
        ranks, size = axis.ranks - 0.5, len(axis.values)
        return float((ranks @ sums[:size]) ** 2 / max(ranks**2 @ axis.counts[:size], 1e-300))

    risk, *axes = (thread_map if len(data) > BLOCK else map)(make, [None, *variables])
    axes = [axis for axis in axes if len(axis.counts) > 1]
    check_width(len(axes), 0, sum(len(axis.counts) for axis in axes))
    return risk, sorted(axes, key=lambda axis: -round(closeness(axis) / data.n, 9))
