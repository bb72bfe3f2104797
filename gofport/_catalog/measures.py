"""The fit itself, and the measures that go beside the tests."""

from typing import Any

from gofport._catalog.calibration import CONSTANT
from gofport._catalog.entry import Difference, Entry, Reference
from gofport._catalog.shared import CERTAIN, CLIPPING, NO_INTERCEPT, in_house, logisticdx
from gofport.methods.calibration_indices import calibration_indices
from gofport.methods.diagnostics import diagnostics
from gofport.methods.discrimination import auc
from gofport.methods.measures import calibration_slope, r_squared, scores
from gofport.model.core import Model
from gofport.model.fitting import fit


def _fit(model: Model, options: dict[str, Any], inputs: dict[str, Any]) -> Any:
    # R orders the columns of an interaction in its own way, so compare them sorted.
    return {
        "coefficients": sorted(model.coefficients.dropna()),
        "standard_errors": sorted(model.standard_errors.dropna()),
        "aliased": len(model.aliased),
        "deviance": model.deviance,
        "first_risks": model.p[:10],
    }


ENTRIES = (
    Entry(
        fit, "The fit", "measure", "fit", (Reference("stats", "fit", "stats::glm", compute=_fit),)
    ),
    Entry(
        calibration_indices,
        "Harrell's 18 indices",
        "measure",
        "risks",
        (
            Reference(
                "rms", "calibration_indices", "rms::val.prob", differences=(CONSTANT, CERTAIN)
            ),
        ),
    ),
    Entry(
        scores,
        "Brier score, log-loss and ECE",
        "measure",
        "risks",
        (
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
    ),
    Entry(
        calibration_slope,
        "Calibration slope and intercepts",
        "measure",
        "risks",
        (Reference("stats", "calibration_slope", "stats::glm", variants=({"level": 0.8},)),),
    ),
    Entry(
        r_squared,
        "Pseudo R-squares",
        "measure",
        "risks",
        (
            logisticdx("r_squared", "gof R2", only=("fit",)),
            Reference(
                "performance",
                "r_squared",
                "performance::r2_coxsnell, r2_nagelkerke",
                only=("fit",),
                differences=(NO_INTERCEPT,),
            ),
        ),
    ),
    Entry(
        auc,
        "Area under the ROC curve",
        "measure",
        "risks",
        (
            logisticdx(
                "auc",
                "gof auc",
                only=("fit",),
                differences=(Difference("flipped-auc", "flips the curve", "answers"),),
            ),
            Reference("pROC", "auc", "pROC::ci.auc", variants=({"level": 0.8},)),
        ),
    ),
    Entry(
        diagnostics,
        "Residuals and influence",
        "measure",
        "fit",
        (
            logisticdx("diagnostics", "dx", only=("curves",)),
            logisticdx("diagnostics", "dx", options=({"by": "observation"},), only=("small",)),
            in_house("diagnostics", options=({"leverage": "pattern"},), only=("lbw_a", "titanic")),
        ),
    ),
)
