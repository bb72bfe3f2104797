"""Tests under a survey design, which is made from the observations' numbers as R makes it."""

from dataclasses import replace
from typing import Any

import numpy as np

from gofport.common.types import Floats
from gofport.inputs.designs.study import Study
from gofport.inputs.dispatch import as_model
from gofport.inputs.fitting import fit_frame
from gofport.methods.risk_groups.archer_lemeshow import archer_lemeshow
from gofport.model.core import Model
from gofport.model.frame import Frame
from gofport.parity.references.shared import in_house


def under_design(model: Model, kind: str | None) -> Model:
    """The model's risks under this kind of design. A fit is refitted with its weights."""
    if kind is None:
        return model
    row, rows = np.arange(1, model.n + 1), model.observations
    given: dict[str, Any] = {"sampling_weights": (1 + row % 5) / (1 + model.y)}
    given |= {
        "strata": {"strata": row % 4},
        "clusters": {"strata": row % 20, "cluster": row % 40},
    }.get(kind, {})
    if not model.is_logit_fit:
        return as_model(model.y, model.p, **given)
    design, weighting = rows.design, Study(**given).weighting(model.y, None, None)
    names = tuple(design.names[at] for at in design.kept)
    frame = Frame(model.y, design.columns, names, (), offset=design.offset, weighting=weighting)
    fitted = fit_frame(frame)
    return replace(fitted, counts=replace(fitted.counts, variables=rows.variables))


def _archer_lemeshow(model: Model, options: dict[str, Any], _: dict[str, Floats]) -> Any:
    return archer_lemeshow(under_design(model, options.pop("design", None)), **options)


KINDS = tuple({"design": kind} for kind in ("weights", "strata", "clusters"))
REFERENCES = {
    "archer_lemeshow": (
        in_house(
            "archer_lemeshow",
            "tests_by_design",
            compute=_archer_lemeshow,
            options=({}, *KINDS),
            variants=({"design": "clusters", "groups": 6},),
            only=("lbw_a", "lbw_a_grouped", "ties", "external_degree_1"),
        ),
    )
}
