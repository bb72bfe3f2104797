"""Calibration tests, which need only outcomes and risks."""

from typing import Any

from gofport.methods.calibration.giviti import giviti_sf
from gofport.parity.references.reference import Difference, Reference
from gofport.parity.references.shared import CERTAIN, eg

CONSTANT = Difference("constant-risks", "mislabels its indices", None)
_REFUSED = (
    Difference("giviti-refusals", r"values in \(0,1\)|cannot be computed", "refuses"),
    Difference("giviti-aliased", "aliased power", "refuses"),
)
_SELECTION = ({"threshold": 0.5}, {"threshold": 0.999}, {"max_degree": 2})


def _giviti(function: str) -> tuple[Reference, ...]:
    call = "givitiR::givitiCalibrationTest"
    return (
        Reference("givitiR", function, call, variants=_SELECTION, differences=_REFUSED),
        Reference("givitiR", f"{function}_as_shipped", call, differences=_REFUSED),
    )


def _null_distribution(model: Any, options: dict[str, Any], inputs: dict[str, Any]) -> Any:
    return {"cdf": [1.0 - giviti_sf(value, **options) for value in inputs["statistic"]]}


REFERENCES = {
    "unreliability": (
        Reference("rms", "unreliability", "rms::val.prob U", differences=(CERTAIN,)),
    ),
    "spiegelhalter": (Reference("rms", "spiegelhalter", "rms::val.prob S"),),
    "giviti_internal": _giviti("giviti_internal"),
    "giviti_external": _giviti("giviti_external"),
    "ehl": (
        eg(
            "ehl",
            "eHL",
            level="same seed",
            options=({"seed": 123},),
            variants=({"seed": 1, "splits": 3}, {"seed": 2, "fraction": 0.7}),
        ),
    ),
    "giviti_belt": (
        Reference(
            "givitiR",
            "giviti_belt",
            "givitiR::givitiCalibrationBelt",
            options=({"points": 40},),
            variants=({"points": 10, "levels": [0.5, 0.99], "threshold": 0.8},),
            only=("curves",),
            differences=_REFUSED,
        ),
        Reference(
            "givitiR",
            "giviti_belt_as_shipped",
            "givitiR::givitiCalibrationBelt",
            only=("lbw_a", "lbw_b", "external_degree_2"),
        ),
    ),
    "giviti_sf": (
        Reference(
            "givitiR",
            "giviti_sf",
            "givitiR::givitiStatCdf",
            options=tuple(
                {"sample": sample, "degree": degree, "threshold": threshold}
                for sample, first in (("external", 1), ("internal", 2))
                for degree in range(first, 5)
                for threshold in (0.8, 0.95)
            ),
            only=("lbw_a",),
            compute=_null_distribution,
        ),
    ),
}
