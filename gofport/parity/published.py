"""The thesis's figures for the low-birth-weight data, as cases of their own."""

import csv
import json
from pathlib import Path

from gofport.catalogue import entries
from gofport.parity.bridge import Recording
from gofport.parity.fixtures import Fixture
from gofport.parity.plan import Case
from gofport.parity.references.reference import Reference

PUBLISHED = "published"
_REASONS = {
    "printed": "The figure is printed to a few decimals.",
    "early_stop": "The figure comes from R's glm at its default tolerance, which moves it by 2e-6.",
}


def published_cases(root: Path, fixtures: dict[str, Fixture]) -> tuple[list[Case], Recording]:
    """The cases in published.csv, each to be met within half a unit of its last printed digit."""
    cases: dict[str, Case] = {}
    recording = Recording(reasons=_REASONS)
    with (root / "published.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        reference = Reference(PUBLISHED, row["test"], "the thesis", source="published")
        options = json.loads(row["options"].replace("'", '"') or "{}")
        case = Case(entries()[row["test"]], reference, fixtures[row["fixture"]], options)
        cases.setdefault(case.key, case)
        answer = recording.cases.setdefault(case.key, {"values": {}, "tolerances": {}})
        half_unit = 0.5 * 10.0 ** -len(row["value"].partition(".")[2])
        answer["values"][row["field"]] = float(row["value"])
        answer["tolerances"][row["field"]] = (
            {"atol": half_unit + 2e-6, "reason": "early_stop"}
            if row["early_stop"]
            else {"atol": half_unit, "reason": "printed"}
        )
    return list(cases.values()), recording
