"""Turn one column of a file into numbers or a factor, or say which cell is in the way.

A text column of whole numbers is a factor if it has few values or each of them recurs. A column's
numbers are read by the one decimal mark that fits them all. If they could be read either way, as
1,234 can, the other columns decide, or it is an error. So is a mixture of units. Inside C(), a word
that recurs among numbers is a level. A formula's error, such as #DIV/0!, is missing in a workbook
and an error in text. NA among codes such as EU and AS is an error, as is a word such as None that
one file uses both for a missing number and for a level.
"""

from typing import Any, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gofport.common.errors import InputError
from gofport.common.types import Bools, Floats, Ints
from gofport.files import labels, numbers
from gofport.files.columns.cell_reader import CellReader
from gofport.files.columns.factors import MOST_RANGES, from_codes, from_declared, from_words
from gofport.files.columns.sentinels import likely_codes
from gofport.files.table import Column, as_text, count, listing, quote

_FEW_CODES = 20  # whole numbers with no more values than this may well be codes
_PADDED = "^0[0-9]+$"
_TRAILING = "[.,][0-9]*[1-9]0+$"


class StrayWordError(InputError):
    """A column of numbers has a word in it. `cells` has its numbers and its words."""

    cells: Any


def read_column(reader: CellReader, column: Column) -> Any:
    """Numbers with NaN where one is missing, booleans, or a `pd.Categorical`."""
    cells, kind = column.cells, column.cells.type
    is_factor = column.levels is not None and reader.role != "number"
    if pa.types.is_boolean(kind):
        return pd.array(cells.to_pylist(), dtype="boolean")
    if pa.types.is_null(kind):
        return np.full(len(cells), np.nan)
    if pa.types.is_decimal(kind):  # by way of text, which gives the nearest double
        cells, kind = cells.cast(pa.large_string()).cast(pa.float64()), pa.float64()
    if is_text(kind):
        cells = trimmed(cells)
        if reader.role != "number" and _is_declared(reader, cells, column):
            return from_declared(reader, cells, column)
        return _from_text(reader, cells, column)
    if column.holds or not (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
        is_time = column.holds or pa.types.is_temporal(kind)
        raise InputError(
            f"The column {reader.name!r} holds {column.holds or f'{kind} values'}, not numbers or "
            "labels." + (" Turn them into numbers, such as days since a start." if is_time else "")
        )
    values = _checked(reader, cells.to_numpy(zero_copy_only=False).astype(np.float64))
    if is_factor and not reader.settings.codes:
        levels = [level for level in column.levels or () if not pd.isna(level)]
        codes = pd.Index(levels, dtype=np.float64).get_indexer(values)
        return pd.Categorical.from_codes(codes, levels, column.is_ordered)
    return from_codes(reader, values, column)


def is_text(kind: pa.DataType) -> bool:
    """Whether this is one of Arrow's types of string."""
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def trimmed(cells: pa.Array) -> pa.Array:
    """Cells as text without padding, and empty where there is none."""
    return pc.utf8_trim_whitespace(as_text(cells).fill_null(""))


def _are_whole(texts: pa.Array) -> bool:
    return bool(pc.all(pc.match_substring_regex(texts, "^-?[0-9]+$")).as_py())


def _is_declared(reader: CellReader, cells: pa.Array, column: Column) -> bool:
    """Whether the file says that this text is labels, even if it reads as numbers.

    A column of strings says so too, unless its numbers can only be measurements.
    """
    if not reader.table.typed:
        return False
    is_labelled = column.levels is not None or bool(column.labels)
    if is_labelled and not reader.settings.codes:
        return True
    found = pc.value_counts(cells)
    absent = reader.spelt(found.field(0), labels.MISSING | labels.MISSING_AMONG_NUMBERS)
    texts, sizes = found.field(0).filter(~absent), found.field(1).filter(~absent).to_numpy()
    if not len(texts) or np.isnan([numbers.parse(texts, mark) for mark in ".,"]).all(0).any():
        return is_labelled
    if reader.settings.codes or reader.as_written:
        return False
    are_codes = _are_whole(texts) and (len(texts) <= _FEW_CODES or sizes.min() > 1)
    if not are_codes:
        reader.notes.append(
            f"{reader.name!r} is stored as text, but is taken as the numbers that it spells. "
            f"If they are labels, pass {reader.factor_option}."
        )
    elif reader.role in ("covariate", "any") and len(texts) > 2:
        reader.notes.append(
            f"{reader.name!r} is stored as text, and is taken as a factor with {len(texts):,} "
            f"levels. {reader.settings.say('codes', True)} takes its numbers instead."
        )
    return bool(are_codes)


def _from_text(reader: CellReader, cells: pa.Array, column: Column) -> Any:
    if not reader.as_written:
        if column.stored is not None and not np.isnan(column.stored).any():
            return _checked(reader, column.stored)
        if (plain := _plain(reader, cells, column)) is not None:
            _note_padding(reader, cells)
            _note_twins(reader, cells)
            return _checked(reader, plain)
    encoded = cells.dictionary_encode()
    texts, codes = encoded.dictionary, encoded.indices.to_numpy().astype(np.int64)
    sizes = np.bincount(codes, minlength=len(texts))
    if reader.as_written:
        return from_words(reader, texts, codes, sizes)

    absent = reader.spelt(texts, labels.MISSING | labels.MISSING_AMONG_NUMBERS)
    if reader.role != "outcome" and (
        truths := labels.as_logical(texts.filter(~absent)[:13].to_pylist())
    ):
        reader.note_missing(texts.filter(absent).to_pylist())
        return pd.array([truths.get(text) for text in texts.to_pylist()], dtype="boolean")[codes]
    stored = np.full(len(texts), np.nan)
    if column.stored is not None:
        stored[codes] = column.stored
    bare, units = numbers.undress(_without_unit(reader, texts, absent))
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
        return from_words(reader, texts, codes, sizes)
    is_scale = is_number.sum() <= _FEW_CODES and _are_whole(texts.filter(is_number))
    may_be_level = reader.role == "factor" or (reader.role == "any" and is_scale)
    if may_be_level and is_word.any() and sizes[is_word].min() > 1:
        words = listing(texts.filter(is_word).to_pylist())
        reader.notes.append(f"In {reader.name!r}, {words} is a level beside the numbers.")
        return from_words(reader, texts, codes, sizes)
    if is_word.any():
        _stray(reader, texts, codes, is_word, readings[reader.usual_mark or "."], absent)

    mark = _decimal_mark(reader, readings, texts, codes, ~absent)
    values = readings[mark]
    unit = _unit(reader, units, texts, codes, ~absent)
    if is_divided := unit == "%" and reader.name not in reader.settings.percentages:
        values = numbers.parse(bare, mark, percent=True)
    if unit:
        how = "divided by 100" if is_divided else "read without their sign"
        reader.notes.append(f"The values of {reader.name!r} are in {unit}, and were {how}.")
    reader.note_missing(texts.filter(absent).to_pylist())
    _note_padding(reader, texts)
    _note_twins(reader, texts)
    return _checked(reader, np.where(absent, np.nan, values)[codes])


def _without_unit(reader: CellReader, texts: pa.Array, absent: Bools) -> pa.Array:
    """Measurements without the unit that follows each. A few, such as doses, stay labels."""
    if reader.role == "factor" or (~absent).sum() <= MOST_RANGES:
        return texts
    if (unit := numbers.shared_unit(texts.filter(~absent))) is None:
        return texts
    reader.notes.append(f"The values of {reader.name!r} are in {unit}, and were read without it.")
    return pc.utf8_rtrim_whitespace(pc.replace_substring(texts, unit, ""))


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
    stated = pa.array(reader.as_missing, pa.string())
    codes = numbers.parse(stated, reader.settings.decimal or ".")
    codes = np.where(np.isnan(codes), numbers.parse(stated, "."), codes)
    with np.errstate(over="ignore"):  # a file of single precision holds 99.9 a little off
        coded = np.isin(values, [*codes, *codes[codes % 1 > 0].astype(np.float32)])
    values = np.where(coded, np.nan, values)
    if (infinite := np.isinf(values)).any():
        row = int(infinite.argmax())
        reader.fail(row, str(values[row]), "is not a finite number.")
    for code in likely_codes(values) if reader.role != "outcome" else ():
        shown = int(code) if code.is_integer() else round(code, 3)
        if str(shown) not in reader.as_labels:
            reader.notes.append(
                f"In {reader.name!r}, {shown} is taken as a number "
                f"({count(int((values == code).sum()), 'row')}), but stands apart from the rest. "
                f"If it is a code for missing, pass {reader.missing_option(shown)}."
            )
    return values


def _note_padding(reader: CellReader, cells: pa.Array) -> None:
    head = cells[:1000]
    if reader.role in ("covariate", "any") and len(
        padded := head.filter(pc.match_substring_regex(head, _PADDED))
    ):
        text = padded[0].as_py()
        reader.notes.append(
            f"In {reader.name!r}, took {quote(text)} and the like as numbers. If they are labels, "
            f"pass {reader.factor_option}."
        )


def _note_twins(reader: CellReader, cells: pa.Array) -> None:
    """Codes such as 1.1 and 1.10 are one number, which would merge their groups."""
    if reader.role not in ("factor", "any"):
        return
    longer = pc.unique(cells.filter(pc.ends_with(cells, "0")))
    longer = longer.filter(pc.match_substring_regex(longer, _TRAILING))
    if not len(longer):
        return
    shorter = pc.utf8_rtrim(longer, "0")
    if len(twins := pc.unique(cells.filter(pc.is_in(cells, shorter)))):
        twin = longer[pc.index(shorter, twins[0]).as_py()]
        reader.notes.append(
            f"In {reader.name!r}, took {quote(twins[0].as_py())} and {quote(twin.as_py())} as one "
            f"number. If they are different labels, pass {reader.factor_option}."
        )


def _stray(
    reader: CellReader, texts: pa.Array, codes: Ints, is_word: Bools, values: Floats, absent: Bools
) -> NoReturn:
    rows = np.flatnonzero(is_word[codes])
    word = texts[codes[rows[0]]].as_py()
    others = f" (nor are {count(len(rows) - 1, 'more cell')})" if len(rows) > 1 else ""
    fixes = f"Correct it, or pass {reader.missing_option(word)} to take it as missing."
    if reader.role != "number":
        fixes += f" If the column holds labels, pass {reader.factor_option}."
    error = StrayWordError(reader.about(int(rows[0]), word, f"is not a number{others}. {fixes}"))
    mixed = np.where(np.isnan(values), texts.to_numpy(zero_copy_only=False), values)
    error.cells = np.where(absent, np.nan, mixed)[codes]
    raise error


def _decimal_mark(
    reader: CellReader, readings: dict[str, Floats], texts: pa.Array, codes: Ints, present: Bools
) -> str:
    say = reader.settings.say
    unread = {mark: (np.isnan(values) & present)[codes] for mark, values in readings.items()}
    mark = min(unread, key=lambda mark: unread[mark].sum())
    if unread[mark].any():
        row = int(unread[mark].argmax())
        source = (
            f"{say('decimal')} gives" if reader.settings.decimal else "the column otherwise has"
        )
        problem = f"does not fit the decimal mark {mark!r} that {source}."
        reader.fail(row, texts[codes[row]].as_py(), problem)
    if len(readings) == 2 and not unread[","].any() and not unread["."].any():
        differ = (readings["."] != readings[","]) & present
        if not differ.any():
            return mark
        row = int(differ[codes].argmax())
        text = texts[codes[row]].as_py()
        unproved = "," in text and not reader.table.marks_shown
        if reader.usual_mark is None or unproved:
            problem = (
                f"has either decimals or thousands. Pass {say('decimal', '.')} or "
                f"{say('decimal', ',')} to say which."
            )
            reader.fail(row, text, problem)
        mark = reader.usual_mark
        if mark not in text:
            reader.notes.append(
                f"In {reader.name!r}, took {text!r} as {readings[mark][codes[row]]:.15g}, since "
                f"other columns have the decimal mark {mark!r}. {say('decimal')} sets it."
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
