"""Calibration tests, which need only outcomes and risks."""
