"""Calibration tests, which need only outcomes and risks."""

from typing import Any

from gofport._catalog.entry import Difference, Entry, Reference
from gofport._catalog.shared import CERTAIN, eg
from gofport.methods.calibration_tests import spiegelhalter, unreliability
from gofport.methods.ehl import ehl
from gofport.methods.giviti import giviti_external, giviti_internal, giviti_sf
from gofport.methods.giviti_belt import giviti_belt

_FAMILY = "calibration"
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


ENTRIES = (
    Entry(
        unreliability,
        "Unreliability (Cox's recalibration test)",
        _FAMILY,
        "risks",
        (Reference("rms", "unreliability", "rms::val.prob U", differences=(CERTAIN,)),),
    ),
    Entry(
        spiegelhalter,
        "Spiegelhalter's z",
        _FAMILY,
        "risks",
        (Reference("rms", "spiegelhalter", "rms::val.prob S"),),
    ),
    Entry(giviti_internal, "GiViTI, training data", _FAMILY, "risks", _giviti("giviti_internal")),
    Entry(giviti_external, "GiViTI, new data", _FAMILY, "risks", _giviti("giviti_external")),
    Entry(
        ehl,
        "E-value Hosmer-Lemeshow",
        _FAMILY,
        "risks",
        (
            eg(
                "ehl",
                "eHL",
                level="same seed",
                options=({"seed": 123},),
                variants=({"seed": 1, "splits": 3}, {"seed": 2, "fraction": 0.7}),
            ),
        ),
        cost="linear, repeated",
    ),
    Entry(
        giviti_belt,
        "GiViTI calibration belt",
        "measure",
        "risks",
        (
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
    ),
    Entry(
        giviti_sf,
        "GiViTI null distribution",
        "measure",
        "risks",
        (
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
    ),
)
