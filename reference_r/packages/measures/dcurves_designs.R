requires <- c("dcurves", "survival")
include("study_designs")

net_benefit <- function(case, options) {
  d <- laid_over(case, options)
  at <- thresholds_of(options)
  if (has(options, "competing")) d$status <- factor(d$status, 0:2)
  table <- dcurves::as_tibble(if (has(options, "time")) {
    dcurves::dca(survival::Surv(time, status) ~ p, d, thresholds = at, time = HORIZON)
  } else {
    dcurves::dca(y ~ p, d, thresholds = at, prevalence = PREVALENCE)
  })
  own <- table[table$variable == "p", ]
  list(
    net_benefit = cancelled(own$net_benefit, 10), treated = own$tp_rate + own$fp_rate,
    treat_all = cancelled(table$net_benefit[table$variable == "all"], 10)
  )
}
