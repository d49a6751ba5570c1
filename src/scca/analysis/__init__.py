"""Estimates, fits and comparisons. `variables` lists everything that they produce."""
