requires <- c("mice", "mitml", "pROC")

imputed <- function(data, m) mice::complete(mice::mice(data, m = m, maxit = 1, seed = 1, printFlag = FALSE), "all")

# The mother's weight (v2) is made missing in every third row, and her race (v3) in every fifth.
fit <- function(case, options) {
  data <- case$data
  rows <- seq_len(nrow(data))
  data$v2[rows %% 3 == 0] <- NA
  data$v3[rows %% 5 == 0] <- NA
  sets <- imputed(data, options$sets)
  fits <- function(formula) mice::as.mira(lapply(sets, function(set) logit_fit(formula, set)))
  whole <- fits(case$formula)
  pooled <- mice::pool(whole)
  table <- summary(pooled, conf.int = TRUE)
  tests <- sapply(c("v2", "v3"), function(term) {
    mice::D1(whole, fits(stats::update(case$formula, paste(". ~ . -", term))))$result[1, ]
  })
  list(
    input.lwt = sapply(sets, function(set) set$v2[is.na(data$v2)]),
    input.race = sapply(sets, function(set) as.integer(set$v3[is.na(data$v3)])),
    estimate = table$estimate, standard_error = table$std.error, df = table$df, z_pvalue = table$p.value,
    lower = exp(table[["2.5 %"]]), upper = exp(table[["97.5 %"]]), missing_information = pooled$pooled$fmi,
    chi_square = tests["F.value", ] * tests["df1", ], term_pvalue = tests["P(>F)", ]
  )
}

# Every third risk is made missing, and matching gives it that of another row, its donor.
risk_sets <- function(case, options) {
  gone <- seq_along(case$y) %% 3 == 0
  sets <- imputed(data.frame(y = case$y, p = replace(case$p, gone, NA)), options$sets)
  list(sets = sets, donors = sapply(sets, function(set) match(set$p[gone], case$p)))
}

# `each` gives one set's estimate and variance, on the scale that `back` undoes.
rubin <- function(sets, each, back = identity) {
  found <- sapply(sets, each)
  pooled <- mice::pool.scalar(found[1, ], found[2, ])
  back(pooled$qbar + c(0, -1, 1) * stats::qt(0.975, pooled$df) * sqrt(pooled$t))
}

on_logit <- function(value, variance) c(stats::qlogis(value), variance / (value * (1 - value))^2)
of_mean <- function(x) c(mean(x), mean((x - mean(x))^2) / length(x))

measures <- function(case, options) {
  drawn <- risk_sets(case, options)
  coefficient <- function(formula) function(set) utils::tail(summary(logit_fit(formula, set))$coefficients, 1)[1:2]^(1:2)
  found <- list(
    auc = rubin(drawn$sets, back = stats::plogis, function(set) {
      curve <- pROC::roc(set$y, set$p, direction = "<", quiet = TRUE)
      on_logit(as.numeric(curve$auc), pROC::var(curve))
    }),
    oe_ratio = rubin(drawn$sets, back = exp, function(set) {
      c(log(sum(set$y) / sum(set$p)), sum((set$y / sum(set$y) - set$p / sum(set$p))^2))
    }),
    calibration_in_the_large = rubin(drawn$sets, coefficient(y ~ offset(stats::qlogis(p)))),
    slope = rubin(drawn$sets, coefficient(y ~ stats::qlogis(p))),
    brier = rubin(drawn$sets, back = stats::plogis, function(set) do.call(on_logit, as.list(of_mean((set$y - set$p)^2))))
  )
  intervals <- stats::setNames(lapply(found, `[`, 2:3), paste0(names(found), "_interval"))
  c(list(input.donors = drawn$donors), lapply(found, `[`, 1), intervals)
}

net_benefit <- function(case, options) {
  drawn <- risk_sets(case, options)
  at <- options$thresholds
  found <- rubin(drawn$sets, function(set) of_mean((set$p >= at) * ifelse(set$y == 1, 1, -at / (1 - at))))
  list(input.donors = drawn$donors, net_benefit = found[1], lower = found[2], upper = found[3])
}
