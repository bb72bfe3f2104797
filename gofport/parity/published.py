"""The figures that the thesis prints for the low-birth-weight data, as cases of their own."""

import csv
import json
from dataclasses import dataclass
from typing import Any

from gofport.catalogue import entries
from gofport.common.resources import FIXTURES
from gofport.parity.compare import compute, look_up
from gofport.parity.fixtures import Fixture
from gofport.parity.plan import Case
from gofport.parity.references.reference import Reference

PUBLISHED = "published"
FILE = FIXTURES / "published.csv"
REASONS = {"printed": "The figure is printed to a few decimals."}


@dataclass(frozen=True)
class Figure:
    """One figure as printed, with its place. `why_not` is empty if gofport reproduces it."""

    case: Case
    field: str
    printed: str
    place: str
    why_not: str

    @property
    def answer(self) -> dict[str, Any]:
        """The figure as a cell, to be met within half a unit of its last digit."""
        tolerance = {
            "atol": 0.5 * 10.0 ** -len(self.printed.partition(".")[2]),
            "reason": "printed",
        }
        return {"values": {self.field: float(self.printed)}, "tolerances": {self.field: tolerance}}

    def ours(self) -> float:
        """gofport's value."""
        return float(look_up(compute(self.case, {}), self.field))


Unmatched = tuple[Figure, float]


def figures(fixtures: dict[str, Fixture]) -> list[Figure]:
    """Every figure in published.csv whose data are among these fixtures."""
    with FILE.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["fixture"] in fixtures]
    found = []
    for row in rows:
        itself = (lambda model, *_: model) if row["test"] == "fit" else None
        call = f"the thesis, section {row['place']}"
        reference = Reference(PUBLISHED, row["test"], call, "published", compute=itself)
        options = json.loads(row["options"].replace("'", '"') or "{}")
        case = Case(entries()[row["test"]], reference, fixtures[row["fixture"]], options)
        found.append(Figure(case, row["field"], row["value"], row["place"], row["why_not"]))
    return found
