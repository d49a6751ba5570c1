"""The figures, one family to a file."""
