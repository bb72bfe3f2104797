"""Shorthands for the references that many tests have in common."""

from typing import Any

import pandas as pd

from gofport.parity.references.reference import Reference

EXTERNAL = {"sample": "external"}
UNCLIPPED = "Its internal function is called, on risks from before the package clips them."


def adapted(script: str, function: str, call: str, change: str, **more: Any) -> Reference:
    """A package's code with something changed, bypassed or computed by our script."""
    return Reference(script, function, call, "adapted", change=change, **more)


def battery(test: str, label: str, **more: Any) -> Reference:
    """A row of the battery that the thesis author's package exports."""
    return Reference("ebrahim_gof_exported", test, f"ebrahim.gof::run.all.gof {label}", **more)


def eg_internal(test: str, label: str, change: str = UNCLIPPED, **more: Any) -> Reference:
    """The function behind that row."""
    return adapted(more.pop("script", "ebrahim_gof"), test, f"ebrahim.gof {label}", change, **more)


def logisticdx(function: str, label: str, **more: Any) -> Reference:
    """A part of LogisticDx's output."""
    return Reference("LogisticDx", function, f"LogisticDx::{label}", **more)


def in_house(function: str, script: str = "in_house", **more: Any) -> Reference:
    """A plain formula, written for this project."""
    return Reference(script, function, "in-house R", "in-house", **more)


def measure_cells(table: pd.DataFrame) -> dict[str, Any]:
    """Everyone's measures, or with groups those of the group 1."""
    if "group" in table and table["group"].nunique() > 1:
        table = table[table["group"] == "1"]
    found = table.dropna(subset="estimate").set_index("measure")
    ends = {f"{name}_interval": row for name, row in found[["lower", "upper"]].iterrows()}
    return {**found["estimate"], **ends, "defined": len(found)}


def bootstrapped(function: str, **more: Any) -> Reference:
    """A plain loop of random draws, written for this project."""
    return in_house(function, "bootstrap", level="same seed", **more)
