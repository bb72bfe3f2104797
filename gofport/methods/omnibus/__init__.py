"""Tests that look for several kinds of misfit at once."""
