"""Read how the rows were sampled: cluster labels, lined up with a model's rows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.columns import check_same_index, index_of, to_array_or_pandas
from gofport.common.errors import InputError
from gofport.common.types import Floats, Ints
from gofport.model.core import Model
from gofport.model.sampling import INDEPENDENT, Sampling


def label_codes(keyword: str, column: Any) -> tuple[Ints, Any]:
    """A code for each row of one column of labels, or -1 where it is missing, and the labels."""
    if np.ndim(column) != 1 and np.shape(column)[1:] != (1,):
        raise InputError(f"{keyword} must be one column, but its shape is {np.shape(column)}.")
    try:
        return pd.factorize(column if isinstance(column, pd.Series) else np.ravel(column))
    except TypeError as error:
        raise InputError(f"{keyword} must hold labels, such as numbers or text.") from error


def read_sampling(cluster: Any, counts: Floats | None = None) -> Sampling:
    """The design that the user's columns describe. `cluster` has labels of any type, or is None.

    `counts` is the number of observations that each row stands for.
    """
    if cluster is None:
        return INDEPENDENT
    codes = label_codes("cluster", cluster)[0]
    used = codes if counts is None else codes[counts > 0]
    if used.min() == used.max():
        raise InputError("cluster has the same label in every row. It needs two clusters or more.")
    return Sampling(codes.astype(np.int64))


def with_clusters(model: Model, cluster: Any) -> Model:
    """The model with these labels, one for each of its rows, in place of any that it had.

    A pandas column may have more rows, such as those that the fit dropped, if its index tells
    which are the model's.
    """
    if isinstance(cluster, str):
        raise InputError(
            f"This model does not hold a column {cluster!r}: pass cluster= the column itself."
        )
    labels, index, counts = to_array_or_pandas("cluster", cluster), model.index, model.counts
    own = index_of(labels)
    if index is not None and own is not None and len(own) > len(index) and own.is_unique:
        positions = own.get_indexer(index)
        if positions.min() >= 0 and (np.diff(positions) > 0).all():
            labels = labels.iloc[positions]
    rows = model.n if counts.source is None else int(counts.source.max()) + 1
    if index is not None:
        rows = len(index)
    if len(labels) not in (rows, model.n):
        hint = f" Leave out the {model.dropped:,} rows that were dropped." if model.dropped else ""
        raise InputError(f"cluster has {len(labels):,} rows, but the model has {rows:,}.{hint}")
    if missing := int(np.asarray(pd.isna(labels)).sum()):
        raise InputError(
            f"cluster is missing in {missing:,} of the rows that the model was fitted to. Give "
            "them labels, or fit the model without them."
        )
    by_row = len(labels) == rows
    if by_row:
        check_same_index("the model's data", index, "cluster", index_of(labels))
    sampling = read_sampling(labels)
    if not by_row:
        counts = counts.expanded
    elif counts.source is not None:
        sampling = sampling.take(counts.source)
    return replace(model, counts=replace(counts, sampling=sampling))


def are_proportional(first: Floats, second: Floats) -> bool:
    """Whether two sets of weights differ by a constant factor, to single precision."""
    if not (first.any() and second.any()):
        return False
    return np.allclose(first / np.abs(first).max(), second / np.abs(second).max(), 1e-6, 0.0)


def linked(rows: Ints, groups: Ints, n: int) -> Ints:
    """Clusters of `n` rows, where `rows[i]` is in `groups[i]` and a row may be in several.

    Rows are in one cluster if a chain of shared groups joins them.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size = n + int(groups.max(initial=0)) + 1
    graph = coo_array((np.ones(len(rows)), (rows, n + groups)), shape=(size, size))
    return pd.factorize(connected_components(graph, directed=False)[1][:n])[0].astype(np.int64)
