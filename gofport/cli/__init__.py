"""The command line: argument parsing and file reading. Private."""
