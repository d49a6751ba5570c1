"""Batch queues: their commands, the states of their jobs, and what their directives mean."""
