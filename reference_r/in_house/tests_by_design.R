# Tests under a survey design, which is made from the observations' numbers.
requires <- "survey"
include("scan")

# "weights" depend on the outcome. "strata" adds 4 strata, and "clusters" 20 strata of 2 clusters.
design_of <- function(case, kind) {
  row <- seq_along(case$y)
  frame <- data.frame(
    y = case$y,
    w = if (kind == "none") 1 else (1 + row %% 5) / (1 + case$y),
    stratum = switch(kind, strata = row %% 4, clusters = row %% 20, 0),
    unit = if (kind == "clusters") row %% 40 else row
  )
  survey::svydesign(~unit, strata = ~stratum, weights = ~w, data = frame)
}

# A fit's risks once it is refitted with these weights.
risks_under <- function(case, w) {
  if (!is_fit(case)) return(case$p)
  fit <- restarted(function(start) {
    stats::glm.fit(case$X, case$y, w / mean(w), start, offset = case$data$off, family = stats::quasibinomial())
  })
  unname(fit$fitted.values)
}

archer_lemeshow <- function(case, options) {
  design <- design_of(case, option(options, "design", "none"))
  w <- stats::weights(design)
  p <- risks_under(case, w)
  groups <- option(options, "groups", 10)
  reached <- vapply(p, function(risk) sum(w[p <= risk]), 0) / sum(w)
  cuts <- vapply(seq_len(groups - 1) / groups, function(share) min(p[reached >= share - 1e-9]), 0)
  design <- stats::update(design, residual = case$y - p, group = rowSums(outer(p, cuts, ">")))
  means <- survey::svyby(~residual, ~group, design, survey::svymean, covmat = TRUE)
  wald <- drop(stats::coef(means) %*% solve(stats::vcov(means), stats::coef(means)))
  g <- nrow(means)
  f <- survey::degf(design)
  df <- if (is_fit(case)) c(g - 1, f - g + 2) else c(g, f - g + 1)
  statistic <- df[2] / (f * g) * wald
  list(
    statistic = statistic, df = df[1], df_denominator = df[2],
    pvalue = stats::pf(statistic, df[1], df[2], lower.tail = FALSE)
  )
}

# ---- misfit_scan, for up to 1,024 units and too few events for any member to be steady ----

# Events' mean weight over non-events', at the same risks, drawn towards 1 by three standard errors.
weight_ratio <- function(y, p, w) {
  overlap <- w * abs(y - p)
  gap <- log(stats::weighted.mean(w[y == 1], overlap[y == 1]) / stats::weighted.mean(w[y == 0], overlap[y == 0]))
  own <- w[y == (mean(y) >= 0.5)]
  noise <- 9 * mean((own * (own - stats::weighted.mean(own, own)))^2) / mean(own^2)^2 / (min(table(y)) - 5)
  if (gap^2 > noise) exp(gap - noise / gap) else 1
}

# Each stratum's Helmert contrasts of its units' totals, and then the sum of all the totals.
within_strata <- function(totals, stratum, df) {
  blocks <- lapply(split(seq_along(stratum), factor(stratum, unique(stratum))), function(at) {
    helmert <- stats::contr.helmert(length(at))
    crossprod(helmert, totals[at, ]) / sqrt(colSums(helmert^2) * (1 - 1 / length(at)))
  })
  rbind(sqrt(df) * do.call(rbind, blocks), colSums(totals)) / sqrt(df + 1)
}

scan_by_design <- function(case, options) with_blas({
  design <- design_of(case, options$design)
  frame <- design$variables
  y <- case$y
  w <- frame$w
  p <- risks_under(case, w)
  q <- 1 - p
  eta <- stats::qlogis(p)
  W <- w * p * q
  Z <- if (is_fit(case)) orthonormal(case$X, W) else matrix(0, length(y), 0)
  variables <- variables_of(case, list(w = W, eta = eta, n = length(y)), options)
  variables <- variables[order(-vapply(variables, closeness, 0, eta))]
  search <- members_of(variables, eta, Z, W, is_fit(case) && length(variables) == 1 && !case$has_offset)
  m <- search$m - Z %*% crossprod(Z, W * search$m)
  live <- colSums(W * m^2) > 1e-9 * colSums(W * search$m^2)
  m <- m[, live]

  ratio <- weight_ratio(y, p, w)
  up <- w * q * ratio^(1 - y)
  down <- w * p / ratio^y
  r <- w * (y - p)
  score <- drop(crossprod(m, r + W * (q - p) * rowSums(Z %*% crossprod(Z, up * down * Z) * Z) / 2))
  clustered <- options$design == "clusters"
  r <- if (clustered) unshrunk(r, Z, W, frame$unit) else r / sqrt(pmax(1 - W * rowSums(Z^2), 0.1))
  parts <- rowsum(r * m, frame$unit, reorder = FALSE)
  df <- survey::degf(design)
  stratum <- frame$stratum[!duplicated(frame$unit)]
  if (clustered) {
    # Satterthwaite's, for two clusters in a stratum whose variances go with their squared weights.
    v <- rowsum(rowsum(w, frame$unit, reorder = FALSE)^2, stratum)
    df <- ceiling(sum(v)^2 / sum(v^2))
  }
  if (options$design != "weights") parts <- within_strata(parts, stratum, df)

  seen <- colSums(parts^2)
  working <- colSums(up * down * m^2)
  doubt <- 4 * sqrt(colSums(up * down * (up - down)^2 * m^4) / working^2 + 2 / df)
  working <- pmin(pmax(working, seen / (1 + doubt)), ifelse(doubt < 1, seen / (1 - doubt), Inf))
  u <- matrix(stats::runif(nrow(parts) * options$resamples), nrow(parts))
  drawn <- crossprod(parts, if (clustered) sign(u - 0.5) else sqrt(3) * (2 * u - 1))
  deviance <- cbind(score, drawn)^2 / ((seen + 2 * working) / 3)
  found <- evidence(deviance, search$family[live], search$place[live], function(at) crossprod(parts[, at, drop = FALSE]))
  list(statistic = found[[1]], null_distribution = found[-1])
})
