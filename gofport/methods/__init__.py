"""The tests: a formula and its checks in each file. Import them from `gofport`."""
