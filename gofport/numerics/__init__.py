"""Numerical building blocks on plain arrays, which several families share."""
