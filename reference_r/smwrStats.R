# The le Cessie test that the thesis ran. docs/methods/smoothing.md says how it was installed.
requires <- "smwrStats"

le_cessie <- function(case, options) {
  if (ncol(case$data) == 1) not_applicable("no covariates")
  needs_full_rank(case)
  needs_variance(case)
  if (any(vapply(case$data[-1], function(x) is.numeric(x) && anyNA(scale(x)), NA))) {
    differs("divides a constant variable by its standard deviation")
  }
  arguments <- c(list(case$fit), bandwidth = options$bandwidth)
  result <- as_shipped(do.call(smwrStats::leCessie.test, arguments))
  if (!isTRUE(all(result$estimate[2:3] > 0))) not_applicable("no positive mean and variance")
  list(
    statistic = result$statistic, df = result$parameters, pvalue = from_cdf(result$p.value),
    observed = result$estimate[1], mean = result$estimate[2], sd = result$estimate[3],
    bandwidth = result$bandwidth
  )
}
