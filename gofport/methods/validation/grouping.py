"""The subgroups or centres that `by=` names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.errors import InputError
from gofport.common.types import Ints
from gofport.inputs.row_labels import columns_of, labels_for
from gofport.methods.validation.cases import Cases
from gofport.model.core import Model

EVERYONE = "all"
MAX_GROUPS = 1_000
MISSING = "(missing)"
_MOST_FRACTIONS = 20


@dataclass(frozen=True, eq=False)
class Column:
    """A column's name, its labels as text, and a position in them for each row of the counts."""

    name: str
    labels: tuple[str, ...]
    codes: Ints
    is_ordered: bool = False

    def split(self, cases: Cases) -> Iterator[tuple[str, Cases]]:
        """Each group that has observations, with its rows."""
        assert cases.rows is not None
        codes = self.codes[cases.rows]
        order = np.argsort(codes, kind="stable")
        parts = np.split(order, np.cumsum(np.bincount(codes))[:-1])
        for label, part in zip(self.labels, parts, strict=False):
            if len(part):
                yield label, cases.group(part)


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups of one column or more. A row is in one group of each."""

    columns: tuple[Column, ...]

    @property
    def name(self) -> str:
        """The columns' names."""
        *first, last = (column.name for column in self.columns)
        return f"{', '.join(first)} and {last}" if first else last

    def label(self, column: Column, own: str) -> str:
        """A group's label among those of all the columns."""
        return f"{column.name} = {own}" if len(self.columns) > 1 else own

    def split(self, cases: Cases) -> Iterator[tuple[str, Cases]]:
        """Each group that has observations, with its rows."""
        for column in self.columns:
            for label, part in column.split(cases):
                yield self.label(column, label), part


def _text(label: object) -> str:
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return f"{label:.0f}" if is_whole else str(label)


def groups_of(model: Model, by: Any, data: Any = None) -> Groups:
    """Read `by`. Rows with no label are a group of their own."""
    if isinstance(by, Groups):
        return by
    found = [labels_for(model, each, data) for each in columns_of(by, model)]
    names = [name for name, _ in found]
    names = [f"{name} {at}" if names.count(name) > 1 else name for at, name in enumerate(names, 1)]
    pairs = zip(names, found, strict=True)
    return Groups(tuple(_column(name, values, len(found) == 1) for name, (_, values) in pairs))


def _column(name: str, values: pd.Series, is_alone: bool) -> Column:
    try:
        codes, found = pd.factorize(pd.Series(values), sort=True)
    except TypeError as error:
        raise InputError(f"{name} must hold one plain label for each row: {error}.") from error
    is_amount = found.dtype.kind == "f" and bool((found % 1 != 0).any())
    if len(found) > (_MOST_FRACTIONS if is_amount else MAX_GROUPS):
        limit = "looks like a measurement" if is_amount else f"the limit is {MAX_GROUPS:,} groups"
        raise InputError(
            f"{name} has {len(found):,} different values, and {limit}. Cut it into a few groups "
            "first, or pass it as covariates= to have it searched for misfit."
        )
    # These two names have a meaning of their own in the table.
    reserved = (EVERYONE, MISSING) if is_alone else (MISSING,)
    labels = [f"{name} = {x}" if x in reserved else x for x in map(_text, found)]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise InputError(
            f"{name} holds {repeated[0]} as values of different types, such as a number and a "
            "text. Make them one type if they are one group, or give them different names."
        )
    codes = np.where(codes < 0, len(labels), codes).astype(np.int16)
    return Column(name, (*labels, MISSING), codes, bool(getattr(values.dtype, "ordered", False)))
