"""The jobs of a sweep: which there are, what they need, and which are outdated."""
