"""The tests that take their groups from a GAM."""

from dataclasses import replace

from gofport.parity.references.reference import Difference, Reference

_MAX_ROWS = 20_000
_MGCV = Reference(
    "mgcv",
    "hosmer_lemeshow_gam",
    "mgcv::gam and dplyr::ntile",
    max_rows=_MAX_ROWS,
    differences=(
        Difference("gam-search", "smoothing parameters without converging", "answers"),
        Difference("gam-redundant-pair", "span a whole smooth", "answers"),
    ),
)
_EBRAHIM_GOF = Reference(
    "ebrahim_gof_gam",
    "pulkstenis_robinson_gam",
    "ebrahim.gof PR-GAM",
    max_rows=_MAX_ROWS,
    differences=(Difference("gam-offset", "takes the offset for a covariate", None),),
)

REFERENCES = {
    "hosmer_lemeshow_gam": (
        replace(_MGCV, variants=({"groups": 7},)),
        replace(_MGCV, options=({"categorical": "age"},), only=("lbw_a", "infert")),
    ),
    "pulkstenis_robinson_gam": (_EBRAHIM_GOF,),
}
