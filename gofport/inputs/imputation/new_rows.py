"""Imputed data sets as the new rows on which models are validated."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from gofport.common.types import Ints
from gofport.inputs.imputation.stack import Stack, all_at, read_stack, rows_at, without_labels
from gofport.inputs.prediction.matching import header_of, new_rows
from gofport.model.core import Model
from gofport.model.study.imputed import Imputed

T = TypeVar("T")
Labels = Sequence[tuple[str, Any]]


def _table(data: Any) -> Any:
    return data.tocsr() if hasattr(data, "tocsr") else new_rows(data, "")


def imputation_for(models: Iterable[Any], data: Any, given: Any) -> Any:
    """`imputation` as `given`, or else the column that it was in a fit, if the data have it."""
    if given is not None or data is None:
        return given
    for model in models:
        if isinstance(model, Model) and isinstance(model.sampling, Imputed):
            table = _table(data)
            header, names = header_of(table), model.sampling.columns
            if names and names[0] in header and table.iloc[:, header.index(names[0])].nunique() > 1:
                return [name for name in names if name in header]
    return None


def on_rows(
    imputation: Any,
    data: Any,
    given: dict[str, Any],
    labels: Labels,
    build: Callable[[Any, dict[str, Any], Labels], T],
) -> tuple[Stack, Callable[[Ints], T]]:
    """The stack, and a way to `build` from some rows of the data, the `given` and the `labels`."""
    table = _table(data)
    stack = read_stack(imputation, table, given)
    table = without_labels(table, stack, given)
    labels = [pair for pair in labels if np.shape(pair[1])[:1] in ((), (stack.total,))]

    def of_rows(rows: Ints) -> T:
        some = [(keyword, rows_at(values, rows)) for keyword, values in labels]
        return build(rows_at(table, rows), all_at(given, rows), some)

    return stack, of_rows
