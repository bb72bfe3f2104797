"""From a file's table to the DataFrame of the columns that a model uses."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from gofport._errors import InputError, suggest
from gofport.cli.read.cells import CellReader, Role
from gofport.cli.read.labels import key
from gofport.cli.read.layout import NUMBER_LIKE
from gofport.cli.read.table import Settings, Table, count, fold, listing, tidy


def match_names(table: Table, wanted: Collection[str], notes: list[str]) -> list[str]:
    """The header, respelt as the user wrote it where only case or separators differ."""
    names = list(table.names)
    for name in wanted:
        free = [at for at, found in enumerate(names) if found and found not in wanted]
        same = [at for at in free if names[at] == tidy(name)]
        close = same or [at for at in free if fold(names[at]) == fold(name)]
        if name in names or not close:
            continue
        if len(close) > 1:
            found = listing([names[at] for at in close])
            raise InputError(f"{name!r} could be any of the columns {found}.")
        if not same:
            notes.append(f"Took the column {names[close[0]]!r} for {name!r}.")
        names[close[0]] = name
    return names


def require(name: str, names: list[str]) -> None:
    """Raise unless exactly one column has this name."""
    if name not in names:
        shown = [found for found in names if found]
        hint = suggest(name, shown) or f" The columns are {listing(shown, 12)}."
        if any(map(NUMBER_LIKE.fullmatch, shown)):
            hint += " The file needs a header row of names; --header-row says where it is."
        raise InputError(f"The data have no column {name!r}.{hint}")
    if names.count(name) > 1:
        places = " and ".join(str(at) for at, found in enumerate(names, 1) if found == name)
        raise InputError(f"The columns {places} are each named {name!r}. Rename all but one.")


def read_frame(
    table: Table, names: list[str], roles: Mapping[str, Role], settings: Settings, notes: list[str]
) -> pd.DataFrame:
    """The columns in `roles`, with their missing values still in place."""
    for name in roles:
        require(name, names)
    for name in settings.factor:
        if fold(name) not in [fold(used) for used, role in roles.items() if role != "number"]:
            raise InputError(
                f"--factor names {name!r}, which is neither the outcome nor a covariate."
                + suggest(name, roles)
            )
    if not len(table.lines):
        raise InputError("The file has a header but no rows.")
    readers = [CellReader(name, role, table, settings, notes) for name, role in roles.items()]
    frame = pd.DataFrame({r.name: r.read(table.column(names.index(r.name))) for r in readers})
    _settle_doubtful_labels(readers, notes)
    gaps = frame.isna()
    for name in frame.columns[gaps.all()]:
        raise InputError(
            f"The column {name!r} has no values. If a workbook computes them, open and save it."
        )
    if places := [
        f"{name!r} in {count(rows.sum(), 'row')} (first on {table.place(int(rows.argmax()))})"
        for name, rows in gaps.items()
        if rows.any()
    ]:
        notes.append(f"Missing: {', '.join(places)}.")
    return frame


def _settle_doubtful_labels(readers: list[CellReader], notes: list[str]) -> None:
    """A label such as None is a level, unless the same file also writes it for missing."""
    for reader in readers:
        for word in sorted(reader.kept_words):
            for other in readers:
                if key(word) in other.missing_words:
                    raise InputError(
                        f"{word!r} means missing in {other.name!r}, but may be a label in "
                        f"{reader.name!r}. Pass --missing {word!r} or --factor {reader.name!r}."
                    )
            notes.append(
                f"In {reader.name!r}, {word!r} is taken as a label. If it means missing, "
                f"pass --missing {word!r}."
            )


def check_outcome(table: Table, column: pd.Series) -> None:
    """Name the first cell that keeps a nearly binary outcome from being binary."""
    counts = column.value_counts()
    counts = counts[counts > 0]
    if len(counts) > 2 and counts.iloc[2:].sum() < min(counts.iloc[1], len(column) / 10):
        row = int((column.notna() & ~column.isin(counts.index[:2])).argmax())
        shown = [
            f"{value:g}" if isinstance(value, float) else repr(value)
            for value in (column.iloc[row], *counts.index[:2])
        ]
        raise InputError(
            f"{table.place(row).capitalize()}, column {column.name!r}: the outcome must be binary, "
            f"and {shown[0]} is neither {shown[1]} nor {shown[2]}. Correct it, or drop such rows "
            f"with --missing={shown[0]}. For counts of events, pass --trials."
        )


def check_counts(table: Table, counts: pd.DataFrame) -> None:
    """Refuse a last row that sums the others, which would pass for one more group."""
    values = counts.to_numpy(dtype=np.float64, na_value=np.nan)
    if len(values) > 3 and values[-1].all() and (values[-1] == np.nansum(values[:-1], 0)).all():
        raise InputError(
            f"{table.place(len(values) - 1).capitalize()} is the sum of the rows above it in "
            f"{' and '.join(map(repr, counts.columns))}. Remove it if it is a row of totals, "
            "or move it up if it is data."
        )
