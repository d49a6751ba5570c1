"""The model's parameters: a point, what can be computed there, and a grid of points."""
