"""What the scan searches: the model's own variables, and further columns lined up with its rows."""

from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import check_same_index, index_of, positional, to_array_or_pandas
from gofport.common.errors import InputError
from gofport.formula import possible_columns, to_table
from gofport.inputs.imputation.stack import PERSON, SET
from gofport.inputs.sources import to_source
from gofport.methods.scan.axes import check_width
from gofport.model.core import Model
from gofport.model.counts import Counts
from gofport.model.frame import Variable
from gofport.model.study.imputed import Imputed


def own_variables(model: Model) -> list[Variable]:
    """The user's columns behind the model. Failing those, a basis counts as one number."""
    counts = model.counts
    if counts.sources is not None:
        return list(counts.sources)
    has_offset = counts.fitted is not None and counts.fitted.offset is not None
    named = counts.variables[: len(counts.variables) - has_offset]  # the offset comes last
    found = [v if v.values.ndim == 1 else _summary(counts, v) for v in named]
    if found or not isinstance(model.origin.features, pd.DataFrame | np.ndarray):
        return found
    if np.ndim(model.origin.features) != 2:
        return found
    return further_variables(model, model.origin.features, [])[
        0
    ]  # a classifier's, with gaps or text


def _summary(counts: Counts, basis: Variable) -> Variable:
    """The part of the log odds that a basis explains."""
    inner, root = counts.weights > 0, np.sqrt(counts.sizes)
    columns = np.column_stack([np.ones(len(counts)), basis.values])
    slopes = np.linalg.lstsq((columns * root[:, None])[inner], (counts.eta * root)[inner])[0]
    return Variable(basis.name, (columns @ slopes).round(9))


def _table(covariates: Any) -> pd.DataFrame:
    if isinstance(covariates, str) or (
        isinstance(covariates, list | tuple) and all(isinstance(each, str) for each in covariates)
    ):
        raise InputError("covariates takes the columns themselves, such as data[names], not names.")
    if isinstance(covariates, dict):
        return to_table(covariates)
    given = to_array_or_pandas("covariates", covariates)
    if isinstance(given, pd.Series):
        return given.to_frame("x1" if given.name is None else given.name)
    if isinstance(given, pd.DataFrame):
        return given
    if given.ndim > 2:
        raise InputError(f"covariates must be a table, but its shape is {given.shape}.")
    table = pd.DataFrame(given).infer_objects()
    return positional(table.rename(columns=lambda at: f"x{at + 1}"))


def _lined_up(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    """A row for each row of the model's data. An index may pick them from a longer table."""
    if isinstance(design := model.sampling, Imputed) and model.complete is not None:
        table = table.loc[:, [str(name) not in (SET, PERSON, *design.columns) for name in table]]
        table = table[model.complete] if len(table) == len(model.complete) else table
    index, own, source = model.index, index_of(table), model.counts.source
    if index is not None and own is not None and len(own) > len(index) and own.is_unique:
        positions = own.get_indexer(index)
        if len(own) == len(index) + model.dropped and positions.min() >= 0:
            table = table.iloc[positions]
    rows = len(model.counts) if source is None else int(source.max()) + 1
    rows = rows if index is None else len(index)
    if len(table) != rows:
        hint = f" Leave out the {model.dropped:,} rows that were dropped." if model.dropped else ""
        raise InputError(f"covariates has {len(table):,} rows, but the model has {rows:,}.{hint}")
    check_same_index("the model's data", index, "covariates", index_of(table))
    return table


def _why_not(model: Model, variable: Variable) -> str:
    """Why a column is no covariate, if it is not."""
    values, counts, source = variable.values, model.counts, model.counts.source
    outcome = (model.formula or "").partition("~")[0]
    if variable.name in (model.outcome, *possible_columns(outcome)):
        return "the outcome"
    events, others = values[counts.events > 0], values[counts.others > 0]
    if np.ptp(events) == 0 and np.ptp(others) == 0 and events[0] != others[0]:
        return "the outcome"
    if np.allclose(values, counts.p, 1e-9, 0) or np.allclose(values, 100 * counts.p, 1e-9, 0):
        return "the risk"
    if source is not None:
        # Under weights, an entry is one observation whatever it weighs.
        own = counts.sizes, counts.events
        if model.is_weighted:
            own = np.ones(len(counts)), model.y
        sizes, counted = (np.bincount(source, c)[source] for c in own)
        if any(np.allclose(values, c) for c in (sizes, counted, sizes - counted, counted / sizes)):
            return "a count of outcomes"
    if len(variable.levels or ()) > max(model.n / 2, 10):
        return "a label for single rows"
    return ""


def further_variables(
    model: Model, covariates: Any, own: list[Variable]
) -> tuple[list[Variable], tuple[str, ...]]:
    """The columns of `covariates` that the model lacks, and a note on those that are left out."""
    table = _lined_up(model, _table(covariates))
    check_width(table.shape[1], len(model.counts))
    names, known = [str(name) for name in table.columns], {v.name: v for v in own}
    if len(set(names)) < len(names):
        raise InputError(
            f"covariates has more than one column named {max(names, key=names.count)!r}."
        )
    found, left_out = [], []
    for name, (_, column) in zip(names, table.items(), strict=True):
        if column.dtype.kind in "cmM":
            left_out.append(f"{name} (neither a real number nor a label)")
            continue
        try:
            variable = to_source(name, column)
        except TypeError as error:
            raise InputError(f"Column {name} of covariates must hold numbers or labels.") from error
        if model.counts.source is not None:
            variable = variable.take(model.counts.source)
        if name in known:
            _require_same(variable, known[name])
        elif why := _why_not(model, variable):
            left_out.append(f"{name} ({why})")
        else:
            found.append(variable)
    return found, (f"Not searched: {', '.join(left_out)}.",) if left_out else ()


def _require_same(given: Variable, own: Variable) -> None:
    if given.levels is None and own.levels is None:
        same = np.allclose(given.values, own.values, equal_nan=True)
    else:
        same = np.array_equal(pd.factorize(given.values)[0], pd.factorize(own.values)[0])
    if not same:
        raise InputError(
            f"Column {given.name} of covariates differs from the model's own {own.name}, so their "
            "rows may not belong together. Put the rows in the model's order, or rename the column."
        )
