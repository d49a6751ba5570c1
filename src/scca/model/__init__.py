"""The model's parameters: a point, its regime, and a grid of points."""
