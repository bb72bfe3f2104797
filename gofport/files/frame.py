"""From a file's table to the DataFrame of the columns that a model uses."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gofport.common.errors import InputError, suggest
from gofport.files.cells import read_column
from gofport.files.labels import key
from gofport.files.layout import HEAD_ROWS, NUMBER_LIKE
from gofport.files.reader import CellReader, Role
from gofport.files.table import Settings, Table, count, fold, listing, quote, scoped, tidy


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
    readers = [
        CellReader(name, role, table, settings.for_column(name, roles), notes)
        for name, role in roles.items()
    ]
    frame = pd.DataFrame(
        {r.name: read_column(r, table.column(names.index(r.name))) for r in readers}
    )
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
                        f"{reader.name!r}. Pass --missing or --not-missing "
                        f"{scoped(reader.name, word)}."
                    )
            notes.append(
                f"In {reader.name!r}, {word!r} is taken as a label. If it means missing, "
                f"pass --missing {scoped(reader.name, word)}."
            )


def check_outcome(table: Table, column: pd.Series) -> None:
    """Name the first cell that keeps a nearly binary outcome from being binary."""
    counts = column.value_counts()
    counts = counts[counts > 0]
    if len(counts) > 2 and counts.iloc[2:].sum() < min(counts.iloc[1], len(column) / 10):
        row = int((column.notna() & ~column.isin(counts.index[:2])).argmax())
        values = (column.iloc[row], *counts.index[:2])
        texts = [f"{value:.15g}" if isinstance(value, float) else value for value in values]
        shown = list(map(quote, texts))
        raise InputError(
            f"{table.place(row).capitalize()}, column {column.name!r}: the outcome must be binary, "
            f"and {shown[0]} is neither {shown[1]} nor {shown[2]}. Correct it, or drop such rows "
            f"with --missing {scoped(str(column.name), texts[0])}. For counts, pass --trials."
        )


def check_counts(table: Table, counts: pd.DataFrame) -> None:
    """Refuse a total or subtotal of counts, which would pass for one more group.

    That is a last row that sums all the others, or a row that says "total" and sums those above.
    """
    values = counts.to_numpy(dtype=np.float64, na_value=0.0)
    before = np.cumsum(values, axis=0) - values
    sums = [len(values) - 1] if len(values) > 3 and (values[-1] == before[-1]).all() else []
    for at in range(len(table.names)):
        cells = table.column(at).cells
        if cells.type in (pa.string(), pa.large_string()):
            says = pc.match_substring_regex(cells, r"(?i)\b(sub)?totals?\b").fill_null(False)
            rows = pc.indices_nonzero(says).to_pylist()[:HEAD_ROWS]
            is_sum = [(before[: max(r - 1, 0)] == before[r] - values[r]).all(1).any() for r in rows]
            sums += rows[:1] if 2 * sum(is_sum) > len(rows) else []
    if sums and values[min(sums)].any():
        raise InputError(
            f"{table.place(min(sums)).capitalize()} is the sum of rows above it in "
            f"{' and '.join(map(repr, counts.columns))}. Remove totals and subtotals; "
            "if the row is data, move it to the top."
        )
