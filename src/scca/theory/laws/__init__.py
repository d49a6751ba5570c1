"""The long-time laws of the current."""
