"""BAGofT, with its forests and adaptive groups."""
