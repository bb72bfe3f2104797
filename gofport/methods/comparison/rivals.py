"""From what `compare` is given to each rival's outcomes and risks, on the same rows."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from gofport.common.columns import complete_rows, line_up
from gofport.common.errors import InputError
from gofport.inputs.designs.study import require_weights
from gofport.inputs.dispatch import is_model
from gofport.inputs.scores import as_taken
from gofport.model.core import Model

MAX_MODELS = 20


def by_name(risks: Any) -> dict[str, Any]:
    """The rivals under names that are text."""
    if not isinstance(risks, Mapping | pd.DataFrame):
        raise InputError(
            'Pass the risks by name, as in compare(y, {"old": p1, "new": p2}), or the models, as '
            'in compare({"old": fit1, "new": fit2}, data=new).'
        )
    named = {str(name): values for name, values in risks.items()}
    if len(named) < len(risks.keys()):
        raise InputError("Two of the models have the same name.")
    if not 2 <= len(named) <= MAX_MODELS:
        raise InputError(f"compare takes from 2 to {MAX_MODELS} models, not {len(named):,}.")
    return named


@contextmanager
def blaming(what: str) -> Iterator[None]:
    """Say which rival an error is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"With {what}: {error}") from error


def of_risks(
    named: dict[str, Any], rows: dict[str, Any], *, nan_policy: str, **options: Any
) -> dict[str, Model]:
    """Columns of risks or scores. `rows` has the outcomes and the columns that describe them."""
    for name, values in named.items():
        if is_model(values):
            raise InputError(
                f"{name} is a model. Pass data=, with the rows to compare the models on, or pass "
                "its risks, from predict or predict_proba."
            )
    if rows["y"] is None:
        raise InputError("Risks need their outcomes: call compare(y, risks).")
    columns = {f"the risks of {name}": values for name, values in named.items()}
    for role, value in (rows | columns).items():
        if isinstance(value, str):
            raise InputError(f"Without data=, {role} must be the column itself, not its name.")
    require_weights(rows.get("sampling_weights"))
    given, dropped = line_up({"y": rows["y"], **columns, **rows}, nan_policy)
    complete = complete_rows(*rows.values(), *columns.values())
    shared = {role: given[role] for role in rows} | options
    models = {}
    for name, column in zip(named, columns, strict=True):
        with blaming(column):
            model = as_taken("scores", p=given[column], **shared)
        models[name] = replace(model, dropped=dropped, complete=complete)
    return models
