"""Record R's answers and compare gofport with them. Private: use `gofport parity`."""
