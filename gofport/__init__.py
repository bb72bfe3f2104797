"""Goodness-of-fit and calibration tests for binary logistic regression, checked against R.

The public interface is the names listed here. Every other module is private.
"""

from gofport import datasets, plots
from gofport.catalogue import catalog
from gofport.common.errors import (
    DeviceError,
    FitError,
    GofportError,
    InputError,
    NotApplicableError,
    ReadWarning,
    SeparationError,
    TooLargeError,
)
from gofport.files.public import read
from gofport.methods.bagoft.procedure import BagoftResult, bagoft
from gofport.methods.calibration.classical import spiegelhalter, unreliability
from gofport.methods.calibration.ehl import EValueResult, ehl
from gofport.methods.calibration.giviti import (
    GivitiResult,
    giviti_external,
    giviti_internal,
    giviti_sf,
)
from gofport.methods.calibration.giviti_belt import Band, Belt, giviti_belt
from gofport.methods.chi_square.pearson import deviance, deviance_grouped, pearson, pearson_grouped
from gofport.methods.chi_square.standardized import (
    StandardizedResult,
    copas,
    farrington,
    mccullagh,
    mccullagh_grouped,
    osius_rojek,
    windmeijer,
)
from gofport.methods.gam.grouped import (
    GamResult,
    PulkstenisRobinsonGamResult,
    hosmer_lemeshow_gam,
    pulkstenis_robinson_gam,
)
from gofport.methods.link.information_matrix import information_matrix
from gofport.methods.link.stukel import (
    stukel_lr,
    stukel_lr_lower,
    stukel_lr_upper,
    stukel_score,
    stukel_score_lower,
    stukel_score_sum,
    stukel_score_upper,
)
from gofport.methods.measures.calibration_indices import CalibrationIndices, calibration_indices
from gofport.methods.measures.diagnostics import diagnostics
from gofport.methods.measures.discrimination import Auc, auc
from gofport.methods.measures.summaries import (
    CalibrationLine,
    RSquared,
    Scores,
    calibration_slope,
    r_squared,
    scores,
)
from gofport.methods.omnibus.omnibus import OmnibusResult, omnibus
from gofport.methods.regions.clusters import ClusterResult, tsiatis, xie, xie_gam
from gofport.methods.regions.pulkstenis_robinson import (
    PulkstenisRobinsonResult,
    pulkstenis_robinson,
    pulkstenis_robinson_deviance,
)
from gofport.methods.resampling.lai_liu import LaiLiuResult, lai_liu
from gofport.methods.resampling.stute_zhu import stute_zhu
from gofport.methods.risk_groups.deviance_f import FResult, deviance_f
from gofport.methods.risk_groups.ebrahim import EbrahimFarringtonResult, ebrahim_farrington, edge
from gofport.methods.risk_groups.hosmer_lemeshow import (
    hosmer_lemeshow,
    hosmer_lemeshow_width,
    pigeon_heyse,
)
from gofport.methods.risk_groups.hosmer_lemeshow_large import (
    LargeSampleResult,
    hosmer_lemeshow_large,
)
from gofport.methods.scan.findings import Finding
from gofport.methods.scan.misfit_scan import ScanResult, misfit_scan
from gofport.methods.scan.regions import FindingPoint
from gofport.methods.shared.groups import GroupedResult
from gofport.methods.shared.result import Result
from gofport.methods.smoothing.le_cessie import SmoothedResult, le_cessie, le_cessie_1991
from gofport.methods.smoothing.projection import projection
from gofport.model.core import Model
from gofport.model.fitting import fit
from gofport.model.inputs import as_model
from gofport.model.signatures import spell_out
from gofport.numerics.rstream import RStream
from gofport.report.core import Report
from gofport.report.data import About, Skipped
from gofport.report.runner import run
from gofport.simulation.results import Simulation
from gofport.simulation.runner import simulate
from gofport.simulation.scenario import Scenario

__all__ = [
    "About",
    "Auc",
    "BagoftResult",
    "Band",
    "Belt",
    "CalibrationIndices",
    "CalibrationLine",
    "ClusterResult",
    "DeviceError",
    "EValueResult",
    "EbrahimFarringtonResult",
    "FResult",
    "Finding",
    "FindingPoint",
    "FitError",
    "GamResult",
    "GivitiResult",
    "GofportError",
    "GroupedResult",
    "InputError",
    "LaiLiuResult",
    "LargeSampleResult",
    "Model",
    "NotApplicableError",
    "OmnibusResult",
    "PulkstenisRobinsonGamResult",
    "PulkstenisRobinsonResult",
    "RSquared",
    "RStream",
    "ReadWarning",
    "Report",
    "Result",
    "ScanResult",
    "Scenario",
    "Scores",
    "SeparationError",
    "Simulation",
    "Skipped",
    "SmoothedResult",
    "StandardizedResult",
    "TooLargeError",
    "as_model",
    "auc",
    "bagoft",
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
    "hosmer_lemeshow_gam",
    "hosmer_lemeshow_large",
    "hosmer_lemeshow_width",
    "information_matrix",
    "lai_liu",
    "le_cessie",
    "le_cessie_1991",
    "mccullagh",
    "mccullagh_grouped",
    "misfit_scan",
    "omnibus",
    "osius_rojek",
    "pearson",
    "pearson_grouped",
    "pigeon_heyse",
    "plots",
    "projection",
    "pulkstenis_robinson",
    "pulkstenis_robinson_deviance",
    "pulkstenis_robinson_gam",
    "r_squared",
    "read",
    "run",
    "scores",
    "simulate",
    "spiegelhalter",
    "stukel_lr",
    "stukel_lr_lower",
    "stukel_lr_upper",
    "stukel_score",
    "stukel_score_lower",
    "stukel_score_sum",
    "stukel_score_upper",
    "stute_zhu",
    "tsiatis",
    "unreliability",
    "windmeijer",
    "xie",
    "xie_gam",
]

spell_out([globals()[name] for name in __all__] + [getattr(plots, name) for name in plots.__all__])
