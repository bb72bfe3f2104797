"""From FILE and the model's options to validated data."""

import re
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import pandas as pd

from gofport.cli.wording import tell
from gofport.common.errors import InputError, suggest
from gofport.common.resources import FIXTURES
from gofport.model.core import Model
from gofport.model.formula import columns_used, frame_from_formula, parse
from gofport.model.frame import Frame
from gofport.model.from_risks import from_risks

if TYPE_CHECKING:
    from gofport.files.reader import Role

_NAME = r"`([^`]+)`|Q\(['\"](.+?)['\"]\)|'[^']*'|\"[^\"]*\"|([^\W\d][\w.]*+)(?!\s*(?:\(|=[^=]))"


@dataclass(frozen=True)
class Spec:
    """The model, as the options give it."""

    formula: str | None = None
    outcome: str | None = None
    prob: str | None = None
    event: str | None = None
    trials: str | None = None
    offset: str | None = None

    @property
    def names(self) -> list[str]:
        """What may be the names of columns. The header is found by them, so it is not yet known."""
        found = re.findall(_NAME, self.formula or "")
        names = [*map("".join, found), self.outcome, self.prob, self.trials, self.offset]
        return list(dict.fromkeys(filter(None, names)))


BUNDLED = {
    "lbw": Spec("low ~ age + lwt + C(race) + smoke"),
    "infert": Spec("case ~ age + parity + education + induced + spontaneous"),
    "esoph": Spec("ncases ~ agegp + alcgp + tobgp", trials="total"),
    "titanic": Spec("Survived ~ Class + Sex + Age"),
    "menarche": Spec("Menarche ~ Age", trials="Total"),
}


def load(file: str, options: dict[str, Any]) -> tuple[Frame | Model, list[str]]:
    """A regression to fit, or outcomes with risks; and what the reader decided, already told."""
    options = {name: _as_typed(value) for name, value in options.items()}
    spec = Spec(**{field.name: options.pop(field.name) for field in fields(Spec)})
    path, spec = _locate(file, spec)
    _check_usage(spec)
    notes: list[str] = []
    try:
        data, event = _read(path, spec, options, notes)
    finally:
        tell(notes)
    shared: dict[str, Any] = {"event": event, "nan_policy": "omit"}
    if spec.formula is None:
        trials = None if spec.trials is None else data[spec.trials]
        return from_risks(data[spec.outcome], data[spec.prob], trials=trials, **shared), notes
    frame = frame_from_formula(spec.formula, data, trials=spec.trials, offset=spec.offset, **shared)
    return frame, notes


def _as_typed(value: Any) -> Any:
    """Under an ASCII locale, the accents of an argument arrive as escaped UTF-8 bytes."""
    if isinstance(value, tuple):
        return tuple(map(_as_typed, value))
    if isinstance(value, str):
        return value.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return value


def _locate(file: str, spec: Spec) -> tuple[Path | None, Spec]:
    if file == "-":
        return None, spec
    path = Path(file)
    if file in BUNDLED and not path.is_file():
        if spec.formula is None and spec.outcome is None and spec.prob is None:
            usual = BUNDLED[file]
            spec = replace(spec, formula=usual.formula, trials=spec.trials or usual.trials)
        return FIXTURES / "data" / f"{file}.csv", spec
    if path.is_dir():
        raise InputError(f"{file} is a folder, not a file.")
    if not path.exists():
        beside = [str(other) for other in path.parent.glob("*")]
        hint = suggest(file, [*beside, *BUNDLED])
        if path.stem in BUNDLED:
            hint += f" The bundled data set is plain {path.stem}."
        raise InputError(f"There is no file {file!r}.{hint}")
    return path, spec


def _check_usage(spec: Spec) -> None:
    if spec.formula is not None:
        if spec.outcome is not None or spec.prob is not None:
            raise click.UsageError("Give either --formula, or --outcome with --prob, not both.")
    elif spec.outcome is None or spec.prob is None:
        raise click.UsageError(
            'Give --formula "y ~ a + b" to fit a model, or both --outcome and --prob to test '
            "predicted risks."
        )
    elif spec.offset is not None:
        raise click.UsageError("--offset goes with --formula: predicted risks already include it.")
    elif spec.outcome == spec.prob:
        raise click.UsageError("--outcome and --prob name the same column.")


def _read(
    path: Path | None, spec: Spec, options: dict[str, Any], notes: list[str]
) -> tuple[pd.DataFrame, object]:
    """The columns that the model uses, and the event."""
    from gofport.files import frame
    from gofport.files.source import open_table
    from gofport.files.table import Settings

    settings = Settings(**options)
    table = open_table(path, settings, spec.names, notes)
    names = frame.match_names(table, spec.names, notes)
    if spec.names and not set(spec.names) & set(names):
        frame.require(spec.names[0], names)
    roles = _roles(spec, [name for name in names if name])
    data = frame.read_frame(table, names, roles, settings, notes)
    outcome = next(iter(roles))
    if roles[outcome] == "outcome":
        frame.check_outcome(table, data[outcome])
    elif spec.trials is not None and roles[outcome] == "number":
        frame.check_counts(table, data[[outcome, spec.trials]])
    elif counts := re.match(r"\s*cbind\(\s*(\w+)\s*,\s*(\w+)\s*\)", spec.formula or ""):
        frame.check_counts(table, data[[name for name in counts.groups() if name in data]])
    if spec.event is None or roles[outcome] != "outcome":
        return data, spec.event
    return data, _event(spec.event, data[outcome], table.column(names.index(outcome)).labels)


def _roles(spec: Spec, names: list[str]) -> "dict[str, Role]":
    numbers = [name for name in (spec.prob, spec.trials, spec.offset) if name is not None]
    roles: dict[str, Role] = {}
    outcome = spec.outcome
    if spec.formula is not None:
        offered = [name for name in names if name not in numbers or name in spec.formula]
        for name in columns_used(spec.formula, list(dict.fromkeys(offered))):
            in_c = re.search(rf"\b(C|factor)\(\s*`?{re.escape(name)}`?\s*[,)]", spec.formula)
            roles[name] = "factor" if in_c else "covariate"
        if not roles:
            raise InputError(f"The formula {spec.formula!r} names no column.")
        outcome = parse(spec.formula, offered).lhs[0].factors[0].expr
    if outcome is not None and (spec.formula is None or outcome in roles):
        roles[outcome] = "outcome" if spec.trials is None else "number"
    return roles | dict.fromkeys(numbers, "number")


def _event(event: str, outcome: pd.Series, labels: dict[object, str]) -> object:
    """The event as the outcome holds it, given a number in any spelling or a value label."""
    code = float(event) if re.fullmatch(r"[-+]?\d+\.?\d*", event) else None
    if outcome.dtype.kind != "f":
        return labels.get(code, event)
    named = [code for code, label in labels.items() if label.casefold() == event.casefold()]
    return named[0] if named else event if code is None else code
