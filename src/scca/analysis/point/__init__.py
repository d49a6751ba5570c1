"""The estimates of one point, from its pooled blocks."""
