"""Rebuild the fixtures' data and cells from R."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from gofport.common.errors import InputError, suggest
from gofport.common.resources import FIXTURES, REFERENCE_R
from gofport.parity import bridge, store
from gofport.parity.fixtures import load_fixtures
from gofport.parity.plan import by_script, plan


@dataclass(frozen=True)
class Regenerated:
    """The files whose bytes differ from R's now, and the scripts whose packages are absent."""

    changed: list[Path]
    not_run: dict[str, tuple[str, ...]]


def regenerate(
    root: Path = FIXTURES,
    scripts: Path = REFERENCE_R,
    *,
    only: Collection[str] = (),
    check: bool = False,
    timeout: float = bridge.DEFAULT_TIMEOUT,
) -> Regenerated:
    """Record every script (or `only` some), and write the files unless `check` is set.

    Nothing is written until R has answered everything. A script whose package is absent keeps its
    cells and its place in the manifest.
    """
    data = bridge.generate_data(scripts, timeout)
    cases = by_script(plan(load_fixtures(root, data).values()))
    for name in only:
        if name not in cases:
            raise InputError(f"No test uses the script {name!r}.{suggest(name, cases)}")
    wanted = {name: listed for name, listed in cases.items() if not only or name in only}
    files = {root / "data" / f"{name}.csv": text for name, text in data.items()}
    stamps, not_run = {}, {}
    for name, recording in bridge.record_all(scripts, wanted, timeout):
        if recording.missing:
            not_run[name] = recording.missing
            continue
        files[store.cells_path(root, name)] = store.format_cells(recording)
        stamps[name] = store.describe(scripts, name, wanted[name], recording)
    kept = store.read_manifest(root)["scripts"]
    files[root / "manifest.json"] = store.format_manifest(kept | stamps)
    changed = {
        path: text
        for path, text in files.items()
        if not path.exists() or path.read_bytes() != text.encode()
    }
    if not check:
        store.write_all(changed)
    return Regenerated(list(changed), not_run)
