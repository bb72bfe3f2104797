"""Line up a further column of the user's with the rows that a model kept."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import check_same_index, index_of, to_array_or_pandas
from gofport.common.errors import InputError, suggest
from gofport.common.types import Bools
from gofport.formula import to_table
from gofport.model.core import Model

_MOST_COLUMNS = 20


def columns_of(by: Any, model: Model | None = None) -> list[Any]:
    """Each column that `by` gives: it may be a table, or a list of names or of columns.

    A list with an entry for each of the `model`'s rows holds their labels.
    """
    if isinstance(by, Mapping) or hasattr(by, "columns"):
        table = to_table(by)
        return [table.iloc[:, at] for at in range(table.shape[1])] or [table]
    if not isinstance(by, list | tuple) or not 0 < len(by) <= _MOST_COLUMNS:
        return [by]
    if model is not None and len(by) in (len(flags := _complete(model)), flags.sum()):
        return [by]
    names = [each for each in by if isinstance(each, str)]
    are_columns = all(isinstance(each, str) or np.ndim(each) == 1 for each in by)
    return list(by) if are_columns and len(set(names)) == len(names) else [by]


def labels_for(
    model: Model, by: Any, data: Any = None, *, keyword: str = "by"
) -> tuple[str, pd.Series]:
    """The column's name, and its value for each entry of `model.counts`, by position.

    `by` is an array, a Series, or a name: of a column of `data`, or of one of the model's own
    variables. It may have every row that was given, or only those that were kept. Missing labels
    stay missing, and a categorical keeps its categories' order. Errors call it by its `keyword`.
    """
    if isinstance(by, str):
        if data is None:
            return by, _own_column(model, by, keyword)
        name, values = by, _column(_named(data), by)
    else:
        values = to_array_or_pandas(keyword, by)
        if values.ndim == 2 and values.shape[1] == 1:
            values = values.iloc[:, 0] if isinstance(values, pd.DataFrame) else values[:, 0]
        if values.ndim != 1:
            raise InputError(
                f"{keyword} must be one column, but its shape is {values.shape}."
                + " For several, pass a table or a list of columns." * (keyword == "by")
            )
        title = getattr(values, "name", None)
        name = title if isinstance(title, str) and title else "group"
    labels = pd.Series(model.counts.lined_up(_kept(model, values, keyword)))
    return name, labels.reset_index(drop=True).infer_objects().rename(name)


def _named(data: Any) -> pd.DataFrame:
    if isinstance(data, np.ndarray) or hasattr(data, "tocsr"):
        raise InputError("The new data have no column names: pass by= the column itself.")
    return to_table(data)


def _column(table: pd.DataFrame, name: str) -> pd.Series:
    header = [str(title) for title in table.columns]
    if header.count(name) > 1:
        raise InputError(f"The data have more than one column named {name!r}.")
    if name not in header:
        raise InputError(f"The data have no column {name!r} to group by.{suggest(name, header)}")
    return table.iloc[:, header.index(name)]


def _own_column(model: Model, name: str, keyword: str) -> pd.Series:
    variables = (*(model.counts.sources or ()), *model.counts.variables)
    own = {each.name: each for each in reversed(variables) if each.values.ndim == 1}
    if name not in own:
        raise InputError(
            f"This model holds no column {name!r}: pass {keyword}= the column itself."
            + suggest(name, own)
        )
    values, levels = own[name].values, own[name].labels or own[name].levels
    if levels is None:
        return pd.Series(_whole(values), name=name)
    codes = np.nan_to_num(values, nan=-1).astype(np.int64)
    return pd.Series(pd.Categorical.from_codes(codes, _whole(pd.Index(levels))), name=name)


def _whole(values: Any) -> Any:
    """A formula reads every number as a float, and the user's 2 is not to be shown as 2.0."""
    is_whole = values.dtype.kind == "f" and (values % 1 == 0).all() and abs(values).max() < 2**53
    return values.astype(np.int64) if is_whole else values


def _complete(model: Model) -> Bools:
    """For each row that the model was given, whether it was kept."""
    if model.complete is not None:
        return model.complete
    source = model.counts.source
    count = len(model.counts) if source is None else int(source.max()) + 1
    return np.ones(count if model.index is None else len(model.index), dtype=bool)


def _kept(model: Model, values: Any, keyword: str) -> Any:
    """The values of the rows that were not dropped as incomplete."""
    index, own, complete = model.index, index_of(values), _complete(model)
    rows = np.flatnonzero(complete)
    if len(values) == len(complete) > len(rows):
        values = values.iloc[rows] if isinstance(values, pd.Series) else values[rows]
    if len(values) == len(rows):
        check_same_index("the model's data", index, keyword, index_of(values))
        return values
    # An index of 0, 1, 2, ... may have been reset, and then says nothing of a larger table.
    if index is not None and own is not None and own.is_unique and not np.array_equal(index, rows):
        positions = own.get_indexer(index)
        if positions.min() >= 0:
            return values.iloc[positions]
    kept = f", of which it kept {len(rows):,}" if len(rows) < len(complete) else ""
    raise InputError(
        f"{keyword} has {len(values):,} rows, but the model was given {len(complete):,}{kept}. "
        "Take it from the same table as the model's data."
    )
