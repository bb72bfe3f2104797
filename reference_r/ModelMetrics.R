requires <- "ModelMetrics"

scores <- function(case, options) {
  list(brier = ModelMetrics::brier(case$y, case$p), log_loss = ModelMetrics::logLoss(case$y, case$p))
}
