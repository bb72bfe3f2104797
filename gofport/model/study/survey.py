"""The design of weighted rows: an estimate's influence values in, its design-based variance out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gofport.common.types import Bools, Floats, Ints
from gofport.model.sampling import ONE_CLUSTER, Influence, Outcomes, Sampling
from gofport.model.study.sample import Layout, Sample

_SURE = 0.999
# In standard errors of the residuals' total. That total is then off by about a quarter as much.
_MATERIAL = 1.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Survey(Sampling):
    """Rows that are the observations `at` these places in a `whole` sample.

    Each row is one observation. Its `trials` are its weight, and its `events` are that weight or 0.
    A row that was censored before the horizon stays, with no trials.
    """

    whole: Sample
    at: Ints

    is_weighted = True

    @classmethod
    def of(cls, sample: Sample) -> "Survey":
        """The design of all the sample's observations."""
        return cls(sample.clusters, whole=sample, at=np.arange(len(sample)))

    def take(self, rows: Ints | Bools | slice) -> "Survey":
        """A domain of the sample, with the weights that the rows have now."""
        return replace(self, clusters=super().take(rows).clusters, at=self.at[rows])

    def group(self, rows: Ints | Bools | slice) -> "Survey":
        """A domain whose censoring is estimated within it, as it may differ from the others'."""
        if self.whole.censoring is None:
            return self.take(rows)
        return Survey.of(self.whole.take(self.at[rows]))

    @property
    def is_simple(self) -> bool:
        """Never: rows may not be pooled."""
        return False

    @property
    def prevalence(self) -> float | None:
        """The population's rate of events, for a case-control sample."""
        return self.whole.prevalence

    @property
    def shift(self) -> float:
        """What sampling cases and controls adds to the population's log odds."""
        return 0.0 if self.prevalence is None else self.whole.shift

    @cached_property
    def weights(self) -> Floats:
        """Each row's sampling weight, which a censored row has too."""
        return self.whole.weights[self.at]

    @property
    def trials(self) -> Floats:
        """What each row's outcome counts for."""
        return self.whole.trials[self.at]

    @property
    def is_censored(self) -> bool:
        """Whether the weights allow for censoring."""
        return self.whole.censoring is not None

    @property
    def obstacle(self) -> str:
        """Why nothing can be estimated from these rows, if so."""
        censoring = self.whole.censoring
        if censoring is None or censoring.reaches_horizon:
            return ""
        return "Nobody here was followed to the horizon, so the risk by then is unknown."

    @cached_property
    def units(self) -> Ints:
        """Each row's cluster, or else the row itself, numbered from 0 without gaps."""
        return np.arange(len(self.at)) if self.clusters is None else super().units

    @cached_property
    def layout(self) -> Layout:
        """The rows' sampling units and their strata."""
        return self.whole.layout_of(self.at)

    def unit_count(self, rows: Outcomes) -> int:
        """The number of clusters, or else of observations."""
        return len(self.at) if self.clusters is None else self._cluster_count

    def df(self, rows: Outcomes) -> float:
        """The design's degrees of freedom: the rows' units less their strata."""
        return self.layout.df

    def _is_by_cluster(self, rows: Outcomes) -> bool:
        return True

    def cautions(self, rows: Outcomes) -> tuple[str, ...]:
        """What a reader of an interval from these rows must be told."""
        return (ONE_CLUSTER,) * (self.unit_count(rows) == 1 < len(self.at))

    def is_censored_by(self, rows: Outcomes, risks: Floats) -> bool:
        """Whether censoring depends on the risks enough to matter: the weights miss their mean."""
        if not self.is_censored or self.obstacle or not np.ptp(risks):
            return False
        centred = risks - np.average(risks, weights=self.weights)
        influence = centred, centred, -self.weights * centred
        gap = (rows.events + rows.others) @ centred
        error = np.sqrt(self.covariance(rows, influence, influence))
        if abs(gap) <= self.critical_value(rows, _SURE) * error:
            return False
        residual = 1.0 - risks, -risks
        return bool(abs(gap) > _MATERIAL * np.sqrt(self.covariance(rows, residual, residual)))

    def _totals(self, values: Floats, direct: Floats | None = None) -> Floats:
        """`direct` is a part of the influence that does not pass through the outcomes' weights."""
        whole = self.whole
        if not whole.has_estimated_weights:
            return self.layout.deviations(values if direct is None else values + direct)
        parts: Floats = np.zeros(len(whole))
        parts[self.at] = values
        parts = whole.corrected(parts)
        if direct is not None:
            parts[self.at] += direct
        if self.clusters is not None and self._cluster_count == 1:
            return self.layout.deviations(parts[self.at])
        return whole.layout.deviations(parts)

    def covariance(self, rows: Outcomes, first: Influence, second: Influence) -> float:
        """The design-based covariance of two estimates."""

        def totals(influence: Influence) -> Floats:
            up, down, *direct = influence
            return self._totals(rows.events * up + rows.others * down, *direct)

        left = totals(first)
        return float(left @ (left if second is first else totals(second)))
