"""Goodness-of-fit and calibration tests for binary logistic regression."""
