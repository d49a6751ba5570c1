"""The output folder beside the store: its datasets, its receipts and its lock."""
