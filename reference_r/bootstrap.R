# In-house references that refit resamples, one plain glm at a time.
requires <- "stats"

# Apply `statistic` to the data and to each resample whose refit converges: a row for each.
with_resamples <- function(case, resamples, statistic) {
  refit <- function(y) stats::glm.fit(case$X, y, offset = case$data$off, family = stats::binomial())
  rows <- lapply(seq_len(resamples), function(b) {
    fit <- refit(stats::rbinom(length(case$y), 1, case$p))
    if (fit$converged) statistic(fit)
  })
  do.call(rbind, c(list(statistic(refit(case$y))), rows))
}

# Rao's score test as a regression of the Pearson residuals on the larger design.
score_test <- function(fit, X, added) {
  root <- sqrt(fit$fitted.values * (1 - fit$fitted.values))
  regression <- stats::lm.fit(root * cbind(X, added), (fit$y - fit$fitted.values) / root)
  df <- regression$rank - ncol(X)
  statistic <- sum(regression$fitted.values^2)
  list(df = df, p = if (df > 0) stats::pchisq(statistic, df, lower.tail = FALSE) else 1)
}

stukel_terms <- function(fit) cbind(pmax(fit$linear.predictors, 0), pmin(fit$linear.predictors, 0))^2
share_at_most <- function(values, limits) vapply(limits, function(x) mean(values <= x * (1 + 1e-7)), 0)

omnibus <- function(case, options) {
  varies <- apply(case$X, 2, stats::sd) > 0
  x <- scale(case$X[, varies, drop = FALSE])
  wald <- abs(summary(case$fit)$coefficients[varies, "z value"])
  strongest <- utils::head(order(-wald), 8)
  products <- if (length(strongest) > 1) {
    utils::combn(strongest, 2, function(pair) x[, pair[1]] * x[, pair[2]])
  }
  members <- list(
    link = stukel_terms, curvature = function(fit) x^2, interactions = function(fit) products
  )
  members <- Filter(function(terms) score_test(case$fit, case$X, terms(case$fit))$df > 0, members)
  if (!length(members)) not_applicable("the model is saturated")
  resamples <- option(options, "resamples", 999)
  p <- with_resamples(case, resamples, function(fit) {
    vapply(members, function(terms) score_test(fit, case$X, terms(fit))$p, 0)
  })
  ranks <- apply(p, 2, function(column) share_at_most(column, column))
  smallest <- apply(ranks, 1, min)
  adjusted <- share_at_most(smallest, ranks[1, ])
  c(
    list(
      statistic = smallest[1], pvalue = min(adjusted), null_distribution = smallest[-1],
      failed = resamples + 1 - nrow(p)
    ),
    stats::setNames(as.list(adjusted), paste0("adjusted.", names(members))),
    stats::setNames(as.list(ranks[1, ]), paste0("unadjusted.", names(members)))
  )
}

# The bootstrap option of a deterministic test.
stukel_score <- function(case, options) {
  p <- with_resamples(case, options$bootstrap, function(fit) {
    score_test(fit, case$X, stukel_terms(fit))$p
  })
  list(pvalue = mean(p <= p[1]), failed = options$bootstrap + 1 - length(p))
}

stute_zhu <- function(case, options) {
  statistics <- with_resamples(case, 200, function(fit) {
    below <- outer(fit$linear.predictors, fit$linear.predictors, ">=")
    sum((below %*% (fit$y - fit$fitted.values))^2) / length(fit$y)^2
  })
  list(
    statistic = statistics[1], pvalue = mean(statistics[-1] >= statistics[1]),
    null_distribution = statistics[-1]
  )
}
