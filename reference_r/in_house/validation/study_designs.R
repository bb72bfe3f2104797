# Designs that are laid over a fixture by its rows' numbers, as in references/of_measures/designs.py.

HORIZON <- 5
PREVALENCE <- 0.03

# options$design has any of the words weights, strata, clusters, prevalence, time and competing.
has <- function(options, word) word %in% strsplit(options$design, "+", fixed = TRUE)[[1]]

laid_over <- function(case, options) {
  i <- seq_along(case$y)
  d <- data.frame(y = case$y, p = case$p, eta = stats::qlogis(case$p), group = i %% 3)
  d$w <- if (has(options, "weights")) exp(1.5 * sin(i)) * (2 - d$y) else 1
  d$stratum <- if (has(options, "strata")) i %% 5 else 0
  d$unit <- if (has(options, "clusters")) (i %/% 5) %% 4 + 4 * (i %% 5) else i
  if (has(options, "prevalence") && !has(options, "clusters")) d$stratum <- d$y
  if (has(options, "time")) {
    # Times tie often: events with censorings, and both with the horizon.
    is_competing <- has(options, "competing") & d$y == 0 & i %% 7 == 0
    ending <- ifelse(d$y == 1 | is_competing, 0.5 + (i * 7) %% 11 / 2, Inf)
    leaving <- 0.5 + (i * 13) %% 29 / 2
    d$time <- pmin(ending, leaving)
    d$status <- ifelse(ending <= leaving, 1 + is_competing, 0)
    d$y <- as.numeric(d$status == 1 & d$time <= HORIZON)
  }
  d$own <- if (isTRUE(options$by)) d$group == 1 else TRUE
  d
}

thresholds_of <- function(options) as.numeric(strsplit(options$thresholds, ",")[[1]])

# The intervals of the measures, each on its own scale, from estimates and standard errors.
with_intervals <- function(values, errors, df) {
  reach <- c(-1, 1) * stats::qt(0.975, df)
  ends <- Map(function(name, value, error) switch(name,
    auc = , brier = stats::plogis(stats::qlogis(value) + reach * error / (value * (1 - value))),
    oe_ratio = value * exp(reach * error / value),
    scaled_brier = 1 - (1 - value) * exp(-reach * error / (1 - value)),
    value + reach * error
  ), names(values), values, errors)
  c(as.list(values), stats::setNames(ends, paste0(names(values), "_interval")))
}

wilson <- function(share, size, df) {
  pull <- stats::qt(0.975, df)^2 / size
  (share + pull / 2 + c(-1, 1) * sqrt(pull * (share * (1 - share) + pull / 4))) / (1 + pull)
}
