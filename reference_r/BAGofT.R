# The BAGofT package on a logit glm, which is left to stop where R stops it.
requires <- c("BAGofT", "randomForest", "dcov")

# Run the package, and hand `listen` the frame of its partition function after each split.
run <- function(case, options, splits, simulations, noise = NULL, listen = function(frame) NULL) {
  old <- base::options(gofport.converge = FALSE)
  on.exit(base::options(old))
  data <- case$data
  variables <- c(setdiff(names(data), "y"), names(noise))
  if (length(noise)) data <- cbind(data, noise)
  held_out <- option(options, "validation_size", floor(5 * sqrt(nrow(data))))
  if (nrow(data) - held_out <= ncol(case$X)) differs("fits a saturated model to the training rows")
  if (!length(variables)) not_applicable("no variables")
  if (length(variables) > 5 && any(vapply(data, is.factor, TRUE))) {
    differs("cannot preselect among factors")
  }
  # The package fails on a table with one covariate. A column that nothing uses gets round that.
  if (length(variables) == 1) data$unused <- 0
  partition <- BAGofT::parRF(
    parVar = variables, Kmax = options$max_groups, nmin = options$min_group_size,
    ntree = option(options, "trees", 60), mtry = options$mtry, maxnodes = options$max_leaves
  )
  body(partition) <- bquote({
    on.exit(.(listen)(environment()))
    .(body(partition))
  })
  model <- BAGofT::testGlmBi(case$formula, "logit")
  settings <- list(model, partition, data, splits, nsim = simulations)
  settings$ne <- options$validation_size
  do.call(BAGofT::BAGofT, settings)
}

from_splits <- function(result, name) unlist(lapply(result$singleSplit.results, `[[`, name))

# Inputs: each split's training rows and forest predictions, and the simulated outcomes.
replay <- function(case, options) {
  n <- length(case$y)
  noise <- lapply(seq_len(option(options, "noise", 0)), function(j) round(stats::rnorm(n), 2))
  names(noise) <- sprintf("noise%d", seq_along(noise))
  seen <- list()
  result <- run(case, options, options$splits, options$simulations, noise, function(frame) {
    rows <- rbind(frame$Train.data, frame$Validation.data)
    rows <- rows[order(as.integer(rownames(rows))), ]
    forest <- frame$resRf
    seen[[length(seen) + 1]] <<- list(
      train = as.integer(rownames(frame$Train.data)) - 1, y = rows$y,
      scores = stats::predict(forest, rows), groups = as.integer(frame$gup),
      doubt = stats::median(frame$predT * (1 - frame$predT)),
      selected = rownames(frame$preSelRes$VI) %in% frame$parVarNew,
      given = c(sum(frame$res^2), forest$ntree, forest$mtry, get("maxnodes", frame))
    )
  })
  # Risks within 1e-10 of 1 leave few digits in 1 - p, which every denominator holds.
  if (any(vapply(seen, `[[`, 0, "doubt") < 1e-8)) {
    differs("divides by rounding error after a completely separated training fit")
  }
  gather <- function(name, at = seq_along(seen)) unlist(lapply(seen[at], `[[`, name))
  cells <- list(
    input.train = gather("train"), input.scores = gather("scores"),
    training_size = length(seen[[1]]$train), forest_inputs = gather("given"),
    groups = gather("groups", seq_len(options$splits)), terms = from_splits(result, "contri"),
    splits.statistic = from_splits(result, "chisq"), splits.df = from_splits(result, "ngp"),
    splits.pvalue = from_cdf(from_splits(result, "p.value")),
    statistic = from_cdf(result$pmean), statistics.median = from_cdf(result$pmedian),
    statistics.min = from_cdf(result$pmin)
  )
  if (length(noise)) cells$input.noise <- unlist(noise)
  if (!is.null(result$singleSplit.results[[1]]$parRes$preVar.imp)) {
    cells$importance.distance_correlation <- BAGofT::VarImp(result)$preVar.imp
    cells$share_selected <- rowMeans(sapply(seen[seq_len(options$splits)], `[[`, "selected"))
  }
  if (options$simulations == 0) return(cells)
  c(cells, list(
    input.outcomes = gather("y", seq_len(options$simulations) * options$splits + 1),
    simulated.mean = from_cdf(result$simRes$pmeanSim),
    simulated.median = from_cdf(result$simRes$pmediansim),
    simulated.min = from_cdf(result$simRes$pminsim),
    pvalue = result$p.value, pvalues.median = result$p.value2, pvalues.min = result$p.value3
  ))
}

# Independent splits of the same data, with the importances of the first variable.
splits <- function(case, options) {
  result <- run(case, options, options$draws, 0)
  first <- sapply(result$singleSplit.results, function(split) split$parRes$Var.imp[1, ])
  lapply(FUN = signif, digits = 6, list(
    statistic = from_splits(result, "chisq"), df = from_splits(result, "ngp"),
    mse_increase = first[1, ], purity_increase = first[2, ]
  ))
}

# The statistic on data simulated from the fit, with one split of each.
bootstrap <- function(case, options) {
  list(null_distribution = signif(run(case, options, 1, options$draws)$simRes$pmeanSim, 6))
}
