# ebrahim.gof's le Cessie test, on risks that are not clipped. Before 2.4.1 its moments are wrong.
requires <- "ebrahim.gof"

le_cessie <- function(case, options) {
  needs_full_rank(case)
  if (ncol(case$data) > 1) needs_variance(case)
  if (any(vapply(case$data[-1], function(x) is.numeric(x) && anyNA(scale(x)), NA))) {
    differs("divides a constant variable by its standard deviation")
  }
  context <- eg_context(case)
  eg_cells(as_shipped(ebrahim.gof:::gof_lecessie(context, list(bandwidth = options$bandwidth))))
}
