"""A model from outcomes and predicted risks alone."""

from typing import Any

from gofport.common.columns import complete_rows, dropped_note, index_of, line_up
from gofport.common.errors import InputError
from gofport.inputs.designs.sampling import read_sampling
from gofport.inputs.designs.study import Study
from gofport.inputs.imputation.joining import imputed_model
from gofport.inputs.imputation.stack import all_at, read_stack
from gofport.inputs.outcome import read_outcome
from gofport.inputs.risks import event_column, read_risks
from gofport.model.core import Model
from gofport.model.counts import Counts, counted
from gofport.model.origin import Origin


def from_risks(
    y: Any,
    p: Any,
    *,
    trials: Any = None,
    frequency: Any = None,
    percent: bool = False,
    event: Any = None,
    nan_policy: str = "raise",
    imputation: Any = None,
    **design: Any,
) -> Model:
    """Validate outcomes and the risks of the event, which with `percent` run from 0 to 100.

    `design` has the keywords of a `Study`.
    """
    if imputation is not None:
        columns = {"y": y, "p": p, "trials": trials, "frequency": frequency, **design}
        options: dict[str, Any] = {"percent": percent, "event": event, "nan_policy": nan_policy}
        stack = read_stack(imputation, None, columns)
        return imputed_model(stack, lambda rows: from_risks(**all_at(columns, rows), **options))
    study = Study(**design)
    extras = {"trials": trials, "frequency": frequency, **study.columns}
    for role, value in extras.items():
        if isinstance(value, str):
            raise InputError(f"With (y, p), {role} takes the column itself, not its name.")
    name = str(getattr(y, "name", None) or "y")
    study, y, event = study.holding(extras).at_horizon(name, y, event, trials)
    given, dropped = line_up({"y": y, "p": p, **extras}, nan_policy)
    outcome = read_outcome(name, given["y"], given["trials"], event, given["frequency"])
    position, chosen = event_column(given["p"], name, given["y"], outcome)
    risks = read_risks(given["p"], position, percent=percent)
    sampling = read_sampling(given["cluster"], outcome.trials)
    rows = Counts(
        outcome.events, risks, outcome.trials, sampling=sampling, frequency=outcome.frequency
    )
    column = getattr(p, "name", None)
    model = Model(
        counts=counted(rows),
        origin=Origin(risk_column=column if isinstance(column, str) else ""),
        outcome=name,
        event=outcome.event,
        dropped=dropped,
        notes=dropped_note(dropped) + outcome.notes + chosen,
        index=index_of(*given.values()),
        complete=complete_rows(y, p, *extras.values())
        if dropped or outcome.trials is not None
        else None,
    )
    return study.weigh(model)
