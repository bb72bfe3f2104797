# Plain, dense textbook formulas, for what no package computes. They share no shortcut with gofport.
requires <- "stats"

chi_square_cells <- function(statistic, df) {
  if (df < 1) not_applicable("no degrees of freedom")
  pvalue <- stats::pchisq(statistic, df, lower.tail = FALSE)
  list(statistic = cancelled(statistic, 10), df = df, pvalue = cancelled_p(pvalue, statistic, df, 10))
}

normal_cells <- function(z, alternative = "two-sided") {
  list(statistic = z, pvalue = if (alternative == "greater") stats::pnorm(-z) else 2 * stats::pnorm(-abs(z)))
}

totals <- function(x, group) as.numeric(tapply(x, factor(group), sum))
df_lost <- function(options, fitting = 2) if (identical(options$sample, "external")) 0 else fitting
x_log <- function(x, y) ifelse(x == 0, 0, x * log(x / y))

# The 2 by G table's cells. Those with nothing expected and nothing observed drop out.
two_by_g <- function(case, group) {
  observed <- c(totals(case$y, group), totals(1 - case$y, group))
  expected <- c(totals(case$p, group), totals(1 - case$p, group))
  used <- observed + expected > 0
  list(observed = observed[used], expected = expected[used], groups = length(unique(group)))
}

table_test <- function(case, group, lost) {
  cells <- two_by_g(case, group)
  chi_square_cells(sum((cells$observed - cells$expected)^2 / cells$expected), cells$groups - lost)
}

# Deciles of risk or, if those leave no degrees of freedom, the few distinct risks.
deciles <- function(p, lost) {
  inner <- setdiff(stats::quantile(p, seq(0, 1, 0.1)), range(p))
  group <- vapply(p, function(risk) sum(risk > inner), 0)
  if (length(unique(group)) <= lost && length(unique(p)) <= 10) match(p, unique(p)) else group
}

hosmer_lemeshow <- function(case, options) {
  table_test(case, deciles(case$p, df_lost(options)), df_lost(options))
}

hosmer_lemeshow_width <- function(case, options) {
  table_test(case, cut(case$p, seq(0, 1, 0.1), include.lowest = TRUE), df_lost(options))
}

pigeon_heyse <- function(case, options) {
  group <- deciles(case$p, df_lost(options, 1))
  squares <- totals(case$y - case$p, group)^2
  terms <- ifelse(squares == 0, 0, squares / totals(case$p * (1 - case$p), group))
  chi_square_cells(sum(terms), length(terms) - df_lost(options, 1))
}

patterns <- function(case) {
  p <- sort(unique(case$p))
  of <- match(case$p, p)
  list(p = p, of = of, m = tabulate(of), y = totals(case$y, of), first = match(p, case$p))
}

hosmer_lemeshow_cumulative <- function(case, options) {
  cells <- patterns(case)
  table_test(case, cumulative_groups(cells)[cells$of], 2)
}

deviance_f <- function(case, options) {
  if (any(case$p %in% 0:1)) not_applicable("risks of 0 or 1")
  cells <- patterns(case)
  group <- factor(cumulative_groups(cells))
  if (nlevels(group) %in% c(1, length(group))) not_applicable("no degrees of freedom")
  residual <- with(cells, {
    sign(y - m * p) * sqrt(2 * pmax(x_log(y, m * p) + x_log(m - y, m * (1 - p)), 0))
  })
  table <- stats::anova(stats::lm(residual ~ group))
  list(
    statistic = table[1, "F value"], df = table$Df[1], df_denominator = table$Df[2],
    pvalue = table[1, "Pr(>F)"]
  )
}

ebrahim_farrington <- function(case, options) {
  if (pattern_count(case) == 1) not_applicable("constant risks")
  n <- length(case$y)
  group <- pmin((rank(case$p, ties.method = "first") - 1) %/% (n %/% 10), 9)
  m <- totals(rep(1, n), group)
  p <- totals(case$p, group) / m
  if (any(p %in% 0:1)) not_applicable("a group has no variance")
  e <- totals(case$y, group) - m * p
  statistic <- sum((e^2 - (1 - 2 * p) * e) / (m * p * (1 - p)))
  cells <- chi_square_cells(statistic, 10 - df_lost(options))
  list(chi_square = statistic, df = cells$df, pvalue = cells$pvalue)
}

# X (X'WX)^-1 X', from the singular values of the weighted design with its columns scaled.
hat_kernel <- function(X, w) {
  X <- sweep(X, 2, sqrt(colSums(X^2)), "/")
  parts <- svd(sqrt(w) * X)
  kept <- parts$d > 1e-10 * parts$d[1]
  as_shipped(tcrossprod(X %*% parts$v[, kept] %*% diag(1 / parts$d[kept], sum(kept))))
}

# Kuss's form of McCullagh's moments, as in the thesis's algorithm.
conditional_test <- function(X, y, m, p, options) {
  J <- length(y)
  k2 <- m * p * (1 - p)
  k3 <- k2 * (1 - 2 * p)
  k4 <- m * (p - 7 * p^2 + 12 * p^3 - 6 * p^4)
  Q <- hat_kernel(X, k2)
  u <- (1 - 2 * p) / k2
  u_hat <- drop(Q %*% (k2 * u))
  mean <- J - ncol(X) - sum(k4 * diag(Q) / k2) / 2 + sum(u_hat * k3 * diag(Q)) / 2
  variance <- (1 - ncol(X) / J) * (2 * sum((m - 1) / m) + sum(k2 * (u - u_hat)^2))
  z <- (sum((y - m * p)^2 / k2) - mean) / sqrt(variance)
  c(normal_cells(z, option(options, "alternative", "greater")), mean = mean, sd = sqrt(variance))
}

unsaturated <- function(case) if (is_saturated(case)) not_applicable("the model is saturated")

mccullagh <- function(case, options) {
  unsaturated(case)
  conditional_test(case$X, case$y, rep(1, length(case$y)), case$p, options)
}

mccullagh_grouped <- function(case, options) {
  unsaturated(case)
  with(patterns(case), conditional_test(case$X[first, , drop = FALSE], y, m, p, options))
}

windmeijer <- function(case, options) {
  unsaturated(case)
  kept <- pmin(case$p, 1 - case$p) >= option(options, "cutoff", 1e-5)
  p <- case$p[kept]
  w <- p * (1 - p)
  u <- (1 - 2 * p) / w
  variance <- sum(w * (u - hat_kernel(case$X[kept, , drop = FALSE], w) %*% (w * u))^2)
  normal_cells((sum((case$y[kept] - p)^2 / w) - (sum(kept) - ncol(case$X))) / sqrt(variance))
}

# Orme's auxiliary regression of the Pearson residuals.
information_matrix <- function(case, options) {
  root <- sqrt(case$p * (1 - case$p))
  regression <- stats::lm.fit(root * cbind(case$X, (1 - 2 * case$p) * case$X^2), (case$y - case$p) / root)
  chi_square_cells(sum(regression$fitted.values^2), regression$rank - ncol(case$X))
}

pulkstenis_robinson_deviance <- function(case, options) {
  is_category <- function(x) is.factor(x) || (!is.matrix(x) && length(unique(x)) <= 6)
  categories <- Filter(is_category, case$data[-1])
  if (!length(categories)) not_applicable("no categorical variable")
  pattern <- interaction(categories, drop = TRUE)
  high <- case$p > stats::ave(case$p, pattern, FUN = stats::median)
  cells <- two_by_g(case, paste(pattern, high))
  chi_square_cells(
    2 * sum(x_log(cells$observed, cells$expected)), 2 * nlevels(pattern) - length(categories) - 2
  )
}

# Hosmer and Lemeshow's diagnostics are those of a glm with one row for each pattern.
diagnostics <- function(case, options) {
  of <- match(case$p, unique(case$p))
  data <- case$data[!duplicated(of), , drop = FALSE]
  data$y <- cbind(totals(case$y, of), totals(1 - case$y, of))
  fit <- logit_fit(case$formula, data)
  list(
    leverage = stats::hatvalues(fit),
    standardized_pearson = stats::rstandard(fit, type = "pearson"),
    delta_beta = stats::cooks.distance(fit) * fit$rank
  )
}
