"""Find the table in a grid of text: its header, and the rows that are not data."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gofport.common.errors import InputError
from gofport.common.types import Bools, Ints
from gofport.files.table import count, fold, quote, tidy

HEAD_ROWS = 500
NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_SUMMARY = re.compile(
    r"((grand|sub|column|overall)[ -]?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt)\b.*"
    r"|(gesamt\w+|mean|average|median|count|mittelwert|moyenne|合計|合计|итого):?",
    re.IGNORECASE,
)
_FOOTER_ROWS = 20


def matches(row: Sequence[str], wanted: Collection[str]) -> int:
    """How many of the wanted names a row holds."""
    return len({fold(cell) for cell in row} & {fold(name) for name in wanted})


def find_header(rows: Sequence[Sequence[str]], wanted: Collection[str]) -> int:
    """The position of the row with most of the wanted names, or else the first that is full."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise InputError("The file is empty.")
    usual = Counter(filter(None, filled)).most_common(1)[0][0]
    return max(
        range(len(rows)), key=lambda at: (matches(rows[at], wanted), filled[at] > usual / 2, -at)
    )


def note_title(above: Sequence[Sequence[str]], place: str, notes: list[str]) -> None:
    """Say what was skipped above the header, which is at `place`."""
    texts = [text for row in above if (text := tidy(" ".join(row)))]
    if texts:
        notes.append(
            f"The header is on {place}; skipped {count(len(texts), 'row')} above it "
            f"({quote(texts[0])}). --header-row sets it."
        )


def data_rows(
    names: list[str], columns: list[pa.Array], lines: Ints, unit: str, notes: list[str]
) -> Bools:
    """Which rows are data: not empty, a comment, a repeat of the header, a total or a footnote.

    The cells of `columns` are already trimmed.
    """
    filled = np.zeros(len(lines), dtype=np.int32)
    for column in columns:
        filled += _flags(pc.not_equal(column, ""))
    keep = filled > 0

    def skip(rows: Bools, what: str) -> None:
        if (rows := rows & keep).any():
            more = f" and {rows.sum() - 1:,} more" if rows.sum() > 1 else ""
            notes.append(f"Skipped {what} on {unit} {lines[rows][0]}{more}.")
            keep[rows] = False

    skip(_repeats(names, columns), "a repeat of the header")
    skip((filled == 1) & _flags(pc.match_substring_regex(columns[0], "^# ")), "a comment")
    for row in np.flatnonzero(keep)[: -_FOOTER_ROWS - 1 : -1]:
        column = next(column for column in columns if column[row].as_py())
        text = column[row].as_py()
        is_total = _SUMMARY.fullmatch(text) is not None
        is_footnote = filled[row] == 1 and len(columns) > 1 and not NUMBER_LIKE.fullmatch(text)
        if not (is_total or is_footnote):
            break
        if _flags(pc.equal(pc.utf8_lower(column), text.lower())).sum() > 1:
            break  # a label that other rows have too, as in total or partial hip replacement
        what = "the summary row" if is_total else "the footnote"
        skip(np.arange(len(keep)) == row, f"{what} {quote(text)}")
    return keep


def _repeats(names: list[str], columns: list[pa.Array]) -> Bools:
    same = np.ones(len(columns[0]), dtype=bool)
    for name, column in zip(names, columns, strict=True):
        if name and same.any():
            same &= _flags(pc.equal(pc.utf8_ltrim(column, "\ufeff"), name))
    return same


def _flags(values: pa.Array) -> Bools:
    return values.to_numpy(zero_copy_only=False)
