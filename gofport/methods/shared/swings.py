"""How far weighted residuals would vary by chance, were the risks right and the rows independent.

A design-based variance is read off the residuals, so it is near 0 wherever events happen to be
absent. This one is read off the risks. It steadies the other, and never replaces it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gofport.common.types import Floats

_DOUBT = 4.0  # standard errors, by which a design-based variance may stray from the working one
_SHARE = 1.0 / 3.0


@dataclass(frozen=True, eq=False)
class Swings:
    """Each row's weighted residual is `up` for an event, and minus `down` for a non-event."""

    up: Floats
    down: Floats

    @cached_property
    def variances(self) -> Floats:
        """The variance of each residual, whose mean is 0."""
        return self.up * self.down

    @cached_property
    def unsteadiness(self) -> Floats:
        """The variance of each squared residual."""
        return self.variances * (self.up - self.down) ** 2


def swings_of(events: Floats, trials: Floats, p: Floats, q: Floats) -> Swings:
    """The swings of single observations, whose weights are their `trials`.

    Had its outcome been the other one, a row might have had another weight. The ratio of the two
    is taken to be that of events' to non-events' mean weights, at the same risks.
    """
    ups, downs = events * q, (trials - events) * p
    ratio = 1.0
    if ups.any() and downs.any():
        ratio = float((ups @ trials / ups.sum()) / (downs @ trials / downs.sum()))
    as_event = np.where(events > 0, trials, trials * ratio)
    return Swings(as_event * q, as_event * p / ratio)


def steadied(seen: Floats, working: Floats, unsteadiness: Floats, df: float) -> Floats:
    """The variances by which to standardise scores, from design-based and `working` ones.

    A third of the first and two thirds of the second take the skew out of a score, as in
    Bernstein's bound. Where the two differ by more than chance, the working one gives way.
    """
    doubt = _DOUBT * np.sqrt(unsteadiness / working**2 + 2.0 / df)
    working = np.clip(working, seen / (1.0 + doubt), None)
    is_high = working * (1.0 - doubt) > seen
    working = np.divide(seen, 1.0 - doubt, out=working, where=is_high)
    return _SHARE * seen + (1.0 - _SHARE) * working
