"""How the data were gathered: clusters, weights, strata, a prevalence and follow-up."""
