"""The outcome of a parity run as a validation record: one page to print, sign and file."""

import hashlib
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from gofport.catalogue import entries
from gofport.common.resources import FIXTURES, REFERENCE_R
from gofport.parity.compare import RTOL
from gofport.parity.evidence import list_versions
from gofport.parity.fixtures import Fixture
from gofport.parity.outcome import Parity
from gofport.parity.published import FILE
from gofport.parity.references.differences import DIFFERENCES
from gofport.parity.scripts import script_files, script_paths
from gofport.parity.store import cells_path
from gofport.parity.table import reasons_used, summary
from gofport.report.page.markup import render, software

_PACKAGE = Path(__file__).resolve().parents[1]
_DEVICE_LIBRARIES = {"cuda": ("cupy-cuda12x",), "sycl": ("dpnp", "dpctl", "intel-sycl-rt")}


def page(parity: Parity, *, root: Path = FIXTURES, scripts: Path = REFERENCE_R) -> str:
    """The record of a run that used the fixtures in `root` and the R scripts in `scripts`."""
    rows: dict[str, list[dict[str, Any]]] = {}
    for row in parity.to_frame().to_dict("records"):
        rows.setdefault(row["test"], []).append(row)
    left_out = [test for test in parity.asked or entries() if test not in rows]
    if parity.failures:
        outcome, tone = "FAILED", "bad"
    elif parity.not_run or left_out:
        outcome, tone = "PASSED IN PART", "warn"
    else:
        outcome, tone = "PASSED" if len(rows) == len(entries()) else "SELECTION PASSED", "plain"
    fixtures = {verdict.case.fixture.name: verdict.case.fixture for verdict in parity.verdicts}
    libraries = _DEVICE_LIBRARIES.get(parity.device.split()[0], ())
    return render(
        "record.html",
        Path(__file__).with_name("templates"),
        parity=parity,
        outcome=outcome,
        tone=tone,
        summary=summary(parity),
        date=datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC"),
        software=software("statsmodels", *libraries),
        source=_source_hash(),
        versions={name: list_versions(found) for name, found in parity.versions.items() if found},
        rows=rows,
        known=len(entries()),
        left_out=left_out,
        tolerance=RTOL,
        reasons=reasons_used(parity),
        differences=_differences(parity),
        files=_file_hashes(parity, root, scripts),
        fixtures={name: found.digest or _data_hash(found) for name, found in fixtures.items()},
    )


def _sha256(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()


def _source_hash() -> str:
    """One hash of the installed Python files, in the order of their paths."""
    paths = sorted(_PACKAGE.rglob("*.py"), key=Path.as_posix)
    return _sha256(path.read_bytes() for path in paths)


def _data_hash(fixture: Fixture) -> str:
    """A user's data have no file here, so their outcomes and design (or risks) are hashed."""
    model = fixture.model
    arrays = [model.y, model.p]
    if model.is_logit_fit:
        arrays = [model.y, model.observations.design.columns, model.observations.design.offset]  # type: ignore[list-item]
    return _sha256(np.asarray(values, "<f8").tobytes() for values in arrays if values is not None)


def _file_hashes(parity: Parity, root: Path, scripts: Path) -> dict[str, str]:
    """The hash of each script, and each file of answers, that the run relied on."""
    names = sorted(parity.versions)
    used = {path for name in names for path in script_files(scripts, name).values()}
    used |= {
        script_paths(scripts)[name] for name in ["run"] + ["rscript"] * ("Rscript" in parity.bridge)
    }
    paths = {f"reference_r/{path.relative_to(scripts).as_posix()}": path for path in sorted(used)}
    if not parity.live:
        paths |= {"fixtures/manifest.json": root / "manifest.json", "fixtures/published.csv": FILE}
        paths |= {f"fixtures/cells/{name}.json": cells_path(root, name) for name in names}
    return {
        name: _sha256([path.read_bytes()]) if path.is_file() else "missing"
        for name, path in paths.items()
    }


def _differences(parity: Parity) -> dict[str, dict[str, Any]]:
    """The cases of each listed difference, by its id."""
    found: dict[str, dict[str, Any]] = {}
    for verdict in parity.verdicts:
        if verdict.difference is None:
            continue
        empty = {
            "why": DIFFERENCES[verdict.difference].why,
            "cases": 0,
            "confirmed": 0,
            "tests": {},
            "fixtures": {},
        }
        group = found.setdefault(verdict.difference, empty)
        group["cases"] += 1
        group["confirmed"] += verdict.confirmed
        group["tests"][verdict.case.entry.id] = group["fixtures"][verdict.case.fixture.name] = None
    return dict(sorted(found.items()))
