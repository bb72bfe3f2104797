# P-values of GRPtests and legoft for each CSV file named: Rscript misfit_rivals.R FILE ...

attempt <- function(pvalue) tryCatch(suppressWarnings(pvalue), error = function(e) NA)
for (path in commandArgs(trailingOnly = TRUE)) {
  data <- read.csv(path, stringsAsFactors = TRUE)
  fit <- glm(y ~ ., binomial, data)
  set.seed(1)
  grp <- attempt(GRPtests::GRPtest(model.matrix(fit)[, -1], data$y, "binomial", penalize = FALSE))
  lego <- attempt(ebrahim.gof::legoft(fit, B = 59, seed = 1)$p.value)
  cat(grp, lego, "\n")
}
