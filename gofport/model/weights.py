"""Tell when the frequencies look like sampling weights, and not like counts of people."""

from math import sqrt
from typing import Protocol

import numpy as np

from gofport.model.counts import Counts

_LEAST_ROWS = 100
_ROWS_PER_RISK = 2.5  # a table of counts has at most two: the events and the others
_ADVICE = (
    "If they are sampling weights, the p-values and intervals do not hold, and right models are "
    "rejected too often: frequency= is only for counts of people. Pass sampling_weights=."
)


class Counted(Protocol):
    """What this needs of a `Model`."""

    @property
    def counts(self) -> Counts: ...
    @property
    def is_dependent(self) -> bool: ...


def _has_frequencies(model: Counted) -> bool:
    rows = model.counts
    return rows.frequency is not None and np.array_equal(rows.frequency, rows.sizes)


def are_weights(model: Counted) -> bool:
    """Whether those who share a risk share their outcome far too often to be different people."""
    if not _has_frequencies(model) or model.is_dependent:
        return False
    risk, events, sizes = model.counts.by_risk
    expected = float(np.clip(1.0 - risk**sizes - (1.0 - risk) ** sizes, 0.0, 1.0).sum())
    mixed = np.count_nonzero((events > 0) & (events < sizes))
    return bool(mixed < min(expected / 2.0, expected - 3.0 * sqrt(expected)))


def weights_note(model: Counted) -> tuple[str, ...]:
    """A note if the frequencies may be weights."""
    if not _has_frequencies(model) or model.is_dependent:
        return ()
    if are_weights(model):
        sign = (
            "The frequencies look like weights: those who share a risk share their outcome far "
            "more often than different people would."
        )
        return (f"{sign} {_ADVICE}",)
    rows, risks = np.count_nonzero(model.counts.sizes > 1), len(model.counts.by_risk[0])
    if rows < max(_LEAST_ROWS, _ROWS_PER_RISK * risks):
        return ()
    sign = (
        f"{rows:,} rows with a frequency above 1 share {risks:,} risks, so the frequencies are "
        "either weights or counts by more variables than the model has."
    )
    return (f"{sign} {_ADVICE}",)
