# The smoothing and projection tests as dense n-by-n formulas. They share no shortcut with gofport.
requires <- "stats"

varying <- function(X) X[, apply(X, 2, function(x) any(x != x[1])), drop = FALSE]
factors <- function(case) Filter(function(x) length(unique(x)) > 1, Filter(is.factor, case$data))

# The numeric variables and the offset, in standard deviations.
numbers <- function(case) scale(varying(as.matrix(Filter(is.numeric, case$data[-1])) + 0))

unsaturated <- function(case) if (is_saturated(case)) not_applicable("the model is saturated")

# I - H, for H = V X (X'VX)^-1 X'.
residual_maker <- function(case) {
  root <- sqrt(case$p * (1 - case$p))
  Q <- qr.Q(qr(root * case$X, tol = 1e-13))
  diag(length(root)) - tcrossprod(root * Q, Q / root)
}

# The scaled chi-square with the moments of z'Mz, for independent centred Bernoulli z.
moment_cells <- function(observed, M, p, bandwidth) {
  second <- p * (1 - p)
  fourth <- p * (1 - p)^4 + (1 - p) * p^4
  MV <- M %*% diag(second)
  mean <- sum(diag(MV))
  variance <- 2 * sum(MV * t(MV)) + sum(diag(M)^2 * (fourth - 3 * second^2))
  if (mean < 1e-12 || variance <= 0) not_applicable("no positive mean and variance")
  statistic <- 2 * mean * observed / variance
  df <- 2 * mean^2 / variance
  list(
    statistic = statistic, df = df, pvalue = stats::pchisq(statistic, df, lower.tail = FALSE),
    observed = observed, mean = mean, sd = sqrt(variance), bandwidth = bandwidth
  )
}

le_cessie <- function(case, options) {
  unsaturated(case)
  Z <- numbers(case)
  squared <- 0
  for (k in seq_len(ncol(Z))) squared <- squared + outer(Z[, k], Z[, k], "-")^2 / 2
  for (x in factors(case)) squared <- squared + outer(x, x, "!=") / (1 - 1 / length(unique(x)))
  bandwidth <- option(options, "bandwidth", mean(sqrt(squared)))
  R <- pmax(1 - sqrt(squared) / bandwidth, 0)
  e <- case$y - case$p
  rest <- residual_maker(case)
  left <- if (identical(options$form, "smwrstats")) rest else t(rest)
  as_shipped(moment_cells(drop(e %*% R %*% e), left %*% R %*% rest, case$p, bandwidth))
}

le_cessie_1991 <- function(case, options) {
  unsaturated(case)
  Z <- numbers(case)
  if (!ncol(Z)) not_applicable("no numeric covariate")
  n <- nrow(Z)
  bandwidth <- option(options, "bandwidth", 4 / n^(1 / (2 * ncol(Z))))
  W <- 1 * (as.matrix(stats::dist(Z, "maximum")) <= bandwidth / 2)
  for (x in factors(case)) W <- W * outer(x, x, "==")
  root <- sqrt(case$p * (1 - case$p))
  observed <- mean((W %*% ((case$y - case$p) / root))^2 / rowSums(W^2))
  as_shipped({
    smoother <- (W / sqrt(rowSums(W^2))) %*% (residual_maker(case) / root)
    moment_cells(observed, crossprod(smoother) / n, case$p, bandwidth)
  })
}

# The angles between the rows of U, which are unit vectors or zero. Near 0 and pi an arccosine
# keeps only half of its digits, so there they come from the chord.
angles <- function(U) {
  cosine <- tcrossprod(U)
  flat <- which(abs(cosine) > 0.9999, arr.ind = TRUE)
  side <- sign(cosine[flat])
  chord <- sqrt(rowSums((U[flat[, 1], , drop = FALSE] - side * U[flat[, 2], , drop = FALSE])^2))
  cosine[flat] <- 0
  angle <- acos(cosine)
  angle[flat] <- pi * (side < 0) + side * 2 * asin(chord / 2)
  angle
}

projection_matrix <- function(X) {
  A <- 0
  for (l in seq_len(nrow(X))) {
    rays <- sweep(X, 2, X[l, ])
    size <- sqrt(rowSums(rays^2))
    same <- size == 0
    term <- pi - angles(rays / ifelse(same, 1, size))
    term[same, ] <- term[, same] <- pi
    term[same, same] <- 2 * pi
    A <- A + term
  }
  A
}

projection <- function(case, options) {
  unsaturated(case)
  n <- length(case$y)
  k <- ncol(case$X)
  X <- varying(unname(cbind(case$X, case$data$off)))
  if (is.null(case$projection)) case$projection <- as_shipped(projection_matrix(X))
  statistic <- function(y) {
    fit <- stats::glm.fit(case$X, y, offset = case$data$off, family = stats::binomial())
    e <- y - fit$fitted.values
    if (!fit$converged) return(NA)
    pi^(k / 2 - 1) / gamma(k / 2 + 1) * drop(e %*% case$projection %*% e) / n^2
  }
  observed <- statistic(case$y)
  null <- replicate(option(options, "resamples", 200), statistic(stats::rbinom(n, 1, case$p)))
  list(
    statistic = observed, pvalue = mean(null >= observed * (1 - 1e-10), na.rm = TRUE),
    null_distribution = cancelled(null[!is.na(null)], observed), failed = sum(is.na(null))
  )
}
