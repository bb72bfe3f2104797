"""Every test and measure, family by family, in the order in which reports list them."""

from gofport.catalogue.entry import Entry, family
from gofport.methods.bagoft.procedure import bagoft
from gofport.methods.calibration.classical import spiegelhalter, unreliability
from gofport.methods.calibration.ehl import ehl
from gofport.methods.calibration.giviti import giviti_external, giviti_internal, giviti_sf
from gofport.methods.calibration.giviti_belt import giviti_belt
from gofport.methods.chi_square.pearson import deviance, deviance_grouped, pearson, pearson_grouped
from gofport.methods.chi_square.standardized import (
    copas,
    farrington,
    mccullagh,
    mccullagh_grouped,
    osius_rojek,
    windmeijer,
)
from gofport.methods.gam.grouped import hosmer_lemeshow_gam, pulkstenis_robinson_gam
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
from gofport.methods.measures.calibration_indices import calibration_indices
from gofport.methods.measures.diagnostics import diagnostics
from gofport.methods.measures.discrimination import auc
from gofport.methods.measures.summaries import calibration_slope, r_squared, scores
from gofport.methods.omnibus.omnibus import omnibus
from gofport.methods.regions.clusters import tsiatis, xie, xie_gam
from gofport.methods.regions.pulkstenis_robinson import (
    pulkstenis_robinson,
    pulkstenis_robinson_deviance,
)
from gofport.methods.resampling.lai_liu import lai_liu
from gofport.methods.resampling.stute_zhu import stute_zhu
from gofport.methods.risk_groups.deviance_f import deviance_f
from gofport.methods.risk_groups.ebrahim import ebrahim_farrington, edge
from gofport.methods.risk_groups.hosmer_lemeshow import (
    hosmer_lemeshow,
    hosmer_lemeshow_width,
    pigeon_heyse,
)
from gofport.methods.risk_groups.hosmer_lemeshow_large import hosmer_lemeshow_large
from gofport.methods.scan.misfit_scan import misfit_scan
from gofport.methods.smoothing.le_cessie import le_cessie, le_cessie_1991
from gofport.methods.smoothing.projection import projection
from gofport.model.fitting import fit

ENTRIES: tuple[Entry, ...] = (
    *family(
        "omnibus",
        Entry(
            misfit_scan,
            "Scan for misfit",
            "risks",
            "linear, repeated",
        ),
        Entry(omnibus, "Link, curvature and interactions together", "fit", "linear, repeated"),
    ),
    *family(
        "groups of risk",
        Entry(hosmer_lemeshow, "Hosmer-Lemeshow", "risks"),
        Entry(hosmer_lemeshow_large, "Hosmer-Lemeshow for large samples", "risks"),
        Entry(hosmer_lemeshow_width, "Hosmer-Lemeshow, bins of equal width", "risks"),
        Entry(pigeon_heyse, "Pigeon-Heyse", "risks"),
        Entry(deviance_f, "F test of deviance residuals", "risks"),
        Entry(ebrahim_farrington, "Ebrahim-Farrington", "risks"),
        Entry(edge, "Directed Ebrahim-Farrington (EDGE)", "risks"),
    ),
    *family(
        "Pearson and deviance",
        Entry(pearson, "Pearson chi-square", "fit"),
        Entry(deviance, "Deviance", "fit"),
        Entry(pearson_grouped, "Pearson chi-square by pattern", "fit"),
        Entry(deviance_grouped, "Deviance by pattern", "fit"),
        Entry(osius_rojek, "Osius-Rojek", "fit"),
        Entry(mccullagh, "McCullagh", "fit"),
        Entry(mccullagh_grouped, "McCullagh by pattern", "fit"),
        Entry(farrington, "Farrington", "fit"),
        Entry(windmeijer, "Windmeijer", "fit"),
        Entry(copas, "Copas unweighted sum of squares", "fit"),
    ),
    *family(
        "link and specification",
        Entry(information_matrix, "White's information matrix", "fit"),
        Entry(stukel_score, "Stukel joint score", "fit"),
        Entry(stukel_score_upper, "Stukel score, upper tail", "fit"),
        Entry(stukel_score_lower, "Stukel score, lower tail", "fit"),
        Entry(stukel_score_sum, "Stukel sum of scores", "fit"),
        Entry(stukel_lr, "Stukel likelihood ratio", "fit"),
        Entry(stukel_lr_upper, "Stukel likelihood ratio, upper tail", "fit"),
        Entry(stukel_lr_lower, "Stukel likelihood ratio, lower tail", "fit"),
    ),
    *family(
        "covariate space",
        Entry(pulkstenis_robinson, "Pulkstenis-Robinson", "fit"),
        Entry(pulkstenis_robinson_deviance, "Pulkstenis-Robinson deviance", "fit"),
        Entry(tsiatis, "Tsiatis", "fit"),
        Entry(xie, "Xie", "fit"),
        Entry(xie_gam, "Xie on standardized variables", "fit"),
        Entry(hosmer_lemeshow_gam, "Hosmer-Lemeshow, grouped by a GAM", "fit", "linear, repeated"),
        Entry(
            pulkstenis_robinson_gam,
            "Pulkstenis-Robinson, split by a GAM",
            "fit",
            "linear, repeated",
        ),
        Entry(le_cessie, "le Cessie-van Houwelingen score", "fit", "quadratic"),
        Entry(le_cessie_1991, "le Cessie-van Houwelingen smoothed residuals", "fit", "quadratic"),
    ),
    *family(
        "resampling",
        Entry(bagoft, "BAGofT", "fit", "linear, repeated"),
        Entry(stute_zhu, "Stute-Zhu", "fit", "linear, repeated"),
        Entry(lai_liu, "Lai-Liu standardized power", "fit", "linear, repeated"),
        Entry(projection, "Projection", "fit", "cubic"),
    ),
    *family(
        "calibration",
        Entry(unreliability, "Unreliability (Cox's recalibration test)", "risks"),
        Entry(spiegelhalter, "Spiegelhalter's z", "risks"),
        Entry(giviti_internal, "GiViTI, training data", "risks"),
        Entry(giviti_external, "GiViTI, new data", "risks"),
        Entry(ehl, "E-value Hosmer-Lemeshow", "risks", "linear, repeated"),
    ),
    *family(
        "measure",
        Entry(giviti_belt, "GiViTI calibration belt", "risks"),
        Entry(giviti_sf, "GiViTI null distribution", "risks"),
        Entry(fit, "The fit", "fit"),
        Entry(calibration_indices, "Harrell's 18 indices", "risks"),
        Entry(scores, "Brier score, log-loss and ECE", "risks"),
        Entry(calibration_slope, "Calibration slope and intercepts", "risks"),
        Entry(r_squared, "Pseudo R-squares", "risks"),
        Entry(auc, "Area under the ROC curve", "risks"),
        Entry(diagnostics, "Residuals and influence", "fit"),
    ),
)
