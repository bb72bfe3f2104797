# The smooth calibration curve, and the intervals for its distance from the diagonal.

# The curves to try, from the one asked for to the stiffest, each as a function of the log odds.
smoothers <- function(eta, count) {
  values <- sort(unique(eta))
  tents <- function(x) vapply(values, function(peak) stats::approx(values, values == peak, x, rule = 2)$y, x)
  spline <- function(wanted) {
    knots <- if (length(values) < wanted + 3) values[-c(1, length(values))] else {
      tryCatch(Hmisc::rcspline.eval(eta, nk = wanted, knots.only = TRUE), warning = function(w) NULL, error = function(e) NULL)
    }
    if (length(knots) < 3) {
      suspect("tied-knots")
      knots <- stats::quantile(values, seq(0.1, 0.9, length.out = wanted), names = FALSE)
    }
    function(x) cbind(1, Hmisc::rcspline.eval(x, knots, inclx = TRUE))
  }
  suspect("tied-knots", length(values) <= 4)
  first <- if (length(values) == 1) list(function(x) cbind(x * 0 + 1)) else if (length(values) <= 4) list(tents) else lapply(count:3, spline)
  c(first, function(x) cbind(1, x))
}

smooth_curve <- function(d, count = 5, what = NULL) {
  if (length(unique(d$y)) < 2) return(NULL)
  for (columns in smoothers(d$eta, count)) {
    fit <- regression(d, columns(d$eta), what = what)
    if (!is.null(fit)) return(c(fit, columns = columns))
    suspect("separated-curve")
  }
}

sizes_of <- function(gaps) c(mean(abs(gaps)), stats::quantile(abs(gaps), c(0.5, 0.9), names = FALSE))

calibration_curve <- function(case, options) {
  d <- observations(case, options)
  d <- d[inner(d), ]
  fit <- smooth_curve(d, option(options, "knots", 5), "a calibration curve")
  if (is.null(fit)) not_applicable("no curve is finite")
  at <- seq(min(d$p), max(d$p), length.out = option(options, "points", 100))
  X <- fit$columns(pmin(pmax(stats::qlogis(at), min(d$eta)), max(d$eta)))
  along <- X %*% fit$to_X
  margin <- reach(d, level_of(options)) * sqrt(rowSums((along %*% fit$covariance) * along))
  eta <- drop(X %*% fit$coefficients)
  gaps <- fit$fitted - d$p
  c(
    lapply(stats::setNames(as.list(c(sizes_of(gaps), max(abs(gaps)))), c("ici", "e50", "e90", "emax")), cancelled, 100),
    list(observed = stats::plogis(eta), lower = stats::plogis(eta - margin), upper = stats::plogis(eta + margin))
  )
}

gap_sizes <- function(all, level) {
  d <- all[inner(all), ]
  fit <- smooth_curve(d)
  if (is.null(fit)) return(NULL)
  gaps <- fit$fitted - d$p
  ends <- gap_ends(d, fit, gaps, level)
  # The influence is that on the mean of the gaps whose ranks lie within a tenth of the quantile.
  rank <- order(order(tied(abs(gaps)), d$p)) / nrow(d)
  within <- function(share) pmin(rank, share + 0.1) - pmax(rank - 1 / nrow(d), share - 0.1)
  weights <- list(rep(1, nrow(d)), pmax(within(0.5), 0), pmax(within(0.9), 0))
  stats::setNames(lapply(1:3, function(k) {
    size <- sizes_of(gaps)[k]
    gradient <- crossprod(fit$Z, weights[[k]] * sign(gaps * tied(abs(gaps))) * fit$w) / sum(weights[[k]])
    list(
      value = size, ends = c(min(ends[k, 1], size), min(max(ends[k, 2], size), 1)),
      influence = padded(all, fit$scores %*% gradient)
    )
  }), c("ici", "e50", "e90"))
}

gap_ends <- function(d, fit, gaps, level) {
  at <- order(d$p)[ceiling((1:61 - 0.5) * nrow(d) / 61)]
  half <- stats::qnorm(outer(1:200, sqrt(c(2, 3, 5, 7, 11)[seq_len(ncol(fit$Z))])) %% 1)
  root <- with(eigen(fit$covariance, symmetric = TRUE), vectors %*% (sqrt(pmax(values, 0)) * t(vectors)))
  noise <- rbind(half, -half) %*% root %*% t(fit$Z[at, , drop = FALSE] * fit$w[at])
  noise <- noise * reach(d, level) / stats::qnorm((1 + level) / 2)
  unit <- mean(abs(noise))
  seen <- sizes_of(gaps[at])
  is_flat <- seen[1] <= 1e-9 * unit
  shape <- if (is_flat) rep(unit, 61) else gaps[at]
  multiples <- unique(pmax(seen[1] + unit * seq(-4, 4, 0.5), 0)) / mean(abs(shape))
  with_noise <- function(gaps) {
    sizes <- abs(t(noise) + gaps)
    ranked <- array(sizes[order(col(sizes), sizes)], dim(sizes))
    rbind(colMeans(ranked), ranked[c(31, 55), ])
  }
  drawn <- lapply(multiples, function(s) with_noise(s * shape))
  inverted <- outer(1:3, c(1 + level, 1 - level) / 2, Vectorize(function(k, tail) {
    edge <- cummax(vapply(drawn, function(sizes) stats::quantile(sizes[k, ], tail), 0))
    stats::approx(edge, multiples, seen[k], rule = 2, ties = "ordered")$y * sizes_of(if (is_flat) shape else gaps)[k]
  }))
  percentile <- t(apply(with_noise(gaps[at]), 1, stats::quantile, c(1 - level, 1 + level) / 2)) + sizes_of(gaps) - seen
  cbind(pmin(inverted[, 1], pmax(percentile[, 1], 0)), pmax(inverted[, 2], percentile[, 2]))
}
