"""Find the table in a grid of text: its header, and the rows that are not data."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gofport.common.errors import InputError
from gofport.common.types import Bools, Ints
from gofport.files.labels import MISSING, MISSING_AMONG_NUMBERS, key
from gofport.files.settings import Settings
from gofport.files.table import count, fold, quote, tidy

HEAD_ROWS = 500
NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_SUMMARY = re.compile(
    r"((grand|sub|column|overall)[ -]?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt)\b.*"
    r"|(gesamt\w+|mean|average|median|count|mittelwert|moyenne|合計|合计|итого):?",
    re.IGNORECASE,
)
_FOOTER_ROWS = 20
_RUN_OF_DATA = 3
_NO_VALUE = MISSING | MISSING_AMONG_NUMBERS
_NO_NAME = {fold(word) for word in MISSING}


def matches(row: Sequence[str], wanted: Collection[str]) -> int:
    """How many of the wanted names a row holds."""
    return len({fold(cell) for cell in row} & {fold(name) for name in wanted})


def find_header(rows: Sequence[Sequence[str]], wanted: Collection[str]) -> int:
    """The position of the row with most of the wanted names, or else that looks most like names."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise InputError("The file is empty.")
    usual = Counter(filter(None, filled)).most_common(1)[0][0]
    found = [matches(row, wanted) if wanted else 0 for row in rows]
    if not any(found) and (above := [at for at in _above_numbers(rows) if filled[at] > usual / 2]):
        return max(above, key=lambda at: (len(set(map(fold, rows[at])) - _NO_NAME), -at))
    return max(range(len(rows)), key=lambda at: (found[at], filled[at] > usual / 2, -at))


def number_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    """The positions at which most rows of the lower half hold a number."""
    lower = [row for row in rows if any(row)]
    lower = lower[len(lower) // 2 :][:_FOOTER_ROWS]
    found = Counter(at for row in lower for at, cell in enumerate(row) if _is_number(cell))
    return [at for at, size in found.items() if 2 * size > len(lower)]


def _is_number(cell: str) -> bool:
    return NUMBER_LIKE.fullmatch(cell.strip()) is not None


def _above_numbers(rows: Sequence[Sequence[str]]) -> list[int]:
    """The rows with no number in the columns of numbers, down to where the data begin."""
    columns, above, run = number_columns(rows), [], 0
    for position, row in enumerate(rows if columns else ()):
        size = sum(_is_number(row[at]) for at in columns if at < len(row))
        run = run + 1 if 2 * size > len(columns) else 0
        if run == _RUN_OF_DATA:
            break
        above += [] if size else [position]
    return above


def note_title(
    above: Sequence[Sequence[str]], place: str, settings: Settings, notes: list[str]
) -> None:
    """Say what was skipped above the header, which is at `place`."""
    texts = [text for row in above if (text := tidy(" ".join(row)))]
    if texts:
        notes.append(
            f"The header is on {place}; skipped {count(len(texts), 'row')} above it "
            f"({quote(texts[0])}). {settings.say('header_row')} sets it."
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
    if _starts_with_units(columns):
        skip(np.arange(len(keep)) == 0, "a row of units or descriptions")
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


def _starts_with_units(columns: list[pa.Array]) -> bool:
    """Whether the first row has words above numbers, and nothing that a row of data would have."""
    head = [column[:HEAD_ROWS].to_pylist() for column in columns]
    said = [at for at, cells in enumerate(head) if key(cells[0]) not in _NO_VALUE]
    if len(head[0]) < _FOOTER_ROWS or any(_is_number(head[at][0]) for at in said):
        return False
    if any(head[at][0] in head[at][1:] for at in said):
        return False
    numeric = number_columns(list(zip(*head, strict=True)))
    return any(at in numeric and re.match(r"[^\W\d]|[(\[%°$€£]", head[at][0]) for at in said)


def _repeats(names: list[str], columns: list[pa.Array]) -> Bools:
    same = np.ones(len(columns[0]), dtype=bool)
    for name, column in zip(names, columns, strict=True):
        if name and same.any():
            same &= _flags(pc.equal(pc.utf8_ltrim(column, "\ufeff"), name))
    return same


def _flags(values: pa.Array) -> Bools:
    return values.to_numpy(zero_copy_only=False)
