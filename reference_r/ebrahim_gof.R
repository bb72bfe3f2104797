# The thesis author's package. Its tests are called one by one, on risks that are not clipped.
requires <- c("ebrahim.gof", "ResourceSelection")

eg <- function(name) get(name, asNamespace("ebrahim.gof"))
context <- function(case, options) eg_context(case, option(options, "groups", 10))

needs_unclipped <- function(risks) {
  if (any(pmin(risks, 1 - risks) < 1e-6)) differs("clips risks to [1e-6, 1 - 1e-6]")
}

# A chi-square over groups, which is zero for a saturated model.
table_cells <- function(result) {
  cells <- eg_cells(result)
  cells$statistic <- cancelled(cells$statistic)
  cells
}

hosmer_lemeshow_width <- function(case, options) {
  bin <- cut(case$p, seq(0, 1, length.out = option(options, "groups", 10) + 1), include.lowest = TRUE)
  if (any(tapply(pmin(case$p, 1 - case$p), bin, sum) <= 1e-8, na.rm = TRUE)) {
    differs("drops a bin that holds risks of exactly 0 or 1")
  }
  table_cells(eg("gof_hlw")(context(case, options)))
}

pigeon_heyse <- function(case, options) {
  result <- eg("gof_ph_test")(context(case, options))
  if (is.na(result$p_value)) differs("gives up on tied quantiles")
  table_cells(result)
}

ebrahim_farrington <- function(case, options) {
  groups <- option(options, "groups", 10)
  if (pattern_count(case) == 1) differs("groups constant risks, with no degrees of freedom")
  size <- length(case$p) %/% groups
  needs_unclipped(c(mean(utils::head(sort(case$p), size)), mean(utils::tail(sort(case$p), size))))
  normal <- identical(options$reference, "normal")
  result <- ebrahim.gof::ef.gof(case$y, case$p, G = groups, method = if (normal) "normal" else "chisq")
  list(
    statistic = result$Test_Statistic, df = groups - 2,
    pvalue = if (normal) from_cdf(result$p_value) else result$p_value
  )
}

edge <- function(case, options) {
  needs_full_rank(case)
  needs_unclipped(case$p)
  if (pattern_count(case) == 1) not_applicable("constant risks")
  inputs <- if (is_fit(case)) list(case$fit) else list(case$y, case$p)
  settings <- list(G = option(options, "groups", 10), basis = option(options, "basis", "poly3"))
  result <- tryCatch(do.call(ebrahim.gof::def.gof, c(inputs, settings)), error = function(e) {
    if (grepl("Too few distinct", conditionMessage(e))) not_applicable("too few distinct risks")
    if (grepl("singular", conditionMessage(e))) differs("meets a singular matrix")
    stop(e)
  })
  if (is.na(result$p_value)) not_applicable("the model fits every shape")
  list(statistic = result$Test_Statistic, df = result$df, pvalue = result$p_value)
}

# ebrahim.gof solves normal equations, so its error grows with the square of their condition number.
reason("normal_equations", "ebrahim.gof inverts X'WX directly, which squares the condition number.")
from_normal_equations <- function(result, columns) {
  if (grepl("Not run", result$Note)) differs(result$Note)
  scaled <- sweep(columns, 2, sqrt(colSums(columns^2)), "/")
  rtol <- max(1e-8, 10 * .Machine$double.eps * kappa(scaled, exact = TRUE)^2)
  cells <- eg_cells(result)
  if (rtol == 1e-8) return(cells)
  inexact <- names(cells) != "df"
  cells[inexact] <- lapply(cells[inexact], loose, "normal_equations", rtol = rtol)
  cells
}

mccullagh <- function(case, options) {
  needs_full_rank(case)
  needs_variance(case)
  old <- options(matprod = "default")
  on.exit(options(old))
  from_normal_equations(eg("gof_mccullagh")(context(case, options)), case$X)
}

information_matrix <- function(case, options) {
  needs_full_rank(case)
  needs_variance(case)
  columns <- sqrt(case$p * (1 - case$p)) * cbind(case$X, (1 - 2 * case$p) * case$X^2)
  from_normal_equations(eg("gof_im")(context(case, options)), columns)
}

farrington <- function(case, options) {
  first <- !duplicated(case$p)
  if (all(first)) not_applicable("no pattern repeats")
  needs_full_rank(case)
  needs_variance(case)
  needs_unclipped(case$p)
  pattern <- match(case$p, case$p[first])
  trials <- tabulate(pattern)
  events <- as.numeric(rowsum(case$y, pattern))
  data <- case$data[first, , drop = FALSE]
  data$y <- cbind(events, trials - events)
  fit <- logit_fit(case$formula, data)
  result <- ebrahim.gof::ef.gof(events, stats::fitted(fit), model = fit, m = trials, G = NULL)
  list(statistic = result$Test_Statistic, pvalue = from_cdf(result$p_value))
}

pulkstenis_robinson <- function(case, options) {
  named <- if (!is.null(options$categorical)) paste0("v", match(options$categorical, case$names))
  table_cells(eg("gof_pr")(context(case, options), list(cat_var = named)))
}

# The resampled statistics pass through vapply and are then dropped: listen in on that call.
with_resamples <- function(name, case, options, settings) {
  needs_full_rank(case)
  if (case$has_offset) differs("refits without the offset")
  seen <- NULL
  test <- eg(name)
  listener <- list(vapply = function(...) seen <<- vapply(...))
  environment(test) <- list2env(listener, parent = environment(test))
  result <- test(context(case, options), settings)
  if (is.na(result$Statistic)) not_applicable(result$Note)
  c(result, list(null_distribution = seen[!is.na(seen)], failed = sum(is.na(seen))))
}

stute_zhu <- function(case, options) {
  needs_variance(case)
  result <- with_resamples("gof_stutezhu", case, options, list(B = options$resamples))
  c(eg_cells(result), result[c("null_distribution", "failed")])
}

lai_liu <- function(case, options) {
  settings <- list(k = options$resamples, n0 = options$n0, alpha = options$alpha)
  result <- with_resamples("gof_lailiu", case, options, settings)
  list(
    statistic = result$Statistic, reject = grepl("REJECT", result$Note), failed = result$failed,
    null_distribution = cancelled(result$null_distribution)
  )
}

ehl <- function(case, options) {
  e <- eg(".gof_ehl")(case$y, case$p, option(options, "splits", 10), option(options, "fraction", 0.5))
  list(statistic = e, pvalue = min(1, 1 / e))
}
