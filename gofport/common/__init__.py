"""What every layer uses: errors, types, checks of options, progress bars and bundled files."""
