"""Tests that compare residuals across pairs and triples of rows."""

from typing import Any

from gofport.parity.references.reference import Difference, Reference
from gofport.parity.references.shared import ALIASED, NO_VARIANCE

_KNOWN = (
    ALIASED,
    NO_VARIANCE,
    Difference("singular-information", "computationally singular", "answers"),
    Difference("constant-variable", "divides a constant variable", None),
)
_SMWRSTATS = {"form": "smwrstats"}


def _dense(function: str, **more: Any) -> Reference:
    return Reference("in_house_smoothing", function, "in-house R", source="in-house", **more)


REFERENCES = {
    "le_cessie": (
        Reference(
            "ebrahim_gof_smoothing",
            "le_cessie",
            "ebrahim.gof le-Cessie",
            variants=({"bandwidth": 0.3}, {"bandwidth": 5.0}),
            max_rows=2500,
            differences=_KNOWN,
        ),
        Reference(
            "smwrStats",
            "le_cessie",
            "smwrStats::leCessie.test",
            options=(_SMWRSTATS,),
            variants=(_SMWRSTATS | {"bandwidth": 0.8},),
            max_rows=1000,
            differences=_KNOWN,
        ),
        _dense("le_cessie", options=({}, _SMWRSTATS), max_rows=500),
    ),
    "le_cessie_1991": (
        _dense(
            "le_cessie_1991",
            variants=({"bandwidth": 0.5}, {"bandwidth": 3.0}),
            max_rows=1000,
        ),
    ),
    "projection": (
        _dense(
            "projection",
            level="same seed",
            options=({"seed": 123, "resamples": 40},),
            variants=({"seed": 1},),
            max_rows=400,
        ),
    ),
}
