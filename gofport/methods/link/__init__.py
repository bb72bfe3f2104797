"""Tests of the link and the specification."""
