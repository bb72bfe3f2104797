"""The misfit scan."""

from dataclasses import replace
from typing import Any

import numpy as np

from gofport.common.types import Floats
from gofport.methods.scan.misfit_scan import misfit_scan
from gofport.model.core import Model
from gofport.model.sampling import Sampling
from gofport.parity.references.of_tests.designs import KINDS, under_design
from gofport.parity.references.reference import Reference
from gofport.parity.references.shared import EXTERNAL, in_house


def _scan(model: Model, options: dict[str, Any], _: dict[str, Floats]) -> Any:
    """R is given the model's variables, not the columns behind them, so those are searched.

    Further covariates and clusters are made from the rows' numbers, as the script makes them.
    """
    source = model.counts.source
    row = 1 + np.arange(model.n if source is None else source.max() + 1)
    if options.pop("covariates", False):
        gappy = np.where(row % 7 == 0, np.nan, np.sin(row))
        options["covariates"] = {"gappy": gappy, "lot": [f"{k:02}" for k in row * row % 11]}
    if size := options.pop("cluster_size", None):
        sampling = Sampling(np.arange(model.n) // size)
        model = replace(model, counts=replace(model.observations, sampling=sampling))
    if not model.is_logit_fit:
        options.setdefault("sample", "internal")
    return misfit_scan(replace(model, counts=replace(model.counts, sources=None)), **options)


def _by_design(model: Model, options: dict[str, Any], given: dict[str, Floats]) -> Any:
    options |= {} if model.is_logit_fit else EXTERNAL
    return _scan(under_design(model, options.pop("design")), options, given)


def _reference(**more: Any) -> Reference:
    return in_house("misfit_scan", "scan", level="same seed", compute=_scan, **more)


_FEW = {"seed": 123, "resamples": 9}
_LARGE = (_FEW | {"calibration": "normal"}, _FEW | {"calibration": "sampled"})
_VARIANTS = ({"seed": 2, "resamples": 140, "covariates": True}, *_LARGE, _FEW | {"cluster_size": 4})
_RISKS = ("calibrated", "degree_1", "degree_2", "degree_3", "degree_4", "three_risks", "forest")

REFERENCES = {
    "misfit_scan": (
        _reference(options=(_FEW,), variants=_VARIANTS, max_rows=5000),
        _reference(options=_LARGE, only=("multi_large", "menarche", "rotterdam", "rare")),
        _reference(
            options=(_FEW | EXTERNAL, _FEW | EXTERNAL | {"covariates": True}),
            variants=tuple(variant | EXTERNAL for variant in _VARIANTS),
            only=tuple(f"external_{name}" for name in _RISKS),
        ),
        in_house(
            "scan_by_design",
            "tests_by_design",
            level="same seed",
            compute=_by_design,
            options=tuple(_FEW | kind for kind in KINDS),
            only=("lbw_a_factor", "external_degree_1"),
        ),
    )
}
