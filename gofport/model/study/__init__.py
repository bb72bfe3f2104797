"""Samples that are not simple: weights, strata, cases and controls, and censored follow-up."""
