"""The measures of a validation. Groups, clusters and a rival model come from the rows' numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from gofport.common.types import Floats, Ints
from gofport.inputs.dispatch import as_model
from gofport.methods.validation.curve import calibration_curve
from gofport.methods.validation.decisions import net_benefit
from gofport.methods.validation.measures import measures
from gofport.methods.validation.subgroups import subgroup_calibration
from gofport.methods.validation.updating import recalibrate
from gofport.model.core import Model
from gofport.numerics.logistic import expit
from gofport.parity.references.of_measures.comparison import ON_NEW_DATA
from gofport.parity.references.of_measures.thresholds_and_centres import POOLED
from gofport.parity.references.reference import Reference
from gofport.parity.references.shared import adapted, in_house, measure_cells
from gofport.report.comparison.core import compare

Compute = Callable[[Model, dict[str, Any], dict[str, Floats]], Any]


def _rows(model: Model) -> Ints:
    return np.arange(1, len(model.counts.p) + 1)


def _calling(function: Callable[..., Any], shape: Callable[[Any], Any] = lambda x: x) -> Compute:
    """Call the function with the options that the scripts spell as plain values."""

    def compute(model: Model, options: dict[str, Any], _: dict[str, Floats]) -> Any:
        if "thresholds" in options:
            options["thresholds"] = [float(each) for each in options["thresholds"].split(",")]
        if options.pop("by", False):
            options["by"] = _rows(model) % 3
        if size := options.pop("cluster_size", None):
            model = as_model(model, cluster=_rows(model) // size)
        return shape(function(model, **options))

    return compute


def _with_rival(model: Model, **options: Any) -> pd.DataFrame:
    rival = expit(
        0.3 + 0.8 * model.counts.spread(model.counts.eta) + np.sin(np.arange(1, model.n + 1))
    )
    risks = {"model": model.p, "rival": rival}
    return compare(
        model.y, risks, cluster=model.observations.sampling.clusters, **options
    ).differences


def _updated(result: Any) -> dict[str, Any]:
    return vars(result) | {"updated": result.predict([0.02, 0.5, 0.9])}


def _own(function: str, compute: Compute | None, **more: Any) -> Reference:
    return in_house(function, "validation", compute=compute, **more)


def _checked(test: str, compute: Compute | None) -> dict[str, Any]:
    """How a package's reference is computed, and what decides where it gives no usable answer."""
    return {"compute": compute, "second": in_house(test, "validation_second", compute=compute)}


_MEASURES = _calling(measures, measure_cells)
_CURVE, _BENEFIT = _calling(calibration_curve), _calling(net_benefit)
_COMPARE, _UPDATE = _calling(_with_rival, measure_cells), _calling(recalibrate, _updated)
_LEVEL, _CLUSTERS, _FEW_POINTS = {"level": 0.8}, {"cluster_size": 4}, {"points": 4}
_AT = {"thresholds": "0,0.03,0.2,0.35,0.7"}
_RISKS = tuple(
    f"external_{name}" for name in ("calibrated", "degree_1", "degree_3", "three_risks", "forest")
)
_SPLINE = 'pmcalibration::pmcalibration(smooth = "rcs")'

REFERENCES = {
    "measures": (
        Reference(
            "CalibrationCurves",
            "measures",
            "CalibrationCurves::val.prob.ci.2",
            variants=(_LEVEL,),
            max_rows=5000,
            **_checked("measures", _MEASURES),
        ),
        Reference("pROC_validation", "measures", "pROC::auc", **_checked("measures", _MEASURES)),
        Reference(
            "pmcalibration", "measures", _SPLINE, only=_RISKS, **_checked("measures", _MEASURES)
        ),
        _own(
            "measures",
            _MEASURES,
            only=(*_RISKS, "options", "fragile", "rare", "esoph"),
            variants=(_LEVEL, _CLUSTERS, {"by": True}),
        ),
        POOLED,
    ),
    "calibration_curve": (
        Reference(
            "pmcalibration",
            "curve_as_shipped",
            _SPLINE,
            options=(_FEW_POINTS,),
            variants=(_FEW_POINTS | {"knots": 3},),
            **_checked("calibration_curve", _CURVE),
        ),
        adapted(
            "pmcalibration",
            "calibration_curve",
            _SPLINE,
            "Its fit is run to convergence, and its band is moved to the scale of log odds.",
            only=("options",),
            options=({"points": 6}, _FEW_POINTS | _LEVEL | {"knots": 7}),
            **_checked("calibration_curve", _CURVE),
        ),
        _own("calibration_curve", _CURVE, options=(_FEW_POINTS | _CLUSTERS,), only=_RISKS),
    ),
    "corp": (
        Reference(
            "reliabilitydiag", "corp", "reliabilitydiag::reliabilitydiag", **_checked("corp", None)
        ),
    ),
    "net_benefit": (
        Reference(
            "dcurves",
            "net_benefit",
            "dcurves::dca",
            options=(_AT,),
            only=(*_RISKS, "options", "fragile", "rare"),
            **_checked("net_benefit", _BENEFIT),
        ),
        Reference(
            "dcurves", "net_benefit", "dcurves::dca", only=("external_forest",), compute=_BENEFIT
        ),
        _own("net_benefit", _BENEFIT, options=(_AT, _AT | _LEVEL | _CLUSTERS), only=_RISKS),
    ),
    "subgroup_calibration": (
        _own("subgroup_calibration", _calling(subgroup_calibration), options=({"by": True},)),
    ),
    "compare": (
        Reference(
            "pROC_validation",
            "compare",
            "pROC::roc.test",
            variants=(_LEVEL,),
            **_checked("compare", _COMPARE),
        ),
        _own("compare", _COMPARE, options=({}, _CLUSTERS | {"thresholds": "0.3"}), only=_RISKS),
        ON_NEW_DATA,
    ),
    "recalibrate": (
        Reference(
            "pmcalibration",
            "recalibrate",
            "pmcalibration::logistic_cal",
            options=({}, {"update": "intercept"}),
            only=_RISKS,
            **_checked("recalibrate", _UPDATE),
        ),
        _own(
            "recalibrate",
            _UPDATE,
            options=({}, _LEVEL | _CLUSTERS | {"update": "intercept"}),
            only=_RISKS,
        ),
    ),
}
