"""Design-based score tests of the level and slope of the risks in one domain of a sample."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, log, sqrt

import numpy as np
from scipy.special import log_ndtr, stdtr

from gofport.common.types import Floats, Ints
from gofport.methods.shared.design_size import effective_df
from gofport.methods.shared.swings import Swings, steadied, swings_of, weight_ratio
from gofport.methods.validation.cases import Cases
from gofport.numerics.ties import steady

LEAST_VARIANCE = 5.0  # of a group's effective count of events, for its slope to be tested
LEFT = 1e-6  # the share of a score's variance that a fit must leave


def obstacle(part: Cases) -> str:
    """Why a domain of a weighted sample cannot be tested, if so."""
    if part.sampling.is_weighted and part.sampling.unit_count(part) < 2:
        return "Within one sampling unit, a misfit cannot be told from chance."
    return part.sampling.obstacle


def _log_pvalue(cases: Cases, swings: Swings, column: Floats, df: float) -> float:
    influence, squares = (column * cases.q, -column * cases.p), column * column
    score = abs(cases.events @ influence[0] + cases.others @ influence[1])
    seen, working = cases.covariance(influence, influence), swings.variances @ squares
    noise = swings.unsteadiness @ (squares * squares)
    return two_tails(float(score), seen, float(working), float(noise), df)


def two_tails(score: float, seen: float, working: float, noise: float, df: float) -> float:
    """The log of the larger p-value: Student's, for clusters, or one that allows for skew."""
    if not working > 0:
        return 0.0
    variance = steadied(np.array([seen]), np.array([working]), np.array([noise]), df)[0]
    tail = float(stdtr(df, -score / sqrt(seen))) if seen > 0 else 0.0
    normal = float(log_ndtr(-score / sqrt(variance))) if variance > 0 else log(0.5)
    return log(2.0) + max(log(tail) if tail > 0 else -inf, normal)


@dataclass(frozen=True, eq=False)
class Domains:
    """All the rows, and any `basis` of what was fitted to them, with a column for each."""

    cases: Cases
    basis: Floats | None

    @cached_property
    def _most_df(self) -> float:
        return effective_df(self.cases.sampling)

    @cached_property
    def _ratio(self) -> float:
        return weight_ratio(self.cases.events, self.cases.trials, self.cases.p, self.cases.q)

    @cached_property
    def _swings(self) -> Swings:
        return swings_of(self.cases.events, self.cases.trials, self.cases.p, self.cases.q)

    @cached_property
    def _weights(self) -> Floats:
        return self.cases.trials * self.cases.p * self.cases.q

    @cached_property
    def _places(self) -> Ints:
        assert self.cases.rows is not None
        places = np.zeros(self.cases.rows.max() + 1, dtype=np.int64)
        places[self.cases.rows] = np.arange(len(self.cases.rows))
        return places

    def _left_of(self, part: Cases, column: Floats, basis: Floats) -> Floats | None:
        """On all the rows, what the fit leaves of a column that is 0 outside the `part`."""
        whole = np.zeros(len(self.cases.p))
        whole[self._places[part.rows]] = column
        left = whole - (basis @ (self._weights * whole)) @ basis
        return left if self._weights @ left**2 > LEFT * (self._weights @ whole**2) else None

    def _tested(self, part: Cases, swings: Swings, column: Floats) -> float | None:
        """The log p-value of a column of the `part`, with its swings. None if it was fitted."""
        df = min(part.df, self._most_df)
        if self.basis is None:
            return _log_pvalue(part, swings, column, df)
        left = self._left_of(part, column, self.basis)
        return None if left is None else _log_pvalue(self.cases, self._swings, left, df)

    def log_pvalues(self, part: Cases) -> list[float]:
        """The logs of two-sided p-values, on the domain's degrees of freedom. No risk is 0 or 1."""
        weights = part.trials * part.p * part.q
        if obstacle(part) or not weights.any():
            return []
        swings = swings_of(part.events, part.trials, part.p, part.q, self._ratio)
        columns = [np.ones(len(weights))]
        effective = steady(weights.sum() ** 2 / swings.variances.sum() / part.sampling.imputations)
        if effective >= LEAST_VARIANCE and np.ptp(part.eta[weights > 0]) > 1e-8:
            columns.append(part.eta - weights @ part.eta / weights.sum())
        found = (self._tested(part, swings, column) for column in columns)
        return [each for each in found if each is not None]
