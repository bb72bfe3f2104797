"""Tests on regions of the covariate space."""
