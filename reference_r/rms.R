requires <- "rms"

# lrm.fit stops when the deviance moves by less than 0.025: run it to convergence.
converge_lrm <- function() {
  fitter <- rms::lrm.fit
  formals(fitter)[c("eps", "maxit", "tol")] <- list(1e-10, 50, 1e-14)
  replace_in("rms", "lrm.fit", fitter)
}

val_prob <- function(case) {
  if (is.null(case$val_prob)) {
    converge_lrm()
    case$val_prob <- rms::val.prob(case$p, case$y, pl = FALSE)
  }
  case$val_prob
}

needs_possible_outcomes <- function(case) {
  if (any(abs(case$y - case$p) == 1)) differs("ignores some contradicted risks of exactly 0 or 1")
}

unreliability <- function(case, options) {
  needs_possible_outcomes(case)
  v <- val_prob(case)
  df <- if (pattern_count(case) == 1) 1 else 2
  scale <- 10 * length(case$y)
  list(
    statistic = cancelled(v[["U:Chi-sq"]], scale), df = df,
    pvalue = if (v[["U:p"]] < 0.5) from_cdf(v[["U:p"]]) else
      cancelled_p(v[["U:p"]], v[["U:Chi-sq"]], df, scale)
  )
}

# These are the last two values even when constant risks shift the labels.
spiegelhalter <- function(case, options) {
  v <- utils::tail(val_prob(case), 2)
  list(statistic = cancelled(v[1], length(case$y)), pvalue = v[2])
}

calibration_indices <- function(case, options) {
  if (pattern_count(case) == 1) differs("mislabels its indices for constant risks")
  needs_possible_outcomes(case)
  v <- val_prob(case)
  u <- unreliability(case, options)
  s <- spiegelhalter(case, options)
  list(
    dxy = v[["Dxy"]], c = v[["C (ROC)"]], r2 = v[["R2"]], d = v[["D"]], d_chi2 = v[["D:Chi-sq"]],
    # val.prob leaves D:p missing, so take it from its own chi-square.
    d_pvalue = stats::pchisq(v[["D:Chi-sq"]], 1, lower.tail = FALSE),
    u = v[["U"]], u_chi2 = u$statistic, u_pvalue = u$pvalue, q = v[["Q"]], brier = v[["Brier"]],
    intercept = cancelled(v[["Intercept"]], 100), slope = v[["Slope"]],
    emax = cancelled(v[["Emax"]]), e90 = cancelled(v[["E90"]]), eavg = cancelled(v[["Eavg"]]),
    spiegelhalter_z = s$statistic, spiegelhalter_pvalue = s$pvalue,
    c_exact = Hmisc::somers2(case$p, case$y)[["C"]]
  )
}

copas <- function(case, options) {
  needs_intercept(case)
  needs_variance(case)
  converge_lrm()
  # lrm.fit calls badly scaled columns singular, and the test does not depend on their scale.
  x <- scale(case$X[, -1, drop = FALSE])
  offset <- if (case$has_offset) case$data$off else 0
  fit <- rms::lrm.fit(x, case$y, offset = offset)
  fit$linear.predictors <- fit$linear.predictors + offset
  fit[c("x", "y")] <- list(x, case$y)
  v <- stats::residuals(fit, "gof")
  list(observed = v[1], mean = v[2], sd = v[3], statistic = v[4], pvalue = v[5])
}
