"""Tests that refit the model to resamples."""

from gofport._catalog.entry import Difference, Entry
from gofport._catalog.shared import bootstrapped, eg
from gofport.methods.lai_liu import lai_liu
from gofport.methods.omnibus import omnibus
from gofport.methods.stute_zhu import stute_zhu

_NO_OFFSET = Difference("dropped-offset", "refits without the offset", "answers")

ENTRIES = (
    Entry(
        omnibus,
        "Link, curvature and interactions together",
        "omnibus",
        "fit",
        (
            bootstrapped(
                "omnibus",
                options=({"seed": 123, "resamples": 39},),
                variants=({"seed": 1, "resamples": 199},),
            ),
        ),
        cost="linear, repeated",
    ),
    Entry(
        stute_zhu,
        "Stute-Zhu",
        "resampling",
        "fit",
        (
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
        cost="linear, repeated",
    ),
    Entry(
        lai_liu,
        "Lai-Liu standardized power",
        "resampling",
        "fit",
        (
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
        cost="linear, repeated",
    ),
)
