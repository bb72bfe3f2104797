"""Imputed data sets, one below the other: telling them apart, and making one model of them."""
