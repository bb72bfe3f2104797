"""Users' files, as frames."""
