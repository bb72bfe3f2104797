# The Hosmer-Lemeshow test on groups ranked by the risks of mgcv's default GAM.
requires <- c("mgcv", "dplyr")

reason("gam_search", paste(
  "mgcv stops its search for smoothing parameters once the UBRE score moves by about 1e-6,",
  "which leaves its risks uncertain by about 1e-5."
))

is_categorical <- function(x) is.factor(x) || length(unique(x)) <= 6

default_gam <- function(case, named) {
  variables <- grep("^v", names(case$data), value = TRUE)
  if (!length(variables)) not_applicable("no covariates")
  plain <- vapply(case$data[variables], is_categorical, NA) | case$names %in% named
  smooth <- variables[!plain]
  pairs <- if (length(smooth) > 1) utils::combn(smooth, 2, paste, collapse = ", ")
  terms <- c(sprintf("s(%s)", c(smooth, pairs)), variables[plain], if (case$has_offset) "offset(off)")
  tryCatch(
    mgcv::gam(stats::reformulate(terms, "y"), stats::binomial(), case$data),
    error = function(e) {
      too_few <- "fewer unique covariate combinations|more coefficients than data"
      if (grepl(too_few, conditionMessage(e))) not_applicable(trimws(conditionMessage(e)))
      if (grepl("must be a numeric matrix", conditionMessage(e))) {
        differs("fails when other smooths span a whole smooth of a pair")
      }
      stop(e)
    }
  )
}

hosmer_lemeshow_gam <- function(case, options) {
  groups <- option(options, "groups", 10)
  gam <- default_gam(case, options$categorical)
  if (length(gam$sp) && gam$outer.info$conv != "full convergence") {
    differs("stops its search for smoothing parameters without converging")
  }
  risk <- as.numeric(stats::predict(gam, type = "response"))
  sums <- rowsum(cbind(1, case$y, case$p), dplyr::ntile(risk, groups))
  size <- sums[, 1]
  observed <- sums[, 2]
  expected <- sums[, 3]
  statistic <- sum((observed - expected)^2 / (expected * (1 - expected / size)))
  cells <- list(
    statistic = statistic, df = groups - 2,
    pvalue = stats::pchisq(statistic, groups - 2, lower.tail = FALSE),
    table.n = size, table.observed_events = observed, table.expected_events = expected,
    gam_ubre = loose(gam$gcv.ubre, "gam_search", atol = 1e-6)
  )
  if (is.null(options$groups)) cells$gam_risk <- loose(risk, "gam_search", atol = 1e-5)
  cells
}
