"""A regression from an array or table of covariates, with no formula."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import (
    complete_rows,
    dropped_note,
    index_of,
    line_up,
    to_array_or_pandas,
    to_floats,
    to_vector,
)
from gofport.common.errors import InputError
from gofport.inputs.designs.sampling import read_sampling
from gofport.inputs.designs.study import Study
from gofport.inputs.imputation.frames import imputed_frame
from gofport.inputs.imputation.stack import all_at, read_stack, undeclared, without_labels
from gofport.inputs.outcome import read_outcome
from gofport.inputs.prediction.array_recipe import array_recipe
from gofport.inputs.prediction.matching import set_aside, without
from gofport.inputs.prediction.predictor import LazyRecipe
from gofport.inputs.prediction.recipe import outcome_coding, part_names
from gofport.model.frame import Frame, Variable, to_variable
from gofport.model.size_limits import check_columns, check_levels, check_size


def variables_of(X: Any) -> list[Variable]:
    """The columns of a DataFrame or array, named x1, x2, ... if they have no names."""
    if isinstance(X, pd.Series):
        X = X.to_frame(X.name or "x1")
    if isinstance(X, pd.DataFrame):
        return [to_variable(str(name), column) for name, column in X.items()]
    if X.ndim > 2:
        raise InputError(f"X must have one row for each observation, not the shape {X.shape}.")
    names = (f"x{at}" for at in range(1, X.size + 1))
    return [
        Variable(name, to_floats(f"Column {name} of X", column))
        for column, name in zip(X.reshape(len(X), -1).T, names, strict=False)
    ]


def frame_from_arrays(
    X: Any,
    y: Any,
    *,
    trials: Any = None,
    frequency: Any = None,
    offset: Any = None,
    intercept: bool = True,
    event: Any = None,
    nan_policy: str = "raise",
    imputation: Any = None,
    **design: Any,
) -> Frame:
    """Build the design from covariates. Factors get a 0/1 column for each level but the first."""
    if imputation is not None:
        given = {"y": y, "trials": trials, "frequency": frequency, "offset": offset, **design}
        stack = read_stack(imputation, X := to_array_or_pandas("X", X), given)
        given["X"] = without_labels(X, stack, {})
        build = partial(frame_from_arrays, intercept=intercept, event=event, nan_policy=nan_policy)
        return imputed_frame(stack, lambda rows: build(**all_at(given, rows)))
    study = Study(**design)
    extras = {"trials": trials, "frequency": frequency, **study.columns, "offset": offset}
    for role, value in extras.items():
        if isinstance(value, str):
            raise InputError(f"With fit(X, y), {role} takes the column itself, not its name.")
    study = study.holding(extras)
    aside = set_aside(X, ({"y": y} | extras | {"offset": None}).items())
    X = without(X, aside) if aside else X
    left_out = tuple(
        f"X's column {name!r} is no covariate, as it was also passed as {keyword}."
        + " To make it one, pass that as a numpy array." * (keyword != "y")
        for name, keyword in aside.items()
    )
    given, dropped = line_up({"X": X, "y": y, **extras}, nan_policy)
    name = str(getattr(y, "name", None) or "y")
    outcome = read_outcome(name, given["y"], given["trials"], event, given["frequency"])
    shape = given["X"].shape
    check_columns(width := int(np.prod(shape[1:2])))
    check_size(shape[0], width)
    variables, columns = [], []
    for variable in (everything := variables_of(given["X"])):
        values = variable.values
        if variable.levels is not None:
            check_levels(variable.name, len(variable.levels))
            levels = list(enumerate(variable.levels))[1:]
            columns += [(f"{variable.name}[T.{level}]", variable, at) for at, level in levels]
        else:
            columns.append((variable.name, variable, 0))
        if values[0] != values[-1] or values.min() < values.max():
            variables.append(variable)
        elif values[0] != 0:
            intercept = False
    if intercept:
        columns.insert(0, ("Intercept", Variable("Intercept", np.ones(shape[0])), 0))
    if not columns:
        raise InputError("The model has no intercept and no covariates.")
    check_columns(len(columns))
    check_size(shape[0], len(columns))
    matrix = np.empty((len(columns), shape[0]))
    for out, (_, variable, at) in zip(matrix, columns, strict=True):
        out[:] = variable.values == at if at else variable.values
    recipe = array_recipe(
        given["X"],
        everything,
        intercept=intercept,
        outcome=name if getattr(y, "name", None) else None,
        **outcome_coding(given["y"], outcome),
        parts=part_names(None, extras),
    )
    is_whole = not dropped and outcome.trials is None
    complete = None if is_whole else complete_rows(X, y, *extras.values())
    return Frame(
        events=outcome.events,
        columns=matrix,
        names=tuple(label for label, _, _ in columns),
        column_terms=tuple(variable.name for _, variable, _ in columns),
        variables=tuple(variables),
        trials=outcome.trials,
        offset=None if offset is None else to_vector("offset", given["offset"]),
        outcome=name,
        event=outcome.event,
        dropped=dropped,
        notes=dropped_note(dropped) + outcome.notes + left_out + undeclared(X),
        index=index_of(*given.values()),
        sampling=read_sampling(given["cluster"], outcome.trials),
        frequency=outcome.frequency,
        complete=complete,
        weighting=study.weighting(outcome.events, outcome.trials, complete),
        recipe=LazyRecipe(recipe),
    )
