"""Run the reference scripts with Rscript, so that a crash or a hang in R cannot take us along."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gofport.common.errors import RError
from gofport.common.progress import progress
from gofport.common.resources import REFERENCE_R
from gofport.numerics.threads import thread_count
from gofport.parity import wire
from gofport.parity.plan import Case

DEFAULT_TIMEOUT = 900.0
_SETUP = "docs/parity.md shows how to set R up."


@dataclass(frozen=True)
class Recording:
    """What one script answered, by case. If `missing` names packages, it was not run."""

    cases: dict[str, dict[str, Any]] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    missing: tuple[str, ...] = ()


def find_rscript() -> str:
    """The Rscript under R_HOME, or else on the PATH, or else the newest in Windows' usual place."""
    home = os.environ.get("R_HOME")
    usual = Path(os.environ.get("PROGRAMFILES", "/nonexistent"), "R").glob("R-*/bin")
    folders = [*([Path(home, "bin")] if home else []), None, *sorted(usual, reverse=True)]
    for folder in folders:
        if found := shutil.which("Rscript", path=folder):
            return found
    raise RError(f"This needs R, but there is no Rscript on the PATH or under R_HOME. {_SETUP}")


def call_r(script: Path, job: dict[str, Any], timeout: float) -> dict[str, Any]:
    """Run one job of reference_r/run.R and return its answer."""
    command = [find_rscript(), "--no-init-file", str(REFERENCE_R / "run.R"), "job", "answer"]
    one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "LANGUAGE": "en"}
    with tempfile.TemporaryDirectory(prefix="gofport-") as folder:
        Path(folder, "job").write_bytes(wire.encode(job | {"script": script.resolve().as_posix()}))
        try:
            child = subprocess.run(
                command,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=timeout,
                cwd=folder,
                env=os.environ | one_thread | {"TMPDIR": folder},
            )
        except subprocess.TimeoutExpired as error:
            raise RError(
                f"R did not finish {script.name} in {timeout:g} s. --timeout raises the limit."
            ) from error
        answer = Path(folder, "answer")
        if child.returncode != 0 or not answer.exists():
            said = child.stderr.decode(errors="replace").strip().splitlines()[-8:]
            raise RError(f"R failed on {script.name}. {_SETUP}\n" + "\n".join(said))
        return wire.decode(answer.read_bytes())


def _request(case: Case) -> list[Any]:
    reference, options = case.reference, dict(case.options)
    if reference.hand_over is not None:
        options |= reference.hand_over(case.fixture.model, dict(options))
    return [reference.function, case.fixture.name, options, reference.source]


def record(script: Path, cases: list[Case], timeout: float) -> Recording:
    """Ask one script for its cases."""
    fixtures = {case.fixture.name: case.fixture for case in cases}
    job = {
        "fixtures": {name: fixture.payload() for name, fixture in fixtures.items()},
        "cases": {case.key: _request(case) for case in cases},
    }
    answer = call_r(script, job, timeout)
    if "missing" in answer:
        return Recording(missing=tuple(answer["missing"].splitlines()))
    return Recording(**answer)


def record_all(
    scripts: Path, cases: dict[str, list[Case]], timeout: float
) -> Iterator[tuple[str, Recording]]:
    """Run each script in an R of its own, several at once."""

    def run(name: str) -> tuple[str, Recording]:
        return name, record(scripts / f"{name}.R", cases[name], timeout)

    pool = ThreadPoolExecutor(thread_count())
    try:
        with progress("R", len(cases)) as advance:
            for answer in pool.map(run, cases):
                advance(1)
                yield answer
    finally:
        pool.shutdown(cancel_futures=True)


def generate_data(scripts: Path, timeout: float) -> dict[str, str]:
    """The CSV text of every fixture's data, by name."""
    files = call_r(scripts / "fixture_data.R", {}, timeout)
    if "missing" in files:
        raise RError(
            f"The fixture data need the R packages {', '.join(files['missing'].splitlines())}."
        )
    return files
