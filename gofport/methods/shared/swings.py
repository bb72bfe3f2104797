"""How far weighted residuals would vary by chance, were the risks right and the rows independent.

A design-based variance is read off the residuals, so it is near 0 wherever events happen to be
absent. This one is read off the risks. It steadies the other, and never replaces it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gofport.common.types import Floats

_DOUBT = 4.0  # standard errors, by which a design-based variance may stray from the working one
_FEW = 5  # outcomes of a kind, whose weights say nothing of the others'
_CLEAR = 3.0  # standard errors, from which weights are taken to depend on the outcome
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


def weight_ratio(events: Floats, trials: Floats, p: Floats, q: Floats, usual: float = 1.0) -> float:
    """The ratio of events' to non-events' mean weights in the population, at the same risks.

    It is drawn towards the `usual` one by its own error. Otherwise a chance lack of heavy events
    would both look like a misfit and shrink the variance.
    """
    classes = events * q, (trials - events) * p
    counts = [np.count_nonzero(each) for each in classes]
    if (spare := min(counts) - _FEW) <= 0:
        return usual
    means = [each @ trials / each.sum() for each in classes]
    # The commoner class shows how the weights vary, and the rarer one decides the error.
    at = int(counts[1] > counts[0])
    own = trials[classes[at] > 0]
    spread = np.mean((own * (own - own @ own / own.sum())) ** 2) / np.mean(own * own) ** 2
    gap, noise = np.log(means[0] / means[1] / usual), _CLEAR**2 * spread / spare
    return usual * float(np.exp(gap - noise / gap)) if gap * gap > noise else usual


def swings_of(events: Floats, trials: Floats, p: Floats, q: Floats, usual: float = 1.0) -> Swings:
    """The swings of single observations, whose weights are their `trials`.

    Had its outcome been the other one, a row's weight would have differed by `weight_ratio`.
    """
    ratio = weight_ratio(events, trials, p, q, usual)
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
