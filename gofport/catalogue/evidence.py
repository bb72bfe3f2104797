"""What vouches for each test. `gofport fixtures regenerate` writes the summary that this reads."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

SUMMARY = Path(__file__).with_name("evidence.json")


@dataclass(frozen=True)
class Evidence:
    """One reference of one test, with the versions that answered.

    `results` counts its statistics and p-values, among all its recorded `cells`.
    """

    call: str
    source: str
    level: str
    change: str
    versions: str
    results: int
    cells: int


@cache
def _summary() -> dict[str, list[Evidence]]:
    listed = json.loads(SUMMARY.read_text("utf-8"))
    return {test: [Evidence(**row) for row in rows] for test, rows in listed.items()}


def evidence_for(test: str) -> list[Evidence]:
    """The test's references, its main one first. A test that this release lacks has none."""
    return _summary().get(test, [])
