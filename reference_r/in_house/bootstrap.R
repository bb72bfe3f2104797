# In-house references that cluster the covariates or refit resamples, one plain fit at a time.
include("in_house")

# In R a sparse level's risks stop short of 0 and 1, so those rows use up a draw each.
outcomes <- function(e) stats::rbinom(e$n, 1, ifelse(e$sure, abs(e$p - 1e-15), e$p))

# Apply `statistic` to the refit of each resample that can be used. `draw` gives its outcomes, and
# the rows that they belong to if those are not the data's.
refits <- function(e, resamples, statistic, draw = function() list(y = outcomes(e))) {
  faults <- character()
  shared <- 0
  pattern <- patterns(e)$of
  few <- max(pattern) <= 1000
  values <- lapply(seq_len(resamples), function(b) {
    drawn <- draw()
    rows <- option(drawn, "rows", seq_len(e$n))
    X <- e$free[rows, , drop = FALSE]
    offset <- rep_len(e$offset, e$n)[rows]
    fit <- newton(X, drawn$y, offset)
    faults <<- c(faults, fault_of(plain_glm(X, drawn$y, offset), fit, drawn$y))
    once <- !duplicated(pattern[rows])
    may_share <- few && fit$bounded && anyDuplicated(tied(fit$eta[once]))
    shared <<- shared + (may_share && shares_risks(fit$eta[once], X[once, , drop = FALSE]))
    if (fit$usable) statistic(risks(drawn$y, tied(unname(fit$eta), refit = TRUE), X = e$X, free = X, offset = offset))
  })
  if (length(faults)) {
    doubt_glm(sprintf(
      "R's glm gives way on %d of %d resamples. On one, it %s.", length(faults), resamples, min(faults)
    ))
  }
  suspect("equal-risks", shared > 0)
  lapply(GLM, imitate, shared > 0)
  structure(do.call(rbind, values), separated = length(faults) > 0, unsure = length(faults) + shared)
}

# Only the resamples on which R's arithmetic gives way can differ, so the `share` of all resamples
# that the test reports can move by no more than theirs.
null_cells <- function(null, resamples, scale, share) {
  if (attr(null, "unsure") > 0) {
    moved <- list(attr(null, "unsure") / length(null), attr(null, "unsure"), attr(null, "unsure"))
    do.call(may_move, stats::setNames(moved, c(share, "failed", "entries of null_distribution")))
  }
  values <- if (attr(null, "separated")) loose(c(null), "no_maximum", 1e-6 * scale, 1e-6) else cancelled(c(null), scale)
  list(null_distribution = values, failed = resamples - length(null))
}

counted <- function(e, options, statistic) {
  unsaturated(e)
  resamples <- option(options, "resamples", 200)
  observed <- statistic(e)
  null <- refits(e, resamples, statistic)
  c(list(statistic = observed, pvalue = mean(null >= observed - 1e-10 * max(observed, stats::median(null)))), null_cells(null, resamples, observed, "pvalue"))
}

stute_zhu <- function(case, options) {
  counted(exact(case), options, function(e) sum(cumsum(e$r[order(e$eta)])^2) / e$n^2)
}

lai_liu <- function(case, options) {
  e <- exact(case)
  classes <- list(which(e$y == 1), which(e$y == 0))
  if (min(lengths(classes)) < 2) not_applicable("under two events or non-events")
  n0 <- option(options, "n0", e$n)
  sizes <- c(round(n0 * mean(e$y)), n0 - round(n0 * mean(e$y)))
  groups <- group_count(options)
  resamples <- option(options, "resamples", 200)
  draw <- function() {
    rows <- unlist(Map(sample, classes, sizes, TRUE))
    list(rows = rows, y = e$y[rows])
  }
  null <- refits(e, resamples, draw = draw, function(refit) {
    breaks <- unique(sort(stats::quantile(refit$p, seq(0, 1, 1 / groups))))
    if (length(breaks) < 3) return(NULL)
    group <- cut(refit$p, breaks, labels = FALSE, include.lowest = TRUE)
    if (length(unique(group)) == length(breaks) - 1) pearson_sum(refit, group)
  })
  if (!length(null)) not_applicable("no resample can be used")
  power <- mean(null >= stats::qchisq(1 - option(options, "alpha", 0.05), groups - 2))
  lot <- stats::runif(1)
  if (abs(lot - power) < attr(null, "unsure") / length(null)) may_move(reject = 1)
  c(list(statistic = power, reject = lot < power), null_cells(null, resamples, 10, "statistic"))
}

# Rao's test of `added` in a refit of the basis Z. Separation drives the weights of some rows towards 0,
# and a direction that lives on those is no degree of freedom: one counts if the columns before it
# leave more than 1e-11 of its variance.
score_pvalue <- function(e, Z, added) {
  columns <- cbind(Z, added)
  parts <- qr(sqrt(e$w) * columns, tol = sqrt(1e-11))
  kept <- parts$pivot[seq_len(parts$rank)]
  scores <- backsolve(qr.R(parts), crossprod(columns[, kept], e$r), k = parts$rank, transpose = TRUE)[kept > ncol(Z)]
  if (length(scores)) stats::pchisq(sum(scores^2), length(scores), lower.tail = FALSE) else 1
}
tails <- function(e) stukel_terms(e) * (abs(e$eta) >= 1e-10) # log odds of 0 are in neither tail
share_at_most <- function(values, limits) vapply(limits, function(x) mean(values <= x * (1 + 1e-7)), 0)

# The members' p-values on scores that are drawn with no refit. A covariate pattern where one outcome
# has a squared influence above 0.05 draws its events. The rest of each score is normal.
linearised <- function(e, members, resamples) {
  D <- lapply(members, function(terms) {
    added <- terms(e)
    found <- e$Z
    for (column in split(added, col(added))) {
      rest <- unexplained(unexplained(column, found, e$w), found, e$w)
      if (sum(e$w * rest^2) > 1e-14 * sum(e$w * column^2)) found <- cbind(found, rest / sqrt(sum(e$w * rest^2)))
    }
    found[, -seq_len(ncol(e$Z)), drop = FALSE]
  })
  heavy <- e$w > 0 & do.call(pmax, lapply(D, function(each) rowSums(each^2))) > 0.05 + 1e-9
  all <- do.call(cbind, D)
  light <- eigen(crossprod(sqrt(e$w * !heavy) * all), symmetric = TRUE)
  root <- light$vectors %*% (sqrt(ifelse(light$values > 1e-12, light$values, 0)) * t(light$vectors))
  scores <- matrix(stats::qnorm(stats::runif(resamples * ncol(all))), resamples) %*% root
  cells <- patterns(e)
  for (at in which(heavy[cells$first])) {
    events <- stats::qbinom(stats::runif(resamples), cells$m[at], cells$p[at])
    scores <- scores + outer(events * cells$q[at] - (cells$m[at] - events) * cells$p[at], all[cells$first[at], ])
  }
  member <- rep(seq_along(D), vapply(D, ncol, 0))
  vapply(seq_along(D), function(m) {
    stats::pchisq(rowSums(scores[, member == m, drop = FALSE]^2), sum(member == m), lower.tail = FALSE)
  }, numeric(resamples))
}

omnibus <- function(case, options) {
  e <- exact(case)
  varies <- apply(e$X, 2, function(x) any(x != x[1]))
  x <- scale(e$X[, varies, drop = FALSE])
  wald <- with(estimates(e), ifelse(is.finite(coefficients), abs(coefficients / standard_errors), 0))[varies]
  strongest <- sort(utils::head(order(-tied(unname(wald))), 8))
  products <- if (length(strongest) > 1) {
    utils::combn(strongest, 2, function(pair) x[, pair[1]] * x[, pair[2]])
  }
  members <- list(link = tails, curvature = function(e) x^2, interactions = function(e) products)
  members <- Filter(function(terms) score_test(e, terms(e))$df > 0, members)
  if (!length(members)) not_applicable("the model is saturated")
  resamples <- option(options, "resamples", 999)
  fixed <- lapply(members[names(members) != "link"], function(terms) new_directions(e, terms(e)))
  pvalues <- function(fit) {
    added <- c(list(link = tails(fit)), fixed)[names(members)]
    vapply(added, function(columns) score_pvalue(fit, e$Z, columns), 0)
  }
  large <- identical(options$calibration, "large-sample")
  p <- rbind(pvalues(e), if (large) linearised(e, members, resamples) else refits(e, resamples, pvalues))
  ranks <- apply(p, 2, function(column) share_at_most(column, column))
  smallest <- apply(ranks, 1, min)
  separated <- !large & apply(p[-1, , drop = FALSE], 1, min) > 0.99
  adjusted <- share_at_most(smallest, ranks[1, ])
  c(
    list(
      statistic = smallest[1], pvalue = min(adjusted),
      # A separated resample's p-values are all but 1, and where its fit stops decides their ranks.
      null_distribution = loose(smallest[-1], "no_maximum", atol = separated * sum(separated) / nrow(p)),
      failed = resamples + 1 - nrow(p)
    ),
    stats::setNames(as.list(adjusted), paste0("adjusted.", names(members))),
    stats::setNames(as.list(ranks[1, ]), paste0("unadjusted.", names(members)))
  )
}

# The bootstrap option of a test: `test` gives its cells on a fit.
with_bootstrap <- function(e, options, test) {
  cells <- test(e)
  if (is.null(options$bootstrap)) return(cells)
  p <- refits(e, options$bootstrap, function(refit) tryCatch(test(refit)$pvalue, not_applicable = function(why) NULL))
  cells$pvalue <- (1 + sum(p <= cells$pvalue * (1 + 1e-10))) / (1 + length(p))
  c(cells, failed = options$bootstrap - length(p))
}

# Make a test of in_house.R take that option.
bootstrappable <- function(test) {
  force(test)
  function(case, options) with_bootstrap(exact(case), options, function(e) test(list(exact = e), options))
}
stukel_score <- bootstrappable(stukel_score)
hosmer_lemeshow <- bootstrappable(hosmer_lemeshow)
copas <- bootstrappable(copas)

# ---- Tests on clusters ----

covariates <- function(e) e$X[, apply(e$X, 2, function(x) any(x != x[1])), drop = FALSE]

# R's clusters. gofport's, which a second case is handed, take their place only if rounding could
# have given them. R's own search, on points that are moved by 1e-13 of their size, must end in other
# clusters than before, and at sums of squares both as low and as high as gofport's.
clusters_of <- function(points, groups, starts, options) {
  seeded <- function(x) {
    force(x)
    set.seed(option(options, "seed", 123))
    stats::kmeans(x, groups, nstart = starts)$cluster
  }
  within <- function(group) sum((points - (rowsum(points, group) / tabulate(group))[group, ])^2)
  own <- seeded(points)
  given <- options$clusters
  if (is.null(given) || all(given == own) || imitating("clusters")) return(own)
  if (max(given) != groups || can_improve(points, given) > can_improve(points, own)) return(own)
  distinct <- do.call(paste, as.data.frame(points))
  reached <- within(own)
  for (trial in 1:500) {
    set.seed(trial)
    noise <- matrix(stats::rnorm(length(points)), nrow(points))[match(distinct, distinct), , drop = FALSE]
    found <- seeded(points + 1e-13 * sweep(noise, 2, apply(abs(points), 2, max), "*"))
    if (any(found != own)) reached <- c(reached, within(found))
    if (length(reached) == 1 && trial < 100) next
    if (length(reached) == 1) return(own)
    if (min(reached) <= within(given) * (1 + 1e-9) && within(given) <= max(reached) * (1 + 1e-9)) {
      suspect("tied-clusters")
      imitate("clusters")
      return(given)
    }
  }
  stop(sprintf(
    "gofport's clusters have a sum of squares of %.7g, and rounding moves R's only from %.7g to %.7g",
    within(given), min(reached), max(reached)
  ))
}

can_improve <- function(points, group) {
  size <- tabulate(group)
  squares <- apply(rowsum(points, group) / size, 1, function(centre) colSums((t(points) - centre)^2))
  home <- cbind(seq_along(group), group)
  saved <- ifelse(size[group] > 1, squares[home] * size[group] / (size[group] - 1), 0)
  cost <- replace(sweep(squares, 2, size / (size + 1), "*"), home, Inf)
  any(apply(cost, 1, min) < saved * (1 - 1e-9))
}

on_clusters <- function(case, options, points, groups, starts, test) {
  groups <- option(options, "groups", groups)
  partition <- if (!is.null(options$partition)) {
    as.integer(factor(case$data[[columns_named(case, options$partition)]]))
  } else {
    if (!ncol(points) || nrow(unique(points)) < groups) not_applicable("too few distinct rows")
    clusters_of(points, groups, starts, options)
  }
  e <- exact(case)
  cells <- with_bootstrap(e, options, function(e) test(e, partition))
  c(cells, counts(e, partition), if (e$n <= 260) list(partition = partition))
}

tsiatis <- function(case, options) {
  on_clusters(case, options, covariates(exact(case)), 10, 1, function(e, partition) {
    regions <- 1 * outer(partition, seq_len(max(partition)), "==")
    test <- score_test(e, regions)
    if (identical(options$inverse, "exact") || test$df == 0) return(do.call(chi_square_cells, test))
    # The pseudo-inverses of the thesis's algorithm, at MASS::ginv's tolerance.
    if (ncol(covariates(e)) < ncol(e$X)) regions <- regions[, -1, drop = FALSE]
    kept <- function(values) values > sqrt(.Machine$double.eps) * values[1]
    design <- svd(sqrt(e$w) * e$X)
    U <- design$u[, kept(design$d^2), drop = FALSE]
    rest <- svd(unexplained(sqrt(e$w) * regions, U, 1))
    terms <- crossprod(rest$v, crossprod(regions, e$r))^2 / rest$d^2
    chi_square_cells(sum(terms[kept(rest$d^2)]), sum(rest$d^2 > 1e-8))
  })
}

pearson_on_clusters <- function(case, options, points, starts, df) {
  k <- ncol(points)
  on_clusters(case, options, points, max(10, k + 5), starts, function(e, partition) {
    chi_square_cells(pearson_sum(e, partition), df(max(partition), k))
  })
}

xie <- function(case, options) {
  pearson_on_clusters(case, options, covariates(exact(case)), 25, function(G, k) G - k / 2 - 1)
}

xie_gam <- function(case, options) {
  variables <- case$data[-1]
  coded <- vapply(variables, is_categorical, NA)
  columns <- c(variables[!coded], lapply(variables[coded], function(x) as.integer(factor(x))))
  points <- scale(do.call(cbind, c(list(matrix(0, length(case$y), 0)), columns)))
  points[is.nan(points)] <- 0
  pearson_on_clusters(case, options, points, 10, function(G, k) round(G - k / 2 - 2))
}
