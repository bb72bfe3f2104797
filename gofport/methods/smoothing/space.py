"""What the tests on pairs and triples of rows share: their variables and their size limit."""

from collections.abc import Callable

import numpy as np

from gofport.common.cost import cpu_time, row_limit
from gofport.common.errors import NotApplicableError, TooLargeError
from gofport.common.types import Floats
from gofport.methods.smoothing.sites import Sites, find_sites
from gofport.model.core import Model


def varying(columns: list[Floats]) -> list[Floats]:
    """The columns that are not constant."""
    return [column for column in columns if column.min() < column.max()]


def standardized_numbers(model: Model) -> list[Floats]:
    """The numeric variables and offset in standard deviations; poly(x, 2) gives two columns."""
    blocks = [each.values.reshape(model.n, -1) for each in model.variables if each.levels is None]
    columns = varying([column for block in blocks for column in block.T])
    return [(column - column.mean()) / column.std(ddof=1) for column in columns]


def factor_codes(model: Model) -> list[Floats]:
    """Each factor's or boolean's level, as a whole number."""
    return varying([each.values for each in model.variables if each.levels is not None])


def limited_sites(
    model: Model,
    axes: list[Floats],
    max_n: int,
    seconds: Callable[[int], float],
    instead: str,
    memory: Callable[[int], str] = lambda rows: "",
) -> Sites:
    """The distinct rows of `axes`. Past their limit, refuse before sorting a large sample."""
    if not axes:
        raise NotApplicableError("The model has no covariate that varies.")
    columns = max(len(axes), model.design.rank)
    max_n = max(row_limit(max_n, columns, seconds), 1)
    for rows in sorted({min(4 * max_n, model.n), model.n}):
        sites = find_sites(np.column_stack([axis[:rows] for axis in axes]))
        if len(sites) > max_n:
            count, bound = (len(sites), "") if rows == model.n else (model.n, "up to ")
            raise TooLargeError(
                f"The data have {bound}{count:,} distinct covariate rows, past the limit of "
                f"{max_n:,} for {columns:,} columns. They would take about "
                f"{cpu_time(seconds(count))}{memory(count)}. Raise max_n, or use {instead}."
            )
    if len(sites) <= model.design.rank:
        raise NotApplicableError("The model is saturated: it fits every covariate pattern exactly.")
    return sites
