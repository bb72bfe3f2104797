requires <- c("riskRegression", "prodlim", "survival")
include("study_designs")

measures <- function(case, options) {
  d <- laid_over(case, options)
  d <- d[d$own, ]
  library(prodlim)  # Score looks for Hist and Surv on the search path
  library(survival)
  found <- riskRegression::Score(
    list(model = d$p), Hist(time, status) ~ 1, d,
    times = HORIZON, cause = 1, cens.model = "km", summary = "ipa", se.fit = FALSE
  )
  brier <- as.data.frame(found$Brier$score)[2, ]
  list(auc = found$AUC$score$AUC, brier = brier$Brier, scaled_brier = brier$IPA)
}
