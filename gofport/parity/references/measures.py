"""The fit itself, and the measures that go beside the tests."""

from typing import Any

from gofport.model.core import Model
from gofport.parity.references.calibration import CONSTANT
from gofport.parity.references.reference import Difference, Reference
from gofport.parity.references.shared import CERTAIN, CLIPPING, NO_INTERCEPT, in_house, logisticdx


def _fit(model: Model, options: dict[str, Any], inputs: dict[str, Any]) -> Any:
    # R orders the columns of an interaction in its own way, so compare them sorted.
    return {
        "coefficients": sorted(model.coefficients.dropna()),
        "standard_errors": sorted(model.standard_errors.dropna()),
        "aliased": len(model.aliased),
        "deviance": model.deviance,
        "first_risks": model.p[:10],
    }


REFERENCES = {
    "fit": (Reference("stats", "fit", "stats::glm", compute=_fit),),
    "calibration_indices": (
        Reference("rms", "calibration_indices", "rms::val.prob", differences=(CONSTANT, CERTAIN)),
    ),
    "scores": (
        Reference(
            "ModelMetrics", "scores", "ModelMetrics::brier, logLoss", differences=(CLIPPING,)
        ),
        Reference(
            "CalibratR",
            "scores",
            "CalibratR::getECE",
            options=({}, {"binning": "count"}),
            variants=({"bins": 4}, {"bins": 15, "binning": "count"}),
        ),
    ),
    "calibration_slope": (
        Reference("stats", "calibration_slope", "stats::glm", variants=({"level": 0.8},)),
    ),
    "r_squared": (
        logisticdx("r_squared", "gof R2", only=("fit",)),
        Reference(
            "performance",
            "r_squared",
            "performance::r2_coxsnell, r2_nagelkerke",
            only=("fit",),
            differences=(NO_INTERCEPT,),
        ),
    ),
    "auc": (
        logisticdx(
            "auc",
            "gof auc",
            only=("fit",),
            differences=(Difference("flipped-auc", "flips the curve", "answers"),),
        ),
        Reference("pROC", "auc", "pROC::ci.auc", variants=({"level": 0.8},)),
    ),
    "diagnostics": (
        logisticdx("diagnostics", "dx", only=("curves",)),
        logisticdx("diagnostics", "dx", options=({"by": "observation"},), only=("small",)),
        in_house("diagnostics", options=({"leverage": "pattern"},), only=("lbw_a", "titanic")),
    ),
}
