"""Observed and expected counts by group, shared by the tests of Hosmer-Lemeshow type."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from gofport.common.display.digits import figures
from gofport.common.display.table import Table
from gofport.common.types import Floats, Ints
from gofport.methods.shared.result import Result
from gofport.model.core import Model
from gofport.model.frame import events_before
from gofport.numerics.grouping import run_lengths, run_sizes
from gofport.numerics.ties import falls_short, steady


@dataclass(frozen=True, eq=False)
class GroupCounts:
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
        return self._caution

    @cached_property
    def _caution(self) -> tuple[str, ...]:
        cells = np.concatenate([self.expected, self.size - self.expected])
        small, least = np.count_nonzero(falls_short(cells, 5.0)), steady(cells.min())
        if least >= 1 and small <= 0.2 * len(cells):
            return ()
        return (
            f"{small} of {len(cells)} expected counts are below 5 (the least is {least:.2g}), "
            "so the chi-square approximation may be poor.",
        )


def count_runs(risk: Floats, y: Floats, starts: Ints, trials: Floats | None = None) -> GroupCounts:
    """Count sorted observations, or y events in `trials`, in the groups that begin at `starts`."""
    lasts = starts + run_lengths(starts, len(risk)) - 1
    observed = np.add.reduceat(y, starts)
    expected = np.add.reduceat(risk if trials is None else risk * trials, starts)
    size = run_sizes(starts, len(risk), trials)
    return GroupCounts(size, observed, expected, risk[starts], risk[lasts])


def count_ranked(model: Model, starts: Ints) -> GroupCounts:
    """Count the groups that begin at `starts` in `model.counts.ranked`."""
    risk, events, trials = model.counts.ranked
    return count_runs(risk, events, starts, trials)


def count_labels(model: Model, labels: Ints) -> GroupCounts:
    """Count by non-negative label, of each entry or each observation, leaving out unused labels."""
    rows = model.counts.matching(len(labels))
    size = np.bincount(labels, rows.trials).astype(float)
    used = size > 0
    sums = (np.bincount(labels, values) for values in (rows.events, rows.times(rows.p)))
    return GroupCounts(size[used], *(each.astype(float)[used] for each in sums))


def split_tie_caution(
    risk: Floats, y: Floats, starts: Ints, trials: Floats | None = None
) -> tuple[str, ...]:
    """Warn when a cut runs through tied sorted risks whose outcomes differ."""
    inner = starts[1:]
    for tied in set(risk[inner][risk[inner] == risk[inner - 1]].tolist()):
        tie = slice(np.searchsorted(risk, tied), np.searchsorted(risk, tied, side="right"))
        if 0 < y[tie].sum() < (len(y[tie]) if trials is None else trials[tie].sum()):
            return ("Tied risks are split between groups, so this result depends on row order.",)
    return ()


class RankGroups:
    """The observations by rising risk and then row order, in groups that begin at given ranks.

    A row that a cut runs through becomes two pieces, which share its evenly spread events.
    `entries` gives each piece's place in `model.counts`, and `starts` each group's first piece.
    """

    def __init__(self, model: Model, ranks: Ints) -> None:
        rows = self.rows = model.counts
        self.entries, self.starts, self.trials = rows.order, ranks, None
        self.events = rows.events[rows.order]
        if rows.trials is not None:
            sizes, events = rows.trials[rows.order].astype(np.int64), self.events.astype(np.int64)
            firsts = np.cumsum(sizes) - sizes
            edges = np.union1d(firsts, ranks)
            at = np.searchsorted(firsts, edges, side="right") - 1
            passed, inside = (np.cumsum(events) - events)[at], edges > firsts[at]
            parts = (edges - firsts[at], events[at], sizes[at])
            exact = events_before(*(part[inside].astype(object) for part in parts))
            passed[inside] += exact.astype(np.int64)
            self.entries, self.starts = rows.order[at], np.searchsorted(edges, ranks)
            self.events = np.diff(passed, append=model.events).astype(np.float64)
            self.trials = np.diff(edges, append=model.n).astype(np.float64)
        risk = rows.p[self.entries]
        self.counts = count_runs(risk, self.events, self.starts, self.trials)
        self.notes = split_tie_caution(risk, self.events, self.starts, self.trials)

    def sums(self, values: Floats) -> Floats:
        """Each group's sum over observations, of values by entry along the last axis."""
        pieces = values.take(self.entries, axis=-1)
        pieces = pieces if self.trials is None else pieces * self.trials
        return np.add.reduceat(pieces, self.starts, axis=-1)

    @property
    def excess(self) -> Floats:
        """Each group's observed less expected events, to full precision."""
        if self.trials is None:
            return self.sums(self.rows.residuals)
        p, q = self.rows.p[self.entries], self.rows.q[self.entries]
        return np.add.reduceat(self.events * q - (self.trials - self.events) * p, self.starts)


@dataclass(frozen=True, kw_only=True, eq=False)
class GroupedResult(Result):
    """A result with the `table` of observed and expected counts behind it."""

    _counts: GroupCounts = field(repr=False)

    def _details(self) -> list[Table]:
        counts = self._counts
        risks = figures(*(counts.expected / counts.size))
        each = zip(counts.size, risks, counts.observed, counts.expected, strict=True)
        rows: list[tuple[str, ...]] = [
            (str(at), f"{n:,.0f}", risk, f"{observed:,.0f}", f"{expected:,.2f}")
            for at, (n, risk, observed, expected) in enumerate(each, 1)
        ]
        heads = ("Group", "n", "Mean risk", "Events", "Expected")
        return [*super()._details(), Table(heads, rows, [])]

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
