"""Turn one column of a file into numbers or a factor, or say which cell is in the way."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gofport._errors import InputError
from gofport._typing import Bools, Floats, Ints
from gofport.cli.read import labels, numbers
from gofport.cli.read.table import Column, Settings, Table, count, fold, listing, quote

Role = Literal["outcome", "number", "factor", "covariate"]
_MOST_RANGES = 12  # labels such as 25-34 are few; more of them are measurements with a unit
_MOST_LEVELS = 200
_SENTINELS = (-9999, -999, -99, 999, 9999, 99999)


@dataclass
class CellReader:
    """Reads the column `name` for its `role` in the model. "factor" is a covariate in C().

    Afterwards `missing_words` holds the doubtful spellings that it took as missing, and
    `kept_words` those that it took as labels.
    """

    name: str
    role: Role
    table: Table
    settings: Settings
    notes: list[str]
    missing_words: set[str] = field(default_factory=set)
    kept_words: set[str] = field(default_factory=set)

    @cached_property
    def _as_written(self) -> bool:
        return self.role != "number" and fold(self.name) in map(fold, self.settings.factor)

    def read(self, column: Column) -> Any:
        """Numbers with NaN where one is missing, booleans, or a `pd.Categorical`."""
        cells, kind = column.cells, column.cells.type
        if pa.types.is_boolean(kind):
            return pd.array(cells.to_pylist(), dtype="boolean")
        if pa.types.is_decimal(kind) or kind == pa.string_view() or pa.types.is_null(kind):
            cells, kind = cells.cast(pa.large_string()), pa.large_string()
        if pa.types.is_string(kind) or pa.types.is_large_string(kind):
            cells = pc.utf8_trim_whitespace(cells.cast(pa.large_string()).fill_null(""))
            return self._from_text(cells, column)
        if not (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
            raise InputError(
                f"The column {self.name!r} holds {kind} values, not numbers or labels. "
                "Turn a date or time into a number, such as days since a start."
            )
        values = self._checked(cells.to_numpy(zero_copy_only=False).astype(np.float64))
        return self._labelled(values, column.labels)

    def _fail(self, row: int, text: str, problem: str) -> NoReturn:
        place = self.table.place(row).capitalize()
        raise InputError(f"{place}, column {self.name!r}: {quote(text)} {problem}")

    def _checked(self, values: Floats) -> Floats:
        """Apply the numeric codes for missing, and refuse infinities."""
        stated = pa.array(self.settings.missing, pa.string())
        coded = np.isin(values, numbers.parse(stated, self.settings.decimal or "."))
        values = np.where(coded, np.nan, values)
        if (infinite := np.isinf(values)).any():
            row = int(infinite.argmax())
            self._fail(row, str(values[row]), "is not a finite number.")
        for code in _SENTINELS:
            if (found := values == code).any() and not (abs(values[~found]) > abs(code) / 2).any():
                self.notes.append(
                    f"In {self.name!r}, {code} is taken as a number ({count(found.sum(), 'row')}). "
                    f"If it is a code for missing, pass --missing={code}."
                )
        return values

    def _labelled(self, values: Floats, names: dict[object, str]) -> Any:
        """A factor if the user says so, or if every code has a value label."""
        if not self._as_written and (not names or self.settings.codes or self.role == "number"):
            return values
        coded = pd.Categorical(values)
        levels = [names.get(code) for code in coded.categories]
        if None not in levels and len(set(levels)) == len(levels):
            if self.role == "outcome":
                # Code 1 is the event even if it is labelled "survived".
                is_flag = list(coded.categories) == [0, 1]
                if is_flag and labels.key(str(levels[0])) not in labels.YES:
                    self.notes.append(
                        f"In {self.name!r}, 0 is {levels[0]!r} and 1 is {levels[1]!r}."
                    )
                    return values
            elif self.role == "covariate":
                self.notes.append(
                    f"{self.name!r} has value labels, and is taken as a factor. "
                    "--codes takes its numbers instead."
                )
            return coded.rename_categories(levels)
        if self._as_written:
            return coded
        if some := [str(level) for level in levels if level is not None]:
            self.notes.append(
                f"{self.name!r} is taken as numbers, with those labelled {listing(some)}. "
                "--missing CODE drops a code."
            )
        return values

    def _from_text(self, cells: pa.Array, column: Column) -> Any:
        if not self._as_written:
            if column.stored is not None and not np.isnan(column.stored).any():
                return self._checked(column.stored)
            if self._usual_mark == "." and (plain := numbers.plain_numbers(cells)) is not None:
                return self._checked(plain)
        encoded = cells.dictionary_encode()
        texts, codes = encoded.dictionary, encoded.indices.to_numpy().astype(np.int64)
        sizes = np.bincount(codes, minlength=len(texts))
        if self._as_written:
            return self._factor(texts, codes, sizes, column)

        absent = self._spelt(texts, labels.MISSING | labels.MISSING_AMONG_NUMBERS)
        stored = np.full(len(texts), np.nan)
        if column.stored is not None:
            stored[codes] = column.stored
        bare, units = numbers.undress(texts)
        written = np.isnan(stored) & ~absent
        readings = {
            mark: np.where(written, numbers.parse(bare, mark), stored)
            for mark in self.settings.decimal or ".,"
        }
        either = [numbers.parse(bare, mark) for mark in ".," if mark not in readings]
        is_number = ~absent & ~np.isnan([*readings.values(), *either]).all(axis=0)
        is_word = ~absent & ~is_number
        mostly_words = sizes[is_word].sum() > sizes[is_number].sum()
        if self.role != "number" and mostly_words and is_word.sum() >= is_number.sum():
            return self._factor(texts, codes, sizes, column)
        if is_word.any():
            self._stray(texts, codes, is_word)

        mark = self._decimal_mark(readings, texts, codes, ~absent)
        values = readings[mark]
        if (unit := self._unit(units, texts, codes, ~absent)) == "%":
            values = numbers.parse(bare, mark, percent=True)
        if unit:
            how = "divided by 100" if unit == "%" else "read without their sign"
            self.notes.append(f"The values of {self.name!r} are in {unit}, and were {how}.")
        self._note_missing(texts.filter(absent).to_pylist())
        return self._checked(np.where(absent, np.nan, values)[codes])

    def _spelt(self, texts: pa.Array, defaults: frozenset[str]) -> Bools:
        """Which texts mean missing, after the user's additions and exceptions."""
        words = defaults - set(map(labels.key, self.settings.not_missing))
        words |= {"", *map(labels.key, self.settings.missing)}
        found = pc.is_in(pc.utf8_lower(texts), pa.array(words, texts.type))
        return found.to_numpy(zero_copy_only=False)

    def _note_missing(self, spellings: list[str], advice: str = "") -> None:
        stated = {"", *map(labels.key, self.settings.missing)}
        if guessed := [text for text in spellings if labels.key(text) not in stated]:
            self.missing_words |= set(map(labels.key, guessed))
            self.notes.append(f"In {self.name!r}, took {listing(guessed)} as missing.{advice}")

    def _stray(self, texts: pa.Array, codes: Ints, is_word: Bools) -> NoReturn:
        rows = np.flatnonzero(is_word[codes])
        word = texts[codes[rows[0]]].as_py()
        others = f" (nor are {count(len(rows) - 1, 'more cell')})" if len(rows) > 1 else ""
        fixes = f"Correct it, or pass --missing {quote(word)} to drop such rows."
        if self.role != "number":
            fixes += f" If the column holds labels, pass --factor {self.name!r}."
        self._fail(int(rows[0]), word, f"is not a number{others}. {fixes}")

    @cached_property
    def _usual_mark(self) -> str | None:
        """The decimal mark that the file's other cells and its delimiter point to, if any."""
        if self.settings.decimal:
            return self.settings.decimal
        shown, by_semicolon = numbers.marks_shown(self.table.sample), self.table.delimiter == ";"
        if shown == {","} and by_semicolon:
            return ","
        return "." if shown == {"."} or not (shown or by_semicolon) else None

    def _decimal_mark(
        self, readings: dict[str, Floats], texts: pa.Array, codes: Ints, present: Bools
    ) -> str:
        unread = {mark: (np.isnan(values) & present)[codes] for mark, values in readings.items()}
        mark = min(unread, key=lambda mark: unread[mark].sum())
        if unread[mark].any():
            row = int(unread[mark].argmax())
            source = "--decimal gives" if self.settings.decimal else "the rest of the column has"
            problem = f"does not fit the decimal mark {mark!r} that {source}."
            self._fail(row, texts[codes[row]].as_py(), problem)
        if len(readings) == 2 and not unread[","].any() and not unread["."].any():
            differ = (readings["."] != readings[","]) & present
            if not differ.any():
                return mark
            row = int(differ[codes].argmax())
            text = texts[codes[row]].as_py()
            unproved = "," in text and not numbers.marks_shown(self.table.sample)
            if self._usual_mark is None or unproved:
                problem = "has either decimals or thousands. Pass --decimal . or --decimal ,"
                self._fail(row, text, problem)
            mark = self._usual_mark
            if mark not in text:
                self.notes.append(
                    f"In {self.name!r}, took {text!r} as {readings[mark][codes[row]]:.15g}, since "
                    f"other columns have the decimal mark {mark!r}. --decimal sets it."
                )
        note = "Numbers are read with a decimal comma."
        if mark == "," and not self.settings.decimal and note not in self.notes:
            self.notes.append(note)
        return mark

    def _unit(self, units: pa.Array, texts: pa.Array, codes: Ints, present: Bools) -> str:
        found = pc.unique(units.filter(present)).to_pylist()
        if len(found) > 1:
            other = pc.not_equal(units, found[0]).to_numpy(zero_copy_only=False) & present
            row, first = int(other[codes].argmax()), texts[int(present.argmax())].as_py()
            self._fail(row, texts[codes[row]].as_py(), f"is not in the unit of {quote(first)}.")
        return found[0] if found else ""

    def _factor(self, texts: pa.Array, codes: Ints, sizes: Ints, column: Column) -> pd.Categorical:
        words: list[str] = texts.to_pylist()
        absent = self._spelt(texts, frozenset() if self._as_written else labels.MISSING)
        doubtful = self._spelt(texts, labels.MISSING_AMONG_NUMBERS) & ~absent
        if self.role == "outcome" and not self._as_written:
            rest = {labels.key(words[at]) for at in np.flatnonzero(~absent & ~doubtful)}
            absent = absent | (doubtful & (len(rest) >= 2))
        counts = {words[at]: int(sizes[at]) for at in np.flatnonzero(~absent)}
        if self._as_written:
            label_of = {word: word for word in counts}
        else:
            self._refuse_non_labels(counts, words, codes)
            label_of = self._merged(counts)
            self.kept_words = {words[at] for at in np.flatnonzero(doubtful & ~absent)}
        self._note_missing(texts.filter(absent).to_pylist(), " --not-missing keeps a label.")
        levels = labels.in_order(set(label_of.values()))
        if column.levels and self.role != "outcome":
            stored = {label: at for at, label in enumerate(column.levels)}
            levels.sort(key=lambda level: stored.get(level, len(stored)))
        position = {level: at for at, level in enumerate(levels)}
        recode = np.array([position[label_of[w]] if w in label_of else -1 for w in words])
        return pd.Categorical.from_codes(recode[codes], levels)

    def _refuse_non_labels(self, counts: dict[str, int], words: list[str], codes: Ints) -> None:
        def fail(word: str, problem: str) -> NoReturn:
            self._fail(int((codes == words.index(word)).argmax()), word, problem)

        first, fix = next(iter(counts)), f"If these are labels, pass --factor {self.name!r}."
        if self.role != "factor":
            if all(map(labels.DATE.fullmatch, counts)):
                fail(first, f"is a date or time. Turn it into a number, such as days. {fix}")
            measured = list(filter(labels.MEASUREMENT.fullmatch, counts))
            if len(measured) > _MOST_RANGES:
                fail(measured[0], f"is not a plain number. Remove its unit or sign. {fix}")
        if len(counts) > min(_MOST_LEVELS, max(20, len(codes) // 2)):
            fail(first, f"is one of {len(counts):,} different texts, as in a column of ids. {fix}")
        decided = map(labels.key, self.settings.missing + self.settings.not_missing)
        are_codes = all(re.fullmatch("[A-Z]{2,4}", word) for word in counts)
        is_yes_no = set(map(labels.key, counts)) <= labels.YES | labels.NO
        if "NA" in words and "na" not in decided and are_codes and not is_yes_no:
            if self.role != "outcome" and any(len(word) == 2 for word in counts):
                fail(
                    "NA",
                    f"may be missing, or a code like {listing(list(counts), 3)}. "
                    "Pass --missing NA or --not-missing NA.",
                )

    def _merged(self, counts: dict[str, int]) -> dict[str, str]:
        label_of = labels.merge_spellings(counts)
        spellings = Counter(label_of.values())
        if len(spellings) == 1 < len(counts) and self.role != "outcome":
            raise InputError(
                f"The labels of {self.name!r} differ only in letter case: {listing(list(counts))}. "
                f"If they are different levels, pass --factor {self.name!r}."
            )
        merged = [
            f"{listing([w for w in counts if label_of[w] == label and w != label], 3)} as {label!r}"
            for label, size in spellings.items()
            if size > 1
        ]
        if merged:
            self.notes.append(
                f"In {self.name!r}, took {'; '.join(merged[:6])}{'; ...' * (len(merged) > 6)}. "
                f"--factor {self.name!r} keeps labels as written."
            )
        return label_of
