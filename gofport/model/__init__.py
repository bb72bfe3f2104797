"""Any accepted input becomes one validated, immutable `Model`. Import it from `gofport`."""
