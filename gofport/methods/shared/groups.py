"""Observed and expected counts by group, shared by the tests of Hosmer-Lemeshow type."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gofport.common.types import Floats, Ints
from gofport.methods.shared.result import Result
from gofport.model.core import Model
from gofport.numerics.grouping import run_lengths


@dataclass(frozen=True, eq=False)
class Counts:
    """The size of each group, and its observed and expected events."""

    size: Floats
    observed: Floats
    expected: Floats
    lowest: Floats | None = None
    highest: Floats | None = None

    def __len__(self) -> int:
        return len(self.size)

    @property
    def variance(self) -> Floats:
        """The binomial variance at each group's mean risk."""
        return self.expected * (self.size - self.expected) / self.size

    def chi_square(self, variance: Floats | None = None) -> float:
        """Pearson's statistic. Certain risks add nothing if they come true, else infinity."""
        squares = (self.observed - self.expected) ** 2
        variance = self.variance if variance is None else variance
        if variance.min() > 0:
            return float((squares / variance).sum())
        return (
            np.inf
            if squares[variance <= 0].any()
            else float((squares[variance > 0] / variance[variance > 0]).sum())
        )

    def caution(self) -> tuple[str, ...]:
        """Cochran's rule: no expected count below 1, and at most a fifth below 5."""
        cells = np.concatenate([self.expected, self.size - self.expected])
        small, least = np.count_nonzero(cells < 5), cells.min()
        if least >= 1 and small <= 0.2 * len(cells):
            return ()
        return (
            f"{small} of {len(cells)} expected counts are below 5 (the least is {least:.2g}), "
            "so the chi-square approximation may be poor.",
        )


def count_runs(risk: Floats, y: Floats, starts: Ints) -> Counts:
    """Count sorted observations in the groups that begin at `starts`."""
    size = run_lengths(starts, len(risk))
    observed, expected = np.add.reduceat(y, starts), np.add.reduceat(risk, starts)
    return Counts(size.astype(float), observed, expected, risk[starts], risk[starts + size - 1])


def count_labels(model: Model, labels: Ints) -> Counts:
    """Count observations by non-negative label, leaving out unused labels."""
    size = np.bincount(labels).astype(float)
    used = size > 0
    sums = (np.bincount(labels, values).astype(float)[used] for values in (model.y, model.p))
    return Counts(size[used], *sums)


def split_tie_caution(risk: Floats, y: Floats, starts: Ints) -> tuple[str, ...]:
    """Warn when a cut runs through tied sorted risks whose outcomes differ."""
    inner = starts[1:]
    for tied in risk[inner][risk[inner] == risk[inner - 1]]:
        outcomes = y[np.searchsorted(risk, tied) : np.searchsorted(risk, tied, side="right")]
        if outcomes.min() < outcomes.max():
            return ("Tied risks are split between groups, so this result depends on row order.",)
    return ()


@dataclass(frozen=True, kw_only=True, eq=False)
class GroupedResult(Result):
    """A result with the `table` of observed and expected counts behind it."""

    _counts: Counts = field(repr=False)

    @property
    def groups(self) -> int:
        """The number of groups that were formed."""
        return len(self._counts)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each group: its size, and its observed and expected events and non-events."""
        counts = self._counts
        columns = {
            "lowest_risk": counts.lowest,
            "highest_risk": counts.highest,
            "n": counts.size.astype(int),
            "mean_risk": counts.expected / counts.size,
            "observed_events": counts.observed.astype(int),
            "expected_events": counts.expected,
            "observed_nonevents": (counts.size - counts.observed).astype(int),
            "expected_nonevents": counts.size - counts.expected,
        }
        return pd.DataFrame(
            {name: values for name, values in columns.items() if values is not None},
            index=pd.RangeIndex(1, len(counts) + 1, name="group"),
        )
