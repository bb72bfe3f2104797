"""Tests that refit the model to resamples."""

from gofport.parity.references.reference import Difference
from gofport.parity.references.shared import bootstrapped, eg

_NO_OFFSET = Difference("dropped-offset", "refits without the offset", "answers")

REFERENCES = {
    "omnibus": (
        bootstrapped(
            "omnibus",
            options=({"seed": 123, "resamples": 39},),
            variants=({"seed": 1, "resamples": 199},),
        ),
    ),
    "stute_zhu": (
        eg(
            "stute_zhu",
            "Stute-Zhu",
            level="same seed",
            options=({"seed": 123, "resamples": 40},),
            variants=({"seed": 1},),
            differences=(_NO_OFFSET,),
        ),
        bootstrapped("stute_zhu", options=({"seed": 5},), only=("offset",)),
    ),
    "lai_liu": (
        eg(
            "lai_liu",
            "Lai-Liu-HL",
            level="same seed",
            options=({"seed": 123, "resamples": 30},),
            variants=(
                {"seed": 1, "n0": 100},
                {"seed": 2, "resamples": 30, "groups": 6, "alpha": 0.2},
            ),
            differences=(_NO_OFFSET,),
        ),
    ),
}
