"""From FILE and the options to the arguments of `from_file`."""

import sys
from dataclasses import fields, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import click
import pandas as pd

from gofport.cli.wording import tell
from gofport.common.errors import InputError
from gofport.common.resources import FIXTURES
from gofport.files.settings import Entry, Settings
from gofport.files.source import file_content
from gofport.model.core import Model
from gofport.model.frame import Frame
from gofport.model.from_file import Spec, from_file, with_rows_repeated

BUNDLED = {
    "lbw": Spec("low ~ age + lwt + C(race) + smoke"),
    "infert": Spec("case ~ age + parity + education + induced + spontaneous"),
    "esoph": Spec("ncases ~ agegp + alcgp + tobgp", trials="total"),
    "titanic": Spec("Survived ~ Class + Sex + Age"),
    "menarche": Spec("Menarche ~ Age", trials="Total"),
}


def load(
    file: str, options: dict[str, Any], *, keep_frequencies: bool = False
) -> tuple[Frame | Model, list[str]]:
    """As `load_with`, for the model's columns alone."""
    data, _, notes = load_with(file, options, (), keep_frequencies=keep_frequencies)
    return data, notes


def load_with(
    file: str, options: dict[str, Any], further: tuple[str, ...], *, keep_frequencies: bool
) -> tuple[Frame | Model, pd.DataFrame, list[str]]:
    """A regression or outcomes with risks, `further` columns, and the reader's notes, already told.

    Unless `keep_frequencies`, a row with a frequency is repeated, which is what R must be given.
    """
    options = {name: _as_typed(value) for name, value in options.items()}
    spec = Spec(**{field.name: options.pop(field.name) for field in fields(Spec)})
    file, spec = _locate(file, spec)
    _check_usage(spec)
    notes: list[str] = []
    try:
        data, columns = from_file(
            _content(file), spec, to_settings(options), notes, _as_typed(further)
        )
    finally:
        tell(notes)
    if isinstance(data, Frame) and not keep_frequencies:
        data = with_rows_repeated(data)
    return data, columns, notes


def to_settings(options: dict[str, Any]) -> Settings:
    """The reader's settings from its options."""
    scoped = {key: tuple(map(_entry, options.get(key, ()))) for key in ("missing", "not_missing")}
    given: dict[str, Any] = {**options, **scoped}
    return Settings(**given, flags=True)


def _entry(argument: str) -> Entry:
    """COLUMN=TEXT is for one column. A text such as <=5 is for all."""
    column, is_scoped, text = argument.partition("=")
    return (column, text) if is_scoped and column.rstrip("<>") else (None, argument)


def _as_typed(value: Any) -> Any:
    """Under an ASCII locale, the accents of an argument arrive as escaped UTF-8 bytes."""
    if isinstance(value, tuple):
        return tuple(map(_as_typed, value))
    if isinstance(value, str):
        return value.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return value


def _locate(file: str, spec: Spec) -> tuple[str, Spec]:
    if file not in BUNDLED or Path(file).is_file():
        return file, spec
    if spec.formula is None and spec.outcome is None and spec.prob is None:
        usual = BUNDLED[file]
        spec = replace(spec, formula=usual.formula, trials=spec.trials or usual.trials)
    return str(FIXTURES / "data" / f"{file}.csv"), spec


def _content(file: str) -> bytes:
    if file == "-":
        if not (content := sys.stdin.buffer.read()):
            raise InputError("Standard input is empty.")
        return content
    if (stem := Path(file).stem) in BUNDLED and not Path(file).exists():
        raise InputError(f"There is no file {file!r}. The bundled data set is plain {stem}.")
    return file_content(file, BUNDLED)


def _check_usage(spec: Spec) -> None:
    if spec.formula is not None:
        if spec.outcome is not None or spec.prob is not None:
            raise click.UsageError("Give either --formula, or --outcome with --prob, not both.")
        if spec.percent:
            raise click.UsageError("--percent goes with --prob: it describes predicted risks.")
    elif spec.outcome is None or spec.prob is None:
        raise click.UsageError(
            'Give --formula "y ~ a + b" to fit a model, or both --outcome and --prob to test '
            "predicted risks."
        )
    elif spec.offset is not None:
        raise click.UsageError("--offset goes with --formula: predicted risks already include it.")
    named = {"outcome": spec.outcome, "prob": spec.prob} | spec.parts
    for first, second in combinations(named, 2):
        if named[first] is not None and named[first] == named[second]:
            raise click.UsageError(f"--{first} and --{second} name the same column.")
