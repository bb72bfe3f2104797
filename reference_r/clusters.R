# The tests of ebrahim.gof that cluster the covariates with stats::kmeans.
requires <- c("ebrahim.gof", "mgcv")

eg <- function(name) get(name, asNamespace("ebrahim.gof"))

with_names <- function(fun, ...) {
  environment(fun) <- list2env(list(...), parent = environment(fun))
  fun
}

# The package fixes its seed at 123 and drops the clusters: put in the case's seed, and keep them.
clustered <- function(name, case, options, ...) {
  seen <- NULL
  seeded <- with_names(eg(".gof_kmeans"), set.seed = function(seed) {
    set.seed(option(options, "seed", seed))
  })
  test <- with_names(eg(name), .gof_kmeans = function(...) seen <<- seeded(...), ...)
  result <- test(eg_context(case, option(options, "groups", 10)))
  if (isTRUE(result$df == 0)) needs_df(0)
  c(eg_cells(result), list(
    partition = seen, table.n = tabulate(seen), table.expected_events = rowsum(case$p, seen)
  ))
}

# The groups' sizes and expected events stand for a long partition.
shortened <- function(cells) {
  if (length(cells$partition) > 260) cells$partition <- NULL
  cells
}

reason("pseudo_inverse", paste(
  "ebrahim.gof inverts the unscaled X'WX and the scores' covariance by SVD,",
  "which loses as many digits as their condition numbers have."
))

tsiatis <- function(case, options) {
  needs_full_rank(case)
  needs_intercept(case)
  cells <- clustered("gof_tsiatis", case, options)
  spread <- function(values) values[1] / min(values[values > sqrt(.Machine$double.eps) * values[1]])
  weights <- case$p * (1 - case$p)
  condition <- max(
    spread(svd(crossprod(case$X, weights * case$X))$d),
    spread(sort(rowsum(weights, cells$partition), decreasing = TRUE))
  )
  rtol <- 10 * .Machine$double.eps * condition
  inexact <- c("statistic", "pvalue")
  if (rtol > 1e-8) cells[inexact] <- lapply(cells[inexact], loose, "pseudo_inverse", rtol = rtol)
  shortened(cells)
}

# The true score test, on a partition that owes nothing to k-means: sixths of a mix of columns.
rao <- function(case, options) {
  mix <- case$X[, ncol(case$X)] + case$X[, min(2, ncol(case$X))] / 7
  partition <- findInterval(mix, unique(stats::quantile(mix, 1:5 / 6)))
  # Where the model already fits those regions, deal the rows out in turn instead.
  regions <- outer(partition, unique(partition), "==")
  if (qr(cbind(case$X, regions))$rank == ncol(case$X)) partition <- seq_along(partition) %% 6
  data <- case$data
  data$regions <- 1 * outer(partition, unique(partition), "==")
  larger <- logit_fit(stats::update(case$formula, . ~ . + regions), data)
  row <- stats::anova(case$fit, larger, test = "Rao")[2, ]
  list(input.partition = partition, statistic = row$Rao, df = row$Df, pvalue = row[["Pr(>Chi)"]])
}

xie <- function(case, options) {
  needs_full_rank(case)
  needs_intercept(case)
  shortened(clustered("gof_xie", case, options))
}

xie_gam <- function(case, options) {
  if (is.null(case$eg_gam)) case$eg_gam <- list(eg(".gof_gam_pi")(eg_context(case)))
  gam <- case$eg_gam[[1]]
  if (is.null(gam)) differs("fails with the GAM that it never uses")
  shortened(clustered("gof_gam_xie", case, options, .gof_gam_pi = function(context) gam))
}
