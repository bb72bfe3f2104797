"""Rejection rates of the tests by simulation. Private."""
