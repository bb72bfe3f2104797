"""Make a factor of a column of words, or of codes with value labels."""

from collections import Counter
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa

from gofport.common.errors import InputError
from gofport.common.types import Floats, Ints
from gofport.files import labels
from gofport.files.reader import CellReader
from gofport.files.table import Column, listing

_MOST_RANGES = 12  # labels such as 25-34 are few; more of them are measurements with a unit
_MOST_LEVELS = 200


def from_codes(reader: CellReader, values: Floats, names: dict[object, str]) -> Any:
    """A factor if the user says so, or if every code has a value label."""
    if not reader.as_written and (not names or reader.settings.codes or reader.role == "number"):
        return values
    coded = pd.Categorical(values)
    levels = [names.get(code) for code in coded.categories]
    if None not in levels and len(set(levels)) == len(levels):
        if reader.role == "outcome":
            # Code 1 is the event even if it is labelled "survived".
            is_flag = list(coded.categories) == [0, 1]
            if is_flag and labels.key(str(levels[0])) not in labels.YES:
                reader.notes.append(
                    f"In {reader.name!r}, 0 is {levels[0]!r} and 1 is {levels[1]!r}."
                )
                return values
        elif reader.role == "covariate":
            reader.notes.append(
                f"{reader.name!r} has value labels, and is taken as a factor. "
                "--codes takes its numbers instead."
            )
        return coded.rename_categories(levels)
    if reader.as_written:
        return coded
    if some := [str(level) for level in levels if level is not None]:
        reader.notes.append(
            f"{reader.name!r} is taken as numbers, with those labelled {listing(some)}. "
            "--missing COLUMN=CODE drops a code."
        )
    return values


def from_words(
    reader: CellReader, texts: pa.Array, codes: Ints, sizes: Ints, column: Column
) -> pd.Categorical:
    """A factor from the distinct `texts`, each row's position in them, and their frequencies."""
    words: list[str] = texts.to_pylist()
    absent = reader.spelt(texts, frozenset() if reader.as_written else labels.MISSING)
    doubtful = reader.spelt(texts, labels.MISSING_AMONG_NUMBERS) & ~absent
    if reader.role == "outcome" and not reader.as_written:
        rest = {labels.key(words[at]) for at in np.flatnonzero(~absent & ~doubtful)}
        absent = absent | (doubtful & (len(rest) >= 2))
    counts = {words[at]: int(sizes[at]) for at in np.flatnonzero(~absent)}
    if reader.as_written:
        label_of = {word: word for word in counts}
    else:
        _refuse_non_labels(reader, counts, words, codes)
        label_of = _merged(reader, counts)
        reader.kept_words = {words[at] for at in np.flatnonzero(doubtful & ~absent)}
    reader.note_missing(texts.filter(absent).to_pylist(), " --not-missing keeps a label.")
    levels = labels.in_order(set(label_of.values()))
    if column.levels and reader.role != "outcome":
        stored = {label: at for at, label in enumerate(column.levels)}
        levels.sort(key=lambda level: stored.get(level, len(stored)))
    position = {level: at for at, level in enumerate(levels)}
    recode = np.array([position[label_of[w]] if w in label_of else -1 for w in words])
    return pd.Categorical.from_codes(recode[codes], levels)


def _refuse_non_labels(
    reader: CellReader, counts: dict[str, int], words: list[str], codes: Ints
) -> None:
    def fail(word: str, problem: str) -> NoReturn:
        reader.fail(int((codes == words.index(word)).argmax()), word, problem)

    if not counts:
        return
    for word in filter(labels.SHEET_ERROR.fullmatch, counts):
        fail(word, f"is a spreadsheet's error. Correct it, or pass --missing {word!r}.")
    first, fix = next(iter(counts)), f"If these are labels, pass --factor {reader.name!r}."
    if reader.role != "factor":
        if all(map(labels.DATE.fullmatch, counts)):
            fail(first, f"is a date or time. Turn it into a number, such as days. {fix}")
        measured = list(filter(labels.MEASUREMENT.fullmatch, counts))
        if len(measured) > _MOST_RANGES:
            fail(measured[0], f"is not a plain number. Remove its unit or sign. {fix}")
    if len(counts) > min(_MOST_LEVELS, max(20, len(codes) // 2)):
        fail(first, f"is one of {len(counts):,} different texts, as in a column of ids. {fix}")
    decided = map(labels.key, reader.settings.missing + reader.settings.not_missing)
    could_be_code = reader.role != "outcome" and labels.are_short_codes(counts)
    if "NA" in words and "na" not in decided and could_be_code:
        others = listing(list(counts), 3)
        fail(
            "NA",
            f"may be missing, or a code like {others}. Pass --missing NA or --not-missing NA.",
        )


def _merged(reader: CellReader, counts: dict[str, int]) -> dict[str, str]:
    label_of = labels.merge_spellings(counts)
    spellings = Counter(label_of.values())
    if len(spellings) == 1 < len(counts) and reader.role != "outcome":
        raise InputError(
            f"The labels of {reader.name!r} differ only in letter case: {listing(list(counts))}. "
            f"If they are different levels, pass --factor {reader.name!r}."
        )
    merged = [
        f"{listing([w for w in counts if label_of[w] == label and w != label], 3)} as {label!r}"
        for label, size in spellings.items()
        if size > 1
    ]
    if merged:
        reader.notes.append(
            f"In {reader.name!r}, took {'; '.join(merged[:6])}{'; ...' * (len(merged) > 6)}. "
            f"--factor {reader.name!r} keeps labels as written."
        )
    lone = [label for word, label in label_of.items() if counts[word] == spellings[label] == 1]
    if lone and reader.role != "outcome":
        reader.notes.append(f"In {reader.name!r}, levels with a single row: {listing(lone)}.")
    return label_of
