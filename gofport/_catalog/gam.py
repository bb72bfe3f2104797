"""The tests that take their groups from a GAM."""

from dataclasses import replace

from gofport._catalog.entry import Difference, Entry, Reference
from gofport.methods.gam import hosmer_lemeshow_gam, pulkstenis_robinson_gam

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

ENTRIES = (
    Entry(
        hosmer_lemeshow_gam,
        "Hosmer-Lemeshow, grouped by a GAM",
        "covariate space",
        "fit",
        (
            replace(_MGCV, variants=({"groups": 7},)),
            replace(_MGCV, options=({"categorical": "age"},), only=("lbw_a", "infert")),
        ),
        cost="linear, repeated",
    ),
    Entry(
        pulkstenis_robinson_gam,
        "Pulkstenis-Robinson, split by a GAM",
        "covariate space",
        "fit",
        (_EBRAHIM_GOF,),
        cost="linear, repeated",
    ),
)
