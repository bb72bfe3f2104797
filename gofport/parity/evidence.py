"""The summary of the recorded cells that the catalogue and the reports show."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from gofport.catalogue import entries
from gofport.catalogue.evidence import Evidence
from gofport.parity import store
from gofport.parity.fixtures import load_fixtures
from gofport.parity.plan import by_script, plan
from gofport.parity.references import references


def list_versions(versions: dict[str, str]) -> str:
    """The packages with their versions, and R last."""
    names = sorted(versions, key=lambda name: (name == "R", name.casefold()))
    return ", ".join(f"{name} {versions[name]}" for name in names)


def summarise(root: Path) -> str:
    """The text of the summary for the cells in `root`."""
    cases = by_script(plan(load_fixtures(root).values()))
    found = {script: store.read_recording(root, script) for script in cases}
    summary = {}
    for test in entries():
        rows = []
        for script, *label in dict.fromkeys(
            (r.script, r.call, r.source, r.level) for r in references()[test]
        ):
            cells = sum(
                np.size(value)
                for case in cases[script]
                if case.entry.id == test
                and [case.reference.call, case.reference.source, case.reference.level] == label
                for name, value in found[script].cases[case.key].get("values", {}).items()
                if not name.startswith("input.")
            )
            rows.append(
                asdict(
                    Evidence(
                        label[0],
                        label[1],
                        label[2],
                        list_versions(found[script].versions),
                        int(cells),
                    )
                )
            )
        summary[test] = rows
    return json.dumps(summary, indent=1) + "\n"
