"""Set the results beside the exact values and the long-time predictions."""
