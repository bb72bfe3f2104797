"""Turn one column of a file into numbers or a factor, or say which cell is in the way."""

from typing import Any, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gofport.common.errors import InputError
from gofport.common.types import Bools, Floats, Ints
from gofport.files import labels, numbers
from gofport.files.factors import from_codes, from_words
from gofport.files.reader import CellReader
from gofport.files.table import Column, count, listing, quote, scoped

_SENTINELS = (-9999, -999, -99, 999, 9999, 99999)


def read_column(reader: CellReader, column: Column) -> Any:
    """Numbers with NaN where one is missing, booleans, or a `pd.Categorical`."""
    cells, kind = column.cells, column.cells.type
    if pa.types.is_boolean(kind):
        return pd.array(cells.to_pylist(), dtype="boolean")
    if pa.types.is_decimal(kind) or kind == pa.string_view() or pa.types.is_null(kind):
        cells, kind = cells.cast(pa.large_string()), pa.large_string()
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        cells = pc.utf8_trim_whitespace(cells.cast(pa.large_string()).fill_null(""))
        return _from_text(reader, cells, column)
    if not (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
        raise InputError(
            f"The column {reader.name!r} holds {kind} values, not numbers or labels. "
            "Turn a date or time into a number, such as days since a start."
        )
    values = _checked(reader, cells.to_numpy(zero_copy_only=False).astype(np.float64))
    return from_codes(reader, values, column.labels)


def _from_text(reader: CellReader, cells: pa.Array, column: Column) -> Any:
    if not reader.as_written:
        if column.stored is not None and not np.isnan(column.stored).any():
            return _checked(reader, column.stored)
        if (plain := _plain(reader, cells, column)) is not None:
            return _checked(reader, plain)
    encoded = cells.dictionary_encode()
    texts, codes = encoded.dictionary, encoded.indices.to_numpy().astype(np.int64)
    sizes = np.bincount(codes, minlength=len(texts))
    if reader.as_written:
        return from_words(reader, texts, codes, sizes, column)

    absent = reader.spelt(texts, labels.MISSING | labels.MISSING_AMONG_NUMBERS)
    stored = np.full(len(texts), np.nan)
    if column.stored is not None:
        stored[codes] = column.stored
    bare, units = numbers.undress(texts)
    written = np.isnan(stored) & ~absent
    readings = {
        mark: np.where(written, numbers.parse(bare, mark), stored)
        for mark in reader.settings.decimal or ".,"
    }
    either = [numbers.parse(bare, mark) for mark in ".," if mark not in readings]
    is_number = ~absent & ~np.isnan([*readings.values(), *either]).all(axis=0)
    is_word = ~absent & ~is_number
    mostly_words = sizes[is_word].sum() > sizes[is_number].sum()
    if reader.role != "number" and mostly_words and is_word.sum() >= is_number.sum():
        return from_words(reader, texts, codes, sizes, column)
    if reader.role == "factor" and is_word.any() and sizes[is_word].min() > 1:
        words = listing(texts.filter(is_word).to_pylist())
        reader.notes.append(f"In {reader.name!r}, {words} is a level beside the numbers.")
        return from_words(reader, texts, codes, sizes, column)
    if is_word.any():
        _stray(reader, texts, codes, is_word)

    mark = _decimal_mark(reader, readings, texts, codes, ~absent)
    values = readings[mark]
    if (unit := _unit(reader, units, texts, codes, ~absent)) == "%":
        values = numbers.parse(bare, mark, percent=True)
    if unit:
        how = "divided by 100" if unit == "%" else "read without their sign"
        reader.notes.append(f"The values of {reader.name!r} are in {unit}, and were {how}.")
    reader.note_missing(texts.filter(absent).to_pylist())
    return _checked(reader, np.where(absent, np.nan, values)[codes])


def _plain(reader: CellReader, cells: pa.Array, column: Column) -> Floats | None:
    """The quick way, for a column of nothing but bare numbers and missing values."""
    if (mark := reader.usual_mark) is None or (mark == "," and column.stored is not None):
        return None
    absent = reader.spelt(cells, labels.MISSING | labels.MISSING_AMONG_NUMBERS)
    if (present := numbers.plain_numbers(cells.filter(~absent), mark)) is None:
        return None
    reader.note_missing(pc.unique(cells.filter(absent)).to_pylist())
    if mark == "," and pc.any(pc.match_substring(cells, ",")).as_py():
        _note_decimal_comma(reader)
    values = np.full(len(cells), np.nan)
    values[~absent] = present
    return values


def _checked(reader: CellReader, values: Floats) -> Floats:
    """Apply the numeric codes for missing, and refuse infinities."""
    stated = pa.array(reader.settings.missing, pa.string())
    coded = np.isin(values, numbers.parse(stated, reader.settings.decimal or "."))
    values = np.where(coded, np.nan, values)
    if (infinite := np.isinf(values)).any():
        row = int(infinite.argmax())
        reader.fail(row, str(values[row]), "is not a finite number.")
    for code in _SENTINELS:
        if (found := values == code).any() and not (abs(values[~found]) > abs(code) / 2).any():
            reader.notes.append(
                f"In {reader.name!r}, {code} is taken as a number ({count(found.sum(), 'row')}). "
                f"If it is a code for missing, pass --missing {scoped(reader.name, code)}."
            )
    return values


def _stray(reader: CellReader, texts: pa.Array, codes: Ints, is_word: Bools) -> NoReturn:
    rows = np.flatnonzero(is_word[codes])
    word = texts[codes[rows[0]]].as_py()
    others = f" (nor are {count(len(rows) - 1, 'more cell')})" if len(rows) > 1 else ""
    fixes = f"Correct it, or pass --missing {scoped(reader.name, word)} to drop such rows."
    if reader.role != "number":
        fixes += f" If the column holds labels, pass --factor {reader.name!r}."
    reader.fail(int(rows[0]), word, f"is not a number{others}. {fixes}")


def _decimal_mark(
    reader: CellReader, readings: dict[str, Floats], texts: pa.Array, codes: Ints, present: Bools
) -> str:
    unread = {mark: (np.isnan(values) & present)[codes] for mark, values in readings.items()}
    mark = min(unread, key=lambda mark: unread[mark].sum())
    if unread[mark].any():
        row = int(unread[mark].argmax())
        source = "--decimal gives" if reader.settings.decimal else "the rest of the column has"
        problem = f"does not fit the decimal mark {mark!r} that {source}."
        reader.fail(row, texts[codes[row]].as_py(), problem)
    if len(readings) == 2 and not unread[","].any() and not unread["."].any():
        differ = (readings["."] != readings[","]) & present
        if not differ.any():
            return mark
        row = int(differ[codes].argmax())
        text = texts[codes[row]].as_py()
        unproved = "," in text and not numbers.marks_shown(reader.table.sample)
        if reader.usual_mark is None or unproved:
            problem = "has either decimals or thousands. Pass --decimal . or --decimal ,"
            reader.fail(row, text, problem)
        mark = reader.usual_mark
        if mark not in text:
            reader.notes.append(
                f"In {reader.name!r}, took {text!r} as {readings[mark][codes[row]]:.15g}, since "
                f"other columns have the decimal mark {mark!r}. --decimal sets it."
            )
    if mark == ",":
        _note_decimal_comma(reader)
    return mark


def _note_decimal_comma(reader: CellReader) -> None:
    note = "Numbers are read with a decimal comma."
    if not reader.settings.decimal and note not in reader.notes:
        reader.notes.append(note)


def _unit(reader: CellReader, units: pa.Array, texts: pa.Array, codes: Ints, present: Bools) -> str:
    found = pc.unique(units.filter(present)).to_pylist()
    if len(found) > 1:
        other = pc.not_equal(units, found[0]).to_numpy(zero_copy_only=False) & present
        row, first = int(other[codes].argmax()), texts[int(present.argmax())].as_py()
        reader.fail(row, texts[codes[row]].as_py(), f"is not in the unit of {quote(first)}.")
    return found[0] if found else ""
