"""Read events in trials, from counts or from proportions.

A rounded proportion is taken if only one count rounds to it. An outcome of only 0 and 1 is read as
a count, with a note, since `frequency=` may have been meant.
"""

import numpy as np

from gofport.common.errors import InputError
from gofport.common.types import Floats

WEIGHTS_REFUSED = (
    "weights= could mean three things. If a row stands for n people with the same outcome, pass "
    "frequency=. If the outcome is a count or a proportion of events in n trials, pass trials=. "
    "If it is a survey weight, one over the row's chance of being sampled, pass sampling_weights=, "
    "even for whole numbers. For a case-control sample, prevalence= works those out."
)
_MAX_DECIMALS = 8


def events_in_trials(name: str, values: Floats, trials: Floats) -> tuple[Floats, tuple[str, ...]]:
    """Counts of events, from counts or from proportions, and notes on how they were read."""
    whole = np.rint(values)
    is_whole = np.abs(values - whole) <= 1e-8 * np.maximum(whole, 1.0)
    if values.min() < 0 or (not is_whole.all() and values.max() > 1):
        odd = values[(values < 0) | ~is_whole][0]
        raise InputError(
            f"With trials, {name} must be whole numbers of events, or proportions from 0 to 1, "
            f"but it holds {odd:g} and runs up to {values.max():g}."
        )
    if not is_whole.all():
        return _from_proportions(name, values, trials)
    if whole.max() == 1 and trials[whole == 1].max() > 1:
        return whole, (
            f"{name} holds only 0 and 1, and is read as a count: {whole.sum():,.0f} events in "
            f"{trials.sum():,.0f} trials. If each row stands for that many people with the same "
            f"outcome, which makes {whole @ trials:,.0f} events, use frequency in place of trials.",
        )
    return whole, ()


def _from_proportions(name: str, shares: Floats, trials: Floats) -> tuple[Floats, tuple[str, ...]]:
    """The only counts that give these proportions, exactly or as they were printed."""
    exact = shares * trials
    events = np.rint(exact)
    note = f"{name} is read as the proportion of the trials that are events"
    is_single = (shares.astype(np.float32) == shares).all()
    if (np.abs(exact - events) <= np.minimum((1e-7 if is_single else 1e-12) * trials, 1e-3)).all():
        return events, (f"{note}.",)
    printed = (d for d in range(1, 16) if np.abs(np.round(shares, d) - shares).max() < 1e-15)
    if is_single:
        printed = (d for d in range(1, 8) if np.abs(np.round(shares, d) - shares).max() < 6e-8)
    decimals = min(next(printed, _MAX_DECIMALS), _MAX_DECIMALS)
    slack = (0.5 * 10.0**-decimals + (1e-7 if is_single else 1e-12)) * trials
    fitting = (
        np.floor(np.minimum(exact + slack, trials)) - np.ceil(np.maximum(exact - slack, 0)) + 1
    )
    if (fitting == 1).all():
        return events, (f"{note}, rounded to {decimals} decimals.",)
    row = int(np.argmax(fitting < 1 if (fitting < 1).any() else fitting > 1))
    where = f"the row at position {row} has {shares[row]:g} of {trials[row]:,.0f} trials"
    if fitting[row] < 1:
        raise InputError(
            f"{name} looks like proportions, but {where}, which is {exact[row]:g} events and not "
            "a whole number. Pass the counts of events. Fractional outcomes are not supported."
        )
    raise InputError(
        f"{name} looks like proportions rounded to {decimals} decimals, which is too coarse to "
        f"give the counts: {where}, and {fitting[row]:,.0f} counts round to that. Pass the "
        "counts of events."
    )
