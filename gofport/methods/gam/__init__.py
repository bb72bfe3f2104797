"""Tests grouped by a GAM of thin-plate regression splines, and that GAM."""
