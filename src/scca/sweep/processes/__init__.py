"""The processes that a run starts, and their end."""
