requires <- c("survey", "Hmisc")
include("study_designs")

design_of <- function(d) {
  whole <- survey::svydesign(~unit, strata = ~stratum, weights = ~w, data = d)
  whole[d$own, ]
}

weighted_fit <- function(formula, design) {
  restarted(function(start) do.call(survey::svyglm, list(formula, design, family = stats::quasibinomial(), start = start)))
}

fit <- function(case, options) {
  design <- design_of(cbind(case$data, laid_over(case, options)[-1]))
  found <- weighted_fit(case$formula, design)
  table <- summary(found, df.resid = survey::degf(design))$coefficients
  list(estimate = table[, 1], standard_error = table[, 2], z_pvalue = table[, 4])
}

# The intercept is moved by the population's log odds less the sample's.
case_control_fit <- function(case, options) {
  table <- summary(case$fit)$coefficients
  table[1, 1] <- table[1, 1] + stats::qlogis(PREVALENCE) - stats::qlogis(mean(case$y))
  list(estimate = table[, 1], standard_error = table[, 2])
}

measures <- function(case, options) {
  d <- laid_over(case, options)
  d$loss <- (d$y - d$p)^2
  design <- design_of(d)
  means <- survey::svymean(~ loss + y, design)
  found <- list(
    oe_ratio = survey::svyratio(~y, ~p, design),
    calibration_in_the_large = weighted_fit(y ~ offset(eta), design),
    slope = survey::svycontrast(weighted_fit(y ~ eta, design), c(0, 1)),
    brier = survey::svymean(~loss, design),
    scaled_brier = survey::svycontrast(means, quote(1 - loss / (y * (1 - y))))
  )
  each <- function(part) vapply(found, function(one) as.numeric(part(one)), 0)
  with_intervals(each(stats::coef), each(survey::SE), survey::degf(design))
}

calibration_curve <- function(case, options) {
  d <- laid_over(case, options)
  knots <- Hmisc::rcspline.eval(d$eta, nk = 5, knots.only = TRUE)
  columns <- function(eta) Hmisc::rcspline.eval(eta, knots, inclx = TRUE)
  d$X <- columns(d$eta)
  design <- design_of(d)
  found <- weighted_fit(y ~ X, design)
  design <- stats::update(design, gap = abs(as.numeric(stats::fitted(found)) - d$p))
  X <- cbind(1, columns(stats::qlogis(seq(min(d$p), max(d$p), length.out = options$points))))
  eta <- drop(X %*% stats::coef(found))
  margin <- stats::qt(0.975, survey::degf(design)) * sqrt(rowSums((X %*% stats::vcov(found)) * X))
  tails <- stats::coef(survey::svyquantile(~gap, design, c(0.5, 0.9), qrule = "hf7"))
  list(
    ici = stats::coef(survey::svymean(~gap, design)), e50 = tails[1], e90 = tails[2],
    observed = stats::plogis(eta), lower = stats::plogis(eta - margin), upper = stats::plogis(eta + margin)
  )
}
