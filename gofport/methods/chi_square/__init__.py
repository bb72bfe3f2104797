"""Sums of squared residuals: Pearson, deviance and their standardised forms."""
