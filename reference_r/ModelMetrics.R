requires <- "ModelMetrics"

scores <- function(case, options) {
  if (any(abs(case$y - case$p) > 1 - 1e-15)) differs("clips risks that an outcome contradicts")
  list(brier = ModelMetrics::brier(case$y, case$p), log_loss = ModelMetrics::logLoss(case$y, case$p))
}
