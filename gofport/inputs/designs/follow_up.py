"""Read times and statuses: who had the event by the horizon, and whose outcome is unknown."""

import re
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gofport.common.columns import check_pairing, index_of, to_array_or_pandas, to_vector
from gofport.common.errors import InputError, listing
from gofport.common.types import Floats
from gofport.inputs.outcome import read_outcome
from gofport.model.study.censoring import FollowUp, follow

CENSORED, EVENT, COMPETING = 0.0, 1.0, 2.0
_CODING = "0 for censored, 1 for the event, and 2 or more for a competing event"
_MOST_CODES = 20
_FEW_FOLLOWED = 20
_CENSORED = re.compile(
    r"(right )?censor(ed|ing)?( .*)?|alive|lost( to follow ?up)?|event free|no event"
)


class Statuses(NamedTuple):
    """Each row's time and status, NaN where missing, and the event's label in the data."""

    time: Floats
    status: Floats
    label: str
    notes: tuple[str, ...]


def check_horizon(horizon: Any) -> float:
    """The time by which the risks predict the event."""
    if (
        isinstance(horizon, bool)
        or not isinstance(horizon, Real)
        or not 0 < float(horizon) < np.inf
    ):
        raise InputError(
            f"horizon must be one positive number, in the units of time, not {horizon!r}."
        )
    return float(horizon)


def _with_gaps(name: str, values: Any) -> Floats:
    present = ~np.asarray(pd.isna(values)).reshape(len(values), -1).any(axis=1)
    numbers = np.full(len(values), np.nan)
    numbers[present] = to_vector(name, values if present.all() else values[present])
    return numbers


def read_statuses(name: str, status: Any, time: Any, event: Any) -> Statuses:
    """Check the two columns, and recode the statuses as `CENSORED`, `EVENT` or `COMPETING`."""
    status, time = to_array_or_pandas(name, status), to_array_or_pandas("time", time)
    check_pairing({name: status, "time": time})
    if np.asarray(time).dtype.kind in "mM":
        raise InputError(
            "time must be a number, such as the days of follow-up, in the units of horizon. It "
            "holds dates or durations."
        )
    times = _with_gaps("time", time)
    if (times < 0).any():
        raise InputError(f"time cannot be negative, but one is {np.nanmin(times):g}.")
    if status.shape[1:] not in ((), (1,)):
        raise InputError(f"The status {name} must be one column, not {status.shape}.")
    column = status if isinstance(status, pd.Series) else pd.Series(np.ravel(status))
    codes, found = pd.factorize(column)
    kinds, label, notes = _kinds(name, list(found), event)
    return Statuses(times, np.append(kinds, np.nan)[codes], label, notes)


def means_censored(label: Any) -> bool:
    """Whether a status's label says that follow-up ended without an event."""
    return bool(_CENSORED.fullmatch(re.sub(r"[\W_]+", " ", str(label)).strip().casefold()))


def _of_words(name: str, labels: list[Any], event: Any) -> tuple[Floats, str, tuple[str, ...]]:
    """As `_kinds`, for labels of which some say censored."""
    censored = [label for label in labels if means_censored(label)]
    events = [label for label in labels if label not in censored]
    chosen = [e for e in events if event is None or str(e).casefold() == str(event).casefold()]
    if len(chosen) != 1:
        raise InputError(
            f"In the status {name}, {listing(censored)} is read as censored. Name the event among "
            f"{listing(events)} with event=. Any other is then a competing event."
        )
    kinds = [CENSORED if x in censored else EVENT if x in chosen else COMPETING for x in labels]
    rivals = [label for label in events if label not in chosen]
    competing = f", and {listing(rivals)} as a competing event" if rivals else ""
    note = f"In {name}, {listing(censored)} is read as censored{competing}."
    return np.array(kinds), str(chosen[0]), (note,)


def _kinds(name: str, labels: list[Any], event: Any) -> tuple[Floats, str, tuple[str, ...]]:
    """What each distinct status means."""
    if not all(isinstance(label, Real | np.bool_) for label in labels):
        if 0 < sum(map(means_censored, labels)) < len(labels):
            return _of_words(name, labels, event)
        if len(labels) != 2:
            raise InputError(
                f"With time=, the status {name} must be {_CODING}, but it holds {listing(labels)}. "
                "Labels will do if one of them is 'censored'."
            )
        read = read_outcome(name, np.array(labels, dtype=object), event=event)
        other = labels[int(read.events.argmin())]
        return read.events, read.event, (*read.notes, f"{name} = {other} is read as censored.")
    codes = np.array(labels, dtype=np.float64)
    if len(codes) > _MOST_CODES or (codes < 0).any() or (codes % 1 != 0).any():
        raise InputError(
            f"With time=, the status {name} must be {_CODING}, but it holds {listing(labels)}. The "
            "status comes first, then the risks."
        )
    try:
        chosen = EVENT if event is None else float(event)
    except (TypeError, ValueError):
        chosen = np.nan
    if {*codes} == {1.0, 2.0} and event is None:
        raise InputError(
            f"The status {name} holds only 1 and 2. If 1 is censored and 2 the event, as R's Surv "
            "allows, pass event=2. If 2 is a competing event and nobody is censored, pass event=1."
        )
    if {*codes} == {1.0, 2.0} and chosen == 2:
        return codes - 1.0, "2", (f"As in R's Surv, {name} = 1 is read as censored.",)
    if chosen == CENSORED or chosen not in codes:
        raise InputError(
            f"The status {name} has no event {1 if event is None else event!r}: it holds "
            f"{listing(sorted(labels))}, and must be {_CODING}. event= names another code but 0."
        )
    others = sorted({*codes.astype(int).tolist()} - {0, chosen})
    note = f"In {name}, these codes are read as competing events: {listing(others)}."
    notes = (note,) * (max(others, default=0) > COMPETING)  # a 9 or a 99 may be a code for missing
    return np.where(codes == chosen, EVENT, (codes > 0) * COMPETING), f"{chosen:g}", notes


def by_horizon(name: str, read: Statuses, horizon: float, like: Any) -> Any:
    """1 for an event by the horizon and otherwise 0, with the name and index of `like`."""
    is_known = ~np.isnan(read.time + read.status)
    if is_known.any() and horizon > (last := read.time[is_known].max()):
        raise InputError(_too_late(horizon, last))
    is_event = (read.status == EVENT) & (read.time <= horizon)
    if is_known.any() and not is_event.any():
        first = read.time[is_known & (read.status == EVENT)].min(initial=np.inf)
        raise InputError(
            f"Nobody has the event {name} = {read.label} by the horizon, {horizon:g}: the first is "
            f"at {first:g}. Give horizon in the units of time."
        )
    outcomes = np.where(np.isnan(read.status), np.nan, is_event)
    index = index_of(to_array_or_pandas(name, like))
    return (
        outcomes if index is None else pd.Series(outcomes, index, name=getattr(like, "name", None))
    )


def _too_late(horizon: float, last: float) -> str:
    return (
        f"The horizon, {horizon:g}, is past the last follow-up, at {last:g}, so the risk by then "
        "is unknown. Give an earlier one, in the units of time."
    )


def follow_up_of(time: Floats, status: Floats, horizon: float) -> tuple[FollowUp, tuple[str, ...]]:
    """The follow-up of the observations that are used, and what a reader must know of it.

    As in riskRegression, someone censored at the horizon itself has an unknown outcome. Where most
    follow-up ends just there, that would discard it, so they are then free of the event.
    """
    if horizon > time.max():
        raise InputError(_too_late(horizon, time.max()))
    is_censored = (status == CENSORED) & (time <= horizon)
    at_end, beyond = is_censored & (time == horizon), int(np.count_nonzero(time > horizon))
    notes: tuple[str, ...] = ()
    if (ending := int(np.count_nonzero(at_end))) > beyond:
        is_censored, beyond = is_censored & ~at_end, beyond + ending
        notes = (f"The {ending:,} whose follow-up ends at the horizon count as free of the event.",)
    is_competing = (status == COMPETING) & (time <= horizon)
    if is_competing.any():
        notes += ("Those with a competing event by the horizon count as non-events.",)
    if is_censored.any():
        weighted = (
            f"Those who were censored by time {horizon:g} have no known outcome, so the others are "
            "weighted to stand for them. That assumes that censoring is unrelated to the risk and "
            "the outcome."
        )
        thin = f"Under {_FEW_FOLLOWED} were followed to the horizon, so every figure is unsteady."
        notes = (weighted, *notes, *[thin] * (beyond < _FEW_FOLLOWED))
    return follow(time, is_censored, is_competing, horizon), notes
