# ebrahim.gof's PR-GAM, apart from its other tests because it alone needs mgcv.
requires <- c("ebrahim.gof", "mgcv")

pulkstenis_robinson_gam <- function(case, options) {
  context <- eg_context(case)
  variables <- case$data[grep("^v", names(case$data))]
  if (!any(vapply(variables, function(x) is.factor(x) || length(unique(x)) <= 6, NA))) {
    not_applicable("no categorical variable")
  }
  if (case$has_offset) differs("takes the offset for a covariate of the GAM")
  eg_cells(ebrahim.gof:::gof_gam_pr(context))
}
