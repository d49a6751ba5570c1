"""Dask clusters, and feeding them tasks."""
