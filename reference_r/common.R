# Shared by every reference script. A script sets `requires` to the packages that it calls, and
# defines functions of (case, options) that return a named list of numbers. Each name is the path
# of the same value on gofport's result, such as "pvalue" or "table.expected_events".

# Unlike BLAS, R's own matrix product gives equal rows equal bits, so tied risks stay tied.
options(matprod = "internal", warn = -1)
invisible(Sys.setlocale("LC_COLLATE", "C"))
grDevices::pdf(NULL)

script <- new.env(parent = globalenv())
load_script <- function(path) sys.source(path, script)
call_script <- function(name) script[[name]]()

missing_packages <- function() {
  present <- vapply(script$requires, requireNamespace, logical(1), quietly = TRUE)
  as.character(script$requires[!present])
}

package_versions <- function() {
  packages <- unique(c(script$requires, "base"))
  versions <- lapply(packages, utils::packageDescription, fields = "Version")
  stats::setNames(versions, sub("^base$", "R", packages))
}

# ---- What a reference can say besides numbers ----

signal <- function(kind, text) {
  stop(structure(class = c(kind, "condition"), list(message = text, call = NULL)))
}

# R has no result here, and gofport must refuse too.
not_applicable <- function(why) signal("not_applicable", why)

# R's result is wrong here in a known way. The catalogue must list the difference.
differs <- function(how) signal("differs", how)

reasons <- new.env()
reasons_used <- new.env()
reason <- function(id, text) assign(id, text, reasons)
used_reasons <- function() mget(ls(reasons_used), reasons)

# A value that R itself gives less accurately than 1e-8, for a declared reason.
loose <- function(value, why, atol = 0, rtol = 1e-8) {
  assign(why, get(why, reasons), reasons_used)
  structure(value, tolerance = list(reason = why, atol = as.numeric(atol), rtol = rtol))
}

reason("one_minus_cdf", "R computes 1 - cdf, which leaves no digits in the far tail.")
from_cdf <- function(p) loose(p, "one_minus_cdf", atol = 1e-15)

reason("cancellation", paste(
  "R's value is a difference of far larger sums, often zero by construction,",
  "and carries their rounding error."
))
cancelled <- function(value, scale = 1) loose(value, "cancellation", atol = 1e-13 * scale)

# The p-value of a chi-square that is a difference of deviances of size `scale`.
cancelled_p <- function(p, statistic, df, scale) {
  ends <- stats::pchisq(statistic + c(-1, 1) * 1e-13 * scale, df, lower.tail = FALSE)
  loose(p, "cancellation", atol = ends[1] - ends[2])
}

# ---- Solvers, run to convergence ----

# Swap a function inside a loaded package, for this process only.
replace_in <- function(package, name, value) {
  homes <- list(asNamespace(package))
  if (paste0("package:", package) %in% search()) {
    homes <- c(homes, as.environment(paste0("package:", package)))
  }
  for (home in homes) {
    unlockBinding(name, home)
    assign(name, value, home)
  }
}

# glm stops early and keeps the weights of the step before. A smaller epsilon would also switch off
# its detection of aliased columns, so restart it from its own answer until nothing moves. A fit
# that keeps moving is separated, and stands where glm left it.
shipped_glm_fit <- stats::glm.fit
converged_glm_fit <- function(x, y, weights = NULL, start = NULL, etastart = NULL, ...) {
  first <- fit <- shipped_glm_fit(x, y, weights, start, etastart, ...)
  if (!getOption("gofport.converge", TRUE) || !first$converged) return(first)
  for (restart in 1:8) {
    before <- fit$linear.predictors
    fit <- shipped_glm_fit(x, y, weights, NULL, before, ...)
    moved <- max(abs(fit$linear.predictors - before))
    if (moved < 1e-11) break
  }
  if (moved < 1e-6) fit else first
}
replace_in("stats", "glm.fit", converged_glm_fit)

# Evaluate with glm and the matrix product just as R ships them.
as_shipped <- function(expression) {
  old <- options(gofport.converge = FALSE, matprod = "default")
  on.exit(options(old))
  expression
}

# ---- Cases ----

# A case is an environment. All have y and p. A regression also has, with one row for each trial,
# data (y, v1, v2, ..., and off for an offset), formula, fit and X; `given`, the fit to the rows as
# they were given; and `names`, the variables' own names. The formula is built from numbers alone.
fixtures <- new.env()

add_fixture <- function(name, input) {
  case <- assign(name, new.env(), fixtures)
  if (!is.null(input$risks)) {
    case$y <- input$events
    case$p <- input$risks
    return(NULL)
  }
  rows <- data.frame(y = input$events)
  for (j in seq_along(input$values)) {
    value <- input$values[[j]]
    levels <- input$levels[[j]]
    rows[[paste0("v", j)]] <- if (is.null(levels)) value else factor(value, seq_along(levels) - 1)
  }
  labels <- vapply(input$terms, function(term) paste0("v", term, collapse = ":"), "")
  if (!is.null(input$offset)) {
    rows$off <- input$offset
    labels <- c(labels, "offset(off)")
  }
  if (!length(labels)) labels <- "1"
  case$names <- unlist(input$names)
  case$has_offset <- !is.null(input$offset)
  case$has_intercept <- input$intercept
  case$formula <- stats::reformulate(labels, "y", input$intercept, globalenv())
  case$data <- if (is.null(input$trials)) rows else one_row_per_trial(rows, input$trials)
  case$y <- case$data$y
  delayedAssign("fit", logit_fit(case$formula, case$data), assign.env = case)
  delayedAssign("p", unname(stats::fitted(case$fit)), assign.env = case)
  delayedAssign("X", estimable_columns(case$fit), assign.env = case)
  delayedAssign("given", assign.env = case, if (is.null(input$trials)) case$fit else {
    rows$y <- cbind(rows$y, input$trials - rows$y)
    logit_fit(case$formula, rows)
  })
  NULL
}

# The call holds the data themselves, so that packages can update() the fit from anywhere.
logit_fit <- function(formula, data) {
  do.call("glm", list(formula = formula, family = quote(binomial), data = data))
}

estimable_columns <- function(fit) {
  stats::model.matrix(fit)[, !is.na(stats::coef(fit)), drop = FALSE]
}

# Each row's events are spread evenly among its trials.
one_row_per_trial <- function(rows, trials) {
  spread <- function(events, size) diff((0:size * events + size %/% 2) %/% max(size, 1))
  expanded <- rows[rep(seq_along(trials), trials), , drop = FALSE]
  expanded$y <- unlist(Map(spread, rows$y, trials))
  rownames(expanded) <- NULL
  expanded
}

run_case <- function(name, fixture, options) {
  reference <- get(name, script, inherits = FALSE)
  if (!is.null(options[["seed"]])) set.seed(options[["seed"]])
  tryCatch(
    {
      utils::capture.output(values <- suppressMessages(reference(fixtures[[fixture]], options)))
      answer <- list(values = lapply(values, as.numeric))
      tolerances <- Filter(length, lapply(values, attr, "tolerance"))
      if (length(tolerances)) answer$tolerances <- tolerances
      answer
    },
    not_applicable = function(e) list(not_applicable = conditionMessage(e)),
    differs = function(e) list(differs = conditionMessage(e)),
    error = function(e) list(error = conditionMessage(e))
  )
}

# ---- Helpers for the scripts ----

option <- function(options, name, default) {
  if (is.null(options[[name]])) default else options[[name]]
}

is_fit <- function(case) !is.null(case$formula)
pattern_count <- function(case) length(unique(case$p))
is_saturated <- function(case) pattern_count(case) <= ncol(case$X)

needs_full_rank <- function(case) {
  if (is_fit(case) && anyNA(stats::coef(case$fit))) differs("counts aliased columns")
}

needs_intercept <- function(case) {
  if (is_fit(case) && !case$has_intercept) differs("assumes an intercept")
}

needs_df <- function(df) if (df < 1) differs("gives a p-value on no degrees of freedom")

needs_variance <- function(case) {
  if (is_saturated(case)) differs("divides rounding error by rounding error")
}

# Explain a Hosmer-Lemeshow statistic that came out as 0/0.
needs_filled_groups <- function(case, statistic, groups) {
  if (!is.nan(statistic)) return()
  breaks <- unique(stats::quantile(case$p, seq(0, 1, 1 / groups)))
  empty <- any(table(cut(case$p, breaks, include.lowest = TRUE)) == 0)
  differs(if (empty) "is NaN for an empty group" else "is NaN for risks of exactly 0 or 1")
}

# The input of ebrahim.gof's tests, with the risks as they were before it clipped them.
eg_context <- function(case, groups = 10) {
  make <- ebrahim.gof:::.gof_context
  context <- if (is_fit(case)) make(case$fit, G = groups) else make(case$y, case$p, G = groups)
  context$ph <- case$p
  context
}

# A result of ebrahim.gof as cells.
eg_cells <- function(result) {
  if (is.na(result$p_value)) not_applicable(result$Note)
  cells <- list(statistic = result$Statistic, df = result$df, pvalue = result$p_value)
  cells[!is.na(cells)]
}
