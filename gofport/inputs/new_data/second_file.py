"""Read a file of new data so that each column means what it did in the training file.

The reader judges a column by its cells, and two files can lead it to two readings: codes such as
01 are labels beside A3, and numbers without it. Here the training file's reading decides.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.errors import InputError
from gofport.files import labels
from gofport.files.columns.cell_reader import Role
from gofport.files.columns.sentinels import likely_codes
from gofport.files.frame import match_names, read_frame
from gofport.files.settings import Settings
from gofport.files.source import open_table
from gofport.files.table import Table, fold
from gofport.inputs.designs.file_status import as_status
from gofport.inputs.from_file import (
    FileColumns,
    ModelSpec,
    check_rows,
    status_role,
    undeclared_in,
    value_labels,
)

_UNIT = re.compile(r"The values of (.+) are in (\S+), and were ")


def read_like(
    first: FileColumns,
    content: bytes,
    spec: ModelSpec,
    settings: Settings,
    notes: list[str],
    further: Mapping[str, Role],
) -> pd.DataFrame:
    """The columns of the `first` reading, and any `further` ones, from another file.

    With times of follow-up, the statuses in `spec.outcome` take the place of the first's outcomes.
    """
    if (status := spec.outcome if spec.time else None) is not None:
        first = first._replace(roles=dict(list(first.roles.items())[1:]))
    roles = first.roles | {name: role for name, role in further.items() if name not in first.roles}
    table = open_table(content, settings, [*first.roles, *filter(None, [status])], notes)
    names = match_names(table, [*roles, *filter(None, [status]), *spec.stack], notes)
    roles |= dict.fromkeys(spec.stack_in(names), "any")
    notes += () if spec.stack else undeclared_in(table, names)
    if status is not None:
        roles[status] = status_role(table, names, status)
    own = {name: value_labels(table, names.index(name)) for name in first.roles if name in names}
    for name in own:
        settings = _as_before(name, first, settings)
    numeric = [name for name in own if first.data[name].dtype.kind == "f"]
    data = read_frame(_unlabelled(table, names, numeric), names, roles, settings, notes)
    _check_units(first.notes, notes, [name for name in roles if name not in own])
    for name, meanings in own.items():
        before, known = first.data[name], first.labels[name]
        if name in numeric:
            _check_codes(name, known, meanings)
            data[name] = _as_numbers(name, data[name], known, notes)
            _note_sentinels(name, before, data[name], first.roles[name], settings, notes)
        else:
            data[name] = _as_labels(name, data[name], before, known, notes)
    if status is None:
        check_rows(table, data, spec, roles, settings)
    else:
        meanings = {} if settings.codes else value_labels(table, names.index(status))
        data[status] = as_status(data[status], meanings, notes)
    return data


def _levels(column: pd.Series) -> list[Any]:
    return column.cat.categories.tolist() if column.dtype == "category" else [False, True]


def _as_before(name: str, first: FileColumns, settings: Settings) -> Settings:
    """Settings that read this column as labels, if it held words, with the same missing ones."""
    column = first.data[name]
    if column.dtype != "category" or not all(isinstance(v, str) for v in _levels(column)):
        return settings
    kept = {*map(labels.key, _levels(column))}
    kept |= {labels.key(text) for _, text in settings.for_column(name).not_missing}
    if first.roles[name] != "outcome" and labels.are_short_codes(_levels(column)):
        kept.add("na")  # it may be a code, so it is not dropped without the user's word
    words = labels.MISSING | (
        labels.MISSING_AMONG_NUMBERS if first.roles[name] == "outcome" else set()
    )
    missing = tuple((name, word) for word in sorted(words) if labels.key(word) not in kept)
    return replace(settings, factor=(*settings.factor, name), missing=settings.missing + missing)


def _unlabelled(table: Table, names: list[str], numeric: list[str]) -> Table:
    """The table with bare codes in the columns that held numbers."""

    def column(at: int) -> Any:
        found = table.column(at)
        return replace(found, labels={}, is_nominal=False) if names[at] in numeric else found

    return replace(table, column=column)


def _check_units(before: list[str], after: list[str], only_new: list[str]) -> None:
    old, new = ({m[1]: m[2] for m in map(_UNIT.match, notes) if m} for notes in (before, after))
    for name in sorted((old.keys() | new.keys()) - {*map(repr, only_new)}):
        pair = old.get(name), new.get(name)
        if pair[0] != pair[1] and (all(pair) or "%" in pair):
            first, second = (f"in {unit}" if unit else "bare numbers" for unit in pair)
            raise InputError(
                f"The values of {name} are {second}, but in the training data they are {first}. "
                "Write them in the same way in both."
            )


def _check_codes(name: str, before: Mapping[object, str], after: Mapping[object, str]) -> None:
    codes = {labels.key(label): code for code, label in before.items()}
    for code, label in after.items():
        if codes.get(labels.key(label), code) != code:
            raise InputError(
                f"In {name!r}, {label!r} has the code {code}, but in the training data it has the "
                f"code {codes[labels.key(label)]}. Code it in the same way in both."
            )


def _number(value: object) -> float | None:
    is_number = not isinstance(value, str) or re.fullmatch(r"[-+]?\d+(\.\d*)?", value)
    return float(value) if is_number and isinstance(value, str | int | float) else None


def _as_numbers(
    name: str, column: pd.Series, meanings: Mapping[object, str], notes: list[str]
) -> pd.Series:
    """Numbers for labels that spell them, or that the training file gave to its codes."""
    if column.dtype != "category":
        return column
    codes = {labels.key(label): code for code, label in meanings.items()}
    found = {v: _number(codes.get(labels.key(str(v)), v)) for v in _levels(column)}
    if None in found.values():
        return column  # the model says that the type has changed
    notes[:] = [note for note in notes if not note.startswith(f"{name!r} is stored as text")]
    notes.append(f"{name!r} is taken as numbers, as it is in the training data.")
    return column.astype(object).map(found).astype(np.float64)


def _as_labels(
    name: str,
    column: pd.Series,
    before: pd.Series,
    meanings: Mapping[object, str],
    notes: list[str],
) -> pd.Series:
    """The training file's spelling of each label, where only one of its labels can be meant."""
    levels, values = _levels(before), column.astype(object)
    known = {value: _match(value, levels, meanings) for value in values.dropna().unique()}
    if changed := [f"{v!r} as {level!r}" for v, level in known.items() if level != v]:
        more = "; ..." * (len(changed) > 6)
        notes.append(f"In {name!r}, took {'; '.join(changed[:6])}{more}, as in the training data.")
    return values.map(known)


def _match(value: Any, levels: list[Any], meanings: Mapping[object, str]) -> Any:
    if value in levels:
        return value
    word, number = labels.key(str(value)), _number(value)
    coded = meanings.get(value) or meanings.get(number)
    keys = {level: labels.key(str(level)) for level in levels}
    side = next((words for words in (labels.YES, labels.NO) if word in words), frozenset())
    is_yes_no = {*keys.values()} <= labels.YES | labels.NO
    for found in (
        [level for level in levels if keys[level] == word],
        [level for level in levels if coded and keys[level] == labels.key(coded)],
        [level for level in levels if number is not None and _number(level) == number],
        [level for level in levels if is_yes_no and keys[level] in side],
    ):
        if found:
            return found[0] if len(found) == 1 else value
    return value


def _note_sentinels(
    name: str, before: pd.Series, after: pd.Series, role: Role, settings: Settings, notes: list[str]
) -> None:
    """A small file may not show that a 999 stands apart, where the two together do."""
    if role == "outcome" or after.dtype.kind != "f":
        return
    allowed = {text for _, text in settings.for_column(name).not_missing}
    for code in likely_codes(np.concatenate([before, after])):
        shown = int(code) if code.is_integer() else round(code, 3)
        start = f"In {name!r}, {shown} is taken as a number"
        is_told = str(shown) in allowed or any(note.startswith(start) for note in notes)
        if (after == code).any() and not is_told:
            notes.append(
                f"{start}, but stands apart from the training data. If it is a code for missing, "
                f"pass {settings.say('missing', shown, name)}."
            )


def without(settings: Settings, columns: list[str]) -> Settings:
    """The settings, but for those that name one of these columns."""
    gone = {*map(fold, columns)}
    scoped = {
        key: tuple(e for e in getattr(settings, key) if e[0] is None or fold(e[0]) not in gone)
        for key in ("missing", "not_missing")
    }
    factor = tuple(name for name in settings.factor if fold(name) not in gone)
    return replace(
        settings, factor=factor, missing=scoped["missing"], not_missing=scoped["not_missing"]
    )
