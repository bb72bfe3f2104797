# Measures under a design, with no formula for any influence. Each is written as a function of the
# sampling weights, and differentiated numerically in each unit's weight by a complex step.

include("study_designs")

# What the rows stand for (people), and what their outcomes count for (known), among those `within`.
weighed <- function(d, w, options, within = d$own) {
  if (has(options, "prevalence")) {
    w <- w * ifelse(d$y == 1, PREVALENCE / sum(w[d$y == 1]), (1 - PREVALENCE) / sum(w[d$y == 0]))
  }
  people <- known <- w * within
  lost <- if (has(options, "time")) d$status == 0 & d$time <= HORIZON else FALSE
  for (at in sort(unique(d$time[lost & within]))) {
    stays <- d$time > at
    leaves <- lost & d$time == at
    known[stays] <- known[stays] * sum(people[stays | leaves]) / sum(people[stays])
  }
  list(people = people, known = known * !lost)
}

logistic <- function(X, y, w, offset, start) {
  for (step in 1:3) {
    risk <- drop(1 / (1 + exp(-offset - X %*% start)))
    start <- start + solve(t(X) %*% (X * (w * risk * (1 - risk))), t(X) %*% (w * (y - risk)))
  }
  drop(start)
}

errors_of <- function(d, statistic) {
  units <- unique(d[c("stratum", "unit")])
  slopes <- do.call(rbind, lapply(units$unit, function(unit) {
    Im(statistic(d$w * complex(real = 1, imaginary = 1e-30 * (d$unit == unit)))) * 1e30
  }))
  variances <- lapply(split(as.data.frame(slopes), units$stratum), function(s) nrow(s) * diag(stats::var(s)))
  sqrt(Reduce(`+`, variances))
}

degrees <- function(d, rows = d$own) length(unique(d$unit[rows])) - length(unique(d$stratum[rows]))

measures_of <- function(d, options, eta = d$eta) {
  p <- stats::plogis(eta)
  ranks <- rank(p, ties.method = "min")
  line <- cbind(1, eta)
  start <- function(X, offset) {
    known <- weighed(d, d$w, options)$known
    fit <- stats::glm.fit(X, d$y, known / mean(known), offset = offset, family = stats::quasibinomial())
    fit$coefficients
  }
  starts <- list(start(line[, 1, drop = FALSE], eta), start(line, 0 * eta))
  by_risk <- order(p)
  highest <- rank(p, ties.method = "max")
  function(w) with(weighed(d, w, options), {
    events <- known * d$y
    others <- c(0, cumsum((known - events)[by_risk]))
    rate <- sum(events) / sum(known)
    brier <- sum(known * (d$y - p)^2) / sum(known)
    c(
      auc = sum(events * (others[ranks] + others[highest + 1]) / 2) / (sum(events) * sum(known - events)),
      oe_ratio = rate / (sum(people * p) / sum(people)),
      calibration_in_the_large = unname(logistic(line[, 1, drop = FALSE], d$y, known, eta, starts[[1]])),
      slope = unname(logistic(line, d$y, known, 0, starts[[2]])[2]),
      brier = brier,
      scaled_brier = 1 - brier / (rate * (1 - rate))
    )
  })
}

measures <- function(case, options) {
  d <- laid_over(case, options)
  statistic <- measures_of(d, options)
  errors <- errors_of(d, statistic)
  if (options$design == "prevalence") errors[-1] <- smoothed_errors(d, options)[-1]
  with_intervals(statistic(d$w), errors, degrees(d))
}

# Each row is a case and a control, by the chances that a spline in its log odds gives.
smoothed_errors <- function(d, options) {
  knots <- stats::quantile(d$eta[d$own], c(0.1, 0.5, 0.9))
  X <- cbind(1, splines::ns(d$eta[d$own], knots = knots[2], Boundary.knots = knots[-2]))
  chance <- d$y
  chance[d$own] <- restarted(function(start) stats::glm.fit(X, d$y[d$own], start = start, family = stats::binomial()))$fitted.values
  both <- rbind(transform(d, w = y, y = 1), transform(d, w = 1 - y, y = 0))
  statistic <- measures_of(both, options)
  slopes <- t(vapply(seq_len(nrow(both)), function(row) {
    Im(statistic(both$w + 1e-30i * (seq_len(nrow(both)) == row))) * 1e30
  }, numeric(6)))
  shares <- c(chance, 1 - chance)
  sqrt(Reduce(`+`, lapply(split(seq_along(shares), both$y), function(rows) {
    n <- sum(shares[rows])
    diag(stats::cov.wt(slopes[rows, ], shares[rows] / n, method = "ML")$cov) * n^2 / (n - 1)
  })))
}

compare <- function(case, options) {
  d <- laid_over(case, options)
  own <- measures_of(d, options)
  rival <- measures_of(d, options, 0.3 + 0.8 * d$eta + sin(seq_along(d$y)))
  gaps <- rival(d$w) - own(d$w)
  margins <- stats::qt(0.975, degrees(d)) * errors_of(d, function(w) rival(w) - own(w))
  ends <- Map(function(gap, margin) gap + c(-1, 1) * margin, gaps, margins)
  c(as.list(gaps), stats::setNames(ends, paste0(names(gaps), "_interval")))
}

net_benefit <- function(case, options) {
  d <- laid_over(case, options)
  statistic <- function(w) do.call(c, lapply(thresholds_of(options), function(at) {
    treated <- weighed(d, w, options, d$p >= at)$known
    sum(treated * (d$y - (1 - d$y) * at / (1 - at))) / sum(weighed(d, w, options)$people)
  }))
  value <- statistic(d$w)
  margin <- stats::qt(0.975, degrees(d)) * errors_of(d, statistic)
  list(net_benefit = value, lower = value - margin, upper = value + margin)
}

classification <- function(case, options) {
  d <- laid_over(case, options)
  positive <- d$p >= thresholds_of(options)
  among <- list(sensitivity = d$y == 1, specificity = d$y == 0, ppv = positive, npv = !positive)
  statistic <- function(w) with(weighed(d, w, options), {
    do.call(c, lapply(among, function(rows) sum(known[rows & positive == d$y]) / sum(known[rows])))
  })
  shares <- statistic(d$w)
  sizes <- shares * (1 - shares) / errors_of(d, statistic)^2
  is_known <- weighed(d, d$w, options)$known > 0
  ends <- Map(function(rows, share, size) {
    rows <- rows & is_known
    wilson(share, if (has(options, "clusters")) min(size, sum(rows)) else size, degrees(d, rows))
  }, among, shares, sizes)
  c(as.list(shares), stats::setNames(ends, paste0(names(among), "_interval")))
}
