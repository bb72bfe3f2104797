"""Run several tests on one model, and present them. Import `run` and `Report` from `gofport`."""
