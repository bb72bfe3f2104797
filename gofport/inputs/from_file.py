"""A model from a file. Only the columns that it uses are read, each for its part in the model."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gofport.common.errors import InputError
from gofport.files.columns.cell_reader import Role
from gofport.files.frame import match_names, read_frame, require
from gofport.files.settings import Settings
from gofport.files.source import open_table
from gofport.files.stray_rows import check_outcome, find_total
from gofport.files.table import Table
from gofport.formula import columns_used, possible_columns
from gofport.inputs.designs.file_status import as_status, has_codes
from gofport.inputs.from_formula import frame_from_formula
from gofport.inputs.from_risks import from_risks
from gofport.inputs.imputation.stack import PERSON, SET, undeclared
from gofport.model.core import Model
from gofport.model.frame import Frame
from gofport.model.size_limits import check_expansion

ROLES: dict[str, Role] = {
    "trials": "number",
    "frequency": "number",
    "cluster": "any",
    "offset": "number",
    "sampling_weights": "number",
    "strata": "any",
    "time": "number",
}
_AS_FACTOR = r"\b(?:C|factor|ordered|relevel)\(\s*(?:`([^`]+)`|([\w.]+))\s*[,)]"


@dataclass(frozen=True)
class ModelSpec:
    """A formula, or the columns of outcomes and risks; and the other columns that play a part."""

    formula: str | None = None
    outcome: str | None = None
    prob: str | None = None
    percent: bool = False
    event: str | None = None
    trials: str | None = None
    frequency: str | None = None
    cluster: str | None = None
    offset: str | None = None
    sampling_weights: str | None = None
    strata: str | None = None
    time: str | None = None
    prevalence: float | None = None
    horizon: float | None = None
    imputation: str | None = None  # a column, or two with a comma between them

    @property
    def parts(self) -> dict[str, str]:
        """The columns that describe the rows, by their keyword."""
        return {key: name for key in ROLES if (name := getattr(self, key)) is not None}

    @property
    def numbers(self) -> dict[str, Any]:
        """The study's numbers that were given, by their keyword."""
        numbers = {"prevalence": self.prevalence, "horizon": self.horizon}
        return {key: value for key, value in numbers.items() if value is not None}

    @property
    def stack(self) -> list[str]:
        """The column that numbers imputed data sets, and any that was named for the people."""
        return [name.strip() for name in self.imputation.split(",")] if self.imputation else []

    def stack_in(self, columns: Collection[str]) -> list[str]:
        """As `stack`, with mice's ids by default, or none if these columns lack the first."""
        if not self.stack or self.stack[0] not in columns:
            return []
        return self.stack + [PERSON] * (len(self.stack) == 1 and PERSON in columns)

    def without(self, keys: Iterable[str]) -> "ModelSpec":
        """The same, but for these keywords."""
        gone: dict[str, Any] = dict.fromkeys(keys)
        return replace(self, **gone)

    def within(self, columns: Collection[str], optional: Iterable[str]) -> "ModelSpec":
        """The same, without those of the `optional` keywords that name none of the columns."""
        named = self.parts | {"imputation": next(iter(self.stack), "")}
        return self.without(key for key in optional if named.get(key) not in columns)

    @property
    def names(self) -> list[str]:
        """What may be the names of columns. The header is found by them, so it is not yet known."""
        names = [
            *possible_columns(self.formula or ""),
            self.outcome,
            self.prob,
            *self.parts.values(),
            *self.stack,
        ]
        return list(dict.fromkeys(filter(None, names)))


class FileColumns(NamedTuple):
    """A file's columns with their roles and value labels, the event, and the reader's notes."""

    data: pd.DataFrame
    event: object
    roles: dict[str, Role]
    labels: dict[str, dict[object, str]]
    notes: list[str]


def from_reading(reading: FileColumns, spec: ModelSpec) -> Frame | Model:
    """A regression to fit, or outcomes with risks."""
    data, event = reading.data, reading.event
    if spec.formula is not None:
        unread = [name for name in spec.names if name not in data]  # as x in ". - x"
        given: dict[str, Any] = {"event": event, "unread": unread, **spec.parts, **spec.numbers}
        given["imputation"] = spec.stack_in(data.columns) or None
        return frame_from_formula(spec.formula, data, nan_policy="omit", **given)
    parts = {key: data[name] for key, name in spec.parts.items()} | spec.numbers
    parts["imputation"] = data[spec.stack_in(data.columns)] if spec.stack else None
    outcomes, risks = data[spec.outcome], data[spec.prob]
    return from_risks(
        outcomes, risks, percent=spec.percent, event=event, nan_policy="omit", **parts
    )


def with_rows_repeated(frame: Frame) -> Frame:
    """The same data with each row as often as its frequency says, as R's `glm` needs them.

    Given frequencies as weights, `glm` counts degrees of freedom by rows and not by people.
    """
    if frame.trials is not None:  # the references then take each trial as a row
        check_expansion(frame.trials.sum(), len(frame.columns))
    if frame.frequency is None or frame.trials is None:
        return frame
    rows = np.repeat(np.arange(len(frame.events)), frame.frequency.astype(np.int64))
    trials = frame.trials[rows] / frame.frequency[rows]
    return replace(
        frame,
        events=frame.events[rows] / frame.frequency[rows],
        trials=None if (trials == 1).all() else trials,
        columns=np.ascontiguousarray(frame.columns[:, rows]),
        variables=tuple(variable.take(rows) for variable in frame.variables),
        offset=None if frame.offset is None else frame.offset[rows],
        sampling=frame.sampling.take(rows),
        sources=frame.sources and tuple(each.take(rows) for each in frame.sources),
        index=None,
        complete=None,
        frequency=None,
    )


def read_columns(
    content: bytes,
    spec: ModelSpec,
    settings: Settings,
    notes: list[str],
    further: Mapping[str, Role] = {},
    optional: Iterable[str] = (),
) -> FileColumns:
    """The columns that the model uses, and any `further` ones for the part that they play.

    What the reader decides is added to `notes`. The file may lack the `optional` keywords' columns.
    """
    table = open_table(content, settings, spec.names, notes)
    names = match_names(table, [*spec.names, *further], notes)
    spec = spec.within(names, optional)
    if spec.names and not set(spec.names) & set(names):
        require(spec.names[0], names, settings)
    roles = _roles(spec, [name for name in names if name])
    roles |= {name: role for name, role in further.items() if name not in roles}
    if spec.percent and spec.prob is not None:
        settings = replace(settings, percentages=(spec.prob, *settings.percentages))
    outcome = next(iter(roles))
    if spec.time is not None:
        roles[outcome] = status_role(table, names, outcome)
    stack: dict[str, Role] = dict.fromkeys(spec.stack_in(names) or spec.stack, "any")
    data = read_frame(table, names, roles | stack, settings, notes)
    notes += () if stack or SET in roles else undeclared_in(table, names)
    labels = {name: value_labels(table, names.index(name)) for name in roles}
    if spec.time is None:
        check_rows(table, data, spec, roles, settings)
    else:
        data[outcome] = as_status(data[outcome], {} if settings.codes else labels[outcome], notes)
    event: object = spec.event
    if spec.event is not None and (roles[outcome] == "outcome" or spec.time is not None):
        event = _event(spec.event, data[outcome], labels[outcome])
    return FileColumns(data, event, roles, labels, notes)


def undeclared_in(table: Table, names: list[str]) -> tuple[str, ...]:
    """A note if the file looks like imputed data sets, in a column that is not read."""
    if SET not in names:
        return ()
    return undeclared(pd.DataFrame({SET: table.column(names.index(SET)).cells.to_pandas()}))


def status_role(table: Table, names: list[str], status: str) -> Role:
    """How to read a column of statuses: by its codes, if it has them."""
    is_coded = status in names and has_codes(value_labels(table, names.index(status)))
    return "number" if is_coded else "outcome"


def value_labels(table: Table, at: int) -> dict[object, str]:
    """A column's value labels. Only a file that declares its types can have any."""
    return table.column(at).labels if table.typed else {}


def check_rows(
    table: Table, data: pd.DataFrame, spec: ModelSpec, roles: Mapping[str, Role], settings: Settings
) -> None:
    """Refuse a row that would pass for data: a stray outcome, or a total."""
    if roles[outcome := next(iter(roles))] == "outcome":
        check_outcome(table, data[outcome], settings)
    else:
        _check_totals(table, data, spec)


def _roles(spec: ModelSpec, names: list[str]) -> dict[str, Role]:
    roles: dict[str, Role] = {}
    outcome = spec.outcome
    if spec.formula is not None:
        factors = {"".join(found) for found in re.findall(_AS_FACTOR, spec.formula)}
        for name in columns_used(
            spec.formula, names, reserved=[*spec.parts.values(), *spec.stack_in(names)]
        ):
            roles[name] = "factor" if name in factors else "covariate"
        if not roles:
            raise InputError(f"The formula {spec.formula!r} names no column.")
        left = spec.formula.partition("~")[0].strip().strip("`")
        outcome = left if left in roles else None
        roles |= {name: "number" for name in _counted(spec) if name in roles}
    if outcome is not None:
        roles[outcome] = "outcome" if spec.trials is None else "number"
    if spec.prob is not None:
        roles[spec.prob] = "number"
    for key, name in spec.parts.items():
        if ROLES[key] == "number" or name not in roles:
            roles[name] = ROLES[key]
    return roles


def _counted(spec: ModelSpec) -> list[str]:
    """The columns that count events and trials, if the outcome is a count."""
    left = (spec.formula or "").partition("~")[0].strip()
    names = [spec.outcome] if spec.outcome else possible_columns(left)
    if spec.trials is not None:
        return list(dict.fromkeys([*names, spec.trials])) if "(" not in left else [spec.trials]
    is_plain_pair = re.fullmatch(r"cbind\([^()=<>!'\"]*\)", left)
    return list(dict.fromkeys(names)) if is_plain_pair else []


def _check_totals(table: Table, data: pd.DataFrame, spec: ModelSpec) -> None:
    """Refuse a total or subtotal of counts, which would pass for one more group."""
    if total := find_total(table, data[[name for name in _counted(spec) if name in data]]):
        raise InputError(
            f"{total} Remove totals and subtotals; if the row is data, move it to the top."
        )


def _event(event: str, outcome: pd.Series, labels: dict[object, str]) -> object:
    """The event as the outcome holds it, given a number in any spelling or a value label."""
    code = float(event) if re.fullmatch(r"[-+]?\d+\.?\d*", event) else None
    if outcome.dtype.kind != "f":
        return labels.get(code) or labels.get(event) or event
    named = [code for code, label in labels.items() if label.casefold() == event.casefold()]
    return named[0] if named else event if code is None else code
