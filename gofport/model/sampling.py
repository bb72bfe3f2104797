"""How the rows were sampled, and the variances that follow from that.

As with a design object in R's `survey`, an estimate hands over its influence values and gets its
variance back. No estimate needs to know what the design is.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, sqrt
from typing import Protocol

import numpy as np
from scipy.special import ndtri, stdtrit

from gofport.common.types import Bools, Floats, Ints

# What one more event in each row would add to an estimate, and one more non-event. Under
# censoring, a third array may hold what each row adds whether or not its outcome is known.
Influence = tuple[Floats, ...]
ONE_CLUSTER = "This is one cluster, so the interval takes its rows as independent."


class Outcomes(Protocol):
    """The events and non-events in each row, and the number of observations in all."""

    @property
    def events(self) -> Floats: ...
    @property
    def others(self) -> Floats: ...
    @property
    def n(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Sampling:
    """The sampling design of some rows. By default their observations are independent.

    This class allows for clusters. `study.survey.Survey` adds weights and strata, and
    `study.imputed.Imputed` holds either design for each of several imputed data sets.
    """

    clusters: Ints | None = None  # a code for each row, equal for rows that depend on each other
    declared_by: str = ""  # what in another library's fit declares them

    @property
    def is_weighted(self) -> bool:
        """Whether each row is one observation with a weight."""
        return False

    @property
    def imputations(self) -> int:
        """How many data sets the rows are: more than one if they are imputed."""
        return 1

    def take(self, rows: Ints | Bools | slice) -> "Sampling":
        """The design of some of the rows, or of rows that repeat them."""
        return self if self.clusters is None else replace(self, clusters=self.clusters[rows])

    def group(self, rows: Ints | Bools | slice) -> "Sampling":
        """The design of a subgroup, which differs from `take`'s only under censoring."""
        return self.take(rows)

    @property
    def is_simple(self) -> bool:
        """Whether the design says nothing of any row, so that rows may be pooled."""
        return self.clusters is None

    @property
    def prevalence(self) -> float | None:
        """The population's rate of events, for a case-control sample."""
        return None

    @property
    def shift(self) -> float:
        """What sampling cases and controls adds to the population's log odds."""
        return 0.0

    def unweighted(self) -> "Sampling":
        """The design without its weights and strata."""
        return Sampling(self.clusters)

    @property
    def is_censored(self) -> bool:
        """Whether some outcomes are unknown, and the others weighted for them."""
        return False

    @property
    def obstacle(self) -> str:
        """Why nothing can be estimated from these rows, if so."""
        return ""

    @cached_property
    def units(self) -> Ints:
        """Each row's cluster, numbered from 0 without gaps. The design must have clusters."""
        assert self.clusters is not None
        return np.unique(self.clusters, return_inverse=True)[1]

    @cached_property
    def _cluster_count(self) -> int:
        return int(self.units.max(initial=-1)) + 1

    def unit_count(self, rows: Outcomes) -> int:
        """The number of independent units: clusters, or else observations."""
        return int(rows.n) if self.is_simple else self._cluster_count

    def _is_by_cluster(self, rows: Outcomes) -> bool:
        """A single cluster's rows are taken as independent, as nothing else could be said."""
        return not self.is_simple and 1 < self._cluster_count < rows.n

    def cautions(self, rows: Outcomes) -> tuple[str, ...]:
        """What a reader of an interval from these rows must be told."""
        return (ONE_CLUSTER,) * (self.unit_count(rows) == 1 < rows.n)

    def df(self, rows: Outcomes) -> float:
        """The degrees of freedom of a variance, which are infinite for independent rows."""
        return self._cluster_count - 1 if self._is_by_cluster(rows) else inf

    def _totals(self, values: Floats) -> Floats:
        """Each cluster's total, scaled so that the squares add up to an unbiased variance."""
        totals = np.bincount(self.units, values)
        return totals * sqrt(len(totals) / (len(totals) - 1.0))

    def covariance(self, rows: Outcomes, first: Influence, second: Influence) -> float:
        """The sampling covariance of two estimates."""
        if self._is_by_cluster(rows):
            left, right = (rows.events * up + rows.others * down for up, down in (first, second))
            return float(self._totals(left) @ self._totals(right))
        return float((rows.events * first[0]) @ second[0] + (rows.others * first[1]) @ second[1])

    def variances(self, rows: Outcomes, influences: Iterable[Influence], simple: Floats) -> Floats:
        """The variances of estimates that have a closed form, `simple`, for independent rows.

        The influences are read only if that form does not hold, and then one at a time.
        """
        if not self._is_by_cluster(rows):
            return simple
        return np.array([self.covariance(rows, each, each) for each in influences])

    def sandwich(self, rows: Outcomes, basis: Floats, residuals: Floats) -> Floats:
        """The square root of the covariance of a regression's coefficients on `basis`.

        The basis is orthonormal under the fit's weights, so for independent rows the information
        gives the identity. `residuals` are each row's observed less fitted events.
        """
        if not self._is_by_cluster(rows):
            return np.eye(len(basis))
        return root_of(np.array([self._totals(row * residuals) for row in basis]))

    def score_variance(self, terms: Floats) -> float:
        """The variance of a sum of `terms`, one for each row, whose mean is known to be 0."""
        return float(((terms if self.is_simple else np.bincount(self.units, terms)) ** 2).sum())

    def critical_value(self, rows: Outcomes, level: float) -> float:
        """How many standard errors an interval spans each way: Student's t under a design."""
        upper, df = (1.0 + level) / 2.0, self.df(rows)
        return float(stdtrit(df, upper) if df < inf else ndtri(upper))


def root_of(totals: Floats) -> Floats:
    """The symmetric square root of the products of these rows."""
    values, vectors = np.linalg.eigh(totals @ totals.T)
    return (vectors * np.sqrt(values.clip(0.0))) @ vectors.T


INDEPENDENT = Sampling()
