# The smoothing and projection tests as dense n-by-n formulas. They share no shortcut with gofport.
include("bootstrap")

varying <- function(X) X[, apply(X, 2, function(x) any(x != x[1])), drop = FALSE]
factors <- function(case) Filter(function(x) length(unique(x)) > 1, Filter(is.factor, case$data))

# The numeric variables and the offset, in standard deviations.
numbers <- function(case) scale(varying(as.matrix(Filter(is.numeric, case$data[-1])) + 0))

# I - H, for H = V X (X'VX)^-1 X'.
residual_maker <- function(e) diag(e$n) - tcrossprod(e$w * e$Z, e$Z)

# The scaled chi-square with the moments of z'Mz, for independent centred Bernoulli z.
moment_cells <- function(observed, M, e, bandwidth) {
  second <- e$w
  fourth <- e$p * e$q^4 + e$q * e$p^4
  MV <- sweep(M, 2, second, "*")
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
  e <- exact(case)
  unsaturated(e)
  Z <- numbers(case)
  squared <- 0
  for (k in seq_len(ncol(Z))) squared <- squared + outer(Z[, k], Z[, k], "-")^2 / 2
  for (x in factors(case)) squared <- squared + outer(x, x, "!=") / (1 - 1 / length(unique(x)))
  bandwidth <- option(options, "bandwidth", mean(sqrt(squared)))
  R <- pmax(1 - sqrt(squared) / bandwidth, 0)
  rest <- residual_maker(e)
  left <- if (identical(options$form, "smwrstats")) rest else t(rest)
  with_blas(moment_cells(drop(e$r %*% R %*% e$r), left %*% R %*% rest, e, bandwidth))
}

le_cessie_1991 <- function(case, options) {
  e <- exact(case)
  unsaturated(e)
  uncertain(e)
  Z <- numbers(case)
  if (!ncol(Z)) not_applicable("no numeric covariate")
  n <- nrow(Z)
  bandwidth <- option(options, "bandwidth", 4 / n^(1 / (2 * ncol(Z))))
  W <- 1 * (as.matrix(stats::dist(Z, "maximum")) <= bandwidth / 2 * (1 + 1e-10))
  for (x in factors(case)) W <- W * outer(x, x, "==")
  root <- sqrt(e$w)
  observed <- mean((W %*% (e$r / root))^2 / rowSums(W^2))
  with_blas({
    smoother <- (W / sqrt(rowSums(W^2))) %*% (residual_maker(e) / root)
    moment_cells(observed, crossprod(smoother) / n, e, bandwidth)
  })
}

# The angles between rows i and j of U, which are unit vectors or zero. `at` is the place of each
# pair in a square matrix. Near 0 and pi an arccosine keeps only half of its digits, so there they
# come from the chord.
angles <- function(U, i, j, at) {
  cosine <- tcrossprod(U)[at]
  if (ncol(U) == 1) return(pi * (1 - cosine) / 2) # on a line, the cosines are 1, 0 and -1
  flat <- which(abs(cosine) > 0.9999)
  side <- sign(cosine[flat])
  chord <- sqrt(rowSums((U[i[flat], , drop = FALSE] - side * U[j[flat], , drop = FALSE])^2))
  cosine[flat] <- 0
  angle <- acos(cosine)
  angle[flat] <- pi * (side < 0) + side * 2 * asin(chord / 2)
  angle
}

# It is symmetric, so each pair of rows is taken once.
projection_matrix <- function(X) {
  A <- diag(nrow(X))
  at <- which(lower.tri(A, diag = TRUE))
  i <- row(A)[at]
  j <- col(A)[at]
  place <- replace(array(0L, dim(A)), at, seq_along(at))
  place <- pmax(place, t(place))
  total <- 0
  for (l in seq_len(nrow(X))) {
    rays <- sweep(X, 2, X[l, ])
    size <- sqrt(rowSums(rays^2))
    same <- size == 0
    term <- pi - angles(rays / ifelse(same, 1, size), i, j, at)
    term[c(place[, same])] <- pi
    term[c(place[same, same])] <- 2 * pi
    total <- total + term
  }
  array(total[place], dim(A))
}

projection <- function(case, options) {
  e <- exact(case)
  unsaturated(e)
  k <- ncol(e$X)
  X <- varying(unname(cbind(e$X, case$data$off)))
  if (is.null(case$projection)) case$projection <- with_blas(projection_matrix(X))
  counted(e, options, function(e) {
    pi^(k / 2 - 1) / gamma(k / 2 + 1) * drop(e$r %*% case$projection %*% e$r) / e$n^2
  })
}
