"""The tests and measures, with a folder for each family."""
