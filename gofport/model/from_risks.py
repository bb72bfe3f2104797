"""A model from outcomes and predicted risks alone."""

from typing import Any

from gofport.model.columns import dropped_note, index_of, line_up
from gofport.model.core import Model
from gofport.model.frame import expand
from gofport.model.outcome import read_outcome, read_risks


def from_risks(
    y: Any, p: Any, *, trials: Any = None, event: Any = None, nan_policy: str = "raise"
) -> Model:
    """Validate outcomes and the risks of the event."""
    given, dropped = line_up({"y": y, "p": p, "trials": trials}, nan_policy)
    name = str(getattr(y, "name", None) or "y")
    outcome = read_outcome(name, given["y"], given["trials"], event)
    events, risks = outcome.events, read_risks(given["p"], outcome.position)
    if outcome.trials is not None:
        source, events = expand(events, outcome.trials)
        risks = risks[source]
    return Model(
        y=events,
        p=risks,
        outcome=name,
        event=outcome.event,
        dropped=dropped,
        notes=dropped_note(dropped) + outcome.notes,
        index=index_of(*given.values()),
    )
