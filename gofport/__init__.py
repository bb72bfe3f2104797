"""Goodness-of-fit and calibration tests for binary logistic regression, checked against R.

The public interface is the names listed here. Every other module is private.
"""

from gofport import datasets
from gofport._catalog import catalog
from gofport._errors import (
    DeviceError,
    FitError,
    GofportError,
    InputError,
    NotApplicableError,
    SeparationError,
    TooLargeError,
)
from gofport.methods._base import Result
from gofport.methods.calibration_indices import calibration_indices
from gofport.methods.calibration_tests import spiegelhalter, unreliability
from gofport.methods.deviance_f import deviance_f
from gofport.methods.diagnostics import diagnostics
from gofport.methods.discrimination import auc
from gofport.methods.ebrahim import ebrahim_farrington, edge
from gofport.methods.ehl import ehl
from gofport.methods.giviti import giviti_external, giviti_internal, giviti_sf
from gofport.methods.giviti_belt import giviti_belt
from gofport.methods.hosmer_lemeshow import hosmer_lemeshow, hosmer_lemeshow_width, pigeon_heyse
from gofport.methods.hosmer_lemeshow_large import hosmer_lemeshow_large
from gofport.methods.information_matrix import information_matrix
from gofport.methods.lai_liu import lai_liu
from gofport.methods.measures import calibration_slope, r_squared, scores
from gofport.methods.pearson import deviance, deviance_grouped, pearson, pearson_grouped
from gofport.methods.pulkstenis_robinson import pulkstenis_robinson, pulkstenis_robinson_deviance
from gofport.methods.standardized import (
    copas,
    farrington,
    mccullagh,
    mccullagh_grouped,
    osius_rojek,
    windmeijer,
)
from gofport.methods.stukel import (
    stukel_lr,
    stukel_lr_lower,
    stukel_lr_upper,
    stukel_score,
    stukel_score_lower,
    stukel_score_sum,
    stukel_score_upper,
)
from gofport.methods.stute_zhu import stute_zhu
from gofport.model.core import Model
from gofport.model.fitting import fit
from gofport.model.inputs import as_model
from gofport.numerics.rstream import RStream
from gofport.report.core import Report
from gofport.report.runner import run

__all__ = [
    "DeviceError",
    "FitError",
    "GofportError",
    "InputError",
    "Model",
    "NotApplicableError",
    "RStream",
    "Report",
    "Result",
    "SeparationError",
    "TooLargeError",
    "as_model",
    "auc",
    "calibration_indices",
    "calibration_slope",
    "catalog",
    "copas",
    "datasets",
    "deviance",
    "deviance_f",
    "deviance_grouped",
    "diagnostics",
    "ebrahim_farrington",
    "edge",
    "ehl",
    "farrington",
    "fit",
    "giviti_belt",
    "giviti_external",
    "giviti_internal",
    "giviti_sf",
    "hosmer_lemeshow",
    "hosmer_lemeshow_large",
    "hosmer_lemeshow_width",
    "information_matrix",
    "lai_liu",
    "mccullagh",
    "mccullagh_grouped",
    "osius_rojek",
    "pearson",
    "pearson_grouped",
    "pigeon_heyse",
    "pulkstenis_robinson",
    "pulkstenis_robinson_deviance",
    "r_squared",
    "run",
    "scores",
    "spiegelhalter",
    "stukel_lr",
    "stukel_lr_lower",
    "stukel_lr_upper",
    "stukel_score",
    "stukel_score_lower",
    "stukel_score_sum",
    "stukel_score_upper",
    "stute_zhu",
    "unreliability",
    "windmeijer",
]
