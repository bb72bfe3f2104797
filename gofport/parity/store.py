"""The files of recorded cells, and the manifest that says what they were recorded from.

Format 1: cells/SCRIPT.json has `format`, `reasons` (for wider tolerances, by id) and `cases`, keyed
by "test | fixture | options". A case has `values`, with any `tolerances`; or `not_applicable`, with
R's reason; or R's `error`, which the first release also wrote as `differs`. Values have 13 digits,
but those under "input." feed a replay and keep them all. A case may also have `suspects`, the
listed differences whose conditions the data meet, and `doubts`, what R measured of its own
inexactness. `reach` is the relative error that those can cause in any cell, and `bounds` the
absolute gap in each.

manifest.json has `format` and, for each script, the `versions` of R and its packages, the `bridge`,
the counts of cells, and the hashes of its `files`, its cells and each fixture. A run fails if a
hash no longer matches, or if a cell is missing.
"""

import json
import math
import os
from collections import Counter
from pathlib import Path
from typing import Any

from gofport.common.errors import InputError
from gofport.common.resources import FIXTURES
from gofport.parity.bridge.recording import Recording
from gofport.parity.fixtures import digest
from gofport.parity.plan import Case
from gofport.parity.scripts import script_digest, script_files, script_paths

CELLS_FORMAT = MANIFEST_FORMAT = 1
_DIGITS = 13
_ROUGH = ("atol", "rtol", "reach")


def cells_path(root: Path, script: str) -> Path:
    """The file that holds one script's cells."""
    return root / "cells" / f"{script}.json"


def _encode(value: Any, name: str = "") -> Any:
    if isinstance(value, dict):
        return {key: _encode(item, key) for key, item in value.items()}
    if isinstance(value, list):
        numbers = [_encode(item, name) for item in value]
        return numbers[0] if len(numbers) == 1 else numbers
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return str(value)
    if not name.startswith("input."):  # a replay needs its inputs to the last bit
        value = float(f"{value:.{2 if name in _ROUGH else _DIGITS}g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _lines(value: Any, depth: int) -> str:
    """JSON with a line for each key down to `depth`, so that a changed cell is a changed line.

    Nothing is indented, which would add 7% to the files.
    """
    if depth == 0 or not isinstance(value, dict) or not value:
        return json.dumps(value, separators=(",", ":"))
    items = (f"{json.dumps(key)}:{_lines(item, depth - 1)}" for key, item in value.items())
    return "{\n" + ",\n".join(items) + "\n}"


def format_cells(recording: Recording) -> str:
    """The text of a file of cells."""
    reasons = dict(sorted(recording.reasons.items()))
    content = {"format": CELLS_FORMAT, "reasons": reasons, "cases": _encode(recording.cases)}
    return _lines(content, 4) + "\n"


def _read(path: Path, supported: int) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text("utf-8"))
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}.") from error
    found = content.get("format") if isinstance(content, dict) else None
    if found != supported:
        raise InputError(f"{path} has format {found}, and this gofport reads format {supported}.")
    return content


def read_manifest(root: Path) -> dict[str, Any]:
    """The manifest, or an empty one if nothing has been recorded."""
    path = root / "manifest.json"
    if not path.exists():
        return {"format": MANIFEST_FORMAT, "scripts": {}}
    return _read(path, MANIFEST_FORMAT)


def format_manifest(scripts: dict[str, Any]) -> str:
    """The text of the manifest."""
    return (
        json.dumps({"format": MANIFEST_FORMAT, "scripts": scripts}, indent=1, sort_keys=True) + "\n"
    )


def read_recording(root: Path, script: str) -> Recording:
    """One script's recorded cells. A missing file has none."""
    if not cells_path(root, script).exists():
        return Recording()
    content = _read(cells_path(root, script), CELLS_FORMAT)
    stamp = read_manifest(root)["scripts"].get(script, {})
    versions, bridge = stamp.get("versions", {}), stamp.get("bridge", "")
    return Recording(content["cases"], content["reasons"], versions, bridge=bridge)


def is_earlier(root: Path, scripts: Path, script: str) -> bool:
    """Whether another release's scripts recorded these cells, so that they may lack what ours give.

    The bundled cells never are: for those, a script that has changed is a fault.
    """
    if root.resolve() == FIXTURES:
        return False
    stamps, known = read_manifest(root)["scripts"], script_paths(scripts)
    return any(
        name not in known or stamps[name]["script_sha256"] != script_digest(scripts, name)
        for name in ([script] if script in stamps else stamps)
    )


def describe(scripts: Path, script: str, cases: list[Case], recording: Recording) -> dict[str, Any]:
    """A script's entry in the manifest."""
    cells: Counter[str] = Counter()
    for case in cases:
        values = recording.cases[case.key].get("values", {})
        cells[case.entry.id] += sum(len(v) for k, v in values.items() if not k.startswith("input."))
    return {
        "versions": recording.versions,
        "bridge": recording.bridge,
        "files": list(script_files(scripts, script)),
        "script_sha256": script_digest(scripts, script),
        "cells_sha256": digest(format_cells(recording)),
        "fixtures": {case.fixture.name: case.fixture.digest[:16] for case in cases},
        "cells": dict(cells),
    }


def staleness(root: Path, scripts: Path, script: str, cases: list[Case]) -> list[str]:
    """Why one script's cells no longer stand for its code and data, if they do not."""
    stamp = read_manifest(root)["scripts"].get(script)
    if stamp is None or not cells_path(root, script).exists():
        return [f"{script}.R has no recorded cells"]
    problems = []
    if root.resolve() == FIXTURES and stamp["script_sha256"] != script_digest(scripts, script):
        problems.append(
            f"{script}.R or a file that it uses has changed since its cells were recorded"
        )
    if stamp["cells_sha256"] != digest(cells_path(root, script).read_text("utf-8")):
        problems.append(f"cells/{script}.json was edited after it was recorded")
    fixtures = {case.fixture.name: case.fixture.digest[:16] for case in cases}
    for name, current in fixtures.items():
        if stamp["fixtures"].get(name, current) != current:
            problems.append(f"the fixture {name} has changed since {script}.R recorded its cells")
    return problems


def write_all(files: dict[Path, str]) -> None:
    """Write every file beside its target first, and only then move them all into place."""
    staged = {path: path.with_name(f".{path.name}.{os.getpid()}.new") for path in files}
    try:
        for path, text in files.items():
            path.parent.mkdir(exist_ok=True)
            staged[path].write_bytes(text.encode())
        for path, temporary in staged.items():
            temporary.replace(path)
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)
