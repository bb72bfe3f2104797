"""Call R through rpy2 in a child process, so that a crash or a hang there cannot take us along."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gofport.common.errors import RError
from gofport.common.progress import progress
from gofport.numerics.threads import thread_count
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


def call_r(job: dict[str, Any], timeout: float) -> Any:
    """Run one job of `child.py` and return its answer."""
    if find_spec("rpy2") is None:
        raise RError(f'This needs R and rpy2: pip install "rpy2>=3.5.17,<3.6". {_SETUP}')
    one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "LANGUAGE": "en"}
    with tempfile.TemporaryDirectory(prefix="gofport-") as folder:
        question, answer = Path(folder, "job"), Path(folder, "answer")
        question.write_bytes(pickle.dumps(job))
        command = [
            sys.executable,
            "-P",
            str(Path(__file__).with_name("child.py")),
            question,
            answer,
        ]
        try:
            child = subprocess.run(
                [str(part) for part in command],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=timeout,
                cwd=folder,
                env=os.environ | one_thread | {"TMPDIR": folder},
            )
        except subprocess.TimeoutExpired as error:
            raise RError(
                f"R did not finish {Path(job['script']).name} in {timeout:g} s. "
                "--timeout raises the limit."
            ) from error
        if child.returncode != 0 or not answer.exists():
            said = child.stderr.decode(errors="replace").strip().splitlines()[-8:]
            raise RError(f"R failed on {Path(job['script']).name}. {_SETUP}\n" + "\n".join(said))
        return pickle.loads(answer.read_bytes())


def record(script: Path, cases: list[Case], timeout: float) -> Recording:
    """Ask one script for its cases."""
    fixtures = {case.fixture.name: case.fixture for case in cases}
    job = {
        "script": str(script.resolve()),
        "fixtures": {name: fixture.payload() for name, fixture in fixtures.items()},
        "cases": [(c.key, c.reference.function, c.fixture.name, dict(c.options)) for c in cases],
    }
    return Recording(**call_r(job, timeout))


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
    return call_r({"script": str((scripts / "fixture_data.R").resolve())}, timeout)
