"""Tests that refit the model to resamples."""
