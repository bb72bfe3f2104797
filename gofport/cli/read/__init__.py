"""Read users' files. Only the columns that a model uses are parsed, or can cause an error."""
