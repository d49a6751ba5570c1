"""Series of blocks, and how they lie on disk."""
