"""From FILE and the options to a model's data."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import click
import pandas as pd

from gofport.cli.wording import reword, tell
from gofport.common.errors import GofportError, InputError
from gofport.common.resources import FIXTURES
from gofport.files.columns.cell_reader import Role
from gofport.files.settings import Entry, Settings
from gofport.files.source import file_content
from gofport.formula.syntax import tokenize
from gofport.inputs.designs.study import Study
from gofport.inputs.fitting import fit_frame
from gofport.inputs.from_file import (
    ROLES,
    ModelSpec,
    from_reading,
    read_columns,
    with_rows_repeated,
)
from gofport.inputs.new_data.external import on_new_data
from gofport.inputs.new_data.second_file import read_like, without
from gofport.methods.comparison.imputed import of_imputed
from gofport.methods.comparison.rivals import by_name, of_risks
from gofport.model.core import Model
from gofport.model.frame import Frame

BUNDLED = {
    "lbw": ModelSpec("low ~ age + lwt + C(race) + smoke"),
    "infert": ModelSpec("case ~ age + parity + education + induced + spontaneous"),
    "esoph": ModelSpec("ncases ~ agegp + alcgp + tobgp", trials="total"),
    "titanic": ModelSpec("Survived ~ Class + Sex + Age"),
    "menarche": ModelSpec("Menarche ~ Age", trials="Total"),
}
_OF_A_SURVEY = ("cluster", "sampling_weights", "strata")
_OF_NEW_ROWS = (*_OF_A_SURVEY, "prevalence", "time", "horizon")


class Loaded(NamedTuple):
    """A regression or outcomes with risks, the columns that were read, and the notes, as told."""

    data: Frame | Model
    columns: pd.DataFrame
    notes: list[str]


def load(file: str, options: dict[str, Any]) -> tuple[Frame | Model, list[str]]:
    """As `load_with`, with each row as often as its frequency says, which R must be given."""
    data, _, notes = load_with(file, options, {})
    return with_rows_repeated(data) if isinstance(data, Frame) else data, notes


def load_with(file: str, options: dict[str, Any], further: Mapping[str, Role]) -> Loaded:
    """The model's data, and `further` columns."""
    file, spec, settings = _prepare(file, options)
    notes: list[str] = []
    try:
        reading = read_columns(_content(file), spec, settings, notes, further)
        return Loaded(from_reading(reading, spec), reading.data, notes)
    finally:
        tell(notes)


def load_rivals(
    file: str, options: dict[str, Any], risks: tuple[str, ...], further: Mapping[str, Role]
) -> tuple[dict[str, Model], pd.DataFrame, list[str]]:
    """The columns of `risks` on the rows that have them all; the columns read; and the notes."""
    for name in risks:
        path, spec, settings = _prepare(file, options | {"prob": name})
        if risks.count(name) > 1:
            raise click.UsageError(f"--prob names the column {name!r} more than once.")
    settings = replace(settings, percentages=risks if spec.percent else ())
    roles: dict[str, Role] = {**further, **dict.fromkeys(risks, "number")}
    notes: list[str] = []
    try:
        reading = read_columns(_content(path), spec, settings, notes, roles)
    finally:
        tell(notes)
    data, names = reading.data, {"y": spec.outcome, **spec.parts}
    rows = {role: data[name] for role, name in names.items()}
    given: dict[str, Any] = {"percent": spec.percent, "event": reading.event, "nan_policy": "omit"}
    given |= spec.numbers
    named = by_name(data[list(risks)])
    if stack := spec.stack_in(data.columns):
        return of_imputed(data[stack], named, None, rows, None, [], given), data, notes
    return of_risks(named, rows, **given), data, notes


def new_rows_of(options: dict[str, Any], columns: pd.DataFrame) -> dict[str, Any]:
    """The keywords with which `run` reads the second file's columns."""
    given = {key: as_typed(options.get(key)) for key in _OF_NEW_ROWS}
    stack = ModelSpec(imputation=as_typed(options.get("imputation"))).stack_in(columns.columns)
    given["imputation"] = stack or None
    return given | {"y": as_typed(options.get("outcome")), "nan_policy": "omit"}


def load_pair(
    file: str,
    new: str,
    options: dict[str, Any],
    further: Mapping[str, Role],
    parts: Mapping[str, str | None],
) -> tuple[Model, Model, pd.DataFrame, list[str]]:
    """The fit to `file`; its risks on `new`; that file's columns, with `further` ones; and notes.

    `parts` has the sheet and the table of `new`, where they are not those of `file`.
    """
    path, spec, settings = _prepare(file, options, has_new=True)
    if spec.formula is None:
        raise click.UsageError(
            "--validate goes with --formula. To test risks, give their file alone, as FILE."
        )
    if file == new == "-":
        raise click.UsageError("Only one of FILE and --validate can be standard input.")
    settings = replace(settings, shared=True)
    told: list[str] = []
    is_open = any(token.text == "." for token in tokenize(spec.formula))
    if is_open and spec.time is not None:
        raise click.UsageError('With --time, name the covariates: "." could take in the follow-up.')
    design = {name: ROLES[key] for key, name in spec.parts.items() if key in _OF_NEW_ROWS}
    further, tested_spec = {**design, **further}, spec
    # Without weights the fit has no use for clusters or strata, unless "." must skip them.
    optional: tuple[str, ...] = _OF_A_SURVEY if is_open or spec.sampling_weights is not None else ()
    spec = spec.without(key for key in (*_OF_NEW_ROWS, "outcome") if key not in optional)
    optional = (*optional, "imputation")  # either file may be imputed, or both
    # A setting may be for a column that only the new data need to have.
    aside = [name for name in further if name not in spec.names and not is_open]
    with about(file, told) as notes:
        first = read_columns(_content(path), spec, without(settings, aside), notes, {}, optional)
        spec = spec.within(first.data.columns, optional)
        frame = from_reading(first, spec)
        assert isinstance(frame, Frame)
        model = fit_frame(frame)
        notes += [*model.notes, *_how_fitted(spec, tested_spec)]
    if tested_spec.time is not None and tested_spec.outcome is None:
        tested_spec = replace(tested_spec, outcome=next(iter(first.roles)))
    own: dict[str, Any] = {
        key: as_typed(value) for key, value in parts.items() if value is not None
    }
    with about(new, told) as notes:
        content = _content(_locate(new, spec)[0])
        columns = read_like(first, content, tested_spec, replace(settings, **own), notes, further)
        tested = on_new_data(model, data=columns, **new_rows_of(options, columns))
    if tested_spec.stack and not (spec.stack or tested.imputations):
        raise InputError(f"Neither file has a column {tested_spec.stack[0]!r} for --imputation.")
    return model, tested, columns, told


def _how_fitted(fitted: ModelSpec, tested: ModelSpec) -> list[str]:
    """What the fit made of a design that describes the second file."""
    if tested.prevalence is not None:
        return ["--prevalence describes the file of --validate. These rows are fitted as they are."]
    if (name := tested.sampling_weights) is None:
        return []
    if fitted.sampling_weights is None:
        return [f"There is no column {name!r} here, so the fit is not weighted."]
    return [f"The fit is weighted by {name!r} too."]


def shown(file: str) -> str:
    """A file's name for a report."""
    return "standard input" if file == "-" else click.format_filename(file, shorten=True)


@contextmanager
def about(file: str, told: list[str]) -> Iterator[list[str]]:
    """Put the file's name before an error, and before the notes, which are added to `told`."""
    name = "standard input" if file == "-" else click.format_filename(file)
    notes: list[str] = []
    try:
        yield notes
    except GofportError as error:
        error.args = (f"{name}: {reword(str(error))}",)
        raise
    finally:
        tell(named := [f"{name}: {reword(note)}" for note in notes])
        told += named


def _prepare(
    file: str, options: dict[str, Any], *, has_new: bool = False
) -> tuple[str, ModelSpec, Settings]:
    options = {name: as_typed(value) for name, value in options.items()}
    spec = ModelSpec(
        **{f.name: options.pop(f.name) for f in fields(ModelSpec) if f.name in options}
    )
    file, spec = _locate(file, spec)
    _check_usage(spec, has_new)
    return file, spec, to_settings(options)


def to_settings(options: dict[str, Any]) -> Settings:
    """The reader's settings from its options."""
    scoped = {key: tuple(map(_entry, options.get(key, ()))) for key in ("missing", "not_missing")}
    given: dict[str, Any] = {**options, **scoped}
    return Settings(**given, flags=True)


def _entry(argument: str) -> Entry:
    """COLUMN=TEXT is for one column. A text such as <=5 is for all."""
    column, is_scoped, text = argument.partition("=")
    return (column, text) if is_scoped and column.rstrip("<>") else (None, argument)


def as_typed(value: Any) -> Any:
    """Under an ASCII locale, the accents of an argument arrive as escaped UTF-8 bytes."""
    if isinstance(value, tuple):
        return tuple(map(as_typed, value))
    if isinstance(value, str):
        return value.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return value


def _locate(file: str, spec: ModelSpec) -> tuple[str, ModelSpec]:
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


def _check_usage(spec: ModelSpec, has_new: bool) -> None:
    Study(**{key: getattr(spec, key) for key in _OF_NEW_ROWS})  # refuses what does not go together
    if spec.imputation is not None and not (0 < len(spec.stack) < 3 and all(spec.stack)):
        raise click.UsageError(
            "--imputation takes a column, or that, a comma and the people's ids."
        )
    if spec.formula is not None:
        if spec.time is not None and not has_new:
            raise click.UsageError(
                "--formula fits a yes/no outcome, which has no times. --time goes with --outcome "
                "and --prob, or describes the file of --validate."
            )
        if (spec.outcome is not None and spec.time is None) or spec.prob is not None:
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
    named["imputation"] = next(iter(spec.stack), None)
    for first, second in combinations(named, 2):
        if named[first] is not None and named[first] == named[second]:
            flags = f"--{first} and --{second}".replace("_", "-")
            raise click.UsageError(f"{flags} name the same column.")
