"""Tests on clusters of the covariates."""

from typing import Any

from gofport.common.types import Floats
from gofport.methods.regions.clusters import tsiatis
from gofport.model.core import Model
from gofport.parity.references.reference import Difference, Reference
from gofport.parity.references.shared import ALIASED, NO_DF, NO_INTERCEPT

_KNOWN = (ALIASED, NO_INTERCEPT, NO_DF)
_NEEDLESS_GAM = Difference("needless-gam", "fails with the GAM that it never uses", None)


def _eg(function: str, label: str, *known: Difference, **more: Any) -> Reference:
    more = {"options": ({}, {"seed": 1}), "variants": ({"seed": 2}, {"seed": -7}), **more}
    call = f"ebrahim.gof {label}"
    return Reference("clusters", function, call, level="same seed", differences=known, **more)


def _own_partition(model: Model, options: dict[str, Any], inputs: dict[str, Floats]) -> Any:
    return tsiatis(model, partition=inputs["partition"], inverse="exact")


REFERENCES = {
    "tsiatis": (
        _eg("tsiatis", "Tsiatis", *_KNOWN, variants=({"groups": 4}, {"seed": 2, "groups": 15})),
        Reference(
            "clusters",
            "rao",
            'stats::anova(test = "Rao")',
            compute=_own_partition,
        ),
    ),
    "xie": (_eg("xie", "Xie", *_KNOWN),),
    "xie_gam": (_eg("xie_gam", "Xie-GAM", _NEEDLESS_GAM),),
}
