# The test of subgroups with Rubin's variance, on a matrix of risks with a column for each set.
# In set k, every third person has the risk of the row k places before theirs.

stack_deviate <- function(y, P, column) {
  m <- ncol(P)
  parts <- column * (y - P)
  totals <- rowSums(parts)
  seen <- length(totals) * stats::var(totals)
  missing <- m^2 * sum(apply(parts, 1, stats::var))
  added <- missing * (2 + (1 + 1 / m) * min(missing / max(seen - missing / m, 0), 9))
  seen <- seen + added
  ratio <- (sum(totals^2) + added) / (m * sum(parts^2))
  working <- ratio * m * sum(P * (1 - P) * column^2)
  doubt <- 4 * sqrt(ratio^2 * m^3 * sum(P * (1 - P) * (1 - 2 * P)^2 * column^4)) / working
  working <- min(max(working, seen / (1 + doubt)), if (doubt < 1) seen / (1 - doubt) else Inf)
  abs(sum(totals)) / sqrt((seen + 2 * working) / 3)
}

subgroup_calibration <- function(case, options) {
  i <- seq_along(case$y)
  P <- sapply(seq_len(options$sets), function(k) case$p[i - (i %% 3 == 0) * pmin(k, i - 1)])
  eta <- stats::qlogis(P)
  z <- unlist(lapply(0:1, function(group) {
    own <- (i %% 2 == group) + 0 * P
    centre <- stats::weighted.mean(eta, own * P * (1 - P))
    c(stack_deviate(case$y, P, own), stack_deviate(case$y, P, own * (eta - centre)))
  }))
  list(statistic = max(z), pvalue = -expm1(length(z) * log1p(-2 * stats::pnorm(-max(z)))))
}
