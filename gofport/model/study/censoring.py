"""Inverse probability of censoring weights, and what their estimation adds to an influence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gofport.common.types import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class FollowUp:
    """Who was censored before their outcome at the `horizon` was known, and in what order.

    There are `steps` distinct times of such censoring, and `outlasted` counts those that each
    person was followed beyond.
    """

    horizon: float
    steps: int
    outlasted: Ints
    is_censored: Bools
    is_competing: Bools  # whether a competing event came by the horizon

    def take(self, rows: Ints) -> "FollowUp":
        """The follow-up of some of the people."""
        return FollowUp(
            self.horizon,
            self.steps,
            self.outlasted[rows],
            self.is_censored[rows],
            self.is_competing[rows],
        )


def follow(time: Floats, is_censored: Bools, is_competing: Bools, horizon: float) -> FollowUp:
    """The follow-up of people who left at these times. At a tie, an event precedes a censoring."""
    steps = np.unique(time[is_censored])
    return FollowUp(horizon, len(steps), np.searchsorted(steps, time), is_censored, is_competing)


@dataclass(frozen=True, eq=False)
class Censoring:
    """The Kaplan-Meier estimate of staying uncensored, among people with these sampling weights."""

    follow_up: FollowUp
    weights: Floats

    def _leaving(self, values: Floats) -> Floats:
        totals = np.bincount(self.follow_up.outlasted, values, self.follow_up.steps + 1)
        return np.asarray(totals, dtype=np.float64)

    def _beyond(self, values: Floats) -> Floats:
        """The total of the values of those who outlasted each step."""
        return np.cumsum(self._leaving(values)[:0:-1])[::-1]

    @cached_property
    def _staying(self) -> Floats:
        return self._beyond(self.weights)

    @cached_property
    def _hazard(self) -> Floats:
        lost = self._leaving(self.weights * self.follow_up.is_censored)[:-1]
        return np.divide(lost, lost + self._staying, out=np.zeros(len(lost)), where=lost > 0)

    @property
    def reaches_horizon(self) -> bool:
        """Whether someone is left to stand for each person who is censored."""
        return not self._hazard[self._staying == 0].any()

    @cached_property
    def factors(self) -> Floats:
        """One over each person's chance of having stayed uncensored, and 0 for the censored."""
        stayed = np.append(1.0, np.cumprod(1.0 - self._hazard))
        return ~self.follow_up.is_censored / stayed[self.follow_up.outlasted]

    def corrected(self, parts: Floats) -> Floats:
        """Each person's influence on a total of weighted `parts`, with that through the weights.

        This is the exact derivative of the total in the log of the person's sampling weight.
        """
        staying, hazard, at = self._staying, self._hazard, self.follow_up.outlasted
        mean = np.divide(self._beyond(parts), staying, out=np.zeros(len(hazard)), where=staying > 0)
        by_leaving = np.append(mean * (1.0 - hazard), 0.0)[at] * self.follow_up.is_censored
        by_staying = np.append(0.0, np.cumsum(mean * hazard))[at]
        return parts + self.weights * (by_leaving - by_staying)
