"""Measures and diagnostics that go beside the tests."""
