"""Which rows of a stack belong to which imputed data set, and to which person."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gofport.common.columns import check_pairing, to_array_or_pandas
from gofport.common.errors import FitError, InputError, listing, suggest
from gofport.common.types import Bools, Ints
from gofport.formula.table import columns_holding

T = TypeVar("T")
SET, PERSON = ".imp", ".id"  # as mice names them
_ORIGINAL = "Imputation 0 is taken for the incomplete original data, and is set aside."
_SAME = "Every imputed data set must hold the same people, once each."


@dataclass(frozen=True, eq=False)
class Stack:
    """Of the `total` rows given, those in use are `rows`, each with its set and its person.

    `labels` name the sets. `columns` are those of the table that only tell the sets and people.
    """

    total: int
    rows: Ints
    sets: Ints
    people: Ints
    labels: tuple[Any, ...]
    has_ids: bool
    columns: tuple[str, ...]
    notes: tuple[str, ...]

    def each(self, build: Callable[[Ints], T]) -> list[T]:
        """What `build` makes of each set's rows. An error names its set."""
        found = []
        for at, label in enumerate(self.labels):
            with_label = f"In imputation {listing([label])}: "
            try:
                found.append(build(self.rows[self.sets == at]))
            except (InputError, FitError) as error:
                raise type(error)(with_label + str(error)) from error
        return found

    def dropping(self, complete: Bools | None) -> "Stack":
        """The stack in which whoever is not `complete` in some set is so in all of them.

        That person's incomplete row takes the place of their others.
        """
        if complete is None:
            return self
        gaps = np.full(self.people.max() + 1, -1)
        gaps[self.people[~complete]] = self.rows[~complete]
        is_lost = (gaps[self.people] >= 0) & complete
        if not is_lost.any():
            return self
        note = "Whoever has a missing value in some imputation is dropped from all of them."
        rows = np.where(is_lost, gaps[self.people], self.rows)
        return replace(self, rows=rows, notes=(*self.notes, note))


def rows_at(values: Any, rows: Ints) -> Any:
    """Some rows of a column or a table. A name, a number or None is as it was."""
    if not _has_rows(values):
        return values
    values = _indexable("", values)
    return values.iloc[rows] if hasattr(values, "iloc") else values[rows]


def all_at(given: Mapping[str, Any], rows: Ints) -> dict[str, Any]:
    """`rows_at` for each of these keywords."""
    return {role: rows_at(values, rows) for role, values in given.items()}


def _has_rows(values: Any) -> bool:
    return values is not None and not np.isscalar(values)


def _indexable(name: str, values: Any) -> Any:
    return values.tocsr() if hasattr(values, "tocsr") else to_array_or_pandas(name, values)


def _header(table: Any) -> list[str]:
    return [str(name) for name in table.columns] if isinstance(table, pd.DataFrame) else []


def without_labels(table: Any, stack: Stack, given: Mapping[str, Any]) -> Any:
    """The table without the stack's own columns, unless another keyword names them."""
    spare = set(stack.columns) - {value for value in given.values() if isinstance(value, str)}
    kept = [name not in spare for name in _header(table)]
    return table if all(kept) else table.loc[:, kept]


def undeclared(table: Any) -> tuple[str, ...]:
    """A note if a table that was given without `imputation` looks like mice's stack."""
    header = _header(table)
    if SET not in header or table.iloc[:, header.index(SET)].nunique() < 2:
        return ()
    return (
        f"The data have a column {SET}, as imputed data sets do, but their rows are taken as "
        f'different people. If they are not, no p-value holds: pass imputation="{SET}".',
    )


def _named(table: Any, name: str) -> pd.Series:
    if not (header := _header(table)):
        raise InputError("With no table to look in, imputation takes the column, not its name.")
    if header.count(name) != 1:
        how_many = "more than one column" if name in header else "no column"
        hint = "" if name in header else suggest(name, header)
        raise InputError(f"The data have {how_many} {name!r} for imputation=.{hint}")
    return table.iloc[:, header.index(name)]


def _labelling(imputation: Any, table: Any) -> list[Any]:
    """The column of the sets, and then any of the people."""
    names = [imputation] if isinstance(imputation, str) else imputation
    if isinstance(names, list | tuple) and len(names) < 3 and {*map(type, names)} == {str}:
        found = [_named(table, name) for name in names]
    elif (values := to_array_or_pandas("imputation", imputation)).ndim == 1:
        found = [values]
    elif values.shape[1:] in ((1,), (2,)):
        found = [getattr(values, "iloc", values)[:, at] for at in range(values.shape[1])]
    else:
        raise InputError(
            "imputation is the column that numbers the data sets, or that and the people's ids, "
            f"but its shape is {values.shape}."
        )
    return (
        [*found, _named(table, PERSON)] if len(found) == 1 and PERSON in _header(table) else found
    )


def _codes(what: str, column: Any) -> tuple[Ints, list[Any]]:
    try:
        codes, labels = pd.factorize(column)
    except TypeError as error:
        raise InputError(f"{what} must hold labels, such as numbers or text.") from error
    if missing := np.count_nonzero(codes < 0):
        raise InputError(f"{what} is missing in {missing:,} of the rows.")
    return codes, labels.tolist()


def _original(column: Any, sets: Ints, labels: list[Any], given: list[Any]) -> int | None:
    """The code of the data before imputation. Sets may also be numbered from 0, and be complete."""
    zero = next((at for at, label in enumerate(labels) if label in (0, "0")), None)
    if zero is None or getattr(column, "name", None) == SET or len(labels) == 1:
        return zero
    gaps = np.zeros(len(sets))
    for values in given:
        gaps += np.asarray(pd.isna(values)).reshape(len(sets), -1).sum(axis=1)
    totals = np.bincount(sets, gaps)
    return zero if totals[zero] > np.delete(totals, zero).max() else None


def _people(ids: Any, sets: Ints, labels: list[Any]) -> Ints:
    """Each row's person: by the ids, or else by the order within each set."""
    sizes = np.bincount(sets)
    if np.ptp(sizes):
        low, high = (listing([labels[at]]) for at in (sizes.argmin(), sizes.argmax()))
        raise InputError(
            f"Imputation {low} has {sizes.min():,} rows, but imputation {high} has "
            f"{sizes.max():,}. {_SAME}"
        )
    if ids is None:
        people = np.empty(len(sets), dtype=np.int64)
        people[np.argsort(sets, kind="stable")] = np.arange(len(sets)) % sizes[0]
        return people
    people, names = _codes("The people's id", ids)
    is_again = pd.Series(people * len(sizes) + sets).duplicated().to_numpy()
    is_absent = np.bincount(people)[people] < len(sizes)
    for flags, what in ((is_again, "more than once"), (is_absent, "but not in all the others")):
        if flags.any():
            at = int(flags.argmax())
            person, label = listing([names[people[at]]]), listing([labels[sets[at]]])
            raise InputError(f"The id {person} is in imputation {label} {what}. {_SAME}")
    return people


def read_stack(imputation: Any, table: Any, given: Mapping[str, Any]) -> Stack:
    """Read `imputation`, which may name columns of `table`. The `given` inputs have its rows."""
    for role in ("trials", "frequency"):
        if given.get(role) is not None:
            raise InputError(
                f"{role}= does not go with imputation=, where each row is one person, who has "
                "imputed values of their own."
            )
    column, *ids = labelling = _labelling(imputation, table)
    inputs = {"the data": table, **given}
    inputs = {role: _indexable(role, v) for role, v in inputs.items() if _has_rows(v)}
    dense = {k: range(v.shape[0]) if hasattr(v, "tocsr") else v for k, v in inputs.items()}
    check_pairing({**dense, "imputation": column})
    sets, labels = _codes("imputation", column)
    zero = _original(column, sets, labels, [*dense.values()])
    rows = np.flatnonzero(sets != zero) if zero is not None else np.arange(len(sets))
    sets, used = pd.factorize(sets[rows])
    labels = [labels[at] for at in used]
    if len(labels) < 2:
        raise InputError(
            f"imputation marks {'only one' if labels else 'no'} imputed data set, and pooling "
            "needs at least two: one alone cannot show how uncertain the imputed values are."
        )
    if len(labels) == len(rows):
        raise InputError(
            "imputation has a different value in every row. It takes the column that numbers the "
            f"imputed data sets, such as mice's {SET}."
        )
    people = _people(rows_at(ids[0], rows) if ids else None, sets, labels)
    held = (columns_holding(table, each) for each in labelling) if _header(table) else ()
    columns = tuple(name for names in held for name in names[:1])
    notes = (_ORIGINAL,) * (zero is not None)
    return Stack(len(column), rows, sets, people, tuple(labels), bool(ids), columns, notes)
