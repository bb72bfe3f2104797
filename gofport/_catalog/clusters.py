"""Tests on clusters of the covariates."""

from typing import Any

from gofport._catalog.entry import Difference, Entry, Reference
from gofport._catalog.shared import ALIASED, NO_DF, NO_INTERCEPT
from gofport._typing import Floats
from gofport.methods.clusters import tsiatis, xie, xie_gam
from gofport.model.core import Model

_KNOWN = (ALIASED, NO_INTERCEPT, NO_DF)
_NEEDLESS_GAM = Difference("needless-gam", "fails with the GAM that it never uses", None)


def _eg(function: str, label: str, *known: Difference, **more: Any) -> Reference:
    more = {"options": ({}, {"seed": 1}), "variants": ({"seed": 2}, {"seed": -7}), **more}
    call = f"ebrahim.gof {label}"
    return Reference("clusters", function, call, level="same seed", differences=known, **more)


def _own_partition(model: Model, options: dict[str, Any], inputs: dict[str, Floats]) -> Any:
    return tsiatis(model, partition=inputs["partition"], inverse="exact")


ENTRIES = (
    Entry(
        tsiatis,
        "Tsiatis",
        "covariate space",
        "fit",
        (
            _eg("tsiatis", "Tsiatis", *_KNOWN, variants=({"groups": 4}, {"seed": 2, "groups": 15})),
            Reference(
                "clusters",
                "rao",
                'stats::anova(test = "Rao")',
                compute=_own_partition,
            ),
        ),
    ),
    Entry(xie, "Xie", "covariate space", "fit", (_eg("xie", "Xie", *_KNOWN),)),
    Entry(
        xie_gam,
        "Xie on standardized variables",
        "covariate space",
        "fit",
        (_eg("xie_gam", "Xie-GAM", _NEEDLESS_GAM),),
    ),
)
