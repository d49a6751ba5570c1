"""Fits of one curve over t, and its values at infinite t. No prediction enters."""
