"""Every test, measure and plot, family by family, in the order in which reports list them."""

from functools import partial

from gofport.catalogue.entry import Entry, family

_of_risks = partial(Entry, judges="risks")
_validation = partial(
    Entry,
    judges="validation",
    holds_under_clusters=True,
    holds_under_weights=True,
    holds_under_imputation=True,
)


# Past these widths a test may reject a tenth of right models or more: see docs/limits.md.
def _scan_width(columns: int, n: int, information: float) -> bool:
    return columns <= max(n / 7, information)


def _kernel_width(columns: int, n: int, information: float) -> bool:
    return columns < 20 or columns**1.5 <= 0.2 * n


def _score_width(columns: int, n: int, information: float) -> bool:
    return columns < 20 or columns**1.5 <= 3.0 * information


ENTRIES: tuple[Entry, ...] = (
    *family(
        "omnibus",
        Entry(
            "misfit_scan",
            "Scan for misfit",
            "risks",
            "linear, repeated",
            holds_under_clusters=True,
            holds_under_weights=True,
            holds_under_imputation=True,
            holds_with=_scan_width,
            added_late=True,
        ),
        Entry(
            "omnibus",
            "Link, curvature and interactions together",
            "fit",
            "linear, repeated",
            in_report={"calibration": "auto"},  # a report is to be quick on large data too
        ),
    ),
    *family(
        "groups of risk",
        Entry("hosmer_lemeshow", "Hosmer-Lemeshow", "risks", one_blas_thread=True),
        Entry("hosmer_lemeshow_large", "Hosmer-Lemeshow for large samples", "risks"),
        Entry("hosmer_lemeshow_width", "Hosmer-Lemeshow, bins of equal width", "risks"),
        Entry("pigeon_heyse", "Pigeon-Heyse", "risks"),
        Entry("deviance_f", "F test of deviance residuals", "risks"),
        Entry("ebrahim_farrington", "Ebrahim-Farrington", "risks"),
        Entry("edge", "Directed Ebrahim-Farrington (EDGE)", "risks"),
        Entry(
            "archer_lemeshow",
            "Archer-Lemeshow, for a survey design",
            "risks",
            holds_under_clusters=True,
            holds_under_weights=True,
            added_late=True,
        ),
    ),
    *family(
        "Pearson and deviance",
        Entry("pearson", "Pearson chi-square", "fit", splits_repeats=True),
        Entry("deviance", "Deviance", "fit", splits_repeats=True),
        Entry("pearson_grouped", "Pearson chi-square by pattern", "fit"),
        Entry("deviance_grouped", "Deviance by pattern", "fit"),
        Entry("osius_rojek", "Osius-Rojek", "fit"),
        Entry("mccullagh", "McCullagh", "fit"),
        Entry("mccullagh_grouped", "McCullagh by pattern", "fit"),
        Entry("farrington", "Farrington", "fit"),
        Entry("windmeijer", "Windmeijer", "fit"),
        Entry("copas", "Copas unweighted sum of squares", "fit"),
    ),
    *family(
        "link and specification",
        Entry("information_matrix", "White's information matrix", "fit", holds_with=_score_width),
        Entry("linktest", "Pregibon's link test", "risks", added_late=True),
        Entry("stukel_score", "Stukel joint score", "fit", holds_with=_score_width),
        Entry("stukel_score_upper", "Stukel score, upper tail", "fit"),
        Entry("stukel_score_lower", "Stukel score, lower tail", "fit"),
        Entry("stukel_score_sum", "Stukel sum of scores", "fit"),
        Entry("stukel_lr", "Stukel likelihood ratio", "fit"),
        Entry("stukel_lr_upper", "Stukel likelihood ratio, upper tail", "fit"),
        Entry("stukel_lr_lower", "Stukel likelihood ratio, lower tail", "fit"),
    ),
    *family(
        "covariate space",
        Entry("pulkstenis_robinson", "Pulkstenis-Robinson", "fit"),
        Entry("pulkstenis_robinson_deviance", "Pulkstenis-Robinson deviance", "fit"),
        Entry("tsiatis", "Tsiatis", "fit"),
        Entry("xie", "Xie", "fit"),
        Entry("xie_gam", "Xie on standardized variables", "fit"),
        Entry(
            "hosmer_lemeshow_gam", "Hosmer-Lemeshow, grouped by a GAM", "fit", "linear, repeated"
        ),
        Entry(
            "pulkstenis_robinson_gam",
            "Pulkstenis-Robinson, split by a GAM",
            "fit",
            "linear, repeated",
        ),
        Entry(
            "le_cessie",
            "le Cessie-van Houwelingen score",
            "fit",
            "quadratic",
            holds_with=_kernel_width,
        ),
        Entry("le_cessie_1991", "le Cessie-van Houwelingen smoothed residuals", "fit", "quadratic"),
    ),
    *family(
        "resampling",
        Entry(
            "bagoft",
            "BAGofT",
            "fit",
            "linear, repeated",
            judges="learner",
            statistic_is_pvalue=True,
        ),
        Entry("stute_zhu", "Stute-Zhu", "fit", "linear, repeated"),
        Entry("lai_liu", "Lai-Liu standardized power", "fit", "linear, repeated"),
        Entry("projection", "Projection", "fit", "cubic"),
    ),
    *family(
        "calibration",
        _of_risks("unreliability", "Unreliability (Cox's recalibration test)", "risks"),
        _of_risks("spiegelhalter", "Spiegelhalter's z", "risks"),
        _of_risks("cumulative_calibration", "Cumulative calibration", "risks", added_late=True),
        Entry("giviti_internal", "GiViTI, training data", "risks", one_blas_thread=True),
        _of_risks("giviti_external", "GiViTI, new data", "risks", one_blas_thread=True),
        _of_risks("ehl", "E-value Hosmer-Lemeshow", "risks", "linear, repeated"),
    ),
    *family(
        "measure",
        Entry("giviti_belt", "GiViTI calibration belt", "risks"),
        Entry("giviti_sf", "GiViTI null distribution", "risks"),
        Entry("fit", "The fit", "fit"),
        _of_risks("calibration_indices", "Harrell's 18 indices", "risks", one_blas_thread=True),
        _of_risks("scores", "Brier score, log-loss and ECE", "risks", holds_under_clusters=True),
        _of_risks(
            "calibration_slope", "Calibration slope and intercepts", "risks", one_blas_thread=True
        ),
        _of_risks("r_squared", "Pseudo R-squares", "risks", holds_under_clusters=True),
        _of_risks(
            "auc",
            "Area under the ROC curve",
            "risks",
            takes="scores",
            holds_under_weights=True,
            holds_under_imputation=True,
            one_blas_thread=True,
        ),
        _of_risks("diagnostics", "Residuals and influence", "fit"),
        _validation(
            "measures", "Validation measures with intervals", "risks", one_blas_thread=True
        ),
        _validation(
            "calibration_curve",
            "Smooth calibration curve, ICI, E50 and E90",
            "risks",
            one_blas_thread=True,
        ),
        _validation(
            "corp",
            "CORP diagram and decomposition",
            "risks",
            holds_under_imputation=False,
            one_blas_thread=True,
        ),
        _validation("net_benefit", "Net benefit", "risks", takes="classes"),
        _validation(
            "classification",
            "Sensitivity, specificity and predictive values",
            "risks",
            takes="scores",
            takes_new_data=True,
        ),
        Entry(
            "subgroup_calibration",
            "Calibration in every subgroup",
            "risks",
            holds_under_imputation=True,
            holds_under_weights=True,
        ),
        _validation("compare", "Paired comparison of models", "risks"),
        _validation("recalibrate", "Updated intercept and slope", "risks"),
        _validation(
            "optimism",
            "Correction for overfitting",
            "fit",
            "linear, repeated",
            holds_under_weights=False,
            holds_under_imputation=False,
        ),
    ),
)

PLOTS = {
    entry.id: entry
    for entry in family(
        "plot",
        Entry("belt", "GiViTI calibration belt", "risks"),
        Entry("cumulative_residuals", "Cumulated residuals", "risks"),
        Entry("residuals", "Residuals against each covariate", "risks"),
        Entry("influence", "Each pattern's influence on the fit", "fit"),
        _of_risks(
            "reliability",
            "Reliability plot",
            "risks",
            holds_under_weights=True,
            holds_under_imputation=True,
        ),
        _validation("decision_curve", "Decision curve", "risks", takes="classes"),
        _validation("roc_curve", "ROC curve", "risks", takes="scores", takes_new_data=True),
        _validation("risk_distribution", "The risks of events and of non-events", "risks"),
        _validation("group_curves", "Each group's calibration curve", "risks"),
    )
}
