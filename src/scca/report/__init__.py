"""Figures, tables and the HTML page, all made from the dataset alone."""
