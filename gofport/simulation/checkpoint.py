"""The checkpoint: a log of finished work that only grows. docs/formats.md has the format."""

import json
import os
import zlib
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from gofport.common.errors import InputError
from gofport.simulation.replicate import Tally
from gofport.simulation.scenario import same_fingerprint

FORMAT = 1
_KIND = "gofport simulation checkpoint"
_OPENING = json.dumps({"kind": _KIND})[:-1].encode()


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise InputError(
        f"A checkpoint cannot record an option of type {type(value).__name__}. "
        "Use numbers, text and lists of them."
    )


def _checksum(record: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(record).encode())


class Checkpoint:
    """Reads the file, if it exists. Nothing is written before `begin` has accepted it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        if not self.path.parent.is_dir() or (self.path.exists() and not self.path.is_file()):
            raise InputError(f"The checkpoint {self.path} must be a file in a folder that exists.")
        content = b""
        if self.path.exists():
            with self.path.open("rb") as file:
                content = file.read(len(_OPENING))
                if not _OPENING.startswith(content):
                    raise InputError(f"{self.path} is not a gofport checkpoint. It was left alone.")
                content += file.read()
        # What follows the last newline was being written when a run was killed.
        *lines, torn = content.split(b"\n")
        self._intact, self._torn = len(content) - len(torn), bool(torn)
        records = [self._parse(line, number) for number, line in enumerate(lines, 1)]
        self._settings = records[0]["settings"] if records else None
        self._records = records[1:]
        self._header: dict[str, Any] | None = None

    @property
    def seed(self) -> int | None:
        """The seed of the run that made the file."""
        return None if self._settings is None else self._settings["rng"]

    @property
    def tests(self) -> list[str] | None:
        """The labels of that run's tests."""
        return None if self._settings is None else self._settings["tests"]

    def _parse(self, line: bytes, number: int) -> dict[str, Any]:
        try:
            record = json.loads(line)
        except ValueError:
            record = None
        if number == 1 and isinstance(record, dict) and record.get("format") != FORMAT:
            raise InputError(
                f"The checkpoint {self.path} has format {record.get('format')}, and this gofport "
                f"reads format {FORMAT}. Upgrade gofport to resume it."
            )
        intact = isinstance(record, dict) and record.pop("crc", None) == _checksum(record)
        if not intact or ("settings" in record) != (number == 1):
            remedy = "the file to start again" if number == 1 else "that line to redo its work"
            raise InputError(
                f"Line {number} of the checkpoint {self.path} is damaged. Delete {remedy}."
            )
        return record

    def begin(self, settings: dict[str, Any]) -> list[Tally]:
        """Start the file, or check that it has these settings and return the work in it."""
        settings = json.loads(json.dumps(settings, default=_plain))
        if self._settings is not None and (difference := _difference(self._settings, settings)):
            raise InputError(
                f"The checkpoint {self.path} is from a run with other settings: {difference}. "
                "Restore the setting, or name another file."
            )
        if self._torn:
            os.truncate(self.path, self._intact)
        if self._settings is None:
            # Written with the first work, so that a run that fails at once binds no settings.
            header = {"kind": _KIND, "format": FORMAT, "gofport": version("gofport")}
            self._header = header | {"settings": settings}
            self.path.touch()
        return [Tally(**record) for record in self._records]

    def add(self, tally: Tally) -> None:
        """Put finished work on the disk."""
        if self._header is not None:
            self._append(self._header)
            self._header = None
        self._append(asdict(tally))

    def _append(self, record: dict[str, Any]) -> None:
        with self.path.open("ab") as file:
            file.write(json.dumps(record | {"crc": _checksum(record)}).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())


def _difference(saved: dict[str, Any], given: dict[str, Any]) -> str | None:
    for name, value in given.items():
        if name != "fingerprints" and saved[name] != value:
            return f"{name} was {saved[name]}, and is now {value}"
    for name, value in given["fingerprints"].items():
        if not same_fingerprint(saved["fingerprints"][name], value):
            return f"the scenario {name!r} now draws different data"
    return None
