requires <- "CalibratR"

scores <- function(case, options) {
  ece <- if (is.null(options$binning)) CalibratR:::get_ECE_equal_width else CalibratR::getECE
  list(ece = cancelled(ece(case$y, case$p, option(options, "bins", 10))))
}
