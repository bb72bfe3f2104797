requires <- "largesamplehl"

# The intervals come from uniroot, whose default tolerance is 1e-4: run it to convergence.
shipped_uniroot <- stats::uniroot
replace_in("stats", "uniroot", function(...) shipped_uniroot(..., tol = 1e-13))

reason("noncentral_cdf", "R's noncentral chi-square cdf is accurate to 1e-12, and it takes 1 - cdf.")

hosmer_lemeshow_large <- function(case, options) {
  groups <- option(options, "groups", 10)
  level <- option(options, "level", 0.95)
  breaks <- unique(stats::quantile(case$p, seq(0, 1, 1 / groups)))
  if (length(breaks) > 3) {
    needs_filled_groups(case, largesamplehl:::hlstat(case$y, case$p, breaks), groups)
  }
  result <- largesamplehl::hltest(
    y = case$y, prob = case$p, G = groups, epsilon0 = options$epsilon0, conf.level = level,
    outsample = identical(options$sample, "external")
  )
  df <- result$parameter[["dof"]]
  interval <- result$conf.int
  # hltest's argument check refuses every two-sided interval, so call the code behind it.
  if (!is.null(options$interval)) {
    interval <- largesamplehl:::stdzNcp(
      unname(result$statistic), df, length(case$y), result$null.value, level,
      "two.sided", options$interval
    )$conf.int
  }
  list(
    statistic = cancelled(result$statistic),
    df = df,
    pvalue = loose(result$p.value, "noncentral_cdf", atol = 1e-12),
    epsilon = result$estimate,
    epsilon0 = result$null.value,
    epsilon_interval = interval
  )
}
