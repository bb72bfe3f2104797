"""Tests on groups of similar risk."""

from gofport.parity.references.reference import Difference, Reference
from gofport.parity.references.shared import CERTAIN, NO_DF, eg, in_house, logisticdx

_GROUPS = ({"groups": 5}, {"groups": 8}, {"groups": 20})
_EXTERNAL = {"sample": "external"}
_EMPTY = Difference("empty-group", "empty group", None)
_FEW = Difference("no-df", "negative df|number of groups must be|invalid number of intervals", None)
_REMAINDER = Difference("group-remainder", "loses an observation", None)
_FEWER = Difference("fewer-groups", "groups that it did not form", None)

REFERENCES = {
    "hosmer_lemeshow": (
        Reference(
            "ResourceSelection",
            "hosmer_lemeshow",
            "ResourceSelection::hoslem.test",
            variants=_GROUPS,
            differences=(_EMPTY, _FEW, NO_DF, CERTAIN),
        ),
        logisticdx(
            "hosmer_lemeshow",
            "gof HL",
            options=({"grouping": "cumulative"},),
            variants=tuple({"grouping": "cumulative", **g} for g in _GROUPS),
            only=("fit",),
            differences=(_REMAINDER, _FEWER),
        ),
        in_house("hosmer_lemeshow", options=({}, _EXTERNAL)),
        in_house("hosmer_lemeshow_cumulative", options=({"grouping": "cumulative"},)),
    ),
    "hosmer_lemeshow_large": (
        Reference(
            "largesamplehl",
            "hosmer_lemeshow_large",
            "largesamplehl::hltest",
            options=({}, {"interval": "central"}, {"interval": "symmetric"}),
            variants=(
                _EXTERNAL,
                {"groups": 6, "level": 0.8},
                {"epsilon0": 0},
                {"epsilon0": 0.1},
            ),
            differences=(_EMPTY, _FEW, CERTAIN),
        ),
    ),
    "hosmer_lemeshow_width": (
        eg("hosmer_lemeshow_width", "HL-equalwidth", variants=_GROUPS),
        in_house("hosmer_lemeshow_width", options=(_EXTERNAL,)),
    ),
    "pigeon_heyse": (
        eg(
            "pigeon_heyse",
            "Pigeon-Heyse",
            variants=_GROUPS,
            differences=(Difference("tied-quantiles", "tied quantiles", None),),
        ),
        in_house("pigeon_heyse", options=({}, _EXTERNAL)),
    ),
    "deviance_f": (
        logisticdx(
            "deviance_f", "gof mHL", variants=_GROUPS, only=("fit",), differences=(_REMAINDER,)
        ),
        in_house("deviance_f"),
    ),
    "ebrahim_farrington": (
        eg("ebrahim_farrington", "ef.gof", variants=(*_GROUPS, {"reference": "normal"})),
        in_house("ebrahim_farrington", options=(_EXTERNAL,)),
    ),
    "edge": (
        eg(
            "edge",
            "def.gof",
            options=({}, {"basis": "poly2"}, {"basis": "stukel"}),
            variants=_GROUPS,
            differences=(Difference("ill-conditioned", "singular", "answers"),),
        ),
        in_house("edge"),
    ),
}
