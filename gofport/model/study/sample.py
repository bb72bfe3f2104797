"""A whole sample's weights, clusters and strata, against which any part of it is estimated."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log

import numpy as np
import pandas as pd

from gofport.common.types import Bools, Floats, Ints
from gofport.model.study.censoring import Censoring, FollowUp


@dataclass(frozen=True, eq=False)
class Layout:
    """The sampling units of some observations: their clusters or, with None, they themselves.

    `strata` has each unit's stratum. `sampled` counts each stratum's units in the whole sample,
    and those that are absent here have totals of 0.
    """

    units: Ints | None
    strata: Ints
    sampled: Ints

    @cached_property
    def _present(self) -> Ints:
        return np.bincount(self.strata, minlength=len(self.sampled))

    @property
    def df(self) -> int:
        """The units less the strata, as in `survey::degf`, but at least 1."""
        return max(len(self.strata) - int(np.count_nonzero(self._present)), 1)

    def deviations(self, parts: Floats) -> Floats:
        """The units' totals about their stratum's mean, whose squares add up to the variance."""
        totals = parts if self.units is None else np.bincount(self.units, parts)
        scale = np.sqrt(self.sampled / (self.sampled - 1.0))
        at = self.strata if len(self.sampled) > 1 else 0
        sums = np.bincount(at, totals, len(scale)) if len(scale) > 1 else totals.sum(keepdims=True)
        means = sums / self.sampled
        absent = scale * np.sqrt(self.sampled - self._present) * means
        return np.append(scale[at] * (totals - means[at]), absent)


@dataclass(frozen=True, eq=False)
class Sample:
    """Single observations with their sampling weights, which are positive.

    A cluster lies in one stratum, and `sampled` counts each stratum's clusters, or else its
    observations, with any that were dropped or had no weight. A case-control sample has a
    `prevalence`, and without clusters its strata are the controls and the cases.
    """

    is_event: Bools
    weights: Floats
    clusters: Ints | None
    strata: Ints
    sampled: Ints
    prevalence: float | None = None
    follow_up: FollowUp | None = None

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, rows: Ints) -> "Sample":
        """A domain: some of the observations, whose censoring is then estimated on its own."""
        return replace(
            self,
            is_event=self.is_event[rows],
            weights=self.weights[rows],
            clusters=None if self.clusters is None else self.clusters[rows],
            strata=self.strata[rows],
            follow_up=self.follow_up and self.follow_up.take(rows),
        )

    def standardised(self) -> "Sample":
        """The sample with a mean weight of 1, and with the cases' share at any `prevalence`."""
        if self.prevalence is None:
            weights = self.weights / self.weights.max()  # so that their sum cannot overflow
            return replace(self, weights=weights / weights.mean())
        classes = self.is_event.astype(np.int64)
        counts = np.bincount(classes)
        weights = (np.array([1.0 - self.prevalence, self.prevalence]) * len(self) / counts)[classes]
        if self.clusters is not None:
            return replace(self, weights=weights)
        return replace(self, weights=weights, strata=classes, sampled=counts)

    @property
    def shift(self) -> float:
        """What sampling cases and controls adds to the population's log odds."""
        assert self.prevalence is not None
        cases = np.count_nonzero(self.is_event)
        return log(cases / (len(self) - cases)) - log(self.prevalence / (1.0 - self.prevalence))

    @cached_property
    def censoring(self) -> Censoring | None:
        """The estimate of censoring, if anyone is censored before the horizon."""
        if self.follow_up is None or not self.follow_up.is_censored.any():
            return None
        return Censoring(self.follow_up, self.weights)

    @cached_property
    def trials(self) -> Floats:
        """What each outcome counts for: its sampling weight, times any for censoring."""
        return self.weights if self.censoring is None else self.weights * self.censoring.factors

    @property
    def has_estimated_weights(self) -> bool:
        """Whether an observation acts on an estimate through the others' weights too."""
        is_calibrated = self.prevalence is not None and self.clusters is not None
        return self.censoring is not None or is_calibrated

    def corrected(self, parts: Floats) -> Floats:
        """Each observation's influence on a total of `parts`, given estimated weights."""
        if self.censoring is not None:
            return self.censoring.corrected(parts)
        classes = self.is_event.astype(np.int64)
        return parts - (np.bincount(classes, parts) / np.bincount(classes))[classes]

    def layout_of(self, rows: Ints | slice) -> Layout:
        """The units of some observations. Those of one lone cluster are taken as independent."""
        strata = self.strata[rows]
        if self.clusters is None:
            return Layout(None, strata, self.sampled)
        units, labels = pd.factorize(self.clusters[rows])
        if len(labels) < 2:
            return Layout(None, np.zeros(len(units), np.int64), np.array([max(len(units), 2)]))
        of_units = np.empty(len(labels), dtype=np.int64)
        of_units[units] = strata
        return Layout(units, of_units, self.sampled)

    @cached_property
    def layout(self) -> Layout:
        """The units of all the observations."""
        return self.layout_of(slice(None))
