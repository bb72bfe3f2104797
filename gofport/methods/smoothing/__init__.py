"""Tests that compare residuals across pairs and triples of rows."""
