"""Tests on groups of similar risk."""
